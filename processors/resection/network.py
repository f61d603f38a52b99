"""The functional network: mutual information beyond what linear correlation explains."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy import special

from processors.frames import Flags, Floats
from processors.resection.information import information_by_pair, mutual_information
from processors.resection.rating import Progress
from processors.resection.surrogates import exchangeable, surrogates

__all__ = [
    "DRAWS",
    "STEP_S",
    "WINDOW_S",
    "exceeds_chance",
    "mutual_information",
    "node_strengths",
    "nonlinear_edges",
    "strengths_by_draw",
    "surrogates",
]

WINDOW_S = 4.0
STEP_S = 1.0  # from the start of one window to that of the next
DRAWS = 5  # of surrogates, whose spread shows how much a result owes to their seed
SURROGATES = 99  # in each draw

_SIGNIFICANCE = 0.05  # for all the pairs of a window together, and for a whole recording
_LEAST_UNEXPLAINED = 1e-5  # far below chance, and keeps the logarithm finite for identical contacts
# These two keep a division from being by zero.
_MIN_HEADROOM = 1e-9
_MIN_SPREAD = 1e-6


def node_strengths(windows: Sequence[Floats], progress: Progress) -> Floats:
    """Return the sum of each contact's edges, averaged over windows of (samples, contacts)."""
    return np.asarray(strengths_by_draw(windows, progress).mean(axis=(0, 1)))


def strengths_by_draw(windows: Sequence[Floats], progress: Progress, seed: int = 0) -> Floats:
    """Return (draws, windows, contacts): node strengths under independent draws of surrogates.

    Args:
        windows: Each is (samples, contacts).
        progress: Is called before every surrogate.
        seed: Of the surrogates.
    """
    rng = np.random.default_rng(seed)
    strengths = np.zeros((DRAWS, len(windows), windows[0].shape[1]))
    for index, window in enumerate(windows):
        progress(index / len(windows))
        signals = exchangeable(window, rng)
        for draw in range(DRAWS):
            report = partial(progress, (index + draw / DRAWS) / len(windows))
            strengths[draw, index] = _edges(signals, rng, report).sum(axis=0)
    return strengths


def exceeds_chance(strengths: Floats, independent_windows: float) -> bool:
    """Return whether more windows have an edge than in all but 5% of linear recordings.

    Args:
        strengths: From `strengths_by_draw`.
        independent_windows: The time that the windows cover, over `WINDOW_S`. It need not be whole.
    """
    trials = float(np.clip(independent_windows, 1, strengths.shape[1]))
    with_edge = strengths.any(axis=2).mean() * trials
    if with_edge == 0:
        return False
    # The binomial tail, for counts that need not be whole.
    chance = special.betainc(with_edge, trials - with_edge + 1, _SIGNIFICANCE)
    return bool(chance <= _SIGNIFICANCE or np.isclose(chance, _SIGNIFICANCE))


def nonlinear_edges(window: Floats, rng: np.random.Generator) -> Floats:
    """Return the edge between each pair of contacts, in a window of (samples, contacts).

    An edge is the pair's information above the surrogates' median, as a share of the most that it
    could be. It is 0 unless the pair is significantly nonlinear.
    """
    return _edges(exchangeable(window, rng), rng, lambda: None)


def _edges(
    signals: NDArray[np.float32], rng: np.random.Generator, report: Callable[[], None]
) -> Floats:
    """Return the edges of exchangeable (contacts, samples), by one draw of surrogates."""
    measures = [information_by_pair(signals)]
    for surrogate in surrogates(signals, SURROGATES, rng):
        report()
        measures.append(information_by_pair(surrogate))
    information, unexplained = np.stack(measures, axis=1)

    median = np.median(information[1:], axis=0)
    excess = np.maximum(information[0] - median, 0) / np.maximum(1 - median, _MIN_HEADROOM)
    edges = np.zeros((len(signals), len(signals)))
    edges[np.tril_indices(len(signals), -1)] = excess * _is_significant(unexplained)
    return edges + edges.T


def _is_significant(unexplained: Floats) -> Flags:
    """Test each pair of (the signal and then its surrogates, pairs) against all pairs' maximum.

    The signal is treated just as a surrogate is, so a linear one is as likely to take any rank
    among them, whatever the distribution and however the pairs depend on each other.
    """
    logs = np.log(np.maximum(unexplained, _LEAST_UNEXPLAINED))
    scores = (logs - logs.mean(axis=0)) / np.maximum(logs.std(axis=0), _MIN_SPREAD)
    maxima = np.sort(scores[1:].max(axis=1, initial=0))
    return np.asarray(scores[0] > maxima[-int(_SIGNIFICANCE * len(scores))])
