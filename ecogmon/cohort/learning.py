"""Train on an analysed cohort, keep the models without pickle, and apply them to another."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import sklearn
import skops.io
from pydantic import ValidationError

from configs.errors import InputError, plain_reason, unwritable
from display.report import cohort_figures
from ecogmon.cohort import models
from ecogmon.cohort.dataset_analysis import TABLE_FILE
from ecogmon.cohort.outcomes import read_outcomes
from ecogmon.cohort.patient_analysis import PatientResult, read_patient
from ecogmon.version import __version__
from processors.frames import Floats
from processors.summary import DISCLAIMER
from streamer.files.tables import write_table
from streamer.items import Record

CARD_FILE = "models.json"
# Beyond skops's own list, a model file may hold only these.
_TRUSTED = [
    "numpy.dtype",
    "sklearn.calibration._CalibratedClassifier",
    "sklearn.calibration._SigmoidCalibration",
    "sklearn.tree._tree.Tree",
]


class ModelCard(Record):
    """One model. It has a `reason` instead of a `performance` if it could not be trained."""

    description: str
    patients: list[str]
    successes: int
    left_out: dict[str, str]
    performance: models.Performance | None = None
    threshold: float = 0.0
    reason: str | None = None


class Cards(Record):
    """What `models.json` holds. `fingerprints` recognise the training patients again."""

    format: int = 1
    version: str = __version__
    scikit_learn: str = sklearn.__version__
    disclaimer: str = DISCLAIMER
    simulated: bool
    fingerprints: list[str]
    models: dict[str, ModelCard]


def train(
    cohort: Path, outcomes_path: Path | None, out: Path, advance: Callable[[float], None]
) -> Cards:
    patients = _patients(cohort)
    outcomes = read_outcomes(outcomes_path or cohort / TABLE_FILE)
    if out.exists() and (not out.is_dir() or any(out.iterdir())):
        raise InputError(
            f"{out} already exists, and models are never overwritten. Choose another with --out."
        )
    cards, fitted, held_out = {}, {}, {}
    for name, recipe in models.RECIPES.items():
        left_out = {
            each.subject: "no outcome" for each in patients if outcomes.get(each.subject) is None
        }
        subjects, inputs, missing = _inputs(
            [each for each in patients if each.subject not in left_out], name
        )
        success = np.array([outcomes[subject] for subject in subjects], dtype=bool)
        card = ModelCard(
            description=recipe.description,
            patients=subjects,
            successes=int(success.sum()),
            left_out=left_out | missing,
        )
        if min(success.sum(), (~success).sum()) < models.FOLDS:
            why = f" ({next(iter(card.left_out.values()))} for others)" if card.left_out else ""
            reason = (
                f"it needs {models.FOLDS} successes and {models.FOLDS} failures, "
                f"and has {success.sum()} and {(~success).sum()}{why}"
            )
            cards[name] = card.model_copy(update={"reason": reason})
        else:
            predicted = models.held_out_predictions(recipe, inputs, success)
            fitted[name], threshold = models.fit(recipe, inputs, success)
            cards[name] = card.model_copy(
                update={
                    "performance": models.performance(success, predicted),
                    "threshold": threshold,
                }
            )
            held_out[name] = success, predicted
        advance(1.0)
    if not fitted:
        raise InputError(
            f"No model can be trained: for fragility, {cards['fragility'].reason}. Add labelled patients."
        )
    used = [
        each for each in patients if any(each.subject in cards[name].patients for name in fitted)
    ]
    found = Cards(
        simulated=any(each.simulated for each in used),
        fingerprints=[each.fingerprint for each in used],
        models=cards,
    )
    try:
        out.mkdir(parents=True, exist_ok=True)
        for name, estimator in fitted.items():
            skops.io.dump(estimator, out / f"{name}.skops")
        (out / "calibration.png").write_bytes(cohort_figures.calibration(held_out, found.simulated))
        (out / CARD_FILE).write_text(found.model_dump_json(indent=1), encoding="utf-8")
    except OSError as error:
        raise unwritable(out, error) from error
    return found


def predict(cohort: Path, folder: Path) -> tuple[Path, list[str]]:
    """Write each patient's probability of success by each model. Return the table's path, and warnings."""
    patients = _patients(cohort)
    try:
        cards = Cards.model_validate_json((folder / CARD_FILE).read_bytes())
    except (OSError, ValidationError) as error:
        raise InputError(
            f"{folder} has no readable {CARD_FILE}. Name a folder that 'ecogmon cohort train' wrote."
        ) from error
    columns: dict[str, dict[str, float]] = {}
    for name in (
        each for each in models.RECIPES if each in cards.models and cards.models[each].performance
    ):
        subjects, inputs, _ = _inputs(patients, name)
        try:
            estimator = skops.io.load(folder / f"{name}.skops", trusted=_TRUSTED)
            found = (
                estimator.predict_proba(models.thresholded(inputs, cards.models[name].threshold))[
                    :, 1
                ]
                if subjects
                else []
            )
        except Exception as error:  # a file that we did not write can fail in any way
            raise InputError(
                f"{folder / name}.skops cannot be used: {plain_reason(error)}. Train it again."
            ) from error
        columns[name] = dict(zip(subjects, np.round(found, 4).tolist(), strict=True))
    seen = [each.fingerprint in cards.fingerprints for each in patients]
    simulated = ["yes" if cards.simulated or each.simulated else "no" for each in patients]
    rows = [
        [
            each.subject,
            *(column.get(each.subject) for column in columns.values()),
            "yes" if seen[at] else "no",
            simulated[at],
        ]
        for at, each in enumerate(patients)
    ]
    write_table(
        cohort / "predictions.tsv",
        ["participant_id", *columns, "in_training_set", "simulated"],
        rows,
    )
    warnings = [
        f"{sum(seen)} of these patients trained the models, so their numbers are no predictions."
    ] * any(seen)
    return cohort / "predictions.tsv", warnings + [
        "The models were trained on simulated patients."
    ] * cards.simulated


def _patients(cohort: Path) -> list[PatientResult]:
    found = [each for path in sorted(cohort.glob("sub-*")) if (each := read_patient(path))]
    if not found:
        raise InputError(
            f"{cohort} has no analysed patients. Name the folder that 'ecogmon cohort run' wrote."
        )
    return found


def _inputs(patients: list[PatientResult], model: str) -> tuple[list[str], Floats, dict[str, str]]:
    """Return the patients who have this model's input, the inputs, and why the others have none."""
    found = {each.subject: each.features.get(model, "not analysed") for each in patients}
    missing = {subject: value for subject, value in found.items() if isinstance(value, str)}
    subjects = [subject for subject in found if subject not in missing]
    return subjects, np.array([found[subject] for subject in subjects], dtype=np.float64), missing
