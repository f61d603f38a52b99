"""The papers' outcome models, evaluated by cross-validation with one row for each patient."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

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

FOLDS = 5


def _forest(trees: int) -> Any:  # noqa: ANN401 - scikit-learn has no type information
    return RandomForestClassifier(trees, random_state=0)


def _machine(_: int) -> Any:  # noqa: ANN401
    imputer = SimpleImputer(strategy="median", add_indicator=True, keep_empty_features=True)
    return make_pipeline(
        imputer, StandardScaler(), CalibratedClassifierCV(SVC(kernel="rbf"), cv=3, ensemble=False)
    )


@dataclass(frozen=True)
class Recipe:
    """A model. Inputs under the threshold are set to zero; with several, an inner split picks one."""

    description: str
    build: Callable[[int], Any]
    thresholds: tuple[float, ...] = (0.0,)


RECIPES = {
    "fragility": Recipe(
        "Plain random forest (not a manifold forest) on fragility quantiles",
        _forest,
        (0.0, 0.3, 0.4, 0.5, 0.6, 0.7),
    ),
    "source_sink": Recipe("Random forest on source-sink means and SDs", _forest),
    "hfo": Recipe("Random forest on HFO rate, as the comparator", _forest),
    "fast_ripple_network": Recipe(
        "RBF support vector machine on fast-ripple network measures", _machine
    ),
}


@dataclass(frozen=True)
class Performance:
    """Of held-out predictions of success."""

    auc: float
    auc_ci: tuple[float, float]
    average_precision: float
    brier: float


def thresholded(inputs: Floats, threshold: float) -> Floats:
    return np.where(inputs < threshold, 0.0, inputs) if threshold else inputs


def fit(recipe: Recipe, inputs: Floats, success: Flags) -> tuple[Any, float]:
    """Return a fitted estimator and its threshold, which is chosen from these patients alone."""

    def inner_auc(threshold: float) -> float:
        split = StratifiedKFold(3, shuffle=True, random_state=0)
        held_out = cross_val_predict(
            recipe.build(25),
            thresholded(inputs, threshold),
            success,
            cv=split,
            method="predict_proba",
        )
        return _auc(success, held_out[:, 1])

    threshold = (
        max(recipe.thresholds, key=inner_auc)
        if len(recipe.thresholds) > 1
        else recipe.thresholds[0]
    )
    return recipe.build(200).fit(thresholded(inputs, threshold), success), threshold


def held_out_predictions(recipe: Recipe, inputs: Floats, success: Flags) -> Floats:
    """Return each patient's probability of success, from a model that never saw them."""
    predicted = np.empty(len(success))
    for train, test in StratifiedKFold(FOLDS, shuffle=True, random_state=0).split(inputs, success):
        estimator, threshold = fit(recipe, inputs[train], success[train])
        predicted[test] = estimator.predict_proba(thresholded(inputs[test], threshold))[:, 1]
    return predicted


def performance(success: Flags, predicted: Floats) -> Performance:
    """Return the measures, with Hanley and McNeil's variance in a score interval for the AUC.

    A bootstrap would give no width at all when a small cohort happens to separate perfectly.
    """
    auc, (m, n) = _auc(success, predicted), (int(success.sum()), int((~success).sum()))
    true, half = np.linspace(0, 1, 2001), (m + n) / 2 - 1
    variance = (
        true
        * (1 - true)
        * (1 + half * (1 - true) / (2 - true) + half * true / (1 + true))
        / (m * n)
    )
    plausible = true[(true - auc) ** 2 <= 1.96**2 * variance + 1e-12]
    precision, brier = (
        metrics.average_precision_score(success, predicted),
        metrics.brier_score_loss(success, predicted),
    )
    return Performance(
        auc, (float(plausible[0]), float(plausible[-1])), float(precision), float(brier)
    )


def _auc(success: Flags, predicted: Floats) -> float:
    return float(metrics.roc_auc_score(success, predicted))
