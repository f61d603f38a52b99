"""The window's access to a case: the engine's feed for the present, and the folder for the past."""

import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from threading import Event

from configs.errors import InputError
from display.pictures import (
    Backdrop,
    DetectedEvent,
    EventAverage,
    EventDetail,
    Heat,
    LeftOutSpan,
    Plate,
)
from display.sketch import Photograph, Sketch
from display.state import Column, EngineState, Status, UnrecordedSamples
from display.window.interfaces import Ratings, Span
from ecogmon.case.folder import SUMMARY_FILE
from ecogmon.case.result_files import read_summary
from ecogmon.case.writer import is_being_written
from ecogmon.engine.case_run import CaseRun
from ecogmon.viewing.close_ups import CloseUps
from ecogmon.viewing.engine_link import EngineLink, NewEngine
from ecogmon.viewing.finished_case import FinishedCase
from ecogmon.viewing.mark_queue import GivenMark, MarkQueue
from ecogmon.viewing.past_pictures import PastPictures
from ecogmon.viewing.photographs import keep_photograph, read_photograph
from ecogmon.viewing.plates import sketch_of
from ecogmon.viewing.recent_updates import RecentUpdates
from ecogmon.viewing.stored_pictures import StoredPictures
from ecogmon.viewing.trace_reader import TraceReader
from ecogmon.whatif.question import Question
from ecogmon.whatif.quick import quick_answers
from ecogmon.whatif.slow import slow_answers, yield_to_others
from processors.summary import StageSummary
from processors.views import View
from streamer.items import Mark


class WindowAccess:
    """The `CaseAccess` that the window is given, whose methods are described there.

    It attaches to the engine if one is running the case, and otherwise opens the case as it was left.
    """

    def __init__(self, path: Path) -> None:
        self._path = path
        self._pictures = StoredPictures(path)
        self._engine: EngineLink | None = None
        self._status: Status | None = None
        self._summary_seen_ns = self._summary_read_ns = self._summary_written_ns()
        if is_being_written(path):
            self._engine = EngineLink(path)
        else:
            self._status = Status.of_finished(CaseRun.settled_summary(path))
        self._readers = ThreadPoolExecutor(2, "read")
        self._commands = ThreadPoolExecutor(1, "command")  # one, so that marks keep their order
        self._slow_raters = ThreadPoolExecutor(1, "whatif", yield_to_others)
        self._marks = MarkQueue(self._commands, self._mark)
        self._finished = FinishedCase(path)
        if self._has_ended:
            self._commands.submit(self._finished.prepare)
        self._cancels: list[Event] = []
        self._recent = RecentUpdates()
        self.signal = TraceReader(self._pictures)
        self._close_ups = CloseUps(self._pictures.case)
        self._past = PastPictures(self._pictures, self._readers)

    # What there is to see

    def poll(self) -> Status | None:
        updates = self._engine.updates() if self._engine and not self._has_ended else []
        for update in updates:
            match update:
                case Status():
                    self._status = _with_same_summary(update, self._status)
                    if self._has_ended:
                        self._commands.submit(self._finished.prepare)
                case Column():
                    self._recent.add_column(update)
                case UnrecordedSamples() if self._status:
                    self.signal.add_unrecorded(self._status, update)
                case NewEngine():
                    self._recent = RecentUpdates()
        if self._has_ended and (written_ns := self._summary_written_ns()) != self._summary_seen_ns:
            self._summary_seen_ns = written_ns
            self._commands.submit(self._follow_other_writers)
        return self._status

    @property
    def silent_s(self) -> float:
        return self._engine.silent_s if self._engine and not self._has_ended else 0.0

    @property
    def marking_s(self) -> float:
        return self._marks.waited_s

    @property
    def engine_state(self) -> EngineState:
        return self._engine.state if self._engine and not self._has_ended else EngineState.ENDED

    def resume(self) -> Future[str]:
        assert self._engine, "only a case that was running can be resumed"
        return self._engine.resume()

    @property
    def resuming_progress(self) -> str:
        return self._engine.startup.last_words if self._engine else ""

    def give_up_resuming(self) -> None:
        if self._engine:
            self._engine.startup.is_given_up = True

    def heat(self, view: View, span_s: Span | None, max_bins: int) -> Heat | None:
        status = self._known_status
        if span_s and not self._has_ended:
            start_s, stop_s = span_s
            if self._recent.has_columns_from(start_s, status.time_s):
                return self._recent.heat(status.summary, view, start_s, stop_s, max_bins)
        return self._past.heat(status, view, span_s, max_bins)

    def events(self, span_s: Span) -> list[DetectedEvent]:
        return self._past.events(self._known_status, span_s)

    def disturbances(self, span_s: Span) -> list[LeftOutSpan]:
        return self._past.disturbances(self._known_status, span_s)

    def stage_events(self, stage: StageSummary) -> list[DetectedEvent] | None:
        return self._past.stage_events(self._known_status, stage)

    def plates(self, recording: int, stage: str = "") -> list[Plate]:
        return self._pictures.plates(recording, stage)

    def backdrop(self, stage: str) -> Backdrop:
        return self._pictures.backdrop(stage)

    def sketch(self, recording: int, stage: str) -> Future[Sketch]:
        # Behind any marks that are under way, so that it has what they say.
        return self._commands.submit(sketch_of, self._pictures.case, recording, stage)

    def read_photograph(self, path: Path) -> Future[Photograph]:
        return self._readers.submit(read_photograph, path)

    def keep_photograph(self, photograph: Photograph) -> Future[None]:
        return self._commands.submit(keep_photograph, self._path, photograph)

    def detail(self, event: DetectedEvent) -> Future[EventDetail]:
        return self._close_ups.detail(self._known_status.summary, event)

    def average(self, events: Sequence[DetectedEvent]) -> Future[EventAverage]:
        return self._close_ups.average(self._known_status.summary, events)

    def sample_at(self, recording: int, time_s: float) -> int:
        origin_s = self._known_status.summary.recordings[recording].origin_s
        return max(self._pictures.case.first_pass(recording).samples_in(time_s - origin_s), 0)

    # What the user can do

    def mark(self, mark: Mark) -> Future[str]:
        return self._marks.add(mark)

    def end(self) -> Future[str]:
        assert self._engine, "only a running case can be ended"
        return self._commands.submit(self._engine.end, time.monotonic())

    def report(self) -> Future[Path]:
        return self._commands.submit(self._write_report)

    def rate_resection(self, contacts: tuple[str, ...], stage: str) -> Future[Ratings]:
        return self._commands.submit(
            lambda: quick_answers(Question.ask(self._path, contacts, stage))
        )

    def rate_resection_slowly(
        self,
        contacts: tuple[str, ...],
        stage: str,
        on_progress: Callable[[float], None],
        cancel: Event,
    ) -> Future[Ratings]:
        self._cancels.append(cancel)
        return self._slow_raters.submit(
            lambda: slow_answers(Question.ask(self._path, contacts, stage), on_progress, cancel)
        )

    def close(self) -> None:
        for cancel in self._cancels:
            cancel.set()
        self._slow_raters.shutdown(cancel_futures=True)
        self.signal.close()
        self._close_ups.close()
        self._readers.shutdown(cancel_futures=True)
        self._commands.shutdown()  # every mark that is waiting is still recorded
        self._finished.close()
        if self._engine:
            self._engine.close()

    @property
    def _known_status(self) -> Status:
        assert self._status, "pictures are asked for only after `poll` has returned a status"
        return self._status

    @property
    def _has_ended(self) -> bool:
        return self._status is not None and self._status.phase == "finished"

    def _write_report(self) -> Path:
        if self._engine and not self._has_ended:  # a report would end an interrupted case unasked
            self._engine.refuse_if_dead("No report was written")
        return self._finished.report.write_now()

    def _mark(self, marks: list[GivenMark]) -> Sequence[str | InputError]:
        if self._engine and not self._has_ended:
            return [_answer_of(self._engine, given) for given in marks]
        answers, summary = self._finished.mark([given.mark for given in marks])
        if summary:
            self._status = Status.of_finished(summary)
            self._summary_read_ns = self._summary_written_ns()
        return answers

    def _summary_written_ns(self) -> int:
        try:
            return (self._path / SUMMARY_FILE).stat().st_mtime_ns
        except OSError:
            return 0

    def _follow_other_writers(self) -> None:
        """Take up the results if a command or another window has changed them."""
        written_ns = self._summary_written_ns()
        if written_ns != self._summary_read_ns:
            self._summary_read_ns = written_ns
            summary = read_summary(self._path)
            if summary and summary.complete:
                self._status = Status.of_finished(summary)


def _answer_of(engine: EngineLink, given: GivenMark) -> str | InputError:
    try:
        return engine.mark(given.mark, given.given_at)
    except InputError as refusal:
        return refusal


def _with_same_summary(new: Status, old: Status | None) -> Status:
    """Keep the old summary if the new one equals it, since panels repaint for every other object."""
    return replace(new, summary=old.summary) if old and old.summary == new.summary else new
