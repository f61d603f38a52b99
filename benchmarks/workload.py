"""The simulated signal that the benchmarks are fed."""

import numpy as np

from streamer.items import Block, Channel, Source
from streamer.simulator.patient import PlantedPatient
from streamer.simulator.planted import Grid
from streamer.simulator.theatre.focus import Focus
from streamer.simulator.theatre.implant import Implant
from streamer.simulator.theatre.theatre_patient import TheatrePatient

RATE_HZ = 2048
# The engine analyses in steps of 125 ms.
STEPS_PER_S = 8
STEP_SAMPLES = RATE_HZ // STEPS_PER_S
UV_PER_COUNT = 0.25
_GRID_COLUMNS = 16
_LOOP_S = 30


def simulated_source(contacts, seconds):
    """Return a source of 16-bit samples that repeats half a minute of the planted patient."""
    patient = PlantedPatient(0, float(RATE_HZ), Grid(contacts // _GRID_COLUMNS, _GRID_COLUMNS))
    return _looped(patient, seconds)


def spiking_source(seconds):
    """Return such a source of the theatre patient, with 64 contacts, an ECG and many events."""
    implant = Implant(Grid(8, 8), strip_contacts=0, unused_inputs=0)
    focus = Focus(spikes_per_min=20, ripples_per_min=20, fast_ripples_per_min=10)
    return _looped(TheatrePatient(0, float(RATE_HZ), implant, focus), seconds)


def _looped(patient, seconds):
    loop = [
        np.round(patient.generate(RATE_HZ) / UV_PER_COUNT).astype(np.int16) for _ in range(_LOOP_S)
    ]
    channels = [Channel(name=name, unit="uV", gain=UV_PER_COUNT) for name in patient.names]
    blocks = (Block(second * RATE_HZ, loop[second % _LOOP_S]) for second in range(seconds))
    return Source(
        patient.header.with_changes(dtype="int16", channels=channels), blocks, duration_s=seconds
    )
