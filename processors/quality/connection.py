"""Tell a contact on the brain from an input that nothing is plugged into.

Unused inputs can outnumber the contacts, so each is judged by itself and not against the others. It
has no brain signal in it, and so a flat spectrum. If it is shorted, it is also tiny; if it floats,
it picks up mains.
"""

from dataclasses import dataclass

import numpy as np

from processors.frames import STEP_S, Flags, Floats
from processors.quality.band_levels import BandLevels
from processors.quality.measures import lower_median

# Noise has a tilt of 1, or a little more. Real contacts seldom have under 10, even for a second.
_MAX_FLAT_TILT = 3.0
# An amplifier's own noise is a microvolt or two. Anything far smaller is in the wrong unit.
_MAX_SHORTED_UV = 5.0
_MIN_SHORTED_UV = 0.1
_MIN_FLOATING_MAINS_TO_SIZE = 2.0

# A median over this many steps changes within the second that can be retracted.
_RECENT_STEPS = 2 * round(1.0 / STEP_S) - 1
_MIN_STEPS = 3  # so that the first decision falls while the filters are still settling


@dataclass(frozen=True)
class Connections:
    """Which contacts have a `flat_spectrum`, and which of those are `not_connected`."""

    flat_spectrum: Flags
    not_connected: Flags


class ConnectionFinder:
    """Goes by the median of each measure over the last two seconds."""

    def __init__(self, contacts: int) -> None:
        self._recent = np.zeros((3, contacts, _RECENT_STEPS))
        self._steps = 0

    def push(
        self, bands: BandLevels, size_uv: Floats, mains_uv: Floats, margin: Floats
    ) -> Connections:
        """Take one step.

        Args:
            bands: The step's levels in the slow and the fast band.
            size_uv: Each contact's size, after the notches.
            mains_uv: Its mains, before them.
            margin: The factor by which its limits are widened, so that it does not flicker.
        """
        self._recent[:, :, self._steps % _RECENT_STEPS] = bands.tilt, size_uv, mains_uv
        self._steps += 1
        tilt, size_uv, mains_uv = lower_median(self._recent[:, :, : self._steps])
        flat_spectrum = tilt < _MAX_FLAT_TILT * margin
        if self._steps < _MIN_STEPS:
            return Connections(flat_spectrum, np.zeros_like(flat_spectrum))

        is_shorted = (size_uv > _MIN_SHORTED_UV) & (size_uv < _MAX_SHORTED_UV * margin)
        is_floating = mains_uv > _MIN_FLOATING_MAINS_TO_SIZE * size_uv / margin
        return Connections(flat_spectrum, flat_spectrum & (is_shorted | is_floating))
