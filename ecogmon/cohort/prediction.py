"""Apply trained models to an analysed cohort."""

from pathlib import Path

import numpy as np

from configs.errors import InputError, plain_reason
from configs.text import listing
from ecogmon.cohort.input_settings import Difference, differences
from ecogmon.cohort.model_folder import Cards, apply_stored_model, read_cards
from ecogmon.cohort.models import RECIPES
from ecogmon.cohort.network_inputs import NETWORK_MODEL, NetworkDefinition
from ecogmon.cohort.patient_result import (
    PatientResult,
    grouped_by_reason,
    input_rows,
    read_cohort,
    unchecked_patients,
)
from ecogmon.cohort.targets import Target
from ecogmon.cohort.training_set import Membership, TrainingSet, training_set_of
from streamer.files.tables import write_table

PREDICTIONS_FILE = "predictions.tsv"
_DECIMALS = 4


def predict(cohort: Path, models_folder: Path) -> tuple[Target, list[str]]:
    """Write each patient's probability by each model. Return what it is of, and warnings.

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
    unlike = _unlike_networks(with_input.get(NETWORK_MODEL, []), cards)
    if unlike:
        with_input[NETWORK_MODEL] = [
            patient for patient in with_input[NETWORK_MODEL] if patient.subject not in unlike
        ]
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
            cards.target.value,
        ]
        for patient, membership in zip(patients, memberships, strict=True)
    ]
    columns = ["participant_id", *probabilities, "in_training_set", "simulated", "probability_of"]
    try:
        write_table(cohort / PREDICTIONS_FILE, columns, rows)
    except OSError as error:
        raise InputError(
            f"Cannot write {cohort / PREDICTIONS_FILE}: {plain_reason(error)}. Close it if it is "
            "open, or copy the cohort to a folder that you may write to."
        ) from error

    warnings = _membership_warnings(memberships) + _input_warnings(patients, list(with_input))
    warnings += [
        f"There is no {NETWORK_MODEL} probability for {subjects}: {reason}. Analyse both cohorts "
        "with this version and train again; if the bands differ, with --set hfo.network_high_hz=off."
        for reason, subjects in grouped_by_reason(unlike).items()
    ]
    if any(training_set.settings[model] is None for model in with_input):
        warnings.append(
            "The settings with which the models were trained are unknown, and the probabilities "
            "hold only if this cohort's are the same. Train again to have that checked."
        )
    if cards.simulated:
        warnings.append("The models were trained on simulated patients.")
    return cards.target, warnings


def _unlike_networks(patients: list[PatientResult], cards: Cards) -> dict[str, str]:
    """Return the subjects whose network measures mean something else than the model's, and why."""
    if not patients:
        return {}
    trained_on = cards.models[NETWORK_MODEL].network or NetworkDefinition()
    return {
        patient.subject: reason
        for patient in patients
        if (reason := patient.why_unlike(trained_on))
    }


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
    without_input = {}
    predicted = []
    for patient in patients:
        reasons = [reason for model in models if (reason := patient.why_no_input(model))]
        if len(reasons) < len(models):
            predicted.append(patient)
        elif reasons:
            without_input[patient.subject] = reasons[0]
    warnings = [
        f"There is no probability for {subjects}: {reason}."
        for reason, subjects in grouped_by_reason(without_input).items()
    ]
    return warnings + unchecked_patients(predicted)
