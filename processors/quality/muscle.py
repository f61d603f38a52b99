"""Recognise muscle: broadband bursts of fast activity, which reach most contacts at once."""

import numpy as np

from processors.frames import STEP_S, Flags, Floats
from processors.quality.band_levels import BandLevels
from processors.quality.disturbance_rules import MedianContact
from processors.quality.level_history import LevelHistory

# The quiet level of the fast band is a low quantile of all recent steps, because chewing can fill
# most of them.
_HISTORY_STEPS = round(30.0 / STEP_S)
_QUIET_QUANTILE = 0.25
_MIN_HISTORY_STEPS = 3

# Muscle begins when the median contact's fast band is this many times its quiet level,
_ONSET_RISE = 3.0
# and is larger than its slow band. Not even a seizure's fast activity is, on most contacts at once.
_ONSET_FAST_TO_SLOW = 1.0
# Where it differs from contact to contact, as a seizure does, it has to be this much larger.
_UNSHARED_FAST_TO_SLOW = 2.0
# Once it has begun, a smaller rise that the contacts share keeps it going.
_CONTINUING_RISE = 2.0
# Weak muscle is left to the detectors' screen for what all contacts share. Under another reference
# that screen cannot see it, so there the smaller rise and this share are enough to begin with.
_REREFERENCED_FAST_TO_SLOW = 0.6

# Muscle mostly comes in through the reference, so the contacts have this share of it in common.
_MIN_SHARED_POWER = 0.7
# An HFO has most of its power in one spectral line, which in one step is this many bins wide.
_LINE_BINS = 5
_MAX_POWER_IN_A_LINE = 0.8


class MuscleFinder:
    """Says of each step whether it holds muscle."""

    def __init__(self, is_rereferenced: bool) -> None:
        self._is_rereferenced = is_rereferenced
        self._fast_levels = LevelHistory(_HISTORY_STEPS)

    def push(
        self, bands: BandLevels, good: Flags, median: MedianContact, is_under_way: bool
    ) -> bool:
        """Judge the `good` contacts in a step. `is_under_way` says that muscle was seen just before."""
        fast_uv = median.fast_uv
        is_known = len(self._fast_levels) >= _MIN_HISTORY_STEPS
        quiet_uv = self._fast_levels.quantile(_QUIET_QUANTILE) if is_known else np.inf
        self._fast_levels.add(fast_uv)
        if fast_uv <= _CONTINUING_RISE * quiet_uv:
            return False

        fast_signal = bands.fast_signal[:, good]
        is_shared = _shared_power(fast_signal) > _MIN_SHARED_POWER
        if is_under_way and is_shared:
            return True
        rise, fast_to_slow = _ONSET_RISE, _ONSET_FAST_TO_SLOW
        if not is_shared:
            fast_to_slow = _UNSHARED_FAST_TO_SLOW
        elif self._is_rereferenced:
            rise, fast_to_slow = _CONTINUING_RISE, _REREFERENCED_FAST_TO_SLOW
        return (
            fast_uv > rise * quiet_uv
            and fast_uv > fast_to_slow * median.slow_uv
            and not _is_one_oscillation(fast_signal)
        )


def _shared_power(samples: Floats) -> float:
    """Return the share of the power that is common to the contacts, beyond what chance gives."""
    in_mean = np.mean(samples.mean(axis=1) ** 2) / np.mean(samples**2)
    by_chance = 1 / samples.shape[1]
    return float((in_mean - by_chance) / (1 - by_chance))


def _is_one_oscillation(samples: Floats) -> bool:
    power = (np.abs(np.fft.rfft(samples, axis=0)) ** 2).sum(axis=1)
    in_a_line = np.convolve(power, np.ones(_LINE_BINS), "same").max()
    return bool(in_a_line > _MAX_POWER_IN_A_LINE * power.sum())
