"""Read each channel's low-pass from the tables that BrainVision Recorder puts under [Comment]."""

import math
import re
from collections.abc import Iterator, Sequence

from streamer.files.ini_file import number_in

_COLUMN_GAP = re.compile(r"\s{2,}|\t")
_HIGH_CUTOFF = re.compile(r"High Cutoff\s*\[(s|Hz)\]", re.IGNORECASE)
_ROW = re.compile(r"(\d{1,6})\s+(.+)")
_NO_FILTER = ("dc", "off", "nan")
_NAME_COLUMN_CHARS = 12


def low_passes_hz(comment: Sequence[str], names: Sequence[str]) -> list[float | None]:
    """Return the lower of the amplifier's and the software's cutoff for each of the channels.

    Args:
        comment: The lines of the [Comment] section.
        names: The channels, as [Channel Infos] lists them.
    """
    cutoffs_hz: dict[int, list[float]] = {}
    # The tables are as recorded, though channels may since have been moved or renamed.
    column_by_number: dict[int, int] = {}
    for heading, number, row in _table_rows(comment):
        if "name" in heading.casefold():
            column, cells = _amplifier_row(row, number, names)
            column_by_number[number] = column
        else:
            column = column_by_number.get(number, number - 1)
            cells = row.split()
        cutoff = number_in(cells[1]) if len(cells) > 1 else None
        if cutoff and cutoff > 0:
            is_time_constant = "high cutoff [s]" in heading.casefold()
            cutoff_hz = 1 / (2 * math.pi * cutoff) if is_time_constant else cutoff
            cutoffs_hz.setdefault(column, []).append(cutoff_hz)
    return [min(cutoffs_hz.get(column, []), default=None) for column in range(len(names))]


def _table_rows(comment: Sequence[str]) -> Iterator[tuple[str, int, str]]:
    """Yield the heading, the number and the rest of each row of the tables that give cutoffs."""
    heading = ""
    for line in comment:
        if heading and (row := _ROW.fullmatch(line)):
            yield heading, int(row[1]), row[2]
        else:
            heading = line if line.startswith("#") and _HIGH_CUTOFF.search(line) else ""


def _amplifier_row(row: str, number: int, names: Sequence[str]) -> tuple[int, list[str]]:
    """Return the column that a row is about, and its cells from the low cutoff on."""
    name = _COLUMN_GAP.split(row)[0]
    listed_name = names[number - 1] if 1 <= number <= len(names) else None
    if name != listed_name and name in names:
        column = names.index(name)
    else:
        column = number - 1
        if listed_name and _runs_into_next_cell(name, listed_name):
            name = listed_name
    cells = row.removeprefix(name).split()[2:]  # after the physical channel and the resolution
    has_unit = cells and number_in(cells[0]) is None and cells[0].casefold() not in _NO_FILTER
    return column, cells[1:] if has_unit else cells


def _runs_into_next_cell(first_cell: str, name: str) -> bool:
    """Tell whether a name fills its column, so that no wide gap parts it from the next cell."""
    if first_cell == name or not first_cell.startswith(name):
        return False
    return first_cell[len(name)] == " " or len(name) >= _NAME_COLUMN_CHARS
