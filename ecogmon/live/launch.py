"""Set a live case going: kernels, source, case folder, outlets, displays."""

import gc
import math
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from pathlib import Path

from configs.followed_address import followed_address, followed_path
from configs.settings import Settings
from display.state import Status
from ecogmon.case.folder import CaseFolder
from ecogmon.case.identity import ANONYMOUS, Identity
from ecogmon.case.result_files import read_summary
from ecogmon.case.writer import CaseWriter
from ecogmon.engine.case_run import CaseRun
from ecogmon.inputs import Spans, open_followed_input, open_inputs
from ecogmon.live import followed_case, resume, started_with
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
_LEAST_REST_S = 0.01  # a duration is rounded to whole samples


@dataclass(frozen=True)
class Request:
    """What to monitor, and where the case goes. With `resume`, `folder` holds it already.

    Attributes:
        earlier_files: What a followed folder held at the start, if that has been looked at.
        tell: Is given what the user should know while the source is awaited.
        changes: The values of `--set` by which `settings` differ from a resumed case's own.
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
    changes: tuple[str, ...] = ()


class LiveCase:
    """Opening one waits for the source, and refuses whatever is wrong. `run` then monitors it."""

    def __init__(self, request: Request, stack: ExitStack) -> None:
        self._request = request
        self._outlets = _open_outlets(request.settings, stack)
        self._past: Iterator[tuple[Item, float]] | None = None
        self._followed = followed_path(request.source)
        self._duration_s = request.duration_s
        self._recorded_s = 0.0
        self._spans = request.spans  # that the case has, or is to get
        self._earlier_files = request.earlier_files
        if self._followed and self._earlier_files is None:
            self._earlier_files = followed_case.earlier_files(self._followed, request.folder)
        source = self._resume(stack) if request.resume else self._begin(stack)
        if self._earlier_files:
            followed_case.store_earlier_files(request.folder, self._earlier_files)
        self._source = self._timed(source)
        self._store_options()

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
        source = self._open_source(stack, request.spans)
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
        earlier = started_with.read_started_with(case.path)
        # The stages that the case was started with are among its marks already.
        new_spans = {} if self._spans == earlier.spans else self._spans
        self._spans = new_spans or earlier.spans
        recorded = resume.fingerprints(case) if self._followed else ()
        source = self._open_source(stack, new_spans, recorded)
        if self._spans and not new_spans:
            source = transforms.with_stages(source, [])
        self._recorded_s = started_with.recorded_s(case, source.live)
        if self._duration_s is None and earlier.ends_after_s is not None:
            self._duration_s = _time_left_s(case, earlier.ends_after_s - self._recorded_s)
        resume.refuse_another_device(
            self._request.source, source.header, case, self._request.settings
        )
        if self._request.contacts is None:
            source = resume.with_user_contacts(source, case)
        run.analysis.forget_frames()
        run.analysis.take(Notice("The case was interrupted, and resumed."))
        for mark in case.marks:  # all at once, so that a new mark is checked against every one
            run.analysis.take(mark)
        self._past = resume.past_items(case)
        if self._followed:  # which knows by itself where the case had got to
            return resume.without_known_marks(source, case)
        return resume.continuing(source, case)

    def _open_source(
        self, stack: ExitStack, spans: Spans, recorded: Sequence[Fingerprint] = ()
    ) -> Source:
        request = self._request
        # A stream starts to queue the moment it opens; a file's mistakes should be heard at once.
        if is_stream(request.source):
            compile_kernels(request.settings)
        if self._followed:
            beginning = Beginning(self._earlier_files, recorded, request.tell)
            choices = request.settings, request.contacts, spans
            return stack.enter_context(open_followed_input(self._followed, *choices, beginning))
        if is_micromed(request.source):
            # It connects once for each recording, and so not to an engine that came later.
            remedy = (
                "Stop Micromed's recording and start it again."
                if request.resume
                else "Start Micromed's recording now."
            )
            request.tell(f"Waiting at {request.source}. {remedy}")
        inputs = open_inputs([request.source], request.settings, request.contacts, spans)
        source = stack.enter_context(inputs)
        if not source.live:
            compile_kernels(request.settings)
        return source

    def _timed(self, source: Source) -> Source:
        if self._duration_s is not None and isinstance(source, FollowedSource):
            return limited(source, self._duration_s)
        if self._duration_s is not None:
            source = transforms.limited(source, self._duration_s)
        return source if source.live else transforms.paced(source, self._request.speed)

    def _store_options(self) -> None:
        request = self._request
        options = started_with.StartedWith(
            speed=request.speed if math.isfinite(request.speed) else 0.0,
            ends_after_s=None if self._duration_s is None else self._recorded_s + self._duration_s,
            spans={
                name: (start_s, None if stop_s == math.inf else stop_s)
                for name, (start_s, stop_s) in self._spans.items()
            },
            changes=request.changes,
            share_keys=started_with.way_to_keys(request.settings, request.folder),
        )
        started_with.store_started_with(request.folder, options)


def _time_left_s(case: CaseFolder, unrecorded_s: float) -> float | None:
    """Return the rest of `--duration`. A case that has had it and ended is resumed to go on."""
    if unrecorded_s >= _LEAST_REST_S:
        return unrecorded_s
    summary = read_summary(case.path)
    return None if summary and summary.complete else max(unrecorded_s, 0.0)


def _open_outlets(settings: Settings, stack: ExitStack) -> list[Outlet]:
    outlets: list[Outlet] = []
    if settings.share.address:
        from ecogmon.live.share import Share

        outlets.append(stack.enter_context(closing(Share(settings.share))))
    if settings.lsl.publish:
        from ecogmon.live.lsl_outlets import LslOutlets

        outlets.append(stack.enter_context(closing(LslOutlets(settings))))
    return outlets
