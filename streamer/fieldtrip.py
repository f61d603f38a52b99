"""Receive samples from a FieldTrip buffer, through mne-realtime's client."""

import socket
import struct
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from configs.errors import InputError
from configs.limits import MAX_MESSAGE_BYTES
from configs.settings import Settings
from streamer.address import host_and_port
from streamer.items import Block, Header, Item, Notice, Source
from streamer.lsl.description import header_from_description
from streamer.numbering import Numbering

# FieldTrip's codes for sample types. Any other type is read as float64.
_CHANNEL_FORMATS = {5: "int8", 6: "int16", 7: "int32", 9: "float32"}
_WIDEST_VALUE_BYTES = 8
_MAX_REQUEST_BYTES = MAX_MESSAGE_BYTES // 2  # keeps every reply well within the limit
_TIMEOUT_S = 2.0  # for connecting, and for each read
_POLL_S = 0.02  # the pause after finding no new samples
_RETRY_S = 0.1  # the pause before trying the buffer again


@contextmanager
def open_fieldtrip(address: str, settings: Settings) -> Iterator[Source]:
    """Connect to the buffer at `HOST:PORT`, and start from its newest sample."""
    receiver = _Receiver(address)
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
        if isinstance(item, Notice):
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
class _BufferHeader:
    """A buffer's description of itself. Two are equal if they differ only in `sample_count`."""

    channel_count: int
    rate_hz: float
    type_code: int
    labels: tuple[str, ...]
    sample_count: int = field(compare=False)


class _Receiver:
    """Polls a buffer for new samples, and reconnects whenever the link breaks."""

    def __init__(self, address: str) -> None:
        self._url = f"fieldtrip://{address}"
        self._address = host_and_port(address, "fieldtrip://")
        self._client = _new_client()
        self._numbering = Numbering()

    def items(self) -> Iterator[Item]:
        while True:
            try:
                if not self._client.isConnected:
                    self._connect()
                yield from self._follow_buffer()
            except InputError as error:
                yield Notice(str(error), "reconnect")
            except (OSError, ValueError, TypeError, struct.error):  # a broken link or reply
                self._client.disconnect()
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
        header = self._recording_header(initial)
        position = initial.sample_count
        # Whether the buffer's count carried on cannot be known, so this is a new stream.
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
                block = Block(position, samples.astype(header.dtype, copy=False))
                yield from self._numbering.place(stream_id, header, block)
            position = stop

    def _read_buffer_header(self) -> _BufferHeader | None:
        reply = self._client.getHeader()
        if reply is None:
            return None
        return _BufferHeader(
            channel_count=reply.nChannels,
            rate_hz=reply.fSample,
            type_code=reply.dataType,
            labels=tuple(reply.labels),
            sample_count=reply.nSamples,
        )

    def _recording_header(self, buffer: _BufferHeader) -> Header:
        return header_from_description(
            self._url,
            buffer.channel_count,
            buffer.rate_hz,
            _CHANNEL_FORMATS.get(buffer.type_code, "float64"),
            [{"label": label} for label in buffer.labels],
        )
