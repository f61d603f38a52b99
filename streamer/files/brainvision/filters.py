"""Read each channel's low-pass from the tables that BrainVision Recorder puts under [Comment]."""

import math
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from streamer.files.ini_file import number_in

_COLUMN_GAP = re.compile(r"\s{2,}|\t")
_ROW = re.compile(r"(\d{1,6})\s+(.+)")
_NO_FILTER = ("dc", "off", "nan")
_NAME_COLUMN_CHARS = 12


class _Row(NamedTuple):
    heading: str  # of its table, in lower case
    number: int
    text: str  # all that follows the number

    @property
    def has_name(self) -> bool:
        """True in the amplifier's table. The software's gives only numbers."""
        return "name" in self.heading


def low_passes_hz(comment: Sequence[str], names: Sequence[str]) -> list[float | None]:
    """Return the lower of the amplifier's and the software's cutoff for each of the channels.

    Args:
        comment: The lines of the [Comment] section.
        names: The channels, as [Channel Infos] lists them.
    """
    cutoffs_hz: dict[int, list[float]] = {}
    number_by_name: dict[str, int] = {}
    for row in _table_rows(comment):
        cells = row.text.split()
        if row.has_name:
            name = _recorded_name(row, names)
            number_by_name[name] = row.number
            cells = _filter_cells(row.text.removeprefix(name))
        cutoff = number_in(cells[1]) if len(cells) > 1 else None
        if cutoff and cutoff > 0:
            is_time_constant = "high cutoff [s]" in row.heading
            cutoff_hz = 1 / (2 * math.pi * cutoff) if is_time_constant else cutoff
            cutoffs_hz.setdefault(row.number, []).append(cutoff_hz)

    # The tables are as recorded. A channel that has since been moved is found by its name, and one
    # that has been renamed by its place.
    numbers = (number_by_name.get(name, place) for place, name in enumerate(names, 1))
    return [min(cutoffs_hz.get(number, []), default=None) for number in numbers]


def _table_rows(comment: Sequence[str]) -> Iterator[_Row]:
    heading = ""
    for line in comment:
        if heading and (row := _ROW.fullmatch(line)):
            yield _Row(heading, int(row[1]), row[2])
        else:
            is_heading = line.startswith("#") and "high cutoff" in line.casefold()
            heading = line.casefold() if is_heading else ""


def _recorded_name(row: _Row, names: Sequence[str]) -> str:
    """Return the name that a row starts with. A long one runs into the next cell."""
    first_cell = _COLUMN_GAP.split(row.text)[0]
    if first_cell in names or not 1 <= row.number <= len(names):
        return first_cell
    name = names[row.number - 1]
    fills_column = len(name) >= _NAME_COLUMN_CHARS and first_cell.startswith(name)
    return name if fills_column or first_cell.startswith(f"{name} ") else first_cell


def _filter_cells(after_name: str) -> list[str]:
    """Return the cells that follow the physical channel, the resolution and any unit."""
    cells = after_name.split()[2:]
    has_unit = cells and number_in(cells[0]) is None and cells[0].casefold() not in _NO_FILTER
    return cells[1:] if has_unit else cells
