"""An event that is screened out is kept for review, and counts in nothing."""

import json

import pytest

import ecogmon
from ecogmon.case.export import export_case
from ecogmon.case.folder import CaseFolder
from tests.processors.test_hfo import RATE_HZ, inject
from tests.support import names, pink


@pytest.fixture
def case(tmp_path):
    """Two stages, with a simulated ripple on all four contacts in the second."""
    values = pink(10, 4, RATE_HZ, seed=1)
    for contact in range(4):
        inject(values, 7.0, contact, 140, 200)
    with ecogmon.Engine(RATE_HZ, names(4), out=tmp_path / "case") as engine:
        for name, half in zip(("pre", "post"), values.reshape(2, -1, 4), strict=True):
            engine.start_stage(name)
            engine.push(half)
    return engine.finish()


def test_each_stage_has_its_screened_events_with_their_reason(case):
    pre, post = case.summary["stages"]
    assert pre["screened"] == {"file": "stage-01_screened.tsv", "counts": {}}
    assert post["screened"]["counts"] == {"common to all contacts": 4}
    assert case.events("pre", screened=True) == []
    screened = case.events("post", screened=True)
    assert sorted(event["channel"] for event in screened) == names(4)
    assert screened[0]["onset"] == pytest.approx(7.0, abs=0.02)
    assert screened[0]["reason"] == "common to all contacts"
    assert case.events("post") == []
    assert [rate["count"] for rate in post["hfo"]["any"].values()] == [0, 0, 0, 0]


def test_the_table_is_exported(case, tmp_path):
    export_case(CaseFolder(case.path), tmp_path / "bids", "01")
    subject = tmp_path / "bids/derivatives/ecogmon/sub-01"
    _, post = json.loads((subject / "sub-01_summary.json").read_bytes())["stages"]
    original = case.path / "stage-02_screened.tsv"
    assert (subject / post["screened"]["file"]).read_bytes() == original.read_bytes()


def test_a_case_from_before_the_table_says_so(case):
    summary = case.summary
    del summary["stages"][0]["screened"]
    (case.path / "summary.json").write_text(json.dumps(summary), encoding="utf-8")
    assert case.events("pre") == []
    with pytest.raises(ecogmon.InputError, match="no table of screened events for stage pre"):
        case.events("pre", screened=True)
