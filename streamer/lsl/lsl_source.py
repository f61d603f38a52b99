"""Receive an LSL stream, through its stalls and restarts."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import TypeVar

import numpy as np

from configs.errors import InputError
from configs.settings import Settings
from configs.text import listing
from streamer.items import Header, Item, Notice, Source, check_limits
from streamer.lsl.cue_listener import CueListener
from streamer.lsl.description import header_from_description
from streamer.lsl.discovery import RESOLVE_S, Stream, choose, list_streams, matching
from streamer.lsl.inlet import Inlet, StreamLostError
from streamer.lsl.library import load_pylsl, where_we_looked
from streamer.stamps import StampClock

T = TypeVar("T")

_POLL_S = 0.1
_HOLD_S = 0.4  # how long samples after a jump in the stamps may wait for more evidence
_SILENT_S = 2.0
_FORGET_S = 2.0


@contextmanager
def open_lsl(selector: str, settings: Settings) -> Iterator[Source]:
    """Find the stream that `NAME`, `type=TYPE` or `source_id=ID` selects, and subscribe."""
    receiver = _find(selector, settings, partial(_Receiver, selector, settings))
    try:
        yield Source(receiver.header, receiver.items(), live=True)
    finally:
        receiver.close()


def describe_lsl(selector: str, settings: Settings) -> Header:
    return _find(selector, settings, lambda stream, _: _connect(selector, stream, settings)[1])


def _find(selector: str, settings: Settings, use: Callable[[Stream, list[Stream]], T]) -> T:
    deadline = time.monotonic() + settings.source.wait_s
    while True:
        streams = list_streams(settings.lsl)
        if stream := choose(streams, selector):
            with suppress(StreamLostError):
                return use(stream, streams)
        if time.monotonic() + RESOLVE_S / 2 > deadline:
            others = f" Found instead: {listing(each.name for each in streams)}." * bool(streams)
            raise InputError(
                f"No stream found at lsl://{selector} in {settings.source.wait_s:g} s.{others} "
                f"Start the sender, or run 'ecogmon streams'. {where_we_looked(settings.lsl)}"
            )


def _connect(selector: str, stream: Stream, settings: Settings) -> tuple[Inlet, Header]:
    name, size = f"The stream lsl://{selector}", (stream.channels, stream.rate_hz)
    check_limits(name, *size)
    inlet = Inlet(stream, settings.lsl)
    return inlet, header_from_description(
        name, *size, inlet.channel_format, inlet.described, inlet.own_header
    )


class _Receiver:
    def __init__(
        self, selector: str, settings: Settings, stream: Stream, streams: list[Stream]
    ) -> None:
        self._selector, self._settings = selector, settings
        self._markers = CueListener(settings)
        self._resolver = load_pylsl(settings.lsl).ContinuousResolver(forget_after=_FORGET_S)
        self._inlet: Inlet | None
        self._inlet, self.header = self._open(stream, streams)
        self._stream = stream
        self._clock = self._new_clock()
        self._heard = time.monotonic()
        self._reconnected = False

    def items(self) -> Iterator[Item]:
        looked = time.monotonic()
        while True:
            if self._inlet:
                yield from self._pull(self._inlet)
            else:
                time.sleep(_POLL_S)
                yield None
            if time.monotonic() - looked > (RESOLVE_S if self._inlet else 0.0):
                yield from self._look_around()
                looked = time.monotonic()

    def close(self) -> None:
        """Drop the references, which is how pylsl closes its sockets."""
        self._inlet = self._resolver = None
        self._markers = CueListener(self._settings)

    def _new_clock(self) -> StampClock:
        return StampClock(self.header.sampling_rate_hz, self._settings.lsl.jitter_ms / 1000)

    def _open(self, stream: Stream, streams: list[Stream]) -> tuple[Inlet, Header]:
        inlet, header = _connect(self._selector, stream, self._settings)
        self._markers.connect(streams, stream)  # first: a replay starts as soon as we subscribe
        inlet.open()
        return inlet, header

    def _pull(self, inlet: Inlet) -> Iterator[Item]:
        try:
            samples, stamps = inlet.pull(_POLL_S)
        except StreamLostError:
            self._inlet = None
            yield from self._clock.flush()
            return
        now = time.monotonic()
        if len(stamps):
            stamps = np.nan_to_num(stamps, nan=0.0, posinf=0.0, neginf=0.0)
            if self._reconnected:
                self._clock.resume(stamps[0], now - self._heard - np.ptp(stamps))
            self._heard, self._reconnected = now, False
            blocks = self._clock.push(samples.astype(self.header.dtype, copy=False), stamps)
        else:
            blocks = self._clock.flush() if now - self._heard > _HOLD_S else []
        if self._clock.last_stamp is not None and not self._reconnected:
            yield from self._markers.pull(inlet, self._clock)
        yield from blocks
        yield None

    def _look_around(self) -> Iterator[Item]:
        """Pick up new marker streams, and the signal itself if it has gone or fallen silent."""
        streams = [Stream.of(info) for info in self._resolver.results()]
        self._markers.connect(streams, self._stream)
        if self._inlet and time.monotonic() - self._heard < _SILENT_S:
            return
        found = matching(streams, self._selector)
        new = [each for each in found if each.uid != self._stream.uid]
        candidates = [each for each in new if each.source_id == self._stream.source_id]
        if self._inlet is None:  # while the old sender is connected, a namesake is another device
            # The resolver remembers a dead sender for a while, and trying one takes seconds.
            is_still_there = time.monotonic() - self._heard > _FORGET_S + RESOLVE_S
            candidates = candidates or new or found * is_still_there
        try:
            if stream := choose(candidates, self._selector):
                yield from self._switch_to(stream, streams)
        except StreamLostError:
            return
        except InputError as error:
            yield Notice(f"Cannot reconnect. {error}", "reconnect")

    def _switch_to(self, stream: Stream, streams: list[Stream]) -> Iterator[Item]:
        self._inlet, header = self._open(stream, streams)
        self._stream = stream
        self._reconnected = header == self.header and self._clock.position > 0
        if header != self.header:
            self.header = header
            self._clock = self._new_clock()
            yield header
