"""Train the outcome models on an analysed cohort."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path

from configs.errors import InputError
from configs.text import listing
from display.report import cohort_figures
from ecogmon.cohort import models
from ecogmon.cohort.effects_table import TABLE_FILE
from ecogmon.cohort.fragility_windows import timing_warnings
from ecogmon.cohort.input_settings import InputSettings, differences, for_model
from ecogmon.cohort.model_folder import Cards, ModelCard, require_free_folder, write_models
from ecogmon.cohort.network_inputs import NETWORK_MODEL
from ecogmon.cohort.patient_result import (
    PatientResult,
    grouped_by_reason,
    input_rows,
    read_cohort,
    unchecked_patients,
)
from ecogmon.cohort.selection import NO_OUTCOME, Answers, Selection, read_answers, select
from ecogmon.cohort.signal_digests import is_same_signal
from ecogmon.cohort.targets import Target

_RESPONDER_REMEDY = (
    "Give Engel classes with their letter, as in IVb, or a responder column of yes and no: in the "
    "dataset's participants.tsv before 'ecogmon cohort run', or in a table named with --outcomes."
)


@dataclass(frozen=True)
class TrainingPlan:
    """Who trains each model, where the models go, and what to tell the user of those left out."""

    out: Path
    target: Target
    selections: dict[str, Selection]
    warnings: list[str]


def train(
    cohort: Path, outcomes_path: Path | None, out: Path, advance: Callable[[float], None]
) -> tuple[Cards, list[str]]:
    """Plan and train the models of success in one go. See `plan_training` and `train_planned`."""
    return train_planned(plan_training(cohort, outcomes_path, out, Target.SUCCESS), advance)


def plan_training(
    cohort: Path, outcomes_path: Path | None, out: Path, target: Target
) -> TrainingPlan:
    """Choose each model's patients, or refuse if no model can be trained. Nothing is stored.

    Args:
        cohort: A folder that `run_cohort` wrote.
        outcomes_path: A table of outcomes, or None for those in the cohort's own table.
        out: A new folder for the models.
        target: What the models are to predict.
    """
    patients = read_cohort(cohort)
    table = outcomes_path or cohort / TABLE_FILE
    answers = read_answers(table, target)
    require_free_folder(out)
    selections = {name: select(patients, answers, target, name) for name in models.RECIPES}
    trainable = {
        name: selection for name, selection in selections.items() if not selection.why_too_few()
    }
    if not trainable:
        remedy = "Add labelled patients."
        if target is Target.RESPONDER and _unanswered(patients, answers):
            remedy = _RESPONDER_REMEDY
        elif not answers and False in read_answers(table, Target.RESPONDER).values():
            remedy += " The table says only who responded: to predict that, add --target responder."
        raise InputError(
            f"No model can be trained: for fragility, {selections['fragility'].why_too_few()}. "
            + remedy
        )
    _refuse_mixed_settings(cohort, trainable)
    warnings = _unlike_networks(patients, selections[NETWORK_MODEL])
    if target is Target.RESPONDER:
        warnings += _unknown_responses(_unanswered(patients, answers))
    return TrainingPlan(out, target, selections, warnings)


def train_planned(plan: TrainingPlan, advance: Callable[[float], None]) -> tuple[Cards, list[str]]:
    """Fit, cross-validate and store each model that has enough patients. Return cards and warnings.

    `advance` is called with 1 after each model.
    """
    model_cards = {}
    fitted = {}
    held_out = {}
    for name, selection in plan.selections.items():
        recipe = models.RECIPES[name]
        performance = None
        if not selection.why_too_few():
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
            network=selection.network,
        )
        advance(1.0)

    by_subject = {
        patient.subject: patient for name in fitted for patient in plan.selections[name].patients
    }
    used = [by_subject[subject] for subject in sorted(by_subject)]
    cards = Cards(
        simulated=any(patient.simulated for patient in used),
        fingerprints=[patient.fingerprint for patient in used],
        models=model_cards,
        all_have_digests=all(patient.signal_digests for patient in used),
        signal_digests=sorted(
            {digest for patient in used for digest in patient.signal_digests or []}
        ),
        target=plan.target,
    )
    words = plan.target.words
    calibration = cohort_figures.calibration(held_out, cards.simulated, words.event, words.good)
    write_models(plan.out, cards, fitted, calibration)
    timings = {patient.subject: patient.timing for patient in used if patient.timing}
    return cards, [
        *plan.warnings,
        *timing_warnings(timings),
        *unchecked_patients(used),
        *_repeated_patients(used),
    ]


def _unanswered(patients: list[PatientResult], answers: Answers) -> dict[str, str]:
    """Return the subjects whose outcome is not known, and why."""
    return {
        patient.subject: answer
        for patient in patients
        if isinstance(answer := answers.get(patient.subject, NO_OUTCOME), str)
    }


def _unknown_responses(reasons: dict[str, str]) -> list[str]:
    warnings = [
        f"Left out for {reason}: {subjects}."
        for reason, subjects in grouped_by_reason(reasons).items()
    ]
    return [*warnings, _RESPONDER_REMEDY] if warnings else []


def _unlike_networks(patients: list[PatientResult], selection: Selection) -> list[str]:
    """Say who was left out because their network measures mean something else than the rest's."""
    unlike = {
        patient.subject: reason
        for patient in patients
        if selection.network
        and (reason := patient.why_unlike(selection.network))
        and selection.left_out[patient.subject] == reason
    }
    return [
        f"The {NETWORK_MODEL} model leaves out {subjects}: {reason}. To include them, run "
        "'ecogmon cohort run' again; if the bands differ, with --set hfo.network_high_hz=off."
        for reason, subjects in grouped_by_reason(unlike).items()
    ]


def _refuse_mixed_settings(cohort: Path, selections: dict[str, Selection]) -> None:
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
