"""Read and write tables, as BIDS has them and as spreadsheets save them."""

import codecs
import csv
import io
import math
import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from configs.errors import InputError
from configs.text import folded, printable, read_text
from streamer.storage import replacing

_BLANK_CELLS = {"", "n/a", "na", "nan", "none", "null", "-", "#n/a"}
_SEPARATORS = "\t;,|"
# A spreadsheet would run a cell that starts with one of these as a formula.
_FORMULA_STARTS = ("=", "+", "-", "@")
# The heading is looked for in this many lines, since a title may come before it.
_MAX_HEADING_LINES = 50
# Only this much of a line is tried as the heading. The csv module refuses very long fields.
_MAX_HEADING_CHARS = 100_000


@dataclass(frozen=True)
class Row:
    """One row of a table.

    Attributes:
        where: The file and line, for messages.
        cells: The texts by lower-case column name. Cells that say n/a are empty.
    """

    where: str
    cells: dict[str, str]

    def get(self, *columns: str) -> str:
        """Return the text in the first of these columns that has any, or an empty string."""
        for column in columns:
            if text := self.cells.get(column):
                return text
        return ""

    def as_typed(self, *columns: str) -> str:
        """Return someone's own text, without the apostrophe that kept it from being misread."""
        text = self.get(*columns)
        return text[1:] if text.startswith("'") and _would_be_misread(text[1:]) else text

    def number(self, column: str) -> float | None:
        """Return a number written with a decimal point or comma, or None for an empty cell."""
        text = self.get(column)
        if not text:
            return None
        plain = unicodedata.normalize("NFKC", text)
        try:
            value = float(plain.replace(",", ".").replace("\N{MINUS SIGN}", "-"))
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise InputError(
                f"{self.where}: {column} is '{text}', which is not a number. Write it plainly, "
                "as in 12.5, or as n/a."
            )
        return value


@dataclass(frozen=True)
class _Heading:
    line_number: int  # from 1
    separator: str
    columns: list[str]

    @property
    def named_columns(self) -> list[str]:
        return [column for column in self.columns if column]


def read_table(path: Path, key_columns: Collection[str]) -> list[Row]:
    """Return the rows below a table's heading, without empty rows and repeats of the heading.

    Args:
        path: A text file whose cells are separated by tabs, semicolons, commas or bars.
        key_columns: Lower-case column names. The heading must have at least one of them.
    """
    lines = read_text(path).split("\n")
    heading = _find_heading(path, lines, key_columns)
    body = io.StringIO("\n".join(lines[heading.line_number :]))
    reader = csv.reader(body, delimiter=heading.separator, skipinitialspace=True, strict=True)
    rows = []
    try:
        for cells in reader:
            where = f"{path}, line {heading.line_number + reader.line_num}"
            texts = [printable(cell) for cell in cells]
            if any(texts[len(heading.columns) :]):
                raise InputError(
                    f"{where} has more cells than the heading. Put quotes around any cell with a "
                    f"{heading.separator!r} in it."
                )
            texts = ["" if folded(text) in _BLANK_CELLS else text for text in texts]
            if any(texts) and _column_names(cells) != heading.columns:
                rows.append(Row(where, dict(zip(heading.columns, texts, strict=False))))
    except csv.Error as error:
        line_number = heading.line_number + reader.line_num
        raise InputError(
            f"{path}, line {line_number} cannot be read: {error}. Check its quotes."
        ) from error
    return rows


def write_table(path: Path, columns: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    """Write a tab-separated table, with `n/a` for None, NaN and empty text, as BIDS has it."""
    with replacing(path) as file:
        writer = csv.writer(codecs.getwriter("utf-8")(file), delimiter="\t", lineterminator="\n")
        writer.writerow(columns)
        writer.writerows(map(_cell_to_write, row) for row in rows)


def protected(text: str) -> str:
    """Return someone's own text as `Row.as_typed` gets it back, even if it is `none` or `+2`."""
    return f"'{text}" if text and _would_be_misread(text) else text


def _would_be_misread(text: str) -> bool:
    return text.startswith(_FORMULA_STARTS) or folded(text) in _BLANK_CELLS


def _cell_to_write(value: object) -> object:
    if value is None or value == "" or (isinstance(value, float) and math.isnan(value)):
        return "n/a"
    if isinstance(value, str) and value.startswith(_FORMULA_STARTS):
        return f"'{value}"
    return value


def _column_names(cells: list[str]) -> list[str]:
    """Return cells in lower case with underscores, so that `Onset zone` is `onset_zone`."""
    return [re.sub(r"[\s-]+", "_", folded(cell).strip('"')) for cell in cells]


def _find_heading(path: Path, lines: list[str], key_columns: Collection[str]) -> _Heading:
    candidates = []
    for line_number, line in enumerate(lines[:_MAX_HEADING_LINES], 1):
        for separator in _SEPARATORS:
            reader = csv.reader(
                [line[:_MAX_HEADING_CHARS]], delimiter=separator, skipinitialspace=True
            )
            columns = _column_names(next(reader, []))
            if any(column in key_columns for column in columns):
                candidates.append(_Heading(line_number, separator, columns))
    if not candidates:
        raise InputError(
            f"{path} has no column headed '{next(iter(key_columns))}'. Put the column names in "
            "its first row, and save it as CSV or TSV."
        )
    # The widest wins, so that a title is not taken for the heading. Among equals, the first does.
    heading = min(
        candidates,
        key=lambda option: (-len(option.named_columns), option.line_number, option.separator),
    )
    for column, count in Counter(heading.named_columns).items():
        if count > 1:
            raise InputError(f"{path} has two columns headed '{column}'. Rename or remove one.")
    return heading
