"""Read a BIDS `events` file as marks and cues."""

import re
from pathlib import Path
from typing import NamedTuple

from configs.limits import MAX_CHANNELS, MAX_NAME_CHARS, MAX_SAMPLE_INDEX
from configs.names import NameIndex, is_pair, pair_ends, pairs_with
from configs.text import folded, listing
from streamer.files.bids.operation_events import (
    MOMENT_KINDS,
    describes_placements,
    is_exported,
    operation_mark,
)
from streamer.files.tables import Row, read_table
from streamer.items import Cue, Header, Item, Mark, Notice, Source

_ARTIFACT = re.compile(r"art[ei]fact|odd behaviou?r|^bad")
_NO_ARTIFACT = re.compile(r"\b(?:no|without)[ _-]art[ei]fact|art[ei]facts?[ _-]?free")
_CHANNEL_COLUMNS = (
    "electrodes_involved",
    "electrodes_involved_onset",
    "channel",
    "channels",
    "ch_names",
)
# Onsets and durations are each capped at this, so that their sum is a valid sample index.
_MAX_EVENT_SAMPLES = MAX_SAMPLE_INDEX // 2


class Span(NamedTuple):
    """The first sample of an event, and the one after its last."""

    start: int
    stop: int

    @property
    def length(self) -> int:
        return self.stop - self.start


def read_events(path: Path, source: Source) -> list[Item]:
    """Return the table's events, on the time axis of the recording that it describes."""
    items: list[Item] = []
    good_spans = []
    untimed = 0
    rows = read_table(path, ("onset",))
    has_placements = describes_placements(rows)
    for row in rows:
        text = row.get("trial_type", "eventtype", "value")
        kind = folded(text)
        onset_s = row.number("onset") if kind else None
        if onset_s is None:
            untimed += bool(kind)
            continue
        duration_s = row.number("duration") or 0.0
        span = span_of(onset_s, duration_s, source)
        if duration_s > 0 and span.length == 1 and kind in MOMENT_KINDS and is_exported(row):
            span = Span(span.stop, span.stop)
        if kind.replace("_", " ") == "good data segment":
            good_spans.append(span)
        elif mark := operation_mark(row, has_placements):
            items.append(mark.shifted(span.start))
            if mark.action == "start" and row.get("duration"):
                items.append(Mark(action="stop").shifted(span.stop))
        elif kind == "seizure" and is_exported(row):
            length = span.length if duration_s else 0
            items.append(Mark(action="seizure", length=length).shifted(span.start))
        elif _ARTIFACT.search(kind) and not _NO_ARTIFACT.search(kind):
            mark = Mark(action="artifact", length=span.length, contacts=_named_contacts(row))
            items.append(mark.shifted(span.start))
        elif span.stop > 0:
            start = max(span.start, 0)
            is_instant = span.length <= 1
            items.append(Cue(start, text, 0 if is_instant else span.stop - start))
    if untimed:
        items.append(
            Notice(f"Rows of the sidecar's events have no onset, and are not used: {untimed}.")
        )
    if good_spans:
        items.append(Notice("Only the sidecar's good data segments count as clean."))
        items += _artifacts_outside(good_spans)
    return _with_own_spelling(items, source.header)


def read_stage_starts(path: Path) -> list[Mark]:
    """Return the `start` mark of each stage that the table gives, without its time."""
    marks = (operation_mark(row, has_placements=False) for row in read_table(path, ("onset",)))
    return [mark for mark in marks if mark and mark.action == "start"]


def span_of(onset_s: float, duration_s: float, source: Source) -> Span:
    """Return the samples that an event covers, at least one. A sidecar's times skip pauses."""
    rate_hz = source.header.sampling_rate_hz
    first = round(min(max(onset_s * rate_hz, -_MAX_EVENT_SAMPLES), _MAX_EVENT_SAMPLES))
    length = round(min(max(duration_s * rate_hz, 1), _MAX_EVENT_SAMPLES))
    # The last sample is placed, not the one after it, which may lie beyond a pause.
    return Span(source.on_time_axis(first), source.on_time_axis(first + length - 1) + 1)


def _named_contacts(row: Row) -> tuple[str, ...]:
    """Return the contacts that an event is limited to. Empty means all of them."""
    names = [name.strip(' []"') for name in re.split("[,;]", row.as_typed(*_CHANNEL_COLUMNS))]
    if "all" in map(folded, names):
        return ()
    return tuple(name[:MAX_NAME_CHARS] for name in names if name)[:MAX_CHANNELS]


def _with_own_spelling(items: list[Item], header: Header) -> list[Item]:
    """Name the marks' contacts as the recording does, and say which it does not have."""
    index = NameIndex.of_labels([channel.name for channel in header.channels])
    named = (name for item in items if isinstance(item, Mark) for name in item.contacts)
    channels = {name: _channels_called(name, index) for name in dict.fromkeys(named)}
    respelt: list[Item] = []
    for item in items:
        if isinstance(item, Mark) and item.contacts:
            # An unknown name stays, since it may be one that the settings give a channel.
            contacts = dict.fromkeys(
                own for name in item.contacts for own in channels[name] or [name]
            )
            respelt.append(item.model_copy(update={"contacts": tuple(contacts)[:MAX_CHANNELS]}))
        else:
            respelt.append(item)
    if unknown := [name for name, own in channels.items() if not own]:
        notice = f"The sidecar's events name {listing(unknown)}, which the recording does not have."
        respelt.append(Notice(notice))
    return respelt


def _channels_called(name: str, index: NameIndex) -> list[str]:
    """Return the channel of that name, or else a pair's two contacts, or a contact's pairs."""
    if (column := index.find(name)) is not None:
        return [index.names[column]]
    if not is_pair(name):
        return pairs_with(name, index.names)
    columns = map(index.find, pair_ends(name))
    return [index.names[column] for column in columns if column is not None]


def _artifacts_outside(good_spans: list[Span]) -> list[Mark]:
    end_of_time = Span(MAX_SAMPLE_INDEX, MAX_SAMPLE_INDEX)
    marks = []
    good_until = 0
    for span in [*sorted(good_spans), end_of_time]:
        if span.start > good_until:
            marks.append(Mark(action="artifact", sample=good_until, length=span.start - good_until))
        good_until = max(good_until, span.stop)
    return marks
