"""Write the comparison of features, and the importance of fragility's inputs, as tables and figures."""

from pathlib import Path

import numpy as np

from configs.errors import unwritable
from display.report import comparison_figures
from display.report.comparison_figures import Estimate, FeatureMarks, ImportanceGrid
from ecogmon.case.seizures import BEFORE_ONSET_S
from ecogmon.cohort.comparison import Comparison
from ecogmon.cohort.feature_heatmaps import FEATURE_TITLES
from ecogmon.cohort.feature_scores import FeatureScore
from ecogmon.cohort.importance import QUANTILE_GROUPS, SIDES, WINDOW_GROUPS
from streamer.files.tables import write_table

COMPARISON_TABLE = "comparison.tsv"
COMPARISON_FIGURE = "comparison.png"
IMPORTANCE_TABLE = "importance.tsv"
IMPORTANCE_FIGURE = "importance.png"
_PATIENTS_TABLE = "comparison_patients.tsv"
MEANINGLESS_IMPORTANCE = (
    "Fragility's forest is not clearly better than chance, so its importances mean nothing."
)

_SCORE_COLUMNS = (
    "auc",
    "auc_low",
    "auc_high",
    "auc_minus_fragility",
    "difference_low",
    "difference_high",
    "against_fragility",
    "average_precision",
    "brier",
    "probability_d",
    "ratio_good_outcome",
    "ratio_bad_outcome",
    "ratio_d",
    "ratio_p",
)
_DIGITS = 4


def write_comparison(folder: Path, comparison: Comparison) -> None:
    """Write the tables and figures into the models' folder."""
    try:
        _write_scores(folder, comparison)
        _write_patients(folder, comparison)
        _write_importance(folder, comparison)
    except OSError as error:
        raise unwritable(folder, error) from error


def _write_scores(folder: Path, comparison: Comparison) -> None:
    rows = []
    marks: dict[str, FeatureMarks | str] = {}
    for feature, score in comparison.scores.items():
        cells: dict[str, object] = dict.fromkeys([*_SCORE_COLUMNS, "reason"])
        cells |= {"reason": score} if isinstance(score, str) else _score_cells(score)
        rows.append({"feature": feature, **cells, "patients": len(comparison.patients.features)})
        marks[FEATURE_TITLES[feature]] = score if isinstance(score, str) else _marks(score)
    _write_rows(folder / COMPARISON_TABLE, rows, comparison)
    patients = comparison.patients
    picture = comparison_figures.features_beside_fragility(
        marks, _subject(comparison), patients.selection.target.words.good, patients.simulated
    )
    (folder / COMPARISON_FIGURE).write_bytes(picture)


def _score_cells(score: FeatureScore) -> dict[str, object]:
    performance = score.performance
    cells: dict[str, object] = {
        "auc": performance.auc,
        "auc_low": performance.auc_ci[0],
        "auc_high": performance.auc_ci[1],
        "average_precision": performance.average_precision,
        "brier": performance.brier,
        "probability_d": score.probability_d,
    }
    if difference := score.difference:
        cells["auc_minus_fragility"] = difference.value
        cells["difference_low"], cells["difference_high"] = difference.ci
        cells["against_fragility"] = difference.verdict
    if ratio := score.ratio:
        cells["ratio_good_outcome"] = ratio.success_median
        cells["ratio_bad_outcome"] = ratio.failure_median
        cells["ratio_d"] = ratio.d
        cells["ratio_p"] = ratio.p
    return cells


def _marks(score: FeatureScore) -> FeatureMarks:
    difference = score.difference
    return FeatureMarks(
        auc=Estimate(score.performance.auc, *score.performance.auc_ci),
        difference=Estimate(difference.value, *difference.ci) if difference else None,
        ratio_d=score.ratio.d if score.ratio else None,
        ratio_is_clear=bool(score.ratio and score.ratio.is_clear),
    )


def _write_patients(folder: Path, comparison: Comparison) -> None:
    """Write what the scores are made of, for statistics of one's own."""
    patients = comparison.patients
    rows: list[dict[str, object]] = []
    for feature, score in comparison.scores.items():
        inputs = patients.inputs_of(feature)
        if isinstance(score, str) or isinstance(inputs, str):
            continue
        rows += [
            {
                "participant_id": subject,
                "feature": feature,
                "good_outcome": _yes_or_no(patients.selection.success[index]),
                "held_out_probability": float(score.predicted[index]),
                "ratio": inputs[index].ratio,
            }
            for index, subject in enumerate(patients.features)
        ]
    _write_rows(folder / _PATIENTS_TABLE, rows, comparison)


def _write_importance(folder: Path, comparison: Comparison) -> None:
    features = list(comparison.patients.features.values())
    is_ictal = all(own.timing.seizures for own in features)
    time_from = "seizure onset" if is_ictal else "first window"
    first_s = -BEFORE_ONSET_S if is_ictal else 0.0
    step_s = float(np.median([own.step_s for own in features]))
    spans_s = [
        (first_s + group.start * step_s, first_s + group.stop * step_s) for group in WINDOW_GROUPS
    ]
    auc_fall, brier_rise = (
        ImportanceGrid(costs.mean(axis=0), costs.std(axis=0, ddof=1))
        for costs in (comparison.importance.auc_fall, comparison.importance.brier_rise)
    )
    beats_chance = comparison.fragility.beats_chance
    quantiles = list(QUANTILE_GROUPS)
    rows = []
    for cell in np.ndindex(auc_fall.mean.shape):
        side, quantile_group, window_group = cell
        rows.append(
            {
                "contacts": SIDES[side],
                "percentiles": quantiles[quantile_group],
                "start_s": spans_s[window_group][0],
                "stop_s": spans_s[window_group][1],
                "time_from": time_from,
                "auc_fall": auc_fall.mean[cell],
                "auc_fall_sd": auc_fall.sd[cell],
                "brier_rise": brier_rise.mean[cell],
                "brier_rise_sd": brier_rise.sd[cell],
                "model_beats_chance": _yes_or_no(beats_chance),
            }
        )
    _write_rows(folder / IMPORTANCE_TABLE, rows, comparison)
    picture = comparison_figures.importance(
        {"Fall in AUC": auc_fall, "Rise in Brier score": brier_rise},
        comparison_figures.ImportanceAxes(SIDES, quantiles, spans_s[:-1], time_from),
        _subject(comparison),
        None if beats_chance else MEANINGLESS_IMPORTANCE,
        comparison.patients.simulated,
    )
    (folder / IMPORTANCE_FIGURE).write_bytes(picture)


def _write_rows(path: Path, rows: list[dict[str, object]], comparison: Comparison) -> None:
    """Write rows by column, each with what a reader must know of the whole comparison."""
    patients = comparison.patients
    shared = {
        "reference": patients.reference,
        "probability_of": patients.selection.target.value,
        "simulated": _yes_or_no(patients.simulated),
    }
    cells = ([*map(_rounded, row.values()), *shared.values()] for row in rows)
    write_table(path, [*rows[0], *shared], cells)


def _subject(comparison: Comparison) -> str:
    patients = comparison.patients
    event = patients.selection.target.words.event
    return f"{event} in {len(patients.features)} patients, {patients.reference} reference"


def _rounded(cell: object) -> object:
    return float(f"{cell:.{_DIGITS}g}") if isinstance(cell, float) else cell


def _yes_or_no(answer: bool) -> str:
    return "yes" if answer else "no"
