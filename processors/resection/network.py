"""The functional network: mutual information beyond what linear correlation explains."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import fft, special

from processors.frames import Floats
from processors.jit import kernel
from processors.resection.rating import Progress

WINDOW_S = 4.0
STEP_S = 1.0  # from the start of one window to that of the next
DRAWS = 5  # of surrogates, whose spread shows how much a result owes to their seed
SURROGATES = 19  # signals with the same linear correlations, which show what chance gives

_SURROGATE_ITERATIONS = 8
_BINS = 8  # for each contact's values, in estimating mutual information
_FALSE_EDGES_PER_WINDOW = 0.05  # the significance level, shared among all the pairs
# These two keep a division from being by zero.
_MIN_HEADROOM = 1e-9
_TINY_AMPLITUDE = np.float32(1e-30)


def node_strengths(windows: Sequence[Floats], progress: Progress) -> Floats:
    """Return the sum of each contact's edges, averaged over windows of (samples, contacts)."""
    return np.asarray(strengths_by_draw(windows, progress).mean(axis=(0, 1)))


def strengths_by_draw(windows: Sequence[Floats], progress: Progress) -> Floats:
    """Return (draws, windows, contacts): node strengths under each draw of surrogates."""
    rng = np.random.default_rng(0)
    strengths = np.zeros((DRAWS, len(windows), windows[0].shape[1]))
    for done, (draw, index) in enumerate(np.ndindex(DRAWS, len(windows))):
        progress(done / DRAWS / len(windows))
        strengths[draw, index] = nonlinear_edges(windows[index], rng).sum(axis=0)
    return strengths


def exceeds_chance(strengths: Floats, independent_windows: int) -> bool:
    """Return whether more windows of `strengths_by_draw` have an edge than chance would give."""
    with_edge = int(strengths.any(axis=2).mean() * independent_windows)
    chance = special.bdtrc(with_edge - 1, independent_windows, _FALSE_EDGES_PER_WINDOW)
    return bool(chance <= _FALSE_EDGES_PER_WINDOW)


def nonlinear_edges(window: Floats, rng: np.random.Generator) -> Floats:
    """Return the edge between each pair of contacts, in a window of (samples, contacts).

    An edge is the pair's information above the surrogates' median, as a share of the most that it
    could be. It is 0 unless that excess is significant.
    """
    # Surrogates are periodic, so a jump between the window's two ends would be spread over them.
    signals = (window - np.linspace(window[0], window[-1], len(window))).T
    information = mutual_information(signals)
    chance = np.array(
        [mutual_information(surrogate) for surrogate in surrogates(signals, SURROGATES, rng)]
    )
    # The upper end of Student's prediction interval for one more surrogate.
    pairs = len(signals) * (len(signals) - 1) / 2
    critical_t = special.stdtrit(SURROGATES - 1, 1 - _FALSE_EDGES_PER_WINDOW / pairs)
    limit_sd = critical_t * np.sqrt(1 + 1 / SURROGATES)
    is_significant = information > chance.mean(axis=0) + limit_sd * chance.std(axis=0, ddof=1)

    median = np.median(chance, axis=0)
    excess = np.where(is_significant, information - median, 0.0)
    return np.asarray(excess / np.maximum(1 - median, _MIN_HEADROOM))


def surrogates(
    signals: Floats, count: int, rng: np.random.Generator
) -> Iterator[NDArray[np.float32]]:
    """Yield multivariate IAAFT surrogates of (contacts, samples), after Schreiber and Schmitz.

    Each keeps every contact's values exactly, and the auto- and cross-spectra closely.
    """
    centred = (signals - signals.mean(axis=1, keepdims=True)).astype(np.float32)
    ascending = np.sort(centred)
    spectrum = fft.rfft(centred)
    inverse_phases = _phases(spectrum).conj()
    for _ in range(count):
        # All contacts turn by the same phase at each frequency, which keeps their cross-spectra.
        rotation = np.exp(2j * np.pi * rng.random(spectrum.shape[1])).astype(np.complex64)
        surrogate = np.empty_like(centred)
        for _ in range(_SURROGATE_ITERATIONS):
            # Give the rotated signal the original values, then find the rotation nearest to that.
            rotated = fft.irfft(spectrum * rotation, centred.shape[1])
            np.put_along_axis(surrogate, rotated.argsort(), ascending, axis=1)
            rotation_by_contact = _phases(fft.rfft(surrogate)) * inverse_phases
            rotation = _phases(rotation_by_contact.sum(axis=0))
        yield surrogate


def mutual_information(signals: NDArray[np.floating]) -> Floats:
    """Return the information of each pair of (contacts, samples), on a scale of 0 to 1.

    Each contact's values are put into equally filled bins.
    """
    samples = signals.shape[1]
    bin_by_rank = np.arange(samples) * _BINS // samples
    bins = np.empty(signals.shape, dtype=np.uint8)
    np.put_along_axis(bins, signals.argsort(), bin_by_rank, axis=1)
    return _information_of_bins(bins)


def _phases(spectrum: NDArray[np.complex64]) -> NDArray[np.complex64]:
    """Return the spectrum with every amplitude set to 1."""
    return np.asarray(spectrum * (1 / (np.abs(spectrum) + _TINY_AMPLITUDE)))


@kernel
def _information_of_bins(bins: NDArray[np.uint8]) -> Floats:
    contacts, samples = bins.shape
    information = np.zeros((contacts, contacts))
    joint = np.zeros(_BINS * _BINS)
    for i in range(contacts):
        for j in range(i):
            for cell in range(len(joint)):
                joint[cell] = 0.0
            for sample in range(samples):
                joint[bins[i, sample] * _BINS + bins[j, sample]] += 1 / samples
            for share in joint:
                if share > 0:
                    information[i, j] += share * np.log(share * _BINS**2) / np.log(_BINS)
            information[j, i] = information[i, j]
    return information
