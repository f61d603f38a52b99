"""A stage, and a moment in a case, as plain values."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from configs.limits import MAX_NAME_CHARS, MAX_SAMPLE_INDEX
from configs.stage_names import SituationCode

OPEN = MAX_SAMPLE_INDEX  # the stop of something that has none yet
_SUFFIX_CHARS = len("-100")


class Moment(NamedTuple):
    """A sample in one of a case's recordings, which count from 0. Moments sort by time."""

    recording: int
    sample: int


@dataclass(frozen=True)
class Stage:
    """A stretch of one recording that is compared with others.

    Attributes:
        start: Its first sample.
        stop: The sample after its last, or `OPEN`.
        marked: False for a whole recording that stands in until a stage is marked.
        placement: A short name, which is equal for stages whose electrodes lay in one place.
        phase: 1 before any resection, 2 after the first, and so on.
    """

    name: str
    recording: int
    start: int
    stop: int
    marked: bool
    placement: str
    phase: int

    @property
    def starts_at(self) -> Moment:
        return Moment(self.recording, self.start)

    @property
    def stops_at(self) -> Moment:
        return Moment(self.recording, self.stop)


@dataclass(eq=False)
class Draft:
    """A stage while the marks are being applied.

    Attributes:
        marked_at: Where it began, before any trim.
        order: The place of its `start` among the marks.
        code: From the last of its names that had one, so that renaming does not undo a move.
        phase: Its phase, if a mark gave one.
        was_moved: Whether a mark says that the electrodes were moved before it.
        moved_to: The name that such a mark gave the placement, if it gave one.
        lies_like: The earlier stage whose placement a mark says that it has.
    """

    name: str
    marked_at: Moment
    start: int
    stop: int
    marked: bool = True
    is_discarded: bool = False
    order: int = -1
    code: SituationCode | None = None
    phase: int | None = None
    was_moved: bool = False
    moved_to: str = ""
    lies_like: "Draft | None" = None

    @property
    def recording(self) -> int:
        return self.marked_at.recording

    @property
    def starts_at(self) -> Moment:
        return Moment(self.recording, self.start)

    def holds(self, moment: Moment) -> bool:
        return self.recording == moment.recording and self.start <= moment.sample < self.stop


def unused_name(name: str, taken: Iterable[str]) -> str:
    """Return the name, or `post-2`, `post-3` and so on if it is taken."""
    taken = set(taken)
    candidate = name
    number = 1
    while candidate in taken:
        number += 1
        candidate = f"{name[: MAX_NAME_CHARS - _SUFFIX_CHARS]}-{number}"
    return candidate
