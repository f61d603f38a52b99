"""Surgical outcomes from `participants.tsv`. Success is Engel class I, or ILAE class 1 or 2."""

from pathlib import Path

from configs.errors import InputError
from ecogmon.cohort.outcome_cells import (
    FAILURE_WORDS,
    RESPONDER_COLUMN,
    RESPONSE_WORDS,
    SUBCLASS_COLUMN,
    SUBCLASS_LETTERS,
    SUCCESS_WORDS,
    OutcomeClass,
    class_in,
    outcome_scales,
    patient_rows,
    words_in,
)
from streamer.files.tables import Row, read_table

Outcomes = dict[str, bool | None]  # by subject: success, failure, or None if unknown

# A responder may or may not be free of seizures.
_UNKNOWN_WORDS = {"", "nr", "unknown", "no resection", "-1", "?", *RESPONSE_WORDS}
_AMBIGUOUS_CLASS = 2  # a success on the ILAE scale, and a failure on Engel's


def read_outcomes(path: Path) -> Outcomes:
    """Return the outcome of each `sub-...` in a table. Without an outcome column, all are None."""
    rows = read_table(path, ("participant_id",))
    scales = outcome_scales(rows)
    outcomes: Outcomes = {}
    for subject, row in patient_rows(rows):
        outcome = _first_known_outcome(row, scales)
        if outcomes.setdefault(subject, outcome) != outcome:
            raise InputError(
                f"{row.where}: {subject} already has another outcome. Keep one row for each patient."
            )
    return outcomes


def _first_known_outcome(row: Row, scales: dict[str, str | None]) -> bool | None:
    for column, scale in scales.items():
        outcome = _cell_outcome(row, column, scale)
        if outcome is not None:
            return outcome
    return None


def _cell_outcome(row: Row, column: str, scale: str | None) -> bool | None:
    words = words_in(row, column)
    if words in _UNKNOWN_WORDS:
        return None
    if words in SUBCLASS_LETTERS and SUBCLASS_COLUMN.search(column):
        return None  # success depends on the class alone, which is in another column
    if words in SUCCESS_WORDS:
        return True
    is_class_zero = scale is not None and words == "0"  # which neither scale has
    if words in FAILURE_WORDS and not is_class_zero:
        return False
    named = class_in(words, scale)
    outcome = _is_success(named) if named else None
    if outcome is None and not RESPONDER_COLUMN.fullmatch(column):
        raise InputError(
            f"{row.where}: {column} is '{row.get(column)}', which is no clear outcome. Write it as "
            "in Engel IA, ILAE 2, success, failure or n/a, or name the column engel or ilae."
        )
    return outcome


def _is_success(named: OutcomeClass) -> bool | None:
    """Tell whether a class is a success. Return None if that depends on its unknown scale."""
    if named.number != _AMBIGUOUS_CLASS:
        return named.number < _AMBIGUOUS_CLASS
    return named.scale == "ilae" if named.scale else None
