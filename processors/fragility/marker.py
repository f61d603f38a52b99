"""Neural fragility: how small a change to one contact's connections destabilises the model.

For a window, let X and Y be its samples without the last and without the first. With G = X X',
C = Y X' and H = G + penalty I, the model is A = C H^-1, and its resolvent at the radius r is
(A - r I)^-1 = H (C - r H)^-1. That takes one LU factorisation, and A is never formed.
"""

import numpy as np

from configs.settings import FragilitySettings
from processors import linear
from processors.fragility import MAPS, MIN_CONTACTS
from processors.fragility.circle import smallest_norms
from processors.frames import Chunk, Floats, Frame, Indices, Layout, UnavailableError
from processors.jit import fast_kernel, kernel
from processors.windows import Window, Windows


def require_network(layout: Layout) -> int:
    """Return the number of contacts, if they are enough to be called a network."""
    if (contacts := len(layout.contacts)) < MIN_CONTACTS:
        raise UnavailableError(
            f"it needs at least {MIN_CONTACTS} contacts, and there are {contacts}"
        )
    return contacts


class Fragility:
    """Column, row and product fragility per window, and the norms that they are scaled from.

    G and C are sums over pairs of neighbouring samples. A window holds some whole steps of pairs
    and the head of one more, so each step is summed once, as a head and a tail, and shared by the
    windows that overlap it. Sums are only ever added, so no error builds up.
    """

    def __init__(self, settings: FragilitySettings, layout: Layout) -> None:
        contacts = require_network(layout)
        self._settings = settings
        self._windows = Windows(layout, settings.window_ms / 1000, settings.step_ms / 1000)
        whole, self._head = divmod(self._windows.length - 1, self._windows.step)
        self._sums = np.zeros((whole + 1, 2, contacts, contacts))
        self._matrices = np.empty((2, contacts * contacts))
        self._work = linear.solver_space(contacts)

    def push(self, chunk: Chunk) -> list[Frame]:
        return [self._fit(window) for window in self._windows.push(chunk)]

    def reset(self) -> None:
        self._windows.reset()

    def finish(self) -> list[Frame]:
        return []

    def _fit(self, window: Window) -> Frame:
        settings, good = self._settings, np.flatnonzero(window.good)
        _sum_new_pairs(window.samples, window.index, self._windows.step, self._head, self._sums)
        maps, n = np.full((len(MAPS), len(window.good)), np.nan), len(good)
        gram, cross = self._matrices[:, : n * n].reshape(2, n, n)
        solved = n >= MIN_CONTACTS and assemble(
            self._sums, good, settings.ridge, settings.ridge_uv2, gram, cross
        )
        if solved and settings.search == "circle":
            model = linear.solve(gram, cross, self._work).T
            solved = _scale(
                smallest_norms(model, settings.radius, settings.circle_points), good, maps
            )
        elif solved:
            solved = _scale(_norms_at(settings.radius, gram, cross, self._work), good, maps)
        return Frame(
            window.start, window.stop, solved and window.clean, dict(zip(MAPS, maps, strict=True))
        )


@kernel
def _sum_new_pairs(samples: Floats, window: int, step: int, head: int, sums: Floats) -> None:
    """Give each of the window's steps its sums. Only a segment's first window has none yet."""
    whole = len(sums) - 1
    for index in range(max(whole - 1, 0) if window else 0, whole + 1):
        slot, first = sums[(window + index) % len(sums)], index * step
        if window == 0 or index == whole:
            linear.sum_pairs(samples[first : first + head + 1], slot, 0.0)
        if index < whole:
            linear.sum_pairs(samples[first + head : first + step + 1], slot, 1.0)


@kernel
def assemble(
    sums: Floats, good: Indices, ridge: float, ridge_uv2: float, gram: Floats, cross: Floats
) -> bool:
    """Add up the sums into H and C' for the good contacts. Return False if there is no signal."""
    n, energy = len(good), 0.0
    for i in range(n):
        for part in range(2):
            row = (gram if part == 0 else cross)[i]
            for j in range(n):
                row[j] = 0.0
            for slot in range(len(sums)):
                source = sums[slot, part, good[i]]
                if n == len(source):
                    for j in range(n):
                        row[j] += source[j]
                else:
                    for j in range(n):
                        row[j] += source[good[j]]
        energy += gram[i, i] / n
    for i in range(n):
        gram[i, i] += ridge_uv2 if ridge_uv2 > 0 else ridge * energy
    linear.mirror(gram)
    return energy > 0


@fast_kernel
def _norms_at(radius: float, gram: Floats, cross: Floats, work: Floats) -> Floats:
    """Return the smallest change to each column, and to each row, that makes `radius` an eigenvalue."""
    n = len(gram)
    for i in range(n):
        for j in range(n):
            cross[i, j] -= radius * gram[i, j]
    transposed = linear.solve(cross, gram, work)
    norms = np.zeros((2, n))
    of_rows = norms[0]
    for i in range(n):
        values, total = transposed[i], 0.0
        for j in range(n):
            of_rows[j] += values[j] ** 2
            total += values[j] ** 2
        norms[1, i] = total
    for i in range(n):
        norms[0, i], norms[1, i] = 1 / np.sqrt(norms[0, i]), 1 / np.sqrt(norms[1, i])
    return norms


@kernel
def _scale(norms: Floats, good: Indices, maps: Floats) -> bool:
    """Fill the good contacts' entries of `maps`, unless the window had no solution."""
    top_column = top_row = 0.0
    for i in range(len(good)):
        if not norms[0, i] + norms[1, i] < np.inf:
            return False
        top_column, top_row = max(top_column, norms[0, i]), max(top_row, norms[1, i])
    for i, contact in enumerate(good):
        column, row = 1 - norms[0, i] / top_column, 1 - norms[1, i] / top_row
        maps[0, contact], maps[1, contact], maps[2, contact] = column, row, column * row
        maps[3, contact], maps[4, contact] = norms[0, i], norms[1, i]
    return True
