"""Put the blocks of MEF3 channels, which each have their own time stamps, on one time axis."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from streamer.files.landmarks import Landmarks
from streamer.stamps import MAX_GAP_S

# A block's stamp may be off by the longer of these with nothing lost. Where the writer flagged a
# discontinuity, which some do at every append, only the first is allowed.
_JITTER_SAMPLES = 1.5
_JITTER_S = 0.01
_RATE_TOLERANCE = 0.01
_MIN_BLOCKS_FOR_RATE = 3


@dataclass(frozen=True)
class BlockTimes:
    """When each block of a channel began, its length, and whether a discontinuity comes before it."""

    times_s: NDArray[np.float64]
    counts: NDArray[np.int64]
    is_flagged: NDArray[np.bool_]


@dataclass(frozen=True)
class Placement:
    """The index of the first sample of each block of each channel, and where any other time lies.

    Attributes:
        stamped_rate_hz: The rate by the stamps, if they contradict the stated one.
    """

    starts: list[NDArray[np.int64]]
    landmarks: Landmarks
    stamped_rate_hz: float | None


def place_blocks(channels: Sequence[BlockTimes], rate_hz: float) -> Placement:
    """Count samples within each unbroken run, and place the runs by the longest channel's clock."""
    longest = max(channels, key=lambda channel: int(channel.counts.sum()))
    stamped_rate_hz = _contradicting_rate_hz(longest, rate_hz)
    clock_hz = stamped_rate_hz or rate_hz
    times_s, missed = _breaks(longest, clock_hz)
    landmarks = Landmarks(times_s, np.cumsum(longest.counts + missed) - longest.counts, clock_hz)
    starts = [_starts(channel, landmarks) for channel in channels]
    first = min(int(channel_starts[0]) for channel_starts in starts)
    return Placement(
        [channel_starts - first for channel_starts in starts],
        Landmarks(times_s, landmarks.samples - first, clock_hz),
        stamped_rate_hz,
    )


def _contradicting_rate_hz(channel: BlockTimes, rate_hz: float) -> float | None:
    is_unbroken = ~channel.is_flagged[1:]
    if is_unbroken.sum() < _MIN_BLOCKS_FOR_RATE:
        return None
    periods_s = (np.diff(channel.times_s) / channel.counts[:-1])[is_unbroken]
    low_s, usual_s, high_s = np.quantile(periods_s, [0.25, 0.5, 0.75])
    is_slower = low_s * rate_hz > 1 + _RATE_TOLERANCE
    is_faster = 0 < high_s * rate_hz < 1 - _RATE_TOLERANCE
    return float(1 / usual_s) if usual_s > 0 and (is_slower or is_faster) else None


def _breaks(channel: BlockTimes, rate_hz: float) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
    """Return the blocks' times with any resetting of the clock undone, and the gap before each.

    Where the clock was set back, or far ahead, all that is known is that the signal broke, and that
    counts as one sample.
    """
    late_s = np.r_[0, np.diff(channel.times_s) - channel.counts[:-1] / rate_hz]
    jitter_s = max(_JITTER_SAMPLES / rate_hz, _JITTER_S)
    tolerance_s = np.where(channel.is_flagged, _JITTER_SAMPLES / rate_hz, jitter_s)
    is_reset = (late_s < -jitter_s) | (late_s > MAX_GAP_S)
    gap_s = np.where(is_reset, 1 / rate_hz, np.where(late_s > tolerance_s, late_s, 0))
    times_s = channel.times_s + np.cumsum(np.where(is_reset, gap_s - late_s, 0))
    return np.maximum.accumulate(times_s), np.rint(gap_s * rate_hz).astype(np.int64)


def _starts(channel: BlockTimes, landmarks: Landmarks) -> NDArray[np.int64]:
    times_s, missed = _breaks(channel, landmarks.rate_hz)
    starts = np.cumsum(channel.counts) - channel.counts + landmarks.sample_at(times_s[0])
    shifts = np.zeros_like(starts)
    shift = 0
    for block in np.flatnonzero(missed):
        shift = max(landmarks.sample_at(times_s[block]) - int(starts[block]), shift + 1)
        shifts[block] = shift
    return np.asarray(starts + np.maximum.accumulate(shifts))
