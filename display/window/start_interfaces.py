"""What the start screen needs from the rest of ecogmon."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from pathlib import Path
from typing import Protocol

from configs.errors import InputError
from display.pictures import Values
from display.window.interfaces import CaseAccess


@dataclass(frozen=True)
class FoundSource:
    """A source of any kind that has made itself known.

    Attributes:
        address: What opens it. This may change when a namesake comes or goes.
        device: Recognises it under another address. Empty if the sender does not say.
    """

    address: str
    description: str
    device: str = ""


@dataclass(frozen=True, eq=False)
class Glimpse:
    """A few seconds of every channel, in microvolts around its own mean. NaN is unknown.

    Attributes:
        low: The least value in each column of the picture, as (channels, columns).
        high: The greatest.
        size_uv: Each channel's RMS.
    """

    duration_s: float
    low: Values
    high: Values
    size_uv: Values


@dataclass(frozen=True)
class Preview:
    """A source before it is started.

    Attributes:
        rate_hz: None if it cannot be known without listening, and the preview is held back.
        channels: The reason why each would be left out, which is empty if it would not.
        is_held_back: The sender may start when anything listens, so the preview does not.
        silent_s: How long a stream has sent nothing.
    """

    is_live: bool
    rate_hz: float | None = None
    channels: dict[str, str] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)
    is_simulated: bool = False
    is_held_back: bool = False
    glimpse: Glimpse | None = None
    silent_s: float = 0.0


class RunningPreview(Protocol):
    """Watches a source in the background."""

    def latest(self) -> Preview | None:
        """Return the newest preview at once, or None before the first. Raises what went wrong."""

    def stop(self) -> None:
        """Have it let go of the source soon."""

    def wait_until_stopped(self) -> None:
        """Wait until it has let go."""


class CaseState(IntEnum):
    """The states of a case folder, in the order in which they are listed."""

    RECORDING = 1
    INTERRUPTED = 2
    BEING_ANALYSED = 3
    FINISHED = 4


@dataclass(frozen=True)
class RecentCase:
    """A case in one of the user's folders.

    Attributes:
        written_at: When its samples were last written, in seconds since the epoch.
        can_resume: Whether it is interrupted, and its source is known.
    """

    path: Path
    state: CaseState
    written_at: float
    can_resume: bool
    case_code: str | None = None
    duration_s: float | None = None
    stages: tuple[str, ...] = ()
    is_simulated: bool = False


@dataclass(frozen=True)
class Choices:
    """What the user chose on the start screen.

    Attributes:
        source: A file or the URL of a stream.
        folder: Where the new case's own folder is made.
        line_hz: The mains frequency: `50`, `60` or `auto`.
        reference: The montage of the analysis.
        exclude: Channels to leave out, though they would be analysed.
        include: Channels to analyse, though they would be left out.
        case_code: To be stored with the case, unless it is empty.
        store_date: Whether to store when the case starts.
    """

    source: str
    folder: Path
    line_hz: str
    reference: str
    exclude: list[str]
    include: list[str]
    case_code: str = ""
    store_date: bool = False


class GivenUpError(InputError):
    """The user stopped waiting for an engine to start."""


class Launcher(Protocol):
    """The ways to begin. All but `preview` may take long, and raise `InputError` to be read.

    Attributes:
        file_suffixes: How the names of the files that can be read end.
    """

    file_suffixes: Sequence[str]

    @property
    def progress(self) -> str:
        """What the engine that is starting last said, such as what it waits for. May be empty."""

    def give_up(self) -> None:
        """Stop any engine that is starting. The call that waits for it raises `GivenUpError`."""

    def sources(self) -> list[FoundSource]:
        """Search for sources."""

    def preview(self, source: str, may_start_sender: bool = False) -> RunningPreview:
        """Begin to watch a file or a stream. By default, no waiting sender is set off by that."""

    def recent_cases(self, folders: Sequence[Path]) -> list[RecentCase]:
        """Return the cases in these folders: by their state, and then the newest first."""

    def start(self, choices: Choices) -> CaseAccess:
        """Start recording a new case."""

    def demo(self, folder: Path) -> CaseAccess:
        """Start a simulated operation, as a new case inside this folder."""

    def resume(self, case: Path) -> CaseAccess:
        """Carry on recording the case in this folder."""

    def review(self, case: Path) -> CaseAccess:
        """Open the case in this folder, without starting to record."""
