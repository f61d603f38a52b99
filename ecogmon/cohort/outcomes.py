"""Surgical outcomes from `participants.tsv`. Success is Engel class I, or ILAE class 1 or 2."""

import re
from pathlib import Path

from configs.errors import InputError
from streamer.files.tables import Row, read_table

_SUCCESS = {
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
_FAILURE = {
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
_UNKNOWN = {"", "nr", "unknown", "no resection", "-1", "?"}
_ROMAN = {"i": 1, "ii": 2, "iii": 3, "iv": 4, "v": 5, "vi": 6}
_CLASS = re.compile(r"(engel|ilae)? ?(?:class|score)? ?(iv|vi|v|i{1,3}|[1-6])(?:[.,]0)? ?([a-d])?")


def read_outcomes(path: Path) -> dict[str, bool | None]:
    """Return success, failure or None for each `sub-...`. Without an outcome column, all are None."""
    rows = read_table(path, ("participant_id",))
    names = {column for row in rows for column in row.cells}
    columns = sorted(
        (
            each
            for each in names
            if re.search("engel|ilae|outcome|seizure_free|success", each)
            and not re.search("date|month|year|time|follow", each)
        ),
        key=lambda each: ("ilae" in each, "engel" in each, each),
    )
    # Only ILAE has classes above 4.
    is_ilae = {c: "ilae" in c or any(row.get(c) in ("5", "6") for row in rows) for c in columns}
    outcomes: dict[str, bool | None] = {}
    for row in (each for each in rows if each.get("participant_id")):
        subject = "sub-" + re.sub("(?i)^sub-", "", row.get("participant_id"))
        known = (
            _outcome(row, c, "engel" if "engel" in c else "ilae" * is_ilae[c]) for c in columns
        )
        found = next((each for each in known if each is not None), None)
        if outcomes.setdefault(subject, found) != found:
            raise InputError(
                f"{row.where}: {subject} already has another outcome. Keep one row for each patient."
            )
    return outcomes


def _outcome(row: Row, column: str, scale: str) -> bool | None:
    cell = row.get(column).casefold()
    text = re.sub(r"(?<=\w)[\s_:-]+", " ", cell).strip()
    if text in _UNKNOWN:
        return None
    if text in _SUCCESS | _FAILURE and not (scale and text == "0"):
        return text in _SUCCESS
    if found := _CLASS.fullmatch(text):
        grade = _ROMAN.get(found[2]) or int(found[2])
        scale = found[1] or scale or "engel" * bool(found[2] in _ROMAN or found[3])
        if grade != 2 or scale:
            return grade <= (2 if scale == "ilae" else 1)
    raise InputError(
        f"{row.where}: {column} is '{row.get(column)}', which is no clear outcome. Write it as in "
        "Engel IA, ILAE 2, success, failure or n/a, or name the column engel or ilae."
    )
