"""Causal, stateful filters that run across all contacts at once."""

import math
from collections.abc import Sequence

import numpy as np

from processors import filter_design
from processors.frames import Flags, Floats, Layout
from processors.jit import copy_values, fma, kernel

_MISSING_FROM_UV = 1e30  # a number this large stands for a missing value
# A flat contact's state would decay into subnormal numbers, which are very slow. Below this it is 0.
_SMALLEST_STATE = 1e-100

# The kernel works on tiles of this many contacts (its lanes) and rows.
_LANES = 32
_TILE_ROWS = 32


class Cascade:
    """Second-order sections, as `filter_design` gives them, applied in turn and starting at rest."""

    def __init__(self, sections: Floats, contacts: int) -> None:
        self._sections = np.ascontiguousarray(sections)
        self._contacts = contacts
        # A section has two delays. The first of every lane is stored before the second of any.
        groups = math.ceil(contacts / _LANES)
        self._state = np.zeros((groups, len(sections), 2 * _LANES))

    def push(self, samples: Floats, out: Floats | None = None) -> Floats:
        """Filter the next (rows, contacts) into a new array, or into `out`, which may be `samples`."""
        filtered = np.empty(samples.shape) if out is None else out
        _run_sections(self._sections, self._state, np.ascontiguousarray(samples), filtered)
        return filtered

    def reset(self, contacts: Flags | slice = slice(None)) -> None:
        """Bring some contacts to rest, by default all."""
        groups, lanes = np.divmod(np.arange(self._contacts)[contacts], _LANES)
        self._state[groups, :, lanes] = 0.0
        self._state[groups, :, lanes + _LANES] = 0.0


class FilterChain:
    """Decimation, a filter that takes out the offset, and notches.

    A contact starts at rest on its first sample, so an offset causes no transient. One with a
    missing value gives zeros for that push and starts afresh on the next.

    Attributes:
        missing: The contacts that had a missing value in the last push.
        unnotched: The result of the last push, as it was before the notches.
    """

    def __init__(self, layout: Layout, highpass: Floats, notches: Floats) -> None:
        contacts = len(layout.contacts)
        self._highpass = Cascade(highpass, contacts)
        self._notches = Cascade(notches, contacts)
        self._stride = layout.stride
        self._anti_alias: Cascade | None = None
        if layout.stride > 1:
            self._anti_alias = Cascade(filter_design.anti_alias(layout.stride), contacts)
        self._samples_to_skip = 0  # before the next one that decimation keeps
        self._offset_uv = np.zeros(contacts)
        self._starts_afresh = np.ones(contacts, dtype=bool)
        self.missing = np.zeros(contacts, dtype=bool)
        self.unnotched = np.empty((0, contacts))

    def push(self, raw: Floats) -> Floats:
        """Take (samples, contacts) in microvolts, and return a filtered row for each stride."""
        if len(raw) == 0:
            return raw
        np.copyto(self._offset_uv, raw[0], where=self._starts_afresh)
        self.missing = missing_contacts(raw)
        self._starts_afresh = self.missing.copy()
        samples = _without_offset(np.ascontiguousarray(raw), self._offset_uv)
        if np.count_nonzero(self.missing):
            samples[:, self.missing] = 0.0
            self._bring_to_rest(self.missing)
        if self._anti_alias:
            self._anti_alias.push(samples, out=samples)
            samples = samples[self._samples_to_skip :: self._stride].copy()
            self._samples_to_skip = (self._samples_to_skip - len(raw)) % self._stride
        self.unnotched = self._highpass.push(samples, out=samples)
        return self._notches.push(self.unnotched)

    def reset(self) -> None:
        """Start every contact afresh, because a gap follows."""
        self._starts_afresh[:] = True
        self._samples_to_skip = 0
        self._bring_to_rest(self._starts_afresh)

    def _bring_to_rest(self, contacts: Flags) -> None:
        self._highpass.reset(contacts)
        self._notches.reset(contacts)
        if self._anti_alias:
            self._anti_alias.reset(contacts)


class Preprocessor(FilterChain):
    """The filters of the analysis."""

    def __init__(self, layout: Layout, highpass_hz: float, mains_hz: Sequence[float]) -> None:
        highpass = filter_design.highpass(highpass_hz, layout.rate_hz)
        super().__init__(layout, highpass, filter_design.mains_notches(mains_hz, layout.rate_hz))


def is_missing(raw: Floats) -> Flags:
    """Flag the very samples for which `missing_contacts` flags their contact."""
    return np.asarray(~(np.abs(raw) < _MISSING_FROM_UV))


@kernel
def missing_contacts(raw: Floats) -> Flags:
    """Flag the contacts with a NaN, an infinity, or a number so large that it stands for one."""
    rows, contacts = raw.shape
    flags = np.zeros(contacts, dtype=np.bool_)
    for row in range(rows):
        for contact in range(contacts):
            flags[contact] |= not abs(raw[row, contact]) < _MISSING_FROM_UV
    return flags


@kernel
def _without_offset(raw: Floats, offset_uv: Floats) -> Floats:
    rows, contacts = raw.shape
    samples = np.empty((rows, contacts))
    for row in range(rows):
        for contact in range(contacts):
            samples[row, contact] = raw[row, contact] - offset_uv[contact]
    return samples


@kernel
def _run_sections(sections: Floats, state: Floats, samples: Floats, filtered: Floats) -> None:
    """Filter `samples` into `filtered`, tile by tile.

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
    delays = state.reshape(-1)
    for i in range(len(delays)):
        if abs(delays[i]) < _SMALLEST_STATE:
            delays[i] = 0.0


@kernel
def _run_tile(section: Floats, state: Floats, tile: Floats, height: int) -> None:
    """Run one section over a tile, in place. Four rows go at once, so its delays stay in registers."""
    # A section is b0, b1, b2, a0, a1, a2, where a0 is always 1.
    coefficients = (section[0], section[1], section[2], section[4], section[5])
    for row in range(0, height - 3, 4):
        x = tile[row * _LANES :]
        for lane in range(_LANES):
            z1 = state[lane]
            z2 = state[lane + _LANES]
            x[lane], z1, z2 = _biquad(coefficients, x[lane], z1, z2)
            x[lane + _LANES], z1, z2 = _biquad(coefficients, x[lane + _LANES], z1, z2)
            x[lane + 2 * _LANES], z1, z2 = _biquad(coefficients, x[lane + 2 * _LANES], z1, z2)
            x[lane + 3 * _LANES], z1, z2 = _biquad(coefficients, x[lane + 3 * _LANES], z1, z2)
            state[lane] = z1
            state[lane + _LANES] = z2
    for row in range(height - height % 4, height):
        x = tile[row * _LANES :]
        for lane in range(_LANES):
            x[lane], z1, z2 = _biquad(coefficients, x[lane], state[lane], state[lane + _LANES])
            state[lane] = z1
            state[lane + _LANES] = z2


@kernel
def _biquad(
    coefficients: tuple[float, float, float, float, float], x: float, z1: float, z2: float
) -> tuple[float, float, float]:
    """Return the output for one sample, and the next two delays, in transposed direct form II."""
    b0, b1, b2, a1, a2 = coefficients
    y = fma(b0, x, z1)
    next_z1 = fma(-a1, y, fma(b1, x, z2))
    next_z2 = fma(-a2, y, b2 * x)
    return y, next_z1, next_z2
