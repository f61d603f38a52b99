"""Read a BIDS `events` file as marks and cues."""

import re
from pathlib import Path
from typing import NamedTuple

from configs.limits import MAX_CHANNELS, MAX_NAME_CHARS, MAX_SAMPLE_INDEX
from streamer.files.operation_events import describes_placements, operation_mark
from streamer.files.tables import Row, read_table
from streamer.items import Cue, Item, Mark, Notice, Source

_ARTIFACT = re.compile(r"art[ei]fact|odd behaviou?r|^bad", re.IGNORECASE)
_CHANNEL_COLUMNS = ("electrodes_involved", "electrodes_involved_onset", "channel", "channels")
# Onsets and durations are each capped at this, so that their sum is a valid sample index.
_MAX_EVENT_SAMPLES = MAX_SAMPLE_INDEX // 2


class _Span(NamedTuple):
    start: int
    stop: int

    @property
    def length(self) -> int:
        return self.stop - self.start


def read_events(path: Path, source: Source) -> list[Item]:
    """Return the table's events, on the time axis of the recording that it describes."""
    items: list[Item] = []
    good_spans = []
    rows = read_table(path, ("onset",))
    has_placements = describes_placements(rows)
    for row in rows:
        kind = row.get("trial_type", "eventtype")
        span = _span(row, source) if kind else None
        if span is None:
            continue
        if kind.casefold() == "good data segment":
            good_spans.append(span)
        elif mark := operation_mark(row, has_placements):
            items.append(mark.shifted(span.start))
            if mark.action == "start":
                items.append(Mark(action="stop").shifted(span.stop))
        elif _ARTIFACT.search(kind):
            mark = Mark(action="artifact", length=span.length, contacts=_named_contacts(row))
            items.append(mark.shifted(span.start))
        elif span.start >= 0:
            is_instant = span.length <= 1
            items.append(Cue(span.start, kind, 0 if is_instant else span.length))
    if good_spans:
        items.append(Notice("Only the sidecar's good data segments count as clean."))
        items += _artifacts_outside(good_spans)
    return items


def read_stage_starts(path: Path) -> list[Mark]:
    """Return the `start` mark of each stage that the table gives, without its time."""
    marks = (operation_mark(row, has_placements=False) for row in read_table(path, ("onset",)))
    return [mark for mark in marks if mark and mark.action == "start"]


def _span(row: Row, source: Source) -> _Span | None:
    """Return the samples that an event covers, at least one, or None if it has no onset."""
    onset_s = row.number("onset")
    if onset_s is None:
        return None
    duration_s = max(row.number("duration") or 0.0, 0.0)
    rate_hz = source.header.sampling_rate_hz
    first = min(round(onset_s * rate_hz), _MAX_EVENT_SAMPLES)
    length = min(round(duration_s * rate_hz), _MAX_EVENT_SAMPLES)
    # The last sample is placed, not the one after it, which may lie beyond a pause.
    last = first + max(length, 1) - 1
    return _Span(source.on_time_axis(first), source.on_time_axis(last) + 1)


def _named_contacts(row: Row) -> tuple[str, ...]:
    """Return the contacts that an event is limited to. Empty means all of them."""
    names = [name.strip()[:MAX_NAME_CHARS] for name in row.get(*_CHANNEL_COLUMNS).split(",")]
    contacts = tuple(name for name in names if name.casefold() not in ("", "all"))
    return contacts[:MAX_CHANNELS]


def _artifacts_outside(good_spans: list[_Span]) -> list[Mark]:
    end_of_time = _Span(MAX_SAMPLE_INDEX, MAX_SAMPLE_INDEX)
    marks = []
    good_until = 0
    for span in [*sorted(good_spans), end_of_time]:
        if span.start > good_until:
            marks.append(Mark(action="artifact", sample=good_until, length=span.start - good_until))
        good_until = max(good_until, span.stop)
    return marks
