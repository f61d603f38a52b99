"""Time calls fairly, and give them a folder and a command to run."""

import os
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from configs.settings import LslSettings
from streamer.lsl.library import config_text

ECOGMON = [sys.executable, "-m", "ecogmon"]


def median_seconds(calls, rounds):
    """Return each call's median time. They take turns, so that a busy moment slows them all.

    Each is first called once untimed, to compile kernels and fill caches.
    """
    for call in calls:
        call()
    seconds_by_call = [[] for _ in calls]
    for _ in range(rounds):
        for call, seconds in zip(calls, seconds_by_call, strict=True):
            began = time.perf_counter()
            call()
            seconds.append(time.perf_counter() - began)
    return [float(np.median(seconds)) for seconds in seconds_by_call]


def run_ecogmon(*arguments):
    """Run a command to its end, and discard what it prints."""
    subprocess.run([*ECOGMON, *map(str, arguments)], check=True, stdout=subprocess.DEVNULL)


@contextmanager
def scratch():
    """Yield a temporary folder, with LSL confined to this computer."""
    with tempfile.TemporaryDirectory() as folder:
        lsl_config = Path(folder, "lsl_api.cfg")
        lsl_config.write_text(config_text(LslSettings()))
        os.environ["LSLAPICFG"] = str(lsl_config)
        yield Path(folder)
