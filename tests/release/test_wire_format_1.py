"""Wire format 1 and the shared results, written out by hand and sent over real sockets."""

import json
from contextlib import closing

import numpy as np
import pytest
import zmq
import zmq.auth

import ecogmon
from tests.release.surface import key_facts
from tests.support import ROOT, free_port, recorded, stream_url, wait_for

STREAM = {"format": 1, "stream_id": "one"}
MARKS = [
    {"action": "start", "stage": "pre"},
    {"action": "artifact", "sample": 1000, "length": 250},
    {"action": "artifact", "sample": 1500, "length": 250, "contacts": ["G2"]},
    {"action": "stop", "sample": 2000},
    {"action": "start", "sample": 2000, "stage": "second"},
    {"action": "rename", "sample": 2000, "stage": "second", "text": "post"},
    {"action": "moved", "sample": 2000, "stage": "post", "text": "B"},
    {"action": "note", "sample": 2500, "text": "Simulated"},
    {"action": "start", "sample": 3500, "stage": "spare"},
    {"action": "discard", "sample": 3500, "stage": "spare"},
    {"action": "trim", "sample": 3500, "stage": "post", "span": [2250, 3250]},
    {"action": "label", "sample": 3500, "contacts": ["G1", "G3"], "label": "resected"},
    {"action": "unlabel", "sample": 3500, "contacts": ["G3"]},
    {"action": "reject", "sample": 3500, "contacts": ["G1"], "span": [700, 750]},
    {"action": "seizure", "sample": 3500, "length": 100},
    {"action": "label", "sample": 3500, "contacts": ["G4"], "label": "edge"},
    {"action": "undo", "sample": 3500},
]


@pytest.fixture
def context():
    with zmq.Context() as context:
        context.linger = 2000
        yield context


def test_every_released_message_is_understood(context, spawn, tmp_path):
    url = stream_url("zmq")
    values = np.random.default_rng(0).integers(-200, 200, (4000, 4))
    channels = ["G1", "G2", "G3", {"name": "G4", "unit": "mV", "gain": 0.001, "offset": 1}]
    signal = {"sampling_rate_hz": 1000, "channels": channels, "unit": "uV", "simulated": True}
    with context.socket(zmq.XPUB) as socket:
        socket.bind(url.replace("zmq", "tcp"))
        monitor = spawn("monitor", url, "--headless", "--out", "case", "--duration", 8)
        assert socket.poll(90_000)
        for mark in MARKS:
            socket.send_json(STREAM | {"type": "mark"} | mark)
        for dtype, length in (
            ("int16", 4000),
            ("int32", 1000),
            ("float32", 1000),
            ("float64", 2000),
        ):
            header = STREAM | signal | {"dtype": dtype, "first_sample": 0, "unknown": "ignored"}
            header["stream_id"] = "one" if dtype == "int16" else dtype
            samples = values[:length].astype(np.dtype(dtype).newbyteorder("<"))
            socket.send_multipart([json.dumps(header).encode(), samples.tobytes()])
        assert monitor.wait(90) == 0, monitor.output()

    case = ecogmon.open_case(tmp_path / "case")
    for recording in (1, 2, 3, 4):
        microvolts = recorded(case, recording)[1]
        np.testing.assert_allclose(microvolts, (values + [0, 0, 0, 1000])[: len(microvolts)])  # noqa: RUF005
    assert list(map(json.loads, (case.path / "marks.jsonl").read_text().splitlines())) == MARKS
    pre, post = case.summary["stages"]
    assert (pre["name"], pre["start_s"], pre["stop_s"]) == ("pre", 0, 2)
    assert (post["name"], post["start_s"], post["stop_s"]) == ("post", 2.25, 3.25)
    assert (post["grid_moved"], post["labels"]) == (True, {"G1": ["resected"]})
    assert pre["disturbed_s"]["marked as artifact"] == 0.25
    assert "marked as artifact" in pre["partly_excluded"]["G2"]
    assert case.summary["notes"] == [{"time_s": 2.5, "text": "Simulated"}]
    assert case.summary["simulated"]


def test_replay_sends_what_a_released_receiver_expects(context, spawn):
    url, fixture = stream_url("zmq"), ROOT / "tests/fixtures/case-format-1"
    sender = spawn("replay", fixture, "--to", url, "--speed", 0)
    messages = []
    with context.socket(zmq.SUB) as socket:
        socket.subscribe(b"")
        socket.connect(url.replace("zmq", "tcp"))
        wait_for(lambda: socket.poll(0))
        while socket.poll(100) or sender.poll() is None:
            if socket.poll(0):
                messages.append(socket.recv_multipart())

    marks = [json.loads(frames[0]) for frames in messages if len(frames) == 1]
    assert {(mark["format"], mark["type"]) for mark in marks} == {(1, "mark")}
    assert [mark["action"] for mark in marks] == ["start", "stop", "note", "start", "label"]
    signal = [frames for frames in messages if len(frames) == 2]
    first = json.loads(signal[0][0])
    assert (first["format"], first["first_sample"], first["dtype"]) == (1, 0, "float32")
    assert {"stream_id", "sampling_rate_hz", "channels", "simulated"} <= first.keys()
    sent = b"".join(frames[1] for frames in signal)
    assert sent == (fixture / "recording-01/samples.bin").read_bytes()


def test_shared_results_keep_their_topics_and_keys(context, cli, start, tmp_path):
    cli("keys", "keys", "office")
    address = f"127.0.0.1:{free_port()}"
    engine = start(share__keys=str(tmp_path / "keys"), share__address=address)
    heard = {}
    with closing(context.socket(zmq.SUB)) as socket:
        public, secret = zmq.auth.load_certificate("keys/office.key_secret")
        socket.curve_publickey, socket.curve_secretkey = public, secret
        socket.curve_serverkey = zmq.auth.load_certificate("keys/engine.key")[0]
        socket.subscribe(b"")
        socket.connect(f"tcp://{address}")
        assert socket.poll(90_000)
        engine.send(1, 1)
        while len(heard) < 2:
            assert socket.poll(90_000)
            topic, text, values = socket.recv_multipart()
            heard[topic] = json.loads(text), values

    status, (column, values) = heard[b"status"][0], heard[b"column"]
    assert status.keys() >= {
        *("phase", "source", "time_s", "data_age_s", "lag_s", "is_recording", "disk_min"),
        *("alarms", "contacts", "excluded_now", "disturbance", "summary"),
    }
    assert "status.summary.comparisons" in key_facts("status", status)
    assert column.keys() >= {"marker", "recording", "time_s", "duration_s", "clean", "values"}
    views, contacts = column["values"]
    assert (len(values), contacts) == (4 * views * contacts, len(status["contacts"]))
