"""Run a live case: an engine in its own process, fed over LSL in real time."""

import os
import subprocess
import threading
import time
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

from benchmarks.timing import ECOGMON, scratch
from benchmarks.workload import STEP_SAMPLES
from configs.settings import LslSettings
from display.state import Column
from streamer.lsl.lsl_sender import LslSender
from streamer.transforms import paced

_MAX_BASELINE_S = 60
_ENGINE_START_TIMEOUT_S = 120


@dataclass(frozen=True)
class LiveCase:
    """A running case.

    Attributes:
        folder: The case folder.
        engine: The process of `ecogmon monitor`.
        sent_times: When each step's last sample was sent, by the sample index at which the step
            ends. The times are those of `time.perf_counter`.
    """

    folder: Path
    engine: subprocess.Popen
    sent_times: dict[int, float]


@contextmanager
def live_case(source, *options):
    """Yield a `LiveCase` of two stages, once it has started. `options` go to `ecogmon monitor`."""
    seconds = int(source.duration_s)
    baseline_s = min(_MAX_BASELINE_S, seconds // 3)
    sent_times = {}
    with ExitStack() as stack:
        folder = stack.enter_context(scratch()) / "case"
        sender = stack.enter_context(closing(LslSender(f"benchmark-{os.getpid()}", LslSettings())))
        sender.begin(source.header)
        command = [
            *ECOGMON,
            "monitor",
            sender.url,
            f"--duration={seconds}",
            f"--out={folder}",
            f"--stage=pre=0:{baseline_s}",
            f"--stage=post={baseline_s}:",
            *options,
        ]
        engine = stack.enter_context(subprocess.Popen(command, stdout=subprocess.DEVNULL))
        sending = threading.Thread(target=_send, args=(source, sender, sent_times))
        sending.start()
        stack.callback(sending.join)
        while not (folder / "summary.json").exists():
            time.sleep(0.2)
        yield LiveCase(folder, engine, sent_times)


def _send(source, sender, sent_times):
    sender.wait_for_receiver(_ENGINE_START_TIMEOUT_S)
    for block in paced(source, 1.0).items:
        if block is None:
            continue
        first_step_end = (block.start // STEP_SAMPLES + 1) * STEP_SAMPLES
        for step_end in range(first_step_end, block.stop + 1, STEP_SAMPLES):
            sent_times[step_end] = time.perf_counter()
        sender.send_block(block)


def fragility_columns(client):
    """Return the windows of fragility that an `EngineClient` has received since it was last asked."""
    return [
        update
        for update in client.updates()
        if isinstance(update, Column) and update.marker == "fragility"
    ]
