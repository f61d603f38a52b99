"""Receive an LSL stream, through its stalls and restarts."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TypeVar

import numpy as np

from configs.errors import InputError
from configs.settings import Settings
from configs.text import listing
from streamer.items import Block, Header, Item, Notice, Samples, Source, check_limits
from streamer.lsl.cue_listener import CueListener
from streamer.lsl.description import header_from_description
from streamer.lsl.discovery import RESOLVE_S, Stream, choose_signal, list_streams
from streamer.lsl.inlet import Inlet, StreamLostError
from streamer.lsl.library import describe_search_scope, load_pylsl
from streamer.lsl.succession import Succession
from streamer.rates import RateCheck, at_users_rate, is_same_signal
from streamer.stamps import StampClock, Stamps

_Result = TypeVar("_Result")

_POLL_S = 0.1  # the longest wait for samples before the reader gets a chance to stop
_HOLD_S = 0.4  # how long samples after a jump in the stamps may wait for more evidence
_CATCH_UP_HOLD_S = 1.5  # and how long, if they come from a sender that is making up for a stall
_CHECK_S = 0.25  # how often the streams that can be seen are looked through
_SILENT_S = 2.0  # after this long without samples, look for a restarted sender
_FORGET_S = 2.0  # how long the resolver goes on listing a stream that has gone
_TOPIC = "reconnect"


@contextmanager
def open_lsl(selector: str, settings: Settings) -> Iterator[Source]:
    """Find the stream that `NAME`, `type=TYPE` or `source_id=ID` selects, and subscribe."""

    def subscribe(signal: Stream, streams: list[Stream]) -> _Receiver:
        return _Receiver(selector, settings, signal, streams)

    receiver = _search(selector, settings, subscribe)
    try:
        yield Source(receiver.header, receiver.items(), live=True)
    finally:
        receiver.close()


def describe_lsl(selector: str, settings: Settings) -> Header:
    """Find a stream as `open_lsl` does, and return its header without subscribing."""

    def describe(signal: Stream, _streams: list[Stream]) -> Header:
        _inlet, header = _connect(selector, signal, settings)
        return header

    return _search(selector, settings, describe)


def is_sent_by_ecogmon(selector: str, settings: Settings) -> bool:
    """Find a stream as `open_lsl` does, and tell without subscribing whether ecogmon sends it."""

    def has_our_header(signal: Stream, _streams: list[Stream]) -> bool:
        return bool(Inlet(signal, settings.lsl).description["ecogmon"])

    return _search(selector, settings, has_our_header)


def own_url(selector: str, settings: Settings) -> str:
    """Find a stream as `open_lsl` does, and return the URL that selects it and no namesake."""
    return _search(selector, settings, lambda signal, _streams: f"lsl://{signal.own_selector}")


def _search(
    selector: str, settings: Settings, connect: Callable[[Stream, list[Stream]], _Result]
) -> _Result:
    """Search for up to `source.wait_s`, until the signal is there and `connect` succeeds.

    `connect` is given the signal and all the streams that were seen, and its result is returned.
    """
    deadline = time.monotonic() + settings.source.wait_s
    while True:
        streams = list_streams(settings.lsl)
        if signal := choose_signal(streams, selector):
            with suppress(StreamLostError):
                return connect(signal, streams)
        # Search again only if at least half of that search would fall before the deadline.
        if time.monotonic() + RESOLVE_S / 2 > deadline:
            raise _not_found(selector, streams, settings)


def _not_found(selector: str, streams: list[Stream], settings: Settings) -> InputError:
    sentences = [f"No stream found at lsl://{selector} in {settings.source.wait_s:g} s."]
    if streams:
        sentences.append(f"Found instead: {listing(stream.name for stream in streams)}.")
    sentences.append("Start the sender, or run 'ecogmon streams'.")
    sentences.append(describe_search_scope(settings.lsl))
    return InputError(" ".join(sentences))


def _connect(selector: str, signal: Stream, settings: Settings) -> tuple[Inlet, Header]:
    """Connect to a signal and read its description, without subscribing to its samples."""
    source_name = f"The stream lsl://{selector}"
    check_limits(source_name, signal.channels, signal.rate_hz)
    inlet = Inlet(signal, settings.lsl)
    header = header_from_description(
        source_name,
        signal.channels,
        signal.rate_hz,
        inlet.channel_format,
        inlet.channel_descriptions,
        inlet.description,
    )
    header = at_users_rate(header, settings.source)
    return inlet, header.with_changes(device=signal.device.fingerprint)


class _Receiver:
    """Pulls a signal and its cues, and reconnects when the sender restarts."""

    def __init__(
        self, selector: str, settings: Settings, signal: Stream, streams: list[Stream]
    ) -> None:
        self._selector = selector
        self._settings = settings
        self._cues = CueListener(settings)
        self._resolver = load_pylsl(settings.lsl).ContinuousResolver(forget_after=_FORGET_S)
        self._inlet: Inlet | None  # None while the sender is lost
        try:
            self._inlet, self.header = self._subscribe(signal, streams)
        except BaseException:
            self._cues.close()
            raise
        self._succession = Succession(selector, signal, streams)
        self._clock = self._new_clock()
        self._rate_check = RateCheck.of(self.header)
        self._alarm = ""  # why the signal is not being received, if the user has been told
        self._last_sample_time = time.monotonic()
        self._is_resuming = False  # reconnected to the same recording, with no sample yet

    def items(self) -> Iterator[Item]:
        last_check_time = time.monotonic()
        while True:
            if self._inlet:
                yield from self._pull(self._inlet)
            else:
                time.sleep(_POLL_S)
                yield None
            if self._inlet is None or time.monotonic() - last_check_time > _CHECK_S:
                yield from self._check_streams()
                last_check_time = time.monotonic()

    def close(self) -> None:
        """Drop the references, which is how pylsl closes its sockets."""
        self._inlet = None
        self._resolver = None
        self._cues.close()

    @property
    def _silent_s(self) -> float:
        return time.monotonic() - self._last_sample_time

    def _new_clock(self) -> StampClock:
        return StampClock(self.header.sampling_rate_hz, self._settings.lsl.jitter_ms / 1000)

    def _subscribe(self, signal: Stream, streams: list[Stream]) -> tuple[Inlet, Header]:
        inlet, header = _connect(self._selector, signal, self._settings)
        # The cues come first, because a replay starts as soon as its signal has a subscriber.
        self._cues.connect(streams, signal)
        self._cues.wait_until_connected()
        inlet.open()
        return inlet, header

    def _pull(self, inlet: Inlet) -> Iterator[Item]:
        blocks = []
        try:
            samples, stamps = inlet.pull(_POLL_S)
        except StreamLostError:
            self._inlet = None
            blocks = self._clock.flush()
            time.sleep(_POLL_S)  # for any last cues from the same sender
        else:
            if len(stamps):
                blocks = self._number_samples(samples, stamps)
                yield from self._rate_check.stamped(stamps)
                yield from self._end_alarm()
            elif self._silent_s > (_CATCH_UP_HOLD_S if self._clock.is_catching_up else _HOLD_S):
                blocks = self._clock.flush()
        can_place_cues = self._clock.last_stamp is not None and not self._is_resuming
        if can_place_cues:
            yield from self._cues.pull(inlet, self._clock)
        yield from blocks
        yield None

    def _number_samples(self, samples: Samples, stamps: Stamps) -> list[Block]:
        stamps = np.nan_to_num(stamps, nan=0.0, posinf=0.0, neginf=0.0)
        if self._is_resuming:
            # The time that these samples cover was not part of the silence.
            self._clock.resume(stamps[0], self._silent_s - np.ptp(stamps))
            self._is_resuming = False
        self._last_sample_time = time.monotonic()
        return self._clock.push(samples.astype(self.header.dtype, copy=False), stamps)

    def _check_streams(self) -> Iterator[Item]:
        """Pick up new streams of cues, and the signal itself if it has gone or fallen silent."""
        streams = [Stream.from_info(info) for info in self._resolver.results()]
        self._cues.connect(streams, self._succession.signal)
        yield from self._cues.notices()
        self._succession.watch(streams, self._last_sample_time)
        if self._inlet and self._silent_s < _SILENT_S:
            return
        try:
            if signal := self._replacement(streams):
                yield from self._switch_to(signal, streams)
            elif self._silent_s >= _SILENT_S:
                self._succession.refuse_others(streams)
        except StreamLostError:
            return
        except InputError as error:
            if str(error) != self._alarm:
                self._alarm = str(error)
                yield Notice(f"Cannot reconnect. {error}", _TOPIC, is_alarm=True)

    def _replacement(self, streams: list[Stream]) -> Stream | None:
        """Return the stream that continues a lost or silent signal, if there is one."""
        if restarted := self._succession.restarted(streams):
            return restarted
        # The resolver lists a dead sender for a while, and trying one takes seconds. So the old
        # stream is tried again only if it is still listed after that while.
        if self._inlet is None and self._silent_s > _FORGET_S + RESOLVE_S:
            return self._succession.received_before(streams)
        return None

    def _end_alarm(self) -> Iterator[Notice]:
        if self._alarm:
            self._alarm = ""
            yield Notice("The stream stopped for a while, and came back from its source.", _TOPIC)

    def _switch_to(self, signal: Stream, streams: list[Stream]) -> Iterator[Item]:
        """Subscribe to another stream. If its header differs, that starts a new recording."""
        self._inlet, header = self._subscribe(signal, streams)
        self._succession.go_on_with(signal)
        yield from self._clock.flush()
        if is_same_signal(self.header, header):
            self._is_resuming = self._clock.position > 0
        else:
            self._is_resuming = False
            self.header = header
            self._clock = self._new_clock()
            yield header
            yield from self._rate_check.begin(header)
