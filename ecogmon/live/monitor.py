"""The loop of a live case: analyse what has arrived, obey commands, tell the displays."""

import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, suppress
from typing import Protocol

from display.state import Status, Update
from ecogmon.case.result_files import write_summary
from ecogmon.engine.case_run import CaseRun
from ecogmon.live.commands import Commands
from ecogmon.live.engine_server import EngineServer
from ecogmon.live.followed_ingest import FollowedIngest
from ecogmon.live.ingest import Ingest
from ecogmon.live.load_shedding import LoadShedder
from ecogmon.live.new_recording import new_recording_notice
from ecogmon.live.status_reporter import StatusReporter
from processors.frames import STEP_S
from processors.pipeline import Output
from processors.summary import Summary
from streamer.following.source import FollowedSource
from streamer.items import Block, Header, Item, Source

_STATUS_INTERVAL_S = 0.2
_SAVE_INTERVAL_S = 0.5
_CAUGHT_UP_S = (
    0.25  # with no more signal than this waiting, a mark's results are worked out at once
)
_NEXT_MARK_S = 0.04  # a mark that a window has queued follows within this, and shares the save
_STEP_WAIT_S = 0.15  # the longest that a save waits for a step's results to go out first
_WAIT_S = 0.02  # for samples, before the commands are looked at again


class Outlet(Protocol):
    """Somewhere else that updates go."""

    def publish(self, update: Update) -> None: ...


class Monitor:
    """Runs until the source ends, a command ends the case, or `stop` is set."""

    def __init__(
        self,
        run: CaseRun,
        source_label: str,
        stop: threading.Event,
        show: Callable[[Status], None],
        outlets: Sequence[Outlet] = (),
    ) -> None:
        """Set up to run a case. `show` is given each status, and `outlets` every update."""
        self._run = run
        self._stop = stop
        self._show = show
        self._outlets = list(outlets)
        self._reporter = StatusReporter(run, source_label, self._publish)
        self._summary = run.analysis.summary()
        self._status_due_at = 0.0
        self._save_due_at = 0.0
        self._unsaved_mark_at: float | None = None
        self._has_just_stepped = False
        run.analysis.listeners.append(self._note_step)

    def run(
        self,
        source: Source,
        source_name: str,
        on_start: Callable[[], None] = lambda: None,
        past: Iterator[tuple[Item, float]] | None = None,
    ) -> Summary:
        """Monitor a source until the case ends, and return the final results.

        Args:
            source: What to record and analyse.
            source_name: What `--resume` would open again.
            on_start: Is called once displays can connect.
            past: What a resumed case must redo first, each item with the seconds still to come.
        """
        run = self._run
        buffer_s = run.analysis.settings.source.buffer_s
        if isinstance(source, FollowedSource):
            self._ingest: Ingest = FollowedIngest(source, run.writer, buffer_s)
        else:
            self._ingest = Ingest(source, run.writer, buffer_s)
        self._commands = Commands(run, self._ingest, self._stop, self._note_mark)
        try:
            with closing(EngineServer(run.writer.folder, source_name)) as self._server:
                self._outlets.append(self._server)
                self._save()
                self._report(behind_s=0.0)
                on_start()
                for item, behind_s in past or ():
                    run.analysis.take(item)
                    if self._stop.is_set():  # the recording ends now, not once this has caught up
                        self._ingest.wind_down()
                    self._do_chores(behind_s)
                self._follow(is_stream=source.live and not isinstance(source, FollowedSource))
                self._summary = run.finish()
                self._report(behind_s=0.0)
        finally:
            self._ingest.stop()
        if self._ingest.error:
            raise self._ingest.error
        return self._summary

    def _follow(self, is_stream: bool) -> None:
        ingest = self._ingest
        analysis = self._run.analysis
        shedder = LoadShedder(analysis)
        while True:
            is_over = ingest.wind_down() if self._stop.is_set() else not ingest.is_running
            item = ingest.next_item(_WAIT_S)
            if item is None and is_over:
                return
            if isinstance(item, Header) and is_stream:
                headers = analysis.headers
                analysis.take(new_recording_notice(headers[-1], item, len(headers) + 1))
            began = time.perf_counter()
            analysis.take(item)
            if isinstance(item, Block):
                self._reporter.pass_on_unrecorded(item)
                if is_stream:
                    shedder.update(item, time.perf_counter() - began, ingest.unread_s)
            self._do_chores()

    def _do_chores(self, behind_s: float = 0.0) -> None:
        """Answer any commands, and save the results and report the status if they are due."""
        self._server.serve(self._commands.prepare)
        now = time.monotonic()
        # Straight after a step, a save has until the next one, and so delays no result.
        save_at = self._save_due_at + (0.0 if self._has_just_stepped else _STEP_WAIT_S)
        self._has_just_stepped = False
        if self._is_time_to_show_marks(now) or now >= save_at:
            self._save()
            # However long saving takes, and however fast marks come, the signal gets its share.
            took_s = time.monotonic() - now
            self._save_due_at = now + max(_SAVE_INTERVAL_S - STEP_S / 2, 2 * took_s)
        if now >= self._status_due_at:
            self._status_due_at = now + _STATUS_INTERVAL_S
            self._report(behind_s)

    def _note_mark(self) -> None:
        self._unsaved_mark_at = time.monotonic()

    def _note_step(self, _recording: int, output: Output) -> None:
        self._has_just_stepped |= bool(output.chunks)

    def _is_time_to_show_marks(self, now: float) -> bool:
        if self._unsaved_mark_at is None or now < self._unsaved_mark_at + _NEXT_MARK_S:
            return False
        return self._ingest.unread_s <= _CAUGHT_UP_S

    def _save(self) -> None:
        run = self._run
        run.note_unrecorded()
        if self._unsaved_mark_at is not None:
            self._status_due_at = 0.0  # so that its effect shows at once
        self._unsaved_mark_at = None
        try:
            self._summary = run.analysis.save()
        except OSError:  # a full disk has its own alarm, and Windows refuses while a reader is in
            self._summary = run.analysis.summary()
            with suppress(OSError):
                write_summary(run.writer.folder, self._summary)

    def _report(self, behind_s: float) -> None:
        status = self._reporter.status(self._summary, self._ingest, behind_s)
        self._publish(status)
        self._show(status)

    def _publish(self, update: Update) -> None:
        for outlet in self._outlets:
            outlet.publish(update)
