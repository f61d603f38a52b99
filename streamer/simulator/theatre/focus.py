"""The focus: what describes it, and the continuous activity that makes it fragile."""

from dataclasses import dataclass

import numpy as np

from streamer.simulator.theatre.noise import FilteredNoise, band_pass
from streamer.simulator.waveforms import Floats

_SLOWING_BAND_HZ = (1.5, 7.0)
_SLOWING_CORRELATION = 0.2  # between two contacts of the focus
_SPREAD_MM = 11.0  # the SD of the Gaussian by which the slowing fades with distance
_SPREAD_SHARE = 0.7  # of the slowing that spreads, before it fades
_SPREAD_DELAY_S = 0.02


@dataclass(frozen=True)
class Focus:
    """The epileptogenic tissue. Rates are of the events that start under each of its contacts.

    Attributes:
        contacts: How many contacts lie over it. With 0, the patient is healthy.
        slowing_uv: The RMS of its continuous delta and theta activity.
        spikes_per_min: A spike also shows on the contacts around.
        ripples_per_min: Ripples without a spike.
        fast_ripples_per_min: Fast ripples without a spike.
        ripple_share: The share of spikes that carry a ripple.
        fast_ripple_share: The share of spikes that carry a fast ripple.
    """

    contacts: int = 4
    slowing_uv: float = 110.0
    spikes_per_min: float = 10.0
    ripples_per_min: float = 10.0
    fast_ripples_per_min: float = 5.0
    ripple_share: float = 0.6
    fast_ripple_share: float = 0.5


class FocalSlowing:
    """Irregular delta and theta under each focus contact, which its surroundings follow.

    Args:
        sources: The indices of the focus contacts.
        rms_uv: The size on each of them.
        distances_mm: Between each two contacts.
        rate_hz: The sampling rate.
        rng: The source of randomness.
    """

    def __init__(
        self,
        sources: tuple[int, ...],
        rms_uv: float,
        distances_mm: Floats,
        rate_hz: float,
        rng: np.random.Generator,
    ) -> None:
        correlation = np.full((len(sources), len(sources)), _SLOWING_CORRELATION)
        np.fill_diagonal(correlation, 1.0)
        sections = band_pass(*_SLOWING_BAND_HZ, rate_hz)
        self._waves = FilteredNoise(sections, correlation, rate_hz, rng)
        self._sources = list(sources)
        self._rms_uv = rms_uv
        self._spread = _SPREAD_SHARE * np.exp(
            -0.5 * (distances_mm[self._sources] / _SPREAD_MM) ** 2
        )
        self._spread[:, self._sources] = 0.0
        self._on_its_way_uv = rms_uv * self._waves.generate(round(_SPREAD_DELAY_S * rate_hz))

    def generate(self, samples: int, remaining: set[int]) -> Floats:
        """Return the next (samples, contacts) microvolts, from the sources in `remaining`."""
        is_active = np.isin(self._sources, list(remaining))
        sources_uv = self._rms_uv * is_active * self._waves.generate(samples)
        delayed_uv = np.vstack([self._on_its_way_uv, sources_uv])
        self._on_its_way_uv = delayed_uv[samples:]
        total_uv = delayed_uv[:samples] @ self._spread
        total_uv[:, self._sources] += sources_uv
        return np.asarray(total_uv)
