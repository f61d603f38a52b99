"""The words and classes in which a table gives the outcome of surgery, and its columns for them."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from streamer.files.tables import Row

YES_WORDS = {"yes", "y", "true"}
NO_WORDS = {"no", "n", "false", "0"}
SUCCESS_WORDS = YES_WORDS | {
    "success",
    "successful",
    "s",
    "good",
    "seizure free",
    "seizurefree",
    "sf",
}
FAILURE_WORDS = NO_WORDS | {
    "failure",
    "fail",
    "failed",
    "f",
    "poor",
    "bad",
    "not seizure free",
    "nsf",
}
RESPONSE_WORDS = {"responder": True, "non responder": False, "nonresponder": False}

# Whole names only: `responder_vns`, or a bare `response`, may be about another treatment.
RESPONDER_COLUMN = re.compile(
    r"(?:is_)?(?:surgical_|surgery_|outcome_)?(?P<negated>non_?)?responders?"
    r"(?:_status|_outcome|_surgery)?"
    r"|(?:surgical|surgery)_response|response_to_surgery"
)
SUBCLASS_COLUMN = re.compile("sub_?(?:class|score|category|type|group|grade)|_sub$|letter")
SUBCLASS_LETTERS = {"a", "b", "c", "d"}
_OUTCOME_COLUMN = re.compile("engel|ilae|outcome|seizure_free|success")
_FOLLOW_UP_COLUMN = re.compile("date|month|year|time|follow")  # such as outcome_date
_ROMAN_NUMERALS = {"i": 1, "ii": 2, "iii": 3, "iv": 4, "v": 5, "vi": 6}
_CLASS = re.compile(
    r"(?P<scale>engel|ilae)? ?(?:class|score)? ?"
    r"(?P<number>iv|vi|v|i{1,3}|[1-6])(?:[.,]0)? ?(?P<subclass>[a-d])?"
)
_ONLY_ILAE_CLASSES = ("5", "6")


class OutcomeClass(NamedTuple):
    """A class such as Engel IVa. `scale` is "engel", "ilae", or None if nothing shows which."""

    scale: str | None
    number: int
    subclass: str | None


def patient_rows(rows: list[Row]) -> Iterator[tuple[str, Row]]:
    """Yield each row that names a patient, with that name as `sub-...`."""
    for row in rows:
        if name := row.get("participant_id"):
            yield "sub-" + re.sub("(?i)^sub-", "", name), row


def outcome_scales(rows: list[Row]) -> dict[str, str | None]:
    """Return the scale of each column of outcomes: plain ones, Engel, ILAE, then those of response."""
    columns = {
        column
        for row in rows
        for column in row.cells
        if _OUTCOME_COLUMN.search(column) and not _FOLLOW_UP_COLUMN.search(column)
    }
    return {column: _scale_of(column, rows) for column in sorted(columns, key=_precedence)}


def _precedence(column: str) -> tuple[bool, bool, bool, str]:
    return bool(RESPONDER_COLUMN.fullmatch(column)), "ilae" in column, "engel" in column, column


def words_in(row: Row, column: str) -> str:
    """Return a cell in lower case, with a space for whatever parts its words."""
    return re.sub(r"(?<=\w)[\s_:\N{HYPHEN}-\N{EM DASH}-]+", " ", row.get(column).casefold()).strip()


def class_in(words: str, column_scale: str | None) -> OutcomeClass | None:
    """Return the class that words such as "engel ia" name, or None if they name none."""
    match = _CLASS.fullmatch(words)
    if not match:
        return None
    number = _ROMAN_NUMERALS.get(match["number"]) or int(match["number"])
    is_written_as_engel = match["number"] in _ROMAN_NUMERALS or match["subclass"]
    scale = match["scale"] or column_scale or ("engel" if is_written_as_engel else None)
    return OutcomeClass(scale, number, match["subclass"])


def _scale_of(column: str, rows: list[Row]) -> str | None:
    """Return "engel" or "ilae" if a column's name or cells show its scale."""
    if "engel" in column:
        return "engel"
    if "ilae" in column or any(row.get(column) in _ONLY_ILAE_CLASSES for row in rows):
        return "ilae"
    return None
