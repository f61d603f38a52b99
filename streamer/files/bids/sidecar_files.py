"""Find the sidecars that apply to a BIDS recording, by the rule of inheritance.

A sidecar applies if the recording's name has all of its entities. Of several, the nearest wins,
and within a folder the one with the most entities. JSON files are merged in that order.
"""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from configs.errors import InputError
from configs.text import read_text
from streamer.files.bids.names import (
    Entities,
    entities_of,
    folders_above,
    has_entities,
    is_named_ieeg,
)
from streamer.files.placeholders import refuse_placeholder

_ENDINGS = ("ieeg.json", "channels.tsv", "electrodes.tsv", "coordsystem.json", "events.tsv")
# On a table of electrodes these may say how the positions were found, as `acq-projected` does.
_VARIANT_KEYS = ("acq", "proc", "rec", "desc")


def find_table(recording: Path, ending: str) -> Path | None:
    """Return the one table with an ending, such as `events.tsv`, that applies to a recording."""
    table = next(_applicable(recording, ending), None)
    if table:
        refuse_placeholder(table)
    return table


def find_electrode_tables(recording: Path) -> list[Path]:
    """Return the tables of a recording's electrodes, the best first. Each space has its own."""
    recordings = [path for path in recording.parent.glob("*_ieeg.*") if is_named_ieeg(path)]
    for folder in folders_above(recording):
        tables = [
            table
            for table in _sidecars_in(folder, "electrodes.tsv")
            if has_entities(recording, _binding_entities(table, recordings))
        ]
        if tables:
            most = max(len(_binding_entities(table, recordings)) for table in tables)
            best = [table for table in tables if len(_binding_entities(table, recordings)) == most]
            for table in best:
                refuse_placeholder(table)
            return sorted(best, key=lambda table: len(entities_of(table)))
    return []


def read_metadata(recording: Path) -> dict[str, Any]:
    """Return the fields of all the `ieeg.json` files that apply to a recording."""
    return _merged(list(_applicable(recording, "ieeg.json")))


def read_coordinate_system(electrodes: Path) -> dict[str, Any]:
    """Return the fields that describe a table's positions. Those of another space do not."""
    sidecars = list(_applicable(electrodes, "coordsystem.json"))
    if not sidecars and "space" not in entities_of(electrodes):
        beside = _sidecars_in(electrodes.parent, "coordsystem.json")
        sidecars = [path for path in beside if has_entities(electrodes, _outside_space(path))][:1]
    return _merged(sidecars)


def stray_tables(recording: Path, ending: str) -> list[Path]:
    """Return the subject's tables beside a recording that apply to no recording there."""
    recordings = [path for path in recording.parent.glob("*_ieeg.*") if is_named_ieeg(path)]
    return [
        table
        for table in _sidecars_in(recording.parent, ending)
        if entities_of(table).get("sub") == entities_of(recording).get("sub")
        and not any(has_entities(path, _outside_space(table)) for path in recordings)
    ]


def shared_sidecars(root: Path) -> list[Path]:
    """Return the sidecars at the top of a dataset, which any subject may inherit."""
    return [sidecar for ending in _ENDINGS for sidecar in _sidecars_in(root, ending)]


def _applicable(path: Path, ending: str) -> Iterator[Path]:
    """Yield the sidecars that apply to a file, the one that wins first."""
    entities_to_match = entities_of if ending == "coordsystem.json" else _outside_space
    for folder in folders_above(path):
        sidecars = [
            sidecar
            for sidecar in _sidecars_in(folder, ending)
            if has_entities(path, entities_to_match(sidecar))
        ]
        yield from sorted(sidecars, key=lambda sidecar: -len(entities_of(sidecar)))


def _sidecars_in(folder: Path, ending: str) -> list[Path]:
    sidecars = sorted(folder.glob(f"*_{ending}"))
    # Outside a dataset, a table that is called just `events.tsv` may be about anything.
    if ending.endswith(".json") or (folder / "dataset_description.json").exists():
        sidecars += folder.glob(f"[{ending[0]}]{ending[1:]}")  # a pattern also finds dead links
    return sidecars


def _outside_space(sidecar: Path) -> Entities:
    return {key: value for key, value in entities_of(sidecar).items() if key != "space"}


def _binding_entities(table: Path, recordings: list[Path]) -> Entities:
    """Return the entities of a table of electrodes that say which recordings it is for."""
    return {
        key: value
        for key, value in _outside_space(table).items()
        if key not in _VARIANT_KEYS or any(has_entities(path, {key: value}) for path in recordings)
    }


def _merged(sidecars: list[Path]) -> dict[str, Any]:
    merged: dict[str, Any] = {}
    for sidecar in reversed(sidecars):
        refuse_placeholder(sidecar)
        try:
            fields = json.loads(read_text(sidecar))
        except (ValueError, RecursionError) as error:
            raise InputError(
                f"{sidecar} is not valid JSON: {error}. Correct it, or move it away."
            ) from error
        if isinstance(fields, dict):
            merged |= fields
    return merged
