"""Write a cohort's table of patients, and the figure of its effect sizes."""

from pathlib import Path

from display.findings_wording import KINDS
from display.report import cohort_figures
from display.report.cohort_figures import PatientEffect
from ecogmon.cohort.outcomes import Outcomes
from ecogmon.cohort.patient_result import MarkerEffect, PatientResult
from ecogmon.cohort.phase_findings import PhaseFindings
from ecogmon.cohort.responders import CONFLICTING, NoAnswer, Responses
from streamer.files.tables import write_table

TABLE_FILE = "patients.tsv"
FIGURE_FILE = "effects.png"

_OUTCOME_WORDS = {True: "success", False: "failure", None: None}
_YES_OR_NO = {True: "yes", False: "no", None: None}
_RESPONSE_WORDS = {True: "yes", False: "no", NoAnswer.CONTRADICTED: CONFLICTING}


def write_effects(
    cohort: Path,
    patients: list[PatientResult],
    outcomes: Outcomes,
    responses: Responses | None = None,
) -> None:
    """Write the table and the figure into the cohort's folder."""
    markers = list(dict.fromkeys(marker for patient in patients for marker in patient.effects))
    effect_columns = [f"{marker}_{field}" for marker in markers for field in MarkerEffect._fields]
    columns = ["participant_id", "outcome", "simulated", "recordings", *effect_columns, "problems"]
    columns += ["grid_moved", "anaesthesia_changed"]
    columns += [f"{when}_{name}" for when in ("first", "last") for name in _phase_cells(None)]
    rows = [_row(patient, outcomes.get(patient.subject), markers) for patient in patients]
    columns.append("responder")
    for patient, row in zip(patients, rows, strict=True):
        row.append(_RESPONSE_WORDS.get((responses or {}).get(patient.subject, NoAnswer.MISSING)))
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
    row += [_YES_OR_NO[patient.grid_moved], _YES_OR_NO[patient.anaesthesia_changed]]
    for phase in (patient.first_phase, patient.last_phase):
        row.extend(_phase_cells(phase).values())
    return row


def _phase_cells(phase: PhaseFindings | None) -> dict[str, object]:
    """Return a phase's cells by their column's name. None is unknown."""
    cells: dict[str, object] = {"phase": phase.phase if phase else None}
    for kind in KINDS:
        found = phase.kinds.get(kind.name) if phase else None
        cells[f"{kind.name}_contacts"] = _contacts_cell(found.contacts if found else None)
        cells[f"{kind.name}_n_contacts"] = len(found.contacts) if found else None
        cells[f"{kind.name}_highest_per_min"] = found.highest_per_min if found else None
    cells["continuous_spiking"] = _contacts_cell(phase.continuous_spiking if phase else None)
    cells["continuous_share"] = phase.continuous_share if phase else None
    return cells


def _contacts_cell(contacts: list[str] | None) -> str | None:
    return None if contacts is None else ",".join(contacts) or "none"


def _effect_sizes(
    marker: str, patients: list[PatientResult], outcomes: Outcomes
) -> list[PatientEffect]:
    """Return the outcome and the marker's d of each patient who has a d."""
    sizes = []
    for patient in patients:
        effect = patient.effects.get(marker, MarkerEffect())
        if effect.d is not None:
            outcome = outcomes.get(patient.subject)
            sizes.append(PatientEffect(outcome, effect.d, bool(patient.grid_moved)))
    return sizes
