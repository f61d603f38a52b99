"""Receive samples from a FieldTrip buffer, through mne-realtime's client."""

import socket
import struct
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from configs.errors import InputError
from configs.limits import MAX_MESSAGE_BYTES
from configs.settings import Settings, SourceSettings
from streamer.address import host_and_port
from streamer.fieldtrip_header import BufferHeader, recording_header
from streamer.items import Block, Header, Item, Notice, Samples, Source
from streamer.numbering import Numbering
from streamer.rates import at_users_rate

# The protocol's codes for a request, and for its two answers.
_GET_HEADER = 0x201
_GET_OK = 0x204
_GET_ERROR = 0x205
_WIDEST_VALUE_BYTES = 8
_MAX_REQUEST_BYTES = MAX_MESSAGE_BYTES // 2  # keeps every reply well within the limit
_TIMEOUT_S = 2.0  # for connecting, and for each read
_POLL_S = 0.02  # the pause after finding no new samples
_RETRY_S = 0.1  # the pause before trying the buffer again
_TOPIC = "reconnect"


@contextmanager
def open_fieldtrip(address: str, settings: Settings) -> Iterator[Source]:
    """Connect to the buffer at `HOST:PORT`, and start from its newest sample."""
    receiver = _Receiver(address, settings.source)
    try:
        items = receiver.items()
        header = _wait_for_header(items, address, settings.source.wait_s)
        yield Source(header, items, live=True)
    finally:
        receiver.close()


def _wait_for_header(items: Iterator[Item], address: str, wait_s: float) -> Header:
    deadline = time.monotonic() + wait_s
    while True:
        item = next(items)
        if isinstance(item, Header):
            return item
        if isinstance(item, Notice) and item.is_alarm:
            raise InputError(item.text)
        if time.monotonic() > deadline:
            raise InputError(
                f"No samples arrived from fieldtrip://{address} in {wait_s:g} s. "
                "Start the buffer, or check the address."
            )


class _GuardedSocket(socket.socket):
    """A socket that raises an error at the end of the stream, and on an oversized read.

    The client would spin for ever on a closed socket, and allocate whatever size a reply states.
    """

    def recv(self, size: int, flags: int = 0, /) -> bytes:
        if size > MAX_MESSAGE_BYTES:
            raise ConnectionError("the buffer sent too much")
        data = super().recv(size, flags)
        if not data:
            raise ConnectionError("the buffer hung up")
        return data


def _new_client() -> Any:  # noqa: ANN401 - mne-realtime has no type information
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # importing it warns that it is discontinued
            from mne_realtime.externals.FieldTrip import Client
    except ImportError as error:
        raise InputError(
            "fieldtrip:// needs an optional package. Install it with: pip install mne-realtime"
        ) from error
    return Client()


@dataclass(frozen=True)
class _Place:
    """How far a buffer has been read. `last_row` is the sample before `position`."""

    buffer: BufferHeader
    stream_id: str
    position: int
    last_row: Samples


class _Receiver:
    """Polls a buffer for new samples, and reconnects whenever the link breaks."""

    def __init__(self, address: str, settings: SourceSettings) -> None:
        self._settings = settings
        self._url = f"fieldtrip://{address}"
        self._address = host_and_port(address, "fieldtrip://")
        self._client = _new_client()
        self._numbering = Numbering()
        self._place: _Place | None = None  # kept through a stall, but not through a hang-up
        self._refusal = ""  # why the buffer cannot be used, if the user has been told

    def items(self) -> Iterator[Item]:
        while True:
            try:
                if not self._client.isConnected:
                    self._connect()
                yield from self._follow_buffer()
            except InputError as error:
                if str(error) != self._refusal:
                    self._refusal = str(error)
                    yield Notice(self._refusal, _TOPIC, is_alarm=True)
            except TimeoutError:
                self._client.disconnect()
            except (OSError, ValueError, TypeError, struct.error):  # a broken link or reply
                self._client.disconnect()
                self._place = None
            time.sleep(_RETRY_S)
            yield None

    def close(self) -> None:
        self._client.disconnect()

    def _connect(self) -> None:
        connection = socket.create_connection(self._address, _TIMEOUT_S)
        self._client.sock = _GuardedSocket(fileno=connection.detach())
        self._client.sock.settimeout(_TIMEOUT_S)
        self._client.isConnected = True

    def _follow_buffer(self) -> Iterator[Item]:
        """Yield new samples until the buffer is emptied or given another header."""
        initial = self._read_buffer_header()
        if initial is None:
            return
        header = recording_header(self._url, initial, self._settings)
        header = at_users_rate(header, self._settings)
        if self._refusal:
            self._refusal = ""
            yield Notice("For a while, the buffer had a header that could not be used.", _TOPIC)
        if self._place and self._still_holds(self._place, initial):
            position = self._place.position
            stream_id = self._place.stream_id
        else:
            position = initial.sample_count
            stream_id = str(time.monotonic_ns())
        max_rows = _MAX_REQUEST_BYTES // (_WIDEST_VALUE_BYTES * len(header.channels))
        while True:
            current = self._read_buffer_header()
            if current is None or current != initial or current.sample_count < position:
                return
            stop = min(current.sample_count, position + max_rows)
            samples = self._client.getData([position, stop - 1]) if stop > position else None
            if samples is None:  # nothing new, or already overwritten, which leaves a gap
                time.sleep(_POLL_S)
                yield None
            elif samples.shape == (stop - position, len(header.channels)):
                self._place = _Place(initial, stream_id, stop, samples[-1:])
                block = Block(position, samples.astype(header.dtype, copy=False))
                yield from self._numbering.place(stream_id, header, block)
            position = stop

    def _still_holds(self, place: _Place, buffer: BufferHeader) -> bool:
        """Tell whether the buffer has carried on from a place, by the sample that was read there."""
        if buffer != place.buffer or buffer.sample_count < place.position:
            return False
        row = self._client.getData([place.position - 1, place.position - 1])
        return row is not None and np.array_equal(row, place.last_row, equal_nan=True)

    def _read_buffer_header(self) -> BufferHeader | None:
        """Return None if the buffer has none yet. The client's own parser takes only UTF-8 labels."""
        self._client.sendRequest(_GET_HEADER)
        status, _size, reply = self._client.receiveResponse()
        if status == _GET_ERROR:
            return None
        if status != _GET_OK:
            raise ConnectionError("the buffer gave an unknown answer")
        return BufferHeader.parse(reply or b"")
