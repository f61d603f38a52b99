"""The outcome and the inputs of the fast-ripple network's model."""

import json
import shutil
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ecogmon.cohort.effects_table import write_effects
from ecogmon.cohort.network_inputs import network_definition, network_measures
from ecogmon.cohort.outcomes import read_outcomes
from ecogmon.cohort.patient_result import PatientResult
from ecogmon.cohort.responders import NoAnswer, read_responses
from processors.geometry import Geometry
from processors.summary import FastRippleNetwork
from streamer.files.tables import read_table
from tests.support import ROOT

MISSING, COARSE, UNREADABLE, CONTRADICTED = NoAnswer
NETWORK = "fast_ripple_network"


def table_of(folder, heading, rows):
    path = folder / "participants.tsv"
    lines = [f"participant_id\t{heading}", *(f"{n}\t{row}" for n, row in enumerate(rows))]
    path.write_text("\n".join(lines), encoding="utf-8")
    return path


@pytest.mark.parametrize(
    ("heading", "expected"),
    [
        ("engel", {"IA": True, "2": True, "III": True, "IVa": True, "Engel class 4 A": True}),
        ("engel", {"IV-B": False, "4c": False, "IV\N{EN DASH}b": False, "IV": COARSE, "4": COARSE}),
        ("ILAE", {"1a": True, "3": True, "4": True, "IV": True, "5": COARSE, "6": False}),
        ("outcome", {"success": True, "failure": COARSE, "NR": MISSING, "4": COARSE, "IVb": False}),
        ("outcome", {"Responder": True, "non-responder": False, "ILAE 4": True, "3": True}),
        ("Responder", {"yes": True, "0": False, "1.0": True, "NR": False, "R": True}),
        ("responder", {"partly": UNREADABLE, "n/a": MISSING, "failure": UNREADABLE}),
        ("Non-responder", {"yes": False, "no": True, "non-responder": False}),
        (
            "responder_asm\tresponder_vns\tresponse",
            {"yes\tyes\tyes": MISSING, "no\tno\tno": MISSING},
        ),
        ("engel\tresponder_asm", {"IV\tyes": COARSE, "IA\tno": True}),
        ("Surgical response", {"yes": True, "no": False}),
        ("responder_status", {"yes": True, "no": False}),
        ("outcome_responder", {"yes": True, "no": False, "R": True}),
        ("outcome_engel\tengel_subclass", {"4\tB": False, "4\tA": True, "\tB": MISSING}),
        ("post_op_engel\tengel_letter", {"4\tB": False, "1\tD": True}),
        ("engel\tfcd_subclass", {"IV\tb": COARSE}),
        ("engel_2y\tengel_subclass_1y\tengel_subclass_2y", {"IV\ta\tb": COARSE}),
        ("responsive_neurostimulation", {"yes": MISSING}),
        ("engel\tEngel subclass", {"IV\tA": True, "4\tb": False, "II\tb": True, "IV\t": COARSE}),
        ("outcome\tengel\tilae", {"F\tII\t4": True, "F\tIVb\t5": False, "S\tIVc\t": CONTRADICTED}),
        (
            "outcome\tresponder",
            {"F\tyes": True, "F\tno": False, "S\tno": CONTRADICTED, "F\t": COARSE},
        ),
    ],
)
def test_who_is_a_responder_and_the_cohorts_own_table_keeps_it(tmp_path, heading, expected):
    path = table_of(tmp_path, heading, expected)
    responses = read_responses(path)
    assert list(responses.values()) == list(expected.values())

    patients = [PatientResult(subject=subject, fingerprint="") for subject in responses]
    write_effects(tmp_path, patients, read_outcomes(path), responses)
    assert read_outcomes(tmp_path / "patients.tsv") == read_outcomes(path)
    for subject, kept in read_responses(tmp_path / "patients.tsv").items():
        assert kept == (MISSING if responses[subject] is UNREADABLE else responses[subject])


def test_a_responder_is_not_taken_for_a_success(tmp_path):
    path = table_of(tmp_path, "responder\toutcome", ["yes\tresponder"])
    assert read_outcomes(path) == {"sub-0": None}


@pytest.mark.parametrize(
    ("heading", "expected"),
    [
        ("outcome_engel\tengel_subclass", {"4\tB": False, "1\tA": True, "\tB": None}),
        ("outcome_responder\tengel", {"yes\tIII": False, "yes\tIA": True}),
        # As release 0.1.0 read them:
        ("engel_subclass", {"IB": True, "4b": False}),
        ("outcome_responder", {"yes": True, "no": False}),
        ("responder_engel", {"IA": True, "II": False}),
    ],
)
def test_success_beside_letters_and_responses(tmp_path, heading, expected):
    outcomes = read_outcomes(table_of(tmp_path, heading, expected))
    assert list(outcomes.values()) == list(expected.values())


@given(cell=st.text("iIvV1456abcd -.", max_size=6), column=st.sampled_from(["engel", "outcome"]))
def test_no_cell_but_the_worst_classes_makes_a_non_responder(tmp_path_factory, cell, column):
    path = table_of(tmp_path_factory.getbasetemp(), column, [cell])
    if read_responses(path)["sub-0"] is False:
        assert "".join(filter(str.isalnum, cell.lower())) in ("ivb", "ivc", "4b", "4c", "6", "vi")


def test_local_efficiency_is_averaged_over_connected_nodes_outside_the_zone():
    network = FastRippleNetwork(
        events={},
        radii={"all": None, "outside_onset": None},
        unavailable={},
        path_length=2.0,
        local_efficiency={"G1": 0.9, "G2": 0.6, "G3": 0.0, "G4": 0.0},
        strength={"G1": 1.0, "G2": 1.0, "G3": 0.5, "G4": 0.0},
    )
    stage = SimpleNamespace(fast_ripple_network=network)
    assert network_measures(stage, {"G1"}, Geometry())[-2:] == pytest.approx([0.3, 0.5])


def test_new_measures_carry_their_band_and_revision():
    stage = SimpleNamespace(fast_ripple_network=SimpleNamespace(band_hz=(350.0, 600.0)))
    assert network_definition(stage).model_dump() == {"band_hz": (350, 600), "revision": 2}


@pytest.fixture
def cohort(cli):
    """The released cohort, with inputs for the network's model alone."""
    shutil.copytree(ROOT / "tests/fixtures/cohort-format-1", "cohort")
    for number in range(1, 11):
        change(number, features={NETWORK: [10.0, 20, 30, number, 2, 0.5, 1]})
    return Path("cohort")


def change(number, **fields):
    path = Path(f"cohort/sub-{number:02d}/patient.json")
    path.write_text(json.dumps(json.loads(path.read_text()) | fields))


def predicted(cli, folder):
    said = cli("cohort", "predict", "cohort", "--models", folder).out
    rows = read_table(Path("cohort/predictions.tsv"), ["participant_id"])
    return said, [bool(row.get(NETWORK)) for row in rows]


def test_a_model_is_not_given_measures_that_mean_something_else(cli, cohort):
    assert cli("cohort", "train", cohort, "--out", "old").status == 0
    cards = json.loads(Path("old/models.json").read_text())
    del cards["models"][NETWORK]["network"], cards["target"]  # as earlier versions stored them
    Path("old/models.json").write_text(json.dumps(cards))

    change(1, network={"revision": 2, "band_hz": [350, 500]})
    change(2, network={"revision": 2, "band_hz": [350, 600]})
    radii_alone = {NETWORK: [10.0, 20, 30, 3, None, None, None]}
    change(3, network={"revision": 2, "band_hz": [350, 500]}, features=radii_alone)
    said, has_probability = predicted(cli, "old")
    assert has_probability == [False, False] + [True] * 8
    assert "sub-01: local efficiency as a later version" in said
    assert "sub-02: a network of fast ripples from 350 to 600 Hz" in said
    assert "probabilities of success" in said


def test_patients_of_two_kinds_do_not_train_one_model(cli, cohort):
    for number in range(1, 11):
        change(number, network={"revision": 2, "band_hz": [350, 600]})
    for number, network in ((11, {}), (12, {"revision": 2, "band_hz": [350, 500]})):
        shutil.copytree("cohort/sub-01", f"cohort/sub-{number}")
        change(number, subject=f"sub-{number}", network=network)
        with Path("cohort/patients.tsv").open("a") as table:
            table.write(f"sub-{number}\tsuccess\n")
    assert "leaves out sub-11, sub-12" in cli("cohort", "train", cohort, "--out", "new").out
    assert predicted(cli, "new")[1] == [True] * 10 + [False] * 2


def test_plain_failures_cannot_train_a_model_of_response(cli, cohort):
    refusal = cli("cohort", "train", cohort, "--target", "responder", "--out", "new")
    refusal.assert_refused("5 non-responders", "such as failure", "--outcomes")
    responders_only = table_of(cohort, "responder", ["yes", "no"])
    refusal = cli("cohort", "train", cohort, "--outcomes", responders_only, "--out", "new")
    refusal.assert_refused("5 successes", "--target responder")


def test_models_of_response_lack_the_key_that_the_first_release_needs(cli, cohort):
    rows = [f"sub-{number:02d}\t{number % 2}" for number in range(1, 11)]
    Path("told.tsv").write_text("\n".join(["participant_id\tresponder", *rows]))
    cli(
        "cohort", "train", cohort, "--target", "responder", "--outcomes", "told.tsv", "--out", "new"
    )
    assert "models" not in json.loads(Path("new/models.json").read_text())
    said, has_probability = predicted(cli, "new")
    assert "probabilities of response" in said
    assert all(has_probability)

    Path("cohort/predictions.tsv").unlink()
    Path("cohort/predictions.tsv").mkdir()  # which nobody can write, not even root
    refusal = cli("cohort", "predict", cohort, "--models", "new")
    refusal.assert_refused("Cannot write", "predictions.tsv", "copy the cohort")


@pytest.mark.parametrize("out", ["cohort/patients.tsv/models", "new/" + "x" * 300])
def test_an_unwritable_folder_is_refused_before_the_comparison(cli, cohort, monkeypatch, out):
    monkeypatch.setattr(
        "ecogmon.cli.cohort_comparison.run_comparison", lambda *_: pytest.fail("It began.")
    )
    cli("cohort", "train", cohort, "--compare", "--out", out).assert_refused(
        "Cannot write", "--out"
    )
    assert not Path("new").exists()
