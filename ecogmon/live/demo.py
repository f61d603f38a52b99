"""The demo: a simulated operation, sent over a real socket to an ordinary monitor."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from configs.settings import Settings
from ecogmon.live.launch import Request
from streamer.replay import replay
from streamer.simulator.operation import Timing, operation
from streamer.simulator.theatre.theatre_patient import TheatrePatient
from streamer.transforms import limited
from streamer.zeromq.zmq_sender import ZmqSender


@contextmanager
def demo_request(
    scenario: str, settings: Settings, folder: Path, speed: float, duration_s: float | None
) -> Iterator[Request]:
    """Start the sender, and yield the request that monitors it to its end."""
    source = operation(TheatrePatient(seed=0), scenario, Timing())
    source = limited(source, duration_s) if duration_s else source
    sender = ZmqSender("127.0.0.1", 0)
    stop = threading.Event()
    thread = threading.Thread(target=replay, args=(source, sender, speed, stop), daemon=True)
    thread.start()
    try:
        yield Request(sender.url, settings, folder, duration_s=source.duration_s)
    finally:
        stop.set()
        thread.join(1.0)
