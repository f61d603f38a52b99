"""Send reviews, and show each at once while the case takes it in."""

import time
from dataclasses import dataclass, replace

from display.pictures import DetectedEvent, EventKey, Review
from display.window.commands import Commands
from display.window.interfaces import CaseAccess
from streamer.items import Mark

_READ_BACK_S = 3.0  # this long after the case has taken a review, it is in what is read from there


@dataclass
class _Pending:
    review: Review
    expiry_s: float = float("inf")
    awaits_reading: bool = True  # until the events have been read again since it was taken


class PendingReviews:
    """Reviews that may not be in the stored events yet.

    Attributes:
        version: Changes whenever they do.
    """

    def __init__(self, access: CaseAccess, commands: Commands) -> None:
        self._access = access
        self._commands = commands
        self._pending: dict[EventKey, _Pending] = {}
        self._settled_with: list[DetectedEvent] | None = None
        self.version = 0

    def send(self, event: DetectedEvent, review: Review) -> None:
        pending = self._pending[event.key] = _Pending(review)
        self.version += 1

        def on_taken(confirmation: str) -> None:
            pending.expiry_s = time.monotonic() + _READ_BACK_S
            pending.awaits_reading = True
            self._commands.say(confirmation)

        def on_refused() -> None:
            pending.expiry_s = 0.0
            pending.awaits_reading = False

        mark = Mark(
            action="reject" if review is Review.REJECTED else "accept",
            kind=event.kind.name,
            contacts=(event.contact,),
            within=event.recording,
            span=event.span,
        )
        self._commands.jobs.add(self._access.mark(mark), on_taken, on_refused)

    def settle(self, stored: list[DetectedEvent]) -> None:
        """Forget the reviews that these stored events have, and those that were refused."""
        if not self._pending:
            self._settled_with = stored
            return
        now_s = time.monotonic()
        reviews = {}
        if stored is not self._settled_with:
            self._settled_with = stored
            reviews = {event.key: event.review for event in stored if event.review}
            for pending in self._pending.values():
                pending.awaits_reading = False
        unsettled = {
            key: pending
            for key, pending in self._pending.items()
            if (now_s < pending.expiry_s or pending.awaits_reading)
            and reviews.get(key) is not pending.review
        }
        self.version += len(unsettled) != len(self._pending)
        self._pending = unsettled

    def applied_to(self, events: list[DetectedEvent]) -> list[DetectedEvent]:
        if not self._pending:
            return events
        spans = {span for *_, span in self._pending}  # quicker to look up than whole keys
        return [
            replace(event, review=self._pending[event.key].review)
            if event.span in spans and event.key in self._pending
            else event
            for event in events
        ]
