"""The one way from recorded microvolts to the analysed signal: the filters, then the montage."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from processors.filters import Preprocessor, is_missing, missing_contacts
from processors.frames import Chunk, Flags, Floats, Layout
from processors.montage import Montage

# A piece with no more missing samples than this keeps its filters running, so that a lone NaN costs
# its own step and not the time that they take to settle again.
_MAX_MENDED_SAMPLES = 5


@dataclass(frozen=True)
class Filtered:
    """Filtered microvolts of the recorded contacts, as (rows, contacts).

    Attributes:
        start: The source's sample that the first row stands for.
        stop: The source's sample after the last that went in.
        samples: The signal after every filter.
        unnotched: The same before the mains notches.
        missing: The contacts that had a NaN or the like. Their signal is zeros.
        mended: Those that had so few that the signal could be drawn across them instead.
        raw: The samples that went in, after that mending.
    """

    start: int
    stop: int
    samples: Floats
    unnotched: Floats
    missing: Flags
    mended: Flags
    raw: Floats


class SignalChain:
    """Filters a recording piece by piece. Get one from `Pipeline.new_signal_chain`.

    Passes, refits and close-ups of events all go through this class, so they see the same signal.
    """

    def __init__(
        self, recorded: Layout, montage: Montage, highpass_hz: float, mains_hz: Sequence[float]
    ) -> None:
        self.recorded = recorded
        self.montage = montage
        self.mains_hz = mains_hz
        self._filters = Preprocessor(recorded, highpass_hz, mains_hz)
        self._segment_start = 0
        self._position: int | None = None

    def filter(self, start: int, raw: Floats) -> Filtered:
        """Filter (samples, contacts) microvolts that begin at sample `start`. A gap restarts it."""
        if start != self._position:
            self._filters.reset()
            self._segment_start = start
        self._position = start + len(raw)
        raw, mended = _mend_lone_holes(raw)
        samples = self._filters.push(raw)
        # Decimation keeps every so many samples, counted from the segment's start.
        first_kept = start + (self._segment_start - start) % self.recorded.stride
        return Filtered(
            first_kept,
            self._position,
            samples,
            self._filters.unnotched,
            self._filters.missing,
            mended,
            raw,
        )

    def derive(self, filtered: Filtered, good: Flags, clean: bool) -> Chunk:
        """Apply the montage, with any shared reference built from the `good` contacts alone."""
        return Chunk(
            start=filtered.start,
            stop=filtered.stop,
            samples=self.montage.derive(filtered.samples, good),
            good=good,
            clean=clean,
            unnotched=self.montage.derive(filtered.unnotched, good),
        )


def _mend_lone_holes(raw: Floats) -> tuple[Floats, Flags]:
    """Return the samples with a few missing ones interpolated, and flags for those contacts."""
    mended = missing_contacts(raw)
    if not np.count_nonzero(mended):
        return raw, mended
    holes = is_missing(raw)
    mended &= holes.sum(axis=0) <= min(_MAX_MENDED_SAMPLES, len(raw) - 1)
    raw = raw.copy()
    for contact in np.flatnonzero(mended):
        known = np.flatnonzero(~holes[:, contact])
        raw[:, contact] = np.interp(np.arange(len(raw)), known, raw[known, contact])
    return raw, mended
