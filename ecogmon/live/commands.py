"""Obey a person's commands as of the moment at which they were given."""

import math
import threading
import time
from collections.abc import Callable
from functools import partial

from configs.errors import InputError
from ecogmon.case.stages import Moment
from ecogmon.engine.case_run import CaseRun
from ecogmon.live.engine_server import Command
from ecogmon.live.followed_ingest import FollowedIngest
from ecogmon.live.ingest import Ingest
from streamer.items import Mark

_LATE_END_S = 1.0  # if more than this was recorded after `end`, it is kept out of the stage


class Commands:
    """Turns commands into work for the engine's loop. `on_mark` is called after each mark."""

    def __init__(
        self, run: CaseRun, ingest: Ingest, stop: threading.Event, on_mark: Callable[[], None]
    ) -> None:
        self._run = run
        self._ingest = ingest
        self._stop = stop
        self._on_mark = on_mark
        self._last_given_at = -math.inf
        self._last_moment = Moment(0, 0)

    def prepare(self, command: Command) -> Callable[[], str] | None:
        """Return the work that obeys a command, or None until its moment has been recorded."""
        now = time.monotonic()
        given_at = now if command.given_at is None else min(command.given_at, now)
        moment = self._ingest.position_at(given_at)
        if moment is None:
            return None
        if command.action == "end":
            return partial(self._end, moment)
        if command.mark is None:
            raise InputError("The command has no mark.")
        if isinstance(self._ingest, FollowedIngest):
            moment = self._ingest.moment_for(command.mark, given_at)
        if given_at >= self._last_given_at:  # estimates can shrink, but marks keep their order
            moment = max(moment, self._last_moment)
        if moment.recording != self._run.writer.newest.recording:
            raise InputError(
                "A new recording began just then, so that was not stored. Give it again."
            )
        return partial(self._mark, command.mark, moment, given_at)

    def _mark(self, mark: Mark, moment: Moment, given_at: float) -> str:
        confirmation = self._place(mark, moment)
        self._last_given_at = given_at
        self._last_moment = moment
        if isinstance(self._ingest, FollowedIngest) and mark.action in ("start", "stop"):
            return confirmation + self._remark_on_file(moment, self._ingest)
        return confirmation

    def _place(self, mark: Mark, moment: Moment) -> str:
        for item in self._ingest.waiting_items():  # recorded first, so they are applied first
            self._run.analysis.take(item)
        with self._run.writer.marking_at(moment):
            confirmation = self._run.mark(mark, wait=False)
        self._on_mark()
        return confirmation

    def _end(self, moment: Moment) -> str:
        self._stop.set()
        is_late = moment.recording == self._run.writer.newest.recording and (
            self._seconds_until(moment) < -_LATE_END_S
        )
        if is_late and self._run.analysis.timeline().stage_at(moment):
            self._place(Mark(action="stop"), moment)
        return "The case is ending."

    def _remark_on_file(self, moment: Moment, ingest: FollowedIngest) -> str:
        if ingest.progress.has_stalled:
            return (
                " The file has stopped growing, so that is where its signal ends. "
                "Trim the stage if signal from before this moment comes after all."
            )
        ahead_s = self._seconds_until(moment)
        if ahead_s >= 1:
            return f" The file is {ahead_s:.0f} s short of that, so it shows later."
        return ""

    def _seconds_until(self, moment: Moment) -> float:
        """Return how far a moment in the newest recording lies ahead of its newest sample."""
        writer = self._run.writer
        return (moment.sample - writer.position) / writer.header.sampling_rate_hz
