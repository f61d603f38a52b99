"""Healthy cortex under anaesthesia: a steep spectrum, slow waves, and rhythms that come and go.

Sizes, slopes and correlations follow public recordings from subdural grids and depth electrodes.
"""

import numpy as np

from streamer.simulator.theatre.noise import band_pass, two_knees
from streamer.simulator.theatre.rhythm import Activity, Rhythm
from streamer.simulator.waveforms import Floats

_APERIODIC = Rhythm((1.2, 60), 48, reach_mm=13, waxing=0.12, waxing_hz=0.5, unevenness=0.12)
_SLOW = Rhythm((0.5, 1.7), 50, reach_mm=22, waxing=0.4, waxing_hz=0.2, unevenness=0.2, skew=0.1)
_THETA = Rhythm((3.5, 7), 15, reach_mm=11, waxing=0.45, waxing_hz=0.5, unevenness=0.3, skew=0.1)
_ALPHA = Rhythm((9, 12.5), 21, reach_mm=13, waxing=0.4, waxing_hz=0.6, unevenness=0.28, skew=0.1)
_BETA = Rhythm((15, 25), 9, reach_mm=8, waxing=0.33, waxing_hz=1.2, unevenness=0.35)

_TEMPO_RANGE = (0.9, 1.1)  # one patient's frequencies, relative to the typical ones
_SLOW_WAVE_COUPLING = 0.3  # alpha and beta are larger on the positive half of a slow wave


class Background:
    """The signal of healthy cortex.

    Args:
        distances_mm: Between each two contacts.
        rate_hz: The sampling rate.
        rng: The source of randomness.
    """

    def __init__(self, distances_mm: Floats, rate_hz: float, rng: np.random.Generator) -> None:
        tempo = rng.uniform(*_TEMPO_RANGE)

        def activity(rhythm: Rhythm) -> Activity:
            low_hz, high_hz = rhythm.edges_hz
            design = two_knees if rhythm is _APERIODIC else band_pass
            sections = design(tempo * low_hz, tempo * high_hz, rate_hz)
            return Activity(rhythm, sections, distances_mm, rate_hz, rng)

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
