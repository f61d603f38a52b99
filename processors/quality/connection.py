"""Tell a contact on the brain from an input that nothing is plugged into.

Unused inputs can outnumber the contacts, so the median contact is no standard. An unused input has a
flat spectrum. If it is shorted, it is also tiny; if it floats, it picks up mains. Tiny inputs whose
spectrum is not flat are known by the far larger contacts beside them.
"""

from dataclasses import dataclass

import numpy as np

from processors.frames import STEP_S, Flags, Floats
from processors.quality.band_levels import BandLevels
from processors.quality.measures import lower_median
from processors.quality.sorted_window import SortedWindow

# Noise has a tilt of 1, or a little more. Real contacts seldom have under 10, even for a second.
_MAX_FLAT_TILT = 3.0
# An amplifier's own noise is a microvolt or two. Anything far smaller is in the wrong unit.
_MAX_SHORTED_UV = 5.0
_MIN_SHORTED_UV = 0.1
# That noise need not be white. A few such inputs are left to the rule for weak contacts, since real
# ones can be as small. A majority is known by so many contacts that are this much larger.
_MIN_DWARFING_CONTACTS = 3
_DWARFING_FACTOR = 8.0
_MIN_FLOATING_MAINS_TO_SIZE = 2.0

# A median over this many steps changes within the second that can be retracted.
_RECENT_STEPS = 2 * round(1.0 / STEP_S) - 1
_MIN_STEPS = 3  # so that the first decision falls while the filters are still settling


@dataclass(frozen=True)
class Connections:
    """Which contacts look `unlike_brain`, and which of those are `not_connected`."""

    unlike_brain: Flags
    not_connected: Flags


class ConnectionFinder:
    """Goes by the median of each measure over the last two seconds."""

    def __init__(self, contacts: int) -> None:
        self._recent = SortedWindow(_RECENT_STEPS, measures=3, contacts=contacts)
        self._is_dwarfed = np.zeros(contacts, dtype=bool)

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
        ascending = self._recent.push(np.array([bands.tilt, size_uv, mains_uv]))
        tilt, size_uv, mains_uv = ascending[(len(ascending) - 1) // 2]
        is_flat = tilt < _MAX_FLAT_TILT * margin
        is_shorted = is_amplifier_sized(size_uv, margin)
        is_floating = mains_uv > _MIN_FLOATING_MAINS_TO_SIZE * size_uv / margin
        # A lull in the brain's signal does not bring these back. Only a signal of their own does.
        self._is_dwarfed = is_shorted & self._is_dwarfed
        self._is_dwarfed |= _dwarfed_majority(is_shorted, size_uv, is_flat)
        not_connected = self._is_dwarfed | (is_flat & (is_shorted | is_floating))
        if len(ascending) < _MIN_STEPS:
            not_connected[:] = False
        return Connections(is_flat | self._is_dwarfed, not_connected)


def is_amplifier_sized(size_uv: Floats, margin: Floats | float = 1.0) -> Flags:
    """Flag the sizes that an amplifier's own noise can have."""
    return (size_uv > _MIN_SHORTED_UV) & (size_uv < _MAX_SHORTED_UV * margin)


def _dwarfed_majority(is_tiny: Flags, size_uv: Floats, is_flat: Flags) -> Flags:
    """Flag the tiny inputs, if they would outvote contacts that are far larger."""
    if not np.count_nonzero(is_tiny):
        return is_tiny
    is_larger = size_uv > _DWARFING_FACTOR * lower_median(size_uv[is_tiny])
    of_brain_uv = size_uv[is_larger & ~is_flat]
    if len(of_brain_uv) < _MIN_DWARFING_CONTACTS:
        return np.zeros_like(is_tiny)
    is_dwarfed = is_tiny & (_DWARFING_FACTOR * size_uv < lower_median(of_brain_uv))
    return np.asarray(is_dwarfed & (is_dwarfed.sum() >= len(of_brain_uv)))
