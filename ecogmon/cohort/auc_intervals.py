"""Intervals for an AUC, and for the difference between two on the same patients."""

import math
from statistics import NormalDist

import numpy as np

from processors.frames import Flags, Floats

_ERROR_RATE = 0.05
# In cross-validation each patient trains the models that score the others, so a chance likeness
# between two patients counts twice. That can double the variance of a useless model's AUC.
_CROSS_VALIDATION_VARIANCE = 2.0
_Z_95 = 1.96
_AUC_GRID_POINTS = 2001  # the interval's ends are found to 0.0005
_ROUNDING_SLACK = 1e-12


def auc_of(success: Flags, predicted: Floats) -> float:
    return float(_wins(success, predicted).mean())


def auc_interval(
    auc: float, successes: int, failures: int, z: float = _Z_95
) -> tuple[float, float]:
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
    plausible = true_auc[(true_auc - auc) ** 2 <= z**2 * variance + _ROUNDING_SLACK]
    return float(plausible[0]), float(plausible[-1])


def difference_interval(
    success: Flags, first: Floats, second: Floats, comparisons: int
) -> tuple[float, float]:
    """Return an interval for the AUC of the `first` held-out predictions less that of the `second`.

    The intervals of this many `comparisons` all hold together with 95% confidence (Bonferroni).
    Each AUC's score interval gives its uncertainty towards either side, and those are combined
    with the correlation between the two. DeLong's variance alone would be zero for a perfect AUC.
    """
    z = NormalDist().inv_cdf(1 - _ERROR_RATE / (2 * comparisons))
    z *= math.sqrt(_CROSS_VALIDATION_VARIANCE)
    wins = [_wins(success, predicted) for predicted in (first, second)]
    aucs = [float(pairs.mean()) for pairs in wins]
    below = []
    above = []
    for auc in aucs:
        low, high = auc_interval(auc, int(success.sum()), int((~success).sum()), z)
        below.append(auc - low)
        above.append(high - auc)
    correlation = _correlation(*wins)
    difference = aucs[0] - aucs[1]
    return (
        difference - _combined(below[0], above[1], correlation),
        difference + _combined(above[0], below[1], correlation),
    )


def _wins(success: Flags, predicted: Floats) -> Floats:
    """Return (successes, failures): 1 where the success is ranked higher, and a half for a tie."""
    return np.asarray((1 + np.sign(predicted[success, None] - predicted[~success])) / 2)


def _correlation(first_wins: Floats, second_wins: Floats) -> float:
    """Return DeLong's correlation between two AUCs, or 0 if one of them shows no variation."""
    covariance = np.zeros((2, 2))
    for axis in (0, 1):
        by_patient = np.array([first_wins.mean(axis), second_wins.mean(axis)])
        covariance += np.cov(by_patient) / by_patient.shape[1]
    scale = math.sqrt(covariance[0, 0] * covariance[1, 1])
    return float(covariance[0, 1] / scale) if scale > _ROUNDING_SLACK else 0.0


def _combined(first: float, second: float, correlation: float) -> float:
    return math.sqrt(max(first**2 + second**2 - 2 * correlation * first * second, 0.0))
