"""Measure how often the interval of d holds the truth when the later stage is still short."""

from itertools import product

import numpy as np
from scipy import signal

from streamer.simulator.planted import Grid
from streamer.simulator.theatre.implant import Implant
from streamer.simulator.theatre.theatre_patient import TheatrePatient
from validation.markdown import share, table
from validation.trials import FRAGILITY_ONLY, analyse_pair, comparison_of, in_parallel

_RATE_HZ = 250
_IMPLANT = Implant(Grid(3, 4), strip_contacts=0, has_ecg=False, unused_inputs=0)
_SEEDS_BY_LENGTHS_S = {(210, 30): 150, (60, 60): 60}
_WANDER_S = 20.0  # the time constant of the slow variation
_WANDER_SDS = {"Steady": 0.0, "Varying slowly": 0.1}  # of the logarithm of the focus's size
_MIN_COVERAGE = 0.93


def _covers_zero(lengths_s, wander_sd, seed):
    patient = TheatrePatient(seed, _RATE_HZ, _IMPLANT)
    microvolts = patient.generate(sum(lengths_s) * _RATE_HZ)
    memory = np.exp(-1 / (_WANDER_S * _RATE_HZ))
    steps = patient.rng.normal(0, wander_sd * np.sqrt(1 - memory**2), len(microvolts))
    steps[0] = patient.rng.normal(0, wander_sd)
    microvolts[:, patient.focus] *= np.exp(signal.lfilter([1], [1, -memory], steps))[:, None]
    pre, post = np.split(microvolts, [lengths_s[0] * _RATE_HZ])
    summary = analyse_pair(pre, post, _RATE_HZ, patient.names, **FRAGILITY_ONLY)
    low, high = comparison_of(summary)["ci"]
    return low <= 0 <= high


def coverage(plan):
    """Coverage with a short later stage"""
    rows = []
    for lengths_s, seeds in _SEEDS_BY_LENGTHS_S.items():
        cells = ["{} s, then {} s".format(*lengths_s)]
        for title, wander_sd in _WANDER_SDS.items():
            arguments = list(product([lengths_s], [wander_sd], plan.seeds(seeds)))
            covered = in_parallel(_covers_zero, arguments)
            cells.append(share(covered))
            if lengths_s[0] > lengths_s[1]:
                plan.check(f"coverage: {title}", np.mean(covered) >= _MIN_COVERAGE)
        rows.append(cells)
    return f"""
How often the 95% interval of fragility's d holds 0 in the simulated theatre patient ({len(_IMPLANT.contacts)} contacts, {_RATE_HZ} Hz) with no surgery.
The slow variation is in the size of the focus's contacts, with an SD of {max(_WANDER_SDS.values()):.0%} and a time constant of {_WANDER_S:g} s.

{table(["Stages", *_WANDER_SDS], rows)}
"""
