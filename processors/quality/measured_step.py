"""Everything about one step that the quality rules go by."""

from dataclasses import dataclass

from processors.frames import Flags, Floats
from processors.quality.band_levels import BandLevels
from processors.quality.measures import Levels
from processors.quality.raw_rules import RawFaults


@dataclass(frozen=True)
class MeasuredStep:
    """A step of the recorded contacts.

    Attributes:
        raw: The step as recorded: (samples, contacts) in microvolts.
        missing: The contacts that have missing values in it.
        filtered: The step after decimation and filters.
        levels: The levels of `filtered`.
        bands: Its levels in two bands, or None if the sampling rate is too low for them.
        raw_faults: What the raw samples show by themselves.
    """

    raw: Floats
    missing: Flags
    filtered: Floats
    levels: Levels
    bands: BandLevels | None
    raw_faults: RawFaults
