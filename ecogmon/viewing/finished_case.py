"""Mark a finished case many times over, as a review does, without taking it up afresh each time."""

import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from configs.errors import InputError
from ecogmon.case.folder import MARKS_FILE, SUMMARY_FILE
from ecogmon.case.frame_index import read_index
from ecogmon.case.locks import POLL_S
from ecogmon.case.writer import is_being_written
from ecogmon.engine.case_run import CaseRun
from ecogmon.version import __version__
from ecogmon.viewing.stale_report import StaleReport
from processors.summary import Summary
from streamer.items import Mark

_ENGINE_PATIENCE_S = 20.0  # an engine lets go of its case a moment after it says that it has ended
_ENGINE_POLL_S = 0.1
_OTHERS_TURN_S = 3 * POLL_S  # between two batches, so that whoever is waiting for the case gets it


class _OnDisk(NamedTuple):
    """Changes whenever anyone marks or resumes the case."""

    marks_bytes: int
    marked_ns: int
    summarised_ns: int


class Marked(NamedTuple):
    """The confirmation or the refusal of each mark, and the results if any was taken."""

    answers: list[str | InputError]
    summary: Summary | None


class FinishedCase:
    """Keeps the analysis in memory, but holds the case's lock only while it writes.

    If someone else has written the case in between, it is taken up afresh. Use it from one thread.
    """

    def __init__(self, path: Path) -> None:
        self.report = StaleReport(path)
        self._path = path
        self._run: CaseRun | None = None
        self._left_as: _OnDisk | None = None
        self._left_at = 0.0

    def prepare(self) -> None:
        """Do what the first mark would wait for, unless that would change any of the case's results."""
        index = read_index(self._path)
        if self._run or index is None or index.version != __version__:
            return
        with suppress(InputError, OSError):  # the first mark will say what is wrong
            on_disk = self._on_disk()
            if on_disk.marked_ns <= on_disk.summarised_ns:
                run = self._take_up()
                self._let_go(run)
                run.analysis.summary()

    def mark(self, marks: Sequence[Mark]) -> Marked:
        """Record marks in order, and then bring the results up to date once.

        Raises:
            InputError: The case cannot be taken up, or its results cannot be written.
        """
        run = self._take_up()
        try:
            answers = [_answer(run, mark) for mark in marks]
            summary = None
            if any(isinstance(answer, str) for answer in answers):
                self.report.withdraw()
                summary = run.finish()
                self.report.rewrite_when_quiet()
            self._let_go(run)
        except BaseException:
            self._forget()
            raise
        return Marked(answers, summary)

    def close(self) -> None:
        self._forget()
        self.report.close()

    def _take_up(self) -> CaseRun:
        time.sleep(max(self._left_at + _OTHERS_TURN_S - time.monotonic(), 0))
        deadline = time.monotonic() + _ENGINE_PATIENCE_S
        while is_being_written(self._path) and time.monotonic() < deadline:
            time.sleep(_ENGINE_POLL_S)
        if self._run:
            self._run.writer.lock.acquire()
            if self._on_disk() != self._left_as:
                self._forget()
        self._run = self._run or CaseRun.review(self._path)
        return self._run

    def _let_go(self, run: CaseRun) -> None:
        run.writer.settle()
        self._left_as = self._on_disk()
        run.writer.lock.release()
        self._left_at = time.monotonic()

    def _forget(self) -> None:
        run = self._run
        self._run = None
        if run:
            run.close()

    def _on_disk(self) -> _OnDisk:
        with suppress(OSError):
            marks = (self._path / MARKS_FILE).stat()
            summary = (self._path / SUMMARY_FILE).stat()
            return _OnDisk(marks.st_size, marks.st_mtime_ns, summary.st_mtime_ns)
        return _OnDisk(marks_bytes=-1, marked_ns=time.time_ns(), summarised_ns=0)


def _answer(run: CaseRun, mark: Mark) -> str | InputError:
    if mark.action in ("start", "stop"):
        return InputError("The case has ended, so no stage can start or stop.")
    try:
        return run.mark(mark)
    except InputError as refusal:
        return refusal
