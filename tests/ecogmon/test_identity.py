"""A case has a code and a date only on request, and they stay in its folder."""

import json
import re
from datetime import UTC, datetime

import pytest

import ecogmon
from tests.support import noise, summary_of, write_edf


@pytest.fixture
def monitor(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("ecogmon.viewing.report.write_report", lambda case: case)  # it is slow
    recording = write_edf(tmp_path / "a.edf", noise(1))
    return lambda *options: cli("monitor", recording, "--headless", "--speed", 0, *options)


def identity(folder):
    summary = summary_of(folder)
    return summary["case_code"], summary["started_at"]


def texts_in(folder):
    suffixes = (".json", ".jsonl", ".tsv", ".vhdr", ".vmrk")
    return " ".join(
        path.read_text("utf-8") for path in folder.rglob("*") if path.suffix in suffixes
    )


def test_by_default_nothing_holds_a_date(monitor, tmp_path):
    monitor("--out", "case")
    assert identity("case") == (None, None)
    assert not re.search(r"\d{4}-\d\d-\d\d", texts_in(tmp_path / "case"))


def test_code_and_date_survive_everything_but_export(monitor, cli, tmp_path):
    printed = monitor("--out", "case", "--case-code", " Ü-14\n", "--store-date").out
    code, started_at = stored = identity("case")
    assert code == "Ü-14"
    assert 0 <= (datetime.now(UTC) - datetime.fromisoformat(started_at)).total_seconds() < 600
    assert code not in printed

    assert monitor("--resume", "case").status == 0
    assert cli("mark", "case", "note", "quiet").status == 0
    cli("analyze", "case", "--out", "again", "--config", "bipolar")
    ecogmon.analyze("case", out="by-python")
    assert identity("case") == identity("again") == identity("by-python") == stored
    cli("analyze", "case", "--out", "recoded", "--case-code", "")
    assert identity("recoded") == (None, started_at)

    cli("export", "case", "--out", "bids")
    exported = texts_in(tmp_path / "bids")
    assert '"case_code": null' in exported
    for secret in (code, json.dumps(code), started_at[:10]):
        assert secret not in exported


def test_a_code_is_refused_if_it_is_too_long_or_too_late(monitor, tmp_path):
    monitor("--out", "case", "--case-code", "x" * 81).assert_refused("81 characters", "at most 80")
    assert not (tmp_path / "case").exists()
    monitor("--resume", "case", "--case-code", "x").assert_refused("keeps the code and date")
