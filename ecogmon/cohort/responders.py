"""Who responded to surgery: Engel I to IVa did, and IVb and IVc did not (Weiss and colleagues, 2022)."""

from collections.abc import Iterator
from enum import Enum
from pathlib import Path

from ecogmon.cohort.outcome_cells import (
    FAILURE_WORDS,
    NO_WORDS,
    RESPONDER_COLUMN,
    RESPONSE_WORDS,
    SUBCLASS_COLUMN,
    SUCCESS_WORDS,
    YES_WORDS,
    OutcomeClass,
    class_in,
    outcome_scales,
    patient_rows,
    words_in,
)
from streamer.files.tables import Row, read_table

CONFLICTING = "conflicting"  # how a cohort's own table keeps a contradiction in the dataset's

_ABBREVIATIONS = {
    "r": True,
    "nr": False,
}  # elsewhere than in a responder column, NR is no resection
_LAST_ENGEL_CLASS = 4
_ENGEL_IV_SUBCLASSES = {"a": True, "b": False, "c": False}  # fewer seizures, as many, more
# ILAE 5 reaches from under 50% fewer seizure days to 100% more, so it holds both kinds of patient.
_ILAE_CLASSES = {1: True, 2: True, 3: True, 4: True, 6: False}


class NoAnswer(Enum):
    """Why a table does not tell whether a patient responded. The values are for the user."""

    MISSING = "no outcome"
    TOO_COARSE = (
        "an outcome that does not tell a responder from a non-responder, such as failure, "
        "ILAE 5, or Engel IV without its letter"
    )
    UNREADABLE = "a responder cell that is neither yes nor no"
    CONTRADICTED = "outcomes that contradict each other"


Responses = dict[str, bool | NoAnswer]  # by subject


def read_responses(path: Path) -> Responses:
    """Return whether each `sub-...` in a table responded. All that it says of them has to agree."""
    rows = read_table(path, ("participant_id",))
    scales = {
        column: scale
        for column, scale in outcome_scales(rows).items()
        if not RESPONDER_COLUMN.fullmatch(column)
    }
    answers: dict[str, set[bool | NoAnswer]] = {}
    for subject, row in patient_rows(rows):
        answers.setdefault(subject, set()).update(_stated(row), _implied(row, scales))
    return {subject: _agreed(own) for subject, own in answers.items()}


def _agreed(answers: set[bool | NoAnswer]) -> bool | NoAnswer:
    if {True, False} <= answers:
        return NoAnswer.CONTRADICTED
    by_weight = (NoAnswer.CONTRADICTED, True, False, NoAnswer.UNREADABLE, NoAnswer.TOO_COARSE)
    return next((answer for answer in by_weight if answer in answers), NoAnswer.MISSING)


def _stated(row: Row) -> Iterator[bool | NoAnswer]:
    """Yield what the row's responder columns say."""
    for column in row.cells:
        heading = RESPONDER_COLUMN.fullmatch(column)
        words = words_in(row, column).removesuffix(".0").removesuffix(",0")
        if not heading or words in ("", "unknown", "?"):
            continue
        if words in {*YES_WORDS, "1", *NO_WORDS}:
            yield (words in NO_WORDS) == bool(heading["negated"])
        elif words == CONFLICTING:
            yield NoAnswer.CONTRADICTED
        else:
            yield (RESPONSE_WORDS | _ABBREVIATIONS).get(words, NoAnswer.UNREADABLE)


def _implied(row: Row, scales: dict[str, str | None]) -> Iterator[bool | NoAnswer]:
    """Yield what follows from the row's outcome columns."""
    letters = {
        words_in(row, column)
        for column, scale in scales.items()
        if scale == "engel" and SUBCLASS_COLUMN.search(column)
    }
    own_letter = letters.pop() if len(letters) == 1 else None  # else it may be another visit's
    for column, scale in scales.items():
        words = words_in(row, column)
        if words in RESPONSE_WORDS:
            yield RESPONSE_WORDS[words]
        elif words in SUCCESS_WORDS:
            yield True
        elif words in FAILURE_WORDS:
            yield NoAnswer.TOO_COARSE
        elif named := class_in(words, scale):
            yield _class_response(named, own_letter)


def _class_response(named: OutcomeClass, own_letter: str | None) -> bool | NoAnswer:
    """Tell whether a class is a responder's. `own_letter` is a subclass from a column of its own."""
    if named.number < _LAST_ENGEL_CLASS:  # on either scale
        return True
    if named.scale == "engel" and named.number == _LAST_ENGEL_CLASS:
        return _ENGEL_IV_SUBCLASSES.get(named.subclass or own_letter or "", NoAnswer.TOO_COARSE)
    if named.scale == "ilae" and not named.subclass:
        return _ILAE_CLASSES.get(named.number, NoAnswer.TOO_COARSE)
    return NoAnswer.TOO_COARSE
