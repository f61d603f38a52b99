"""A signal to feed, and a fair way to time things."""

import os
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from configs.settings import LslSettings
from streamer.items import Block, Channel, Source
from streamer.lsl.library import config_text
from streamer.simulator.patient import PlantedPatient
from streamer.simulator.planted import Grid

RATE_HZ = 2048
ECOGMON = [sys.executable, "-m", "ecogmon"]
_LOOP_S = 30


def simulated(contacts, seconds):
    """Return a source of 16-bit samples that repeats half a minute of the planted patient."""
    patient = PlantedPatient(0, float(RATE_HZ), Grid(contacts // 16, 16))
    loop = [np.round(4 * patient.generate(RATE_HZ)).astype(np.int16) for _ in range(_LOOP_S)]
    channels = [Channel(name=name, unit="uV", gain=0.25) for name in patient.names]
    blocks = (Block(second * RATE_HZ, loop[second % _LOOP_S]) for second in range(seconds))
    return Source(patient.header.but(dtype="int16", channels=channels), blocks, duration_s=seconds)


def side_by_side(calls, rounds):
    """Return each call's median seconds. They take turns, so that a busy moment slows them all."""
    taken = [[] for _ in calls]
    for _ in range(rounds + 1):
        for call, times in zip(calls, taken, strict=True):
            began = time.perf_counter()
            call()
            times.append(time.perf_counter() - began)
    return [float(np.median(times[1:])) for times in taken]


@contextmanager
def scratch():
    """Yield an empty folder, with LSL confined to this computer."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "lsl_api.cfg").write_text(config_text(LslSettings()))
        os.environ["LSLAPICFG"] = str(Path(folder, "lsl_api.cfg"))
        yield Path(folder)
