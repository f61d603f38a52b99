"""The mutual information of two trains of events, by the adaptive interval estimator.

A train is the ascending times of one contact's events, in samples.
"""

import numpy as np
from scipy import special

from processors.frames import Floats, Indices

_SHUFFLES = 100
_SIGNIFICANT_PERCENTILE = 95  # of the shuffled trains' information
_MIN_BINS = 2
_SHORTEST_INTERVAL = 1e-9  # keeps two events at the same instant from dividing by zero


def mutual_information(first: Floats, second: Floats) -> float:
    """Return the bits that two trains share."""
    sparse, dense = sorted((first, second), key=len)
    (bits,) = _information(dense, sparse[None])
    return float(bits)


def excess_information(first: Floats, second: Floats, rng: np.random.Generator) -> float:
    """Return the bits beyond those of shuffled trains, or 0 unless they beat 95% of those.

    The estimator gives over half a bit even for independent trains, so its raw value shows no link.
    """
    sparse, dense = sorted((first, second), key=len)
    start = min(sparse[0], dense[0])
    duration = max(sparse[-1], dense[-1]) - start + 1
    # Each shuffle has the sparse train's intervals in a new order, and wraps round from a new time.
    intervals = np.diff(sparse, append=sparse[0] + duration)
    times = rng.permuted(np.tile(intervals, (_SHUFFLES, 1)), axis=1).cumsum(axis=1)
    shifts = rng.uniform(0, duration, (_SHUFFLES, 1))
    shuffled = start + (times + shifts) % duration
    bits, *chance_bits = _information(dense, np.vstack([sparse, shuffled]))
    if bits > np.percentile(chance_bits, _SIGNIFICANT_PERCENTILE):
        return float(bits - np.mean(chance_bits))
    return 0.0


def _information(dense: Floats, others: Floats) -> Floats:
    """Return the bits that `dense` shares with each of the (trains, events) in `others`.

    That is the information between the lengths of its intervals and the other train's density in
    them. Both are binned by rank, into as many bins as the square root of the number of intervals.
    """
    intervals = np.maximum(np.diff(dense), _SHORTEST_INTERVAL)
    bins = max(_MIN_BINS, round(np.sqrt(len(intervals))))
    # An event can also lie before the first interval or after the last, and then does not count.
    positions = np.searchsorted(dense, others, side="right")
    events_per_interval = _count_in_rows(positions, len(intervals) + 2)[:, 1:-1]
    length_bins = _bin_by_rank(intervals[None], bins)
    density_bins = _bin_by_rank(events_per_interval / intervals, bins)

    joint = _count_in_rows(length_bins * bins + density_bins, bins**2) / len(intervals)
    table = joint.reshape(len(others), bins, bins)
    nats = _entropy(table.sum(axis=1)) + _entropy(table.sum(axis=2)) - _entropy(joint)
    return np.asarray(nats / np.log(2))


def _count_in_rows(values: Indices, limit: int) -> Indices:
    """Return (rows, limit): how often each whole number below `limit` occurs in each row."""
    rows = len(values)
    apart = values + limit * np.arange(rows)[:, None]
    return np.bincount(apart.ravel(), minlength=rows * limit).reshape(rows, limit)


def _bin_by_rank(values: Floats, bins: int) -> Indices:
    """Put the values of each row into equally filled bins. Equal values share a bin."""
    ranks = np.empty(values.shape, np.int64)
    for row, own in enumerate(values):
        ranks[row] = np.searchsorted(np.sort(own), own)
    return np.asarray(ranks * bins // values.shape[1])


def _entropy(probabilities: Floats) -> Floats:
    """Return the entropy of each row, in nats."""
    return np.asarray(special.entr(probabilities).sum(axis=1))
