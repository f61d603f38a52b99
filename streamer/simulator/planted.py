"""A planted network: a stable linear system on a grid, in which a few slow nodes drive the rest.

It has a known answer, so it shows that the software works. It says nothing about the marker.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import signal

Floats = NDArray[np.float64]

ORDINARY_WEIGHT = 0.8
FOCUS_WEIGHT = 0.98
DRIVE_WEIGHT = 0.06
_NOISE_UV = 8.0


@dataclass(frozen=True)
class Grid:
    """Contacts G1, G2, ... in rows."""

    rows: int = 4
    columns: int = 8

    @property
    def names(self) -> list[str]:
        return [f"G{index + 1}" for index in range(self.rows * self.columns)]

    def place(self, index: int) -> tuple[int, int]:
        return divmod(index, self.columns)

    def neighbours(self, index: int) -> list[int]:
        row, column = self.place(index)
        around = ((row - 1, column), (row + 1, column), (row, column - 1), (row, column + 1))
        return [
            r * self.columns + c for r, c in around if 0 <= r < self.rows and 0 <= c < self.columns
        ]

    def square(self, row: int, column: int) -> tuple[int, ...]:
        """Return the two-by-two patch with this top left corner."""
        return tuple((row + r) * self.columns + column + c for r in (0, 1) for c in (0, 1))


class PlantedNetwork:
    """x(t+1) = A x(t) + noise. Focus nodes drive their ordinary neighbours, and nothing drives them.

    That makes A triangular, so the network is two rounds of first-order filters.
    """

    def __init__(self, grid: Grid, focus: Iterable[int], rng: np.random.Generator) -> None:
        self.grid = grid
        self.focus = set(focus)
        self._planted = set(self.focus)
        self._rng = rng
        self._last = np.zeros(len(grid.names))
        self.generate(1000)  # long enough to forget the start from rest

    def resect(self, nodes: Iterable[int]) -> None:
        """Make these nodes ordinary: they are no longer slow, and drive nothing."""
        self.focus -= set(nodes)

    def generate(self, samples: int) -> Floats:
        """Return the next (samples, nodes) microvolts."""
        values = self._rng.normal(0.0, _NOISE_UV, (len(self._last), samples))
        focus = sorted(self.focus)
        ordinary = [node for node in range(len(values)) if node not in self.focus]
        values[focus] = self._relax(values[focus], focus, FOCUS_WEIGHT)
        for node in focus:
            before = np.r_[self._last[node], values[node, :-1]]
            for neighbour in set(self.grid.neighbours(node)) - self._planted:
                values[neighbour] += DRIVE_WEIGHT * before
        values[ordinary] = self._relax(values[ordinary], ordinary, ORDINARY_WEIGHT)
        self._last = values[:, -1].copy()
        return np.ascontiguousarray(values.T)

    def _relax(self, drive: Floats, nodes: list[int], weight: float) -> Floats:
        if not nodes:
            return drive
        return signal.lfilter([1.0], [1.0, -weight], drive, zi=weight * self._last[nodes, None])[0]
