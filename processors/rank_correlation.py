"""How alike two maps rank the contacts."""

from collections.abc import Mapping

import numpy as np

from processors.frames import Floats

# With fewer contacts, a perfect agreement or disagreement arises by chance a third of the time.
_MIN_CONTACTS = 4


def rank_correlation(first: Mapping[str, float], second: Mapping[str, float]) -> float | None:
    """Return Spearman's correlation over the contacts that have a value in both maps.

    It is None if they are too few, or if either map is the same on all of them.
    """
    shared = [contact for contact in first if contact in second]
    if len(shared) < _MIN_CONTACTS:
        return None
    first_ranks = _ranks([first[contact] for contact in shared])
    second_ranks = _ranks([second[contact] for contact in shared])
    if np.ptp(first_ranks) == 0 or np.ptp(second_ranks) == 0:
        return None
    return float(np.corrcoef(first_ranks, second_ranks)[0, 1])


def _ranks(values: list[float]) -> Floats:
    """Rank from 1, giving tied values their mean rank. scipy.stats is too slow to import."""
    ordered = np.sort(values)
    lowest_ranks = np.searchsorted(ordered, values, side="left") + 1
    highest_ranks = np.searchsorted(ordered, values, side="right")
    return (lowest_ranks + highest_ranks) / 2
