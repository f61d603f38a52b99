"""Fragility beside its comparators, and the importance of its inputs."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import signal
from sklearn.metrics import roc_auc_score

from configs.loading import load_settings
from ecogmon import Case
from ecogmon.cohort import models
from ecogmon.cohort.auc_intervals import auc_of, difference_interval
from ecogmon.cohort.comparison import ComparedPatients, compare_features
from ecogmon.cohort.comparison_files import write_comparison
from ecogmon.cohort.feature_heatmaps import FEATURE_TITLES, normalised
from ecogmon.cohort.feature_inputs import (
    FeatureInput,
    PatientFeatures,
    interpretability_ratio,
    patient_features,
)
from ecogmon.cohort.feature_scores import score_features
from ecogmon.cohort.fragility_windows import WindowTiming, timing_warnings
from ecogmon.cohort.importance import permutation_importance
from ecogmon.cohort.patient_analysis import analyse_patient
from ecogmon.cohort.patient_result import PatientResult
from ecogmon.cohort.selection import Selection
from ecogmon.cohort.targets import Target
from streamer.files.tables import read_table
from tests.ecogmon.small_forests import forests_of
from tests.support import ROOT, write_edf

CONTACTS = [f"G{number}" for number in range(1, 9)]
ZONE = 3  # the first contacts
ONSET_S = 12
SECONDS = 20
SHAPE = (2, 10, 105)


@pytest.fixture(scope="module", autouse=True)
def small_forests():
    with forests_of(trees=8):
        yield


def background(seed, rate_hz):
    noise = np.random.default_rng(seed).normal(0, 10, (SECONDS * rate_hz, len(CONTACTS)))
    return signal.lfilter([1], [1, -0.9], noise, axis=0)


def analyse(root, name, microvolts, rate_hz, events=(), bad=(), overrides=None):
    folder = root / "bids" / name / "ieeg"
    folder.mkdir(parents=True)
    write_edf(folder / f"{name}_ieeg.edf", microvolts, rate_hz, CONTACTS)
    channels = ["name\ttype\tstatus\tsoz"] + [
        f"{contact}\tECOG\t{'bad' if contact in bad else 'good'}\t{'yes' if index < ZONE else 'no'}"
        for index, contact in enumerate(CONTACTS)
    ]
    (folder / f"{name}_channels.tsv").write_text("\n".join(channels))
    marks = ["onset\tduration\ttrial_type", f"{ONSET_S}\t0\tseizure", *events]
    (folder / f"{name}_events.tsv").write_text("\n".join(marks))
    (root / "cohort").mkdir(exist_ok=True)
    settings = {"hfo.enabled": False, "spikes.enabled": False, "source_sink.enabled": False}
    settings = load_settings(None, settings | (overrides or {})).model_dump_json()
    result = analyse_patient(str(folder.parent), str(root / "cohort"), settings)
    return root / "cohort" / name, json.loads(result)


def rows_of(path, key):
    return read_table(Path(path), [key])


def made_up_cohort(carrier, patients=40, shuffled=False):
    """Only the `carrier` tells the outcome. Few inputs, so that small forests find it."""
    rng = np.random.default_rng(0)
    success = np.arange(patients) % 2 == 0
    features = {}
    for index, is_success in enumerate(success):
        inputs = {
            name: FeatureInput(
                rng.random(np.prod(SHAPE)) + 2 * (is_success and name == carrier),
                rng.random() + 2 * (is_success and name == carrier),
            )
            for name in FEATURE_TITLES
        }
        timing = WindowTiming(seizures=1)
        features[f"sub-{index}"] = PatientFeatures(inputs, "average", 1000, 0.125, timing)
    results = [PatientResult(subject=subject, fingerprint="") for subject in features]
    outcomes = rng.permutation(success) if shuffled else success
    return ComparedPatients(Selection(Target.SUCCESS, results, outcomes, {}), features)


def verdicts(comparison):
    return {
        name: score.difference.verdict
        for name, score in comparison.scores.items()
        if score.difference and score.difference.verdict != "no clear difference"
    }


def test_a_comparator_that_alone_carries_the_outcome_beats_fragility(tmp_path):
    comparison = compare_features(made_up_cohort("beta_power", 60), 1, lambda _: None)
    assert verdicts(comparison) == {"beta_power": "better"}
    assert [name for name, score in comparison.scores.items() if score.ratio.p < 0.05] == [
        "beta_power"
    ]
    write_comparison(tmp_path, comparison)
    importances = rows_of(tmp_path / "importance.tsv", "contacts")
    assert {row.get("model_beats_chance") for row in importances} == {"no"}


def test_shuffled_outcomes_give_chance_for_every_feature():
    comparison = compare_features(made_up_cohort("fragility", shuffled=True), 1, lambda _: None)
    assert not verdicts(comparison)
    assert not comparison.fragility.beats_chance
    assert 0.4 < np.mean([score.performance.auc for score in comparison.scores.values()]) < 0.6


def test_comparators_are_worse_where_fragility_alone_carries_the_outcome():
    rng = np.random.default_rng(0)
    success = np.arange(90) < 45
    predicted = {name: rng.random(90) for name in FEATURE_TITLES}
    predicted["fragility"] = (success + rng.random(90)) / 2
    scores = score_features(success, predicted, {})
    assert scores.pop("fragility").beats_chance
    assert {score.difference.verdict for score in scores.values()} == {"worse"}


def test_a_feature_at_chance_is_not_better_than_a_fragility_far_below_it():
    success = np.arange(80) < 40
    predicted = {"fragility": 1.0 - success, "amplitude": np.arange(80) % 40 / 40}
    difference = score_features(success, predicted, {})["amplitude"].difference
    assert difference.ci[0] > 0
    assert difference.verdict == "no clear difference"


@pytest.mark.parametrize(("patients", "shift"), [(20, 0), (60, 0), (30, 0.5)])
def test_equally_good_cross_validated_features_are_rarely_told_apart(patients, shift):
    rng = np.random.default_rng(0)
    success = np.arange(patients) % 2 == 0
    other_fold = np.arange(patients)[:, None] % 5 != np.arange(patients) % 5
    missed = {1: 0, 21: 0}
    for _ in range(400):
        inputs = rng.normal(size=(2, patients, 10)) + shift * (success[:, None] - 0.5)
        # Each patient is scored by their likeness to the other folds' successes and failures.
        predicted = (inputs @ inputs.transpose(0, 2, 1) * other_fold) @ (success - 0.5)
        for comparisons in missed:
            low, high = difference_interval(success, *predicted, comparisons)
            missed[comparisons] += not low <= 0 <= high
    assert missed[1] <= 0.07 * 400
    assert missed[21] <= 3  # 0.05 / 21 of them are allowed, and chance adds a few


def test_pairing_narrows_the_interval_and_two_perfect_features_still_have_one():
    rng = np.random.default_rng(0)
    success = np.arange(40) < 20
    first = np.round(success + rng.normal(size=40), 1)
    assert auc_of(success, first) == pytest.approx(roc_auc_score(success, first))
    alike = first + rng.normal(0, 0.2, 40)
    unpaired = np.r_[rng.permutation(alike[:20]), rng.permutation(alike[20:])]
    widths = [np.ptp(difference_interval(success, first, other, 21)) for other in (alike, unpaired)]
    assert widths[0] < 0.75 * widths[1]
    low, high = difference_interval(success, success * 1.0, success * 0.5, 21)
    assert low < -0.1 < 0.1 < high


def test_importance_finds_the_side_quantiles_and_time_that_carry_the_outcome():
    success = np.arange(30) % 2 == 0
    inputs = np.zeros((30, *SHAPE))
    inputs[success, 1, 8:, 75:90] = 1
    inputs = inputs.reshape(30, -1)
    folds = models.cross_validate(models.RECIPES["fragility"], inputs, success)
    importance = permutation_importance(folds, inputs, success)
    expected = [[1, 0, 5], [1, 0, 7], [1, 3, 5], [1, 3, 7]]  # the group, and those that hold it
    for costs in (importance.auc_fall, importance.brier_rise):
        assert np.argwhere(costs.mean(axis=0)).tolist() == expected
        assert costs.mean(axis=0)[1, 0, 5] == pytest.approx(0.5, abs=0.1)


def test_no_threshold_is_chosen_that_leaves_every_patient_alike():
    success = np.arange(12) % 2 == 0
    recipe = replace(models.RECIPES["fragility"], thresholds=(0.0, 0.5))
    for seed in range(6):  # inputs that say nothing, so that some score under a constant's 0.5
        inputs = np.random.default_rng(seed).uniform(0, 0.45, (12, 20))
        assert np.ptp(models.fit(recipe, inputs, success).success_probability(inputs)) > 0


def test_normalising_keeps_how_far_the_contacts_differ_and_the_ratio_compares_the_top_tenths():
    heatmap = normalised(np.array([[9, 10, np.nan], [1, 10, 4], [0, 0, 0]]))
    np.testing.assert_allclose(heatmap, [[0, 0.1, np.nan], [0, 0.9, 0.3], [0, 0, 0]])
    ramp = np.arange(1.0, 21)
    inside = np.array([True, False])
    assert interpretability_ratio(np.c_[ramp, np.full(20, 1e-4)], inside) == pytest.approx(19.5e4)
    assert np.isnan(interpretability_ratio(np.c_[ramp, np.zeros(20)], inside))


def test_the_features_are_those_of_an_analysis_on_the_average_reference(tmp_path):
    microvolts = background(0, 640)
    microvolts += background(1, 640)[:, :1]  # what the average takes out
    microvolts[:, -1] *= 3
    recorded, as_recorded = analyse(tmp_path, "sub-a", microvolts, 640, bad=["G8"])
    on_average = {"preprocess.reference": "average", "features.enabled": True}
    averaged, result = analyse(tmp_path, "sub-b", microvolts, 640, bad=["G8"], overrides=on_average)

    inputs = patient_features(recorded).inputs
    assert inputs["fragility"].quantiles == pytest.approx(result["features"]["fragility"], abs=1e-4)
    assert np.abs(inputs["fragility"].quantiles - as_recorded["features"]["fragility"]).max() > 0.05
    # The model's window 49 has its centre 8.25 s into the recording.
    for marker, start_s, names in (
        ("features", 7.0, list(FEATURE_TITLES)[2:]),
        ("amplitude", 8.125, ["amplitude"]),
    ):
        maps = Case(averaged).maps(marker)
        for name in names:
            (values,) = maps.get(name, maps.get("rms_uv"))[maps["time_s"] == start_s]
            scaled = (values - values.min()) / values.max()
            highest = inputs[name].quantiles.reshape(SHAPE)[:, -1, 49]
            assert highest == pytest.approx([scaled[:ZONE].max(), scaled[ZONE:].max()], abs=1e-4)


def test_time_that_is_not_clean_reaches_no_feature_and_its_shift_is_told(tmp_path):
    microvolts = background(0, 400)
    spoilt = microvolts.copy()
    spoilt[2400:2800, 0] *= 2
    marked = ["5.5\t2\tartifact", "16\t0\tseizure"]
    unaided = {"quality.enabled": False}
    plain, _ = analyse(tmp_path, "sub-a", microvolts, 400, marked, overrides=unaided)
    folder, result = analyse(tmp_path, "sub-b", spoilt, 400, marked, overrides=unaided)
    expected, found = patient_features(plain).inputs, patient_features(folder).inputs
    for name in ("amplitude", "beta_power", "correlation_degree"):
        assert found[name].quantiles == pytest.approx(expected[name].quantiles, abs=0.05)

    timing = WindowTiming(**result["timing"])
    assert (timing.seizures, timing.late_s) == (2, pytest.approx(2.1, abs=0.2))
    unmarked, late, several = timing_warnings({"sub-b": timing, "sub-c": WindowTiming(seizures=0)})
    assert "No seizure is marked for sub-c" in unmarked
    assert "sub-b (2." in late
    assert "several seizures is used for sub-b" in several


def test_a_cohort_whose_outcome_is_in_the_alpha_band_through_the_command_line(cli, tmp_path):
    outcomes = ["participant_id\tengel"]
    for number in range(12):
        rate_hz = 400 if number else 640
        microvolts = background(number, rate_hz)
        if number % 2:
            time_s = np.arange(len(microvolts))[:, None] / rate_hz
            microvolts[:, :ZONE] += 15 * np.sin(2 * np.pi * 10.5 * time_s + np.arange(ZONE) * 2)
        microvolts *= np.random.default_rng(number).uniform(0.9, 1.1, len(CONTACTS))
        analyse(tmp_path, f"sub-{number:02d}", microvolts, rate_hz)
        outcomes.append(f"sub-{number:02d}\t{'IVa' if number % 2 else 'IVb'}")
    Path("cohort/patients.tsv").write_text("\n".join(outcomes))
    shutil.rmtree("cohort/sub-11/recording-01")

    command = ["cohort", "train", "cohort", "--target", "responder"]
    hint = cli(*command).out.partition("run this again with: ")[2].splitlines()[0]
    said = cli(*command, *hint.split(), "--workers", 1).out
    assert "leaves out sub-11 from every row" in said
    assert "different rates (400, 640 Hz)" in said
    assert "High gamma power                Not compared (sampled below 600 Hz: sub-01" in said

    out = Path("cohort/models-2")
    rows = {row.get("feature"): row for row in rows_of(out / "comparison.tsv", "feature")}
    assert len(rows) == 22
    assert rows["alpha_power"].number("auc") == 1 > rows["gamma_coherence_degree"].number("auc")
    assert rows["alpha_power"].number("ratio_good_outcome") > 2
    for name, row in rows.items():
        assert bool(row.get("reason")) == name.startswith("high_gamma") != bool(row.get("auc"))
        footing = [row.get(column) for column in ("patients", "reference", "probability_of")]
        assert footing == ["11", "average", "responder"]
    assert len(rows_of(out / "comparison_patients.tsv", "feature")) == 11 * 19
    whole = rows_of(out / "importance.tsv", "contacts")[-1]
    assert (whole.number("start_s"), whole.number("stop_s")) == (-10, 3.125)
    for figure in ("comparison.png", "importance.png"):
        assert (out / figure).read_bytes().startswith(b"\x89PNG")

    said = cli("cohort", "predict", "cohort", "--models", out).out
    assert "The probabilities of response (Engel I to IVa) are in" in said
    predictions = rows_of("cohort/predictions.tsv", "participant_id")
    assert {row.get("probability_of") for row in predictions} == {"responder"}


def test_a_cohort_without_its_samples_is_refused_before_anything_is_written(cli):
    stored = ROOT / "tests/fixtures/cohort-format-1"
    refusal = cli("cohort", "train", stored, "--compare", "--workers", 1, "--out", "models")
    refusal.assert_refused("stored samples", "cohort run", "without --compare")
    assert not Path("models").exists()
