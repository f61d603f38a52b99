"""Time whole commands from outside, start-up included."""

import subprocess
import time
from contextlib import closing, suppress
from functools import partial
from itertools import count

import numpy as np

from benchmarks.live_case import fragility_columns
from benchmarks.timing import ECOGMON, median_seconds, run_ecogmon, scratch
from benchmarks.workload import RATE_HZ, UV_PER_COUNT, simulated_source
from ecogmon import InputError
from ecogmon.live.engine_client import EngineClient
from streamer.files.bids.writer import BidsChannel, BidsRun, write_run
from streamer.items import Block
from validation.markdown import met, table

# Contacts, the file's length in seconds, and the target as a multiple of real time.
_PIPELINE_RUNS = ((128, 240, 15), (256, 80, 5), (512, 30, 1.5))
_FIRST_RESULT_TARGET_S = 4
_HELP_TARGET_S = 0.5


def _write_recording(folder, contacts, seconds):
    """Write a simulated BrainVision file, and return the path of its header."""
    source = simulated_source(contacts, seconds)
    channels = [BidsChannel(channel.name) for channel in source.header.channels]
    run = BidsRun(str(contacts), "1", RATE_HZ, channels, simulated=True)
    microvolts = (Block(block.start, block.samples * UV_PER_COUNT) for block in source.items)
    write_run(folder, run, microvolts, events=[])
    return next(folder.glob(f"sub-{contacts}/*/*/*.vhdr"))


def _seconds_to_analyze(contacts, seconds):
    with scratch() as folder:
        recording = _write_recording(folder, contacts, seconds)
        stages = [f"--stage=pre=0:{seconds // 2}", f"--stage=post={seconds // 2}:"]
        case_numbers = count()

        def analyze():
            run_ecogmon("analyze", recording, *stages, "--out", folder / str(next(case_numbers)))

        (median_s,) = median_seconds([analyze], rounds=3)
    return median_s


def pipeline(_plan):
    """The default pipeline"""
    rows = []
    for contacts, seconds, target in _PIPELINE_RUNS:
        speed = seconds / _seconds_to_analyze(contacts, seconds)
        outcome = f"{target}x: {met(speed >= target)}"
        rows.append([contacts, f"{seconds} s", f"{speed:.1f}x real time", outcome])
    return f"""
`ecogmon analyze` on a simulated BrainVision file at 2,048 Hz with two stages: recording, filters, quality, fragility,
HFOs, spikes, source-sink, statistics and result files. The markers run side by side, and refits on every core.

{table(["Contacts", "File", "Measured", "Target"], rows)}
"""


def _seconds_to_first_result(recording, case):
    command = [*ECOGMON, "monitor", recording, "--headless", "--duration=3", "--out", case]
    began = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.DEVNULL):
        while True:
            time.sleep(0.05)
            # Connecting fails until the engine is up.
            with suppress(InputError), closing(EngineClient(case)) as client:
                while not fragility_columns(client):
                    time.sleep(0.01)
                return time.perf_counter() - began


def start(_plan):
    """Starting"""
    with scratch() as folder:
        recording = _write_recording(folder, contacts=128, seconds=5)
        _seconds_to_first_result(recording, folder / "warm-up")
        times_s = [_seconds_to_first_result(recording, folder / str(run)) for run in range(3)]
    first_result_s = np.median(times_s)
    (help_s,) = median_seconds([partial(run_ecogmon, "--help")], rounds=5)
    rows = [
        [
            "`ecogmon monitor FILE`, to its first window of fragility; a second of that is signal, to find the mains",
            f"{first_result_s:.1f} s",
            f"{_FIRST_RESULT_TARGET_S} s: {met(first_result_s < _FIRST_RESULT_TARGET_S)}",
        ],
        [
            "`ecogmon --help`",
            f"{help_s:.2f} s",
            f"{_HELP_TARGET_S} s: {met(help_s < _HELP_TARGET_S)}",
        ],
    ]
    return f"""
With the kernels cached. The first run on a computer compiles them, for up to a minute.

{table(["What", "Measured", "Target"], rows)}
"""
