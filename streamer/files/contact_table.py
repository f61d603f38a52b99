"""Contact labels and positions, from BIDS `channels` and `electrodes` files or a plain table."""

import re
from pathlib import Path

import numpy as np

from configs.errors import InputError
from configs.limits import MAX_NAME_CHARS
from streamer.files.tables import Row, read_table
from streamer.items import ContactInfo, Label

_NAME_COLUMNS = ("name", "contact", "channel", "electrode", "label", "contact_name", "channel_name")
_TEXT_COLUMNS = ("status", "description", "status_description", "labels")
_WORDS: dict[str, Label] = {
    **dict.fromkeys(("resected", "resect", "resection"), "resected"),
    **dict.fromkeys(("soz", "onset", "onset_zone", "seizure_onset_zone"), "onset"),
    **dict.fromkeys(("bad", "silicon", "silicone"), "bad"),
    "edge": "edge",
    "cavity": "cavity",
}
_YES = {"yes", "y", "true", "1", "1.0", "1,0", "x", "ja", "oui", "wahr", "waar", "vrai", "✓"}
_NO = {"", "no", "n", "false", "0", "0.0", "0,0", "nee", "nein", "non", "falsch", "onwaar", "faux"}
_NEGATED = re.compile(r"\b(?:no|not|non|outside)[ _-]+(?:(?:in|the)\s+)*\w+")
_BRAIN_TYPES = {"", "ecog", "seeg", "dbs", "eeg", "ieeg", "grid", "strip", "depth"}
_MM_PER = {"m": 1000.0, "cm": 10.0, "mm": 1.0}


def read_contacts(path: Path, *, typed: bool = False, unit: str = "") -> list[ContactInfo]:
    """Read one contact per row. `typed` says that a `type` column holds BIDS channel types."""
    rows = [row for row in read_table(path, _NAME_COLUMNS) if row.get(*_NAME_COLUMNS)]
    positions = np.array([[row.number(axis) for axis in "xyz"] for row in rows], dtype=float)
    positions = positions.reshape(-1, 3)
    known = np.isfinite(positions).all(axis=1) & positions.any(axis=1)
    if known.any() and unit != "pixels":
        # With no unit stated, a head that is less than 1 across is in metres.
        positions *= _MM_PER.get(unit, 1000.0 if np.abs(positions[known]).max() < 1 else 1.0)
    return [
        ContactInfo(
            name=row.get(*_NAME_COLUMNS)[:MAX_NAME_CHARS],
            auxiliary=typed and row.get("type").casefold() not in _BRAIN_TYPES,
            labels=_labels(row),
            position_mm=tuple(position) if has_position and unit != "pixels" else None,
        )
        for row, position, has_position in zip(rows, positions.tolist(), known, strict=True)
    ]


def read_user_contacts(path: Path) -> list[ContactInfo]:
    """Read a user's own table, refusing one that would silently say nothing."""
    contacts = read_contacts(path)
    if not any(each.labels or each.position_mm for each in contacts):
        raise InputError(
            f"{path} labels no contact. Beside 'name', give columns such as resected, soz, edge, "
            "cavity or bad, with yes or no in them, or x, y and z."
        )
    return contacts


def _labels(row: Row) -> tuple[Label, ...]:
    labels: set[Label] = set()
    texts = [row.get(column) for column in _TEXT_COLUMNS]
    if row.get("label") != row.get(*_NAME_COLUMNS):
        texts.append(row.get("label"))
    for column, cell in row.cells.items():
        value = cell.casefold()
        if column not in _WORDS or value in _NO:
            continue
        if value in _YES:
            labels.add(_WORDS[column])
        elif set(re.findall(r"\w+", _NEGATED.sub("", value))) <= set(_WORDS):
            texts.append(value)
        else:
            raise InputError(f"{row.where}: {column} is '{cell}'. Write yes or no.")
    for text in texts:
        words = re.findall(r"[a-z]+", _NEGATED.sub("", text.casefold()))
        labels.update(_WORDS[word] for word in words if word in _WORDS)
    return tuple(sorted(labels))
