"""Read contact labels and positions from BIDS `channels` and `electrodes` files or a plain table."""

import re
from pathlib import Path

from configs.errors import InputError
from configs.limits import MAX_NAME_CHARS
from streamer.files.tables import Row, read_table
from streamer.items import ContactInfo, Label

_Position = tuple[float, float, float]

_NAME_COLUMNS = ("name", "contact", "channel", "electrode", "label", "contact_name", "channel_name")
_FREE_TEXT_COLUMNS = ("status", "description", "status_description", "labels")
# Each word may head a column of yes and no, or stand in free text.
_LABEL_OF_WORD: dict[str, Label] = {
    "resected": "resected",
    "resect": "resected",
    "resection": "resected",
    "soz": "onset",
    "onset": "onset",
    "onset_zone": "onset",
    "seizure_onset_zone": "onset",
    "bad": "bad",
    "silicon": "bad",
    "silicone": "bad",
    "edge": "edge",
    "cavity": "cavity",
}
_YES = {"yes", "y", "true", "1", "1.0", "1,0", "x", "ja", "oui", "wahr", "waar", "vrai", "✓"}
_NO = {"", "no", "n", "false", "0", "0.0", "0,0", "nee", "nein", "non", "falsch", "onwaar", "faux"}
# As in "not resected" or "outside the resection".
_NEGATED_WORD = re.compile(r"\b(?:no|not|non|outside)[ _-]+(?:(?:in|the)\s+)*\w+")
_BRAIN_TYPES = {"", "ecog", "seeg", "dbs", "eeg", "ieeg", "grid", "strip", "depth"}
_MM_PER_UNIT = {"m": 1000.0, "cm": 10.0, "mm": 1.0}
# With no unit stated, coordinates that are all smaller than this can only be metres.
_MAX_COORDINATE_IN_METRES = 1.0


def read_contacts(
    path: Path, *, has_channel_types: bool = False, unit: str = ""
) -> list[ContactInfo]:
    """Read one contact from each row of a table.

    Args:
        path: The table.
        has_channel_types: Whether its `type` column holds BIDS channel types.
        unit: The unit of x, y and z. Positions in `pixels` are dropped. A unit other than `m`, `cm`
            or `mm` is inferred from the size of the coordinates.
    """
    rows = [row for row in read_table(path, _NAME_COLUMNS) if row.get(*_NAME_COLUMNS)]
    return [
        ContactInfo(
            name=row.get(*_NAME_COLUMNS)[:MAX_NAME_CHARS],
            auxiliary=has_channel_types and row.get("type").casefold() not in _BRAIN_TYPES,
            labels=_labels(row),
            position_mm=position_mm,
        )
        for row, position_mm in zip(rows, _positions_mm(rows, unit), strict=True)
    ]


def read_user_contacts(path: Path) -> list[ContactInfo]:
    """Read a table that the user named. One with no label and no position is refused."""
    contacts = read_contacts(path)
    if not any(contact.labels or contact.position_mm for contact in contacts):
        raise InputError(
            f"{path} labels no contact. Beside 'name', give columns such as resected, soz, edge, "
            "cavity or bad, with yes or no in them, or x, y and z."
        )
    return [contact.model_copy(update={"from_user_table": True}) for contact in contacts]


def _positions_mm(rows: list[Row], unit: str) -> list[_Position | None]:
    positions = [_position(row) for row in rows]
    if unit == "pixels":
        return [None for _ in positions]
    if unit not in _MM_PER_UNIT:
        sizes = [abs(coordinate) for position in positions if position for coordinate in position]
        unit = "m" if max(sizes, default=0.0) < _MAX_COORDINATE_IN_METRES else "mm"
    return [_in_mm(position, unit) if position else None for position in positions]


def _position(row: Row) -> _Position | None:
    """Return a row's x, y and z, or None if one is missing or all are zero."""
    x, y, z = (row.number(axis) for axis in "xyz")
    if x is None or y is None or z is None or x == y == z == 0:
        return None
    return x, y, z


def _in_mm(position: _Position, unit: str) -> _Position:
    x, y, z = (coordinate * _MM_PER_UNIT[unit] for coordinate in position)
    return x, y, z


def _labels(row: Row) -> tuple[Label, ...]:
    labels: set[Label] = set()
    for column in _FREE_TEXT_COLUMNS:
        labels |= _labels_in_text(row.get(column))
    if row.get("label") != row.get(*_NAME_COLUMNS):  # `label` may be the column of names
        labels |= _labels_in_text(row.get("label"))
    for column in row.cells:
        if column in _LABEL_OF_WORD:
            labels |= _labels_in_yes_no_cell(row, column)
    return tuple(sorted(labels))


def _labels_in_yes_no_cell(row: Row, column: str) -> set[Label]:
    """Read a column such as `resected`. In place of yes or no, it may hold the labels' own words."""
    answer = row.get(column).casefold()
    if answer in _NO:
        return set()
    if answer in _YES:
        return {_LABEL_OF_WORD[column]}
    words = re.findall(r"\w+", _NEGATED_WORD.sub("", answer))
    if all(word in _LABEL_OF_WORD for word in words):
        return _labels_in_text(answer)
    raise InputError(f"{row.where}: {column} is '{row.get(column)}'. Write yes or no.")


def _labels_in_text(text: str) -> set[Label]:
    text = text.casefold().replace("resection cavity", "cavity")
    words = re.findall(r"[a-z]+", _NEGATED_WORD.sub("", text))
    return {_LABEL_OF_WORD[word] for word in words if word in _LABEL_OF_WORD}
