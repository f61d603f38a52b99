"""Which of a cohort's patients can train a model."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ecogmon.cohort.models import FOLDS
from ecogmon.cohort.network_inputs import NETWORK_MODEL, NetworkDefinition
from ecogmon.cohort.outcomes import read_outcomes
from ecogmon.cohort.patient_result import PatientResult
from ecogmon.cohort.responders import NoAnswer, read_responses
from ecogmon.cohort.targets import Target
from processors.frames import Flags

Answers = Mapping[str, bool | str]  # by subject: whether the target was reached, or why unknown

NO_OUTCOME = NoAnswer.MISSING.value


@dataclass(frozen=True)
class Selection:
    """The patients who can train one model, their outcomes, and why the others cannot.

    Attributes:
        success: Whether each patient reached the target.
        network: For the model of fast-ripple networks, how its inputs were made.
    """

    target: Target
    patients: list[PatientResult]
    success: Flags
    left_out: dict[str, str]
    network: NetworkDefinition | None = None

    def without(self, reasons: Mapping[str, str]) -> "Selection":
        """Return the selection without some of its subjects, who are given with the reason."""
        stays = np.array([patient.subject not in reasons for patient in self.patients], dtype=bool)
        patients = [patient for patient in self.patients if patient.subject not in reasons]
        left_out = {**self.left_out, **reasons}
        return Selection(self.target, patients, self.success[stays], left_out, self.network)

    def why_too_few(self) -> str | None:
        successes = int(self.success.sum())
        failures = len(self.success) - successes
        if min(successes, failures) >= FOLDS:
            return None
        words = self.target.words
        reason = (
            f"it needs {FOLDS} {words.good} and {FOLDS} {words.bad}, "
            f"and has {successes} and {failures}"
        )
        if self.left_out:
            commonest, _ = Counter(self.left_out.values()).most_common(1)[0]
            reason += f" ({commonest} for others)"
        return reason


def read_answers(table: Path, target: Target) -> Answers:
    if target is Target.RESPONDER:
        return {
            subject: response.value if isinstance(response, NoAnswer) else response
            for subject, response in read_responses(table).items()
        }
    return {
        subject: outcome for subject, outcome in read_outcomes(table).items() if outcome is not None
    }


def select(
    patients: list[PatientResult], answers: Answers, target: Target, model: str
) -> Selection:
    """Choose the patients who have an outcome, and inputs that all mean the same."""
    left_out = {}
    for patient in patients:
        if isinstance(answer := answers.get(patient.subject, NO_OUTCOME), str):
            left_out[patient.subject] = answer
    for patient in patients:
        if reason := patient.why_no_input(model):
            left_out.setdefault(patient.subject, reason)
    selected = [patient for patient in patients if patient.subject not in left_out]
    success = np.array([answers[patient.subject] for patient in selected], dtype=bool)
    if model != NETWORK_MODEL or not selected:
        return Selection(target, selected, success, left_out)

    network = _commonest_network(selected)
    unlike = {
        patient.subject: reason for patient in selected if (reason := patient.why_unlike(network))
    }
    return Selection(target, selected, success, left_out, network).without(unlike)


def _commonest_network(patients: list[PatientResult]) -> NetworkDefinition:
    """Return the definition that most patients fit, and of equals the newest and widest."""

    def rank(network: NetworkDefinition) -> tuple[int, int, tuple[float, float]]:
        fitting = sum(not patient.why_unlike(network) for patient in patients)
        return fitting, network.revision, network.band_hz

    return max({patient.network for patient in patients}, key=rank)
