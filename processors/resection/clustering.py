"""Distributional soft clustering: six states of a seizure, each a Chow-Liu tree, in a Markov chain."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from processors.frames import Flags, Floats
from processors.resection.chow_liu import Codes, Tree, discretise, pair_counts
from processors.resection.rating import Progress, Scorer

STATES = 6
WINDOW_S = 1.0

_FIT_ROUNDS = 10
_SAMPLES_PER_WINDOW = 3.0  # a window counts as this many independent samples
_PRIOR_TRANSITIONS = 0.01  # added to the count of every transition, so that none is impossible

# The model is shown this many windows before and after the onset, and then runs on by itself.
_SHOWN_RUN_UP_WINDOWS = 10
_SHOWN_SEIZURE_WINDOWS = 3
# With nothing silenced, it must predict a seizure for this share of the windows that follow.
_MIN_PREDICTED_SHARE = 0.5


class NoSeizureStateError(Exception):
    """The model found nothing that tells the seizure from its run-up."""


@dataclass(frozen=True)
class _Chain:
    """A fitted model.

    Attributes:
        trees: The distribution of the signal in each state.
        transitions: The probability of going from the state of each row to that of each column.
        memberships: (windows, states): the probability that each window was in each state.
    """

    trees: list[Tree]
    transitions: Floats
    memberships: Floats


def seizure_scorer(samples: Floats, rate_hz: float, onset: int, progress: Progress) -> Scorer:
    """Fit the model, and score a set by the share of the predicted seizure that silencing it removes.

    Args:
        samples: (samples, contacts): a run-up, and then a seizure until the end.
        rate_hz: Their sampling rate.
        onset: The sample at which the seizure starts.
        progress: Is told how far the fit has come.

    Raises:
        NoSeizureStateError: If the model does not predict the seizure even with nothing silenced.
    """
    window_length = round(WINDOW_S * rate_hz)
    onset_window, spare_samples = divmod(onset, window_length)
    samples = samples[spare_samples:]  # so that a window starts at the onset
    windows = len(samples) // window_length
    codes = discretise(samples[: windows * window_length], window_length)
    chain = _fit(codes, onset_window, progress)

    first_shown = max(onset_window - _SHOWN_RUN_UP_WINDOWS, 0)
    end_shown = onset_window + _SHOWN_SEIZURE_WINDOWS
    shown = codes[first_shown:end_shown]
    windows_ahead = windows - end_shown
    ictal_windows_by_state = _expected_ictal_windows(chain, onset_window, windows_ahead)

    def predicted_ictal_windows(sets: Flags) -> Floats:
        beliefs = _forward(chain.trees, chain.transitions, shown, sets)
        return np.asarray(beliefs[-1] @ ictal_windows_by_state)

    (untouched,) = predicted_ictal_windows(_empty_set(codes))
    if untouched < _MIN_PREDICTED_SHARE * windows_ahead:
        raise NoSeizureStateError

    def score(sets: Flags) -> Floats:
        return np.asarray(1 - predicted_ictal_windows(sets) / untouched)

    return score


def _expected_ictal_windows(chain: _Chain, onset_window: int, windows_ahead: int) -> Floats:
    """Return, starting from each state, how many of the windows ahead will be in an ictal state.

    A state is ictal if it is more common after the onset than before it.
    """
    share_before = chain.memberships[:onset_window].mean(axis=0)
    share_after = chain.memberships[onset_window:].mean(axis=0)
    is_ictal = share_after > share_before
    expected = np.zeros(STATES)
    transitions_so_far = np.eye(STATES)
    for _ in range(windows_ahead):
        transitions_so_far = transitions_so_far @ chain.transitions
        expected += transitions_so_far @ is_ictal
    return expected


def _fit(codes: Codes, onset_window: int, progress: Progress) -> _Chain:
    """Fit the trees to the memberships and the memberships to the trees, in turn."""
    memberships = _first_memberships(len(codes), onset_window)
    transitions = _normalised(memberships[:-1].T @ memberships[1:] + _PRIOR_TRANSITIONS)
    for rounds_done in range(_FIT_ROUNDS):
        progress(rounds_done / _FIT_ROUNDS)
        trees = [Tree.fit(counts) for counts in pair_counts(codes, memberships)]
        beliefs = _forward(trees, transitions, codes, _empty_set(codes))[:, 0]
        memberships, transitions = _backward(beliefs, transitions)
    return _Chain(trees, transitions, memberships)


def _first_memberships(windows: int, onset_window: int) -> Floats:
    """Give half of the states equal parts of the run-up, and the others equal parts of the seizure."""
    run_up_parts = np.array_split(np.arange(onset_window), STATES // 2)
    seizure_parts = np.array_split(np.arange(onset_window, windows), STATES // 2)
    memberships = np.zeros((windows, STATES))
    for state, part in enumerate(run_up_parts + seizure_parts):
        memberships[part, state] = 1.0
    return memberships


def _forward(trees: list[Tree], transitions: Floats, codes: Codes, silenced: Flags) -> Floats:
    """Return each state's probability given the windows so far, as (windows, sets, states)."""
    likelihoods = np.array([tree.likelihood(codes, silenced) for tree in trees])
    evidence = _SAMPLES_PER_WINDOW * likelihoods.transpose(2, 1, 0)
    beliefs = np.empty_like(evidence)
    expected = np.full((len(silenced), STATES), 1 / STATES)
    for window in range(len(evidence)):
        beliefs[window] = special.softmax(evidence[window] + np.log(expected), axis=1)
        expected = beliefs[window] @ transitions
    return beliefs


def _backward(beliefs: Floats, transitions: Floats) -> tuple[Floats, Floats]:
    """Return each state's probability given all the windows, and the transitions that this implies."""
    memberships = beliefs.copy()
    transition_counts = np.full((STATES, STATES), _PRIOR_TRANSITIONS)
    for window in reversed(range(len(beliefs) - 1)):
        expected_next = beliefs[window] @ transitions
        correction = memberships[window + 1] / expected_next
        joint = beliefs[window][:, None] * transitions * correction
        memberships[window] = joint.sum(axis=1)
        transition_counts += joint
    return memberships, _normalised(transition_counts)


def _empty_set(codes: Codes) -> Flags:
    """Return one set that silences no contact."""
    return np.zeros((1, codes.shape[1]), dtype=bool)


def _normalised(counts: Floats) -> Floats:
    """Scale each row to a sum of 1."""
    return np.asarray(counts / counts.sum(axis=1, keepdims=True))
