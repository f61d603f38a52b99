"""The demo: a simulated operation, sent over a real socket to an ordinary monitor."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from configs.settings import Settings
from ecogmon.live.launch import Request
from streamer.items import Source
from streamer.replay import replay
from streamer.simulator.operation import Timing, extended_operation, operation
from streamer.simulator.theatre.focus import Focus
from streamer.simulator.theatre.theatre_patient import TheatrePatient
from streamer.transforms import limited
from streamer.zeromq.zmq_sender import ZmqSender

# Two minutes in all, with a margin over the 30 clean seconds that a comparison needs.
TIMING = Timing(pre_s=36, resection_s=8, post_s=35)
# Twice the usual rates. At those, so short a stage often has too few events for a finding.
_LIVELY_FOCUS = Focus(spikes_per_min=20, ripples_per_min=20, fast_ripples_per_min=10)


def demo_operation(scenario: str | None) -> Source:
    """Return the operation with two resections, or the one resection of a scenario."""
    if scenario is None:
        return extended_operation(TheatrePatient(seed=0, focus=_LIVELY_FOCUS), TIMING)
    return operation(TheatrePatient(seed=0), scenario, Timing())


@contextmanager
def demo_request(
    scenario: str | None, settings: Settings, folder: Path, speed: float, duration_s: float | None
) -> Iterator[Request]:
    """Start the sender, and yield the request that monitors it to its end."""
    source = demo_operation(scenario)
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
