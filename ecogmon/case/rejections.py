"""The HFOs that a person has rejected."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

from processors.events.kinds import ANY_HFO, HFO_KINDS
from processors.frames import Event

_HFO_NAMES = frozenset(kind.name for kind in HFO_KINDS)


@dataclass(frozen=True)
class RejectedSpan:
    """Every HFO that overlaps these samples, on these analysed contacts, is rejected."""

    contacts: frozenset[int]
    start: int
    stop: int


@dataclass
class Rejections:
    """Shared by all the stores of a pass, so that a change to `spans` reaches every reader.

    Attributes:
        reach: A number of samples that no event is longer than.
    """

    reach: int = 0
    spans: list[RejectedSpan] = field(default_factory=list)

    def covers(self, event: Event) -> bool:
        return event.kind in _HFO_NAMES and any(
            event.contact in span.contacts and event.start < span.stop and span.start < event.stop
            for span in self.spans
        )

    def are_near(self, sample: int) -> bool:
        """Tell whether any rejection could change the frame that starts at this sample."""
        return any(span.start - self.reach < sample < span.stop + self.reach for span in self.spans)

    def kept(self, events: Sequence[Event], earlier: Sequence[Event]) -> tuple[Event, ...]:
        """Return a frame's events less the rejected ones, given those of the frames just before it.

        Overlapping HFOs count once, as the first of them. If that is rejected, the next one counts.
        """
        kept_so_far = [event for event in earlier if not self.covers(event)]
        kept = []
        for event in events:
            if not self.covers(event):
                overlaps = any(
                    other.contact == event.contact and other.stop > event.start
                    for other in kept_so_far
                )
                kept.append(replace(event, is_first=event.is_first or not overlaps))
                kept_so_far.append(event)
        return tuple(kept)


def count_changes(detected: Iterable[Event], kept: Iterable[Event]) -> Counter[tuple[str, int]]:
    """Return what to add to a frame's counts, by map and contact, when only some events are kept."""
    changes = _counts(kept)
    changes.subtract(_counts(detected))
    return changes


def _counts(events: Iterable[Event]) -> Counter[tuple[str, int]]:
    counts: Counter[tuple[str, int]] = Counter()
    for event in events:
        if event.kind in _HFO_NAMES:
            counts[event.kind, event.contact] += 1
            counts[ANY_HFO, event.contact] += event.is_first
    return counts
