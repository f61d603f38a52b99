"""What people have said of single events, and what becomes of each event by it.

Marks apply in the order in which they were given, so the last one on an event wins. A mark keeps
an event by its place and not by its row, because a second pass finds the event a little shifted.
If that pass does not find it at all, an event that a person has vouched for still counts, as added.
"""

from bisect import bisect_left, insort
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from display.pictures import Review
from processors.events.kinds import ANY_HFO, EVENT_KINDS, HFO_KINDS
from processors.events.reasons import Reason
from processors.frames import Event

REVIEW_ACTIONS = ("accept", "reject", "add")
LONGEST_EVENT_S = 1.0  # twice the longest that a detector can find
NO_FRAME = range(0)


@dataclass(frozen=True)
class ReviewMark:
    """A review on one analysed contact. With no `kind`, it is of every HFO that it overlaps."""

    keeps: bool
    kind: str
    contact: int
    start: int
    stop: int

    @property
    def kinds(self) -> list[str]:
        return [self.kind] if self.kind else [kind.name for kind in HFO_KINDS]


@dataclass(frozen=True)
class ReviewedEvent:
    """An event, with what screens and people have made of it.

    Attributes:
        frame: The samples of the frame that it counts in.
        screened: Why a screen set it aside, if one did.
        is_added: Whether it is a person's, and no detector's.
    """

    event: Event
    frame: range
    screened: str = ""
    review: Review = Review.NONE
    is_added: bool = False

    @property
    def counted_as_detected(self) -> bool:
        return not (self.screened or self.is_added)

    @property
    def is_above_band(self) -> bool:
        """Whether it is too fast for any rate, which no review can change."""
        return self.screened == Reason.ABOVE_BAND

    @property
    def counts(self) -> bool:
        if self.review is Review.NONE or self.is_above_band:
            return self.counted_as_detected
        return self.review is not Review.REJECTED

    @property
    def is_network_only(self) -> bool:
        """Whether the fast-ripple network counts it, although no rate does."""
        return self.is_above_band and self.review is not Review.REJECTED

    @property
    def outcome(self) -> str:
        """`accepted`, `restored`, `added` or `rejected`, or nothing if it is not reviewed."""
        is_restored = self.screened and self.counts
        return "restored" if is_restored else self.review.value


def in_counting_order(reviewed: ReviewedEvent) -> tuple[int, int]:
    return reviewed.frame.start, reviewed.event.start


def apply_marks(
    stored: Iterable[ReviewedEvent], marks: Iterable[ReviewMark], rate_hz: float
) -> list[ReviewedEvent]:
    """Return the events as the marks leave them, and those that they add, with `NO_FRAME`."""
    trains: dict[tuple[str, int], list[ReviewedEvent]] = defaultdict(list)
    for reviewed in sorted(stored, key=_start):
        trains[reviewed.event.kind, reviewed.event.contact].append(reviewed)
    for mark in marks:
        for kind in mark.kinds:
            _apply(mark, trains[kind, mark.contact], rate_hz)
    return [reviewed for train in trains.values() for reviewed in train]


def best_match(
    train: Sequence[ReviewedEvent], span: range, slack_s: float, rate_hz: float
) -> int | None:
    """Find the event that a span overlaps most, or else the nearest one within `slack_s`.

    Args:
        train: The events of one kind on one contact, in order of their starts.
        span: The samples that a mark names.
        slack_s: The largest gap between them and the event.
        rate_hz: The sampling rate of the source.
    """

    def closeness(index: int) -> tuple[int, bool]:
        event = train[index].event
        overlap = min(event.stop, span.stop) - max(event.start, span.start)
        # One above the band may lie within its own ringing in the band, which counts in nothing.
        return overlap, train[index].is_above_band

    slack = round(slack_s * rate_hz)
    near = _overlapping(train, span.start - slack, span.stop + slack, rate_hz)
    return max(near, key=closeness, default=None)


def with_overlaps_counted_once(events: Iterable[ReviewedEvent]) -> list[ReviewedEvent]:
    """Decide again which HFO is the first of those that overlap, wherever a review bears on it."""
    counted_until: dict[int, int] = defaultdict(int)  # both by contact
    changed_until: dict[int, int] = defaultdict(int)
    decided = []
    for reviewed in sorted(events, key=in_counting_order):
        event = reviewed.event
        if reviewed.counts != reviewed.counted_as_detected:
            changed_until[event.contact] = max(changed_until[event.contact], event.stop)
        if reviewed.counts:
            if event.start < changed_until[event.contact]:
                event = replace(event, is_first=event.start >= counted_until[event.contact])
            counted_until[event.contact] = max(counted_until[event.contact], event.stop)
        decided.append(reviewed if event == reviewed.event else replace(reviewed, event=event))
    return decided


def count_cells(events: Iterable[ReviewedEvent]) -> Counter[tuple[int, str, int]]:
    """Return what the events add to the maps, by the frame's start, the map and the contact."""
    counts: Counter[tuple[int, str, int]] = Counter()
    for reviewed in events:
        event = reviewed.event
        if reviewed.counts:
            counts[reviewed.frame.start, event.kind, event.contact] += 1
            if EVENT_KINDS[event.kind].is_hfo:
                counts[reviewed.frame.start, ANY_HFO, event.contact] += event.is_first
    return counts


def _apply(mark: ReviewMark, train: list[ReviewedEvent], rate_hz: float) -> None:
    if mark.kind:
        slack_s = EVENT_KINDS[mark.kind].slack_s
        match = best_match(train, range(mark.start, mark.stop), slack_s, rate_hz)
        hits = [] if match is None else [match]
    else:
        hits = _overlapping(train, mark.start, mark.stop, rate_hz)
    for index in hits:
        kept = Review.ADDED if train[index].is_added else Review.ACCEPTED
        train[index] = replace(train[index], review=kept if mark.keeps else Review.REJECTED)
    if mark.keeps and not hits:
        event = Event(mark.kind, mark.contact, mark.start, mark.stop)
        added = ReviewedEvent(event, NO_FRAME, review=Review.ADDED, is_added=True)
        insort(train, added, key=_start)


def _overlapping(
    train: Sequence[ReviewedEvent], start: int, stop: int, rate_hz: float
) -> list[int]:
    first = bisect_left(train, start - LONGEST_EVENT_S * rate_hz, key=_start)
    end = bisect_left(train, stop, key=_start)
    return [index for index in range(first, end) if train[index].event.stop > start]


def _start(reviewed: ReviewedEvent) -> int:
    return reviewed.event.start
