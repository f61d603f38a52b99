"""Distributional soft clustering: six states of a seizure, each a Chow-Liu tree, in a Markov chain."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import special
from scipy.sparse.csgraph import minimum_spanning_tree

from processors.frames import Flags, Floats, Indices
from processors.jit import kernel
from processors.resection.rating import Progress, Scorer

STATES = 6
WINDOW_S = 1.0
_BINS, _MIDDLE = 7, 3
_ROUNDS = 10
_SHARPNESS = 3.0  # a window counts as this many independent samples
_SEEN_WINDOWS = 3  # of the seizure, before the model is left to run on by itself
_PRIOR_COUNT = 0.5

Codes = NDArray[np.uint8]


class NoSeizureStateError(Exception):
    """The model found nothing that tells the seizure from its run-up."""


@dataclass(frozen=True)
class Tree:
    """log p(x) is the sum of `singles` over contacts, and of `pairs` over `edges`."""

    singles: Floats
    edges: Indices
    pairs: Floats

    @classmethod
    def fit(cls, counts: Floats) -> "Tree":
        """Take the tree with the most mutual information, from (contacts, contacts, bins, bins) counts."""
        joint = counts + counts.transpose(1, 0, 3, 2) + _PRIOR_COUNT
        joint /= joint.sum(axis=(2, 3), keepdims=True)
        singles = np.log(joint[np.arange(len(joint)), np.arange(len(joint)) - 1].sum(axis=2))
        excess = np.log(joint) - singles[:, None, :, None] - singles[None, :, None, :]
        information = np.triu(
            (joint * excess).sum(axis=(2, 3)) + 1, 1
        )  # plus 1, as 0 would be no edge
        edges = np.array(minimum_spanning_tree(-information).nonzero(), dtype=np.int64)
        return cls(singles, edges, excess[edges[0], edges[1]])

    def likelihood(self, codes: Codes, silenced: Flags) -> Floats:
        """Return the mean log-likelihood as (sets, windows), with each set's contacts in the middle bin."""
        contacts, edges = np.arange(len(self.singles))[:, None], np.arange(len(self.pairs))[:, None]
        first, second = self.edges
        flat = np.full((len(codes), len(contacts), 1), _MIDDLE, dtype=np.uint8)
        total = np.zeros((len(silenced), len(codes)))
        for is_silent, own in ((False, codes), (True, flat)):
            total += (silenced == is_silent) @ self.singles[contacts, own].mean(axis=2).T
            for other_is_silent, other in ((False, codes), (True, flat)):
                which = (silenced[:, first] == is_silent) & (silenced[:, second] == other_is_silent)
                if which.any():
                    total += (
                        which @ self.pairs[edges, own[:, first], other[:, second]].mean(axis=2).T
                    )
        return total


def seizure_scorer(values: Floats, rate_hz: float, onset: int, progress: Progress) -> Scorer:
    """Fit the model to (samples, contacts) that run through a seizure from sample `onset` to the end.

    A set's score is the share of the seizure's predicted probability that silencing it takes away.
    """
    length = round(WINDOW_S * rate_hz)
    values, before = values[onset % length :], onset // length
    codes = discretise(values[: len(values) // length * length], length)
    trees, transitions, posterior = _fit(codes, before, progress)
    is_ictal = posterior[before:].mean(axis=0) > posterior[:before].mean(axis=0)
    ahead, power = np.zeros(STATES), np.eye(STATES)
    for _ in range(len(codes) - before - _SEEN_WINDOWS):
        power = power @ transitions
        ahead += power @ is_ictal
    seen = codes[max(before - 10, 0) : before + _SEEN_WINDOWS]

    def predicted(sets: Flags) -> Floats:
        evidence = _SHARPNESS * np.array([tree.likelihood(seen, sets) for tree in trees]).transpose(
            2, 1, 0
        )
        return np.asarray(_forward(evidence, transitions)[-1] @ ahead)

    untouched = predicted(np.zeros((1, values.shape[1]), dtype=bool))[0]
    if untouched < 0.5 * (len(codes) - before - _SEEN_WINDOWS):
        raise NoSeizureStateError
    return lambda sets: 1 - predicted(sets) / untouched


def discretise(values: Floats, length: int) -> Codes:
    """Return (windows, contacts, samples) in seven bins, whose outer centres are one SD from the mean."""
    scores = (values - values.mean(axis=0)) / np.maximum(values.std(axis=0), 1e-30)
    codes = np.clip(np.round(_MIDDLE * scores) + _MIDDLE, 0, _BINS - 1).astype(np.uint8)
    return np.ascontiguousarray(codes.reshape(-1, length, values.shape[1]).transpose(0, 2, 1))


def _fit(codes: Codes, before: int, progress: Progress) -> tuple[list[Tree], Floats, Floats]:
    """Alternate between trees and memberships, starting from thirds of the run-up and of the seizure."""
    thirds = [
        part
        for span in np.split(np.arange(len(codes)), [before])
        for part in np.array_split(span, STATES // 2)
    ]
    posterior = np.eye(STATES)[np.repeat(np.arange(STATES), list(map(len, thirds)))]
    nobody = np.zeros((1, codes.shape[1]), dtype=bool)
    transitions = _normalised(posterior[:-1].T @ posterior[1:] + 0.01)
    for done in range(_ROUNDS):
        progress(done / _ROUNDS)
        trees = [Tree.fit(counts) for counts in _pair_counts(codes, posterior)]
        evidence = _SHARPNESS * np.array(
            [tree.likelihood(codes, nobody) for tree in trees]
        ).transpose(2, 1, 0)
        filtered = _forward(evidence, transitions)[:, 0]
        posterior, moves = filtered.copy(), np.full((STATES, STATES), 0.01)
        for at in reversed(range(len(codes) - 1)):
            joint = (
                filtered[at][:, None]
                * transitions
                * (posterior[at + 1] / (filtered[at] @ transitions))
            )
            posterior[at] = joint.sum(axis=1)
            moves += joint
        transitions = _normalised(moves)
    return trees, transitions, posterior


def _normalised(rows: Floats) -> Floats:
    return np.asarray(rows / rows.sum(axis=1, keepdims=True))


def _forward(evidence: Floats, transitions: Floats) -> Floats:
    """Return each state's probability given the windows so far, as (windows, sets, states)."""
    beliefs, expected = np.empty_like(evidence), np.full(evidence.shape[1:], 1 / STATES)
    for at, each in enumerate(evidence):
        beliefs[at] = special.softmax(each + np.log(expected), axis=1)
        expected = beliefs[at] @ transitions
    return beliefs


@kernel
def _pair_counts(codes: Codes, weights: Floats) -> Floats:
    """Return each state's weighted counts of every pair of bins, for contacts i above j."""
    windows, contacts, samples = codes.shape
    counts, cells = np.zeros((STATES, contacts, contacts, _BINS * _BINS)), np.zeros(_BINS * _BINS)
    for window in range(windows):
        for i in range(contacts):
            for j in range(i):
                for cell in range(len(cells)):
                    cells[cell] = 0.0
                for at in range(samples):
                    cells[codes[window, i, at] * _BINS + codes[window, j, at]] += 1
                for state in range(STATES):
                    for cell in range(len(cells)):
                        counts[state, i, j, cell] += weights[window, state] * cells[cell]
    return counts.reshape(STATES, contacts, contacts, _BINS, _BINS)
