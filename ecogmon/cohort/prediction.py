"""Apply trained models to an analysed cohort."""

from pathlib import Path

import numpy as np

from configs.errors import InputError
from configs.text import listing
from ecogmon.cohort.input_settings import Difference, differences
from ecogmon.cohort.model_folder import apply_stored_model, read_cards
from ecogmon.cohort.models import RECIPES
from ecogmon.cohort.patient_result import PatientResult, input_rows, read_cohort, unchecked_patients
from ecogmon.cohort.training_set import Membership, TrainingSet, training_set_of
from streamer.files.tables import write_table

PREDICTIONS_FILE = "predictions.tsv"
_DECIMALS = 4


def predict(cohort: Path, models_folder: Path) -> list[str]:
    """Write each patient's probability of success by each model, and return warnings.

    Args:
        cohort: A folder that `run_cohort` wrote. The table goes into it, as `PREDICTIONS_FILE`.
        models_folder: A folder that `train` wrote.
    """
    patients = read_cohort(cohort)
    cards = read_cards(models_folder)
    # Unless they were sent elsewhere, models lie in the folder of the cohort that trained them.
    training_set = training_set_of(cards, [models_folder.resolve().parent, cohort])
    with_input = {
        model: [patient for patient in patients if not patient.why_no_input(model)]
        for model in RECIPES
        if model in cards.models and cards.models[model].performance
    }
    _refuse_other_settings(cohort, with_input, training_set)

    probabilities: dict[str, dict[str, float]] = {}
    for model, usable in with_input.items():
        inputs = input_rows(usable, model)
        predicted = apply_stored_model(models_folder, model, cards.models[model], inputs)
        subjects = [patient.subject for patient in usable]
        rounded = np.round(predicted, _DECIMALS).tolist()
        probabilities[model] = dict(zip(subjects, rounded, strict=True))

    memberships = [training_set.membership(patient) for patient in patients]
    rows = [
        [
            patient.subject,
            *(by_subject.get(patient.subject) for by_subject in probabilities.values()),
            membership,
            "yes" if cards.simulated or patient.simulated else "no",
        ]
        for patient, membership in zip(patients, memberships, strict=True)
    ]
    columns = ["participant_id", *probabilities, "in_training_set", "simulated"]
    write_table(cohort / PREDICTIONS_FILE, columns, rows)

    warnings = _membership_warnings(memberships) + _input_warnings(patients, list(with_input))
    if any(training_set.settings[model] is None for model in with_input):
        warnings.append(
            "The settings with which the models were trained are unknown, and the probabilities "
            "hold only if this cohort's are the same. Train again to have that checked."
        )
    if cards.simulated:
        warnings.append("The models were trained on simulated patients.")
    return warnings


def _refuse_other_settings(
    cohort: Path, with_input: dict[str, list[PatientResult]], training_set: TrainingSet
) -> None:
    """Refuse to give a model inputs that were not made in the same way as its training inputs."""
    mismatches: list[Difference] = []
    subjects = set()
    for model, patients in with_input.items():
        expected = training_set.settings[model]
        for patient in patients:
            if expected is None or patient.settings is None:
                continue
            for difference in differences(patient.settings, expected, model):
                mismatches.append(difference)
                subjects.add(patient.subject)
    if not mismatches:
        return
    described = "; ".join(
        f"{mismatch.key} is {mismatch.value}, but was {mismatch.expected} in training"
        for mismatch in dict.fromkeys(mismatches)
    )
    raise InputError(
        f"The models were trained with other settings than {listing(sorted(subjects), 3)} in "
        f"{cohort}: {described}. Run 'ecogmon cohort run' again with the training settings, or "
        "train models with these."
    )


def _membership_warnings(memberships: list[Membership]) -> list[str]:
    warnings = []
    if trained := memberships.count("yes"):
        warnings.append(
            f"{trained} of these patients trained the models, so their numbers are no predictions."
        )
    if unknown := memberships.count("unknown"):
        warnings.append(
            f"For {unknown} of these patients it is unknown whether they trained the models, "
            "because their signal or the training patients' is not on record. To find out, run "
            "'ecogmon cohort run' on both cohorts and train again."
        )
    return warnings


def _input_warnings(patients: list[PatientResult], models: list[str]) -> list[str]:
    """Say who has no probability at all, and whose inputs could not be checked."""
    subjects_by_reason: dict[str, list[str]] = {}
    predicted = []
    for patient in patients:
        reasons = [reason for model in models if (reason := patient.why_no_input(model))]
        if len(reasons) < len(models):
            predicted.append(patient)
        elif reasons:
            subjects_by_reason.setdefault(reasons[0], []).append(patient.subject)
    warnings = [
        f"There is no probability for {listing(subjects)}: {reason}."
        for reason, subjects in subjects_by_reason.items()
    ]
    return warnings + unchecked_patients(predicted)
