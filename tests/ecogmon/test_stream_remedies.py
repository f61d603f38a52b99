import uuid
from contextlib import closing

import pytest

import ecogmon
from ecogmon.case.folder import CaseFolder
from ecogmon.case.writer import CaseWriter
from ecogmon.live import resume
from streamer.items import Block, Notice
from streamer.opening import open_source, read_header
from streamer.rates import RATE_TOPIC, WRONG_RATE
from tests.streamer.test_lsl import outlet
from tests.support import header, noise, setup


def test_a_recording_at_a_wrong_rate_is_corrected_by_the_setting(tmp_path):
    with closing(CaseWriter.create(tmp_path, header(6, 2000.0), setup(), "zmq://1")) as writer:
        writer.take(Block(0, noise(2)))
        writer.take(Notice(f"{WRONG_RATE} it is 1000 Hz.", RATE_TOPIC, is_alarm=True))
    summary = ecogmon.analyze(tmp_path, settings=setup(source__rate_hz=1000)).summary
    assert summary["recordings"][0]["duration_s"] == 2
    assert WRONG_RATE not in " ".join(summary["notices"])


def test_resuming_takes_a_namesake_only_by_its_id_and_as_a_new_recording(tmp_path):
    name = uuid.uuid4().hex[:8]
    url = f"lsl://{name}"
    sender = outlet(name)
    first = read_header(url, setup())
    CaseWriter.create(tmp_path, first, setup(), url).close()
    case = CaseFolder(tmp_path)
    resume.refuse_another_device(url, first, case, setup())

    del sender
    _namesake = outlet(name, source_id=f"other-{name}")
    with open_source(url, setup()) as source:
        with pytest.raises(ecogmon.InputError, match=f"lsl://source_id=other-{name}"):
            resume.refuse_another_device(url, source.header, case, setup())
        resume.refuse_another_device(f"lsl://source_id=other-{name}", source.header, case, setup())
        assert next(resume.continuing(source, case).items) == source.header
