"""Cohen's d between two series of moments, its interval, and the noise band.

A series is (bins, 3): the count, sum and sum of squares of the values in each time bin.
"""

import math
from itertools import combinations

import numpy as np
from scipy import special

from processors.frames import Floats
from processors.summary import Effect

MIN_BINS = 4
MIN_NOISE_BAND = 0.2
_DRAWS = 1000
_STRETCHES = 6


def cohens_d(baseline: Floats, later: Floats) -> Floats:
    """Return baseline minus later, in pooled SDs, from totals whose last axis holds the moments."""
    (n1, sum1, squares1), (n2, sum2, squares2) = baseline.T, later.T
    with np.errstate(divide="ignore", invalid="ignore"):
        scatter = (squares1 - sum1**2 / n1) + (squares2 - sum2**2 / n2)
        return np.asarray((sum1 / n1 - sum2 / n2) / np.sqrt(scatter / (n1 + n2 - 2)))


def estimate(baseline: Floats, later: Floats) -> Effect | None:
    """Return d with its 95% interval, or None if there are no values or they do not vary.

    The interval comes from a circular block bootstrap over time. It takes Student's t for the
    number of blocks, because a few blocks understate their own spread.
    """
    d = float(cohens_d(baseline.sum(axis=0), later.sum(axis=0)))
    if not math.isfinite(d):
        return None
    if min(len(baseline), len(later)) < MIN_BINS:
        return Effect(d, None)
    rng = np.random.default_rng(0)  # the same data must give the same interval
    (first, first_blocks), (second, second_blocks) = _resample(baseline, rng), _resample(later, rng)
    draws = cohens_d(first, second)
    blocks = min(first_blocks, second_blocks)
    spread = draws[np.isfinite(draws)].std() * math.sqrt(blocks / (blocks - 1))
    margin = float(special.stdtrit(first_blocks + second_blocks - 2, 0.975) * spread)
    return Effect(d, (d - margin, d + margin))


def noise_band(baseline: Floats) -> float:
    """Return how large |d| gets between stretches of the baseline, where nothing was changed."""
    stretches = [part.sum(axis=0) for part in np.array_split(baseline, _STRETCHES)]
    sizes = np.abs([cohens_d(first, second) for first, second in combinations(stretches, 2)])
    sizes = sizes[np.isfinite(sizes)]
    return max(MIN_NOISE_BAND, float(np.percentile(sizes, 95)) if len(sizes) else 0.0)


def _resample(series: Floats, rng: np.random.Generator) -> tuple[Floats, int]:
    """Return the totals of bootstrap copies of a series, and the number of blocks in each."""
    bins = len(series)
    length = max(math.sqrt(bins) / 2, 4 * _correlation_time(series[:, 1] / series[:, 0]))
    blocks = max(MIN_BINS, int(bins / length))
    length = bins // blocks
    running = np.cumsum(np.vstack([np.zeros(3), series, series[:length]]), axis=0)
    block_totals = running[length : length + bins] - running[:bins]
    return block_totals[rng.integers(bins, size=(_DRAWS, blocks))].sum(axis=1), blocks


def _correlation_time(values: Floats) -> float:
    """Return the integrated autocorrelation in bins, summed until it first turns negative."""
    centred = values - values.mean()
    covariance = np.correlate(centred, centred, "full")[len(values) - 1 :]
    if not covariance[0] > 0:
        return 1.0
    positive = np.cumprod(covariance > 0)
    return float(2 * (covariance * positive).sum() / covariance[0] - 1)
