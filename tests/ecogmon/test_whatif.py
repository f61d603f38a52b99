import json
import subprocess
import sys
import threading

import numpy as np
import pytest

import ecogmon
from ecogmon.whatif.question import Question
from ecogmon.whatif.slow import slow_answers
from ecogmon.whatif.stage_signal import StageSignal
from streamer.simulator.patient import PlantedPatient
from streamer.simulator.planted import Grid
from tests.support import names, noise, setup

FOCUS, ELSEWHERE = "G7,G8,G12,G13", "G4,G5,G10,G20"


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
    for method in (
        "fragility",
        "hfo",
        "interpretability_ratio",
        "network",
        "clustering",
        "and",
        "or",
    ):
        assert right[method]["percentile"] > 99 > 60 > wrong[method]["percentile"], method
    assert right["agreement"]["score"] > 0.3
    assert wrong["and"]["score"] == min(
        wrong[name]["percentile"] for name in ("network", "clustering")
    )
    assert "at percentile" in cli("whatif", seizure_case.path, "--resect", FOCUS).out


def test_a_real_seizure_that_no_small_set_alters_gets_a_reason_and_no_rank(cli, data):
    cli("analyze", next(data.rglob("sample_ecog.edf")), "--out", "case")
    cli("mark", "case", "seizure", "7.5:21")
    answers = ask(cli, "case", "BTM1,BTM2,BTM3", "--slow")
    assert "no set of this size" in answers["clustering"]["reason"]
    assert answers["agreement"]["score"] is answers["or"]["percentile"] is None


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
