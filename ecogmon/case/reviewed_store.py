"""A marker's frames as every reader gets them: with people's reviews and artifacts applied."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from ecogmon.case.artifact_masks import Mask
from ecogmon.case.event_reviews import (
    LONGEST_EVENT_S,
    ReviewedEvent,
    ReviewMark,
    apply_marks,
    count_cells,
    in_counting_order,
    with_overlaps_counted_once,
)
from ecogmon.case.frame_store import FrameStore
from ecogmon.case.row_file import Rows
from processors.events.kinds import EVENT_KINDS, FAST_RIPPLE
from processors.frames import Event, Frame, Layout, ScreenedEvent
from processors.overrides import MarkedArtifact

# A review can change an event that only overlaps the one that it is of.
REVIEW_REACH_S = 2 * LONGEST_EVENT_S

_EventKey = tuple[str, int, int]  # kind, contact and start


@dataclass(frozen=True)
class Corrections:
    """What people have said of one recording, on the contacts of one pass."""

    reviews: tuple[ReviewMark, ...] = ()
    artifacts: tuple[MarkedArtifact, ...] = ()


@dataclass(frozen=True)
class _Changes:
    """What the reviews of one contact change in a store.

    Attributes:
        marks: The reviews.
        stored_until: How far the frames that they reach had been stored.
        events: The events that are added, or not as they are stored.
        counts: What to add to the maps, by the frame's start, the map and the contact.
    """

    marks: tuple[ReviewMark, ...]
    stored_until: int
    events: dict[_EventKey, ReviewedEvent]
    counts: dict[tuple[int, str, int], int]


class ReviewedStore:
    """Reads a `FrameStore`, which stays as it was detected so that everything can be undone."""

    def __init__(self, detected: FrameStore, layout: Layout, mask: Mask) -> None:
        self.detected = detected
        self.maps = detected.maps
        self.kinds = [name for name in detected.maps if name in EVENT_KINDS]
        self._layout = layout
        self._mask = mask
        self._artifacts: tuple[MarkedArtifact, ...] = ()
        self._reach = round(REVIEW_REACH_S * layout.source_rate_hz)
        self._marks: dict[int, tuple[ReviewMark, ...]] = {}  # both by contact
        self._known_changes: dict[int, _Changes] = {}
        self._corrected: list[range] = []

    def correct(self, corrections: Corrections) -> list[range]:
        """Apply these in place of any earlier ones. Return the samples that may read differently."""
        own = [mark for mark in corrections.reviews if mark.kinds[0] in self.kinds]
        by_contact = groupby(sorted(own, key=_contact), key=_contact)
        marks = {contact: tuple(group) for contact, group in by_contact}
        changed = [
            mark
            for contact in marks.keys() | self._marks.keys()
            for mark in _not_shared(marks.get(contact, ()), self._marks.get(contact, ()))
        ]
        changed_artifacts = set(corrections.artifacts) ^ set(self._artifacts)
        self._marks = marks
        self._artifacts = corrections.artifacts
        self._corrected = self._reached(own, corrections.artifacts)
        return self._reached(changed, changed_artifacts)

    def is_corrected(self, frame: Frame) -> bool:
        """Tell whether a frame that has just been stored may make any frame read differently."""
        return any(span.start < frame.stop and frame.start < span.stop for span in self._corrected)

    def rows(self, start: int, stop: int) -> Iterator[Rows]:
        """Yield the frames in a range as batches of rows: `start`, `stop`, `clean` and the maps."""
        counts = {cell: n for own in self._changes() for cell, n in own.counts.items()}
        for rows in self.detected.rows(start, stop):
            if counts:
                row_at = {sample: row for row, sample in enumerate(rows["start"].tolist())}
                for (frame_start, name, contact), change in counts.items():
                    if frame_start in row_at:
                        rows[name][row_at[frame_start], contact] += change
            yield self._masked(rows)

    def frames(self, start: int, stop: int) -> Iterator[Frame]:
        """Yield the frames in a range, with the events that count and their models.

        Of the screened events, they have only those that the fast-ripple network counts.
        """
        events = defaultdict(list)
        network_only = defaultdict(list)
        for reviewed in self._events(start, stop, with_screened=FAST_RIPPLE.name in self.kinds):
            if reviewed.counts:
                events[reviewed.frame.start].append(reviewed.event)
            elif reviewed.is_network_only:
                aside = ScreenedEvent(reviewed.event, reviewed.screened)
                network_only[reviewed.frame.start].append(aside)
        for frame in self.detected.frames_of(self.rows(start, stop), events, start, stop):
            screened = network_only.get(frame.start)
            yield replace(frame, screened=tuple(screened)) if screened else frame

    def events(self, start: int, stop: int) -> Iterator[Event]:
        """Yield the events that count, of the frames in a range."""
        return (reviewed.event for reviewed in self.counted(start, stop))

    def counted(self, start: int, stop: int) -> list[ReviewedEvent]:
        """Return the same events as `events`, each with its frame and its review."""
        events = self._events(start, stop, with_screened=False)
        return [reviewed for reviewed in events if reviewed.counts]

    def screened(self, start: int, stop: int) -> Iterator[ScreenedEvent]:
        """Yield the events that were screened out of the frames in a range, and not restored."""
        for reviewed in self.candidates(start, stop):
            if reviewed.screened and not reviewed.counts:
                yield ScreenedEvent(reviewed.event, reviewed.screened)

    def candidates(self, start: int, stop: int) -> list[ReviewedEvent]:
        """Return all the events of the frames in a range, whether they count or not."""
        return self._events(start, stop, with_screened=True)

    def reviewed(self, start: int, stop: int) -> list[ReviewedEvent]:
        """Return those of the `candidates` that a person has reviewed. It reads no others."""
        changed = self._changed_in(start, stop)
        return self._outside_artifacts(reviewed for reviewed in changed if reviewed.review)

    def frame_at(self, sample: int) -> Frame | None:
        """Return the one-step frame that holds a sample, without its events, if it is stored."""
        frame = self.detected.step_at(sample, self._layout.step_samples)
        return next(self.frames(frame.start, frame.stop), None) if frame else None

    def _events(self, start: int, stop: int, with_screened: bool) -> list[ReviewedEvent]:
        if not self.kinds:
            return []
        stored = self.detected.events(start, stop, with_screened)
        events = {_key(reviewed): reviewed for reviewed in stored}
        events |= {_key(reviewed): reviewed for reviewed in self._changed_in(start, stop)}
        return self._outside_artifacts(events.values())

    def _changed_in(self, start: int, stop: int) -> Iterator[ReviewedEvent]:
        for changes in self._changes():
            for reviewed in changes.events.values():
                if start <= reviewed.frame.start and reviewed.frame.stop <= stop:
                    yield reviewed

    def _outside_artifacts(self, events: Iterable[ReviewedEvent]) -> list[ReviewedEvent]:
        """Return the events in order, less those whose frame a person has ruled out on their contact."""
        ordered = sorted(events, key=in_counting_order)
        starts = np.array([reviewed.frame.start for reviewed in ordered])
        stops = np.array([reviewed.frame.stop for reviewed in ordered])
        contacts = np.array([reviewed.event.contact for reviewed in ordered])
        is_kept = np.ones(len(ordered), dtype=bool)
        for artifact in self._artifacts:
            touched = np.flatnonzero((starts < artifact.stop) & (stops > artifact.start))
            if artifact.contacts:
                touched = touched[np.isin(contacts[touched], artifact.contacts)]
            is_kept[touched] = False
        return [ordered[index] for index in np.flatnonzero(is_kept)]

    def _masked(self, rows: Rows) -> Rows:
        if len(rows):
            start, stop = rows["start"][0], rows["stop"][-1]
            for artifact in self._artifacts:
                if artifact.start < stop and start < artifact.stop:
                    self._mask(rows, self.maps, artifact)
        return rows

    def _reached(
        self, reviews: Iterable[ReviewMark], artifacts: Iterable[MarkedArtifact]
    ) -> list[range]:
        """Return the runs of samples whose frames these can change, in order."""
        spans = [range(mark.start - self._reach, mark.stop + self._reach) for mark in reviews]
        spans += [range(artifact.start, artifact.stop) for artifact in artifacts]
        runs: list[range] = []
        for span in sorted(spans, key=lambda span: span.start):
            if runs and span.start <= runs[-1].stop:
                runs[-1] = range(runs[-1].start, max(runs[-1].stop, span.stop))
            else:
                runs.append(span)
        return runs

    def _changes(self) -> list[_Changes]:
        """Return each contact's, which are kept until its reviews change or frames arrive near them."""
        by_contact = self._marks
        newest = self.detected.stored_until if by_contact else 0
        changes = {}
        for contact, marks in by_contact.items():
            stored_until = min(newest, max(mark.stop for mark in marks) + self._reach)
            known = self._known_changes.get(contact)
            if known is None or (known.marks, known.stored_until) != (marks, stored_until):
                known = self._work_out_changes(contact, marks, stored_until)
            changes[contact] = known
        self._known_changes = changes
        return list(changes.values())

    def _work_out_changes(
        self, contact: int, marks: tuple[ReviewMark, ...], stored_until: int
    ) -> _Changes:
        start = min(mark.start for mark in marks) - self._reach
        stored = {
            _key(reviewed): reviewed
            for reviewed in self.detected.events(start, stored_until, True, contact)
        }
        marked = apply_marks(stored.values(), marks, self._layout.source_rate_hz)
        placed = (self._placed(reviewed) if reviewed.is_added else reviewed for reviewed in marked)
        changed = {
            _key(reviewed): reviewed
            for reviewed in with_overlaps_counted_once(filter(None, placed))
            if reviewed is not stored.get(_key(reviewed))
        }
        counts = count_cells(changed.values())
        counts.subtract(count_cells(stored[key] for key in changed if key in stored))
        return _Changes(marks, stored_until, changed, {cell: n for cell, n in counts.items() if n})

    def _placed(self, added: ReviewedEvent) -> ReviewedEvent | None:
        """Return an added event in the frame of its start, if its contact was searched there."""
        event = added.event
        frame = self.detected.step_at(event.start, self._layout.step_samples)
        if frame and was_searched(frame, event.kind, event.contact):
            return replace(added, frame=range(frame.start, frame.stop))
        return None


def was_searched(frame: Frame, kind: str, contact: int) -> bool:
    return frame.clean and bool(np.isfinite(frame.maps[kind][contact]))


def _contact(mark: ReviewMark) -> int:
    return mark.contact


def _key(reviewed: ReviewedEvent) -> _EventKey:
    return reviewed.event.kind, reviewed.event.contact, reviewed.event.start


def _not_shared(
    ours: tuple[ReviewMark, ...], theirs: tuple[ReviewMark, ...]
) -> tuple[ReviewMark, ...]:
    """Return what follows the marks that both lists begin with. Order matters, so sets will not do."""
    shared = 0
    while shared < min(len(ours), len(theirs)) and ours[shared] == theirs[shared]:
        shared += 1
    return ours[shared:] + theirs[shared:]
