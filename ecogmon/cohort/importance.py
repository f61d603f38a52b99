"""Which quantiles and times a forest relies on, by shuffling them among held-out patients.

Neighbouring quantiles and windows stand in for each other, so a single input shows nothing when it
is shuffled. They are shuffled in groups, from small ones up to a whole side.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np

from ecogmon.cohort.auc_intervals import auc_of
from ecogmon.cohort.fragility_windows import QUANTILES, WINDOWS
from ecogmon.cohort.models import Fold, predictions_of
from processors.frames import Flags, Floats, Indices

SIDES = ("onset zone", "other contacts")
# The paper found that only the 90th percentile and above mattered. The last of each list is the whole.
QUANTILE_GROUPS = {
    "90 to 100": range(8, 10),
    "60 to 80": range(5, 8),
    "10 to 50": range(5),
    "all": range(len(QUANTILES)),
}
_GROUP_WINDOWS = 15
WINDOW_GROUPS = (
    *(range(first, first + _GROUP_WINDOWS) for first in range(0, WINDOWS, _GROUP_WINDOWS)),
    range(WINDOWS),
)
SHUFFLES = 20
_SEED = 0


@dataclass(frozen=True)
class Importance:
    """What shuffling a group costs, as (shuffles, `SIDES`, `QUANTILE_GROUPS`, `WINDOW_GROUPS`).

    Attributes:
        auc_fall: The paper's measure. It stays at 0 while other inputs keep the patients in order.
        brier_rise: This moves as soon as the probabilities do.
    """

    auc_fall: Floats
    brier_rise: Floats


def permutation_importance(folds: list[Fold], inputs: Floats, success: Flags) -> Importance:
    """Shuffle each group among the patients whom a fold held out, and score all patients together."""
    rng = np.random.default_rng(_SEED)
    donors = [rng.permuted(np.tile(fold.held_out, (SHUFFLES, 1)), axis=1) for fold in folds]
    intact = predictions_of(folds, inputs)
    auc_falls = []
    brier_rises = []
    for columns in _groups():
        predicted = np.empty((SHUFFLES, len(success)))
        for (held_out, model), fold_donors in zip(folds, donors, strict=True):
            shuffled = np.tile(inputs[held_out], (SHUFFLES, 1))
            shuffled[:, columns] = inputs[np.ix_(fold_donors.ravel(), columns)]
            predicted[:, held_out] = model.success_probability(shuffled).reshape(SHUFFLES, -1)
        auc_falls.append([auc_of(success, intact) - auc_of(success, row) for row in predicted])
        brier_rises.append(((predicted - success) ** 2 - (intact - success) ** 2).mean(axis=1))
    shape = (SHUFFLES, len(SIDES), len(QUANTILE_GROUPS), len(WINDOW_GROUPS))
    return Importance(
        np.transpose(auc_falls).reshape(shape), np.transpose(brier_rises).reshape(shape)
    )


def _groups() -> list[Indices]:
    """Return each group's columns of the input."""
    columns = np.arange(len(SIDES) * len(QUANTILES) * WINDOWS).reshape(len(SIDES), -1, WINDOWS)
    return [
        side[np.ix_(quantiles, windows)].ravel()
        for side, quantiles, windows in product(columns, QUANTILE_GROUPS.values(), WINDOW_GROUPS)
    ]
