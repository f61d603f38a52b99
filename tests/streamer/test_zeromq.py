import itertools
import json
import re
import threading
import time
from contextlib import contextmanager
from types import SimpleNamespace

import numpy as np
import pytest
import zmq
from hypothesis import given, settings
from hypothesis import strategies as st

from configs.limits import MAX_MESSAGE_BYTES
from streamer import numbering
from streamer.items import Block, Header, Mark, Notice
from streamer.opening import open_source
from streamer.zeromq.wire import Decoder, MalformedError, SamplesMessage, describe_header
from tests.support import ROOT, free_port, gather, has_samples, header, only, setup

FIELDS = {
    "format": 1,
    "stream_id": "a",
    "first_sample": 0,
    "sampling_rate_hz": 1000,
    "channels": ["G1", "G2"],
    "dtype": "int16",
}
JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["name", "gain", "x"]), inner)
    ),
    max_leaves=5,
)


def message(rows=10, **changes):
    return [json.dumps(FIELDS | changes).encode(), np.arange(2 * rows, dtype="<i2").tobytes()]


@contextmanager
def connected(before=(), **changes):
    """Yield a plain publisher, and our source after its first message of samples."""

    def send_first():
        socket.recv()
        for frames in (*before, message(first_sample=500, **changes)):
            socket.send_multipart(frames)

    with zmq.Context() as context, context.socket(zmq.XPUB) as socket:
        socket.linger, socket.xpub_verbose = 0, True
        port = socket.bind_to_random_port("tcp://127.0.0.1")
        first = threading.Thread(target=send_first)
        first.start()
        with open_source(f"zmq://127.0.0.1:{port}", setup()) as source:
            first.join()
            yield socket, source


def spans(items):
    return [(block.start, block.stop) for block in only(Block, items)]


@settings(max_examples=400)
@given(
    st.dictionaries(
        st.sampled_from([*FIELDS, *Header.model_fields, *Mark.model_fields, "unit", "type"]),
        JSON,
        max_size=2,
    ),
    st.binary(max_size=16),
)
def test_any_header_is_either_understood_or_called_malformed(changes, payload):
    try:
        decoded = Decoder().decode([json.dumps(FIELDS | changes).encode(), payload])
    except MalformedError:
        assert changes or len(payload) % 4
    else:
        assert decoded.block.samples.tobytes() == payload


@given(st.lists(st.binary() | st.just(b"[" * 100_000) | st.just(b"[]"), min_size=1, max_size=3))
def test_arbitrary_bytes_are_malformed(frames):
    with pytest.raises(MalformedError):
        Decoder().decode(frames)


@pytest.mark.parametrize(
    "change",
    [
        {"format": 2},
        {"dtype": "O"},
        {"channels": ["G"] * 1025},
        {"sampling_rate_hz": 1e6},
        {"first_sample": -1},
    ],
)
def test_other_versions_and_sizes_past_the_limits_are_malformed(change):
    assert isinstance(Decoder().decode(message(0)), SamplesMessage)
    with pytest.raises(MalformedError, match=next(iter(change))):
        Decoder().decode(message(0, **change))


def test_lost_messages_are_gaps_and_repeats_are_dropped():
    with connected() as (socket, source):
        for first in (510, 510, 515, 600):
            socket.send_multipart(message(first_sample=first))
        assert spans(gather(source, has_samples(35))) == [(0, 10), (10, 20), (20, 25), (100, 110)]


def test_bad_messages_are_counted_and_the_stream_goes_on():
    with connected() as (socket, source):
        for frames in (
            [b"hello"],
            [message()[0], b"odd"],
            message(MAX_MESSAGE_BYTES // 4 + 1),
            message(first_sample=510),
        ):
            socket.send_multipart(frames)
        items = gather(source, has_samples(20))
    assert spans(items) == [(0, 10), (10, 20)]
    assert "dropped: 3" in only(Notice, items)[-1].text


def test_a_frame_so_large_that_zeromq_hangs_up_is_counted_and_survived():
    with connected() as (socket, source):
        socket.send_multipart(message(MAX_MESSAGE_BYTES))
        assert "dropped: 1" in gather(source, lambda items: only(Notice, items))[-1].text
        while socket.recv() != b"\x01":
            pass
        socket.send_multipart(message(first_sample=700))
        assert spans(gather(source, has_samples(10))) == [(200, 210)]


def test_a_restarted_sender_leaves_a_gap_as_long_as_its_silence():
    began = time.monotonic()
    with connected() as (socket, source):
        gather(source, has_samples(10))
        time.sleep(0.6)
        socket.send_multipart(message(stream_id="b"))
        ((start, _),) = spans(gather(source, has_samples(10)))
        assert 590 <= start <= 10 + 1000 * (time.monotonic() - began)


def test_a_changed_layout_is_a_new_recording_and_marks_follow_the_numbering():
    with connected() as (socket, source):
        gather(source, has_samples(10))
        mark = {
            "format": 1,
            "stream_id": "b",
            "type": "mark",
            "action": "start",
            "stage": "post",
            "sample": 75,
        }
        socket.send_json(mark)
        socket.send_multipart(message(stream_id="b", first_sample=70, channels=["A1", "A2"]))
        header, mark, block = gather(source, has_samples(10))
    assert (header.channels[0].name, mark.sample, block.start) == ("A1", 5, 0)


def test_the_sender_in_the_docs_works(spawn, tmp_path):
    code = re.search(r"```python\n(.*?)```", (ROOT / "docs/zeromq.md").read_text(), re.DOTALL)[1]
    assert len(code.splitlines()) < 30
    port = free_port()
    spawn(python=["-c", code.replace("5555", str(port))])
    with open_source(f"zmq://127.0.0.1:{port}", setup(source__wait_s=60)) as source:
        items = gather(source, has_samples(500))
    assert source.header.simulated
    assert only(Mark, items)[0].stage == "pre"
    assert 15 < np.vstack([block.samples for block in only(Block, items)]).std() < 25


def mark_fields(**fields):
    return {"format": 1, "stream_id": "a", "type": "mark", "action": "start", "stage": "s"} | fields


@pytest.mark.parametrize("stream_id", ["", "a"])
def test_a_mark_with_an_empty_id_is_kept_even_before_any_samples(stream_id):
    before = [[json.dumps(mark_fields(stream_id="", sample=505)).encode()]]
    with connected(before, stream_id=stream_id) as (_, source):
        assert [mark.sample for mark in only(Mark, gather(source, has_samples(10)))] == [5]


def test_a_start_that_is_held_is_one_mark():
    with connected() as (socket, source):
        for sample in (*range(500, 700), 1500):
            socket.send_json(mark_fields(sample=sample))
        socket.send_multipart(message(first_sample=510))
        assert [mark.sample for mark in only(Mark, gather(source, has_samples(20)))] == [0, 1000]


def test_a_json_frame_that_is_too_large_is_told_its_own_limit():
    with pytest.raises(MalformedError, match="JSON frame is over the limit of 1 MiB"):
        Decoder().decode(message(padding="x" * 2**20))


def test_a_rate_that_wobbles_starts_no_recording_until_it_has_strayed():
    with connected() as (socket, source):
        for step, rate_hz in enumerate([1000.2, 999.7, 1004, 1008]):
            socket.send_multipart(message(first_sample=510 + 10 * step, sampling_rate_hz=rate_hz))
        items = gather(source, has_samples(50))
    assert spans(items) == [(0, 10), (10, 20), (20, 30), (30, 40), (0, 10)]
    assert [header.sampling_rate_hz for header in only(Header, items)] == [1008]


def test_a_second_sender_on_the_address_is_shut_out_with_an_alarm():
    with connected() as (socket, source):
        for first in (510, 520, 530):
            socket.send_multipart(message(3, stream_id="b", first_sample=first))
            socket.send_multipart(message(first_sample=first))
        items = gather(source, has_samples(43))
    assert [stop - start for start, stop in spans(items)] == [10, 3, 10, 10, 10]
    assert ["TWO SENDERS" in n.text for n in only(Notice, items) if n.is_alarm] == [True]


@pytest.mark.parametrize("is_replay", [False, True])
def test_a_pace_of_eight_times_the_rate_is_an_alarm_unless_it_is_a_replay(monkeypatch, is_replay):
    ticks = itertools.count(step=0.125)
    monkeypatch.setattr(numbering, "time", SimpleNamespace(monotonic=lambda: next(ticks)))
    fields = describe_header(header(2, dtype="int16")) if is_replay else {}
    with connected(**fields) as (socket, source):
        for first in range(510, 100_000, 1000):
            socket.send_multipart(message(1000, first_sample=first, **fields))
        notices = only(Notice, gather(source, has_samples(100_010)))
    assert ["about 8000 Hz" in notice.text for notice in notices] == ([] if is_replay else [True])
