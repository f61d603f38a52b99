"""People's reviews and artifacts, as an export keeps them in `ieeg.json`.

They correct results, and are not events in the signal. An artifact is both, so it also has a row
in `events.tsv`, and counts only while it has.
"""

from typing import Annotated, Any, Literal

from pydantic import Field, TypeAdapter, ValidationError

from configs.limits import MAX_CHANNELS
from streamer.files.bids.event_table import span_of
from streamer.items import Item, Mark, Name, Notice, Record, Source

CORRECTIONS_FIELD = "Corrections"


class Correction(Record):
    """One review or artifact. Its times are in seconds of stored samples, as in `events.tsv`."""

    onset: Annotated[float, Field(ge=0)]
    duration: Annotated[float, Field(ge=0)]
    action: Literal["accept", "reject", "add", "artifact"]
    kind: Name = ""
    contacts: Annotated[tuple[Name, ...], Field(max_length=MAX_CHANNELS)] = ()

    def as_mark(self, source: Source) -> Mark:
        start, stop = span_of(self.onset, self.duration, source)
        return Mark(action=self.action, span=(start, stop), kind=self.kind, contacts=self.contacts)


def with_corrections(events: list[Item], metadata: dict[str, Any], source: Source) -> list[Item]:
    """Add the reviews to a sidecar's events, and make people's artifacts theirs again."""
    if CORRECTIONS_FIELD not in metadata:
        return events
    try:
        corrections = TypeAdapter(list[Correction]).validate_python(metadata[CORRECTIONS_FIELD])
        marks = [correction.as_mark(source) for correction in corrections]
    except ValidationError:
        return [*events, Notice(f"{CORRECTIONS_FIELD} in ieeg.json cannot be read, so is ignored.")]
    rows = {_extent(event) for event in events if isinstance(event, Mark)}
    marks = [mark for mark in marks if mark.action != "artifact" or _extent(mark) in rows]
    by_people = set(map(_extent, marks))
    others = [
        event for event in events if not (isinstance(event, Mark) and _extent(event) in by_people)
    ]
    return [*others, *marks]


def _extent(mark: Mark) -> tuple[str, tuple[int, int], tuple[str, ...]]:
    return mark.action, mark.span or (mark.sample, mark.sample + mark.length), mark.contacts
