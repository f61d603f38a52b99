"""Chow-Liu trees: a distribution of all the contacts' binned values, built from that of pairs."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.csgraph import minimum_spanning_tree

from processors.frames import Flags, Floats, Indices
from processors.jit import kernel

_BINS = 7
_MIDDLE_BIN = _BINS // 2
_BINS_PER_SD = 3  # puts the centres of the outer bins one SD from the mean
_PRIOR_COUNT = 0.5  # added to every pair of bins, so that none is impossible
_TINY_SD = 1e-30  # keeps a flat contact from dividing by zero
_PRIOR_SHARE = 1e-3  # added to every bin of one contact, for the same reason as the prior count

Codes = NDArray[np.uint8]  # the bin of each value, as (windows, contacts, samples)


def discretise(samples: Floats, window_length: int) -> Codes:
    """Bin (samples, contacts) by their distance from the mean, and cut them into whole windows.

    NaN counts in neither the mean nor the SD, and goes into the middle bin.
    """
    spread = np.maximum(np.nanstd(samples, axis=0), _TINY_SD)
    z_scores = np.nan_to_num((samples - np.nanmean(samples, axis=0)) / spread)
    bins = np.clip(np.round(_BINS_PER_SD * z_scores) + _MIDDLE_BIN, 0, _BINS - 1).astype(np.uint8)
    windows = bins.reshape(-1, window_length, samples.shape[1])
    return np.ascontiguousarray(windows.transpose(0, 2, 1))


def divergences(before: Codes, after: Codes) -> Floats:
    """Return how far each contact's values differ between two runs of windows, in nats a sample.

    It is Jeffreys's divergence, but with medians over windows, so that one odd window cannot make it.
    """
    shares = [(codes[..., None] == np.arange(_BINS)).mean(axis=2) for codes in (before, after)]
    log_before, log_after = (np.log(share.mean(axis=0) + _PRIOR_SHARE) for share in shares)
    odds_before, odds_after = (
        np.median((share * (log_after - log_before)).sum(axis=2), axis=0) for share in shares
    )
    return np.asarray(odds_after - odds_before)


@dataclass(frozen=True)
class Tree:
    """A distribution whose logarithm is a term for each contact, plus a term for each edge.

    Attributes:
        contact_terms: (contacts, bins): the log-probability of each bin.
        edges: (2, edges): the two contacts of each edge.
        edge_terms: (edges, bins, bins): what each pair of bins adds to its two contacts' terms.
    """

    contact_terms: Floats
    edges: Indices
    edge_terms: Floats

    @classmethod
    def fit(cls, counts: Floats) -> "Tree":
        """Return the tree with the most mutual information, given one state's `pair_counts`."""
        joint = counts + counts.transpose(1, 0, 3, 2) + _PRIOR_COUNT
        joint /= joint.sum(axis=(2, 3), keepdims=True)
        # A contact's own distribution is in its table with any other, such as the one before it.
        contacts = np.arange(len(joint))
        contact_terms = np.log(joint[contacts, contacts - 1].sum(axis=2))
        pair_terms = (
            np.log(joint) - contact_terms[:, None, :, None] - contact_terms[None, :, None, :]
        )
        information = (joint * pair_terms).sum(axis=(2, 3))
        weights = np.triu(information + 1, 1)  # plus 1, because SciPy takes 0 for no edge
        edges = np.array(minimum_spanning_tree(-weights).nonzero(), dtype=np.int64)
        first, second = edges
        return cls(contact_terms, edges, pair_terms[first, second])

    def likelihood(self, codes: Codes, silenced: Flags) -> Floats:
        """Return the mean log-likelihood of a sample, as (sets, windows).

        Args:
            codes: The signal.
            silenced: (sets, contacts). A set's contacts are taken to stay in the middle bin.
        """
        contacts = np.arange(len(self.contact_terms))[:, None]
        edges = np.arange(len(self.edge_terms))[:, None]
        first, second = self.edges
        silence = np.full((len(codes), len(contacts), 1), _MIDDLE_BIN, dtype=np.uint8)
        # Every term is worked out for its contacts as recorded and as silent. A set picks its own.
        cases = ((~silenced, codes), (silenced, silence))
        total = np.zeros((len(silenced), len(codes)))
        for first_applies, first_codes in cases:
            total += first_applies @ self.contact_terms[contacts, first_codes].mean(axis=2).T
            for second_applies, second_codes in cases:
                edge_applies = first_applies[:, first] & second_applies[:, second]
                if edge_applies.any():
                    terms = self.edge_terms[edges, first_codes[:, first], second_codes[:, second]]
                    total += edge_applies @ terms.mean(axis=2).T
        return total


@kernel
def pair_counts(codes: Codes, weights: Floats) -> Floats:
    """Count how often each two contacts are in each two bins.

    Args:
        codes: The signal.
        weights: (windows, states): how much each window counts towards each state.

    Returns:
        (states, contacts, contacts, bins, bins), filled where the first contact is the later one.
    """
    windows, contacts, samples = codes.shape
    states = weights.shape[1]
    counts = np.zeros((states, contacts, contacts, _BINS * _BINS))
    cells = np.zeros(_BINS * _BINS)
    for window in range(windows):
        for i in range(contacts):
            for j in range(i):
                for cell in range(len(cells)):
                    cells[cell] = 0.0
                for sample in range(samples):
                    cells[codes[window, i, sample] * _BINS + codes[window, j, sample]] += 1
                for state in range(states):
                    for cell in range(len(cells)):
                        counts[state, i, j, cell] += weights[window, state] * cells[cell]
    return counts.reshape(states, contacts, contacts, _BINS, _BINS)
