import json
import shutil
import subprocess
import sys
import zipfile

import numpy as np
import psutil
import pytest
import skops.io

from ecogmon import InputError
from ecogmon.cohort import models
from ecogmon.cohort.outcomes import read_outcomes
from ecogmon.cohort.patient_result import input_rows, read_cohort
from streamer.files.tables import read_table
from tests.support import free_port, wait_for

PATIENTS = 16
SIMULATE = ["simulate", "--grid", "3x5", "--rate", 1250, "--patients"]


def table(path):
    return {row.get("participant_id"): row for row in read_table(path, ["participant_id"])}


@pytest.mark.parametrize(
    ("column", "cells", "expected"),
    [
        (
            "engel",
            ["IA", "Engel class Ib", "1", "1D", "II", "2", "IV-B", "n/a"],
            [1, 1, 1, 1, 0, 0, 0, None],
        ),
        ("ILAE score", ["1", "1a", "2", "ILAE 3", "6", "1.0", "-1"], [1, 1, 1, 0, 0, 1, None]),
        (
            "outcome",
            ["S", "F", "NR", "Success", "seizure-free", "not seizure free", "ILAE 2", "IIa"],
            [1, 0, None, 1, 1, 0, 1, 0],
        ),
        ("Seizure free", ["yes", "no", "1", "0"], [1, 0, 1, 0]),
        ("age", ["7"], [None]),
    ],
)
def test_outcomes_in_their_usual_spellings(tmp_path, column, cells, expected):
    (tmp_path / "p.tsv").write_text(
        "\n".join([f"participant_id\t{column}", *(f"{n}\t{c}" for n, c in enumerate(cells))])
    )
    assert list(read_outcomes(tmp_path / "p.tsv").values()) == expected


@pytest.mark.parametrize("cell", ["2", "improved"])
def test_an_unclear_outcome_is_refused(tmp_path, cell):
    (tmp_path / "p.tsv").write_text(f"participant_id\toutcome\nsub-01\t{cell}")
    with pytest.raises(InputError, match="line 2"):
        read_outcomes(tmp_path / "p.tsv")


def test_zurichs_real_outcomes(data):
    outcomes = read_outcomes(data / "zurich-sidecars/participants.tsv")
    assert (len(outcomes), sum(outcomes.values()), outcomes["sub-06"]) == (22, 14, False)


def test_a_perfect_auc_in_a_small_cohort_still_has_an_interval():
    scores = models.performance(np.arange(12) < 6, np.linspace(1, 0, 12))
    assert scores.auc == scores.auc_ci[1] == 1
    assert 0.6 < scores.auc_ci[0] < 0.85


def test_planted_outcomes_are_learnt_shuffled_ones_are_not_and_models_predict(
    cli, tmp_path, monkeypatch
):
    # Forests of the full size are held to their released numbers in tests/release.
    monkeypatch.setattr(models, "_TREES", 40)
    monkeypatch.setattr(models, "_INNER_TREES", 5)
    assert cli(*SIMULATE, PATIENTS, "--duration", 25, "--out", "bids").status == 0
    command = [sys.executable, "-m", "ecogmon", "cohort", "run", "bids"]
    assert (
        f"{PATIENTS} analysed"
        in subprocess.run(command, capture_output=True, text=True, check=True).stdout
    )
    rows = table(tmp_path / "cohort/patients.tsv").values()
    sizes = {
        word: [row.number("fragility_d") for row in rows if row.get("outcome") == word]
        for word in ("success", "failure")
    }
    assert min(sizes["success"]) > max(sizes["failure"])
    assert (tmp_path / "cohort/effects.png").read_bytes().startswith(b"\x89PNG")

    assert "simulated patients" in cli("cohort", "train", "cohort").out
    cards = json.loads((tmp_path / "cohort/models/models.json").read_text())["models"]
    assert all(card["performance"]["auc"] > 0.8 for card in cards.values()), cards
    assert all(zipfile.is_zipfile(path) for path in (tmp_path / "cohort/models").glob("*.skops"))
    rng = np.random.default_rng(0)
    for name, recipe in models.RECIPES.items():
        patients = read_cohort(tmp_path / "cohort")
        usable = [patient for patient in patients if not patient.why_no_input(name)]
        inputs = input_rows(usable, name)
        shuffles = [rng.permutation(np.arange(len(inputs)) % 2 == 0) for _ in range(3)]
        aucs = [
            models.performance(success, models.held_out_predictions(recipe, inputs, success)).auc
            for success in shuffles
        ]
        assert 0.2 < np.mean(aucs) < 0.75, name

    assert "no predictions" in cli("cohort", "predict", "cohort", "--models", "cohort/models").out
    for subject, row in table(tmp_path / "cohort/predictions.tsv").items():
        assert (row.number("fragility") > 0.5) == (int(subject[4:]) % 2 == 1)
        assert row.get("in_training_set") == "yes"
    skops.io.dump(subprocess.Popen, tmp_path / "cohort/models/hfo.skops")
    cli("cohort", "predict", "cohort", "--models", "cohort/models").assert_refused(
        "hfo.skops", "ntrusted"
    )


def test_a_cluster_survives_a_killed_worker_and_a_bad_file_and_a_second_run_skips_what_is_done(
    cli, spawn, tmp_path
):
    cli(*SIMULATE, 5, "--duration", 15, "--out", "bids")
    for subject, session in (("02", "pre"), ("03", "post")):
        next((tmp_path / f"bids/sub-{subject}").rglob(f"*{session}resection*.vhdr")).write_text(
            "damaged"
        )
    address, quiet = (
        f"tcp://127.0.0.1:{free_port()}",
        ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"],
    )
    spawn("scheduler", "--host", address, *quiet, python=["-m", "dask"])
    workers = [
        spawn(
            "worker",
            address,
            "--no-nanny",
            "--nthreads",
            1,
            "--host",
            "127.0.0.1",
            *quiet,
            python=["-m", "dask"],
        )
        for _ in range(2)
    ]
    wait_for(lambda: all("Registered to" in worker.output() for worker in workers))
    run = spawn("cohort", "run", "bids", "--scheduler", address)
    wait_for(
        lambda: any(".partial" in file.path for file in psutil.Process(workers[0].pid).open_files())
    )
    workers[0].kill()
    assert run.wait(120) == 0
    assert "4 analysed, 0 already done, 1 failed" in run.output()
    rows = table(tmp_path / "cohort/patients.tsv")
    assert [bool(row.get("fragility_d")) for row in rows.values()] == [
        True,
        False,
        False,
        True,
        True,
    ]
    assert "postresection" in rows["sub-03"].get("problems")
    assert not list((tmp_path / "cohort").glob(".partial*"))

    shutil.rmtree(tmp_path / "cohort/sub-05")
    again = spawn("cohort", "run", "bids", "--scheduler", address)
    assert again.wait(120) == 0
    assert "1 analysed, 3 already done, 1 failed" in again.output()
    assert table(tmp_path / "cohort/patients.tsv") == rows
    cli("cohort", "train", "cohort").assert_refused("5 successes")
