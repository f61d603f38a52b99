"""Parse a table of numbers, whichever separator and decimal sign it uses."""

import math
import re
from pathlib import Path

import numpy as np

from configs.errors import InputError
from streamer.simulator.waveforms import Floats

_SEPARATORS = re.compile(r"[;,\s]+")


def parse_number_table(path: Path, text: str) -> Floats:
    """Return the numbers of a table. Headings, and a name at the start of a row, are passed over.

    Args:
        path: The file that the text came from, for error messages.
        text: The table, with a row on each line.
    """
    rows: list[list[float]] = []
    for line_number, line in enumerate(text.replace('"', "").splitlines(), start=1):
        cells = _cells(line)
        if cells and not _is_number(cells[0]):
            cells = cells[1:]
        numbers = [float(cell) for cell in cells if _is_number(cell)]
        if not numbers:
            continue
        has_other_text = len(numbers) < len(cells)
        if has_other_text or (rows and len(numbers) != len(rows[0])):
            raise InputError(
                f"{path}, line {line_number} is not a full row of plain numbers. Correct it."
            )
        rows.append(numbers)
    if not rows:
        raise InputError(f"{path} holds no numbers. Give a square table of weights.")
    return np.array(rows)


def _cells(line: str) -> list[str]:
    if ";" in line or "\t" in line:  # these separate the cells, so a comma is a decimal sign
        line = line.replace(",", ".")
    return [cell for cell in _SEPARATORS.split(line) if cell.strip()]


def _is_number(cell: str) -> bool:
    try:
        return math.isfinite(float(cell))
    except ValueError:
        return False
