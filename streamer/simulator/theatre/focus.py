"""The focus: what describes it, and the continuous activity that makes it fragile."""

from dataclasses import dataclass

import numpy as np

from streamer.simulator.theatre.noise import band_pass
from streamer.simulator.theatre.rhythm import Activity, Rhythm
from streamer.simulator.waveforms import Floats

# Of size 1, which `Focus.slowing_uv` multiplies.
_SLOWING = Rhythm((1.5, 8), 1, reach_mm=9, waxing=0.3, waxing_hz=0.4, unevenness=0.1, skew=0.12)
_RIM_MM = 12.0  # the SD of the Gaussian by which the slowing fades with distance from the focus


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
    """Irregular delta and theta over the focus, and less of it in a rim that the focus sustains.

    Args:
        rms_uv: Its size over the focus.
        distances_mm: Between each two contacts.
        rate_hz: The sampling rate.
        rng: The source of randomness.
    """

    def __init__(
        self, rms_uv: float, distances_mm: Floats, rate_hz: float, rng: np.random.Generator
    ) -> None:
        sections = band_pass(*_SLOWING.edges_hz, rate_hz)
        self._activity = Activity(_SLOWING, sections, distances_mm, rate_hz, rng)
        self._fields_uv = rms_uv * np.exp(-0.5 * (distances_mm / _RIM_MM) ** 2)

    def generate(self, samples: int, sources: set[int]) -> Floats:
        """Return the next (samples, contacts) microvolts, given the focus contacts that remain."""
        sizes_uv = self._fields_uv[sorted(sources)].max(axis=0, initial=0.0)
        return np.asarray(sizes_uv * self._activity.generate(samples))
