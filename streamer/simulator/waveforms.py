"""Background, events and artifacts to add to a simulated signal."""

import numpy as np
from numpy.typing import NDArray
from scipy import signal

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

# The corner frequencies of the processes that add up to pink noise.
_LOWEST_CORNER_HZ = 0.3
_CORNER_SPACING_DECADES = 0.5

_TAPERED_FRACTION = 0.5  # of an oscillation, half of it at each end

# A spike is two Gaussians. Their widths are standard deviations.
_SPIKE_LENGTH_S = 0.35
_SHARP_PEAK_S = 0.05
_SHARP_WIDTH_S = 0.01
_SLOW_WAVE_PEAK_S = 0.18
_SLOW_WAVE_WIDTH_S = 0.045
_SLOW_WAVE_HEIGHT = 0.35  # relative to the sharp peak

_CAUTERY_UV = 800.0
_CAUTERY_GAIN_RANGE = (0.5, 1.5)  # how strongly a contact picks up the shared interference
_CAUTERY_UNSHARED = 0.3  # the size of each contact's independent part, relative to the shared one


class PinkNoise:
    """Endless 1/f noise: a sum of first-order processes of equal power, two to a decade.

    Args:
        channels: How many independent channels to generate.
        rate_hz: The sampling rate.
        rms_uv: The root mean square of each channel.
        rng: The source of randomness.
    """

    def __init__(
        self, channels: int, rate_hz: float, rms_uv: float, rng: np.random.Generator
    ) -> None:
        decades = np.log10(rate_hz / 2 / _LOWEST_CORNER_HZ)
        corners_hz = _LOWEST_CORNER_HZ * 10 ** np.arange(0, decades, _CORNER_SPACING_DECADES)
        self._channels = channels
        self._poles = np.exp(-2 * np.pi * corners_hz / rate_hz)
        self._process_rms_uv = rms_uv / np.sqrt(len(self._poles))
        self._rng = rng
        self._last_values = rng.standard_normal((len(self._poles), channels, 1))

    def generate(self, samples: int) -> Floats:
        """Return the next (samples, channels) microvolts."""
        total = np.zeros((self._channels, samples))
        for pole, last_values in zip(self._poles, self._last_values, strict=True):
            white = self._rng.standard_normal(total.shape, dtype=np.float32)
            unit_variance_gain = np.sqrt(1 - pole**2)
            process, _ = signal.lfilter(
                [unit_variance_gain], [1.0, -pole], white, zi=pole * last_values
            )
            last_values[:] = process[:, -1:]
            total += process
        return np.ascontiguousarray(self._process_rms_uv * total.T)


def oscillation(rate_hz: float, frequency_hz: float, cycles: float) -> Floats:
    """Return a burst of peak 1, tapered over its first and last quarter."""
    samples = round(cycles / frequency_hz * rate_hz)
    carrier = np.sin(2 * np.pi * frequency_hz * np.arange(samples) / rate_hz)
    return np.asarray(carrier * signal.windows.tukey(samples, _TAPERED_FRACTION))


def spike(rate_hz: float) -> Floats:
    """Return an interictal spike of peak -1, about 50 ms wide, and its slow wave."""
    time_s = np.arange(round(_SPIKE_LENGTH_S * rate_hz)) / rate_hz
    sharp = _gaussian(time_s, _SHARP_PEAK_S, _SHARP_WIDTH_S)
    slow_wave = _gaussian(time_s, _SLOW_WAVE_PEAK_S, _SLOW_WAVE_WIDTH_S)
    return _SLOW_WAVE_HEIGHT * slow_wave - sharp


def _gaussian(time_s: Floats, peak_s: float, width_s: float) -> Floats:
    return np.exp(-0.5 * ((time_s - peak_s) / width_s) ** 2)


def cautery(samples: int, channels: int, rng: np.random.Generator) -> Floats:
    """Return (samples, channels) microvolts of broadband interference.

    It is about a millivolt in size, and mostly shared between the channels.
    """
    shared = rng.standard_normal((samples, 1)) * rng.uniform(*_CAUTERY_GAIN_RANGE, channels)
    unshared = _CAUTERY_UNSHARED * rng.standard_normal((samples, channels))
    return np.asarray(_CAUTERY_UV * (shared + unshared))
