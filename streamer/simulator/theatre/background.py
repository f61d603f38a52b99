"""Healthy cortex under anaesthesia: a steep spectrum, slow waves, and rhythms that come and go.

Sizes, slopes and correlations follow public recordings from subdural grids and depth electrodes.
"""

from dataclasses import dataclass

import numpy as np

from streamer.simulator.theatre.noise import FilteredNoise, band_pass, two_knees
from streamer.simulator.waveforms import Floats


@dataclass(frozen=True)
class _Rhythm:
    """One part of the background.

    Attributes:
        edges_hz: Its band, or the two knees of its spectrum.
        rms_uv: Its size on a typical contact.
        reach_mm: The distance over which the correlation between contacts falls by a factor of e.
        waxing: The SD of the logarithm of its size over time.
        waxing_hz: How quickly that size changes.
        unevenness: The SD of the logarithm of its size over the contacts.
        skew: How much sharper its negative peaks are than its positive ones.
    """

    edges_hz: tuple[float, float]
    rms_uv: float
    reach_mm: float
    waxing: float
    waxing_hz: float
    unevenness: float
    skew: float = 0.0


_APERIODIC = _Rhythm((1.2, 60), 48, reach_mm=10, waxing=0.12, waxing_hz=0.5, unevenness=0.12)
_SLOW = _Rhythm((0.5, 1.7), 50, reach_mm=19, waxing=0.4, waxing_hz=0.2, unevenness=0.2, skew=0.1)
_THETA = _Rhythm((3.5, 7), 15, reach_mm=11, waxing=0.45, waxing_hz=0.5, unevenness=0.3, skew=0.1)
_ALPHA = _Rhythm((9, 12.5), 21, reach_mm=13, waxing=0.55, waxing_hz=0.6, unevenness=0.35, skew=0.1)
_BETA = _Rhythm((15, 25), 9, reach_mm=8, waxing=0.45, waxing_hz=1.2, unevenness=0.35)

_SHARED_BY_ALL = 0.1  # of the power: what the reference contact records
_WAXING_REACH_MM = 20.0
_TEMPO_RANGE = (0.9, 1.1)  # one patient's frequencies, relative to the typical ones
_SLOW_WAVE_COUPLING = 0.3  # alpha and beta are larger on the positive half of a slow wave
_UNEVENNESS_LIMIT_SD = 1.5  # so that no healthy contact looks faulty


class _Activity:
    """One rhythm on every contact."""

    def __init__(
        self,
        rhythm: _Rhythm,
        sections: Floats,
        distances_mm: Floats,
        rate_hz: float,
        rng: np.random.Generator,
    ) -> None:
        local = np.exp(-distances_mm / rhythm.reach_mm)
        correlation = _SHARED_BY_ALL + (1 - _SHARED_BY_ALL) * local
        self._rhythm = rhythm
        self._waves = FilteredNoise(sections, correlation, rate_hz, rng)
        self._waxing = FilteredNoise(
            two_knees(rhythm.waxing_hz, 2 * rhythm.waxing_hz, rate_hz),
            np.exp(-distances_mm / _WAXING_REACH_MM),
            rate_hz,
            rng,
        )
        pattern = np.linalg.cholesky(local) @ rng.standard_normal(len(local))
        pattern = np.clip(pattern, -_UNEVENNESS_LIMIT_SD, _UNEVENNESS_LIMIT_SD)
        self._rms_uv = rhythm.rms_uv * np.exp(rhythm.unevenness * pattern)

    def generate(self, samples: int) -> Floats:
        rhythm = self._rhythm
        waves = self._waves.generate(samples)
        waves -= rhythm.skew * (waves**2 - 1)
        # The second term keeps the mean power at 1.
        size = np.exp(rhythm.waxing * self._waxing.generate(samples) - rhythm.waxing**2)
        return np.asarray(self._rms_uv * size * waves)


class Background:
    """The signal of healthy cortex.

    Args:
        distances_mm: Between each two contacts.
        rate_hz: The sampling rate.
        rng: The source of randomness.
    """

    def __init__(self, distances_mm: Floats, rate_hz: float, rng: np.random.Generator) -> None:
        tempo = rng.uniform(*_TEMPO_RANGE)

        def activity(rhythm: _Rhythm) -> _Activity:
            low_hz, high_hz = rhythm.edges_hz
            design = two_knees if rhythm is _APERIODIC else band_pass
            sections = design(tempo * low_hz, tempo * high_hz, rate_hz)
            return _Activity(rhythm, sections, distances_mm, rate_hz, rng)

        self._slow = activity(_SLOW)
        self._independent = [activity(_APERIODIC), activity(_THETA)]
        self._coupled = [activity(_ALPHA), activity(_BETA)]

    def generate(self, samples: int) -> Floats:
        """Return the next (samples, contacts) microvolts."""
        total_uv = self._slow.generate(samples)
        coupling = 1 + _SLOW_WAVE_COUPLING * np.tanh(total_uv / _SLOW.rms_uv)
        for activity in self._independent:
            total_uv += activity.generate(samples)
        for activity in self._coupled:
            total_uv += coupling * activity.generate(samples)
        return total_uv
