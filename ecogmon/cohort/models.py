"""The papers' outcome models, evaluated by cross-validation with one row for each patient."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from sklearn import metrics
from sklearn.calibration import CalibratedClassifierCV
from sklearn.ensemble import RandomForestClassifier
from sklearn.impute import SimpleImputer
from sklearn.model_selection import StratifiedKFold, cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from processors.frames import Flags, Floats

Estimator: TypeAlias = Any  # scikit-learn has no type information

FOLDS = 5
_INNER_FOLDS = 3  # within the training patients, to pick a threshold or to calibrate
_TREES = 200
_INNER_TREES = 25  # fewer, because a forest is fitted for each threshold in each inner fold
_SEED = 0
_SUCCESS_COLUMN = 1  # of `predict_proba`, whose classes are False and True

_Z_95 = 1.96
_AUC_GRID_POINTS = 2001  # the interval's ends are found to 0.0005
_ROUNDING_SLACK = 1e-12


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


@dataclass(frozen=True)
class Performance:
    """How well success was predicted for held-out patients. `auc_ci` is a 95% interval."""

    auc: float
    auc_ci: tuple[float, float]
    average_precision: float
    brier: float


def fit(recipe: Recipe, inputs: Floats, success: Flags) -> FittedModel:
    """Fit a model to (patients, measures). Its threshold is chosen from these patients alone."""
    threshold = recipe.thresholds[0]
    if len(recipe.thresholds) > 1:
        threshold = max(
            recipe.thresholds,
            key=lambda candidate: _inner_auc(recipe, _thresholded(inputs, candidate), success),
        )
    estimator = recipe.build(_TREES).fit(_thresholded(inputs, threshold), success)
    return FittedModel(estimator, threshold)


def held_out_predictions(recipe: Recipe, inputs: Floats, success: Flags) -> Floats:
    """Return each patient's probability of success, from a model that never saw them."""
    predicted = np.empty(len(success))
    folds = StratifiedKFold(FOLDS, shuffle=True, random_state=_SEED)
    for training, held_out in folds.split(inputs, success):
        model = fit(recipe, inputs[training], success[training])
        predicted[held_out] = model.success_probability(inputs[held_out])
    return predicted


def performance(success: Flags, predicted: Floats) -> Performance:
    """Score predicted probabilities of success against the true outcomes."""
    auc = float(metrics.roc_auc_score(success, predicted))
    return Performance(
        auc=auc,
        auc_ci=_auc_interval(auc, int(success.sum()), int((~success).sum())),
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


def _auc_interval(auc: float, successes: int, failures: int) -> tuple[float, float]:
    """Return a score interval with Hanley and McNeil's variance: the true AUCs that fit this one.

    A bootstrap would give no width at all when a small cohort happens to separate perfectly.
    """
    true_auc = np.linspace(0, 1, _AUC_GRID_POINTS)
    others_in_group = (successes + failures) / 2 - 1
    inflation = (
        1
        + others_in_group * (1 - true_auc) / (2 - true_auc)
        + others_in_group * true_auc / (1 + true_auc)
    )
    variance = true_auc * (1 - true_auc) * inflation / (successes * failures)
    plausible = true_auc[(true_auc - auc) ** 2 <= _Z_95**2 * variance + _ROUNDING_SLACK]
    return float(plausible[0]), float(plausible[-1])
