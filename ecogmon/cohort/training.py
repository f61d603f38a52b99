"""Train the outcome models on an analysed cohort."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path

import numpy as np

from configs.errors import InputError
from configs.text import listing
from display.report import cohort_figures
from ecogmon.cohort import models
from ecogmon.cohort.effects_table import TABLE_FILE
from ecogmon.cohort.input_settings import InputSettings, differences, for_model
from ecogmon.cohort.model_folder import Cards, ModelCard, write_models
from ecogmon.cohort.outcomes import Outcomes, read_outcomes
from ecogmon.cohort.patient_result import PatientResult, input_rows, read_cohort, unchecked_patients
from ecogmon.cohort.signal_digests import is_same_signal
from processors.frames import Flags


@dataclass(frozen=True)
class _Selection:
    """The patients who can train one model, their outcomes, and why the others cannot."""

    patients: list[PatientResult]
    success: Flags
    left_out: dict[str, str]

    def why_too_few(self) -> str | None:
        successes = int(self.success.sum())
        failures = len(self.success) - successes
        if min(successes, failures) >= models.FOLDS:
            return None
        reason = (
            f"it needs {models.FOLDS} successes and {models.FOLDS} failures, "
            f"and has {successes} and {failures}"
        )
        if self.left_out:
            reason += f" ({next(iter(self.left_out.values()))} for others)"
        return reason


def train(
    cohort: Path, outcomes_path: Path | None, out: Path, advance: Callable[[float], None]
) -> tuple[Cards, list[str]]:
    """Fit, cross-validate and store each model that has enough patients. Return cards and warnings.

    Args:
        cohort: A folder that `run_cohort` wrote.
        outcomes_path: A table of outcomes, or None for those in the cohort's own table.
        out: A new folder for the models.
        advance: Called with 1 after each model.
    """
    patients = read_cohort(cohort)
    outcomes = read_outcomes(outcomes_path or cohort / TABLE_FILE)
    if out.exists() and (not out.is_dir() or any(out.iterdir())):
        raise InputError(
            f"{out} already exists, and models are never overwritten. Choose another with --out."
        )
    selections = {name: _select(patients, outcomes, name) for name in models.RECIPES}
    trainable = {
        name: selection for name, selection in selections.items() if not selection.why_too_few()
    }
    if not trainable:
        raise InputError(
            f"No model can be trained: for fragility, {selections['fragility'].why_too_few()}. "
            "Add labelled patients."
        )
    _refuse_mixed_settings(cohort, trainable)

    model_cards = {}
    fitted = {}
    held_out = {}
    for name, selection in selections.items():
        recipe = models.RECIPES[name]
        performance = None
        if name in trainable:
            inputs = input_rows(selection.patients, name)
            predicted = models.held_out_predictions(recipe, inputs, selection.success)
            held_out[name] = (selection.success, predicted)
            performance = models.performance(selection.success, predicted)
            fitted[name] = models.fit(recipe, inputs, selection.success)
        model_cards[name] = ModelCard(
            description=recipe.description,
            patients=[patient.subject for patient in selection.patients],
            successes=int(selection.success.sum()),
            left_out=selection.left_out,
            performance=performance,
            threshold=fitted[name].threshold if name in fitted else 0.0,
            reason=selection.why_too_few(),
            settings=_recorded_settings(selection.patients, name) if name in fitted else None,
        )
        advance(1.0)

    used_subjects = {subject for name in fitted for subject in model_cards[name].patients}
    used = [patient for patient in patients if patient.subject in used_subjects]
    cards = Cards(
        simulated=any(patient.simulated for patient in used),
        fingerprints=[patient.fingerprint for patient in used],
        models=model_cards,
        all_have_digests=all(patient.signal_digests for patient in used),
        signal_digests=sorted(
            {digest for patient in used for digest in patient.signal_digests or []}
        ),
    )
    write_models(out, cards, fitted, cohort_figures.calibration(held_out, cards.simulated))
    return cards, [*unchecked_patients(used), *_repeated_patients(used)]


def _select(patients: list[PatientResult], outcomes: Outcomes, model: str) -> _Selection:
    left_out = {
        patient.subject: "no outcome"
        for patient in patients
        if outcomes.get(patient.subject) is None
    }
    for patient in patients:
        if reason := patient.why_no_input(model):
            left_out.setdefault(patient.subject, reason)
    selected = [patient for patient in patients if patient.subject not in left_out]
    success = np.array([outcomes[patient.subject] for patient in selected], dtype=bool)
    return _Selection(selected, success, left_out)


def _refuse_mixed_settings(cohort: Path, selections: dict[str, _Selection]) -> None:
    """Refuse to train a model on inputs that were not all made in the same way."""
    subjects_by_value: dict[str, dict[str, set[str]]] = {}
    for model, selection in selections.items():
        known = {
            patient.subject: patient.settings for patient in selection.patients if patient.settings
        }
        for first, second in combinations(known, 2):
            if known[first] == known[second]:
                continue
            for difference in differences(known[second], known[first], model):
                by_value = subjects_by_value.setdefault(difference.key, {})
                by_value.setdefault(difference.expected, set()).add(first)
                by_value.setdefault(difference.value, set()).add(second)
    if not subjects_by_value:
        return
    described = []
    for key, by_value in subjects_by_value.items():
        groups = [f"{value} for {listing(sorted(names), 3)}" for value, names in by_value.items()]
        described.append(f"{key} is {' but '.join(groups)}")
    raise InputError(
        f"The patients in {cohort} were analysed with different settings: {'; '.join(described)}. "
        "Run 'ecogmon cohort run' again with one set of settings, and move away the folder of "
        "anyone whom it cannot analyse."
    )


def _recorded_settings(patients: list[PatientResult], model: str) -> InputSettings | None:
    """Return the settings that the patients share, or None if nobody's are known."""
    for patient in patients:
        if patient.settings:
            return for_model(patient.settings, model)
    return None


def _repeated_patients(patients: list[PatientResult]) -> list[str]:
    """Return a warning for each pair with the same signal, which cross-validation may split."""
    return [
        f"{first.subject} and {second.subject} have the same signal, so the cross-validation is "
        "too optimistic. Remove one, and train again."
        for first, second in combinations(patients, 2)
        if is_same_signal(first.signal_digests or [], second.signal_digests or [])
    ]
