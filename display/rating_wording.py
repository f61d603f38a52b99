"""The words for what-if ratings, shared by the terminal and the window."""

import math
from collections.abc import Iterable

from configs.text import counted
from processors.resection.rating import Rating
from processors.resection.sets import RANDOM_SETS

METHOD_TITLES = {
    "fragility": "Share of fragility",
    "source_sink": "Share of source-sink index",
    "hfo": "Share of HFOs",
    "interpretability_ratio": "Interpretability ratio",
    "network": "Functional network",
    "clustering": "Soft clustering",
    "agreement": "Agreement of those two",
    "and": "Both (AND)",
    "or": "Either (OR)",
}
_FEW_SETS = 100
_FEWEST_SETS_FOR_A_PERCENTILE = 5
_SMALL_SCORE = 0.1
_LARGE_SCORE = 10.0


def method_title(name: str) -> str:
    """Return the title of a what-if method, or its name if it has none."""
    return METHOD_TITLES.get(name, name)


def caption(stage: str, simulated: bool) -> str:
    """Return the caption of what-if ratings that were made on the stage of this name."""
    noun = "SIMULATED stage" if simulated else "stage"
    return (
        f"In {noun} {stage}, against {RANDOM_SETS:,} random sets of the same size, "
        "from the other contacts as far as they suffice. "
        "This is research, not advice."
    )


def score(rating: Rating) -> str:
    """Write a score with two digits or more, so that only a score of nothing reads as 0."""
    return _score(rating.score or 0.0)


def standing(rating: Rating) -> str:
    """Say where a score falls among the random sets. One with no percentile is a correlation."""
    if rating.percentile is None:
        return "rank correlation"
    if rating.score == 0:
        return "the lowest possible score"  # its percentile would only count the sets that tie
    if rating.possible_sets and rating.possible_sets < _FEWEST_SETS_FOR_A_PERCENTILE:
        beaten = round(rating.percentile / 100 * rating.possible_sets)
        return f"above {beaten} of only {counted(rating.possible_sets, 'other set')}"
    if rating.percentile_range is None:
        return f"at percentile {rating.percentile:.1f}"
    low, high = rating.percentile_range
    return f"at percentile {rating.percentile:.1f} ({math.floor(low)} to {math.ceil(high)})"


def grounds(rating: Rating) -> str:
    """Say what a rating rests on, and how far its score moves."""
    parts = []
    if rating.score_range:
        parts.append("Score {} to {}.".format(*map(_score, rating.score_range)))
    if rating.rests_on:
        parts.append(f"From {rating.rests_on}.")
    return " ".join(parts)


def notes(ratings: Iterable[Rating]) -> str:
    """Say what the ranges mean if there are any, and warn if there are few random sets to draw."""
    ratings = list(ratings)
    said = []
    if any(rating.percentile_range for rating in ratings):
        said.append(
            "A range shows what other surrogates or windows, or an onset marked up to "
            "half a second away, would give."
        )
    possible = min((rating.possible_sets or RANDOM_SETS for rating in ratings), default=RANDOM_SETS)
    if possible < _FEW_SETS:
        said.append(
            f"The contacts allow only {counted(possible, 'random set')}, so ranks are coarse."
        )
    return " ".join(said)


def _score(value: float) -> str:
    if value == 0:
        return "0"
    if value >= _LARGE_SCORE:
        return f"{value:.1f}"
    return f"{value:.2f}" if abs(value) >= _SMALL_SCORE else f"{value:.2g}"
