"""The random sets that a proposed one is held against (Müller and colleagues, 2018, section 2.4)."""

import math
from itertools import combinations, product

import numpy as np

from processors.frames import Flags, Indices

RANDOM_SETS = 3000
_OVERLAPPING_SETS = 300


def with_random_sets(chosen: Flags) -> Flags:
    """Return (sets, contacts): the chosen set, then random ones of its size from the other contacts.

    If it has over half of the contacts, they share as few with it as they can. If the contacts
    allow fewer sets than are needed, each comes equally often, give or take one.
    """
    if possible_sets(chosen) < RANDOM_SETS:
        shuffled = np.random.default_rng(0).permutation(_every_set(chosen))
        return np.vstack([chosen, np.resize(shuffled, (RANDOM_SETS, len(chosen)))])
    return np.vstack([chosen, _drawn(chosen, np.full(RANDOM_SETS, _least_overlap(chosen)))])


def overlapping_sets(chosen: Flags) -> Flags:
    """Return random sets of its size that share none, one, and so on up to all but one of its contacts."""
    overlaps = np.arange(_least_overlap(chosen), chosen.sum())
    return _drawn(chosen, np.resize(overlaps, _OVERLAPPING_SETS))


def possible_sets(chosen: Flags) -> int:
    """Return how many different sets `with_random_sets` draws from, or `RANDOM_SETS` if more."""
    size = int(chosen.sum())
    overlap = _least_overlap(chosen)
    count = math.comb(size, overlap) * math.comb(len(chosen) - size, size - overlap)
    return min(count, RANDOM_SETS)


def _least_overlap(chosen: Flags) -> int:
    return max(2 * int(chosen.sum()) - len(chosen), 0)


def _every_set(chosen: Flags) -> Flags:
    """Return each set of the chosen one's size that shares as few contacts with it as can be."""
    overlap = _least_overlap(chosen)
    shared = combinations(np.flatnonzero(chosen), overlap)
    others = combinations(np.flatnonzero(~chosen), int(chosen.sum()) - overlap)
    sets = np.zeros((possible_sets(chosen), len(chosen)), dtype=bool)
    for flags, (inside, outside) in zip(sets, product(shared, others), strict=True):
        flags[[*inside, *outside]] = True
    return sets


def _drawn(chosen: Flags, overlaps: Indices) -> Flags:
    """Return a set of the chosen one's size for each count of contacts to share with it."""
    rng = np.random.default_rng(0)
    sets = np.empty((len(overlaps), len(chosen)), dtype=bool)
    for part, counts in ((chosen, overlaps), (~chosen, chosen.sum() - overlaps)):
        sets[:, part] = rng.permuted(np.arange(part.sum()) < counts[:, None], axis=1)
    return sets
