"""Send a source as a stream."""

import threading
from collections.abc import Callable
from itertools import chain
from typing import Protocol

from configs.errors import InputError
from configs.settings import LslSettings
from streamer.address import host_and_port
from streamer.items import Block, Header, Mark, Source
from streamer.transforms import paced

_RECEIVER_POLL_S = 0.1  # how often a replay that waits for a receiver checks whether to stop


class Sender(Protocol):
    """The sending end of a stream, which receivers find at `url`."""

    url: str

    def begin(self, header: Header) -> None:
        """Start a recording. This comes before its blocks and marks."""

    def wait_for_receiver(self, timeout_s: float) -> bool:
        """Return True as soon as someone listens, or False after the timeout."""

    def send_block(self, block: Block) -> None: ...
    def send_mark(self, mark: Mark) -> None: ...
    def close(self) -> None: ...


def open_sender(url: str, settings: LslSettings) -> Sender:
    """Return a sender for `lsl://NAME` or `zmq://HOST:PORT`."""
    scheme, _, address = url.partition("://")
    scheme = scheme.lower()
    if scheme == "lsl" and address:
        from streamer.lsl.lsl_sender import LslSender

        return LslSender(address, settings)
    if scheme == "zmq":
        from streamer.zeromq.zmq_sender import ZmqSender

        host, port = host_and_port(address, "zmq://")
        return ZmqSender(host, port)
    raise InputError(f"Cannot send to {url}. Use lsl://NAME or zmq://HOST:PORT.")


def replay(
    source: Source,
    sender: Sender,
    speed: float,
    stop: threading.Event,
    *,
    wait: bool = True,
    advance: Callable[[float], None] = lambda _: None,
) -> None:
    """Send a source's headers, blocks and marks.

    Args:
        source: What to send.
        sender: Where to send it. It is closed at the end.
        speed: How many times faster than real time to go. 0 means as fast as possible.
        stop: Set it to end the replay early.
        wait: Start each recording only once someone listens, so that its beginning is not lost.
        advance: Called after each block, with the block's length in seconds.
    """
    rate_hz = source.header.sampling_rate_hz
    try:
        for item in chain([source.header], paced(source, speed).items):
            if stop.is_set():
                return
            if isinstance(item, Header):
                rate_hz = item.sampling_rate_hz
                sender.begin(item)
                if wait:
                    _wait_for_receiver(sender, stop)
            elif isinstance(item, Mark):
                sender.send_mark(item)
            elif isinstance(item, Block):
                sender.send_block(item)
                advance(len(item.samples) / rate_hz)
    finally:
        sender.close()


def _wait_for_receiver(sender: Sender, stop: threading.Event) -> None:
    while not stop.is_set():
        if sender.wait_for_receiver(_RECEIVER_POLL_S):
            return
