"""The order in which one kind of event is reviewed: contact by contact, the busiest first."""

from collections.abc import Iterable
from typing import NamedTuple

from configs.names import natural_key
from display.pictures import DetectedEvent, EventKey, Review
from processors.events.kinds import EventKind


class Tally(NamedTuple):
    """Of some listed events: how many there are, how many count, and how many were reviewed."""

    listed: int
    counted: int
    reviewed: int

    @classmethod
    def of(cls, events: list[DetectedEvent]) -> "Tally":
        counted = sum(event.counts for event in events)
        return cls(len(events), counted, sum(event.review is not Review.NONE for event in events))


class ReviewQueue:
    """A review never changes the order, so the reader does not lose their place.

    Attributes:
        by_contact: Each contact's events, in the order in which they were given.
        events: All of them, in the order of review.
        screened_count: How many were screened out and not reviewed, whether listed or not.
    """

    def __init__(
        self, events: Iterable[DetectedEvent], kind: EventKind, lists_screened: bool
    ) -> None:
        by_contact: dict[str, list[DetectedEvent]] = {}
        self.screened_count = 0
        for event in events:
            if event.kind.name == kind.name:
                is_set_aside = bool(event.screened) and event.review is Review.NONE
                self.screened_count += is_set_aside
                if lists_screened or not is_set_aside:
                    by_contact.setdefault(event.contact, []).append(event)

        def rank(contact: str) -> tuple[int, list[tuple[str, int]]]:
            return -sum(map(_was_detected, by_contact[contact])), natural_key(contact)

        self.by_contact = {contact: by_contact[contact] for contact in sorted(by_contact, key=rank)}
        self.events = [event for events in self.by_contact.values() for event in events]
        self._places = {event.key: place for place, event in enumerate(self.events)}

    def find(self, key: EventKey) -> DetectedEvent | None:
        return self.events[self._places[key]] if key in self._places else None

    def beside(self, event: DetectedEvent, by: int) -> DetectedEvent | None:
        """Return the event so many places on, or None past either end or if this one is not listed."""
        if event.key not in self._places:
            return None
        place = self._places[event.key] + by
        return self.events[place] if 0 <= place < len(self.events) else None

    def first_to_review(self, contact: str | None) -> DetectedEvent | None:
        """Return the first unreviewed event of a contact, or of any; if there is none, the first."""
        events = self.events if contact is None else self.by_contact.get(contact, [])
        unreviewed = [event for event in events if event.review is Review.NONE]
        return next(iter(unreviewed or events), None)


def _was_detected(event: DetectedEvent) -> bool:
    return not event.screened and event.review is not Review.ADDED
