"""Surrogates: signals with a window's linear correlations, and no other structure.

Turning the phases of a periodic Gaussian signal gives a signal that was just as likely to be
recorded. A window is neither periodic nor Gaussian, so `exchangeable` first makes it so.
"""

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft, special

from processors.frames import Floats
from processors.resection.information import BINS

_ORDER = 24  # of the autoregression that whitens a contact
_RIDGE = 1e-9  # keeps the autoregression of a pure tone solvable
_KNOT_SHARES = special.ndtr(np.linspace(-2.5, 2.5, 15))  # where a contact's scale may bend
_SCALE_ROUNDS = 3
_NEWTON_STEPS = 8


def exchangeable(values: Floats, rng: np.random.Generator) -> Floats:
    """Return one contact's window, slightly shortened, in the form that its surrogates have.

    If contacts are linear Gaussian signals, each seen through a rising function, the results can
    hardly be told from their surrogates. A flat contact becomes zero.
    """
    samples = BINS * fft.prev_fast_len((len(values) - _ORDER) // BINS, real=True)
    if np.ptp(values) == 0:
        return np.zeros(samples)
    return _periodic(_on_gaussian_scale(_standardised(_without_steps(values, rng))), samples)


def surrogates(
    signals: NDArray[np.floating], count: int, rng: np.random.Generator
) -> Iterator[NDArray[np.float32]]:
    """Yield signals with exactly the auto- and cross-spectra of (contacts, samples)."""
    spectrum = fft.rfft(signals.astype(np.float32))
    samples: int = signals.shape[1]
    for _ in range(count):
        # All contacts turn by the same phase at each frequency, which keeps their cross-spectra.
        # The phases of white noise are uniform, and real at the frequencies where they must be.
        noise = fft.rfft(rng.standard_normal(samples))
        turned = spectrum * (noise / np.abs(noise)).astype(np.complex64)
        yield np.asarray(fft.irfft(turned, samples), dtype=np.float32)


def _without_steps(values: Floats, rng: np.random.Generator) -> Floats:
    """Blur quantised values with noise of one step, since surrogates have no steps."""
    levels = np.unique(values)
    if len(levels) == len(values):
        return values.astype(np.float64)
    return np.asarray(values + rng.normal(0, np.diff(levels).min(), len(values)))


def _on_gaussian_scale(values: Floats) -> Floats:
    """Return the values through the rising function that makes them likeliest as a Gaussian signal.

    The function is piecewise linear, and straight unless the information criterion of Schwarz
    prefers a bent one. Normal scores would not do: a few seconds of a slow Gaussian signal have no
    Gaussian histogram, and forcing one on them weakens their correlations.
    """
    inner_knots = np.quantile(values, _KNOT_SHARES, method="lower")
    knots = np.unique([values.min(), *inner_knots, values.max()])
    ramps = np.clip(values, knots[:-1, None], knots[1:, None])
    ramps -= ramps.mean(axis=1, keepdims=True)
    counts = np.histogram(values, knots)[0].astype(np.float64)
    # Start from normal scores.
    shares = (np.r_[0, counts.cumsum()] + 0.5) / (len(values) + 1)
    slopes = np.diff(special.ndtri(shares)) / np.diff(knots)
    for _ in range(_SCALE_ROUNDS):
        whitening = _whitening_filter(slopes @ ramps)
        innovations = np.array([np.convolve(ramp, whitening, "valid") for ramp in ramps])
        slopes = _likeliest_slopes(innovations @ innovations.T, counts, slopes)
    bent = slopes @ ramps
    gain = counts @ np.log(slopes) + _log_likelihood(bent) - _log_likelihood(values)
    return _standardised(bent) if gain > (len(slopes) - 1) / 2 * np.log(len(values)) else values


def _likeliest_slopes(products: Floats, counts: Floats, slopes: Floats) -> Floats:
    """Maximise `counts @ log(slopes) - slopes @ products @ slopes / 2`, from a first guess."""
    slopes = slopes * np.sqrt(counts.sum() / (slopes @ products @ slopes))
    for _ in range(_NEWTON_STEPS):
        scaled = products * np.outer(slopes, slopes)
        step = np.linalg.solve(scaled + np.diag(counts), counts - scaled.sum(axis=1))
        slopes = slopes * (1 + step / max(1, -2 * step.min()))  # no slope more than halves
    return np.asarray(slopes)


def _log_likelihood(values: Floats) -> float:
    """Return the log likelihood as a Gaussian autoregression, but for a constant."""
    innovations = np.convolve(values, _whitening_filter(values), "valid")
    return float(-len(values) / 2 * np.log(np.mean(innovations**2) + _RIDGE * values.var()))


def _periodic(values: Floats, samples: int) -> Floats:
    """Return the last samples, with their start changed so that it follows on from their end.

    They are whitened, and coloured again around a circle. A jump between the ends would be spread
    over the surrogates as noise, and a line that is subtracted would be shared by all contacts.
    """
    whitening = _whitening_filter(values)
    innovations = np.convolve(values, whitening, "valid")[-samples:]
    spectrum = fft.rfft(innovations)[1:] / fft.rfft(whitening, samples)[1:]
    return np.asarray(fft.irfft(np.r_[0, spectrum], samples))


def _whitening_filter(values: Floats) -> Floats:
    """Return the filter that leaves the least error in predicting forwards and backwards."""
    lagged = np.ascontiguousarray(sliding_window_view(values, _ORDER + 1).T)
    products = lagged @ lagged.T
    products = products + products[::-1, ::-1] + _RIDGE * products[0, 0] * np.eye(_ORDER + 1)
    return np.asarray(np.r_[1, -np.linalg.solve(products[1:, 1:], products[1:, 0])])


def _standardised(values: Floats) -> Floats:
    return np.asarray((values - values.mean()) / values.std())
