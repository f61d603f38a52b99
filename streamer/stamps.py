"""Give time-stamped samples their integer indices, telling loss from jitter."""

import numpy as np
from numpy.typing import NDArray

from streamer.items import Block, Samples

Stamps = NDArray[np.float64]

_HISTORY_S = 2.0
_EVIDENCE_S = 0.5
MAX_GAP_S = 24 * 3600.0


class StampClock:
    """Counts samples, and leaves a gap only where the stamps jump ahead and stay ahead.

    Devices stamp in bursts, deliver late and then catch up, and sometimes step back. All of that
    changes a sample's lateness (its stamp less its index in seconds) only for a moment. So after a
    jump, samples are held until lateness either returns or has stayed up for half a second.
    """

    def __init__(self, rate_hz: float, jitter_s: float) -> None:
        self._rate_hz = rate_hz
        self._jitter_s = jitter_s + 0.5 / rate_hz
        self._lateness: Stamps = np.empty(0)
        self._held: tuple[Samples, Stamps] | None = None
        self.position = 0
        self.last_stamp: float | None = None

    def push(self, samples: Samples, stamps: Stamps) -> list[Block]:
        if self._held:
            samples, stamps = np.vstack([self._held[0], samples]), np.r_[self._held[1], stamps]
        return self._place(samples, stamps, wait=True)

    def flush(self) -> list[Block]:
        """Decide on the held samples now, because no more are coming for the moment."""
        return self._place(*self._held, wait=False) if self._held else []

    def resume(self, stamp: float, silent_s: float) -> None:
        """Leave a gap before the first sample of a new connection.

        The stamps measure it best, unless the sender's clock restarted along with it.
        """
        by_stamps_s = stamp - (self.last_stamp or stamp)
        gap_s = by_stamps_s if abs(by_stamps_s - silent_s) < 1.0 else silent_s
        self.position += max(1, round(gap_s * self._rate_hz) - 1)
        self._lateness, self.last_stamp = np.empty(0), None

    def index_at(self, stamp: float) -> int:
        """Return the index of the sample that has, or will have, this stamp."""
        return round((stamp - float(np.median(self._lateness))) * self._rate_hz)

    def _place(self, samples: Samples, stamps: Stamps, wait: bool) -> list[Block]:
        self._held = None
        if not len(stamps):
            return []
        steps = np.diff(stamps, prepend=stamps[0] if self.last_stamp is None else self.last_stamp)
        jumps = np.flatnonzero(steps - 1 / self._rate_hz > self._jitter_s).tolist()
        evidence = round(_EVIDENCE_S * self._rate_hz)
        blocks = []
        for first, end in zip([0, *jumps], [*jumps, len(stamps)], strict=True):
            if first == end:
                continue
            if first or jumps[:1] == [0]:
                after = stamps[first : max(end, first + evidence)][: 4 * evidence]
                gap_s = min(self._rise_s(after), steps[first] - 1 / self._rate_hz)
                if gap_s > self._jitter_s:
                    mid_burst = end == len(stamps) and np.ptp(after) < _EVIDENCE_S / 2
                    if wait and len(after) < evidence * (4 if mid_burst else 1):
                        self._held = samples[first:], stamps[first:]
                        break
                    self._skip(gap_s)
            blocks.append(self._accept(samples[first:end], stamps[first:end]))
        return blocks

    def _skip(self, gap_s: float) -> None:
        if gap_s > MAX_GAP_S:  # the clock was set, so all that is known is that the signal broke
            self.position, self._lateness = self.position + 1, np.empty(0)
        else:
            self.position += round(gap_s * self._rate_hz)

    def _lateness_of(self, stamps: Stamps) -> Stamps:
        return stamps - (self.position + np.arange(len(stamps))) / self._rate_hz

    def _rise_s(self, stamps: Stamps) -> float:
        """Return how much later these are than the recent past, by the more cautious measure."""
        after, before = self._lateness_of(stamps), self._lateness
        return float(after.min() - max(before.min(), np.median(before) - np.ptp(after)))

    def _accept(self, samples: Samples, stamps: Stamps) -> Block:
        history = round(_HISTORY_S * self._rate_hz)
        self._lateness = np.r_[self._lateness, self._lateness_of(stamps)][-history:]
        self.last_stamp = float(stamps[-1])
        block = Block(self.position, samples)
        self.position = block.stop
        return block
