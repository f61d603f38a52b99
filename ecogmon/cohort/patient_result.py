"""What a cohort keeps of each patient in `patient.json`, beside their case."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
from pydantic import ValidationError

from configs.errors import InputError
from configs.stage_names import is_after_resection_began
from configs.text import listing
from ecogmon.case.folder import CASE_FILE, MARKS_FILE, CaseFolder, CaseInfo
from ecogmon.cohort.fragility_windows import WindowTiming
from ecogmon.cohort.input_settings import InputSettings, input_settings
from ecogmon.cohort.model_inputs import Vector, no_inputs
from ecogmon.cohort.network_inputs import NETWORK_MODEL, NetworkDefinition, why_unlike
from ecogmon.cohort.phase_findings import PhaseFindings
from ecogmon.cohort.signal_digests import digests_of
from processors.frames import Floats
from streamer.items import Mark, Record
from streamer.storage import replacing, whole_lines

PATIENT_FILE = "patient.json"
NO_BASELINE = "no recording from before the resection"


class MarkerEffect(NamedTuple):
    """A marker's change from the first recording to the last. The fields are the table's columns."""

    d: float | None = None
    ci_low: float | None = None
    ci_high: float | None = None
    matched_d: float | None = None
    verdict: str = ""


class PatientResult(Record):
    """One analysed patient.

    Attributes:
        fingerprint: Changes with the files, the settings and the version, and so tells when the
            result is out of date. It does not identify the patient: `signal_digests` do.
        recordings: How many were analysed. It is 0 if the analysis failed.
        features: Each model's input, or the reason why the patient has none.
        has_baseline: False if the first stage is from during or after the resection.
        first_phase: The findings before the resection.
        last_phase: Those after the last resection.
        grid_moved: Whether the two stages of `effects` lie on different tissue.
        anaesthesia_changed: Whether a change of it was marked between or during them.
        timing: How the fragility model's windows lie to a seizure.
        network: What the measures of the fast-ripple network mean.

    The fields from `has_baseline` to `timing` are None where unknown. Release 0.1.0 did not store them.
    """

    format: int = 1
    subject: str
    fingerprint: str
    simulated: bool = False
    recordings: int = 0
    effects: dict[str, MarkerEffect] = {}  # noqa: RUF012
    features: dict[str, Vector | str] = {}  # noqa: RUF012
    problems: tuple[str, ...] = ()
    has_baseline: bool | None = None
    settings: InputSettings | None = None
    signal_digests: list[str] | None = None
    first_phase: PhaseFindings | None = None
    last_phase: PhaseFindings | None = None
    grid_moved: bool | None = None
    anaesthesia_changed: bool | None = None
    timing: WindowTiming | None = None
    network: NetworkDefinition = NetworkDefinition()

    def why_no_input(self, model: str) -> str | None:
        """Return the reason why the patient has no input for a model, or None if they have one."""
        feature = self.features.get(model, "not analysed")
        return feature if isinstance(feature, str) else None

    def why_unlike(self, network: NetworkDefinition) -> str | None:
        """Say why the patient's network measures do not suit a model of these, if they do not."""
        measures = self.features.get(NETWORK_MODEL, [])
        return None if isinstance(measures, str) else why_unlike(measures, self.network, network)


def write_patient(folder: Path, patient: PatientResult) -> None:
    with replacing(folder / PATIENT_FILE) as file:
        file.write(patient.model_dump_json().encode())


def read_patient(folder: Path) -> PatientResult | None:
    """Return the result as it is stored, or None if there is none that can be read."""
    with suppress(OSError, ValidationError):
        return PatientResult.model_validate_json((folder / PATIENT_FILE).read_bytes())
    return None


def read_cohort(cohort: Path) -> list[PatientResult]:
    """Return every analysed patient of a cohort's folder, or refuse a folder that has none."""
    patients = [
        completed_from_case(patient, folder)
        for folder in sorted(cohort.glob("sub-*"))
        if (patient := read_patient(folder))
    ]
    if not patients:
        raise InputError(
            f"{cohort} has no analysed patients. Name the folder that 'ecogmon cohort run' wrote."
        )
    return patients


def input_rows(patients: list[PatientResult], model: str) -> Floats:
    """Return a model's inputs, a row for each of these patients. A missing measure is NaN."""
    return np.array([patient.features[model] for patient in patients], dtype=np.float64)


def grouped_by_reason(reasons: Mapping[str, str]) -> dict[str, str]:
    """Turn each subject's reason into each reason's subjects, listed for a message."""
    return {
        reason: listing(subject for subject, own in reasons.items() if own == reason)
        for reason in dict.fromkeys(reasons.values())
    }


def unchecked_patients(patients: list[PatientResult]) -> list[str]:
    """Return warnings about the patients whose baseline or settings are unknown."""
    remedy = "Run 'ecogmon cohort run' again to check them."
    warnings = []
    if subjects := [patient.subject for patient in patients if patient.has_baseline is None]:
        warnings.append(
            f"It is unknown whether {listing(subjects)} were recorded before the resection. {remedy}"
        )
    if subjects := [patient.subject for patient in patients if patient.settings is None]:
        warnings.append(
            f"It is unknown with which settings {listing(subjects)} were analysed. {remedy}"
        )
    return warnings


def completed_from_case(patient: PatientResult, folder: Path) -> PatientResult:
    """Fill in what release 0.1.0 did not store, as far as the patient's case shows it."""
    update: dict[str, object] = {}
    if patient.settings is None:
        with suppress(OSError, ValidationError):
            info = CaseInfo.model_validate_json((folder / CASE_FILE).read_bytes())
            update["settings"] = input_settings(info.settings)
    if patient.signal_digests is None:
        with suppress(OSError, InputError):
            update["signal_digests"] = digests_of(CaseFolder(folder).recordings)
    if patient.has_baseline is None and (first_stage := _first_marked_stage(folder)):
        if is_after_resection_began(first_stage):
            update["has_baseline"] = False
            update["features"] = no_inputs(NO_BASELINE)
        elif patient.recordings > 1:  # only then are the stages named after the files
            update["has_baseline"] = True
    return patient.model_copy(update=update)


def _first_marked_stage(folder: Path) -> str | None:
    try:
        marks = [Mark.model_validate_json(line) for line in whole_lines(folder / MARKS_FILE)]
    except (OSError, ValidationError):
        return None
    starts = [mark for mark in marks if mark.action == "start"]
    if not starts:
        return None
    return min(starts, key=lambda mark: (mark.recording, mark.sample)).stage
