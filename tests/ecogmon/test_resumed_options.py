import json
import threading
from contextlib import ExitStack

import edfio
import pytest

import ecogmon
from ecogmon.case.folder import CaseFolder
from ecogmon.case.writer import CaseWriter, is_being_written
from ecogmon.live import resume
from ecogmon.live.launch import LiveCase, Request
from ecogmon.live.started_with import read_started_with
from streamer import transforms
from streamer.items import Block, ContactInfo, Source
from tests.support import assert_same_results, header, noise, setup, write_edf


class PowerCutError(Exception):
    pass


@pytest.fixture
def interrupted(tmp_path, monkeypatch):
    """Start a case, and cut it off after so many samples."""
    monkeypatch.setattr("ecogmon.viewing.report.write_report", lambda case: case)

    def run(source, samples, **options):
        def cut_off(items):
            count = 0
            for item in items:
                for piece in item.pieces(500) if isinstance(item, Block) else [item]:
                    if count >= samples:
                        raise PowerCutError
                    count += len(piece.samples) if isinstance(piece, Block) else 0
                    yield piece

        with monkeypatch.context() as patch, ExitStack() as stack, pytest.raises(PowerCutError):  # noqa: PT012
            patch.setattr(
                transforms,
                "paced",
                lambda whole, _: type(whole)(whole.header, cut_off(whole.items)),
            )
            request = Request(str(source), setup(), tmp_path / "case", speed=0, **options)
            LiveCase(request, stack).run(threading.Event(), lambda _: None)

    return run


def test_a_file_resumes_with_its_stages_speed_and_duration(interrupted, cli, tmp_path, monkeypatch):
    cues = [edfio.EdfAnnotation(5, None, "stage:other"), edfio.EdfAnnotation(5.5, None, "post")]
    path = write_edf(tmp_path / "a.edf", noise(9), annotations=cues)
    assert ecogmon.analyze(path).summary["stages"][0]["marked"]
    interrupted(path, 3000, duration_s=7, spans={"one": (0, 2), "two": (2, None)})
    speeds = []
    monkeypatch.setattr(transforms, "paced", lambda source, speed: speeds.append(speed) or source)
    assert cli("monitor", path, "--resume", "case", "--set", "source.wait_s=77").status == 0
    stages = ecogmon.open_case("case").summary["stages"]
    assert [(stage["name"], stage["samples"]) for stage in stages] == [("one", 2000), ("two", 5000)]

    assert cli("monitor", path, "--resume", "case").status == 0
    summary = ecogmon.open_case("case").summary
    assert summary["stages"][1]["samples"] == 7000
    assert summary["settings"]["source"]["wait_s"] == 77
    assert speeds == [0, 0]
    assert read_started_with(tmp_path / "case").ends_after_s is None


def test_an_input_of_several_recordings_resumes_in_the_one_it_was_in(interrupted, cli, tmp_path):
    paths = [write_edf(tmp_path / f"{seed}.edf", noise(3, seed=seed)) for seed in range(3)]
    assert cli("analyze", *paths, "--out", "whole", "--set", "preprocess.line_hz=50").status == 0
    interrupted(tmp_path / "whole", 4000)
    assert cli("monitor", "whole", "--resume", "case").status == 0
    assert_same_results(ecogmon.open_case("case"), ecogmon.open_case("whole"))


def test_a_released_case_keeps_its_table_of_contacts(tmp_path):
    stored = header(4).with_changes(contacts=[ContactInfo(name="G2", labels=("bad",))])
    CaseWriter.create(tmp_path, stored, setup()).close()
    info = json.loads((tmp_path / "case.json").read_text())
    (tmp_path / "case.json").write_text(json.dumps(info | {"version": "0.1.0"}))
    case = CaseFolder(tmp_path)
    source = resume.with_user_contacts(Source(header(4), iter(()), live=True), case)
    assert source.header == stored


def test_a_file_that_resumes_with_another_table_says_so(tmp_path):
    CaseWriter.create(tmp_path, header(4), setup()).close()
    relabelled = header(4).with_changes(contacts=[ContactInfo(name="G2", labels=("bad",))])
    notice, _ = resume.continuing(Source(relabelled, iter(())), CaseFolder(tmp_path)).items
    assert "labels or positions changed, so recording 2 began" in notice.text


def test_resuming_waits_for_a_mark_on_the_interrupted_case(tmp_path):
    CaseWriter.create(tmp_path, header(4), setup()).close()
    marker, _ = CaseWriter.reopen(tmp_path, takes_turns=True)
    threading.Timer(0.6, marker.close).start()
    engine, _ = CaseWriter.reopen(tmp_path)
    assert is_being_written(tmp_path)
    engine.close()
