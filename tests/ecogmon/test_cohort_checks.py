"""Who is in the training set, who has a baseline, and which settings have to match."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from configs.loading import load_settings
from ecogmon.cohort.patient_analysis import analyse_patient
from ecogmon.cohort.training import train
from ecogmon.simulation import write_cohort
from streamer.files.tables import read_table
from streamer.simulator.patient import PlantedPatient
from streamer.simulator.planted import Grid
from tests.ecogmon.small_forests import forests_of
from tests.support import ROOT, Reading, write_edf

RATE_HZ = 1250
NO_BASELINE = "no recording from before the resection"
RELEASED_PATIENT_KEYS = list(
    json.loads((ROOT / "tests/fixtures/cohort-format-1/sub-01/patient.json").read_text())
)


def simulate(root, seeds):
    patients = [PlantedPatient(seed, RATE_HZ, Grid(2, 5)) for seed in seeds]
    write_cohort(root, patients, 16, lambda _: None)


def analyse(subject, cohort="cohort", overrides=None):
    """Do what a worker of `cohort run` does, without starting a cluster."""
    Path(cohort).mkdir(exist_ok=True)
    Path(cohort, ".cohort").touch()
    settings = load_settings(None, overrides).model_dump_json()
    return json.loads(analyse_patient(str(subject), str(cohort), settings))


@pytest.fixture(scope="module", autouse=True)
def quick_models():
    with forests_of(trees=5):
        yield


@pytest.fixture(scope="module")
def study(tmp_path_factory, quick_models):
    """Ten patients in `bids`, analysed in `cohort`, with their models in `cohort/models`."""
    root = tmp_path_factory.mktemp("study")
    simulate(root / "bids", range(10))
    for subject in (root / "bids").glob("sub-*"):
        analyse(subject, root / "cohort")
    shutil.copy(root / "bids/participants.tsv", root / "cohort/patients.tsv")
    train(root / "cohort", None, root / "cohort/models", lambda _: None)
    return root


def copy_subject(study, name="sub-01", sessions=None):
    """Copy the first patient with new times. `sessions` maps those to keep to their new entities."""
    sessions = sessions or {phase: f"ses-{phase}resection" for phase in ("pre", "post")}
    for phase, entity in sessions.items():
        folder = Path("bids", name, entity, "ieeg")
        folder.mkdir(parents=True)
        old, new = f"sub-01_ses-{phase}resection", f"{name}_{entity}"
        for path in (study / f"bids/sub-01/ses-{phase}resection/ieeg").iterdir():
            content = path.read_bytes().replace(old.encode(), new.encode())
            (folder / path.name.replace(old, new)).write_bytes(content)
    return Path("bids", name)


def as_released(cohort):
    """Take out of a cohort and its models whatever release 0.1.0 did not store."""
    for path in Path(cohort).glob("*/patient.json"):
        stored = json.loads(path.read_text())
        path.write_text(json.dumps({key: stored[key] for key in RELEASED_PATIENT_KEYS}))
    for path in Path(cohort).glob("models/models.json"):
        cards = json.loads(path.read_text())
        cards.pop("signal_digests", None)
        cards.pop("all_have_digests", None)
        for card in cards["models"].values():
            card.pop("settings", None)
        path.write_text(json.dumps(cards))


def column(name, path="cohort/predictions.tsv"):
    return [row.get(name) for row in read_table(Path(path), ["participant_id"])]


def predict(cli, models_folder):
    return cli("cohort", "predict", "cohort", "--models", models_folder)


def test_a_training_patient_is_recognised_however_they_come_back(cli, study, monkeypatch):
    analyse(copy_subject(study))
    analyse(copy_subject(study, "sub-renamed"))
    analyse(copy_subject(study, "sub-settings"), overrides={"compare.min_clean_s": 5})
    analyse(copy_subject(study, "sub-onlypre", {"pre": "ses-preresection"}))

    relabelled = copy_subject(study, "sub-sidecars")
    for path in [*relabelled.rglob("*_electrodes.tsv"), *relabelled.rglob("*_events.tsv")]:
        path.unlink()
    for path in relabelled.rglob("*.vhdr"):
        path.write_bytes(path.read_bytes().replace(b",,1,", b",,0.3,"))
    analyse(relabelled)

    microvolts = Reading(next(study.glob("bids/sub-01/ses-pre*/ieeg/*.vhdr"))).microvolts
    Path("bids/sub-edf").mkdir()
    write_edf(Path("bids/sub-edf/sub-edf_ieeg.edf"), microvolts[4 * RATE_HZ :, :2:-1], RATE_HZ)
    analyse("bids/sub-edf")

    monkeypatch.setattr("ecogmon.cohort.patient_analysis.__version__", "9.0.0")
    analyse(copy_subject(study, "sub-version"))
    assert "7 of these patients trained the models" in predict(cli, study / "cohort/models").out
    assert column("in_training_set") == ["yes"] * 7


def test_other_patients_with_the_same_names_sizes_and_times_are_not_flagged(cli, study):
    simulate(Path("bids"), [20, 21])
    for path in Path("bids").glob("sub-*/*/ieeg/*"):
        if path.suffix != ".eeg":
            shutil.copy(study / path, path)
        shutil.copystat(study / path, path)
    for subject in Path("bids").glob("sub-*"):
        analyse(subject)
    assert "of these patients" not in predict(cli, study / "cohort/models").out
    assert column("in_training_set") == ["no", "no"]


def test_released_models_say_unknown_unless_their_training_cohort_is_at_hand(cli, study):
    shutil.copytree(study / "cohort", "old")
    as_released("old")
    shutil.copytree("old/models", "sent/models")
    simulate(Path("others"), [20])
    analyse("others/sub-01")
    analyse(copy_subject(study, "sub-copy"))

    beside_their_cohort = predict(cli, "old/models")
    assert column("in_training_set") == ["no", "yes"]
    assert "unknown" not in beside_their_cohort.out
    alone = predict(cli, "sent/models")
    assert column("in_training_set") == ["unknown", "unknown"]
    assert "For 2 of these patients it is unknown" in alone.out
    assert "settings with which the models were trained are unknown" in alone.out

    analyse("others/sub-01", overrides={"fragility.radius": 1.5})
    predict(cli, "old/models").assert_refused("fragility.radius is 1.5, but was 1.25")


def test_a_released_patient_is_recognised_by_their_case_and_unknown_without_it(cli, study):
    analyse(copy_subject(study))
    as_released("cohort")
    predict(cli, study / "cohort/models")
    assert column("in_training_set") == ["yes"]
    shutil.rmtree("cohort/sub-01/recording-01")
    predict(cli, study / "cohort/models")
    assert column("in_training_set") == ["unknown"]


def test_training_warns_of_a_patient_who_is_there_twice(cli, study):
    shutil.copytree(study / "cohort", "cohort")
    analyse(copy_subject(study, "sub-11"))
    with Path("cohort/patients.tsv").open("a") as table:
        table.write("sub-11\tsuccess\n")
    outcome = cli("cohort", "train", "cohort", "--out", "models")
    assert "sub-01 and sub-11 have the same signal" in outcome.out
    assert outcome.out.count("same signal") == 1


@pytest.mark.parametrize(
    "entities",
    [
        ["ses-postresection"],
        ["ses-PostOp2"],
        ["ses-post"],
        ["acq-post-surgery"],
        ["ses-intraresection", "ses-postresection"],
        ["ses-SITUATION2A"],
        ["ses-SITUATION2A", "ses-SITUATION3A"],
        ["ses-situation10"],
    ],
    ids="+".join,
)
def test_a_later_recording_is_no_baseline(cli, study, entities):
    sessions = dict(zip(("pre", "post"), entities, strict=False))
    result = analyse(copy_subject(study, sessions=sessions))
    assert set(result["features"].values()) == {NO_BASELINE}
    assert not result["effects"]
    assert NO_BASELINE in result["problems"][0]
    assert f"no probability for sub-01: {NO_BASELINE}" in predict(cli, study / "cohort/models").out
    assert column("fragility") == [""]


@pytest.mark.parametrize("entity", ["ses-preop", "ses-SITUATION1B", "ses-sleep", "ses-posterior"])
def test_an_earlier_or_unplaced_recording_is_a_baseline(cli, study, entity):
    result = analyse(copy_subject(study, sessions={"pre": entity}))
    trained = json.loads((study / "cohort/sub-01/patient.json").read_text())
    assert result["features"] == trained["features"]
    assert not result["problems"]


def test_a_recording_whose_only_cue_says_post_is_no_baseline(cli, study):
    subject = copy_subject(study, sessions={"pre": "ses-01"})
    next(subject.rglob("*_events.tsv")).write_text("onset\tduration\ttrial_type\n0\t0\tpost\n")
    assert set(analyse(subject)["features"].values()) == {NO_BASELINE}


def test_released_results_without_a_baseline_are_left_out_and_analysed_again(cli, study, spawn):
    features = json.loads((study / "cohort/sub-01/patient.json").read_text())["features"]
    for name, sessions in {
        "sub-01": {"pre": "ses-preresection"},
        "sub-02": {"pre": "ses-postresection"},
        "sub-03": {"pre": "ses-SITUATION2A", "post": "ses-SITUATION3A"},
    }.items():
        result = analyse(copy_subject(study, name, sessions))
        result |= {"features": features, "problems": []}
        Path("cohort", name, "patient.json").write_text(json.dumps(result))
    as_released("cohort")

    # The case of a lone recording does not show what its file was called.
    assert "unknown whether sub-01, sub-02 were recorded before" in (
        predict(cli, study / "cohort/models").out
    )
    assert [bool(cell) for cell in column("fragility")] == [True, True, False]

    for counts in ("2 analysed, 1 already done", "0 analysed, 3 already done"):
        run = spawn("cohort", "run", "bids", "--workers", 1)
        assert run.wait(300) == 0
        assert counts in run.output()
    assert "unknown" not in predict(cli, study / "cohort/models").out
    assert [bool(cell) for cell in column("fragility")] == [True, False, False]


@pytest.mark.parametrize(
    "overrides",
    [
        {"fragility.radius": 1.5, "hfo.threshold_sd": 4.0},
        {"preprocess.reference": "average"},
        {"source_sink.ridge": 0.1, "quality.enabled": False},
    ],
    ids="+".join,
)
def test_settings_that_change_the_inputs_must_match(cli, study, overrides):
    analyse(copy_subject(study), overrides=overrides)
    predict(cli, study / "cohort/models").assert_refused(*overrides, "sub-01", "cohort run")
    assert not Path("cohort/predictions.tsv").exists()

    shutil.copytree(study / "cohort", "mixed")
    analyse("bids/sub-01", "mixed", overrides)
    for _ in ("as stored", "as released"):
        refusal = cli("cohort", "train", "mixed", "--out", "models")
        refusal.assert_refused(*overrides, "for sub-01 but", "cohort run")
        as_released("mixed")


def test_settings_that_cannot_change_the_inputs_do_not_matter(cli, study):
    overrides = {
        "compare.min_clean_s": 1,
        "compare.rate_bin_s": 5,
        "features.enabled": True,
        "fragility.circle_points": 7,
        "lsl.publish": True,
        "markers.stop": ["resection", "stop"],
        "recording.low_disk_min": 1,
        "share.keys": "keys",
        "source.buffer_s": 5,
        "source.wait_s": 5,
        "spikes.enabled": False,
    }
    shutil.copytree(study / "cohort", "cohort")
    trained = json.loads(Path("cohort/sub-01/patient.json").read_text())
    assert analyse(copy_subject(study), overrides=overrides)["features"] == trained["features"]
    assert predict(cli, "cohort/models").status == 0
    assert cli("cohort", "train", "cohort", "--out", "models").status == 0


def test_a_marker_that_is_switched_off_costs_only_its_own_models(cli, study):
    analyse(copy_subject(study), overrides={"hfo.enabled": False})
    assert predict(cli, study / "cohort/models").status == 0
    assert column("hfo") == [""]
    assert np.isfinite(float(column("fragility")[0]))
