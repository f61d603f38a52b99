"""The electrodes on the brain, and the inputs of the headbox that they are plugged into."""

from dataclasses import dataclass

import numpy as np

from streamer.simulator.connectome import distances_mm
from streamer.simulator.planted import Grid
from streamer.simulator.waveforms import Floats

ECG = "ECG"
_USUAL_GRID = Grid(4, 5)
_PITCH_MM = 10.0  # between neighbouring contacts
_STRIP_GAP_ROWS = 1  # between the grid's last row and the strip
# Between the second and third rows and columns, and off centre so that no two contacts tie.
_FOCUS_CENTRE_MM = np.array([[24.0, -14.3, 0.0]])


@dataclass(frozen=True)
class Implant:
    """What is recorded. The channels are the grid, the strip, the ECG and then the unused inputs.

    Attributes:
        grid: Contacts G1, G2 and so on, or None for a strip alone.
        strip_contacts: How many contacts S1, S2 and so on lie in a line below the grid. May be 0.
        has_ecg: Whether an input records the heart.
        unused_inputs: How many inputs X1, X2 and so on have nothing plugged in.
    """

    grid: Grid | None = _USUAL_GRID
    strip_contacts: int = 6
    has_ecg: bool = True
    unused_inputs: int = 5

    def __post_init__(self) -> None:
        if self.strip_contacts < 0 or self.unused_inputs < 0 or not self.contacts:
            raise ValueError("An implant needs at least one contact, and no negative count.")

    @property
    def contacts(self) -> list[str]:
        grid = self.grid.names if self.grid else []
        return grid + [f"S{index + 1}" for index in range(self.strip_contacts)]

    @property
    def unused(self) -> list[str]:
        return [f"X{index + 1}" for index in range(self.unused_inputs)]

    @property
    def channels(self) -> list[str]:
        heart = [ECG] if self.has_ecg else []
        return self.contacts + heart + self.unused

    @property
    def row_lengths(self) -> dict[str, int]:
        lengths = {"G": self.grid.columns} if self.grid else {}
        if self.strip_contacts:
            lengths["S"] = self.strip_contacts
        return lengths

    @property
    def last_row(self) -> range:
        """The indices of the grid's last row, or of the strip if there is no grid."""
        if not self.grid:
            return range(self.strip_contacts)
        count = len(self.grid.names)
        return range(count - self.grid.columns, count)

    @property
    def positions_mm(self) -> Floats:
        """The x, y and z of each contact, as (contacts, 3)."""
        places = []
        strip_row = 0
        if self.grid:
            places = [self.grid.row_and_column(index) for index in range(len(self.grid.names))]
            strip_row = self.grid.rows + _STRIP_GAP_ROWS
        places += [(strip_row, column) for column in range(self.strip_contacts)]
        return np.asarray(_PITCH_MM * np.array([(column + 1, -row, 0) for row, column in places]))

    @property
    def distances_mm(self) -> Floats:
        """The distance between each two contacts."""
        return distances_mm(self.positions_mm, self.positions_mm)

    def focus_and_elsewhere(self, size: int) -> tuple[tuple[int, ...], tuple[int, ...]]:
        """Return the indices of a patch of `size` contacts, and of as many that are far from it.

        Both are on the grid, if there is one.
        """
        available = len(self.grid.names) if self.grid else self.strip_contacts
        if not 0 <= size <= available // 2:
            raise ValueError(f"The focus can have 0 to {available // 2} contacts, not {size}.")
        from_centre_mm = distances_mm(self.positions_mm[:available], _FOCUS_CENTRE_MM)[:, 0]
        nearest_first = np.argsort(from_centre_mm, kind="stable").tolist()
        return tuple(sorted(nearest_first[:size])), tuple(sorted(nearest_first[available - size :]))
