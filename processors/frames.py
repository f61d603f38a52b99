"""The values that pass between processors."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Indices = NDArray[np.int64]

STEP_S = 0.125  # the signal is filtered, judged and searched in steps of this length
LONGEST_WINDOW_S = 3.0  # no marker has longer windows
ALL_CONTACTS = -1
STOPPED = "it stopped after an error"  # how the reason begins for a marker that has failed


@dataclass(frozen=True)
class Layout:
    """The contacts that markers analyse, and their time base.

    Every position that leaves a processor counts the source's samples, not rows.

    Attributes:
        contacts: Their names, in the order of the signal's columns.
        rate_hz: Rows of analysed signal per second.
        stride: The source's samples in one row. It is over 1 where a fast source is decimated.
        distant: For each pair of contacts, from 0 to 1, how sure it is that they are too far
            apart for one oscillation of the tissue to reach both.
        low_pass_hz: The cutoff of a filter that the signal had been through before it arrived.
    """

    contacts: tuple[str, ...]
    rate_hz: float
    stride: int = 1
    distant: Floats | None = None
    low_pass_hz: float | None = None

    @property
    def source_rate_hz(self) -> float:
        return self.rate_hz * self.stride

    @property
    def step_samples(self) -> int:
        """The source's samples in one step."""
        return self.rows(STEP_S) * self.stride

    def rows(self, seconds: float) -> int:
        """Return the nearest whole number of rows, and at least one."""
        return max(1, round(seconds * self.rate_hz))


@dataclass(frozen=True)
class Chunk:
    """Filtered signal in microvolts, as (rows, contacts), and what quality control made of it.

    Attributes:
        good: The contacts that have no fault.
        clean: Whether nothing disturbed all contacts at once.
        unnotched: The same signal before the mains notches.
    """

    start: int
    stop: int
    samples: Floats
    good: Flags
    clean: bool
    unnotched: Floats | None = None

    @property
    def with_mains(self) -> Floats:
        return self.samples if self.unnotched is None else self.unnotched


@dataclass(frozen=True)
class Event:
    """Something brief that was found on one contact, or on `ALL_CONTACTS`."""

    kind: str
    contact: int
    start: int
    stop: int
    amplitude_uv: float = math.nan
    power_uv2: float = math.nan
    peak_hz: float = math.nan
    is_first: bool = True  # unless it overlaps an earlier event of its marker on this contact
    detail: str = ""


@dataclass(frozen=True)
class ScreenedEvent:
    """An event that a screen has set aside. It is kept for review, and counts in nothing."""

    event: Event
    reason: str


@dataclass(frozen=True)
class Frame:
    """A marker's values for one window: per map, a number for each contact, NaN if unknown."""

    start: int
    stop: int
    clean: bool
    maps: Mapping[str, Floats]
    events: tuple[Event, ...] = ()
    model: NDArray[np.float32] | None = None
    screened: tuple[ScreenedEvent, ...] = ()


class NamedFrame(NamedTuple):
    """A frame, with the name of the marker that made it."""

    name: str
    frame: Frame


class Marker(Protocol):
    """Turns chunks into frames, in time order but possibly late."""

    def push(self, chunk: Chunk) -> list[Frame]: ...

    def reset(self) -> None:
        """Forget the signal so far, because a gap follows."""

    def finish(self) -> list[Frame]:
        """Return the frames that were waiting for more signal."""


class UnavailableError(Exception):
    """A marker cannot run on this layout. The message says why, for the user."""
