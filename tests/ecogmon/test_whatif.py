import json
import subprocess
import sys
import threading
from dataclasses import replace

import numpy as np
import pytest

import ecogmon
from ecogmon.whatif.question import Question
from ecogmon.whatif.quick import quick_answers
from ecogmon.whatif.slow import slow_answers
from ecogmon.whatif.stage_signal import StageSignal
from processors.resection import network
from streamer.simulator.patient import PlantedPatient
from streamer.simulator.planted import Grid
from tests.support import names, noise, setup

FOCUS, ELSEWHERE = "G7,G8,G12,G13", "G4,G5,G10,G20"


@pytest.fixture(autouse=True)
def ordinary_priority(monkeypatch):
    """At the lowest priority, the slow methods would wait for every other test."""
    monkeypatch.setattr("ecogmon.whatif.slow.yield_to_others", lambda: None)


@pytest.fixture(scope="module")
def seizure_case(tmp_path_factory):
    """A simulated seizure from 30 to 54 s: spike-and-wave on the focus, a harmonic to a contact."""
    patient = PlantedPatient(seed=4, rate_hz=1000, grid=Grid(4, 5))
    values = patient.generate(54_000)
    phase = np.cumsum(2 * np.pi * (4 + 0.03 * noise(24, 1)[:, 0]) / 1000)
    for harmonic, contact in enumerate(patient.focus, 1):
        values[30_000:, contact] += 250 * np.sin(harmonic * phase + 0.6 * np.sin(phase))
    return ecogmon.analyze(
        values,
        sampling_rate_hz=1000,
        channels=patient.names,
        out=tmp_path_factory.mktemp("seizure"),
    )


def ask(cli, case, contacts, *options):
    return json.loads(cli("whatif", case, "--resect", contacts, "--json", *options).out)


def test_the_focus_outrates_random_sets_by_every_method_and_healthy_tissue_does_not(
    cli, seizure_case
):
    quick = ask(cli, seizure_case.path, FOCUS)
    means = seizure_case.summary["stages"][0]["means"]["fragility"]
    assert quick["fragility"]["score"] == pytest.approx(
        sum(means[name] for name in FOCUS.split(",")) / sum(means.values())
    )
    assert (quick["clustering"]["score"], "needs a seizure" in quick["clustering"]["reason"]) == (
        None,
        True,
    )
    assert "--slow" in quick["network"]["reason"]

    cli("mark", seizure_case.path, "seizure", "90:99").assert_refused("not in the recording")
    assert cli("mark", seizure_case.path, "seizure", "30:54").status == 0
    right, wrong = (
        ask(cli, seizure_case.path, contacts, "--slow") for contacts in (FOCUS, ELSEWHERE)
    )
    for method in ("fragility", "hfo", "interpretability_ratio", "network"):
        assert right[method]["percentile"] > 99 > 60 > wrong[method]["percentile"], method
    for method in ("network", "clustering", "and", "or"):
        low, high = right[method]["percentile_range"]
        assert 90 < low <= right[method]["percentile"] <= high, method
    assert right["clustering"]["score"] > 0.3
    assert right["agreement"]["score"] > 0.3
    assert right["and"]["score"] == min(
        right[name]["percentile"] for name in ("network", "clustering")
    )
    assert "9 windows over 12 s of the first half" in right["network"]["rests_on"]
    assert "too little to rank" in wrong["clustering"]["reason"]
    for method in ("clustering", "agreement", "and", "or"):
        assert wrong[method]["score"] is wrong[method]["percentile"] is None
    assert "at percentile" in cli("whatif", seizure_case.path, "--resect", FOCUS).out


def test_a_real_seizure_is_rated_with_its_range_and_a_mark_before_it_is_not(cli, data):
    cli("analyze", data / "dog-seizures/seizure1.edf", "--out", "case")
    cli("mark", "case", "seizure", "20:30")
    sham = ask(cli, "case", "C9,C10,C13,C14", "--slow")["clustering"]
    assert "much like that before" in sham["reason"]

    assert cli("mark", "case", "undo").status == 0
    cli("mark", "case", "seizure", "38:69")
    answers = ask(cli, "case", "C9,C10,C13,C14", "--slow")
    for method in ("network", "clustering"):
        low, high = answers[method]["score_range"]
        assert low < answers[method]["score"] < high + 1e-9
        assert answers[method]["score"] > 0.02
        _, _, left_out = answers[method]["rests_on"].partition("Left out: ")
        assert left_out in ("", "0.5 s for filters settling")


def test_a_refusal_names_the_contacts_and_disturbances_that_were_left_out(cli):
    values = noise(24)
    values[12_000:14_000, 2] = 0
    case = ecogmon.analyze(values, sampling_rate_hz=1000, channels=names(6))
    cli("mark", case.path, "artifact", "17-19")
    cli("mark", case.path, "seizure", "10:22")
    answers = ask(cli, case.path, "G1", "--slow")
    assert "s for G3 (flat)" in answers["network"]["reason"]
    assert "s for G3 (flat)" in answers["clustering"]["reason"]
    assert "2.0 s for marked as artifact" in answers["clustering"]["reason"]


@pytest.mark.parametrize("stages", [None, {"pre": (0, 10)}])
def test_the_interpretability_ratio_is_of_the_time_around_a_seizures_onset(cli, stages):
    values = noise(40)
    values[15_000:26_000, 0] *= 2
    labels = {"sampling_rate_hz": 1000, "channels": names(6)}
    maps = ecogmon.analyze(values, **labels).maps("fragility")
    heatmap = maps["product"][maps["clean"] & (maps["time_s"] >= 15) & (maps["time_s"] < 25.5)]
    inside, outside = (
        side[side >= np.quantile(side, 0.9)].mean() for side in (heatmap[:, 0], heatmap[:, 1:])
    )
    case = ecogmon.analyze(values, stages=stages, **labels)
    cli("mark", case.path, "seizure", "25:35")
    ratio = ask(cli, case.path, "G1")["interpretability_ratio"]
    assert ratio["score"] == pytest.approx(inside / outside, rel=0.03)
    assert ratio["rests_on"].startswith(f"{len(heatmap)} clean windows from 10.0 s before")


def test_the_ratios_range_is_what_a_slightly_different_onset_gives(cli, data):
    cli("analyze", data / "dog-seizures/seizure1.edf", "--out", "case")
    ratings = []
    for onset_s in (38, 37.5, 37.75, 38.25, 38.5):
        cli("mark", "case", "seizure", f"{onset_s}:{onset_s + 30}")
        ratings.append(ask(cli, "case", "C7,C9,C15,C16")["interpretability_ratio"])
        cli("mark", "case", "undo")
    percentiles = [rating["percentile"] for rating in ratings]
    assert ratings[0]["percentile_range"] == [min(percentiles), max(percentiles)]
    assert np.ptp(percentiles) > 10


@pytest.mark.parametrize("seizure", ["1:7", "1:"])
def test_the_ratio_needs_ten_windows_and_names_a_seizure_from_before_the_stage(cli, seizure):
    stages = {"pre": (0, 1.5), "post": (1.5, 8)}
    case = ecogmon.analyze(noise(8), sampling_rate_hz=1000, channels=names(6), stages=stages)
    assert "needs 10 clean windows" in ask(cli, case.path, "G1")["interpretability_ratio"]["reason"]
    cli("mark", case.path, "seizure", "1").assert_refused("seizure 38: if its end is not known")
    cli("mark", case.path, "seizure", seizure)
    ratio = ask(cli, case.path, "G1", "--stage", "post")["interpretability_ratio"]
    assert "began before the stage reaches into it" in ratio["rests_on"]


def test_the_network_says_if_only_some_contacts_have_an_edge(cli, monkeypatch):
    strengths = np.broadcast_to([0.2, 0, 0, 0.2, 0, 0], (5, 2, 6))
    monkeypatch.setattr(network, "measure", lambda *_: network.Network(strengths, np.zeros(2)))
    case = ecogmon.analyze(noise(6), sampling_rate_hz=1000, channels=names(6))
    rating = ask(cli, case.path, "G1", "--slow")["network"]
    assert rating["score"] == 0.5
    assert "with an edge on 2 of 6 contacts" in rating["rests_on"]


def test_a_rating_says_when_its_stage_is_being_analysed_again(seizure_case):
    question = Question.ask(seizure_case.path, ["G1"])
    for refitting in (False, True):
        answers = quick_answers(
            replace(question, stage=replace(question.stage, refitting=refitting))
        )
        assert ("may change" in answers["fragility"].rests_on) == refitting


def test_the_table_says_what_a_rating_rests_on_and_that_few_sets_make_coarse_ranks(cli):
    case = ecogmon.analyze(noise(3), sampling_rate_hz=1000, channels=names(6))
    table = " ".join(cli("whatif", case.path, "--resect", "G1,G2").out.split())
    assert "clean seconds" in table
    assert "allow only 6 random sets" in table
    half = " ".join(cli("whatif", case.path, "--resect", "G1,G2,G3").out.split())
    assert "of only 1 other set" in half
    assert "percentile" not in half


def test_a_run_up_holds_no_earlier_seizure_and_no_discarded_stage(cli):
    stages = {"a": (0, 4), "b": (4, 20)}
    case = ecogmon.analyze(noise(20), sampling_rate_hz=1000, channels=names(6), stages=stages)

    def earliest_after(words):
        case.mark(words)
        return Question.ask(case.path, ["G1"], "b").seizure.earliest

    assert earliest_after("seizure 6:9") == earliest_after("discard a") == 4000
    assert earliest_after("seizure 14:19") == earliest_after("seizure 15:19") == 9000


def test_ratings_own_up_to_an_assumed_end_and_to_the_time_that_was_searched(cli, data):
    cli("analyze", data / "mne-misc/sample_ecog.edf", "--out", "case")
    answers = ask(cli, "case", "BTM1,BTM2")
    assert "no marked end" in answers["interpretability_ratio"]["rests_on"]
    assert "in 10 searched seconds" in answers["hfo"]["rests_on"]


def test_the_slow_methods_report_progress_and_can_be_cancelled(seizure_case):
    cancel, shares = threading.Event(), []
    question = Question.ask(seizure_case.path, ["G1"])
    answers = slow_answers(
        question, lambda share: shares.append(share) or (share and cancel.set()), cancel
    )
    assert answers["network"].reason == "it was cancelled"
    assert 0 < shares[-1] < 0.8


def test_a_running_case_is_answered_without_loading_the_kernels(start):
    engine = start()
    engine.send(1, 6)
    engine.until(lambda status: status.summary.stages[0].clean_s > 5)
    code = (
        "import sys, atexit, ecogmon.cli; "
        "atexit.register(lambda: print({'numba', 'scipy'} & set(sys.modules))); ecogmon.cli.main()"
    )
    command = [sys.executable, "-c", code, "whatif", engine.folder, "--resect", "G1", "--json"]
    answer, loaded = subprocess.run(
        command, capture_output=True, text=True, check=True
    ).stdout.splitlines()
    assert json.loads(answer)["interpretability_ratio"]["score"] > 0
    assert json.loads(answer)["hfo"]["reason"] == "no event was found on any contact"
    assert loaded == "set()"


def test_a_files_seizure_annotation_is_a_mark(cli, data):
    cli("analyze", data / "pt01/pt01.vhdr", "--out", "case")
    assert Question.ask(ecogmon.open_case("case").path, ["AD1"]).seizure.start == 1000
    assert "7 s of unbroken" in ask(cli, "case", "AD1,AD2", "--slow")["clustering"]["reason"]


def test_mistakes_are_explained_and_a_bipolar_contact_takes_its_pairs(cli):
    values = noise(3, 7) * [1, 1, 1, 1, 1, 1, 0]
    ecogmon.analyze(values, sampling_rate_hz=1000, channels=names(7), out="case")
    for contacts, cause in (
        ("G66", "Did you mean"),
        ("G7", "flat"),
        (",".join(names(6)), "not all"),
        (",", "not all"),
    ):
        cli("whatif", "case", "--resect", contacts).assert_refused(cause)
    pairs = ecogmon.analyze(
        values,
        sampling_rate_hz=1000,
        channels=names(7),
        settings=setup(preprocess__reference="bipolar"),
    )
    assert Question.ask(pairs.path, ["g2"]).sets[0].tolist() == [True, True, False, False, False]


@pytest.mark.parametrize(
    ("seizure", "owner", "other"), [("4:12", "pre", "post"), ("13:18", "post", "pre")]
)
def test_a_stage_is_never_rated_on_another_stages_seizure_or_signal(
    cli, monkeypatch, seizure, owner, other
):
    stages = {"pre": (0, 10), "post": (10, 20)}
    case = ecogmon.analyze(noise(20), sampling_rate_hz=1000, channels=names(6), stages=stages)
    cli("mark", case.path, "seizure", seizure)
    assert "--slow" in ask(cli, case.path, "G1", "--stage", owner)["clustering"]["reason"]
    reason = ask(cli, case.path, "G1", "--stage", other)["clustering"]["reason"]
    assert f"none of those marked is in stage {other}" in reason

    asked = []
    monkeypatch.setattr(StageSignal, "clean_runs", lambda _, *span: asked.append(span) or [])
    for name, (start_s, stop_s) in stages.items():
        asked.clear()
        ask(cli, case.path, "G1", "--stage", name, "--slow")
        assert len(asked) == (2 if name == owner else 1)
        assert all(1000 * start_s <= start < stop <= 1000 * stop_s for start, stop in asked)


def test_the_slow_methods_rate_pairs_and_leave_out_a_contact_marked_bad(cli):
    values = noise(10, 7)
    values[:, 1] += np.abs(values[:, 3]) * 3  # coupled, but not linearly
    values[5000:5500, 6] = 0
    answers = []
    for excluded in ("G7", ""):
        settings = setup(preprocess__reference="bipolar", channels__exclude=excluded)
        case = ecogmon.analyze(values, sampling_rate_hz=1000, channels=names(7), settings=settings)
        if not excluded:
            cli("mark", case.path, "bad", "G7")
        answers.append(ask(cli, case.path, "G2", "--slow"))
    assert answers[0]["network"]["score"] > 0.3
    assert answers[0] == answers[1]
