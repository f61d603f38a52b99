"""Give time-stamped samples their integer indices, telling lost samples from jitter."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from streamer.items import Block, Samples

Stamps = NDArray[np.float64]  # seconds on the sender's clock, one for each sample

MAX_GAP_S = 24 * 3600.0  # a longer jump is taken as a clock or a counter that was reset

_HISTORY_S = 2.0  # how much of the past defines the usual lateness
_EVIDENCE_S = 0.5  # how long lateness must stay up after a jump for the jump to be a gap
# A device that stamps a whole burst at once needs longer to catch up: this many times as long.
_BURST_EVIDENCE_FACTOR = 4
_BURST_SPREAD_S = _EVIDENCE_S / 2  # stamps closer together than this may all be one burst
# After a jump, a sender is catching up for as long as its lateness falls at least this fast, in
# seconds per second. That is judged over a share of the jump, and so for longer after a long stall.
_MIN_CATCH_UP_SPEED = 0.1
_CATCH_UP_WINDOW_SHARE = 0.3
_MAX_CATCH_UP_WINDOW_S = 1.25
_MAX_CATCH_UP_S = 10.0  # by the stamps; what has not been made up for by then is a gap
_MAX_BACKLOG_S = 60.0  # of samples; it bounds the memory for those that are held
# Across a reconnection, stamps are believed if they agree this well with this computer's clock.
_CLOCK_AGREEMENT_S = 1.0


@dataclass(frozen=True)
class _Held:
    """The samples after a jump, kept back until it is known whether the jump is a gap."""

    pieces: list[Samples]
    stamps: Stamps


@dataclass(frozen=True)
class _Jump:
    """What a jump in the stamps turned out to be.

    Attributes:
        gap_s: How much signal was lost there, which may be none.
        backlog: How many of the samples after it came late, from a sender that was catching up.
    """

    gap_s: float = 0.0
    backlog: int = 0


class StampClock:
    """Counts samples, and leaves a gap only where the stamps jump ahead and stay ahead.

    Devices stamp in bursts, deliver late and then catch up, and sometimes step back. All of that
    changes a sample's lateness (its stamp less its index in seconds) only for a moment. So after a
    jump, samples are held until lateness either returns, or has stayed up without falling for
    half a second or a little more.

    Args:
        rate_hz: The nominal sampling rate.
        jitter_s: The largest jump in the stamps that is never a gap.

    Attributes:
        position: The index that the next sample will get, unless there is a gap before it.
        last_stamp: The stamp of the last sample that got an index on this connection.
    """

    def __init__(self, rate_hz: float, jitter_s: float) -> None:
        self._rate_hz = rate_hz
        self._period_s = 1 / rate_hz
        self._tolerance_s = jitter_s + self._period_s / 2
        self._evidence_samples = round(_EVIDENCE_S * rate_hz)
        self._burst_evidence_samples = _BURST_EVIDENCE_FACTOR * self._evidence_samples
        self._history_samples = round(_HISTORY_S * rate_hz)
        self._max_backlog_samples = round(_MAX_BACKLOG_S * rate_hz)
        self._recent_lateness_s: Stamps = np.empty(0)
        self._held: _Held | None = None
        self.position = 0
        self.last_stamp: float | None = None

    @property
    def is_catching_up(self) -> bool:
        """Whether the held samples come from a sender that is making up for a stall."""
        if self._held is None:
            return False
        lateness_s = self._lateness_s(self._held.stamps)
        return bool(lateness_s[0] - lateness_s[-1] > self._tolerance_s)

    def push(self, samples: Samples, stamps: Stamps) -> list[Block]:
        """Take (samples, channels) with their stamps, and return those whose indices are known."""
        if self._held is None:
            return self._place(samples, stamps, may_hold=True)
        self._held = _Held([*self._held.pieces, samples], np.append(self._held.stamps, stamps))
        if self._judge(self._held.stamps, may_hold=True) is None:
            return []  # without copying the samples, of which a backlog has many
        return self._place(np.vstack(self._held.pieces), self._held.stamps, may_hold=True)

    def flush(self) -> list[Block]:
        """Decide on the held samples now, because no more are coming for the moment."""
        if self._held is None:
            return []
        return self._place(np.vstack(self._held.pieces), self._held.stamps, may_hold=False)

    def resume(self, stamp: float, silent_s: float) -> None:
        """Leave a gap before the first sample of a new connection.

        The stamps measure the gap best, unless the sender's clock restarted along with the sender.

        Args:
            stamp: The stamp of that first sample.
            silent_s: How long no samples came, by this computer's clock.
        """
        stamped_gap_s = stamp - (self.last_stamp or stamp)
        clocks_agree = abs(stamped_gap_s - silent_s) < _CLOCK_AGREEMENT_S
        gap_s = stamped_gap_s if clocks_agree else silent_s
        self.position += max(1, round(gap_s * self._rate_hz) - 1)
        self._recent_lateness_s = np.empty(0)
        self.last_stamp = None

    def index_at(self, stamp: float) -> int:
        """Return the index of the sample that has, or will have, this stamp."""
        usual_lateness_s = float(np.median(self._recent_lateness_s))
        return round((stamp - usual_lateness_s) * self._rate_hz)

    def _place(self, samples: Samples, stamps: Stamps, may_hold: bool) -> list[Block]:
        """Cut the samples at each jump in their stamps, and number the runs between the jumps."""
        self._held = None
        if not len(stamps):
            return []
        follows_jump = self._jumps_s(stamps) > self._tolerance_s
        run_stops = np.append(np.flatnonzero(follows_jump), len(stamps))

        blocks = []
        start = 0
        while start < len(stamps):
            jump = self._judge(stamps[start:], may_hold) if follows_jump[start] else _Jump()
            if jump is None:
                self._held = _Held([samples[start:]], stamps[start:])
                break
            if jump.gap_s:
                self._leave_gap(jump.gap_s)
            stop = int(run_stops[np.searchsorted(run_stops, start + jump.backlog, side="right")])
            blocks.append(self._accept(samples[start:stop], stamps[start:stop], jump.backlog))
            start = stop
        return blocks

    def _jumps_s(self, stamps: Stamps) -> Stamps:
        """Return how much later each of these stamps is than the one before it would suggest."""
        previous_stamp = stamps[0] if self.last_stamp is None else self.last_stamp
        return np.diff(stamps, prepend=previous_stamp) - self._period_s

    def _judge(self, stamps: Stamps, may_hold: bool) -> _Jump | None:
        """Judge the jump before these stamps, or return None if that needs more of them."""
        jumps_s = self._jumps_s(stamps[: self._burst_evidence_samples])
        later_jumps = np.flatnonzero(jumps_s[1:] > self._tolerance_s) + 1
        run_length = later_jumps[0] if len(later_jumps) else len(jumps_s)
        evidence = stamps[: max(run_length, self._evidence_samples)]
        gap_s = min(self._rise_in_lateness_s(evidence), jumps_s[0])
        if gap_s <= self._tolerance_s:
            return _Jump()
        if may_hold and not self._is_enough(evidence, is_last_run=not len(later_jumps)):
            return None

        stamps = stamps[: self._max_backlog_samples]
        lateness_s = self._lateness_s(stamps)
        end = _end_of_catching_up(stamps, lateness_s, jumps_s[0])
        if end is None and may_hold and len(stamps) < self._max_backlog_samples:
            has_caught_up = self._rise_in_lateness_s(stamps) <= self._tolerance_s
            is_on_time = np.ptp(lateness_s[-self._evidence_samples :]) <= self._tolerance_s
            if not (has_caught_up and is_on_time):
                return None
        lateness_s = lateness_s[:end]
        least_s = lateness_s.min()
        if lateness_s[: len(evidence)].min() - least_s <= self._tolerance_s:
            return _Jump(gap_s)
        lost_s = min(self._rise_in_lateness_s(stamps[:end]), gap_s)
        backlog = int(np.argmax(lateness_s <= least_s + self._tolerance_s))
        return _Jump(lost_s if lost_s > self._tolerance_s else 0.0, backlog)

    def _is_enough(self, evidence: Stamps, is_last_run: bool) -> bool:
        """Say whether enough stamps have followed a jump to call it a gap."""
        is_mid_burst = is_last_run and np.ptp(evidence) < _BURST_SPREAD_S
        needed = self._burst_evidence_samples if is_mid_burst else self._evidence_samples
        return len(evidence) >= needed

    def _rise_in_lateness_s(self, stamps: Stamps) -> float:
        """Return how much later these are than the recent past, by the smaller of two measures."""
        before_s = self._recent_lateness_s
        after_s = self._lateness_s(stamps)
        baseline_s = max(before_s.min(), np.median(before_s) - np.ptp(after_s))
        return float(after_s.min() - baseline_s)

    def _lateness_s(self, stamps: Stamps) -> Stamps:
        """Return the lateness that these stamps would have if they came next, with no gap."""
        return stamps - (self.position + np.arange(len(stamps))) / self._rate_hz

    def _leave_gap(self, gap_s: float) -> None:
        if gap_s > MAX_GAP_S:  # the clock was set, so all that is known is that the signal broke
            self.position += 1
            self._recent_lateness_s = np.empty(0)
        else:
            self.position += round(gap_s * self._rate_hz)

    def _accept(self, samples: Samples, stamps: Stamps, backlog: int) -> Block:
        """Give a run of samples the next indices. The lateness of its backlog is not the usual."""
        lateness_s = np.concatenate([self._recent_lateness_s, self._lateness_s(stamps)[backlog:]])
        self._recent_lateness_s = lateness_s[-self._history_samples :]
        self.last_stamp = float(stamps[-1])
        block = Block(self.position, samples)
        self.position = block.stop
        return block


def _end_of_catching_up(stamps: Stamps, lateness_s: Stamps, jump_s: float) -> int | None:
    """Return after how many of the stamps that follow a jump lateness has stopped falling, if it has."""
    window_s = np.clip(_CATCH_UP_WINDOW_SHARE * jump_s, _EVIDENCE_S, _MAX_CATCH_UP_WINDOW_S)
    elapsed_s = np.maximum.accumulate(stamps) - stamps[0]
    least_s = np.minimum.accumulate(lateness_s)
    window_starts = np.searchsorted(elapsed_s, elapsed_s - window_s)
    fall_s = least_s[np.maximum(window_starts - 1, 0)] - least_s
    has_settled = (elapsed_s >= window_s) & (fall_s < _MIN_CATCH_UP_SPEED * window_s)
    ends = np.flatnonzero(has_settled | (elapsed_s > _MAX_CATCH_UP_S))
    return int(ends[0]) + 1 if len(ends) else None
