"""Add to a recording what the BIDS-iEEG files beside it say."""

import json
import re
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

from configs.errors import InputError
from configs.names import match_key
from configs.text import read_text
from streamer.files.contact_table import read_contacts
from streamer.files.event_table import read_events, read_stage_starts
from streamer.items import ContactInfo, Item, Mark, Source

# A sidecar may be in the `ieeg` folder, the session's, the subject's or the dataset's.
_FOLDER_LEVELS = 4
# In iEEGElectrodeGroups, G[4x8] is a grid with rows of 8, and S[6x1] is a strip of 6.
_GRID = re.compile(r"(\w[\w']*)\[\d+ ?x ?([1-9]\d*)\]")
_STRIP = re.compile(r"(\w[\w']*)\[([1-9]\d*) ?x ?1\]")


def with_sidecars(source: Source, path: Path) -> Source:
    """Add mains, labels, positions, grid layouts and events, where sidecars give them.

    Args:
        source: The open recording.
        path: Its file. Only one whose name ends in `_ieeg` has sidecars.
    """
    if not path.stem.endswith("_ieeg"):
        return source
    metadata = _read_json_sidecar(path, "ieeg.json")
    contacts = _contacts(path)
    events_path = _find_sidecar(path, "events.tsv")
    events = read_events(events_path, source) if events_path else []
    header = source.header.with_changes(
        contacts=[*source.header.contacts, *_without_labels_of_events(contacts, events)],
        line_hz=_line_hz(metadata) or source.header.line_hz,
        row_lengths=_row_lengths(metadata),
        simulated=source.header.simulated or metadata.get("Simulated") is True,
    )
    return replace(source, header=header, items=chain(events, source.items))


def stated_stages(path: Path) -> list[Mark]:
    """Return the `start` mark of each stage that a recording's sidecars give, without its time."""
    events_path = _find_sidecar(path, "events.tsv") if path.stem.endswith("_ieeg") else None
    return read_stage_starts(events_path) if events_path else []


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


def _contacts(recording_path: Path) -> list[ContactInfo]:
    contacts = []
    if channels_path := _find_sidecar(recording_path, "channels.tsv"):
        contacts += read_contacts(channels_path, has_channel_types=True)
    if electrodes_path := _find_sidecar(recording_path, "electrodes.tsv"):
        coordinate_system = _read_json_sidecar(electrodes_path, "coordsystem.json")
        unit = str(coordinate_system.get("iEEGCoordinateUnits", ""))
        contacts += read_contacts(electrodes_path, unit=unit)
    return contacts


def _line_hz(metadata: dict[str, Any]) -> float | None:
    match = re.match(r"(50|60)\b", str(metadata.get("PowerLineFrequency")))
    return float(match.group()) if match else None


def _row_lengths(metadata: dict[str, Any]) -> dict[str, int]:
    groups = str(metadata.get("iEEGElectrodeGroups"))
    # A strip also reads as a grid with rows of 1, so strips come last and replace that.
    matches = _GRID.findall(groups) + _STRIP.findall(groups)
    return {electrode: int(row_length) for electrode, row_length in matches}


def _entities(path: Path) -> set[str]:
    """Return the parts of a BIDS file name, such as `sub-01`, that say what it applies to."""
    return {part for part in path.name.split("_")[:-1] if not part.startswith("space-")}


def _find_sidecar(path: Path, ending: str) -> Path | None:
    """Return the sidecar that applies to a file, by the BIDS rule of inheritance.

    A sidecar applies if the file's name has all of its entities. The one in the nearest folder
    wins, and within a folder the one with the most entities.
    """
    for folder in path.absolute().parents[:_FOLDER_LEVELS]:
        sidecars = sorted(folder.glob(f"*_{ending}"))
        applicable = [sidecar for sidecar in sidecars if _entities(sidecar) <= _entities(path)]
        if applicable:
            return max(applicable, key=lambda sidecar: len(_entities(sidecar)))
        is_below_root = folder.name == "ieeg" or folder.name.startswith(("ses-", "sub-"))
        if not is_below_root:
            break
    return None


def _read_json_sidecar(path: Path, ending: str) -> dict[str, Any]:
    """Return the fields of the JSON sidecar that applies to a file, if there is one."""
    sidecar = _find_sidecar(path, ending)
    if sidecar is None:
        return {}
    try:
        fields = json.loads(read_text(sidecar))
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(
            f"{sidecar} is not valid JSON: {error}. Correct it, or move it away."
        ) from error
    return fields if isinstance(fields, dict) else {}
