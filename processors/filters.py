"""Causal, stateful filters that run across all contacts at once."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import signal

from processors.frames import Flags, Floats, Layout
from processors.jit import kernel

MAX_ANALYSIS_RATE_HZ = 2500.0
NOTCH_WIDTH_HZ = 2.0


def stride_for(source_rate_hz: float) -> int:
    """Return the whole factor by which a fast source is decimated."""
    return math.ceil(source_rate_hz / MAX_ANALYSIS_RATE_HZ - 1e-9)


class Cascade:
    """Second-order sections applied in turn, starting at rest."""

    def __init__(self, sections: Floats, contacts: int) -> None:
        self._sections = np.ascontiguousarray(sections)
        self._state = np.zeros((len(sections), 2, contacts))

    def push(self, samples: Floats) -> Floats:
        filtered = np.array(samples, dtype=np.float64, order="C")
        _run_sections(self._sections, self._state, filtered)
        return filtered

    def reset(self, contacts: Flags | slice = slice(None)) -> None:
        self._state[:, :, contacts] = 0.0


class Preprocessor:
    """Decimation, high-pass and mains notches.

    A contact starts at rest on its first sample, so an offset causes no transient. One with a
    missing value gives zeros for that push and starts afresh on the next.
    """

    def __init__(self, layout: Layout, highpass_hz: float, mains_hz: Sequence[float]) -> None:
        contacts, rate_hz = len(layout.contacts), layout.rate_hz
        sections = [signal.butter(4, highpass_hz, "highpass", fs=rate_hz, output="sos")]
        harmonics = {
            float(notch_hz)
            for line_hz in mains_hz
            for notch_hz in np.arange(line_hz, rate_hz / 2 - NOTCH_WIDTH_HZ, line_hz)
        }
        for notch_hz in sorted(harmonics):
            notch = signal.iirnotch(notch_hz, notch_hz / NOTCH_WIDTH_HZ, rate_hz)
            sections.append(np.concatenate(notch)[None])
        self._filter = Cascade(np.vstack(sections), contacts)
        self._stride = layout.stride
        self._anti_alias = (
            Cascade(signal.cheby1(8, 0.05, 0.8 / layout.stride, output="sos"), contacts)
            if layout.stride > 1
            else None
        )
        self._origin = np.zeros(contacts)
        self._fresh = np.ones(contacts, dtype=bool)
        self._phase = 0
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
        return self._filter.push(samples)

    def reset(self) -> None:
        self._fresh[:] = True
        self._phase = 0
        self._rest(self._fresh)

    def _rest(self, contacts: Flags) -> None:
        self._filter.reset(contacts)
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
def _run_sections(sections: Floats, state: Floats, samples: Floats) -> None:
    """Filter in place. Contacts are the inner loop, because time cannot be vectorised."""
    for section in range(len(sections)):
        b0, b1, b2, _, a1, a2 = sections[section]
        first, second = state[section, 0], state[section, 1]
        for row in range(samples.shape[0]):
            values = samples[row]
            for contact in range(len(values)):
                x = values[contact]
                y = b0 * x + first[contact]
                first[contact] = b1 * x - a1 * y + second[contact]
                second[contact] = b2 * x - a2 * y
                values[contact] = y
        for contact in range(len(first)):
            # A flat contact would decay into subnormal numbers, which are very slow.
            if abs(first[contact]) + abs(second[contact]) < 1e-100:
                first[contact] = second[contact] = 0.0
