"""Read what BIDS `channels` and `electrodes` files, or a plain table, say of each contact."""

from pathlib import Path
from typing import Literal, NamedTuple

from configs.errors import InputError
from configs.limits import MAX_NAME_CHARS
from configs.names import INTRACRANIAL_TYPES
from configs.text import folded, listing
from streamer.files.bids.sidecar_filters import low_pass_of_row
from streamer.files.label_words import LABEL_OF_WORD, TextLabels, is_denial, labels_in_text
from streamer.files.positions import Position, in_millimetres
from streamer.files.stated_filters import frequency_hz
from streamer.files.tables import Row, read_table
from streamer.items import ContactInfo, Label

_NAME_COLUMNS = ("name", "contact", "channel", "electrode", "label", "contact_name", "channel_name")
_FREE_TEXT_COLUMNS = ("status", "description", "status_description", "labels", "seizure_zone")
_YES = {"yes", "y", "true", "1", "1.0", "1,0", "x", "ja", "oui", "wahr", "waar", "vrai", "✓"}
_NO = {"", "no", "n", "false", "0", "0.0", "0,0", "nee", "nein", "non", "falsch", "onwaar", "faux"}
_BRAIN_TYPES = {"", "eeg", *INTRACRANIAL_TYPES}


class ContactTable(NamedTuple):
    """A table's contacts, the sampling rates that it states, and what to tell the user of it."""

    contacts: list[ContactInfo]
    rates_hz: set[float]
    notices: list[str]


def read_contact_table(
    path: Path, kind: Literal["channels", "electrodes", "user"], unit: str = ""
) -> ContactTable:
    """Read one contact from each row of a table.

    Args:
        path: The table.
        kind: Which table it is. Only in `channels` does an unknown `type` rule a channel out, and
            in `electrodes` that column is about the hardware.
        unit: The stated unit of x, y and z, if any.
    """
    rows = [row for row in read_table(path, _NAME_COLUMNS) if row.get(*_NAME_COLUMNS)]
    positions = in_millimetres([_position(row) for row in rows], unit)
    contacts = []
    unclear = []
    for row, position_mm in zip(rows, positions.mm, strict=True):
        name = row.as_typed(*_NAME_COLUMNS)[:MAX_NAME_CHARS]
        channel_type = "" if kind == "electrodes" else folded(row.get("type"))
        labels, unclear_labels = _labels(row)
        if unclear_labels:
            unclear.append(name)
        contacts.append(
            ContactInfo(
                name=name,
                auxiliary=kind == "channels" and channel_type not in _BRAIN_TYPES,
                labels=tuple(sorted(labels)),
                position_mm=position_mm,
                from_user_table=kind == "user",
                is_typed_eeg=channel_type == "eeg",
                is_typed_intracranial=channel_type in INTRACRANIAL_TYPES,
                low_pass_hz=low_pass_of_row(row),
            )
        )
    notices = [positions.notice] if positions.notice else []
    if unclear:
        notices.append(
            f"What a table says of {listing(unclear)} is read as a remark, not as a label. To "
            "label a contact, write just the word, such as resected, soz or bad."
        )
    rates_hz = {rate for row in rows if (rate := frequency_hz(row.get("sampling_frequency")))}
    return ContactTable(contacts, rates_hz, notices)


def read_user_table(path: Path) -> ContactTable:
    """Read a table that the user named. One that says nothing of any contact is refused."""
    table = read_contact_table(path, "user")
    if not any(
        contact.labels or contact.position_mm or contact.low_pass_hz or contact.is_typed_eeg
        for contact in table.contacts
    ):
        problem = (
            f"{path} labels no contact. Beside 'name', give columns such as resected, soz, edge, "
            "cavity or bad, with yes or no in them, or x, y and z."
        )
        raise InputError(" ".join([problem, *table.notices]))
    return table


def _position(row: Row) -> Position | None:
    """Return a row's x, y and z, or None if one is missing or all are zero."""
    x, y, z = (row.number(axis) for axis in "xyz")
    if x is None or y is None or z is None or x == y == z == 0:
        return None
    return x, y, z


def _labels(row: Row) -> TextLabels:
    texts = [row.get(column) for column in _FREE_TEXT_COLUMNS]
    if row.get("label") != row.get(*_NAME_COLUMNS):  # `label` may be the column of names
        texts.append(row.get("label"))
    labels: set[Label] = set()
    unclear: set[Label] = set()
    for text in texts:
        found = labels_in_text(text)
        labels |= found.labels
        unclear |= found.unclear
    for column in row.cells:
        if column in LABEL_OF_WORD:
            labels |= _labels_in_yes_no_cell(row, column)
    # Remarks on a bad contact only say why it is bad.
    return TextLabels(frozenset(labels), frozenset(() if "bad" in labels else unclear - labels))


def _labels_in_yes_no_cell(row: Row, column: str) -> frozenset[Label]:
    """Read a column such as `resected`. In place of yes or no, it may hold the labels' own words."""
    answer = folded(row.get(column))
    if answer in _NO:
        return frozenset()
    if answer in _YES:
        return frozenset({LABEL_OF_WORD[column]})
    found = labels_in_text(answer)
    if (found.labels or is_denial(answer)) and not found.unclear:
        return found.labels
    raise InputError(f"{row.where}: {column} is '{row.get(column)}'. Write yes or no.")
