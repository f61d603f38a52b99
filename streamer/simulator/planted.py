"""A planted network: a stable linear system on a grid, in which a few slow nodes drive the rest.

Its focus is known by construction, so finding it shows that the software works. It does not show
that a marker finds epileptogenic tissue.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy import signal

from streamer.simulator.waveforms import Floats

# The entries of A: how much of a node's value is carried into the next sample.
_ORDINARY_WEIGHT = 0.8  # from an ordinary node to itself
_FOCUS_WEIGHT = 0.98  # from a focus node to itself
_DRIVE_WEIGHT = 0.06  # from a focus node to an ordinary neighbour
_NOISE_UV = 8.0  # the standard deviation of each node's input
_BURN_IN_SAMPLES = 1000  # long enough to forget the start from rest


@dataclass(frozen=True)
class Grid:
    """A rectangle of contacts G1, G2, ..., numbered row by row. Indices count from 0."""

    rows: int = 4
    columns: int = 8

    @property
    def names(self) -> list[str]:
        return [f"G{index + 1}" for index in range(self.rows * self.columns)]

    def row_and_column(self, index: int) -> tuple[int, int]:
        return divmod(index, self.columns)

    def neighbours(self, index: int) -> list[int]:
        """Return the contacts directly above, below, left and right of this one."""
        row, column = self.row_and_column(index)
        adjacent = ((row - 1, column), (row + 1, column), (row, column - 1), (row, column + 1))
        return [
            other_row * self.columns + other_column
            for other_row, other_column in adjacent
            if 0 <= other_row < self.rows and 0 <= other_column < self.columns
        ]

    def square(self, row: int, column: int) -> tuple[int, ...]:
        """Return the contacts of the two-by-two patch with this top left corner."""
        top_left = row * self.columns + column
        bottom_left = top_left + self.columns
        return (top_left, top_left + 1, bottom_left, bottom_left + 1)


class PlantedNetwork:
    """x(t+1) = A x(t) + noise. Focus nodes drive their ordinary neighbours, and nothing drives them.

    That makes A triangular, so the network is two rounds of first-order filters.

    Args:
        grid: Has one node under each contact.
        focus: The indices of the slow nodes.
        rng: The source of the noise.
    """

    def __init__(self, grid: Grid, focus: Iterable[int], rng: np.random.Generator) -> None:
        self.focus = set(focus)
        self._original_focus = set(self.focus)
        self._grid = grid
        self._rng = rng
        self._last_values = np.zeros(len(grid.names))
        self.generate(_BURN_IN_SAMPLES)

    def resect(self, nodes: Iterable[int]) -> None:
        """Make these nodes ordinary: they are no longer slow, and drive nothing."""
        self.focus -= set(nodes)

    def generate(self, samples: int) -> Floats:
        """Return the next (samples, nodes) microvolts."""
        node_count = len(self._last_values)
        focus = sorted(self.focus)
        ordinary = [node for node in range(node_count) if node not in self.focus]
        # Each row starts as a node's input, and is then replaced by the node's response.
        values = self._rng.normal(0.0, _NOISE_UV, (node_count, samples))
        values[focus] = self._response(values[focus], focus, _FOCUS_WEIGHT)
        for node in focus:
            one_sample_earlier = np.append(self._last_values[node], values[node, :-1])
            for neighbour in set(self._grid.neighbours(node)) - self._original_focus:
                values[neighbour] += _DRIVE_WEIGHT * one_sample_earlier
        values[ordinary] = self._response(values[ordinary], ordinary, _ORDINARY_WEIGHT)
        self._last_values = values[:, -1].copy()
        return np.ascontiguousarray(values.T)

    def _response(self, inputs: Floats, nodes: list[int], weight: float) -> Floats:
        """Return x(t) = weight x(t-1) + input(t) for these nodes, going on from their last values."""
        if not nodes:
            return inputs
        carried_over = weight * self._last_values[nodes, None]
        response, _ = signal.lfilter([1.0], [1.0, -weight], inputs, zi=carried_over)
        return response
