"""A stage, and a moment in a case, as plain values."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from configs.limits import MAX_NAME_CHARS, MAX_SAMPLE_INDEX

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
        placement: Equal for stages between which the grid stayed put.
    """

    name: str
    recording: int
    start: int
    stop: int
    marked: bool
    placement: str

    @property
    def starts_at(self) -> Moment:
        return Moment(self.recording, self.start)

    @property
    def stops_at(self) -> Moment:
        return Moment(self.recording, self.stop)


def unused_name(name: str, taken: Iterable[str]) -> str:
    """Return the name, or `post-2`, `post-3` and so on if it is taken."""
    taken = set(taken)
    candidate = name
    number = 1
    while candidate in taken:
        number += 1
        candidate = f"{name[: MAX_NAME_CHARS - _SUFFIX_CHARS]}-{number}"
    return candidate
