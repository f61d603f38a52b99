"""Neural fragility: how small a change to one contact's connections destabilises the model.

For a window, let X and Y be its samples without the last and without the first. With G = X X',
C = Y X' and H = G + penalty I, the model is A = C H^-1, and its resolvent at the radius r is
(A - r I)^-1 = H (C - r H)^-1. That takes one LU factorisation, and A is never formed.
"""

import numpy as np

from configs.settings import FragilitySettings
from processors.frames import Chunk, Flags, Floats, Frame, Indices, Layout, UnavailableError
from processors.jit import kernel
from processors.lapack import dgemm, dgesv, dsyrk

MAPS = ("column", "row", "product", "column_norm", "row_norm")
MIN_CONTACTS = 4


class Fragility:
    """Column, row and product fragility per window, and the norms that they are scaled from.

    G and C are sums over pairs of neighbouring samples. A window holds some whole steps of pairs
    and the head of one more, so each step is summed once, as a head and a tail, and shared by the
    windows that overlap it. Sums are only ever added, so no error builds up.
    """

    def __init__(self, settings: FragilitySettings, layout: Layout) -> None:
        contacts = len(layout.contacts)
        if contacts < MIN_CONTACTS:
            raise UnavailableError(
                f"it needs at least {MIN_CONTACTS} contacts, and there are {contacts}"
            )
        self._settings = settings
        self._stride = layout.stride
        self._length = layout.rows(settings.window_ms / 1000)
        self._step = layout.rows(settings.step_ms / 1000)
        self._whole, self._head = divmod(self._length - 1, self._step)
        self._window = np.empty((self._length, contacts))
        self._sums = np.empty((self._whole + 1, 2, contacts, contacts))
        self._work = np.empty((2, contacts * contacts))
        self._bad_until = np.zeros(contacts, dtype=np.int64)
        self._start: int | None = None
        self._count = self._filled = self._unclean_until = 0

    def push(self, chunk: Chunk) -> list[Frame]:
        frames = []
        if self._start is None and len(chunk.samples):
            self._start = chunk.start
        rest = chunk.samples
        while len(rest):
            taken, rest = np.split(rest, [self._length - self._filled])
            self._window[self._filled : self._filled + len(taken)] = taken
            self._filled += len(taken)
            seen = self._count * self._step + self._filled
            self._bad_until[~chunk.good] = seen
            if not chunk.clean:
                self._unclean_until = seen
            if self._filled == self._length:
                frames.append(self._fit(chunk.stop))
                self._count += 1
                self._filled -= self._step
                self._window[: self._filled] = self._window[self._step :]
        return frames

    def reset(self) -> None:
        self._start = None
        self._count = self._filled = self._unclean_until = 0
        self._bad_until[:] = 0

    def finish(self) -> list[Frame]:
        return []

    def _fit(self, received_until: int) -> Frame:
        assert self._start is not None
        self._sum_new_pairs()
        first_row = self._count * self._step
        good: Flags = self._bad_until <= first_row
        maps = np.full((len(MAPS), len(good)), np.nan)
        settings = self._settings
        order = (self._count + np.arange(self._whole + 1)) % len(self._sums)
        solved = np.count_nonzero(good) >= MIN_CONTACTS and _perturb(
            self._sums,
            order,
            np.flatnonzero(good),
            settings.ridge,
            settings.ridge_uv2,
            settings.radius,
            self._work,
            maps,
        )
        start = self._start + first_row * self._stride
        stop = min(start + self._length * self._stride, received_until)
        clean = bool(solved) and self._unclean_until <= first_row
        return Frame(start, stop, clean, dict(zip(MAPS, maps, strict=True)))

    def _sum_new_pairs(self) -> None:
        """Give each of the window's steps its sums. Only a segment's first window has none yet."""
        fresh = self._count == 0
        for index in range(0 if fresh else max(self._whole - 1, 0), self._whole + 1):
            sums = self._sums[(self._count + index) % len(self._sums)]
            rows = self._window[index * self._step :]
            if fresh or index == self._whole:
                _sum_pairs(rows[: self._head + 1], sums, 0.0)
            if index < self._whole:
                _sum_pairs(rows[self._head : self._step + 1], sums, 1.0)


@kernel
def _sum_pairs(rows: Floats, sums: Floats, keep: float) -> None:
    """Add the rows' G (lower triangle only) and C to `keep` times what `sums` holds."""
    sizes = np.array([rows.shape[1], rows.shape[0] - 1], dtype=np.int32)
    factors = np.array([1.0, keep])
    letters = np.array([ord("U"), ord("N"), ord("T")], dtype=np.uint8)
    n, pairs = sizes[0:].ctypes, sizes[1:].ctypes
    one, kept = factors[0:].ctypes, factors[1:].ctypes
    upper, plain, transposed = letters[0:].ctypes, letters[1:].ctypes, letters[2:].ctypes
    now, later = rows.ctypes, rows[1:].ctypes
    dsyrk(upper, plain, n, pairs, one, now, n, kept, sums[0].ctypes, n)
    dgemm(plain, transposed, n, n, pairs, one, now, n, later, n, kept, sums[1].ctypes, n)


@kernel
def _assemble(sums: Floats, order: Indices, good: Indices, gram: Floats, cross: Floats) -> None:
    """Add up the steps' sums, oldest first, for the good contacts."""
    gram[:] = 0.0
    cross[:] = 0.0
    n = len(good)
    for step in order:
        for i in range(n):
            gram_row, cross_row = sums[step, 0, good[i]], sums[step, 1, good[i]]
            for j in range(i + 1):
                gram[i, j] += gram_row[good[j]]
            for j in range(n):
                cross[i, j] += cross_row[good[j]]
    for i in range(n):
        for j in range(i):
            gram[j, i] = gram[i, j]


@kernel
def _perturb(
    sums: Floats,
    order: Indices,
    good: Indices,
    ridge: float,
    ridge_uv2: float,
    radius: float,
    work: Floats,
    maps: Floats,
) -> bool:
    """Fill the good contacts' entries of `maps`. Return False if the window has no solution."""
    n = len(good)
    right, left = work[0, : n * n].reshape(n, n), work[1, : n * n].reshape(n, n)
    _assemble(sums, order, good, right, left)
    energy = np.trace(right) / n
    if not energy > 0:
        return False
    for i in range(n):
        right[i, i] += ridge_uv2 if ridge_uv2 > 0 else ridge * energy
        for j in range(n):
            left[i, j] -= radius * right[i, j]

    # LAPACK sees transposes, so solving (C - r H)' Z = H leaves the resolvent in `right`.
    integers = np.full(n + 2, n, dtype=np.int32)
    size, status, pivots = integers[0:].ctypes, integers[1:].ctypes, integers[2:].ctypes
    dgesv(size, size, left.ctypes, size, pivots, right.ctypes, size, status)

    by_row, by_column = np.zeros(n), np.zeros(n)
    for i in range(n):
        for j in range(n):
            by_row[j] += right[j, i] ** 2
            by_column[j] += right[i, j] ** 2
    if integers[1] != 0 or not np.isfinite(by_row.sum()):
        return False
    column_norm, row_norm = 1 / np.sqrt(by_row), 1 / np.sqrt(by_column)
    column, row = 1 - column_norm / column_norm.max(), 1 - row_norm / row_norm.max()
    for i in range(n):
        values = (column[i], row[i], column[i] * row[i], column_norm[i], row_norm[i])
        for index in range(len(values)):
            maps[index, good[i]] = values[index]
    return True
