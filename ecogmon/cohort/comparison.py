"""Fit fragility's forest to every other feature, on the same patients (Li and colleagues, 2020)."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import numpy as np
from sklearn.utils.parallel import Parallel, delayed

from configs.errors import InputError
from configs.text import listing
from ecogmon.cohort import models
from ecogmon.cohort.feature_heatmaps import FEATURE_TITLES, NO_SAMPLES, PAPERS_REFERENCE
from ecogmon.cohort.feature_inputs import FeatureInput, PatientFeatures, patient_features
from ecogmon.cohort.feature_scores import FeatureScore, score_features
from ecogmon.cohort.fragility_windows import timing_warnings
from ecogmon.cohort.importance import Importance, permutation_importance
from ecogmon.cohort.patient_result import grouped_by_reason
from ecogmon.cohort.selection import Selection
from processors.frames import Flags, Floats
from processors.markers import FRAGILITY

Advance = Callable[[float], None]
_Result = TypeVar("_Result")

_ALL_CORES = -1


@dataclass(frozen=True)
class ComparedPatients:
    """The patients who take part, and their features by subject in the same order."""

    selection: Selection
    features: dict[str, PatientFeatures]

    @property
    def simulated(self) -> bool:
        return any(patient.simulated for patient in self.selection.patients)

    @property
    def reference(self) -> str:
        return " or ".join(sorted({own.reference for own in self.features.values()}))

    def inputs_of(self, feature: str) -> list[FeatureInput] | str:
        """Return a feature of every patient, or say who lacks it. With fewer it would not be paired."""
        inputs = {subject: own.inputs[feature] for subject, own in self.features.items()}
        lacking = {subject: own for subject, own in inputs.items() if isinstance(own, str)}
        if not lacking:
            return [own for own in inputs.values() if isinstance(own, FeatureInput)]
        reasons = []
        for reason in dict.fromkeys(lacking.values()):
            subjects = [subject for subject, own in lacking.items() if own == reason]
            who = "every patient" if len(subjects) == len(inputs) else listing(subjects, 2)
            reasons.append(f"{reason}: {who}")
        return "; ".join(reasons)


@dataclass(frozen=True)
class Comparison:
    """Each feature's score or the reason why it has none, and the importance of fragility's inputs."""

    patients: ComparedPatients
    scores: dict[str, FeatureScore | str]
    fragility: FeatureScore
    importance: Importance


def gather_features(
    cohort: Path, selection: Selection, workers: int | None, advance: Advance
) -> tuple[ComparedPatients, list[str]]:
    """Compute the features of the fragility model's patients. Return those, and warnings.

    Args:
        cohort: A folder that `run_cohort` wrote.
        selection: The patients of the fragility model.
        workers: How many processes to use, or None for one on each core.
        advance: Called with 1 after each patient.
    """
    _refuse_too_few(selection)
    subjects = [patient.subject for patient in selection.patients]
    jobs = ((cohort.absolute() / subject,) for subject in subjects)
    results = dict(zip(subjects, _run(patient_features, jobs, workers, advance), strict=True))
    left_out = {subject: own for subject, own in results.items() if isinstance(own, str)}
    features = {subject: own for subject, own in results.items() if not isinstance(own, str)}
    selection = selection.without(left_out)
    _refuse_too_few(selection)
    warnings = [
        f"The comparison leaves out {names} from every row, for {reason}."
        for reason, names in grouped_by_reason(left_out).items()
    ]
    if not all(patient.timing for patient in selection.patients):  # or training tells of it
        warnings += timing_warnings({subject: own.timing for subject, own in features.items()})
    return ComparedPatients(selection, features), warnings + _footing_warnings(features)


def compare_features(
    patients: ComparedPatients, workers: int | None, advance: Advance
) -> Comparison:
    """Cross-validate a forest on each feature. `advance` is called with 1 for each of them."""
    inputs = {feature: patients.inputs_of(feature) for feature in FEATURE_TITLES}
    reasons = {feature: own for feature, own in inputs.items() if isinstance(own, str)}
    available = {feature: own for feature, own in inputs.items() if not isinstance(own, str)}
    advance(len(reasons))

    success = patients.selection.success
    jobs = (
        (np.array([own.quantiles for own in rows]), success, feature == FRAGILITY.name)
        for feature, rows in available.items()
    )
    results = dict(zip(available, _run(_cross_validate, jobs, workers, advance), strict=True))
    scores = score_features(
        success,
        {feature: predicted for feature, (predicted, _) in results.items()},
        {feature: np.array([own.ratio for own in rows]) for feature, rows in available.items()},
    )
    (importance,) = (importance for _, importance in results.values() if importance)
    in_order = {feature: reasons.get(feature) or scores[feature] for feature in FEATURE_TITLES}
    return Comparison(patients, in_order, scores[FRAGILITY.name], importance)


def _cross_validate(
    inputs: Floats, success: Flags, with_importance: bool
) -> tuple[Floats, Importance | None]:
    folds = models.cross_validate(models.RECIPES[FRAGILITY.name], inputs, success)
    importance = permutation_importance(folds, inputs, success) if with_importance else None
    return models.predictions_of(folds, inputs), importance


def _run(
    function: Callable[..., _Result],
    jobs: Iterable[tuple[object, ...]],
    workers: int | None,
    advance: Advance,
) -> Iterator[_Result]:
    """Yield the function's result for each job's arguments, in order, from several processes."""
    pool = Parallel(n_jobs=workers or _ALL_CORES, return_as="generator", max_nbytes=None)
    for result in pool(delayed(function)(*arguments) for arguments in jobs):
        advance(1)
        yield result


def _refuse_too_few(selection: Selection) -> None:
    if not (reason := selection.why_too_few()):
        return
    remedy = "Add labelled patients"
    if NO_SAMPLES in selection.left_out.values():
        remedy = "Move those patients' folders out of the cohort and run 'ecogmon cohort run' again"
    raise InputError(
        f"Fragility cannot be compared with other features: {reason}. {remedy}, or train without "
        "--compare."
    )


def _footing_warnings(features: Mapping[str, PatientFeatures]) -> list[str]:
    """Say how these patients' data differ from the paper's."""
    warnings = []
    if not any(own.timing.seizures for own in features.values()):
        warnings.append(
            "No seizure is marked, so this compares the start of each recording. The paper "
            "compares the time around a seizure's onset."
        )
    if paired := [name for name, own in features.items() if own.reference != PAPERS_REFERENCE]:
        warnings.append(
            f"The contacts of {listing(paired)} are bipolar pairs, so none of their features has "
            "the paper's average reference."
        )
    if len(rates_hz := sorted({round(own.rate_hz) for own in features.values()})) > 1:
        warnings.append(
            f"The patients were sampled at different rates ({listing(map(str, rates_hz))} Hz). "
            "Fragility depends on the rate, so a forest can learn the rate in place of the outcome."
        )
    return warnings
