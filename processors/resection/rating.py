"""Rate a set of contacts against random sets of the same size."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from processors.frames import Flags, Floats

RANDOM_SETS = 3000
_LEVELS = 500

Scorer = Callable[[Flags], Floats]  # from (sets, contacts) to a score for each set
Progress = Callable[[float], None]  # told the share that is done; raises to cancel


@dataclass(frozen=True)
class Rating:
    """`percentile` is the share of random sets that score lower, ties counting half."""

    score: float | None = None
    percentile: float | None = None
    reason: str | None = None
    random_quantiles: list[float] | None = None  # at 0, 5, ..., 100%


def with_random_sets(chosen: Flags) -> Flags:
    """Return the chosen set, and below it the random ones. They are the same for every method."""
    shuffled = np.random.default_rng(0).permuted(np.tile(chosen, (RANDOM_SETS, 1)), axis=1)
    return np.vstack([chosen, shuffled])


def rate(scores: Floats) -> Rating:
    """Rate the first score among the rest."""
    if not np.isfinite(scores).all():
        return Rating(reason="the marker is zero on too many contacts to rate a set")
    quantiles = np.quantile(scores[1:], np.linspace(0, 1, 21)).tolist()
    return Rating(float(scores[0]), float(percentiles(scores)[0]), None, quantiles)


def percentiles(scores: Floats) -> Floats:
    """Return where each score falls among the random sets'."""
    scores = scores.round(12)  # the same contacts must tie, in whatever order they were summed
    others = np.sort(scores[1:])
    below, up_to = np.searchsorted(others, scores, "left"), np.searchsorted(others, scores, "right")
    return np.asarray(50 * (below + up_to) / len(others))


def share_of(weights: Floats) -> Scorer:
    """Score a set by its part of the total."""
    return lambda sets: np.asarray(sets @ weights / (weights.sum() or np.nan))


def interpretability(heatmap: Floats) -> Scorer:
    """Score a set by the mean of its top tenth of values, over that of the other contacts.

    `heatmap` is (windows, contacts), from 0 to 1. Values are binned, to rate every set at once.
    """
    counts = np.array(
        [np.histogram(column[np.isfinite(column)], _LEVELS, (0, 1))[0] for column in heatmap.T],
        float,
    )
    levels = (np.arange(_LEVELS) + 0.5) / _LEVELS

    def top_mean(histograms: Floats) -> Floats:
        tenth = 0.1 * histograms.sum(axis=1, keepdims=True)
        taken = np.diff(np.minimum(histograms[:, ::-1].cumsum(axis=1), tenth), prepend=0)
        return np.asarray(taken @ levels[::-1] / np.where(tenth[:, 0] > 0, tenth[:, 0], np.nan))

    def score(sets: Flags) -> Floats:
        inside = sets.astype(np.float64) @ counts
        return top_mean(inside) / top_mean(counts.sum(axis=0) - inside)

    return score
