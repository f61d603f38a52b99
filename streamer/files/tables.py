"""Tables as BIDS writes them and as spreadsheets save them."""

import codecs
import csv
import io
import math
import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from configs.errors import InputError
from configs.text import printable, read_text
from streamer.storage import replacing

_BLANKS = {"", "n/a", "na", "nan", "none", "null", "-", "#n/a"}


@dataclass(frozen=True)
class Row:
    """Cells by lower-case column name. Cells that say n/a are empty."""

    where: str
    cells: dict[str, str]

    def get(self, *columns: str) -> str:
        """Return the first of these columns that has a value."""
        return next((self.cells[column] for column in columns if self.cells.get(column)), "")

    def number(self, column: str) -> float | None:
        """Return a cell written with a decimal point or a decimal comma."""
        text = self.get(column)
        try:
            value = float(text.replace(",", ".").replace("\u2212", "-")) if text else None
        except ValueError:
            value = math.nan
        if value is not None and not math.isfinite(value):
            raise InputError(
                f"{self.where}: {column} is '{text}', which is not a number. Write it plainly, "
                "as in 12.5, or as n/a."
            )
        return value


def read_table(path: Path, key_columns: Collection[str]) -> list[Row]:
    """Read the rows below the first line that has one of `key_columns`, with any usual separator."""
    lines = read_text(path).split("\n")
    start, separator, columns = _find_heading(path, lines, key_columns)
    body = io.StringIO("\n".join(lines[start + 1 :]))
    reader = csv.reader(body, delimiter=separator, skipinitialspace=True, strict=True)
    rows = []
    try:
        for cells in reader:
            where = f"{path}, line {start + 1 + reader.line_num}"
            texts = [printable(cell) for cell in cells]
            if any(texts[len(columns) :]):
                raise InputError(
                    f"{where} has more cells than the heading. Put quotes around any cell with a "
                    f"{separator!r} in it."
                )
            texts = ["" if text.casefold() in _BLANKS else text for text in texts]
            if any(texts) and [_column(cell) for cell in cells] != columns:
                rows.append(Row(where, dict(zip(columns, texts, strict=False))))
    except csv.Error as error:
        raise InputError(
            f"{path}, line {start + 1 + reader.line_num} cannot be read: {error}. Check its quotes."
        ) from error
    return rows


def write_table(path: Path, columns: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    """Write a BIDS-style table, in which an unknown value is `n/a`."""
    with replacing(path) as file:
        writer = csv.writer(codecs.getwriter("utf-8")(file), delimiter="\t", lineterminator="\n")
        writer.writerow(columns)
        writer.writerows(map(_cell, row) for row in rows)


def _cell(value: object) -> object:
    if value is None or value == "" or (isinstance(value, float) and math.isnan(value)):
        return "n/a"
    if isinstance(value, str) and value[0] in "=+-@":
        return f"'{value}"  # or a spreadsheet would run it as a formula
    return value


def _column(cell: str) -> str:
    return re.sub(r"[\s-]+", "_", printable(cell).strip('"').casefold())


def _find_heading(
    path: Path, lines: list[str], key_columns: Collection[str]
) -> tuple[int, str, list[str]]:
    found = []
    for index, line in enumerate(lines[:50]):
        for separator in "\t;,|":
            cells = next(
                csv.reader([line[:100_000]], delimiter=separator, skipinitialspace=True), []
            )
            columns = [_column(cell) for cell in cells]
            if any(column in key_columns for column in columns):
                found.append((-sum(map(bool, columns)), index, separator, columns))
    if not found:
        raise InputError(
            f"{path} has no column headed '{next(iter(key_columns))}'. Put the column names in "
            "its first row, and save it as CSV or TSV."
        )
    _, index, separator, columns = min(found)  # the widest, so that a title is not taken for it
    named = [column for column in columns if column]
    if len(set(named)) < len(named):
        twice = next(column for column in named if named.count(column) > 1)
        raise InputError(f"{path} has two columns headed '{twice}'. Rename or remove one.")
    return index, separator, columns
