"""Write a cohort's table of patients, and the figure of its effect sizes."""

from pathlib import Path

from display.report import cohort_figures
from ecogmon.cohort.outcomes import Outcomes
from ecogmon.cohort.patient_result import MarkerEffect, PatientResult
from streamer.files.tables import write_table

TABLE_FILE = "patients.tsv"
FIGURE_FILE = "effects.png"

_OUTCOME_WORDS = {True: "success", False: "failure", None: None}


def write_effects(cohort: Path, patients: list[PatientResult], outcomes: Outcomes) -> None:
    """Write the table and the figure into the cohort's folder."""
    markers = list(dict.fromkeys(marker for patient in patients for marker in patient.effects))
    effect_columns = [f"{marker}_{field}" for marker in markers for field in MarkerEffect._fields]
    columns = ["participant_id", "outcome", "simulated", "recordings", *effect_columns, "problems"]
    rows = [_row(patient, outcomes.get(patient.subject), markers) for patient in patients]
    write_table(cohort / TABLE_FILE, columns, rows)

    sizes = {marker: _effect_sizes(marker, patients, outcomes) for marker in markers}
    simulated = any(patient.simulated for patient in patients)
    (cohort / FIGURE_FILE).write_bytes(cohort_figures.effects_by_outcome(sizes, simulated))


def _row(patient: PatientResult, outcome: bool | None, markers: list[str]) -> list[object]:
    row: list[object] = [
        patient.subject,
        _OUTCOME_WORDS[outcome],
        "yes" if patient.simulated else "no",
        patient.recordings,
    ]
    for marker in markers:
        row.extend(patient.effects.get(marker, MarkerEffect()))
    row.append(" ".join(patient.problems))
    return row


def _effect_sizes(
    marker: str, patients: list[PatientResult], outcomes: Outcomes
) -> list[tuple[bool | None, float]]:
    """Return the outcome and the marker's d of each patient who has a d."""
    sizes = []
    for patient in patients:
        effect = patient.effects.get(marker, MarkerEffect())
        if effect.d is not None:
            sizes.append((outcomes.get(patient.subject), effect.d))
    return sizes
