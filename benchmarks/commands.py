"""Whole commands, timed from outside, start-up included."""

import subprocess
import time
from contextlib import closing, suppress
from functools import partial
from itertools import count

import numpy as np

from benchmarks.timing import ECOGMON, RATE_HZ, scratch, side_by_side, simulated
from display.state import Column
from ecogmon import InputError
from ecogmon.live.engine_client import EngineClient
from streamer.files.bids_writer import BidsChannel, BidsRun, write_run
from streamer.items import Block
from validation.experiments import met, table


def write_recording(folder, contacts, seconds):
    source = simulated(contacts, seconds)
    run = BidsRun(
        str(contacts),
        "1",
        RATE_HZ,
        [BidsChannel(each.name) for each in source.header.channels],
        simulated=True,
    )
    write_run(folder, run, (Block(block.start, block.samples / 4) for block in source.items), [])
    return next(folder.glob(f"sub-{contacts}/*/*/*.vhdr"))


def run(*arguments):
    subprocess.run([*ECOGMON, *map(str, arguments)], check=True, stdout=subprocess.DEVNULL)


def pipeline(_):
    """The default pipeline"""
    rows, numbers = [], count()
    for contacts, seconds, target in ((128, 240, 15), (256, 80, 5), (512, 30, 1.5)):
        with scratch() as folder:
            arguments = (
                "analyze",
                write_recording(folder, contacts, seconds),
                f"--stage=pre=0:{seconds // 2}",
                f"--stage=post={seconds // 2}:",
            )
            (taken,) = side_by_side(
                [lambda a=arguments, f=folder: run(*a, "--out", f / str(next(numbers)))], 3
            )
        rows.append(
            [
                contacts,
                f"{seconds} s",
                f"{seconds / taken:.1f}x real time",
                f"{target}x: {met(seconds / taken >= target)}",
            ]
        )
    return f"""
`ecogmon analyze` on a simulated BrainVision file at 2,048 Hz with two stages: recording, filters, quality, fragility,
HFOs, spikes, source-sink, statistics and result files. The markers run side by side, and refits on every core.

{table(["Contacts", "File", "Measured", "Target"], rows)}
"""


def _until_first_result(file, case):
    began = time.perf_counter()
    with subprocess.Popen(
        [*ECOGMON, "monitor", file, "--headless", "--duration=3", "--out", case],
        stdout=subprocess.DEVNULL,
    ):
        while True:
            time.sleep(0.05)
            with suppress(InputError), closing(EngineClient(case)) as link:
                while not any(
                    isinstance(each, Column) and each.marker == "fragility"
                    for each in link.updates()
                ):
                    time.sleep(0.01)
                return time.perf_counter() - began


def start(_):
    """Starting"""
    with scratch() as folder:
        file = write_recording(folder, 128, 5)
        first = np.median([_until_first_result(file, folder / str(n)) for n in range(4)][1:])
    (helped,) = side_by_side([partial(run, "--help")], 5)
    rows = [
        [
            "`ecogmon monitor FILE`, to its first window of fragility; a second of that is signal, to find the mains",
            f"{first:.1f} s",
            f"4 s: {met(first < 4)}",
        ],
        ["`ecogmon --help`", f"{helped:.2f} s", f"0.5 s: {met(helped < 0.5)}"],
    ]
    return f"With the kernels cached. The first run on a computer compiles them, for up to a minute.\n\n{table(['What', 'Measured', 'Target'], rows)}"
