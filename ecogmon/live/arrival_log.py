"""How far the recording had got at each recent moment, for placing a mark that had to wait."""

import threading
from bisect import bisect_left, bisect_right
from collections import deque
from itertools import islice, pairwise
from typing import NamedTuple

from ecogmon.case.stages import Moment

PROMPT_S = 0.1  # a mark that waited less goes after the newest sample, which is as late itself
_RESOLUTION_S = 0.02
_MAX_ENTRIES = 20_000  # over three minutes
_STALL_S = 0.25  # even a silent source reports more often, so the engine itself was held up
_LONG_STALL_S = 1.0  # a shorter one leaves the measured pace near real time
_QUIET_S = 0.5  # a source that sends nothing for so long after a stall has no backlog left
_PACE_SPAN_S = 3.0
_REAL_TIME = (0.6, 1.5)  # a measured pace in this range is real time, in blocks of some size


class _Entry(NamedTuple):
    at: float
    position: Moment
    rate_hz: float


class ArrivalLog:
    """One thread notes, and another asks. Times are by `time.monotonic`."""

    def __init__(self) -> None:
        self._entries: deque[_Entry] = deque(maxlen=_MAX_ENTRIES)
        self._mutex = threading.Lock()

    def note(self, at: float, position: Moment, rate_hz: float) -> None:
        """Note the position whenever the source reports, with or without samples."""
        entries = self._entries
        with self._mutex:
            if len(entries) > 1 and at - entries[-2].at < _RESOLUTION_S:
                entries.pop()
            entries.append(_Entry(at, position, rate_hz))

    def reaches_back_to(self, given_at: float) -> bool:
        with self._mutex:
            return len(self._entries) < _MAX_ENTRIES - 1 or self._entries[0].at <= given_at

    def position_at(self, given_at: float, now: float) -> Moment | None:
        """Return the sample that was being measured, or None while it may still be on its way.

        While the engine is held up, samples queue outside it. The source is then taken to have
        kept its pace, as far as the samples that come afterwards bear that out.
        """
        with self._mutex:
            entries = self._entries
            newest = entries[-1]
            if now - given_at < PROMPT_S and now - newest.at < _STALL_S:
                return None if self._has_just_woken(now) else newest.position
            index = max(bisect_right(entries, given_at, key=_time_of) - 1, 0)
            before = entries[index]
            woke_at = now if before is newest else entries[index + 1].at
            if woke_at - before.at < _STALL_S or given_at < before.at:
                return before.position
            unheard = round((given_at - before.at) * self._pace_until(index) * before.rate_hz)
            estimate = Moment(before.position.recording, before.position.sample + unheard)
            if newest.position >= estimate:
                return estimate
            return newest.position if self._is_drained(woke_at) else None

    def position_by_clock(self, given_at: float) -> Moment | None:
        """Return the last position before a time, moved on by the clock. None if there is none."""
        with self._mutex:
            index = bisect_right(self._entries, given_at, key=_time_of)
            if not index:
                return None
            at, (recording, sample), rate_hz = self._entries[index - 1]
        unheard_s = given_at - at
        return Moment(
            recording, sample + (round(unheard_s * rate_hz) if unheard_s > _STALL_S else 0)
        )

    def _has_just_woken(self, now: float) -> bool:
        earlier = bisect_left(self._entries, now - PROMPT_S, key=_time_of)
        if not 0 < earlier < len(self._entries):
            return False
        return self._entries[earlier].at - self._entries[earlier - 1].at >= _STALL_S

    def _pace_until(self, index: int) -> float:
        """Return the seconds of signal that came in each second: 1, unless it is replayed or silent."""
        last = self._entries[index]
        first = self._entries[bisect_left(self._entries, last.at - _PACE_SPAN_S, key=_time_of)]
        span_s = last.at - first.at
        if span_s < _PACE_SPAN_S / 3 or first.position.recording != last.position.recording:
            return 1.0
        if self._had_a_stall(first.at - _PACE_SPAN_S / 3, index):  # its backlog came in a rush
            return 1.0
        pace = (last.position.sample - first.position.sample) / last.rate_hz / span_s
        return 1.0 if _REAL_TIME[0] < pace < _REAL_TIME[1] else pace

    def _had_a_stall(self, since: float, index: int) -> bool:
        first = max(bisect_left(self._entries, since, key=_time_of) - 1, 0)
        times = (entry.at for entry in islice(self._entries, first, index + 1))
        return any(later - earlier >= _LONG_STALL_S for earlier, later in pairwise(times))

    def _is_drained(self, woke_at: float) -> bool:
        newest = self._entries[-1]
        reached = bisect_left(self._entries, newest.position, key=lambda entry: entry.position)
        return newest.at - max(self._entries[reached].at, woke_at) >= _QUIET_S


def _time_of(entry: _Entry) -> float:
    return entry.at
