"""The rows of an `events` file that describe the operation, as ecogmon exports them.

They give the stages with their phases and placements, each stage's labels and electrodes, the
anaesthesia and the notes. `docs/case-folder.md` specifies them.
"""

import re
from collections.abc import Sequence
from typing import get_args

from configs.errors import InputError
from configs.limits import MAX_CHANNELS, MAX_NAME_CHARS, MAX_NOTE_CHARS, MAX_STAGES
from configs.text import folded
from streamer.files.tables import Row
from streamer.items import Label, Mark

ELECTRODE_SEPARATOR = ";"
# These may be marked after the last sample, where other programs allow no event. Such a row covers
# that one sample, and takes effect at its end.
MOMENT_KINDS = ("anaesthesia", "note", "seizure")

_EXPORTED_COLUMNS = {"onset", "duration", "trial_type", "channel", "text"}  # and perhaps more
_SHAPE = re.compile(r"([0-9]{1,9}) ?[x*\N{MULTIPLICATION SIGN}] ?([0-9]{1,9})", re.IGNORECASE)
_LAYOUT = re.compile(r"(?P<electrode>.*)\[(?P<shape>.*)\]")
_LABELS = get_args(Label)


def parse_shape(text: str) -> tuple[int, int] | None:
    """Return the rows and columns in `4x5`. Anything else, or an impossible size, gives None."""
    match = _SHAPE.fullmatch(text.strip())
    if match is None:
        return None
    rows, columns = map(int, match.groups())
    return (rows, columns) if 0 < rows * columns <= MAX_CHANNELS else None


def describes_placements(rows: Sequence[Row]) -> bool:
    """Tell whether a table has these rows. In another, a type such as `label` may mean anything."""
    return any("placement" in row.cells for row in rows)


def is_exported(row: Row) -> bool:
    """Tell whether a row has an export's columns. Another table's notes may name the patient."""
    return row.cells.keys() >= _EXPORTED_COLUMNS


def operation_mark(row: Row, has_placements: bool) -> Mark | None:
    """Return the mark that a row stands for, at sample 0, or None if it is another kind of row."""
    kind = folded(row.get("trial_type"))
    text = row.as_typed("text")
    stage = row.as_typed("stage")[:MAX_NAME_CHARS]
    match kind:
        case "stage" if text:
            placement = row.as_typed("placement")[:MAX_NAME_CHARS]
            name = text[:MAX_NAME_CHARS]
            return Mark(
                action="start", stage=name, phase=_phase(row), moved=bool(placement), text=placement
            )
        case "anaesthesia" | "anesthesia" if agent := row.as_typed("agent"):
            return Mark(
                action="anaesthesia", agent=agent[:MAX_NAME_CHARS], text=text[:MAX_NOTE_CHARS]
            )
        case "note" if is_exported(row):
            return Mark(action="note", text=text[:MAX_NOTE_CHARS])
        case "label" | "unlabel" if has_placements:
            return _label_mark(row, kind, stage)
        case "layout" if has_placements:
            return _layout_mark(row, stage)
        case "connected" if has_placements:
            electrodes = _names(text, ELECTRODE_SEPARATOR)
            return Mark(action="connected", electrodes=electrodes, stage=stage)
    return None


def _phase(row: Row) -> int | None:
    phase = row.number("phase")
    if phase is None:
        return None
    if phase not in range(1, MAX_STAGES + 1):
        raise InputError(
            f"{row.where}: phase is '{row.get('phase')}'. Write a whole number from 1, which is "
            f"before any resection, to {MAX_STAGES}."
        )
    return int(phase)


def _label_mark(row: Row, action: str, stage: str) -> Mark:
    label = folded(row.get("text"))
    contacts = [name for name in _names(row.as_typed("channel"), ",") if name]
    if label not in _LABELS or not contacts:
        raise InputError(
            f"{row.where}: a label needs its contacts under channel, and under text one of: "
            f"{', '.join(_LABELS)}."
        )
    return Mark.model_validate(
        {"action": action, "label": label, "contacts": contacts, "stage": stage}
    )


def _layout_mark(row: Row, stage: str) -> Mark:
    match = _LAYOUT.fullmatch(row.as_typed("text"))
    shape = parse_shape(match["shape"]) if match else None
    if match is None or shape is None:
        raise InputError(f"{row.where}: the layout is '{row.get('text')}'. Write it as G[4x5].")
    electrode = match["electrode"].strip()[:MAX_NAME_CHARS]
    return Mark(action="layout", electrodes=(electrode,), shape=shape, stage=stage)


def _names(text: str, separator: str) -> tuple[str, ...]:
    return tuple(name.strip()[:MAX_NAME_CHARS] for name in text.split(separator))[:MAX_CHANNELS]
