"""A cohort and its models, as release 0.1.0 stored them, still train and predict.

The fixture is ten simulated patients (`simulate --grid 3x5 --rate 1250 --duration 20`), without
their samples and maps. Its skops files are packed, because they take 10 MB.
"""

import json
import shutil
import tarfile
from pathlib import Path

import pytest
import sklearn

from streamer.files.tables import read_table
from tests.support import ROOT

FIXTURE = ROOT / "tests/fixtures/cohort-format-1"
CARDS = json.loads((FIXTURE / "models/models.json").read_text())
HAS_SAME_SCIKIT_LEARN = sklearn.__version__ == CARDS["scikit_learn"]


@pytest.fixture
def cohort(cli):
    shutil.copytree(FIXTURE, "cohort", ignore=shutil.ignore_patterns("predictions.tsv"))
    return Path("cohort")


def rows_of(path):
    return [row.cells for row in read_table(path, ["participant_id"])]


def assert_keys_stay(stored, written):
    for key, value in stored.items():
        assert key in written
        if isinstance(value, dict):
            assert_keys_stay(value, written[key])


def assert_predicts_as_released(cli, cohort, tolerance):
    outcome = cli("cohort", "predict", cohort, "--models", cohort / "models")
    assert "10 of these patients trained the models, so their numbers are no predictions" in (
        outcome.out
    )
    assert "The models were trained on simulated patients." in outcome.out
    stored, written = rows_of(FIXTURE / "predictions.tsv"), rows_of(cohort / "predictions.tsv")
    for old, new in zip(stored, written, strict=True):
        assert list(new)[: len(old)] == list(old)
        for column, cell in old.items():
            if column in CARDS["models"]:
                assert float(new[column]) == pytest.approx(float(cell), abs=tolerance)
            else:
                assert new[column] == cell


def test_its_patients_train_the_same_models_which_its_cards_describe(cli, cohort):
    assert cli("cohort", "train", cohort, "--out", "again").status == 0
    cards = json.loads(Path("again/models.json").read_text())
    assert_keys_stay(CARDS, cards)
    for name, stored in CARDS["models"].items():
        written = cards["models"][name]
        for key in ("description", "patients", "successes", "left_out", "reason"):
            assert written[key] == stored[key]
        if HAS_SAME_SCIKIT_LEARN:
            assert written["threshold"] == stored["threshold"]
            for measure, value in stored["performance"].items():
                assert written["performance"][measure] == pytest.approx(value, abs=1e-3)

    # With the estimators fitted here, the stored cards are tested under any scikit-learn.
    for path in Path("again").glob("*.skops"):
        shutil.copy(path, cohort / "models")
    assert_predicts_as_released(cli, cohort, tolerance=1e-3 if HAS_SAME_SCIKIT_LEARN else 0.25)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
def test_its_stored_estimators_predict_the_same(cli, cohort):
    with tarfile.open(cohort / "models/skops.tar.xz") as archive:
        for member in archive:
            (cohort / "models" / member.name).write_bytes(archive.extractfile(member).read())
    outcome = cli("cohort", "predict", cohort, "--models", cohort / "models")
    if outcome.status and not HAS_SAME_SCIKIT_LEARN:  # it promises to read only its own estimators
        outcome.assert_refused("Train it again")
    else:
        assert_predicts_as_released(cli, cohort, tolerance=1e-4)


def test_a_new_run_writes_the_same_columns_keys_and_model_inputs(cli, spawn):
    cli(
        "simulate", "--grid", "3x5", "--rate", 1250, "--duration", 20, "--patients", 2, "--out", "b"
    )
    assert spawn("cohort", "run", "b", "--workers", 1).wait(300) == 0

    old, new = rows_of(FIXTURE / "patients.tsv")[0], rows_of(Path("cohort/patients.tsv"))[0]
    assert [column for column in new if column in old] == list(old)
    for column in ("participant_id", "outcome", "simulated", "recordings", "problems"):
        assert new[column] == old[column]

    stored = json.loads((FIXTURE / "sub-01/patient.json").read_text())
    written = json.loads(Path("cohort/sub-01/patient.json").read_text())
    assert_keys_stay(stored, written)
    d, low, high, *rest = written["effects"]["fragility"]
    stored_d, stored_low, stored_high, *stored_rest = stored["effects"]["fragility"]
    assert [d, *rest] == pytest.approx([stored_d, *stored_rest], abs=1e-4)
    # The released interval was too narrow, by much only where one stage was far shorter.
    assert [low, high] == pytest.approx([stored_low, stored_high], abs=0.01)
    for model, inputs in stored["features"].items():
        assert written["features"][model] == pytest.approx(inputs, abs=1e-4)
