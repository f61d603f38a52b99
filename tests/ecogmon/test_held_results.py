import sys
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest

import ecogmon
from streamer import held_files
from tests.support import noise, summary_of, write_edf


@pytest.fixture
def holding(monkeypatch):
    """Hold files open. Windows then refuses to replace or delete them; elsewhere that is imitated."""
    monkeypatch.setattr(held_files, "_PATIENCE_S", 0.02)

    @contextmanager
    def hold(folder, *names):
        def guarded(method):
            def call(*paths, **options):
                if any(Path(path).name in names for path in paths):
                    raise PermissionError(13, "Access is denied")
                return method(*paths, **options)

            return call

        with monkeypatch.context() as patch, ExitStack() as stack:
            for name in names:
                stack.enter_context(Path(folder, name).open("rb"))
            if sys.platform != "win32":
                patch.setattr(Path, "replace", guarded(Path.replace))
                patch.setattr(Path, "unlink", guarded(Path.unlink))
            yield

    return hold


def test_a_mark_is_taken_and_each_held_file_is_named(holding, cli, tmp_path):
    path = write_edf(tmp_path / "a.edf", noise(6))
    cli("analyze", path, "--out", "case", "--stage", "pre=0:2", "--stage", "post=2:6")
    Path("case/report.html").write_text("old")
    held = ["summary.json", "findings.tsv", "report.html", "stage-01_fragility.npz"]
    held.append("stage-02_events.tsv")
    with holding("case", *held):
        outcome = cli("mark", "case", "discard", "pre")
        case = ecogmon.open_case("case")
        assert [stage["name"] for stage in case.summary["stages"]] == ["post"]
        assert case.maps()["time_s"][0] >= 2
    assert outcome.status == 0
    for name in held:
        assert f"{name} is out of date, because it is open in another program" in outcome.out
    assert not Path("case/stage-02_fragility.npz").exists()

    assert "out of date" not in cli("report", "case").out
    assert not list(Path("case").glob("*stage-02*"))
    assert not list(Path("case").glob("NEW-*"))
    assert "out of date" not in str(summary_of(tmp_path / "case")["notices"])
    assert "post" in Path("case/report.html").read_text("utf-8")


def test_a_live_case_ends_while_its_summary_is_held(holding, start):
    engine = start()
    engine.send(1, 2)
    with holding(engine.folder, "summary.json"):
        summary = engine.end().summary
    assert summary["complete"]
    assert any(notice.startswith("summary.json is out of date") for notice in summary["notices"])
    assert (engine.folder / "findings.tsv").exists()
