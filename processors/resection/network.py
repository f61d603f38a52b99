"""The functional network: mutual information beyond what linear correlation explains."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import fft, special

from processors.frames import Floats
from processors.jit import kernel
from processors.resection.rating import Progress

WINDOW_S = 4.0
SURROGATES = 19
_ITERATIONS = 8
_BINS = 8
_FALSE_EDGES_PER_WINDOW = 0.05


def node_strengths(windows: Sequence[Floats], progress: Progress) -> Floats:
    """Return each contact's mean strength over (samples, contacts) windows."""
    rng, strengths = np.random.default_rng(0), np.zeros(windows[0].shape[1])
    for done, window in enumerate(windows):
        progress(done / len(windows))
        strengths += nonlinear_edges(window, rng).sum(axis=0) / len(windows)
    return strengths


def nonlinear_edges(window: Floats, rng: np.random.Generator) -> Floats:
    """Return (mu - median) / (1 - median) against surrogates where that is significant, and else 0."""
    # Surrogates are periodic, so a jump between the window's two ends would be spread over them.
    values = (window - np.linspace(window[0], window[-1], len(window))).T
    real = mutual_information(values)
    chance = np.array([mutual_information(each) for each in surrogates(values, SURROGATES, rng)])
    pairs = len(values) * (len(values) - 1) / 2
    reach = special.stdtrit(SURROGATES - 1, 1 - _FALSE_EDGES_PER_WINDOW / pairs) * np.sqrt(
        1 + 1 / SURROGATES
    )
    median = np.median(chance, axis=0)
    is_edge = real > chance.mean(axis=0) + reach * chance.std(axis=0, ddof=1)
    return np.asarray(np.where(is_edge, real - median, 0.0) / np.maximum(1 - median, 1e-9))


def surrogates(
    values: Floats, count: int, rng: np.random.Generator
) -> Iterator[NDArray[np.float32]]:
    """Yield multivariate IAAFT surrogates of (contacts, samples), after Schreiber and Schmitz.

    Each keeps every contact's values exactly, and the auto- and cross-spectra closely.
    """
    single = (values - values.mean(axis=1, keepdims=True)).astype(np.float32)
    spectrum, ordered = fft.rfft(single), np.sort(single)
    direction = _unit(spectrum).conj()
    for _ in range(count):
        # All contacts turn by the same phase at each frequency, which keeps their cross-spectra.
        turn = np.exp(2j * np.pi * rng.random(spectrum.shape[1])).astype(np.complex64)
        made = np.empty_like(single)
        for _ in range(_ITERATIONS):
            np.put_along_axis(
                made, fft.irfft(spectrum * turn, single.shape[1]).argsort(), ordered, axis=1
            )
            turn = _unit((_unit(fft.rfft(made)) * direction).sum(axis=0))
        yield made


def mutual_information(values: NDArray[np.floating]) -> Floats:
    """Return it for every pair of (contacts, samples), from equally filled bins, on a scale of 0 to 1."""
    bins = np.empty(values.shape, dtype=np.uint8)
    np.put_along_axis(
        bins, values.argsort(), np.arange(values.shape[1]) * _BINS // values.shape[1], axis=1
    )
    return _pairwise(bins)


def _unit(spectrum: NDArray[np.complex64]) -> NDArray[np.complex64]:
    return np.asarray(spectrum * (1 / (np.abs(spectrum) + np.float32(1e-30))))


@kernel
def _pairwise(bins: NDArray[np.uint8]) -> Floats:
    contacts, samples = bins.shape
    found, joint = np.zeros((contacts, contacts)), np.zeros(_BINS * _BINS)
    for i in range(contacts):
        for j in range(i):
            for cell in range(len(joint)):
                joint[cell] = 0.0
            for at in range(samples):
                joint[bins[i, at] * _BINS + bins[j, at]] += 1 / samples
            for share in joint:
                found[i, j] += (
                    share * np.log(share * _BINS**2) / np.log(_BINS) if share > 0 else 0.0
                )
            found[j, i] = found[i, j]
    return found
