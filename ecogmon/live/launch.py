"""Set a live case going: kernels, source, case folder, outlets, displays."""

import gc
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from pathlib import Path

from configs.followed_address import followed_address, followed_path
from configs.settings import Settings
from display.state import Status
from ecogmon.case.identity import ANONYMOUS, Identity
from ecogmon.case.writer import CaseWriter
from ecogmon.engine.case_run import CaseRun
from ecogmon.inputs import Spans, open_followed_input, open_inputs
from ecogmon.live import followed_case, resume
from ecogmon.live.monitor import Monitor, Outlet
from ecogmon.live.window_process import WindowProcess
from processors.pipeline import compile_kernels
from processors.summary import Summary
from streamer import transforms
from streamer.following.earlier_files import EarlierFiles
from streamer.following.fingerprint import Fingerprint
from streamer.following.source import Beginning, FollowedSource, limited
from streamer.items import Item, Notice, Source
from streamer.opening import is_micromed, is_stream

# The default of 5 ms lets a background refit hold up a live result for too long.
_THREAD_SWITCH_S = 0.001


@dataclass(frozen=True)
class Request:
    """What to monitor, and where the case goes. With `resume`, `folder` holds it already.

    Attributes:
        earlier_files: What a followed folder held at the start, if that has been looked at.
        tell: Is given what the user should know while the source is awaited.
    """

    source: str
    settings: Settings
    folder: Path
    resume: bool = False
    speed: float = 1.0
    duration_s: float | None = None
    spans: Spans = field(default_factory=dict)
    contacts: Path | None = None
    window: bool = False
    identity: Identity = ANONYMOUS
    earlier_files: EarlierFiles | None = None
    tell: Callable[[str], None] = lambda _: None


class LiveCase:
    """Opening one waits for the source, and refuses whatever is wrong. `run` then monitors it."""

    def __init__(self, request: Request, stack: ExitStack) -> None:
        self._request = request
        self._outlets = _open_outlets(request.settings, stack)
        self._past: Iterator[tuple[Item, float]] | None = None
        self._followed = followed_path(request.source)
        self._earlier_files = request.earlier_files
        if self._followed and self._earlier_files is None:
            self._earlier_files = followed_case.earlier_files(self._followed, request.folder)
        source = self._resume(stack) if request.resume else self._begin(stack)
        if self._earlier_files:
            followed_case.store_earlier_files(request.folder, self._earlier_files)
        self._source = self._timed(source)

    def run(self, stop: threading.Event, show: Callable[[Status], None]) -> Summary:
        """Monitor until the source ends or `stop` is set, giving `show` each status."""
        sys.setswitchinterval(_THREAD_SWITCH_S)
        gc.freeze()  # or a sweep of all that was imported would take as long as a step
        request = self._request
        window: WindowProcess | None = None

        def open_window() -> None:
            nonlocal window
            window = WindowProcess(request.folder) if request.window else None

        def watch(status: Status) -> None:
            nonlocal window
            if window and (ending := window.ending()):
                window = None
                text = f"{ending} The case goes on. 'ecogmon view' opens another."
                self._run.analysis.take(Notice(text, "window"))
            show(status)

        monitor = Monitor(self._run, self._label(), stop, watch, self._outlets)
        return monitor.run(self._source, self._name_for_resuming(), open_window, self._past)

    def _label(self) -> str:
        """Return the source in words, which never have a file's name: it may be the patient's."""
        if isinstance(self._source, FollowedSource):
            return "followed folder" if self._source.progress.is_folder else "followed file"
        return self._request.source if self._source.live else "replayed file"

    def _name_for_resuming(self) -> str:
        if self._followed:
            return followed_address(self._followed)
        name = self._request.source
        return name if self._source.live else str(Path(name).absolute())

    def _begin(self, stack: ExitStack) -> Source:
        request = self._request
        source = self._open_source(stack)
        stream = request.source if source.live and not self._followed else None
        identity = request.identity
        if request.settings.recording.store_date:
            identity = identity.starting_now()
        run = CaseRun.create(request.folder, source.header, request.settings, stream, identity)
        self._run = stack.enter_context(closing(run))
        return source

    def _resume(self, stack: ExitStack) -> Source:
        writer, case = CaseWriter.reopen(self._request.folder)
        run = CaseRun(writer, self._request.settings, case.recordings[0].header)
        self._run = stack.enter_context(closing(run))
        source = self._open_source(stack, resume.fingerprints(case) if self._followed else ())
        resume.refuse_another_device(
            self._request.source, source.header, case, self._request.settings
        )
        if self._request.contacts is None:
            source = resume.with_user_contacts(source, case)
        run.analysis.forget_frames()
        run.analysis.take(Notice("The case was interrupted, and resumed."))
        self._past = resume.past_items(case)
        if self._followed:  # which knows by itself where the case had got to
            return resume.without_known_marks(source, case)
        return resume.continuing(source, case)

    def _open_source(self, stack: ExitStack, recorded: Sequence[Fingerprint] = ()) -> Source:
        request = self._request
        # A stream starts to queue the moment it opens; a file's mistakes should be heard at once.
        if is_stream(request.source):
            compile_kernels(request.settings)
        if self._followed:
            beginning = Beginning(self._earlier_files, recorded, request.tell)
            choices = request.settings, request.contacts, request.spans
            return stack.enter_context(open_followed_input(self._followed, *choices, beginning))
        if is_micromed(request.source):
            # It connects once for each recording, and so not to an engine that came later.
            remedy = (
                "Stop Micromed's recording and start it again."
                if request.resume
                else "Start Micromed's recording now."
            )
            request.tell(f"Waiting at {request.source}. {remedy}")
        inputs = open_inputs([request.source], request.settings, request.contacts, request.spans)
        source = stack.enter_context(inputs)
        if not source.live:
            compile_kernels(request.settings)
        return source

    def _timed(self, source: Source) -> Source:
        request = self._request
        if request.duration_s is not None and isinstance(source, FollowedSource):
            return limited(source, request.duration_s)
        if request.duration_s is not None:
            source = transforms.limited(source, request.duration_s)
        return source if source.live else transforms.paced(source, request.speed)


def _open_outlets(settings: Settings, stack: ExitStack) -> list[Outlet]:
    outlets: list[Outlet] = []
    if settings.share.address:
        from ecogmon.live.share import Share

        outlets.append(stack.enter_context(closing(Share(settings.share))))
    if settings.lsl.publish:
        from ecogmon.live.lsl_outlets import LslOutlets

        outlets.append(stack.enter_context(closing(LslOutlets(settings))))
    return outlets
