"""Add to a recording what the BIDS-iEEG files beside it say."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from configs.names import match_key
from configs.text import listing
from streamer.files.bids.corrections import with_corrections
from streamer.files.bids.event_table import read_events, read_stage_starts
from streamer.files.bids.names import is_named_ieeg, without_subject
from streamer.files.bids.sidecar_files import (
    find_electrode_tables,
    find_table,
    read_coordinate_system,
    read_metadata,
    stray_tables,
)
from streamer.files.bids.sidecar_filters import low_pass_of_metadata
from streamer.files.contact_table import ContactTable, read_contact_table
from streamer.files.positions import NO_POSITIONS
from streamer.files.stated_filters import frequency_hz
from streamer.items import Channel, ContactInfo, Cue, Header, Item, Mark, Source

# In iEEGElectrodeGroups, G[4x8] is a grid with rows of 8, and S[6x1] is a strip of 6.
_GRID = re.compile(r"(\w[\w']*)\[\d+ ?x ?([1-9]\d*)\]")
_STRIP = re.compile(r"(\w[\w']*)\[([1-9]\d*) ?x ?1\]")
_RATE_TOLERANCE = 0.005  # 999.4 Hz is often written as 1000, but 2000 is not 2048


def with_sidecars(source: Source, path: Path) -> Source:
    """Add mains, filters, types, labels, positions, layouts and events, where sidecars give them.

    Args:
        source: The open recording.
        path: Its file. Only one whose name ends in `_ieeg` has sidecars.
    """
    if not is_named_ieeg(path):
        return source
    metadata = read_metadata(path)
    contacts, rates_hz, notices = _contact_tables(path)
    events_path = find_table(path, "events.tsv")
    events = read_events(events_path, source) if events_path else []
    if stated_hz := frequency_hz(metadata.get("SamplingFrequency")):
        notices += _rate_notices({stated_hz}, source.header)
    notices += _rate_notices(rates_hz, source.header)
    notices += _stray_notices(path)
    header = source.header.with_changes(
        channels=_low_passed(source.header, low_pass_of_metadata(metadata)),
        contacts=[*source.header.contacts, *_without_labels_of_events(contacts, events)],
        line_hz=_line_hz(metadata) or source.header.line_hz,
        row_lengths=source.header.row_lengths | _row_lengths(metadata),
        notices=[*source.header.notices, *dict.fromkeys(notices)],
        simulated=source.header.simulated or metadata.get("Simulated") is True,
    )
    events = with_corrections(events, metadata, source)
    return replace(source, header=header, items=_events_and_items(events, source))


def stated_stages(path: Path) -> list[Mark]:
    """Return the `start` mark of each stage that a recording's sidecars give, without its time."""
    events_path = find_table(path, "events.tsv") if is_named_ieeg(path) else None
    return read_stage_starts(events_path) if events_path else []


def _events_and_items(events: list[Item], source: Source) -> Iterator[Item]:
    """Yield the sidecar's events, and then the file's items but for its copies of the same cues."""
    yield from events
    given = {(event.sample, event.text) for event in events if isinstance(event, Cue)}
    for item in source.items:
        if not (isinstance(item, Cue) and (item.sample, item.text) in given):
            yield item


def _without_labels_of_events(contacts: list[ContactInfo], events: list[Item]) -> list[ContactInfo]:
    """Drop the labels that events give stage by stage, which do not hold for the whole recording."""
    by_stage = {
        (match_key(name), event.label)
        for event in events
        if isinstance(event, Mark) and event.label
        for name in event.contacts
    }
    kept = []
    for contact in contacts:
        key = match_key(contact.name)
        labels = tuple(label for label in contact.labels if (key, label) not in by_stage)
        kept.append(contact.model_copy(update={"labels": labels}))
    return kept


def _contact_tables(recording: Path) -> ContactTable:
    """Join the tables of channels and electrodes. Positions come from one space only."""
    joined = ContactTable([], set(), [])
    if channels_path := find_table(recording, "channels.tsv"):
        joined = read_contact_table(channels_path, "channels")
    has_positions = False
    for path in find_electrode_tables(recording):
        unit = str(read_coordinate_system(path).get("iEEGCoordinateUnits", ""))
        table = read_contact_table(path, "electrodes", NO_POSITIONS if has_positions else unit)
        has_positions |= any(contact.position_mm for contact in table.contacts)
        joined.contacts.extend(table.contacts)
        joined.notices.extend(table.notices)
    return joined


def _rate_notices(stated_hz: set[float], header: Header) -> list[str]:
    rate_hz = header.sampling_rate_hz
    if not stated_hz or any(math.isclose(hz, rate_hz, rel_tol=_RATE_TOLERANCE) for hz in stated_hz):
        return []
    notice = (
        f"The sidecars say {max(stated_hz):g} Hz, but the recording says {rate_hz:g} Hz, which is "
        "used. Check that they belong together: if the sidecars are right, every result is wrong."
    )
    return [notice]


def _stray_notices(recording: Path) -> list[str]:
    """Name the tables that were probably meant for a recording which has none of their kind."""
    strays = []
    for ending in ("channels.tsv", "events.tsv"):
        if not find_table(recording, ending):
            strays += stray_tables(recording, ending)
    if not find_electrode_tables(recording):
        strays += stray_tables(recording, "electrodes.tsv")
    if not strays:
        return []
    notice = (
        f"Not read: {listing(map(without_subject, strays), 3)}. A sidecar applies only if the "
        "recording's name has every part of its own, so rename it if it should."
    )
    return [notice]


def _low_passed(header: Header, cutoff_hz: float | None) -> list[Channel]:
    if cutoff_hz is None:
        return list(header.channels)
    return [
        channel.model_copy(update={"low_pass_hz": min(cutoff_hz, channel.low_pass_hz or math.inf)})
        for channel in header.channels
    ]


def _line_hz(metadata: dict[str, Any]) -> float | None:
    match = re.match(r"(50|60)(?!\d)", str(metadata.get("PowerLineFrequency")))
    return float(match.group()) if match else None


def _row_lengths(metadata: dict[str, Any]) -> dict[str, int]:
    groups = str(metadata.get("iEEGElectrodeGroups"))
    # A strip also reads as a grid with rows of 1, so strips come last and replace that.
    matches = _GRID.findall(groups) + _STRIP.findall(groups)
    return {electrode: int(row_length) for electrode, row_length in matches}
