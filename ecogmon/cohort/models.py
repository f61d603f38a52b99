"""The papers' outcome models, evaluated by cross-validation with one row for each patient."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from sklearn import metrics
from sklearn.calibration import CalibratedClassifierCV
from sklearn.ensemble import RandomForestClassifier
from sklearn.impute import SimpleImputer
from sklearn.model_selection import StratifiedKFold, cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from ecogmon.cohort.auc_intervals import auc_interval
from processors.frames import Flags, Floats, Indices

Estimator: TypeAlias = Any  # scikit-learn has no type information

FOLDS = 5
_INNER_FOLDS = 3  # within the training patients, to pick a threshold or to calibrate
_TREES = 200
_INNER_TREES = 25  # fewer, because a forest is fitted for each threshold in each inner fold
_SEED = 0
_SUCCESS_COLUMN = 1  # of `predict_proba`, whose classes are False and True


def _random_forest(trees: int) -> Estimator:
    return RandomForestClassifier(trees, random_state=_SEED)


def _support_vector_machine(_trees: int) -> Estimator:
    return make_pipeline(
        SimpleImputer(strategy="median", add_indicator=True, keep_empty_features=True),
        StandardScaler(),
        CalibratedClassifierCV(SVC(kernel="rbf"), cv=_INNER_FOLDS, ensemble=False),
    )


@dataclass(frozen=True)
class Recipe:
    """How to make a model.

    Attributes:
        build: Returns a new estimator, given the number of trees that a forest should have.
        thresholds: Inputs under the threshold are set to zero. Of several, `fit` picks one.
    """

    description: str
    build: Callable[[int], Estimator]
    thresholds: tuple[float, ...] = (0.0,)


RECIPES = {
    "fragility": Recipe(
        "Plain random forest (not a manifold forest) on fragility quantiles",
        _random_forest,
        thresholds=(0.0, 0.3, 0.4, 0.5, 0.6, 0.7),
    ),
    "source_sink": Recipe("Random forest on source-sink means and SDs", _random_forest),
    "hfo": Recipe("Random forest on HFO rate, as the comparator", _random_forest),
    "fast_ripple_network": Recipe(
        "RBF support vector machine on fast-ripple network measures", _support_vector_machine
    ),
}


@dataclass(frozen=True)
class FittedModel:
    """An estimator, and the threshold with which it was fitted."""

    estimator: Estimator
    threshold: float

    def success_probability(self, inputs: Floats) -> Floats:
        """Return a probability for each row of (patients, measures)."""
        probabilities = self.estimator.predict_proba(_thresholded(inputs, self.threshold))
        return np.asarray(probabilities[:, _SUCCESS_COLUMN])


class Fold(NamedTuple):
    """Some patients' rows, and a model that was fitted without them."""

    held_out: Indices
    model: FittedModel


@dataclass(frozen=True)
class Performance:
    """How well success was predicted for held-out patients. `auc_ci` is a 95% interval."""

    auc: float
    auc_ci: tuple[float, float]
    average_precision: float
    brier: float


def fit(recipe: Recipe, inputs: Floats, success: Flags) -> FittedModel:
    """Fit a model to (patients, measures). Its threshold is chosen from these patients alone."""
    # A threshold that leaves all patients alike scores 0.5, and so would win where the others do worse.
    candidates = [
        candidate
        for candidate in recipe.thresholds
        if np.ptp(_thresholded(inputs, candidate), axis=0).any()
    ]
    threshold = candidates[0] if candidates else recipe.thresholds[0]
    if len(candidates) > 1:
        threshold = max(
            candidates,
            key=lambda candidate: _inner_auc(recipe, _thresholded(inputs, candidate), success),
        )
    estimator = recipe.build(_TREES).fit(_thresholded(inputs, threshold), success)
    return FittedModel(estimator, threshold)


def cross_validate(recipe: Recipe, inputs: Floats, success: Flags) -> list[Fold]:
    """Fit a model without each fifth of the patients. The folds depend on `success` alone."""
    folds = StratifiedKFold(FOLDS, shuffle=True, random_state=_SEED)
    return [
        Fold(held_out, fit(recipe, inputs[training], success[training]))
        for training, held_out in folds.split(inputs, success)
    ]


def predictions_of(folds: list[Fold], inputs: Floats) -> Floats:
    """Return each patient's probability of success, from the fold that held them out."""
    predicted = np.empty(len(inputs))
    for held_out, model in folds:
        predicted[held_out] = model.success_probability(inputs[held_out])
    return predicted


def held_out_predictions(recipe: Recipe, inputs: Floats, success: Flags) -> Floats:
    """Return each patient's probability of success, from a model that never saw them."""
    return predictions_of(cross_validate(recipe, inputs, success), inputs)


def performance(success: Flags, predicted: Floats) -> Performance:
    """Score predicted probabilities of success against the true outcomes."""
    auc = float(metrics.roc_auc_score(success, predicted))
    return Performance(
        auc=auc,
        auc_ci=auc_interval(auc, int(success.sum()), int((~success).sum())),
        average_precision=float(metrics.average_precision_score(success, predicted)),
        brier=float(metrics.brier_score_loss(success, predicted)),
    )


def _thresholded(inputs: Floats, threshold: float) -> Floats:
    return np.where(inputs < threshold, 0.0, inputs) if threshold else inputs


def _inner_auc(recipe: Recipe, inputs: Floats, success: Flags) -> float:
    folds = StratifiedKFold(_INNER_FOLDS, shuffle=True, random_state=_SEED)
    probabilities = cross_val_predict(
        recipe.build(_INNER_TREES), inputs, success, cv=folds, method="predict_proba"
    )
    return float(metrics.roc_auc_score(success, probabilities[:, _SUCCESS_COLUMN]))
