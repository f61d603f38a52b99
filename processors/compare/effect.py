"""Cohen's d between two series of moments, its interval, and the noise band.

A series is (bins, 3): the count, sum and sum of squares of the values in each time bin.
"""

import math
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy import special

from processors.frames import Floats
from processors.summary import Effect

MIN_BINS = 4  # the fewest blocks that a bootstrap is made from, and so the fewest bins
MIN_NOISE_BAND = 0.2  # what Cohen calls a small effect
_BOOTSTRAP_DRAWS = 1000
_CORRELATION_TIMES_PER_BLOCK = 4  # so that blocks are close to independent
_BASELINE_STRETCHES = 6  # gives 15 pairs, each of 5 s or more in the shortest baseline
_NOISE_PERCENTILE = 95  # to match the interval; of 15 pairs, it is close to the largest
_UPPER_QUANTILE = 0.975  # of a two-sided 95% interval


class _Bootstrap(NamedTuple):
    totals: Floats  # (draws, 3): the moments of each resampled copy of a series
    blocks: int  # in each copy


def cohens_d(baseline: Floats, later: Floats) -> Floats:
    """Return baseline minus later, in pooled SDs, from totals whose last axis holds the moments."""
    count_1, sum_1, squares_1 = baseline.T
    count_2, sum_2, squares_2 = later.T
    with np.errstate(divide="ignore", invalid="ignore"):
        scatter = (squares_1 - sum_1**2 / count_1) + (squares_2 - sum_2**2 / count_2)
        pooled_sd = np.sqrt(scatter / (count_1 + count_2 - 2))
        return np.asarray((sum_1 / count_1 - sum_2 / count_2) / pooled_sd)


def estimate(baseline: Floats, later: Floats) -> Effect | None:
    """Return d with its 95% interval, or None if there are no values or they do not vary.

    The interval comes from a circular block bootstrap over time. It takes Student's t for the
    number of blocks, because a few blocks understate their own spread.
    """
    d = float(cohens_d(baseline.sum(axis=0), later.sum(axis=0)))
    if not math.isfinite(d):
        return None
    if min(len(baseline), len(later)) < MIN_BINS:
        return Effect(d, ci=None)

    rng = np.random.default_rng(0)  # the same data must give the same interval
    of_baseline = _bootstrap(baseline, rng)
    of_later = _bootstrap(later, rng)
    draws = cohens_d(of_baseline.totals, of_later.totals)
    fewest_blocks = min(of_baseline.blocks, of_later.blocks)
    spread = draws[np.isfinite(draws)].std() * math.sqrt(fewest_blocks / (fewest_blocks - 1))
    degrees_of_freedom = of_baseline.blocks + of_later.blocks - 2
    margin = float(special.stdtrit(degrees_of_freedom, _UPPER_QUANTILE) * spread)
    return Effect(d, ci=(d - margin, d + margin))


def noise_band(baseline: Floats) -> float:
    """Return how large |d| gets between stretches of the baseline, where nothing was changed."""
    stretches = [part.sum(axis=0) for part in np.array_split(baseline, _BASELINE_STRETCHES)]
    sizes = np.abs([cohens_d(first, second) for first, second in combinations(stretches, 2)])
    sizes = sizes[np.isfinite(sizes)]
    if not len(sizes):
        return MIN_NOISE_BAND
    return max(MIN_NOISE_BAND, float(np.percentile(sizes, _NOISE_PERCENTILE)))


def _bootstrap(series: Floats, rng: np.random.Generator) -> _Bootstrap:
    """Resample a series in blocks of consecutive bins, which may wrap around its end."""
    bins = len(series)
    bin_means = series[:, 1] / series[:, 0]
    # Blocks also grow with the series, in case its correlation time has been underestimated.
    shortest_block = max(
        math.sqrt(bins) / 2, _CORRELATION_TIMES_PER_BLOCK * _correlation_time(bin_means)
    )
    blocks = max(MIN_BINS, int(bins / shortest_block))
    block_bins = bins // blocks
    running_totals = np.cumsum(np.vstack([np.zeros(3), series, series[:block_bins]]), axis=0)
    block_totals = running_totals[block_bins : block_bins + bins] - running_totals[:bins]
    block_starts = rng.integers(bins, size=(_BOOTSTRAP_DRAWS, blocks))
    return _Bootstrap(block_totals[block_starts].sum(axis=1), blocks)


def _correlation_time(values: Floats) -> float:
    """Return the integrated autocorrelation in bins, summed until it first turns negative."""
    centred = values - values.mean()
    covariance = np.correlate(centred, centred, "full")[len(values) - 1 :]
    if not covariance[0] > 0:
        return 1.0
    still_positive = np.cumprod(covariance > 0)
    return float(2 * (covariance * still_positive).sum() / covariance[0] - 1)
