"""Receive samples from a FieldTrip buffer, through mne-realtime's client."""

import socket
import struct
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from configs.errors import InputError
from configs.limits import MAX_MESSAGE_BYTES
from configs.settings import Settings
from streamer.address import host_and_port
from streamer.items import Block, Header, Item, Notice, Source
from streamer.lsl.description import header_from_description
from streamer.numbering import Numbering

_FORMATS = {5: "int8", 6: "int16", 7: "int32", 9: "float32"}
_TIMEOUT_S = 2.0
_POLL_S = 0.02


@contextmanager
def open_fieldtrip(address: str, settings: Settings) -> Iterator[Source]:
    """Connect, and start from the newest sample."""
    receiver = _Receiver(address)
    try:
        items = receiver.items()
        deadline = time.monotonic() + settings.source.wait_s
        while not isinstance(first := next(items), Header):
            if isinstance(first, Notice):
                raise InputError(first.text)
            if time.monotonic() > deadline:
                raise InputError(
                    f"No samples arrived from fieldtrip://{address} in "
                    f"{settings.source.wait_s:g} s. Start the buffer, or check the address."
                )
        yield Source(first, items, live=True)
    finally:
        receiver.client.disconnect()


class _GuardedSocket(socket.socket):
    """The client spins for ever on a closed socket, and allocates whatever size it is told."""

    def recv(self, size: int, flags: int = 0, /) -> bytes:
        if size > MAX_MESSAGE_BYTES or not (data := super().recv(size, flags)):
            raise ConnectionError("the buffer hung up or sent too much")
        return data


def _new_client() -> Any:  # noqa: ANN401 - mne-realtime has no type information
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # it announces its own retirement
            from mne_realtime.externals.FieldTrip import Client
    except ImportError as error:
        raise InputError(
            "fieldtrip:// needs an optional package. Install it with: pip install mne-realtime"
        ) from error
    return Client()


class _Receiver:
    def __init__(self, address: str) -> None:
        self._name = f"fieldtrip://{address}"
        self._address = host_and_port(address, "fieldtrip://")
        self.client = _new_client()
        self._numbering = Numbering()

    def items(self) -> Iterator[Item]:
        while True:
            try:
                if not self.client.isConnected:
                    connection = socket.create_connection(self._address, _TIMEOUT_S)
                    self.client.sock = _GuardedSocket(fileno=connection.detach())
                    self.client.sock.settimeout(_TIMEOUT_S)
                    self.client.isConnected = True
                yield from self._follow()
            except InputError as error:
                yield Notice(str(error), "reconnect")
            except (OSError, ValueError, TypeError, struct.error):  # a broken link or reply
                self.client.disconnect()
            time.sleep(5 * _POLL_S)
            yield None

    def _follow(self) -> Iterator[Item]:
        """Yield new samples until the buffer is emptied or given another header."""
        state = self.client.getHeader()
        if state is None:
            return
        header = self._header(state)
        layout, position = _layout(state), state.nSamples
        stream_id = str(time.monotonic_ns())  # whether its count carried on cannot be known
        most = MAX_MESSAGE_BYTES // 2 // (8 * len(header.channels))
        while (state := self.client.getHeader()) and _layout(state) == layout:
            if state.nSamples < position:
                return
            stop = min(state.nSamples, position + most)
            samples = self.client.getData([position, stop - 1]) if stop > position else None
            if samples is None:  # nothing new, or already overwritten, which leaves a gap
                time.sleep(_POLL_S)
                yield None
            elif samples.shape == (stop - position, len(header.channels)):
                block = Block(position, samples.astype(header.dtype, copy=False))
                yield from self._numbering.place(stream_id, header, block)
            position = stop

    def _header(self, state: Any) -> Header:  # noqa: ANN401
        described = [{"label": label} for label in state.labels]
        channel_format = _FORMATS.get(state.dataType, "float64")
        return header_from_description(
            self._name, state.nChannels, state.fSample, channel_format, described
        )


def _layout(state: Any) -> tuple[object, ...]:  # noqa: ANN401
    return state.nChannels, state.fSample, state.dataType, state.labels
