"""Surgical outcomes from `participants.tsv`. Success is Engel class I, or ILAE class 1 or 2."""

import re
from pathlib import Path

from configs.errors import InputError
from streamer.files.tables import Row, read_table

Outcomes = dict[str, bool | None]  # by subject: success, failure, or None if unknown

_SUCCESS_WORDS = {
    "success",
    "successful",
    "s",
    "good",
    "seizure free",
    "seizurefree",
    "sf",
    "yes",
    "y",
    "true",
}
_FAILURE_WORDS = {
    "failure",
    "fail",
    "failed",
    "f",
    "poor",
    "bad",
    "not seizure free",
    "nsf",
    "no",
    "n",
    "false",
    "0",
}
_UNKNOWN_WORDS = {"", "nr", "unknown", "no resection", "-1", "?"}

_OUTCOME_COLUMN = re.compile("engel|ilae|outcome|seizure_free|success")
_FOLLOW_UP_COLUMN = re.compile("date|month|year|time|follow")  # such as outcome_date
_ROMAN_NUMERALS = {"i": 1, "ii": 2, "iii": 3, "iv": 4, "v": 5, "vi": 6}
_CLASS = re.compile(
    r"(?P<scale>engel|ilae)? ?(?:class|score)? ?"
    r"(?P<number>iv|vi|v|i{1,3}|[1-6])(?:[.,]0)? ?(?P<subclass>[a-d])?"
)
_ONLY_ILAE_CLASSES = ("5", "6")
_AMBIGUOUS_CLASS = 2  # a success on the ILAE scale, and a failure on Engel's


def read_outcomes(path: Path) -> Outcomes:
    """Return the outcome of each `sub-...` in a table. Without an outcome column, all are None."""
    rows = read_table(path, ("participant_id",))
    scales = {column: _scale_of(column, rows) for column in _outcome_columns(rows)}
    outcomes: Outcomes = {}
    for row in rows:
        if not row.get("participant_id"):
            continue
        subject = "sub-" + re.sub("(?i)^sub-", "", row.get("participant_id"))
        outcome = _first_known_outcome(row, scales)
        if outcomes.setdefault(subject, outcome) != outcome:
            raise InputError(
                f"{row.where}: {subject} already has another outcome. Keep one row for each patient."
            )
    return outcomes


def _outcome_columns(rows: list[Row]) -> list[str]:
    """Return the columns that hold outcomes: plain ones first, then Engel, then ILAE."""
    columns = {
        column
        for row in rows
        for column in row.cells
        if _OUTCOME_COLUMN.search(column) and not _FOLLOW_UP_COLUMN.search(column)
    }
    return sorted(columns, key=lambda column: ("ilae" in column, "engel" in column, column))


def _scale_of(column: str, rows: list[Row]) -> str | None:
    """Return "engel" or "ilae" if a column's name or cells show its scale."""
    if "engel" in column:
        return "engel"
    if "ilae" in column or any(row.get(column) in _ONLY_ILAE_CLASSES for row in rows):
        return "ilae"
    return None


def _first_known_outcome(row: Row, scales: dict[str, str | None]) -> bool | None:
    for column, scale in scales.items():
        outcome = _cell_outcome(row, column, scale)
        if outcome is not None:
            return outcome
    return None


def _cell_outcome(row: Row, column: str, scale: str | None) -> bool | None:
    text = re.sub(r"(?<=\w)[\s_:-]+", " ", row.get(column).casefold()).strip()
    if text in _UNKNOWN_WORDS:
        return None
    if text in _SUCCESS_WORDS:
        return True
    is_class_zero = scale is not None and text == "0"  # which neither scale has
    if text in _FAILURE_WORDS and not is_class_zero:
        return False
    outcome = _class_outcome(text, scale)
    if outcome is None:
        raise InputError(
            f"{row.where}: {column} is '{row.get(column)}', which is no clear outcome. Write it as "
            "in Engel IA, ILAE 2, success, failure or n/a, or name the column engel or ilae."
        )
    return outcome


def _class_outcome(text: str, column_scale: str | None) -> bool | None:
    """Tell whether a class such as "engel ia" is a success. Return None if that is not clear."""
    match = _CLASS.fullmatch(text)
    if not match:
        return None
    number = _ROMAN_NUMERALS.get(match["number"]) or int(match["number"])
    if number != _AMBIGUOUS_CLASS:
        return number < _AMBIGUOUS_CLASS
    if scale := match["scale"] or column_scale:
        return scale == "ilae"
    is_written_as_engel = match["number"] in _ROMAN_NUMERALS or match["subclass"]
    return False if is_written_as_engel else None
