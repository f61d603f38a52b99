"""Receive samples from a ZeroMQ publisher."""

import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager

import zmq
from zmq.utils.monitor import recv_monitor_message

from configs.errors import InputError
from configs.limits import MAX_MESSAGE_BYTES
from configs.settings import Settings
from streamer.address import host_and_port
from streamer.items import Header, Item, Mark, Notice, Source
from streamer.numbering import Numbering
from streamer.zeromq.wire import Decoder, MalformedError, SamplesMessage

_POLL_MS = 100


@contextmanager
def open_zmq(address: str, settings: Settings) -> Iterator[Source]:
    """Subscribe, and wait for the first samples."""
    host, port = host_and_port(address, "zmq://")
    with zmq.Context() as context:
        context.linger = 0
        receiver = _Receiver(context, f"tcp://{host}:{port}")
        try:
            items = receiver.items()
            deadline = time.monotonic() + settings.source.wait_s
            while not isinstance(first := next(items), Header):
                if time.monotonic() > deadline:
                    raise InputError(
                        f"No samples arrived from zmq://{address} in {settings.source.wait_s:g} s. "
                        + (receiver.complaint or "Start the sender, or check the address.")
                    )
            yield Source(first, items, live=True)
        finally:
            receiver.close()


class _Receiver:
    def __init__(self, context: zmq.Context[zmq.Socket[bytes]], endpoint: str) -> None:
        self.complaint = ""
        self._context, self._endpoint = context, endpoint
        self._dropped = 0
        self._connect()

    def items(self) -> Iterator[Item]:
        decoder, numbering = Decoder(), Numbering()
        early: deque[tuple[str, Mark]] = deque(
            maxlen=10_000
        )  # marks ahead of their stream's samples
        while True:
            if not self._socket.poll(_POLL_MS):
                yield self._recover()
                continue
            try:
                message = decoder.decode(self._socket.recv_multipart())
            except MalformedError as error:
                yield self._drop(str(error))
                continue
            if not isinstance(message, SamplesMessage):
                early.append(message)
                placed = []
            elif len(message.block.samples):
                placed = numbering.place(message.stream_id, message.header, message.block)
            else:
                placed = []
            if placed and isinstance(placed[0], Header):
                yield placed.pop(0)
                if self.complaint:
                    yield Notice(self.complaint, "dropped messages")
            for stream_id, mark in [each for each in early if each[0] == numbering.stream_id]:
                early.remove((stream_id, mark))
                yield mark.shifted(numbering.shift)
            yield from placed or [None]

    def close(self) -> None:
        self._socket.disable_monitor()
        self._events.close()
        self._socket.close()

    def _connect(self) -> None:
        self._socket = self._context.socket(zmq.SUB)
        # Above the limit, so that a message a little too large is dropped without a disconnection.
        self._socket.maxmsgsize = 2 * MAX_MESSAGE_BYTES
        self._socket.tcp_keepalive = 1
        self._socket.tcp_keepalive_idle = self._socket.tcp_keepalive_intvl = 2
        self._socket.subscribe(b"")
        self._events = self._socket.get_monitor_socket(
            zmq.EVENT_DISCONNECTED | zmq.EVENT_CONNECT_RETRIED
        )
        self._abandoned = False
        try:
            self._socket.connect(self._endpoint)
        except zmq.ZMQError as error:
            self.close()
            raise InputError(f"Cannot connect to {self._endpoint}. Check the host name.") from error

    def _recover(self) -> Notice | None:
        """Reconnect if ZeroMQ hung up and is not retrying, which it does after a huge frame."""
        if self._abandoned and not self._events.poll(0):
            self.close()
            self._connect()
            return self._drop(f"it is far over the limit of {MAX_MESSAGE_BYTES // 2**20} MiB")
        while self._events.poll(0):
            self._abandoned = recv_monitor_message(self._events)["event"] == zmq.EVENT_DISCONNECTED
        return None

    def _drop(self, cause: str) -> Notice:
        self._dropped += 1
        self.complaint = (
            f"Malformed or oversized messages dropped: {self._dropped}. The last: {cause}. "
            "The sender must follow ecogmon's wire format 1."
        )
        return Notice(self.complaint, "dropped messages")
