"""Receive the live stream of Micromed's acquisition software."""

import io
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import chain

from configs.errors import InputError
from configs.settings import Settings, SourceSettings
from streamer.items import Block, Header, Item, Notice, Source
from streamer.micromed.acquisition import Acquisition
from streamer.micromed.listener import Connection, Listener, Received, parse_endpoint
from streamer.micromed.packets import Damage, Kind, Packet
from streamer.micromed.trc_header import TrcError, TrcHeader, read_trc_header
from streamer.rates import RateCheck, at_users_rate

_HEADER_TOPIC = "refused header"
_DAMAGE_TOPIC = "dropped packets"
_FIRST_CALL_WAIT_S = 600.0
# Once a header has been refused, a person should hear why, however long they were ready to wait.
_WAIT_AFTER_REFUSAL_S = 10.0
_OTHER_PATIENT = (
    "Micromed is sending a recording that names another patient, and it is not being recorded. "
    "End this case and start a new one. If only the name was corrected, resume this case."
)
_REFUSED_EARLIER = (
    "A recording that Micromed sent was left out: it was unreadable, or named another patient."
)


@contextmanager
def open_micromed(address: str, settings: Settings) -> Iterator[Source]:
    """Listen at `HOST:PORT`, and wait for the first samples. `?peer=ADDRESS` says from whom."""
    with closing(Listener(parse_endpoint(address))) as listener:
        items = _with_rate_checked(_Receiver(listener).items(), settings.source)
        notices: dict[str, Notice] = {}
        started = time.monotonic()
        wait_s = settings.source.wait_for_a_person_s(_FIRST_CALL_WAIT_S)
        while not isinstance(item := next(items), Header):
            waited_s = time.monotonic() - started
            if isinstance(item, Notice):
                notices[item.topic] = item
                if item.is_alarm:
                    wait_s = min(wait_s, round(waited_s + _WAIT_AFTER_REFUSAL_S))
            if waited_s > wait_s:
                raise _nothing_arrived(address, wait_s, listener.was_called, notices)
        yield Source(item, chain(notices.values(), items), live=True)


def _with_rate_checked(items: Iterator[Item], settings: SourceSettings) -> Iterator[Item]:
    check = RateCheck()
    for item in items:
        if isinstance(item, Header):
            header = at_users_rate(item, settings)
            yield header
            yield from check.begin(header)
            continue
        yield item
        if isinstance(item, Block):
            yield from check.arrived(item.stop, time.monotonic())


def _nothing_arrived(
    address: str, wait_s: float, was_called: bool, notices: dict[str, Notice]
) -> InputError:
    problem = notices.get(_HEADER_TOPIC) or next(iter(notices.values()), None)
    if problem:
        advice = problem.text
    elif was_called:
        advice = "A program connected, but sent none. Micromed sends only while it is recording."
    else:
        advice = (
            "Start the monitor first and then the recording on the Micromed computer, which must "
            "be set to send to this address and port. To wait longer, set source.wait_s."
        )
    what = "No samples arrived at" if problem or was_called else "Nothing connected to"
    return InputError(f"{what} micromed://{address} in {wait_s:g} s. {advice}")


class _Receiver:
    """Decides whose packets belong to the case, and reports those that it drops.

    A connection becomes the sender's by sending a usable header that names the case's patient.
    """

    def __init__(self, listener: Listener) -> None:
        self._listener = listener
        self._acquisition: Acquisition | None = None
        self._has_refused_header = False
        self._refused: Connection | None = None
        self._drop_count = 0

    def items(self) -> Iterator[Item]:
        while True:
            for event in self._listener.poll():
                if isinstance(event, Received):
                    yield from self._take(event)
                else:
                    yield event
            if self._acquisition:
                yield from self._acquisition.release(time.monotonic())
            yield None

    def _take(self, received: Received) -> Iterator[Item]:
        connection = received.connection
        now = time.monotonic()
        for packet in connection.packets.feed(received.data):
            if isinstance(packet, Packet) and packet.kind == Kind.HEADER:
                yield from self._take_header(connection, packet.payload)
            elif self._acquisition and connection is self._listener.sender:
                yield from self._reported(self._acquisition.take(packet, now))
            elif isinstance(packet, Damage):
                yield self._count_drop(packet)
            elif packet.kind == Kind.SAMPLES and connection is not self._refused:
                yield self._count_drop(Damage("samples that came before any header"))
        if not received.data:
            if self._acquisition and connection is self._listener.sender:
                last = Packet(Kind.SAMPLES, connection.packets.unfinished_samples())
                yield from self._reported(self._acquisition.take(last, now))
                yield from self._acquisition.interrupt(now)
            self._listener.hang_up(connection)

    def _take_header(self, connection: Connection, payload: bytes) -> Iterator[Item]:
        previous = self._acquisition
        is_sender = connection is self._listener.sender
        now = time.monotonic()
        try:
            trc = self._usable_header(payload)
        except InputError as error:
            if previous and is_sender:
                yield from previous.interrupt(now)
                self._listener.sender = None
            self._refused = connection
            self._has_refused_header = True
            yield Notice(str(error), _HEADER_TOPIC, is_alarm=True)
            return
        if previous and is_sender and previous.is_described_by(trc):
            return
        if previous:
            yield from previous.interrupt(now)
        self._listener.choose(connection)
        self._acquisition = Acquisition(trc, previous)

    def _usable_header(self, payload: bytes) -> TrcHeader:
        try:
            trc = read_trc_header(io.BytesIO(payload), "Micromed's stream")
        except TrcError as error:
            raise InputError(
                f"Micromed's stream cannot be read: {error}. Check the acquisition's settings, "
                "and start its recording again."
            ) from error
        if self._acquisition and self._acquisition.is_of_another_patient(trc):
            raise InputError(_OTHER_PATIENT)
        return trc

    def _reported(self, results: Iterator[Item | Damage]) -> Iterator[Item]:
        for result in results:
            if self._has_refused_header and isinstance(result, Block):
                self._has_refused_header = False
                yield Notice(_REFUSED_EARLIER, _HEADER_TOPIC)
            yield self._count_drop(result) if isinstance(result, Damage) else result

    def _count_drop(self, damage: Damage) -> Notice:
        self._drop_count += 1
        return Notice(
            f"Parts of Micromed's stream that were dropped: {self._drop_count}. The last: "
            f"{damage.cause}. Check that only Micromed's software sends to this port.",
            _DAMAGE_TOPIC,
        )
