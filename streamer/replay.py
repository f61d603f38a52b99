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


class Sender(Protocol):
    """One end of a transport. `begin` comes before each recording."""

    url: str

    def begin(self, header: Header) -> None: ...
    def wait_for_receiver(self, timeout_s: float) -> bool: ...
    def send_block(self, block: Block) -> None: ...
    def send_mark(self, mark: Mark) -> None: ...
    def close(self) -> None: ...


def open_sender(url: str, settings: LslSettings) -> Sender:
    scheme, _, rest = url.partition("://")
    if scheme.lower() == "lsl" and rest:
        from streamer.lsl.lsl_sender import LslSender

        return LslSender(rest, settings)
    if scheme.lower() == "zmq":
        from streamer.zeromq.zmq_sender import ZmqSender

        return ZmqSender(*host_and_port(rest, "zmq://"))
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
    """Send everything, or until `stop` is set, telling `advance` of each stretch's seconds.

    With `wait`, a recording starts only once someone listens, so that its beginning is not lost.
    """
    rate_hz = source.header.sampling_rate_hz
    try:
        for item in chain([source.header], paced(source, speed).items):
            if stop.is_set():
                return
            if isinstance(item, Header):
                rate_hz = item.sampling_rate_hz
                sender.begin(item)
                while wait and not stop.is_set() and not sender.wait_for_receiver(0.1):
                    pass
            elif isinstance(item, Mark):
                sender.send_mark(item)
            elif isinstance(item, Block):
                sender.send_block(item)
                advance(len(item.samples) / rate_hz)
    finally:
        sender.close()
