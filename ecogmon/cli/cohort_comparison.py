"""`ecogmon cohort train --compare`: its progress, and its table in the terminal."""

from pathlib import Path

from configs.text import listing
from ecogmon.cli.console import progress_bar, say
from ecogmon.cohort import comparison_files as files
from ecogmon.cohort.comparison import Comparison, compare_features, gather_features
from ecogmon.cohort.feature_heatmaps import FEATURE_TITLES
from ecogmon.cohort.feature_scores import CHANCE_AUC, FeatureScore
from ecogmon.cohort.selection import Selection

_ROW = "{:31} {:17} {:21} {:>7}"  # within 80 columns


def run_comparison(
    cohort: Path, selection: Selection, workers: int | None
) -> tuple[Comparison, list[str]]:
    """Compare the features on the fragility model's patients. Return the result, and warnings."""
    with progress_bar("Computing the features", len(selection.patients)) as advance:
        patients, warnings = gather_features(cohort, selection, workers, advance)
    with progress_bar("Comparing the features", len(FEATURE_TITLES)) as advance:
        return compare_features(patients, workers, advance), warnings


def show_comparison(comparison: Comparison, warnings: list[str], out: Path) -> None:
    patients = comparison.patients
    words = patients.selection.target.words
    kind_of_patients = "simulated patients" if patients.simulated else "patients"
    say(
        f"\nThe same forest on each feature, for {words.event} in {len(patients.features)} "
        f"{kind_of_patients}. Every row is computed afresh on the {patients.reference} reference, "
        "so fragility's can differ from that of the model above.\n"
    )
    say(_ROW.format("Feature", "AUC", "Minus fragility's", "Ratio d"))
    by_verdict: dict[str, list[str]] = {}
    for feature, score in comparison.scores.items():
        title = FEATURE_TITLES[feature]
        if isinstance(score, str):
            say(f"{title:31} Not compared ({score})")
            continue
        say(_ROW.format(title, *_cells(score)))
        if score.difference:
            by_verdict.setdefault(score.difference.verdict, []).append(title.lower())
    compared = sum(map(len, by_verdict.values()))
    say(
        f"\nEach AUC has its own 95% interval. Those of the {compared} differences hold together at "
        "95%. Ratio d is Cohen's d of the interpretability ratio, positive if it is higher in "
        f"{words.good}. A * marks what is clear after allowing for the number of features."
    )
    scores = [score for score in comparison.scores.values() if not isinstance(score, str)]
    if any(score.performance.auc_ci[1] < CHANCE_AUC for score in scores):
        say("An AUC far below 0.5 is no finding: with few patients, useless models often get one.")
    for verdict in ("better", "worse"):
        say(f"Clearly {verdict} than fragility: {listing(by_verdict.get(verdict, [])) or 'none'}.")
    if unclear := by_verdict.get("no clear difference"):
        say(
            f"For {len(unclear)}, these patients do not tell which is better. That is not equality."
        )
    if not comparison.fragility.beats_chance:
        say(files.MEANINGLESS_IMPORTANCE)
    for warning in warnings:
        say(warning)
    say(
        f"The comparison is {out / files.COMPARISON_TABLE} and {files.COMPARISON_FIGURE}. What "
        f"fragility's forest relies on is in {files.IMPORTANCE_TABLE} and {files.IMPORTANCE_FIGURE}.\n"
    )


def _cells(score: FeatureScore) -> tuple[str, str, str]:
    auc = "{:.2f} [{:.2f}, {:.2f}]".format(score.performance.auc, *score.performance.auc_ci)
    difference = ""
    if score.difference:
        low, high = score.difference.ci
        star = "" if score.difference.verdict == "no clear difference" else "*"
        difference = f"{score.difference.value:+z.2f} [{low:+.2f}, {high:+.2f}]{star}"
    ratio = "n/a "
    if score.ratio and score.ratio.d is not None:
        ratio = f"{score.ratio.d:+z.1f}{'*' if score.ratio.is_clear else ' '}"
    return auc, difference, ratio
