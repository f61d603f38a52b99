"""Endless filtered noise, from which the theatre patient's rhythms are made."""

import numpy as np
from scipy import signal

from streamer.simulator.waveforms import Floats

_SETTLING_S = 4  # every filter used here has rung down by then
_BAND_ORDER = 2
_HIGHEST_EDGE = 0.45  # of the sampling rate


def band_pass(low_hz: float, high_hz: float, rate_hz: float) -> Floats:
    """Return the second-order sections of a band-pass, cut short if the rate cannot carry it."""
    edges_hz = (low_hz, min(high_hz, _HIGHEST_EDGE * rate_hz))
    return np.asarray(signal.butter(_BAND_ORDER, edges_hz, "bandpass", fs=rate_hz, output="sos"))


def two_knees(first_hz: float, second_hz: float, rate_hz: float) -> Floats:
    """Return a low-pass whose power falls as 1/f² from one frequency, and as 1/f⁴ from another."""
    poles = np.exp(-2 * np.pi * np.array([first_hz, second_hz]) / rate_hz)
    return np.asarray(signal.zpk2sos([], poles, 1.0))


class FilteredNoise:
    """Gaussian noise of variance 1 on each channel.

    Args:
        sections: The filter that shapes its spectrum.
        correlation: Between the channels, as (channels, channels).
        rate_hz: The sampling rate.
        rng: The source of randomness.
    """

    def __init__(
        self, sections: Floats, correlation: Floats, rate_hz: float, rng: np.random.Generator
    ) -> None:
        settling_samples = round(_SETTLING_S * rate_hz)
        impulse_response = signal.sosfilt(sections, signal.unit_impulse(settling_samples))
        self._mixing = np.linalg.cholesky(correlation) / np.linalg.norm(impulse_response)
        self._sections = sections
        self._state = np.zeros((len(sections), len(correlation), 2))
        self._rng = rng
        self.generate(settling_samples)

    def generate(self, samples: int) -> Floats:
        """Return the next (samples, channels) values."""
        white = self._rng.standard_normal((len(self._mixing), samples))
        filtered, self._state = signal.sosfilt(self._sections, white, zi=self._state)
        return np.asarray(filtered.T @ self._mixing.T)
