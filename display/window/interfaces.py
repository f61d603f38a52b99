"""What the window needs from the rest of ecogmon."""

from collections.abc import Callable, Sequence
from concurrent.futures import Future
from pathlib import Path
from threading import Event
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from display.pictures import (
    Backdrop,
    DetectedEvent,
    EventAverage,
    EventDetail,
    Heat,
    LeftOutSpan,
    Plate,
    TracePage,
)
from display.reading import Filters, PageRequest, Pen, Trace, TraceMontage
from display.sketch import Photograph, Sketch
from display.state import EngineState, Status
from processors.resection.rating import Rating
from processors.summary import StageSummary
from processors.views import View
from streamer.items import Mark

Span = tuple[float, float]  # a start and a stop, in seconds on the case's timeline
Ratings = dict[str, Rating]  # by the name of the what-if method
SendMark = Callable[[Mark], None]


class TraceAccess(Protocol):
    """The window's way to the recorded signal. No call waits for the disk."""

    def traces(self, status: Status, moment_s: float, montage: TraceMontage) -> list[Trace]:
        """Return the traces of a montage, for the electrodes as they lay at a moment."""

    def page(self, status: Status, request: PageRequest) -> TracePage | None:
        """Return a page, or None until it has been read: the same object while nothing changes."""

    def prepare(self, status: Status, recording: int, span_s: Span, filters: Filters) -> None:
        """Start to read a span that may be asked for next."""

    def draw(self, page: TracePage, pens: Sequence[Pen], image: NDArray[np.uint32]) -> None:
        """Draw each trace of a page with its pen, on an image of (height, columns)."""


class CaseAccess(Protocol):
    """The window's way to read and mark one case.

    No call waits. What is not at hand is fetched in the background, and is None or empty until a
    later call. A future that fails for a reason that the user should read raises `InputError`.
    """

    @property
    def signal(self) -> TraceAccess:
        """The traces."""

    def poll(self) -> Status | None:
        """Take in what has happened, and return the newest status, or None before the first."""

    @property
    def silent_s(self) -> float:
        """How long the engine has said nothing; 0 once the case has ended."""

    @property
    def engine_state(self) -> EngineState:
        """Whether the engine is at work, merely silent, or dead."""

    def resume(self) -> Future[str]:
        """Start a new engine in place of a dead one. The result is a message for the user."""

    @property
    def resuming_progress(self) -> str:
        """What the new engine last said, such as what it waits for. May be empty."""

    def give_up_resuming(self) -> None:
        """Stop the engine that is starting, so that `resume` fails."""

    @property
    def marking_s(self) -> float:
        """How long the oldest mark that is not in the results yet has waited, or 0."""

    def heat(self, view: View, span_s: Span | None, max_bins: int) -> Heat | None:
        """Return a view's heatmap. The same object is returned for as long as nothing changes.

        Args:
            view: What to show.
            span_s: The time to cover, or None for the whole case.
            max_bins: About how many time bins the span may be divided into.
        """

    def events(self, span_s: Span) -> list[DetectedEvent]:
        """Return the events in and around a span, also those screened out or rejected."""

    def disturbances(self, span_s: Span) -> list[LeftOutSpan]:
        """Return the times in and around a span that the analysis leaves out on all contacts."""

    def stage_events(self, stage: StageSummary) -> list[DetectedEvent] | None:
        """Return all such events on a stage's contacts: the same list while nothing changes."""

    def plates(self, recording: int, stage: str = "") -> list[Plate]:
        """Return the grids and strips of the recording with this index, as they lie in a stage."""

    def backdrop(self, stage: str) -> Backdrop:
        """Return the orientation and the photograph of a stage's placement."""

    def sketch(self, recording: int, stage: str) -> Future[Sketch]:
        """Read how the electrodes of a stage's placement are laid out, in order to change that."""

    def read_photograph(self, path: Path) -> Future[Photograph]:
        """Read a picture file, and leave behind everything in it but the picture."""

    def keep_photograph(self, photograph: Photograph) -> Future[None]:
        """Store a photograph in the case folder, so that a drawing can name it."""

    def detail(self, event: DetectedEvent) -> Future[EventDetail]:
        """Read the signal around an event. The last few are kept, so asking early saves waiting."""

    def average(self, events: Sequence[DetectedEvent]) -> Future[EventAverage]:
        """Average some events of one kind and contact. One that has yet to begin is cancelled."""

    def sample_at(self, recording: int, time_s: float) -> int:
        """Return the index, in the recording with this index, of the sample at a time."""

    def mark(self, mark: Mark) -> Future[str]:
        """Give the case a mark. The result tells the user what it did."""

    def end(self) -> Future[str]:
        """End the case, even if its engine is dead. The result is a message for the user."""

    def report(self) -> Future[Path]:
        """Write the report. The result is its file."""

    def rate_resection(self, contacts: tuple[str, ...], stage: str) -> Future[Ratings]:
        """Rate resecting these contacts in a stage, by the quick what-if methods."""

    def rate_resection_slowly(
        self,
        contacts: tuple[str, ...],
        stage: str,
        on_progress: Callable[[float], None],
        cancel: Event,
    ) -> Future[Ratings]:
        """Rate resecting these contacts, by the methods that take minutes.

        Args:
            contacts: The names of the contacts.
            stage: The name of the stage whose signal is used.
            on_progress: Called from another thread with the share that is done, from 0 to 1.
            cancel: Set this to stop early.
        """

    def close(self) -> None:
        """Stop the background work. A running case goes on."""
