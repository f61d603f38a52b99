"""What the amplifier records besides the brain: its own noise, mains, the heart, and open inputs."""

import numpy as np

from streamer.simulator.theatre.implant import Implant
from streamer.simulator.waveforms import Floats

MAINS_HZ = 50.0
_NOISE_UV_PER_ROOT_HZ = 0.065  # about 2 µV at 2,000 Hz, which is all that a shorted input shows
_CONTACT_MAINS_UV = (1.0, 4.0)
_ECG_MAINS_UV = 10.0
_ECG_NOISE_UV = 5.0
_FLOATING_MAINS_UV = (300.0, 900.0)
_FLOATING_NOISE_UV = 15.0
_MAINS_PHASE_SD = 0.3  # between inputs, in radians

_HEART_HZ = (1.0, 1.3)
_BREATH_HZ = 0.2  # the ventilator's
_BREATH_BEATS = 0.03  # how far breathing moves a heartbeat
# The P, Q, R, S and T waves: when in the beat, the SD of their width in beats, and microvolts.
_ECG_WAVES = (
    (0.20, 0.025, 110.0),
    (0.365, 0.009, -110.0),
    (0.39, 0.011, 1000.0),
    (0.42, 0.011, -240.0),
    (0.68, 0.050, 260.0),
)


class Headbox:
    """Unused inputs are shorted and floating by turns, starting with a shorted one.

    Args:
        implant: Gives the channels.
        rate_hz: The sampling rate.
        rng: The source of randomness.
    """

    def __init__(self, implant: Implant, rate_hz: float, rng: np.random.Generator) -> None:
        channels = len(implant.channels)
        contacts = len(implant.contacts)
        self._rng = rng
        self._heart_hz = rng.uniform(*_HEART_HZ)
        self._ecg_column = contacts if implant.has_ecg else None
        self._noise_uv = np.full(channels, _NOISE_UV_PER_ROOT_HZ * np.sqrt(rate_hz / 2))
        self._mains_phases = rng.normal(0.0, _MAINS_PHASE_SD, channels)
        self._mains_uv = np.zeros(channels)
        self._mains_uv[:contacts] = rng.uniform(*_CONTACT_MAINS_UV, contacts)
        if implant.has_ecg:
            self._mains_uv[contacts] = _ECG_MAINS_UV
            self._noise_uv[contacts] = _ECG_NOISE_UV
        for floating in range(channels - implant.unused_inputs + 1, channels, 2):
            self._mains_uv[floating] = rng.uniform(*_FLOATING_MAINS_UV)
            self._noise_uv[floating] = _FLOATING_NOISE_UV

    def heartbeats(self, time_s: Floats) -> Floats:
        """Return how many times the heart has beaten by each moment, with the fraction."""
        return self._heart_hz * time_s + _BREATH_BEATS * np.sin(2 * np.pi * _BREATH_HZ * time_s)

    def generate(self, time_s: Floats) -> Floats:
        """Return (samples, channels) microvolts for these moments."""
        values = self._noise_uv * self._rng.standard_normal((len(time_s), len(self._noise_uv)))
        mains_angles = 2 * np.pi * MAINS_HZ * time_s[:, None] + self._mains_phases
        values += self._mains_uv * np.sin(mains_angles)
        if self._ecg_column is not None:
            within_beat = self.heartbeats(time_s) % 1
            for centre, width, height_uv in _ECG_WAVES:
                wave = np.exp(-0.5 * ((within_beat - centre) / width) ** 2)
                values[:, self._ecg_column] += height_uv * wave
        return np.asarray(values)
