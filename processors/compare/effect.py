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
_MAX_SHARE_TO_BORROW = (
    0.5  # a stage must hold two of another's length to show how such stretches vary
)
_BASELINE_STRETCHES = 6  # gives 15 pairs, each of 5 s or more in the shortest baseline
_NOISE_PERCENTILE = 95  # to match the interval; of 15 pairs, it is close to the largest
_UPPER_QUANTILE = 0.975  # of a two-sided 95% interval


class _Uncertainty(NamedTuple):
    """What one stage adds to the variance of d, and how well that is known."""

    variance: float
    degrees_of_freedom: float


def cohens_d(baseline: Floats, later: Floats) -> Floats:
    """Return baseline minus later, in pooled SDs, from totals whose last axis holds the moments."""
    with np.errstate(divide="ignore", invalid="ignore"):
        difference = baseline.T[1] / baseline.T[0] - later.T[1] / later.T[0]
        return np.asarray(difference / np.sqrt(_pooled_variance(baseline, later)))


def estimate(baseline: Floats, later: Floats) -> Effect | None:
    """Return d with its 95% interval, or None if there are no values or they do not vary.

    The interval comes from a circular block bootstrap over time. It takes Student's t with Welch's
    degrees of freedom, because a few blocks understate their own spread.
    """
    d = float(cohens_d(baseline.sum(axis=0), later.sum(axis=0)))
    if not math.isfinite(d):
        return None
    if min(len(baseline), len(later)) < MIN_BINS:
        return Effect(d, ci=None)

    parts = _uncertainties(baseline, later)
    variance = sum(part.variance for part in parts)
    if not variance > 0:
        return Effect(d, ci=(d, d))
    degrees_of_freedom = 1 / sum(
        (part.variance / variance) ** 2 / part.degrees_of_freedom for part in parts
    )
    margin = float(special.stdtrit(degrees_of_freedom, _UPPER_QUANTILE)) * math.sqrt(variance)
    return Effect(d, ci=(d - margin, d + margin))


def noise_band(baseline: Floats) -> float:
    """Return how large |d| gets between stretches of the baseline, where nothing was changed."""
    stretches = [part.sum(axis=0) for part in np.array_split(baseline, _BASELINE_STRETCHES)]
    sizes = np.abs([cohens_d(first, second) for first, second in combinations(stretches, 2)])
    sizes = sizes[np.isfinite(sizes)]
    if not len(sizes):
        return MIN_NOISE_BAND
    return max(MIN_NOISE_BAND, float(np.percentile(sizes, _NOISE_PERCENTILE)))


def _pooled_variance(first: Floats, second: Floats) -> Floats:
    count_1, sum_1, squares_1 = first.T
    count_2, sum_2, squares_2 = second.T
    scatter = (squares_1 - sum_1**2 / count_1) + (squares_2 - sum_2**2 / count_2)
    return np.asarray(scatter / (count_1 + count_2 - 2))


def _uncertainties(first: Floats, second: Floats) -> tuple[_Uncertainty, _Uncertainty]:
    """Return what each of two stages adds to the variance of d, the shorter's first."""
    shorter, longer = sorted((first, second), key=lambda series: series[:, 0].sum())
    rng = np.random.default_rng(0)  # the same data must give the same interval
    of_shorter = _by_bootstrap(shorter, longer.sum(axis=0), rng)
    of_longer = _by_bootstrap(longer, shorter.sum(axis=0), rng)
    share = shorter[:, 0].sum() / longer[:, 0].sum()
    if share > _MAX_SHARE_TO_BORROW:
        return of_shorter, of_longer

    borrowed = _by_stretches_of(longer, share, shorter.sum(axis=0))
    # What the stretches vary beyond the bootstrap's account is too slow to average out in either.
    slow_variance = max(borrowed.variance - of_longer.variance / share, 0.0)
    of_longer = of_longer._replace(variance=of_longer.variance + slow_variance)
    return max(of_shorter, borrowed), of_longer


def _by_bootstrap(series: Floats, other_totals: Floats, rng: np.random.Generator) -> _Uncertainty:
    """Resample a series in blocks of consecutive bins."""
    bins = len(series)
    bin_means = series[:, 1] / series[:, 0]
    # Blocks also grow with the series, in case its correlation time has been underestimated.
    shortest_block = max(
        math.sqrt(bins) / 2, _CORRELATION_TIMES_PER_BLOCK * _correlation_time(bin_means)
    )
    blocks = max(MIN_BINS, int(bins / shortest_block))
    block_starts = rng.integers(bins, size=(_BOOTSTRAP_DRAWS, blocks))
    # With the draws last, numpy adds long rows, which is several times faster.
    copies = _block_totals(series, bins // blocks).T.take(block_starts.T, axis=1).sum(axis=1).T
    draws = cohens_d(copies, other_totals)
    draws = draws[np.isfinite(draws)]
    variance = float(draws.var()) if len(draws) else 0.0
    return _Uncertainty(variance * blocks / (blocks - 1), blocks - 1)


def _by_stretches_of(longer: Floats, share: float, shorter_totals: Floats) -> _Uncertainty:
    """Return how much stretches of a longer stage differ, when each is as long as the shorter.

    A short stage cannot show how the signal wanders over its own length. The longer one can.
    """
    block_bins = max(round(share * len(longer)), 1)
    counts, sums, _ = _block_totals(longer, block_bins).T
    blocks = len(longer) / block_bins
    variance = np.var(sums / counts) / _pooled_variance(longer.sum(axis=0), shorter_totals)
    return _Uncertainty(float(variance) * blocks / (blocks - 1), blocks - 1)


def _block_totals(series: Floats, block_bins: int) -> Floats:
    """Return the moments of the block that starts at each bin. Blocks wrap around the end."""
    running_totals = np.cumsum(np.vstack([np.zeros(3), series, series[:block_bins]]), axis=0)
    return np.asarray(running_totals[block_bins:-1] - running_totals[: len(series)])


def _correlation_time(values: Floats) -> float:
    """Return the integrated autocorrelation in bins, summed until it first turns negative."""
    centred = values - values.mean()
    covariance = np.correlate(centred, centred, "full")[len(values) - 1 :]
    if not covariance[0] > 0:
        return 1.0
    still_positive = np.cumprod(covariance > 0)
    return float(2 * (covariance * still_positive).sum() / covariance[0] - 1)
