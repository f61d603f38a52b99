"""The data behind each picture, ready to draw. Times are seconds on the case's timeline."""

from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from display.reading import PageRequest
from processors.events.kinds import EventKind
from processors.events.reasons import Reason
from streamer.items import Pose

Values = NDArray[np.float32]
EventKey = tuple[str, str, int, tuple[int, int]]


@dataclass(frozen=True, eq=False)
class Heat:
    """The cells of a heatmap: one view of a marker, by time and contact.

    Attributes:
        start_s: When the first time bin starts.
        bin_s: The length of a time bin.
        contacts: The name of each column.
        values: (time bins, contacts), in the view's unit. NaN where there is no value.
        excluded: Of the same shape. True where the signal was left out, rather than missing.
    """

    start_s: float
    bin_s: float
    contacts: list[str]
    values: Values
    excluded: NDArray[np.bool_]

    @property
    def stop_s(self) -> float:
        return self.start_s + self.bin_s * len(self.values)

    @property
    def highest(self) -> float:
        """The largest value, or 0 if none is positive."""
        return float(np.nan_to_num(self.values).max(initial=0))


@dataclass(frozen=True, eq=False)
class TracePage:
    """The traces of a request, reduced to a range for each column of pixels.

    Attributes:
        request: What was asked for.
        low: (traces, columns), the lowest microvolts within each column. NaN where there is none.
        high: (traces, columns), the highest.
    """

    request: PageRequest
    low: Values
    high: Values


@dataclass(frozen=True)
class LeftOutSpan:
    """A time that is left out on all contacts, such as for `muscle`."""

    start_s: float
    stop_s: float
    reason: str


class Review(StrEnum):
    """What a person has said of an event. Accepting one that was screened out restores it."""

    NONE = ""
    ACCEPTED = "accepted"
    REJECTED = "rejected"
    ADDED = "added"


@dataclass(frozen=True)
class DetectedEvent:
    """A detected event, as it is shown on the traces.

    `recording` is the index of its recording, from 0, and `span` is its start and stop in samples
    of that recording. A mark that reviews the event needs both. `screened` is the reason why a
    screen set it aside, if one did. `left_out` says why its stage does not count it, whatever its
    review, as in `in a marked seizure`. `stage` names the stage that it belongs to, if any, which
    may begin a moment after the event does.
    """

    kind: EventKind
    contact: str
    start_s: float
    stop_s: float
    recording: int
    span: tuple[int, int]
    amplitude_uv: float
    peak_hz: float
    screened: str = ""
    review: Review = Review.NONE
    left_out: str = ""
    stage: str = ""

    @property
    def key(self) -> EventKey:
        """What stays the same when it is reviewed."""
        return self.kind.name, self.contact, self.recording, self.span

    @property
    def counts(self) -> bool:
        """Whether it is in the rates and findings of any stage that it lies in."""
        if self.left_out or self.screened == Reason.ABOVE_BAND:
            return False
        if self.review is Review.NONE:
            return not self.screened
        return self.review is not Review.REJECTED


@dataclass(frozen=True)
class EventDetail:
    """The signal around an event.

    Attributes:
        event: The event.
        time_ms: The time of each sample, from the middle of the event.
        raw_uv: The signal before the mains notches.
        filtered_uv: The signal in the band of the event's kind.
        frequency_hz: The frequency of each row of `spectrum`.
        spectrum: (frequencies, samples), in microvolts. Only an HFO has any frequencies.
        nearby_uv: The signal after the notches, on its contact and that one's neighbours, by name.
    """

    event: DetectedEvent
    time_ms: Values
    raw_uv: Values
    filtered_uv: Values
    frequency_hz: Values
    spectrum: Values
    nearby_uv: dict[str, Values] = field(default_factory=dict)


@dataclass(frozen=True)
class EventAverage:
    """The mean of so many events of one contact, lined up on a spike's sharpest part or an HFO's middle.

    `nearby_uv` is the mean on that contact and on each of its neighbours, by name.
    """

    count: int
    time_ms: Values
    nearby_uv: dict[str, Values]


@dataclass(frozen=True)
class Plate:
    """A grid or a strip.

    Attributes:
        places: Each contact's row and column, by name.
        pose: Where it lies, if someone has drawn that.
    """

    name: str
    places: dict[str, tuple[int, int]]
    pose: Pose | None = None

    @cached_property
    def shape(self) -> tuple[int, int]:
        """The number of rows and of columns."""
        rows, columns = zip(*self.places.values(), strict=True)
        return max(rows) + 1, max(columns) + 1

    @property
    def row_count(self) -> int:
        return self.shape[0]

    @property
    def column_count(self) -> int:
        return self.shape[1]


@dataclass(frozen=True)
class Backdrop:
    """What surrounds the plates on a map.

    Attributes:
        sides: What lies at the top, right, bottom and left, such as `anterior`. Empty if not said.
        photograph: An image file in the case folder, over which the plates were laid out.
        photograph_size: Its width and height, in contact widths.
    """

    sides: tuple[str, str, str, str] = ("", "", "", "")
    photograph: Path | None = None
    photograph_size: tuple[float, float] = (0.0, 0.0)


NO_BACKDROP = Backdrop()
