"""The window's access to a case: the engine's feed for the present, and the folder for the past."""

import time
from collections import defaultdict
from collections.abc import Callable, Hashable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from pathlib import Path
from threading import Event
from typing import Generic, TypeVar

import numpy as np

from configs.errors import InputError
from display.pictures import EventDetail, EventMark, Heat, Plate, TracePage
from display.state import Column, Status, Traces
from display.window.interfaces import Ratings, Span
from ecogmon.case.writer import is_being_written
from ecogmon.engine.case_run import CaseRun
from ecogmon.live.engine_client import EngineClient
from ecogmon.viewing.heat_bins import HeatBins
from ecogmon.viewing.report import refresh_report, write_report
from ecogmon.viewing.signal_buffer import SignalBuffer
from ecogmon.viewing.stored_pictures import SPEC_OF_VIEW, StoredPictures
from ecogmon.whatif.question import Question
from ecogmon.whatif.slow import slow_answers, yield_to_others
from processors.views import View
from streamer.items import Mark

T = TypeVar("T")

_LIVE_SIGNAL_S = 32.0
_LIVE_COLUMNS_S = 70.0
_PATIENCE_S = 20.0


class _Fetched(Generic[T]):
    """The newest result of a slow read, with at most one more under way."""

    def __init__(self, workers: ThreadPoolExecutor) -> None:
        self._workers = workers
        self._job: Future[T] | None = None
        self._asked: Hashable = None
        self._subject: Hashable = None
        self._asked_at = self._took_s = 0.0
        self._have: tuple[Hashable, T] | None = None

    def get(self, subject: Hashable, version: Hashable, read: Callable[[], T]) -> T | None:
        """Return the last result on this subject. A new `version` is fetched without hogging the disk."""
        now = time.monotonic()
        if self._job and self._job.done():
            job, self._job, self._took_s = self._job, None, now - self._asked_at
            self._have = self._subject, job.result()
        is_known = self._have is not None and self._have[0] == subject
        rested = now - self._asked_at > 3 * self._took_s or not is_known
        if not self._job and (subject, version) != self._asked and rested:
            self._subject, self._asked, self._asked_at = subject, (subject, version), now
            self._job = self._workers.submit(read)
        return self._have[1] if self._have and is_known else None


class WindowAccess:
    """Attaches to the engine if one is running the case, and otherwise opens it as it was left."""

    def __init__(self, path: Path) -> None:
        self._path, self._stored = path, StoredPictures(path)
        self._link = EngineClient(path) if is_being_written(path) else None
        self._status = None if self._link else Status.of_finished(CaseRun.settled_summary(path))
        self._heard_at = time.monotonic()
        self._readers, self._commands = (
            ThreadPoolExecutor(2, "read"),
            ThreadPoolExecutor(1, "command"),
        )
        self._idler = ThreadPoolExecutor(1, "whatif", yield_to_others)
        self._cancels: list[Event] = []
        self._columns: dict[str, dict[float, Column]] = defaultdict(dict)
        self._early: list[Traces] = []
        self._live: tuple[int, SignalBuffer] | None = None
        self._marks_given = self._columns_heard = 0
        self._live_heat: tuple[Hashable, Heat] | None = None
        self._past_heat = _Fetched[Heat](self._readers)
        self._past_signal = _Fetched[SignalBuffer](self._readers)
        self._events = _Fetched[list[EventMark]](self._readers)

    def poll(self) -> Status | None:
        for update in self._link.updates() if self._link and not self._has_ended else ():
            self._heard_at = time.monotonic()
            if isinstance(update, Status):
                self._status = update
            elif isinstance(update, Column):
                self._keep(update)
            else:
                self._early.append(update)
        while (
            self._early
            and self._status
            and self._early[0].recording < len(self._status.summary.recordings)
        ):
            piece = self._early.pop(0)
            if self._live is None or self._live[0] != piece.recording:
                origin_s = self._status.summary.recordings[piece.recording].origin_s
                pipeline = self._stored.recording(piece.recording).pipeline
                self._live = piece.recording, SignalBuffer(pipeline, origin_s, _LIVE_SIGNAL_S)
            self._live[1].add(piece.time_s, piece.values)
        return self._status

    @property
    def silent_s(self) -> float:
        return 0.0 if self._has_ended else time.monotonic() - self._heard_at

    def heat(self, view: View, span_s: Span | None, most: int) -> Heat | None:
        assert self._status
        summary, spec = self._status.summary, SPEC_OF_VIEW[view.name]
        if (
            span_s
            and not self._has_ended
            and span_s[0] >= self._status.time_s - _LIVE_COLUMNS_S + 5
        ):
            key = view, span_s[0] // 1, most, self._columns_heard
            if self._live_heat is None or self._live_heat[0] != key:
                bins = HeatBins(summary, view, span_s[0] // 1, span_s[1] // 1 + 2, most)
                for index in {each.recording for each in self._columns[spec.name].values()}:
                    kept = [
                        each
                        for _, each in sorted(self._columns[spec.name].items())
                        if each.recording == index
                    ]
                    time_s, duration_s, clean = np.array(
                        [(c.time_s, c.duration_s, c.clean) for c in kept]
                    ).T
                    row = spec.views.index(view)
                    bins.add(
                        index,
                        time_s,
                        duration_s,
                        clean > 0,
                        np.array([each.values[row] for each in kept]),
                    )
                self._live_heat = key, bins.heat()
            return self._live_heat[1]
        wanted = (
            (span_s[0] // 10 * 10, span_s[1] // 10 * 10 + 20)
            if span_s
            else (0.0, summary.duration_s)
        )
        version = (
            wanted,
            self._marks_given,
            self._has_ended,
            min(wanted[1], summary.duration_s - 2) // 1,
        )
        return self._past_heat.get(
            (view, span_s is None),
            version,
            lambda: self._stored.heat(summary, view, wanted, most * (2 if span_s else 1)),
        )

    def traces(
        self, span_s: Span, reference: str, first: int, count: int, pixels: int
    ) -> TracePage | None:
        assert self._status
        summary = self._status.summary
        index = max(
            at for at, each in enumerate(summary.recordings) if each.origin_s < span_s[1] or not at
        )
        buffer: SignalBuffer | None
        if not summary.recordings[index].contacts:
            return None
        if self._live and self._live[0] == index and self._live[1].reaches_back_to(span_s[0]):
            buffer = self._live[1]
        else:
            wanted = span_s[0] // 5 * 5, span_s[1] // 5 * 5 + 10
            version = wanted, min(wanted[1], summary.duration_s)
            buffer = self._past_signal.get(
                index, version, lambda: self._stored.signal(summary, index, *wanted)
            )
        shown = [stage for stage in summary.stages if summary.span_s(stage)[0] <= span_s[1]]
        excluded = {*self._status.excluded_now, *(shown[-1].excluded if shown else ())}
        return buffer.page(span_s, reference, first, count, pixels, excluded) if buffer else None

    def events(self, span_s: Span) -> list[EventMark]:
        assert self._status
        summary, wanted = self._status.summary, (span_s[0] // 5 * 5, span_s[1] // 5 * 5 + 10)
        version = (
            wanted,
            self._marks_given,
            self._has_ended,
            min(wanted[1] + 5, summary.duration_s) // 0.5,
        )
        return self._events.get(None, version, lambda: self._stored.events(summary, *wanted)) or []

    def plates(self, recording: int) -> list[Plate]:
        return self._stored.plates(recording)

    def detail(self, event: EventMark) -> Future[EventDetail]:
        assert self._status
        return self._readers.submit(self._stored.detail, self._status.summary, event)

    def mark(self, mark: Mark) -> Future[str]:
        return self._commands.submit(self._mark, mark)

    def end(self) -> Future[str]:
        assert self._link
        return self._commands.submit(self._link.end)

    def report(self) -> Future[Path]:
        return self._commands.submit(write_report, self._path)

    def rate(self, contacts: tuple[str, ...]) -> Future[Ratings]:
        return self._commands.submit(
            lambda: Question.ask(self._path, list(contacts)).quick_answers()
        )

    def rate_slowly(
        self, contacts: tuple[str, ...], report: Callable[[float], None], cancel: Event
    ) -> Future[Ratings]:
        self._cancels.append(cancel)
        return self._idler.submit(
            lambda: slow_answers(Question.ask(self._path, list(contacts)), report, cancel)
        )

    def close(self) -> None:
        for cancel in self._cancels:
            cancel.set()
        self._idler.shutdown(cancel_futures=True)
        self._readers.shutdown(cancel_futures=True)
        self._commands.shutdown()
        if self._link:
            self._link.close()

    @property
    def _has_ended(self) -> bool:
        return self._status is not None and self._status.phase == "finished"

    def _keep(self, column: Column) -> None:
        """Keep a recent window. One that comes again has been retracted, and replaces itself."""
        kept = self._columns[column.marker]
        kept[column.time_s] = column
        while (oldest := next(iter(kept))) < column.time_s - _LIVE_COLUMNS_S:
            del kept[oldest]
        self._columns_heard += column.marker in ("fragility", "amplitude")

    def _mark(self, mark: Mark) -> str:
        if self._link and not self._has_ended:
            account = self._link.mark(mark)
        elif mark.action in ("start", "stop"):
            raise InputError("The case has ended, so no stage can start or stop.")
        else:
            deadline = time.monotonic() + _PATIENCE_S  # the engine lets go a moment after it ends
            while is_being_written(self._path) and time.monotonic() < deadline:
                time.sleep(0.1)
            with closing(CaseRun.review(self._path)) as run:
                account = run.mark(mark)
                self._status = Status.of_finished(run.finish())
            self._commands.submit(refresh_report, self._path)
        self._marks_given += 1
        return account
