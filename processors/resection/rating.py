"""Rate a set of contacts against random sets of the same size."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from processors.frames import Flags, Floats

_QUANTILES = 21  # one at every 5%
_SCORE_DECIMALS = 12  # the same contacts must tie, in whatever order they were summed
_TOP_SHARE = 0.1  # of the values, which the interpretability ratio compares
_HISTOGRAM_BINS = 500
_RANGE_TAIL = 0.05  # of many variants, this share at each end is left out of the range

Scorer = Callable[[Flags], Floats]  # takes (sets, contacts), and returns a score for each set
Progress = Callable[[float], None]  # is told the share that is done, and raises to cancel


@dataclass(frozen=True)
class Rating:
    """How a set of contacts scores by one method.

    Attributes:
        score: The set's own score.
        percentile: The percentage of random sets that score lower. Ties count half.
        reason: Why there is no score, if there is none.
        random_quantiles: The scores of the random sets at 0, 5, ..., 100%.
        rests_on: The signal or the events from which the score comes, in words.
        score_range: How far the score moves with choices that should not matter, such as a seed.
        percentile_range: The same for the percentile.
        possible_sets: How many different random sets there are to draw, up to the number drawn.
    """

    score: float | None = None
    percentile: float | None = None
    reason: str | None = None
    random_quantiles: list[float] | None = None
    rests_on: str | None = None
    score_range: tuple[float, float] | None = None
    percentile_range: tuple[float, float] | None = None
    possible_sets: int | None = None


def part_of(progress: Progress, before: float, share: float) -> Progress:
    """Return the progress of a part, which is `share` of some work and begins when `before` is done."""
    return lambda done: progress(before + share * done)


def rate(scores: Floats) -> Rating:
    """Rate the chosen set, given the scores of the sets from `with_random_sets`."""
    if not np.isfinite(scores).all():
        return Rating(reason="the marker is zero on too many contacts to rate a set")
    return Rating(
        score=float(scores[0]),
        percentile=float(percentiles(scores)[0]),
        random_quantiles=np.quantile(scores[1:], np.linspace(0, 1, _QUANTILES)).tolist(),
    )


def rate_with_range(scores: Floats, variants: Floats) -> Rating:
    """Rate the chosen set, given also (variants, sets): the scores that other choices would give."""
    rating = rate(scores)
    if rating.reason:
        return rating
    own_ranks = [ranks(of_variant)[0] for of_variant in variants]
    return replace(
        rating,
        score_range=_range_around(scores[0], variants[:, 0]),
        percentile_range=_range_around(percentiles(scores)[0], np.array(own_ranks)),
    )


def percentiles(scores: Floats) -> Floats:
    """Return where each score falls among the random sets', which are all but the first."""
    return (_percent_below(scores, "left") + _percent_below(scores, "right")) / 2


def ranks(scores: Floats) -> Floats:
    """Return `percentiles`, except that a set which scores nothing gains nothing from its ties."""
    return np.where(scores == 0, _percent_below(scores, "left"), percentiles(scores))


def _percent_below(scores: Floats, side: Literal["left", "right"]) -> Floats:
    """Return the percentage of random sets below each score. On the right side, ties count too."""
    scores = scores.round(_SCORE_DECIMALS)
    random_scores = np.sort(scores[1:])
    return np.asarray(100 * np.searchsorted(random_scores, scores, side) / len(random_scores))


def _range_around(value: float, variants: Floats) -> tuple[float, float]:
    low = np.quantile(variants, _RANGE_TAIL, method="lower")
    high = np.quantile(variants, 1 - _RANGE_TAIL, method="higher")
    return float(min(low, value)), float(max(high, value))


def share_of(weights: Floats) -> Scorer:
    """Score a set by its contacts' share of the total weight, or NaN if the total is zero."""
    total = weights.sum() or np.nan

    def score(sets: Flags) -> Floats:
        return np.asarray(sets @ weights / total)

    return score


def interpretability(heatmap: Floats) -> Scorer:
    """Score a set by the mean of its top tenth of values, over that of the other contacts.

    Args:
        heatmap: (windows, contacts), from 0 to 1, and NaN where unknown. The values are binned, so
            that every set can be scored at once.
    """
    histograms = np.zeros((heatmap.shape[1], _HISTOGRAM_BINS))
    for contact, values in enumerate(heatmap.T):
        histograms[contact], _ = np.histogram(values[np.isfinite(values)], _HISTOGRAM_BINS, (0, 1))

    def score(sets: Flags) -> Floats:
        inside = sets.astype(np.float64) @ histograms
        outside = histograms.sum(axis=0) - inside
        return _top_mean(inside) / _top_mean(outside)

    return score


def _top_mean(histograms: Floats) -> Floats:
    """Return the mean of the highest values in each of (sets, bins), or NaN for an empty one."""
    centres = (np.arange(_HISTOGRAM_BINS) + 0.5) / _HISTOGRAM_BINS
    top_counts = _TOP_SHARE * histograms.sum(axis=1)
    counts_from_top = histograms[:, ::-1].cumsum(axis=1)
    taken_per_bin = np.diff(np.minimum(counts_from_top, top_counts[:, None]), prepend=0)
    return np.asarray(taken_per_bin @ centres[::-1] / np.where(top_counts > 0, top_counts, np.nan))
