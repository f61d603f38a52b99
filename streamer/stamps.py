"""Give time-stamped samples their integer indices, telling lost samples from jitter."""

from dataclasses import dataclass
from itertools import pairwise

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
# Across a reconnection, stamps are believed if they agree this well with this computer's clock.
_CLOCK_AGREEMENT_S = 1.0


@dataclass(frozen=True)
class _Held:
    """The samples after a jump, kept back until it is known whether the jump is a gap."""

    samples: Samples
    stamps: Stamps


class StampClock:
    """Counts samples, and leaves a gap only where the stamps jump ahead and stay ahead.

    Devices stamp in bursts, deliver late and then catch up, and sometimes step back. All of that
    changes a sample's lateness (its stamp less its index in seconds) only for a moment. So after a
    jump, samples are held until lateness either returns or has stayed up for half a second.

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
        self._recent_lateness_s: Stamps = np.empty(0)
        self._held: _Held | None = None
        self.position = 0
        self.last_stamp: float | None = None

    def push(self, samples: Samples, stamps: Stamps) -> list[Block]:
        """Take (samples, channels) with their stamps, and return those whose indices are known."""
        if self._held is not None:
            samples = np.vstack([self._held.samples, samples])
            stamps = np.concatenate([self._held.stamps, stamps])
        return self._place(samples, stamps, may_hold=True)

    def flush(self) -> list[Block]:
        """Decide on the held samples now, because no more are coming for the moment."""
        if self._held is None:
            return []
        return self._place(self._held.samples, self._held.stamps, may_hold=False)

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
        previous_stamp = stamps[0] if self.last_stamp is None else self.last_stamp
        jumps_s = np.diff(stamps, prepend=previous_stamp) - self._period_s
        follows_jump = jumps_s > self._tolerance_s
        edges = [0, *np.flatnonzero(follows_jump).tolist(), len(stamps)]

        blocks = []
        for start, stop in pairwise(edges):
            if start == stop:
                continue
            if follows_jump[start]:
                evidence = self._evidence(stamps, start, stop)
                gap_s = min(self._rise_in_lateness_s(evidence), jumps_s[start])
                if gap_s > self._tolerance_s:
                    if may_hold and not self._is_enough(evidence, is_last_run=stop == len(stamps)):
                        self._held = _Held(samples[start:], stamps[start:])
                        break
                    self._leave_gap(gap_s)
            blocks.append(self._accept(samples[start:stop], stamps[start:stop]))
        return blocks

    def _evidence(self, stamps: Stamps, start: int, stop: int) -> Stamps:
        """Return the stamps by which to judge the jump before the run from `start` to `stop`."""
        length = min(max(stop - start, self._evidence_samples), self._burst_evidence_samples)
        return stamps[start : start + length]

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

    def _accept(self, samples: Samples, stamps: Stamps) -> Block:
        """Give a run of samples the next indices."""
        lateness_s = np.concatenate([self._recent_lateness_s, self._lateness_s(stamps)])
        self._recent_lateness_s = lateness_s[-self._history_samples :]
        self.last_stamp = float(stamps[-1])
        block = Block(self.position, samples)
        self.position = block.stop
        return block
