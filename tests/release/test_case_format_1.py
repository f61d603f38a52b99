"""A case that release 0.1.0 wrote still opens whole, and takes every command."""

import json
import shutil
from pathlib import Path

import mne_bids
import numpy as np
import pytest

import ecogmon
from tests.support import ROOT, recorded, summary_of

FIXTURE = ROOT / "tests/fixtures/case-format-1"


@pytest.fixture(params=["with its frames", "without its frames"])
def case(cli, request):
    shutil.copytree(FIXTURE, "case")
    if request.param == "without its frames":
        shutil.rmtree("case/frames")
    return ecogmon.open_case("case")


def test_it_opens_whole_and_gives_its_numbers_again():
    stored, again = ecogmon.open_case(FIXTURE), ecogmon.analyze(FIXTURE)
    assert stored.summary["simulated"]
    assert recorded(stored)[1].shape == (4200, 6)
    for old, new in zip(stored.summary["stages"], again.summary["stages"], strict=True):
        assert all(old[key] == new[key] for key in ("name", "samples", "gaps", "channels"))
        assert len(stored.events(old["name"])) >= 2
        np.testing.assert_allclose(
            again.maps(stage=old["name"])["product"],
            stored.maps(stage=old["name"])["product"],
            atol=1e-6,
        )
    assert (again.path / "marks.jsonl").read_text() == (FIXTURE / "marks.jsonl").read_text()


def test_it_can_be_reported_and_questioned(cli, case):
    assert cli("report", case.path).status == 0
    assert "Simulated resection" in (case.path / "report.html").read_text("utf-8")
    answers = json.loads(cli("whatif", case.path, "--resect", "G9", "--json").out)
    assert 0 < answers["fragility"]["score"] < 1


def test_it_keeps_its_numbers_until_a_mark_has_it_analysed_again(cli):
    shutil.copytree(FIXTURE, "case")
    assert cli("report", "case").status == 0
    assert summary_of("case") == summary_of(FIXTURE)
    for note in ("One", "Two"):
        assert cli("mark", "case", "note", note).status == 0
        assert "made by ecogmon 0.1.0 and analysed again" in " ".join(summary_of("case")["notices"])


def test_it_takes_marks_and_undoes_them(cli, case):
    contact = case.summary["stages"][0]["channels"][0]
    marks = [["rename", "post", "later"], ["bad", contact], ["trim", "pre", "0:1"], ["note", "New"]]
    for words in marks:
        assert cli("mark", case.path, *words).status == 0
    pre, later = case.summary["stages"]
    assert (pre["stop_s"], later["name"]) == (1, "later")
    assert pre["excluded"][contact] == later["excluded"][contact] == "marked bad"
    assert [note["text"] for note in case.summary["notes"]] == ["Simulated resection", "New"]

    for _ in marks:
        assert cli("mark", case.path, "undo").status == 0
    for old, new in zip(summary_of(FIXTURE)["stages"], case.summary["stages"], strict=True):
        assert all(old[key] == new[key] for key in ("name", "stop_s", "channels", "labels"))
    samples = Path("recording-01/samples.bin")
    assert (case.path / samples).read_bytes() == (FIXTURE / samples).read_bytes()


def test_it_exports_every_sample_and_its_results(cli, case):
    assert cli("export", case.path).status == 0
    path = mne_bids.BIDSPath(
        root="case/bids", subject="01", session="01", task="acute", datatype="ieeg"
    )
    raw = mne_bids.read_raw_bids(path, verbose="error")
    np.testing.assert_allclose(raw.get_data().T * 1e6, recorded(case)[1], atol=1e-3)
    assert list(Path("case/bids/derivatives").rglob("*stage02_fragility.npz"))
