"""Receive samples and marks from a ZeroMQ publisher."""

import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

import zmq
from zmq.utils.monitor import recv_monitor_message

from configs.errors import InputError
from configs.limits import MAX_MESSAGE_BYTES
from configs.settings import Settings, SourceSettings
from streamer.address import host_and_port
from streamer.items import Header, Item, Mark, Notice, Source
from streamer.numbering import Numbering
from streamer.rates import at_users_rate
from streamer.triggers import HOLD_S
from streamer.zeromq.one_sender import OneSender
from streamer.zeromq.wire import (
    MAX_MESSAGE_MIB,
    Decoder,
    MalformedError,
    MarkMessage,
    SamplesMessage,
)

_POLL_MS = 100  # the longest wait for a message before the reader gets a chance to stop
_KEEPALIVE_S = 2  # how often TCP probes an idle connection, to find out that it has broken
_MAX_WAITING_MARKS = 10_000  # bounds the memory for marks whose stream never sends samples
# ZeroMQ hangs up on a larger frame. This is above our own limit, so that a message which is only
# a little too large is dropped without a disconnection.
_HANG_UP_BYTES = 2 * MAX_MESSAGE_BYTES
_DROP_TOPIC = "dropped messages"
_TRIGGERED_ACTIONS = ("start", "stop", "seizure")


@contextmanager
def open_zmq(address: str, settings: Settings) -> Iterator[Source]:
    """Subscribe to the publisher at `HOST:PORT`, and wait for its first samples."""
    host, port = host_and_port(address, "zmq://")
    with zmq.Context() as context:
        context.linger = 0
        receiver = _Receiver(context, f"tcp://{host}:{port}", settings.source)
        try:
            items = receiver.items()
            wait_s = settings.source.wait_s
            deadline = time.monotonic() + wait_s
            while not isinstance(first_item := next(items), Header):
                if time.monotonic() > deadline:
                    advice = receiver.drop_report or "Start the sender, or check the address."
                    raise InputError(
                        f"No samples arrived from zmq://{address} in {wait_s:g} s. {advice}"
                    )
            yield Source(first_item, items, live=True)
        finally:
            receiver.close()


class _Receiver:
    """Turns a publisher's messages into items, and counts the messages that it has to drop.

    Attributes:
        drop_report: Tells the user how many were dropped and why. It is empty if none were.
    """

    def __init__(
        self, context: zmq.Context[zmq.Socket[bytes]], endpoint: str, settings: SourceSettings
    ) -> None:
        self.drop_report = ""
        self._drop_count = 0
        self._context = context
        self._endpoint = endpoint
        self._decoder = Decoder(partial(at_users_rate, settings=settings))
        self._numbering = Numbering()
        self._one_sender = OneSender()
        self._last_mark: Mark | None = None  # of the current recording
        self._rate_hz = 0.0
        # A mark cannot be renumbered until its stream has sent samples.
        self._waiting_marks: deque[MarkMessage] = deque(maxlen=_MAX_WAITING_MARKS)
        self._connect()

    def items(self) -> Iterator[Item]:
        while True:
            if not self._socket.poll(_POLL_MS):
                yield self._reconnect_if_hung_up()
                continue
            try:
                message = self._decoder.decode(self._socket.recv_multipart())
            except MalformedError as error:
                yield self._count_drop(str(error))
                continue
            yield from self._items_from(message)

    def close(self) -> None:
        self._socket.disable_monitor()
        self._socket_events.close()
        self._socket.close()

    def _items_from(self, message: SamplesMessage | MarkMessage) -> Iterator[Item]:
        """Yield any new header, then the marks that can be placed, then the samples or None."""
        if self._one_sender.is_shut_out(message.stream_id):
            yield None
            return
        placed: list[Item] = []
        if isinstance(message, MarkMessage):
            self._waiting_marks.append(message)
        elif len(message.block.samples):
            placed = self._numbering.place(
                message.stream_id, message.header, message.block, message.is_real_time
            )
            placed += self._one_sender.heard(message.stream_id, message.block)
        if placed and isinstance(placed[0], Header):
            self._rate_hz = placed[0].sampling_rate_hz
            self._last_mark = None
            yield placed.pop(0)
            if self.drop_report:  # the notices before the first header reached nobody
                yield Notice(self.drop_report, _DROP_TOPIC)
        yield from self._release_marks()
        if placed:
            yield from placed
        else:
            yield None

    def _release_marks(self) -> Iterator[Mark]:
        """Yield the waiting marks of the current stream, on the recording's count of samples.

        A mark with an empty id is for whichever stream is current.
        """
        if self._numbering.stream_id is None:
            return
        stream_ids = (self._numbering.stream_id, "")
        ready = [message for message in self._waiting_marks if message.stream_id in stream_ids]
        for message in ready:
            self._waiting_marks.remove(message)
            mark = message.mark.shifted(self._numbering.shift)
            is_held = self._repeats_the_last(mark)
            self._last_mark = mark
            if not is_held:
                yield mark

    def _repeats_the_last(self, mark: Mark) -> bool:
        """Tell whether a mark comes from a trigger that is still held."""
        last = self._last_mark
        if last is None or mark.action not in _TRIGGERED_ACTIONS or mark.length:
            return False
        is_close = 0 <= mark.sample - last.sample <= HOLD_S * self._rate_hz
        return is_close and mark == last.model_copy(update={"sample": mark.sample})

    def _connect(self) -> None:
        self._socket = self._context.socket(zmq.SUB)
        self._socket.maxmsgsize = _HANG_UP_BYTES
        self._socket.tcp_keepalive = 1
        self._socket.tcp_keepalive_idle = _KEEPALIVE_S
        self._socket.tcp_keepalive_intvl = _KEEPALIVE_S
        self._socket.subscribe(b"")
        self._socket_events = self._socket.get_monitor_socket(
            zmq.EVENT_DISCONNECTED | zmq.EVENT_CONNECT_RETRIED
        )
        self._last_event_was_disconnection = False
        try:
            self._socket.connect(self._endpoint)
        except zmq.ZMQError as error:
            self.close()
            raise InputError(f"Cannot connect to {self._endpoint}. Check the host name.") from error

    def _reconnect_if_hung_up(self) -> Notice | None:
        """Reconnect if ZeroMQ disconnected and has not retried, as happens after a huge frame."""
        if self._last_event_was_disconnection and not self._socket_events.poll(0):
            self.close()
            self._connect()
            return self._count_drop(f"it is far over the limit of {MAX_MESSAGE_MIB} MiB")
        while self._socket_events.poll(0):
            event = recv_monitor_message(self._socket_events)["event"]
            self._last_event_was_disconnection = event == zmq.EVENT_DISCONNECTED
        return None

    def _count_drop(self, cause: str) -> Notice:
        self._drop_count += 1
        self.drop_report = (
            f"Malformed or oversized messages dropped: {self._drop_count}. The last: {cause}. "
            "The sender must follow ecogmon's wire format 1."
        )
        return Notice(self.drop_report, _DROP_TOPIC)
