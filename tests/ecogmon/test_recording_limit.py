import os
import sys
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from configs.limits import MAX_RECORDINGS, MAX_STAGES
from ecogmon.case.folder import CaseFolder
from ecogmon.case.stages import OPEN
from ecogmon.case.timeline import Timeline
from ecogmon.case.writer import CaseWriter
from ecogmon.engine.case_run import CaseRun
from streamer.items import Block, Mark, Notice
from streamer.rates import RATE_TOPIC
from tests.support import header, noise, setup


@pytest.fixture(autouse=True)
def _no_waiting_for_the_disk(monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda _: None)


def record(writer, parts):
    """Send ten samples of each part's own number, and return what the headers became."""
    taken = []
    for part in parts:
        taken.append(writer.take(header(part=part)))
        writer.take(Block(0, np.full((10, 4), float(part))))
    return taken


def parts_in(folder):
    return [
        [int(block.samples[0, 0]) for block in recording.blocks()]
        for recording in CaseFolder(folder).recordings
    ]


def test_past_the_bound_there_is_an_alarm_and_no_sample_or_mark_is_lost(tmp_path):
    last = MAX_RECORDINGS - 1
    with closing(CaseWriter.create(tmp_path, header(), setup(), "zmq://1")) as writer:
        assert not any(isinstance(item, Notice) for item in record(writer, range(1, last + 1)))
        assert all(item.is_alarm for item in record(writer, [500, last, 501, 500]))
        assert writer.take(Mark(action="start", stage="theirs", sample=5)) is None
        by_hand = writer.take(writer.at_present(Mark(action="stop")))
        record(writer, range(600, 700))
    assert len(parts_in(tmp_path)) == MAX_RECORDINGS
    assert parts_in(tmp_path)[-1] == [last, last]
    assert CaseFolder(tmp_path).marks == [by_hand]
    overflowed = parts_in(tmp_path / "overflow-01") + parts_in(tmp_path / "overflow-02")
    assert overflowed == [[500, 500], [501], *([part] for part in range(600, 700))]
    overflow = CaseFolder(tmp_path / "overflow-01")
    (mark,) = overflow.marks
    assert (mark.recording, mark.sample) == (0, overflow.recordings[0].stop - 5)


def test_a_case_with_more_recordings_than_the_bound_still_opens(tmp_path):
    with closing(CaseWriter.create(tmp_path, header(), setup())) as writer:
        record(writer, range(1, 175))
    writer, case = CaseWriter.reopen(tmp_path)
    writer.close()
    assert len(case.recordings) == 175


@pytest.mark.skipif(sys.platform != "linux", reason="it counts open files in /proc")
def test_finished_recordings_keep_no_files_open(tmp_path):
    open_files = []
    with closing(CaseRun.create(tmp_path, header(), setup())) as run:
        for part in range(1, 4):
            run.take(Block(0, noise(2, 4)))
            run.take(header(part=part))
            run.analysis.save()
            links = [link.resolve() for link in Path("/proc/self/fd").iterdir()]
            open_files.append(sum(link.is_relative_to(tmp_path) for link in links))
    assert open_files[0] > 0
    assert open_files == [open_files[0]] * 3


def test_an_alarm_about_the_rate_stays_with_the_recording_while_it_stands(tmp_path):
    with closing(CaseWriter.create(tmp_path, header(), setup(), "zmq://1")) as writer:
        writer.take(Notice("Wrong.", RATE_TOPIC, is_alarm=True))
        assert CaseFolder(tmp_path).source().header.notices == ("Wrong.",)
        writer.take(Notice("Right again.", RATE_TOPIC))
        assert CaseFolder(tmp_path).source().header == header()


def test_a_start_too_many_leaves_the_running_stage_alone():
    starts = [Mark(action="start", stage=f"s{n}", sample=n) for n in range(MAX_STAGES + 1)]
    timeline = Timeline(starts, recordings=1)
    assert (len(timeline.stages), timeline.stages[-1].stop) == (MAX_STAGES, OPEN)
    assert "at most 99 stages" in timeline.ignored[0]
