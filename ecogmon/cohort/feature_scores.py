"""How one feature tells the outcomes apart, and how that differs from fragility."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import stats

from ecogmon.cohort import models
from ecogmon.cohort.auc_intervals import auc_of, difference_interval
from processors.frames import Flags, Floats
from processors.markers import FRAGILITY

Verdict = Literal["better", "worse", "no clear difference"]

CHANCE_AUC = 0.5
_SIGNIFICANCE = 0.05
_LEAST_IN_GROUP = 2  # for an SD
_NO_SPREAD = 1e-9


@dataclass(frozen=True)
class AucDifference:
    """A feature's AUC less fragility's. The intervals of all features hold together at 95%."""

    value: float
    ci: tuple[float, float]
    verdict: Verdict


@dataclass(frozen=True)
class RatioContrast:
    """The interpretability ratio by outcome: medians, Cohen's d, and Holm's Mann-Whitney p."""

    success_median: float
    failure_median: float
    d: float | None
    p: float

    @property
    def is_clear(self) -> bool:
        return self.p < _SIGNIFICANCE


@dataclass(frozen=True)
class FeatureScore:
    """One row of the comparison.

    Attributes:
        predicted: Each patient's probability while they were held out.
        probability_d: Cohen's d of those between the outcomes, or None if they have no spread.
        difference: None for fragility itself.
        ratio: None if too few patients have one.
    """

    predicted: Floats
    performance: models.Performance
    probability_d: float | None
    difference: AucDifference | None
    ratio: RatioContrast | None

    @property
    def beats_chance(self) -> bool:
        return _beats_chance(self.performance)


def score_features(
    success: Flags, predicted: Mapping[str, Floats], ratios: Mapping[str, Floats]
) -> dict[str, FeatureScore]:
    """Score each feature's held-out predictions and interpretability ratios, one for each patient."""
    fragility = predicted[FRAGILITY.name]
    contrasts = _ratio_contrasts(success, ratios)
    performances = {feature: models.performance(success, own) for feature, own in predicted.items()}
    scores = {}
    for feature, own in predicted.items():
        difference = None
        if feature != FRAGILITY.name:
            ci = difference_interval(success, own, fragility, comparisons=len(predicted) - 1)
            difference = AucDifference(
                auc_of(success, own) - auc_of(success, fragility),
                ci,
                _verdict(ci, performances[feature], performances[FRAGILITY.name]),
            )
        scores[feature] = FeatureScore(
            predicted=own,
            performance=performances[feature],
            probability_d=_cohens_d(own[success], own[~success]),
            difference=difference,
            ratio=contrasts.get(feature),
        )
    return scores


def _beats_chance(performance: models.Performance) -> bool:
    return performance.auc_ci[0] > CHANCE_AUC


def _verdict(
    ci: tuple[float, float], own: models.Performance, fragility: models.Performance
) -> Verdict:
    """Name a winner only if it beats chance too: a useless model's AUC can fall far below a half."""
    low, high = ci
    if low > 0 and _beats_chance(own):
        return "better"
    if high < 0 and _beats_chance(fragility):
        return "worse"
    return "no clear difference"


def _ratio_contrasts(success: Flags, ratios: Mapping[str, Floats]) -> dict[str, RatioContrast]:
    groups = {}
    for feature, values in ratios.items():
        known = np.isfinite(values)
        if min((known & success).sum(), (known & ~success).sum()) >= _LEAST_IN_GROUP:
            groups[feature] = values[known & success], values[known & ~success]
    p_values = _holm({feature: _mann_whitney_p(*pair) for feature, pair in groups.items()})
    return {
        feature: RatioContrast(
            float(np.median(good)), float(np.median(bad)), _cohens_d(good, bad), p_values[feature]
        )
        for feature, (good, bad) in groups.items()
    }


def _mann_whitney_p(first: Floats, second: Floats) -> float:
    are_all_equal = np.ptp(np.r_[first, second]) == 0
    return 1.0 if are_all_equal else float(stats.mannwhitneyu(first, second).pvalue)


def _holm(p_values: Mapping[str, float]) -> dict[str, float]:
    adjusted = {}
    highest = 0.0
    for rank, feature in enumerate(sorted(p_values, key=p_values.__getitem__)):
        highest = max(highest, (len(p_values) - rank) * p_values[feature])
        adjusted[feature] = min(highest, 1.0)
    return adjusted


def _cohens_d(first: Floats, second: Floats) -> float | None:
    squares = first.var() * len(first) + second.var() * len(second)
    pooled_sd = math.sqrt(squares / (len(first) + len(second) - 2))
    return float(first.mean() - second.mean()) / pooled_sd if pooled_sd > _NO_SPREAD else None
