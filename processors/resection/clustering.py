"""Distributional soft clustering: six states of a seizure, each a Chow-Liu tree, in a Markov chain."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from processors.frames import Flags, Floats
from processors.resection.chow_liu import Codes, Tree, discretise, divergences, pair_counts
from processors.resection.rating import Progress

STATES = 6
WINDOW_S = 1.0
FEWEST_WINDOWS = 6  # clean ones, on each side of the onset: two for each of its states
LATEST_CUT_S = 5.0  # after the onset

_FIT_ROUNDS = 10
_PRIOR_TRANSITIONS = 0.01  # added to the count of every transition, so that none is impossible
# The model would split any signal into states. So some contact must differ by this much after the onset.
_LEAST_DIVERGENCE = 0.5

# The model is shown this many windows up to a cut, and then runs on by itself. The cut is the first
# moment at which it takes a seizure to be this probable. Any later, it is too sure for a set to matter.
_SHOWN_WINDOWS = 10
_CUT_STEP_S = 1 / 16
_PROBABILITY_AT_CUT = 0.9


class NoSeizureError(Exception):
    """The model has nothing to predict."""


class TooLittleSignalError(NoSeizureError):
    """One side of the onset has fewer than `FEWEST_WINDOWS` clean windows."""


class NoChangeError(NoSeizureError):
    """The signal after the onset is much like that before it."""


class NoBeginningError(NoSeizureError):
    """The model sees no seizure within `LATEST_CUT_S` of the onset, before signal is left out."""


@dataclass(frozen=True)
class _Chain:
    """A fitted model.

    Attributes:
        trees: The distribution of the signal in each state.
        transitions: The probability of going from the state of each row to that of each column.
        is_ictal: Flags the states that are more common after the onset than before it.
    """

    trees: list[Tree]
    transitions: Floats
    is_ictal: Flags


@dataclass(frozen=True)
class _Windows:
    """Consecutive windows of signal. One that is not clean takes its time, and tells nothing."""

    codes: Codes
    is_clean: Flags

    @property
    def nothing_silenced(self) -> Flags:
        return np.zeros((1, self.codes.shape[1]), dtype=bool)


@dataclass(frozen=True)
class SeizureModel:
    """A model that has seen a seizure begin, and predicts how it goes on.

    Attributes:
        cut_s: How much of the seizure it has seen.
        run_up_s: The clean signal before the onset to which it was fitted.
        seizure_s: That after the onset.
    """

    _chain: _Chain
    _shown: _Windows
    _ictal_windows_by_state: Floats
    cut_s: float
    run_up_s: float
    seizure_s: float

    def score(self, sets: Flags) -> Floats:
        """Return the share of the predicted seizure that silencing each of (sets, contacts) removes."""
        untouched = self._ictal_windows(self._shown.nothing_silenced)
        return np.asarray(1 - self._ictal_windows(sets) / untouched)

    def _ictal_windows(self, silenced: Flags) -> Floats:
        beliefs = _forward(self._chain.trees, self._chain.transitions, self._shown, silenced)
        return np.asarray(beliefs[-1] @ self._ictal_windows_by_state)


def fit_seizure(samples: Floats, rate_hz: float, onset: int, progress: Progress) -> SeizureModel:
    """Fit the model, and cut its input at the seizure's beginning.

    Args:
        samples: (samples, contacts): a run-up, and then a seizure until the end.
            A row that is left out is NaN.
        rate_hz: Their sampling rate.
        onset: The sample at which the seizure starts.
        progress: Is told how far the fit has come.

    Raises:
        NoSeizureError: If there is nothing to predict. Its subclass says why.
    """
    length = round(WINDOW_S * rate_hz)
    onset_window, spare_samples = divmod(max(onset, 0), length)
    samples = samples[spare_samples:]  # so that a window starts at the onset
    count = len(samples) // length
    samples = samples[: count * length]
    is_known = np.isfinite(samples[:, 0])
    is_clean = _wholly_known(is_known, length)
    is_run_up = is_clean & (np.arange(count) < onset_window)
    is_seizure = is_clean & ~is_run_up
    if min(is_run_up.sum(), is_seizure.sum()) < FEWEST_WINDOWS:
        raise TooLittleSignalError
    codes = discretise(samples, length)
    if divergences(codes[is_run_up], codes[is_seizure]).max() < _LEAST_DIVERGENCE:
        raise NoChangeError
    chain = _fit(_Windows(codes, is_clean), is_run_up, is_seizure, progress)

    for cut_s in np.arange(1, LATEST_CUT_S / _CUT_STEP_S + 1) * _CUT_STEP_S:
        cut = onset_window * length + round(cut_s * rate_hz)
        if not is_known[onset_window * length : cut].all():
            break  # the seizure may have begun unseen
        shown = _windows_up_to(cut, codes, is_known)
        beliefs = _forward(chain.trees, chain.transitions, shown, shown.nothing_silenced)
        if shown.is_clean[-1] and beliefs[-1, 0] @ chain.is_ictal >= _PROBABILITY_AT_CUT:
            windows_ahead = max((len(samples) - cut) // length, 1)
            return SeizureModel(
                chain,
                shown,
                _expected_ictal_windows(chain, windows_ahead),
                cut_s=float(cut_s),
                run_up_s=WINDOW_S * int(is_run_up.sum()),
                seizure_s=WINDOW_S * int(is_seizure.sum()),
            )
    raise NoBeginningError


def _windows_up_to(cut: int, codes: Codes, is_known: Flags) -> _Windows:
    """Cut the signal into windows anew, so that the last one ends at a given sample."""
    _, contacts, length = codes.shape
    count = min(_SHOWN_WINDOWS, cut // length)
    rows = slice(cut - count * length, cut)
    by_contact = np.concatenate(codes, axis=1)[:, rows].reshape(contacts, count, length)
    return _Windows(by_contact.swapaxes(0, 1), _wholly_known(is_known[rows], length))


def _wholly_known(is_known: Flags, length: int) -> Flags:
    """Flag the consecutive windows in which every sample is known."""
    return np.asarray(is_known.reshape(-1, length).all(axis=1))


def _expected_ictal_windows(chain: _Chain, windows_ahead: int) -> Floats:
    """Return, starting from each state, how many of the windows ahead will be in an ictal state."""
    expected = np.zeros(STATES)
    transitions_so_far = np.eye(STATES)
    for _ in range(windows_ahead):
        transitions_so_far = transitions_so_far @ chain.transitions
        expected += transitions_so_far @ chain.is_ictal
    return expected


def _fit(windows: _Windows, is_run_up: Flags, is_seizure: Flags, progress: Progress) -> _Chain:
    """Fit the trees to the memberships and the memberships to the trees, in turn."""
    memberships = _first_memberships(is_run_up, is_seizure)
    of_clean = memberships[windows.is_clean]
    transitions = _normalised(of_clean[:-1].T @ of_clean[1:] + _PRIOR_TRANSITIONS)
    clean_codes = windows.codes[windows.is_clean]
    for rounds_done in range(_FIT_ROUNDS):
        progress(rounds_done / _FIT_ROUNDS)
        counts_by_state = pair_counts(clean_codes, memberships[windows.is_clean])
        trees = [Tree.fit(counts) for counts in counts_by_state]
        beliefs = _forward(trees, transitions, windows, windows.nothing_silenced)[:, 0]
        memberships, transitions = _backward(beliefs, transitions)
    is_ictal = memberships[is_seizure].mean(axis=0) > memberships[is_run_up].mean(axis=0)
    return _Chain(trees, transitions, is_ictal)


def _first_memberships(is_run_up: Flags, is_seizure: Flags) -> Floats:
    """Give half of the states equal parts of the run-up, and the others equal parts of the seizure."""
    run_up_parts = np.array_split(np.flatnonzero(is_run_up), STATES // 2)
    seizure_parts = np.array_split(np.flatnonzero(is_seizure), STATES // 2)
    memberships = np.zeros((len(is_run_up), STATES))
    for state, part in enumerate(run_up_parts + seizure_parts):
        memberships[part, state] = 1.0
    return memberships


def _forward(trees: list[Tree], transitions: Floats, windows: _Windows, silenced: Flags) -> Floats:
    """Return each state's probability given the windows so far, as (windows, sets, states).

    A window is one data point, as in the paper: its evidence is that of its mean sample.
    """
    likelihoods = np.array([tree.likelihood(windows.codes, silenced) for tree in trees])
    evidence = (likelihoods * windows.is_clean).transpose(2, 1, 0)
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


def _normalised(counts: Floats) -> Floats:
    """Scale each row to a sum of 1."""
    return np.asarray(counts / counts.sum(axis=1, keepdims=True))
