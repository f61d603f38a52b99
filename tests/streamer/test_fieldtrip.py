import socket
import struct
import sys
import threading
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from configs.errors import InputError
from streamer import fieldtrip
from streamer.calibration import Calibration
from streamer.fieldtrip_header import BufferHeader, recording_header
from streamer.items import Block
from streamer.opening import open_source
from tests.support import gather, has_samples, noise, only, setup

VALUES = noise(5, 3).astype("<f4")
GET_HEADER, GET_OK = 0x201, 0x204


class MockBuffer(threading.Thread):
    """Gains 20 samples at each look. Told to, it hangs up once in the middle of a reply."""

    def __init__(self):
        super().__init__(daemon=True)
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.count, self.hang_up, self.connections = 100, False, 0
        self.stalls = False
        self.chunks = chunk(1, b"G1\0G2\0ECG\0")
        self.url = f"fieldtrip://127.0.0.1:{self.listener.getsockname()[1]}"
        self.start()

    def run(self):
        with suppress(OSError):
            while True:
                with self.listener.accept()[0] as connection, connection.makefile("rb") as requests:
                    self.connections += 1
                    while request := requests.read(8):
                        _, command, size = struct.unpack("HHI", request)
                        body = self.reply(command, requests.read(size))
                        if self.stalls:  # no answer, until the client gives up
                            self.stalls = False
                            continue
                        reply = struct.pack("HHI", 1, GET_OK, len(body)) + body
                        hang_up, self.hang_up = self.hang_up, False
                        connection.sendall(reply[:12] if hang_up else reply)
                        if hang_up:
                            break

    def reply(self, command, request):
        if command == GET_HEADER:
            self.count += 20
            definition = struct.pack("IIIfII", 3, self.count, 0, 1000.0, 9, len(self.chunks))
            return definition + self.chunks
        first, last = struct.unpack("II", request)
        data = VALUES[first : last + 1].tobytes()
        return struct.pack("IIII", 3, last + 1 - first, 9, len(data)) + data


@pytest.fixture
def buffer():
    mock = MockBuffer()
    yield mock
    mock.listener.close()


def test_samples_arrive_in_order_and_a_hang_up_mid_reply_is_survived(buffer):
    with open_source(
        f"fieldtrip://127.0.0.1:{buffer.listener.getsockname()[1]}", setup()
    ) as source:
        before = only(Block, gather(source, has_samples(200)))
        buffer.hang_up = True
        after = only(Block, gather(source, has_samples(40)))
    assert [channel.name for channel in source.header.channels] == ["G1", "G2", "ECG"]
    np.testing.assert_array_equal(np.vstack([block.samples for block in before]), VALUES[120:320])
    assert buffer.connections == 2
    assert after[0].start > before[-1].stop


def test_without_the_extra_the_message_says_what_to_install(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "mne_realtime.externals.FieldTrip", None)
    cli("monitor", "fieldtrip://127.0.0.1:1").assert_refused("pip install mne-realtime")


def chunk(chunk_type, data):
    return struct.pack("II", chunk_type, len(data)) + data


def parsed(chunks, type_code=6, **overrides):
    reply = struct.pack("IIIfII", 2, 0, 0, 1000.0, type_code, len(chunks)) + chunks
    return recording_header("It", BufferHeader.parse(reply), setup(**overrides).source)


def test_resolutions_flags_and_windows_labels_are_honoured(buffer):
    buffer.chunks = (
        chunk(1, "G1\0Hü2\0X\0".encode("cp1252"))
        + chunk(2, b"ecog_ecg\0\1\1\2")
        + chunk(3, struct.pack("3d", 0.5, 0.1, 2))
        + chunk(4, b"patient\0Doe\0\0")
    )
    with open_source(buffer.url, setup()) as source:
        block = only(Block, gather(source, has_samples(20)))[0]
    microvolts = Calibration(source.header, setup().source).microvolts(block.samples)
    np.testing.assert_allclose(microvolts, VALUES[120:140] * [0.5, 0.1, 2])
    assert [channel.name for channel in source.header.channels] == ["G1", "Hü2", "X"]
    assert [contact.auxiliary for contact in source.header.contacts] == [False, False, True]
    assert "Doe" not in source.header.model_dump_json()


def test_a_buffer_that_stalls_past_the_timeout_loses_nothing(buffer, monkeypatch):
    monkeypatch.setattr(fieldtrip, "_TIMEOUT_S", 0.3)
    with open_source(buffer.url, setup()) as source:
        blocks = only(Block, gather(source, has_samples(40)))
        buffer.stalls = True
        blocks += only(Block, gather(source, has_samples(100)))
    assert buffer.connections > 1
    samples = np.vstack([block.samples for block in blocks])
    np.testing.assert_array_equal(samples, VALUES[120 : 120 + blocks[-1].stop])


@pytest.mark.parametrize("type_code", range(1, 9))
def test_integers_ask_for_a_gain_only_without_resolutions(type_code):
    assert "source.gain" in " ".join(parsed(b"", type_code).notices)
    assert "source.gain" not in " ".join(parsed(chunk(3, bytes(16)), type_code).notices)


@pytest.mark.parametrize(
    ("chunks", "type_code", "cause"),
    [
        (b"", 0, "samples of text"),
        (b"", 11, "unknown type 11"),
        (chunk(3, bytes(8)), 6, "resolutions"),
        (chunk(3, struct.pack("2d", 1, np.nan)), 6, "resolutions"),
        (chunk(3, bytes(16))[:-1], 6, "cut short"),
        (chunk(5, b"x"), 6, "NIfTI"),
        (chunk(7, b"x"), 6, "CTF res4"),
    ],
)
def test_what_cannot_be_honoured_is_refused_by_name(chunks, type_code, cause):
    with pytest.raises(InputError, match=cause):
        parsed(chunks, type_code)


def test_a_calibration_that_is_not_read_can_be_given():
    assert len(parsed(chunk(8, b"x"), source__unit="V").channels) == 2


@settings(max_examples=150)
@given(
    st.lists(st.builds(chunk, st.integers(0, 4), st.binary(max_size=20)) | st.binary(max_size=9))
)
def test_any_chunks_are_understood_or_refused(chunks):
    with suppress(InputError):
        assert len(parsed(b"".join(chunks)).channels) == 2
