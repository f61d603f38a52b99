"""The functional network: mutual information beyond what linear correlation explains."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from processors.frames import Floats
from processors.resection.information import information_by_pair
from processors.resection.rating import Progress
from processors.resection.surrogates import exchangeable, surrogates

WINDOW_S = 4.0
STEP_S = 1.0  # from the start of one window to that of the next
DRAWS = 5  # of surrogates, whose spread shows how much a result owes to their seed
SURROGATES = 99  # in each draw

# Few windows do not average the seed away, so their draws are larger.
_SURROGATES_BY_WINDOWS = {1: 399, 2: 399, 3: 199, 4: 199}
_SIGNIFICANCE = 0.05  # for all the pairs of a window together, and for a whole recording
_LEAST_UNEXPLAINED = 1e-5  # far below chance, and keeps the logarithm finite for identical contacts
# These two keep a division from being by zero.
_MIN_HEADROOM = 1e-9
_MIN_SPREAD = 1e-3


@dataclass(frozen=True)
class Network:
    """The functional network in each of some windows.

    Attributes:
        strengths: (draws, windows, contacts): the sum of each contact's edges, under independent
            draws of surrogates.
        p_values: For each window, how often a linear signal has a pair as nonlinear as its most
            nonlinear one.
    """

    strengths: Floats
    p_values: Floats

    @property
    def exceeds_chance(self) -> bool:
        """Whether there is more than in 95% of linear recordings, by the test of Simes.

        The test holds for windows that overlap, as for ones that do not.
        """
        limits = _SIGNIFICANCE * np.arange(1, len(self.p_values) + 1) / len(self.p_values)
        return bool((np.sort(self.p_values) <= limits).any())


def measure(windows: Sequence[Floats], progress: Progress, seed: int = 0) -> Network:
    """Return the network of windows of (samples, contacts). The seed is that of the surrogates."""
    rng = np.random.default_rng(seed)
    count = _SURROGATES_BY_WINDOWS.get(len(windows), SURROGATES)
    strengths = np.zeros((DRAWS, len(windows), windows[0].shape[1]))
    beaten_by = np.zeros(len(windows))
    for index, window in enumerate(windows):
        signals = _exchangeable_contacts(window, rng, partial(progress, index / len(windows)))
        for draw in range(DRAWS):
            report = partial(progress, (index + draw / DRAWS) / len(windows))
            edges, beaten_in_draw = _compare_with_surrogates(signals, count, rng, report)
            strengths[draw, index] = edges.sum(axis=0)
            beaten_by[index] += beaten_in_draw
    return Network(strengths, (1 + beaten_by) / (1 + DRAWS * count))


def nonlinear_edges(window: Floats, rng: np.random.Generator) -> Floats:
    """Return the edge between each pair of contacts, in a window of (samples, contacts).

    An edge is the pair's information above the surrogates' median, as a share of the most that it
    could be. It is 0 unless the pair is significantly nonlinear.
    """
    signals = _exchangeable_contacts(window, rng, lambda: None)
    return _compare_with_surrogates(signals, SURROGATES, rng, lambda: None)[0]


def _exchangeable_contacts(
    window: Floats, rng: np.random.Generator, report: Callable[[], None]
) -> NDArray[np.float32]:
    """Return (contacts, samples), ready to be compared with surrogates."""
    signals = []
    for values in window.T:
        report()
        signals.append(exchangeable(values, rng))
    return np.array(signals, dtype=np.float32)


def _compare_with_surrogates(
    signals: NDArray[np.float32], count: int, rng: np.random.Generator, report: Callable[[], None]
) -> tuple[Floats, int]:
    """Return the edges by one draw of surrogates, and how many of those match the best pair."""
    rows, columns = np.tril_indices(len(signals), -1)
    # Row 0 is of the signal itself.
    information, unexplained = np.empty((2, 1 + count, len(rows)), dtype=np.float32)
    information[0], unexplained[0] = information_by_pair(signals)
    for row, surrogate in enumerate(surrogates(signals, count, rng), 1):
        report()
        information[row], unexplained[row] = information_by_pair(surrogate)

    median = np.median(information[1:], axis=0)
    excess = (information[0] - median) / np.maximum(1 - median, _MIN_HEADROOM)
    beaten_by = np.where(excess > 0, _surrogates_as_extreme(unexplained), count)
    is_significant = (1 + beaten_by) / (1 + count) <= _SIGNIFICANCE
    edges = np.zeros((len(signals), len(signals)))
    edges[rows, columns] = edges[columns, rows] = np.where(is_significant, excess, 0)
    return edges, int(beaten_by.min(initial=count))


def _surrogates_as_extreme(unexplained: NDArray[np.float32]) -> NDArray[np.intp]:
    """Count, for each of the signal's pairs, the surrogates in which any pair scores as high.

    The signal, in row 0, is scored just as a surrogate is. So a linear one is as likely to take any
    rank among them, whatever the distribution and however the pairs depend on each other.
    """
    logs = np.log(np.maximum(unexplained, _LEAST_UNEXPLAINED))
    scores = (logs - logs.mean(axis=0)) / np.maximum(logs.std(axis=0), _MIN_SPREAD)
    maxima = np.sort(scores[1:].max(axis=1, initial=0))
    return np.asarray(len(maxima) - np.searchsorted(maxima, scores[0], "left"))
