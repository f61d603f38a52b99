"""What the BIDS-iEEG files beside a recording say about it."""

import json
import re
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

from configs.errors import InputError
from configs.limits import MAX_CHANNELS, MAX_NAME_CHARS, MAX_SAMPLE_INDEX
from configs.text import read_text
from streamer.files.contact_table import read_contacts
from streamer.files.tables import Row, read_table
from streamer.items import Cue, Item, Mark, Notice, Source

_ARTIFACT = re.compile(r"art[ei]fact|odd behaviou?r|^bad", re.IGNORECASE)
_CHANNEL_COLUMNS = ("electrodes_involved", "electrodes_involved_onset", "channel", "channels")


def with_sidecars(source: Source, path: Path) -> Source:
    """Add mains, labels, positions, grid layouts and artifact intervals, where sidecars exist."""
    if not path.stem.endswith("_ieeg"):
        return source
    header = source.header
    metadata = _json(_find(path, "ieeg.json"))
    contacts = list(header.contacts)
    if channels := _find(path, "channels.tsv"):
        contacts += read_contacts(channels, typed=True)
    if electrodes := _find(path, "electrodes.tsv"):
        system = _json(_find(electrodes, "coordsystem.json"))
        contacts += read_contacts(electrodes, unit=str(system.get("iEEGCoordinateUnits", "")))
    line = re.match(r"(50|60)\b", str(metadata.get("PowerLineFrequency")))
    groups = re.findall(
        r"(\w[\w']*)\[\d+ ?x ?([1-9]\d*)\]", str(metadata.get("iEEGElectrodeGroups"))
    )
    strips = re.findall(r"(\w[\w']*)\[([1-9]\d*) ?x ?1\]", str(metadata.get("iEEGElectrodeGroups")))
    header = header.but(
        contacts=contacts,
        line_hz=float(line[1]) if line else header.line_hz,
        row_lengths={name: int(length) for name, length in groups + strips},
        simulated=header.simulated or metadata.get("Simulated") is True,
    )
    events = _find(path, "events.tsv")
    rows = read_table(events, ("onset",)) if events else []
    items = _event_items(rows, source)
    return replace(source, header=header, items=chain(items, source.items))


def _entities(path: Path) -> set[str]:
    return {part for part in path.name.split("_")[:-1] if not part.startswith("space-")}


def _find(path: Path, ending: str) -> Path | None:
    """Return the nearest sidecar whose entities are all the recording's, as BIDS inherits them."""
    for folder in path.absolute().parents[:4]:
        found = [
            each
            for each in sorted(folder.glob(f"*_{ending}"))
            if _entities(each) <= _entities(path)
        ]
        if found:
            return max(found, key=lambda each: len(_entities(each)))
        if not (folder.name == "ieeg" or folder.name.startswith(("ses-", "sub-"))):
            break
    return None


def _json(path: Path | None) -> dict[str, Any]:
    try:
        fields = json.loads(read_text(path)) if path else {}
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(
            f"{path} is not valid JSON: {error}. Correct it, or move it away."
        ) from error
    return fields if isinstance(fields, dict) else {}


def _event_items(rows: list[Row], source: Source) -> list[Item]:
    items: list[Item] = []
    good, rate_hz = [], source.header.sampling_rate_hz
    for row in rows:
        text = row.get("trial_type", "eventtype")
        if not text or (onset_s := row.number("onset")) is None:
            continue
        start, length = (
            min(round(seconds * rate_hz), MAX_SAMPLE_INDEX // 2)
            for seconds in (onset_s, max(row.number("duration") or 0.0, 0.0))
        )
        last = source.on_time_axis(start + max(length, 1) - 1)
        start = source.on_time_axis(start)
        length = last + 1 - start
        if text.casefold() == "good data segment":
            good.append((start, start + length))
        elif text == "stage" and row.get("text"):  # as ecogmon exports them
            name = row.get("text")[:MAX_NAME_CHARS]
            items.append(Mark(action="start", stage=name).shifted(start))
            items.append(Mark(action="stop").shifted(start + length))
        elif _ARTIFACT.search(text):
            names = [
                name.strip()[:MAX_NAME_CHARS] for name in row.get(*_CHANNEL_COLUMNS).split(",")
            ]
            contacts = tuple(name for name in names if name.casefold() not in ("", "all"))
            mark = Mark(action="artifact", length=length, contacts=contacts[:MAX_CHANNELS])
            items.append(mark.shifted(start))
        elif start >= 0:
            items.append(Cue(start, text, length * (length > 1)))
    if good:
        items.append(Notice("Only the sidecar's good data segments count as clean."))
        covered = 0
        for start, stop in [*sorted(good), (MAX_SAMPLE_INDEX, 0)]:
            if start > covered:
                items.append(Mark(action="artifact", sample=covered, length=start - covered))
            covered = max(covered, stop)
    return items
