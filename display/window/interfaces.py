"""What the window and the start screen need from the rest of ecogmon."""

from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass
from pathlib import Path
from threading import Event
from typing import Protocol

from display.pictures import EventDetail, EventMark, Heat, Plate, TracePage
from display.state import Status
from processors.resection.rating import Rating
from processors.views import View
from streamer.items import Mark

Span = tuple[float, float]
Ratings = dict[str, Rating]


class CaseAccess(Protocol):
    """One case. No call waits: what is not at hand is None for now, and is fetched in the background."""

    def poll(self) -> Status | None:
        """Take in what has happened, and return the newest status. Raises if a fetch has failed."""

    @property
    def silent_s(self) -> float:
        """How long the engine has said nothing; 0 once the case has ended."""

    def heat(self, view: View, span_s: Span | None, most: int) -> Heat | None:
        """Return a view over a span, or over the whole case."""

    def traces(
        self, span_s: Span, reference: str, first: int, count: int, pixels: int
    ) -> TracePage | None: ...
    def events(self, span_s: Span) -> list[EventMark]: ...
    def plates(self, recording: int) -> list[Plate]: ...
    def detail(self, event: EventMark) -> Future[EventDetail]: ...
    def mark(self, mark: Mark) -> Future[str]: ...
    def end(self) -> Future[str]: ...
    def report(self) -> Future[Path]: ...
    def rate(self, contacts: tuple[str, ...]) -> Future[Ratings]: ...
    def rate_slowly(
        self, contacts: tuple[str, ...], report: Callable[[float], None], cancel: Event
    ) -> Future[Ratings]: ...
    def close(self) -> None: ...


@dataclass(frozen=True)
class Preview:
    """A source's channels, each with the reason why it would be left out, if it would."""

    rate_hz: float
    channels: dict[str, str]
    notices: list[str]


@dataclass(frozen=True)
class Choices:
    """What the user chose on the start screen."""

    source: str
    folder: Path
    line_hz: str
    reference: str
    exclude: list[str]
    include: list[str]


class Launcher(Protocol):
    """The ways to begin. Each may take seconds, and raises `InputError` for the user to read."""

    def streams(self) -> dict[str, str]:
        """Return a description of each LSL stream that was found, by its URL."""

    def preview(self, source: str) -> Preview: ...
    def start(self, choices: Choices) -> CaseAccess: ...
    def demo(self, folder: Path) -> CaseAccess: ...
    def resume(self, case: Path) -> CaseAccess: ...
    def review(self, case: Path) -> CaseAccess: ...
