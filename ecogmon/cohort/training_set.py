"""What is known of the patients and the settings with which stored models were trained."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from ecogmon.cohort.input_settings import InputSettings, differences
from ecogmon.cohort.model_folder import Cards
from ecogmon.cohort.patient_analysis import OUTDATED_PREFIX
from ecogmon.cohort.patient_result import PatientResult, completed_from_case, read_patient
from ecogmon.cohort.signal_digests import is_same_signal

Membership = Literal["yes", "no", "unknown"]


@dataclass(frozen=True)
class TrainingSet:
    """The training patients, as `Cards` describes them, and each model's settings where known."""

    fingerprints: frozenset[str]
    signal_digests: frozenset[str]
    all_have_digests: bool
    settings: dict[str, InputSettings | None]

    def membership(self, patient: PatientResult) -> Membership:
        """Say whether a patient trained the models. "No" takes the signals of both sides."""
        if patient.signal_digests:
            if is_same_signal(patient.signal_digests, self.signal_digests):
                return "yes"
            if self.all_have_digests:
                return "no"
        return "yes" if patient.fingerprint in self.fingerprints else "unknown"


def training_set_of(cards: Cards, cohorts: list[Path]) -> TrainingSet:
    """Return what the cards say of their training set, or else what can be found out about it.

    Release 0.1.0 stored only fingerprints. A fingerprint covers the files and the settings, so a
    result that has one of them is a training patient's, analysed with the training settings.

    Args:
        cards: The stored models' cards.
        cohorts: The folders in which to look for such results, the likeliest first.
    """
    fingerprints = frozenset(cards.fingerprints)
    if cards.signal_digests is not None:
        return TrainingSet(
            fingerprints,
            frozenset(cards.signal_digests),
            cards.all_have_digests,
            {model: card.settings for model, card in cards.models.items()},
        )
    patients = _find_patients(fingerprints, cohorts)
    with_digests = [patient.signal_digests for patient in patients if patient.signal_digests]
    settings = {}
    for model, card in cards.models.items():
        trained_on = [patient for patient in patients if patient.subject in card.patients]
        settings[model] = _shared_settings(trained_on, model)
    return TrainingSet(
        fingerprints,
        frozenset(digest for digests in with_digests for digest in digests),
        len(with_digests) == len(fingerprints),
        settings,
    )


def _find_patients(fingerprints: frozenset[str], cohorts: list[Path]) -> list[PatientResult]:
    patients: dict[str, PatientResult] = {}
    for cohort in cohorts:
        for folder in [*cohort.glob("sub-*"), *cohort.glob(f"{OUTDATED_PREFIX}*")]:
            patient = read_patient(folder)
            if patient is None or patient.fingerprint in patients:
                continue
            if patient.fingerprint in fingerprints:
                patients[patient.fingerprint] = completed_from_case(patient, folder)
    return list(patients.values())


def _shared_settings(patients: list[PatientResult], model: str) -> InputSettings | None:
    """Return the patients' settings, or None if they are unknown or do not agree."""
    known = [patient.settings for patient in patients if patient.settings]
    if not known or any(differences(settings, known[0], model) for settings in known):
        return None
    return known[0]
