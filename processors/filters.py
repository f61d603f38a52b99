"""Causal, stateful filters that run across all contacts at once."""

import math
from collections.abc import Sequence

import numpy as np

from processors import filter_design
from processors.frames import Flags, Floats, Layout
from processors.jit import copy_values, fma, kernel

MAX_ANALYSIS_RATE_HZ = 2500.0
_LANES = 32
_TILE_ROWS = 32


def stride_for(source_rate_hz: float) -> int:
    """Return the whole factor by which a fast source is decimated."""
    return math.ceil(source_rate_hz / MAX_ANALYSIS_RATE_HZ - 1e-9)


class Cascade:
    """Second-order sections applied in turn, starting at rest."""

    def __init__(self, sections: Floats, contacts: int) -> None:
        self._sections = np.ascontiguousarray(sections)
        self._contacts = contacts
        self._state = np.zeros((-(-contacts // _LANES), len(sections), 2 * _LANES))

    def push(self, samples: Floats) -> Floats:
        filtered = np.empty(samples.shape)
        _run_sections(self._sections, self._state, np.ascontiguousarray(samples), filtered)
        return filtered

    def reset(self, contacts: Flags | slice = slice(None)) -> None:
        groups, lanes = np.divmod(np.arange(self._contacts)[contacts], _LANES)
        self._state[groups, :, lanes] = self._state[groups, :, lanes + _LANES] = 0.0


class Preprocessor:
    """Decimation, high-pass and mains notches.

    A contact starts at rest on its first sample, so an offset causes no transient. One with a
    missing value gives zeros for that push and starts afresh on the next. `missing` and
    `unnotched` describe the last push.
    """

    def __init__(self, layout: Layout, highpass_hz: float, mains_hz: Sequence[float]) -> None:
        contacts, rate_hz = len(layout.contacts), layout.rate_hz
        self._highpass = Cascade(filter_design.highpass(highpass_hz, rate_hz), contacts)
        self._notches = Cascade(filter_design.mains_notches(mains_hz, rate_hz), contacts)
        self._stride = layout.stride
        self._anti_alias = (
            Cascade(filter_design.anti_alias(layout.stride), contacts)
            if layout.stride > 1
            else None
        )
        self._origin = np.zeros(contacts)
        self._fresh = np.ones(contacts, dtype=bool)
        self._phase = 0
        self.unnotched = np.empty((0, contacts))
        self.missing = np.zeros(contacts, dtype=bool)

    def push(self, raw: Floats) -> Floats:
        if len(raw) == 0:
            return raw
        self._origin[self._fresh] = raw[0, self._fresh]
        self.missing = missing(raw)
        self._fresh = self.missing.copy()
        with np.errstate(invalid="ignore", over="ignore"):
            samples = raw - self._origin
        if self._fresh.any():
            samples[:, self._fresh] = 0.0
            self._rest(self._fresh)
        if self._anti_alias:
            samples = self._anti_alias.push(samples)[self._phase :: self._stride]
            self._phase = (self._phase - len(raw)) % self._stride
        self.unnotched = self._highpass.push(samples)
        return self._notches.push(self.unnotched)

    def reset(self) -> None:
        self._fresh[:] = True
        self._phase = 0
        self._rest(self._fresh)

    def _rest(self, contacts: Flags) -> None:
        self._highpass.reset(contacts)
        self._notches.reset(contacts)
        if self._anti_alias:
            self._anti_alias.reset(contacts)


@kernel
def missing(raw: Floats) -> Flags:
    """Flag the contacts with a NaN, an infinity, or a number so large that it stands for one."""
    flags = np.zeros(raw.shape[1], dtype=np.bool_)
    for row in range(raw.shape[0]):
        for contact in range(raw.shape[1]):
            flags[contact] |= not abs(raw[row, contact]) < 1e30
    return flags


@kernel
def _run_sections(sections: Floats, state: Floats, samples: Floats, filtered: Floats) -> None:
    """Filter tile by tile.

    Time cannot be vectorised, so contacts are the inner loop. A tile stays in the nearest cache
    through every section, and its fixed width lets the compiler see that its rows do not overlap.
    """
    rows, contacts = samples.shape
    tile = np.zeros(_TILE_ROWS * _LANES)
    for group in range(len(state)):
        left = group * _LANES
        width = min(_LANES, contacts - left)
        for top in range(0, rows, _TILE_ROWS):
            height = min(_TILE_ROWS, rows - top)
            for row in range(height):
                copy_values(samples[top + row][left : left + width], tile[row * _LANES :])
            for section in range(len(sections)):
                _run_tile(sections[section], state[group, section], tile, height)
            for row in range(height):
                copy_values(tile[row * _LANES :][:width], filtered[top + row][left:])
    values = state.reshape(-1)
    for at in range(len(values)):
        if abs(values[at]) < 1e-100:  # a flat contact would decay into very slow subnormal numbers
            values[at] = 0.0


@kernel
def _run_tile(section: Floats, state: Floats, tile: Floats, height: int) -> None:
    c = section[0], section[1], section[2], section[4], section[5]
    for row in range(0, height - 3, 4):
        x = tile[row * _LANES :]
        for at in range(_LANES):
            x[at], u, v = _tick(c, x[at], state[at], state[at + _LANES])
            x[at + _LANES], u, v = _tick(c, x[at + _LANES], u, v)
            x[at + 2 * _LANES], u, v = _tick(c, x[at + 2 * _LANES], u, v)
            x[at + 3 * _LANES], state[at], state[at + _LANES] = _tick(c, x[at + 3 * _LANES], u, v)
    for row in range(height - height % 4, height):
        x = tile[row * _LANES :]
        for at in range(_LANES):
            x[at], state[at], state[at + _LANES] = _tick(c, x[at], state[at], state[at + _LANES])


@kernel
def _tick(
    c: tuple[float, ...], x: float, first: float, second: float
) -> tuple[float, float, float]:
    y = fma(c[0], x, first)
    return y, fma(-c[3], y, fma(c[1], x, second)), fma(-c[4], y, c[2] * x)
