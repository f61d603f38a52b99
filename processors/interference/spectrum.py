"""What a stage's windows add up to."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from processors.frames import Flags, Floats, Indices

LINE_BINS = 3  # the taper spreads a pure tone over this many


class Sharing(NamedTuple):
    """What each contact has in common with the others.

    Attributes:
        windows: How many windows it was measured in.
        correlation: Its mean correlation with the others.
        correlation_sd: The SD of that over the windows.
        common_uv2: Its mean covariance with the others.
        difference_uv2: Its typical power about the mean of all, which no reference can change.
    """

    windows: Floats
    correlation: Floats
    correlation_sd: Floats
    common_uv2: Floats
    difference_uv2: Floats

    def of(self, rows: Indices) -> "Sharing":
        return Sharing(*(values[rows] for values in self))


@dataclass(frozen=True, eq=False)
class StageSpectrum:
    """A stage's spectrum, split into narrow lines and the rest. Matrices are (contacts, bins).

    Attributes:
        is_known: The contacts that were clean for long enough to have a spectrum.
        frequencies_hz: Where in each bin its power lies.
        total_uv2: The power of each bin, summed over contacts and windows.
        is_line: Where there is a steady line.
        is_faint_line: Where there may be one.
        line_uv2: The power that a line centred here has, as a mean over the stage.
        background_uv2: The typical power of each bin without any line.
    """

    contacts: tuple[str, ...]
    is_known: Flags
    frequencies_hz: Floats
    total_uv2: Floats
    is_line: Flags
    is_faint_line: Flags
    line_uv2: Floats
    background_uv2: Floats
    sharing: Sharing

    @cached_property
    def _row_of(self) -> dict[str, int]:
        return {self.contacts[row]: row for row in np.flatnonzero(self.is_known).tolist()}

    def known(self, names: Collection[str]) -> list[str]:
        """Return those of the names that have a spectrum, in the order of the recording."""
        return [name for name in self._row_of if name in names]

    def rows(self, names: list[str]) -> Indices:
        return np.array([self._row_of[name] for name in names], dtype=np.int64)

    def line_frequency_hz(self, centre: int) -> float:
        """Return the frequency of the line that is centred on a bin, finer than the bins are."""
        around = slice(max(centre - LINE_BINS // 2, 0), centre + LINE_BINS // 2 + 1)
        return float(np.average(self.frequencies_hz[around], weights=self.total_uv2[around]))

    def bin_at(self, frequency_hz: float) -> int:
        return int(np.abs(self.frequencies_hz - frequency_hz).argmin())
