"""Work out the rate and the gaps of an NWB series, from its stated rate or its time stamps."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from configs.limits import MAX_RATE_HZ, MIN_RATE_HZ
from streamer.files.landmarks import Landmarks
from streamer.files.nwb.tables import Node
from streamer.files.pauses import TimeAxis
from streamer.files.read_failures import FormatError
from streamer.items import Block
from streamer.stamps import StampClock, Stamps

_STAMPS_FOR_RATE = 2**16
_STAMPS_PER_READ = 2**15
# Steps between stamps up to this quantile are the usual ones, and much longer ones are gaps.
_USUAL_QUANTILE = 0.99
_USUAL_BURST_QUANTILE = 0.9
_GAP_FACTOR = 1.5
_SAME_STAMP_S = 0.5 / MAX_RATE_HZ
# Stamps are exact if their usual steps are within this many periods of one period.
_EXACT_PERIODS = 0.25


@dataclass(frozen=True)
class Timing:
    """Where a series' rows lie in time. Only the first `rows` of them have a time."""

    rows: int
    pauses: TimeAxis
    landmarks: Landmarks


def read_timing(series: Node, rows: int, jitter_s: float) -> Timing:
    """Read a series' timing.

    Args:
        series: The series.
        rows: How many rows of samples it has.
        jitter_s: The largest jump that is never a gap, if the stamps are not exact.
    """
    if "timestamps" in series:
        return _from_stamps(series["timestamps"], min(rows, len(series["timestamps"])), jitter_s)
    if "starting_time" not in series:
        raise FormatError("its series has neither a rate nor time stamps")
    start = series["starting_time"]
    # Going through text makes 999.412 in single precision the same in double.
    rate_hz = float(str(start.attrs["rate"]))
    landmarks = Landmarks(np.nan_to_num([float(start[()])]), np.zeros(1, np.int64), rate_hz)
    return Timing(rows, TimeAxis(), landmarks)


def _from_stamps(dataset: Node, rows: int, jitter_s: float) -> Timing:
    rate_hz, are_exact = _measure_rate(_stamps(dataset, 0, min(rows, _STAMPS_FOR_RATE)))
    if not MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ:  # which the caller refuses, by the limits
        return Timing(rows, TimeAxis(), Landmarks(np.zeros(1), np.zeros(1, np.int64), rate_hz))
    # Stamps in single precision grow coarser as the recording goes on.
    clock = StampClock(rate_hz, 0.0 if are_exact and dataset.dtype == np.float64 else jitter_s)
    missed_by_row = {}
    times_s = []
    samples = []
    row = 0
    next_sample = 0
    for block in _placed_stamps(clock, dataset, rows):
        if block.start > next_sample:
            missed_by_row[row] = block.start - next_sample
        times_s.append(block.samples[0, 0])
        samples.append(block.start)
        row += len(block.samples)
        next_sample = block.stop
    landmarks = Landmarks(np.maximum.accumulate(times_s), np.array(samples), rate_hz)
    return Timing(rows, TimeAxis.of(missed_by_row), landmarks)


def _placed_stamps(clock: StampClock, dataset: Node, rows: int) -> Iterator[Block]:
    """Yield the stamps themselves as blocks, placed on the time axis as a live stream's would be."""
    for row in range(0, rows, _STAMPS_PER_READ):
        stamps = _stamps(dataset, row, min(row + _STAMPS_PER_READ, rows))
        yield from clock.push(stamps[:, None], stamps)
    yield from clock.flush()


def _stamps(dataset: Node, start: int, stop: int) -> Stamps:
    stamps = np.asarray(dataset[start:stop], np.float64)
    if not np.isfinite(stamps).all():
        raise FormatError("some of its time stamps are not numbers")
    return stamps


def _measure_rate(stamps: Stamps) -> tuple[float, bool]:
    """Return the rate between the gaps, and whether the stamps are exact."""
    if len(stamps) < 2:
        raise FormatError("it has under two time stamps")
    # Where most samples share a stamp with the one before, only the first of each burst is timed.
    advances = np.diff(stamps) > _SAME_STAMP_S
    is_bursty = advances.sum() > 1 and advances.mean() < 1 / 2
    rows = np.flatnonzero(advances) + 1 if is_bursty else np.arange(len(stamps))
    steps_s = np.diff(stamps[rows])
    quantile = _USUAL_BURST_QUANTILE if is_bursty else _USUAL_QUANTILE
    longest_usual_s = np.quantile(steps_s, quantile, method="lower")
    is_usual = np.abs(steps_s) <= _GAP_FACTOR * longest_usual_s
    usual_s = steps_s[is_usual]
    if usual_s.sum() <= 0:
        raise FormatError("its time stamps do not advance")
    count = np.diff(rows)[is_usual].sum()
    period_s = float(usual_s.sum() / count)
    are_exact = abs(longest_usual_s - period_s) < _EXACT_PERIODS * period_s

    # A rate that the stamps cannot tell from a whole number is that number: 1999.9999999 Hz would
    # make a band unavailable that 2,000 Hz allows.
    whole_hz = max(round(1 / period_s), 1)
    error_s = abs(period_s - 1 / whole_hz) * count
    uncertainty_s = np.ptp(usual_s) + np.spacing(np.abs(stamps).max())
    return float(whole_hz) if error_s <= uncertainty_s else 1 / period_s, bool(are_exact)
