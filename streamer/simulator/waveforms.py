"""Background, events and artifacts to add to a simulated signal."""

import numpy as np
from scipy import signal

from streamer.simulator.planted import Floats


class PinkNoise:
    """1/f noise without end: equal-power first-order processes, two per decade from 0.3 Hz up."""

    def __init__(
        self, channels: int, rate_hz: float, rms_uv: float, rng: np.random.Generator
    ) -> None:
        corners_hz = 0.3 * 10 ** np.arange(0, np.log10(rate_hz / 2 / 0.3), 0.5)
        self._poles = np.exp(-2 * np.pi * corners_hz / rate_hz)
        self._scale = rms_uv / np.sqrt(len(self._poles))
        self._rng = rng
        self._last = rng.standard_normal((len(self._poles), channels, 1))

    def generate(self, samples: int) -> Floats:
        total = np.zeros((self._last.shape[1], samples))
        for pole, last in zip(self._poles, self._last, strict=True):
            white = self._rng.standard_normal(total.shape, dtype=np.float32)
            part = signal.lfilter([np.sqrt(1 - pole**2)], [1.0, -pole], white, zi=pole * last)[0]
            last[:] = part[:, -1:]
            total += part
        return np.ascontiguousarray(self._scale * total.T)


def oscillation(rate_hz: float, frequency_hz: float, cycles: float) -> Floats:
    """Return a burst of peak 1, tapered over its first and last quarter."""
    samples = round(cycles / frequency_hz * rate_hz)
    carrier = np.sin(2 * np.pi * frequency_hz * np.arange(samples) / rate_hz)
    return np.asarray(carrier * signal.windows.tukey(samples, 0.5))


def spike(rate_hz: float) -> Floats:
    """Return an interictal spike of peak -1, about 50 ms wide, and its slow wave."""
    time_s = np.arange(round(0.35 * rate_hz)) / rate_hz
    sharp = np.exp(-0.5 * ((time_s - 0.05) / 0.01) ** 2)
    return np.asarray(0.35 * np.exp(-0.5 * ((time_s - 0.18) / 0.045) ** 2) - sharp)


def cautery(samples: int, channels: int, rng: np.random.Generator) -> Floats:
    """Return broadband interference of about a millivolt, mostly shared between the contacts."""
    shared = rng.standard_normal((samples, 1)) * rng.uniform(0.5, 1.5, channels)
    return np.asarray(800.0 * (shared + 0.3 * rng.standard_normal((samples, channels))))
