"""A rhythm that waxes and wanes, and is alike on contacts that are close together."""

from dataclasses import dataclass

import numpy as np

from streamer.simulator.theatre.noise import FilteredNoise, two_knees
from streamer.simulator.waveforms import Floats

_SHARED_BY_ALL = 0.1  # of the power: what the reference contact records
_WAXING_REACH_MM = 20.0
_UNEVENNESS_LIMIT_SD = 1.5  # so that no healthy contact looks faulty


@dataclass(frozen=True)
class Rhythm:
    """One part of the brain's continuous activity.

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


class Activity:
    """One rhythm on every contact, with the spectrum that the filter `sections` gives it."""

    def __init__(
        self,
        rhythm: Rhythm,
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
        """Return the next (samples, contacts) microvolts."""
        rhythm = self._rhythm
        waves = self._waves.generate(samples)
        waves -= rhythm.skew * (waves**2 - 1)
        # The second term keeps the mean power at 1.
        size = np.exp(rhythm.waxing * self._waxing.generate(samples) - rhythm.waxing**2)
        return np.asarray(self._rms_uv * size * waves)
