"""Mutual information between contacts, counted in bits so that many surrogates can be afforded."""

from collections.abc import Callable
from functools import cache
from typing import Any, cast

import numba
import numpy as np
from numba.extending import intrinsic
from numpy.typing import NDArray
from scipy import special

from processors.frames import Floats
from processors.jit import kernel

BINS = 8  # for each contact's values

_WORD_BITS = 64
_BIN_SCORES = special.ndtri((np.arange(BINS) + 0.5) / BINS)  # each bin's middle, were it Gaussian
_BIN_SCORES /= _BIN_SCORES.std()
_COUPLINGS = np.r_[0, np.geomspace(0.01, 200, 600)]  # from independent contacts to identical ones
_BALANCING_STEPS = 60


def information_by_pair(signals: NDArray[np.floating]) -> tuple[Floats, Floats]:
    """Return each pair's information, and the part of it that its correlation does not require.

    Information is on a scale of 0 to 1, and the pairs of (contacts, samples) are in the order of
    `np.tril_indices`. Each contact's bins are equally filled, except that equal values share a bin.
    """
    contacts, samples = signals.shape
    floors = np.sort(signals)[:, np.arange(BINS) * samples // BINS]
    reaches = np.zeros((contacts, BINS, samples + -samples % _WORD_BITS), dtype=bool)
    np.greater_equal(signals[:, None], floors[:, :, None], out=reaches[:, :, :samples])
    words = np.packbits(reaches, axis=2).view(np.uint64)
    information, correlation = _compare_pairs(words, _entropy_by_count(samples), _BIN_SCORES)
    return information, information - np.interp(np.abs(correlation), *_least_information())


@cache
def _entropy_by_count(samples: int) -> Floats:
    """Return what a bin adds to the entropy, for each number of samples that it could hold."""
    return np.asarray(special.entr(np.arange(samples + 1) / samples) / np.log(BINS))


@cache
def _least_information() -> tuple[Floats, Floats]:
    """Return rising correlations of the bins' scores, and the least information that each allows.

    The table of greatest entropy is a Gaussian kernel, balanced to fill the bins equally.
    """
    distances = np.subtract.outer(_BIN_SCORES, _BIN_SCORES)
    tables = np.exp(-np.multiply.outer(_COUPLINGS, distances**2 / 2))
    for _ in range(_BALANCING_STEPS):
        weights = (BINS * tables.sum(axis=1)) ** -0.5
        tables *= weights[:, None, :] * weights[:, :, None]
    entropy = special.entr(tables).sum(axis=(1, 2)) / np.log(BINS)
    return tables @ _BIN_SCORES @ _BIN_SCORES, 2 - entropy


def _population_count(_context: object, _word: object) -> Any:  # noqa: ANN401 - numba's own types
    """Give numba the signature of `_set_bits`, and a function that emits its one instruction."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:  # noqa: ANN401
        return builder.ctpop(arguments[0])

    return numba.int64(numba.uint64), generate


_set_bits = cast("Callable[[np.uint64], int]", intrinsic(_population_count))


@kernel
def _compare_pairs(
    words: NDArray[np.uint64], entropy_by_count: Floats, scores: Floats
) -> tuple[Floats, Floats]:
    """Return each pair's information, and the correlation of its bins' scores.

    `words` is (contacts, bins, words), with a bit set for each sample in that bin or a higher one.
    """
    contacts = len(words)
    samples = len(entropy_by_count) - 1
    reach = np.zeros((contacts, BINS + 1), dtype=np.int64)
    entropy = np.zeros(contacts)
    for i in range(contacts):
        for a in range(BINS - 1, -1, -1):
            for word in words[i, a]:
                reach[i, a] += _set_bits(word)
            entropy[i] += entropy_by_count[reach[i, a] - reach[i, a + 1]]

    information = np.zeros(contacts * (contacts - 1) // 2)
    correlation = np.zeros_like(information)
    both = np.zeros((BINS + 1, BINS + 1), dtype=np.int64)  # samples that reach a bin in each
    pair = 0
    for i in range(contacts):
        for j in range(i):
            for a in range(BINS):
                both[a, 0], both[0, a] = reach[i, a], reach[j, a]
            for a in range(1, BINS):
                for b in range(1, BINS):
                    count = 0
                    for word in range(words.shape[2]):
                        count += _set_bits(words[i, a, word] & words[j, b, word])
                    both[a, b] = count
            joint_entropy = product = 0.0
            for a in range(BINS):
                for b in range(BINS):
                    count = both[a, b] - both[a + 1, b] - both[a, b + 1] + both[a + 1, b + 1]
                    joint_entropy += entropy_by_count[count]
                    product += count * scores[a] * scores[b]
            information[pair] = max(entropy[i] + entropy[j] - joint_entropy, 0.0)
            correlation[pair] = product / samples
            pair += 1
    return information, correlation
