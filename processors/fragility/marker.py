"""Neural fragility: how small a change to one contact's connections destabilises the model.

The smallest changes come from the resolvent of the model A at the radius r. With H and C as in
`network_model`, that is (A - r I)^-1 = H (C - r H)^-1, which takes one LU factorisation and never
forms A.
"""

import numpy as np

from configs.settings import FragilitySettings
from processors import linear
from processors.fragility import MAPS, MIN_CONTACTS
from processors.fragility.circle import smallest_norms
from processors.frames import Chunk, Floats, Frame, Indices, Layout
from processors.jit import fast_kernel, kernel
from processors.network_model import assemble, require_network, sum_pairs
from processors.windows import Window, Windows


class Fragility:
    """Column, row and product fragility per window, and the norms that they are scaled from.

    H and C are sums over pairs of neighbouring samples. A window holds some whole steps of pairs
    and the head of one more, so each step is summed once, as a head and a tail, and shared by the
    windows that overlap it. Sums are only ever added, so no error builds up.
    """

    def __init__(self, settings: FragilitySettings, layout: Layout) -> None:
        require_network(layout)
        contacts = len(layout.contacts)
        self._settings = settings
        self._windows = Windows(layout, settings.window_ms / 1000, settings.step_ms / 1000)
        whole_steps, self._head_pairs = divmod(self._windows.length - 1, self._windows.step)
        self._step_sums = np.zeros((whole_steps + 1, 2, contacts, contacts))
        self._matrix_space = np.empty((2, contacts * contacts))
        self._solver_space = linear.solver_space(contacts)

    def push(self, chunk: Chunk) -> list[Frame]:
        return [self._fit(window) for window in self._windows.push(chunk)]

    def reset(self) -> None:
        self._windows.reset()

    def finish(self) -> list[Frame]:
        return []

    def _fit(self, window: Window) -> Frame:
        _sum_new_pairs(
            window.samples, window.index, self._windows.step, self._head_pairs, self._step_sums
        )
        good = window.good.nonzero()[0]
        norms = self._smallest_changes(good)
        maps = np.full((len(MAPS), len(window.good)), np.nan)
        is_solved = norms is not None and _fill_maps(norms, good, maps)
        clean = is_solved and window.clean
        return Frame(window.start, window.stop, clean, dict(zip(MAPS, maps, strict=True)))

    def _smallest_changes(self, good: Indices) -> Floats | None:
        """Return the column and row norms as (2, good), or None if there is no model to change."""
        settings = self._settings
        count = len(good)
        if count < MIN_CONTACTS:
            return None
        gram, cross = self._matrix_space[:, : count * count].reshape(2, count, count)
        has_signal = assemble(
            self._step_sums, good, settings.ridge, settings.ridge_uv2, gram, cross
        )
        if not has_signal:
            return None
        if settings.search == "circle":
            model = linear.solve(gram, cross, self._solver_space).T
            return smallest_norms(model, settings.radius, settings.circle_points)
        return _norms_at(settings.radius, gram, cross, self._solver_space)


@kernel
def _sum_new_pairs(
    samples: Floats, window_index: int, step_rows: int, head_pairs: int, step_sums: Floats
) -> None:
    """Bring the ring `step_sums` up to date for this window.

    A segment's first window sums all its steps. A later one adds the tail to the step that had only
    a head, and starts the next step with its head.
    """
    whole_steps = len(step_sums) - 1
    is_first_window = window_index == 0
    first_new_step = 0 if is_first_window else max(whole_steps - 1, 0)
    for step in range(first_new_step, whole_steps + 1):
        sums = step_sums[(window_index + step) % len(step_sums)]
        first_row = step * step_rows
        if is_first_window or step == whole_steps:
            sum_pairs(samples[first_row : first_row + head_pairs + 1], sums, 0.0)
        if step < whole_steps:
            sum_pairs(samples[first_row + head_pairs : first_row + step_rows + 1], sums, 1.0)


@fast_kernel
def _norms_at(radius: float, gram: Floats, cross: Floats, work: Floats) -> Floats:
    """Return the smallest change to each column, and to each row, that makes `radius` an eigenvalue.

    For column k it is 1 over the length of the resolvent's row k, and the reverse for row k.
    `cross` is overwritten.
    """
    n = len(gram)
    for i in range(n):
        for j in range(n):
            cross[i, j] -= radius * gram[i, j]
    transposed_resolvent = linear.solve(cross, gram, work)
    norms = np.zeros((2, n))
    column_norms = norms[0]
    row_norms = norms[1]
    for i in range(n):
        values = transposed_resolvent[i]
        total = 0.0
        for j in range(n):
            column_norms[j] += values[j] ** 2
            total += values[j] ** 2
        row_norms[i] = total
    for i in range(n):
        column_norms[i] = 1 / np.sqrt(column_norms[i])
        row_norms[i] = 1 / np.sqrt(row_norms[i])
    return norms


@kernel
def _fill_maps(norms: Floats, good: Indices, maps: Floats) -> bool:
    """Fill in the good contacts of (`MAPS`, contacts). Return False if a norm is not finite."""
    column_norms = norms[0]
    row_norms = norms[1]
    largest_column_norm = 0.0
    largest_row_norm = 0.0
    for i in range(len(good)):
        if not np.isfinite(column_norms[i] + row_norms[i]):
            return False
        largest_column_norm = max(largest_column_norm, column_norms[i])
        largest_row_norm = max(largest_row_norm, row_norms[i])
    for i, contact in enumerate(good):
        column = 1 - column_norms[i] / largest_column_norm
        row = 1 - row_norms[i] / largest_row_norm
        values = (column, row, column * row, column_norms[i], row_norms[i])
        for map_index, value in enumerate(values):
            maps[map_index, contact] = value
    return True
