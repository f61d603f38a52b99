import socket
import struct
import sys
import threading
from contextlib import suppress

import numpy as np
import pytest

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
        self.start()

    def run(self):
        with suppress(OSError):
            while True:
                with self.listener.accept()[0] as connection, connection.makefile("rb") as requests:
                    self.connections += 1
                    while request := requests.read(8):
                        _, command, size = struct.unpack("HHI", request)
                        body = self.reply(command, requests.read(size))
                        reply = struct.pack("HHI", 1, GET_OK, len(body)) + body
                        hang_up, self.hang_up = self.hang_up, False
                        connection.sendall(reply[:12] if hang_up else reply)
                        if hang_up:
                            break

    def reply(self, command, request):
        if command == GET_HEADER:
            self.count += 20
            labels = b"G1\0G2\0ECG\0"
            return (
                struct.pack(
                    "IIIfIIII", 3, self.count, 0, 1000.0, 9, 8 + len(labels), 1, len(labels)
                )
                + labels
            )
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
