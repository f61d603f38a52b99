"""Time virtual resection, at the size of the paper's recordings."""

import threading
import time
from dataclasses import dataclass

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.timing import median_seconds, run_ecogmon, scratch
from ecogmon import analyze
from ecogmon.whatif.question import Question
from ecogmon.whatif.quick import quick_answers
from ecogmon.whatif.slow import slow_answers
from streamer.simulator.patient import PlantedPatient
from streamer.simulator.planted import Grid
from validation.markdown import table

_RATE_HZ = 512
_RECORDING_S = 240
_SEIZURE_ONSET_S = 180
_SEIZURE_HZ = 4.1
_SEIZURE_UV = 250
_SEIZURE_PHASE_MODULATION = 0.6
# `slow_answers` reports progress below this for the network, and from it on for the clustering.
_PROGRESS_AT_CLUSTERING = 0.8

_QUICK_TARGET_S = 1
_SLOW_TARGET_S = 120


@dataclass(frozen=True)
class _SlowRun:
    answers: dict
    network_s: float
    clustering_s: float


def _record_with_seizure(patient):
    """Return microvolts that end in a seizure, with another harmonic on each contact of the focus."""
    microvolts = patient.generate(_RECORDING_S * _RATE_HZ)
    seizure = microvolts[_SEIZURE_ONSET_S * _RATE_HZ :]
    phase = 2 * np.pi * _SEIZURE_HZ * np.arange(len(seizure)) / _RATE_HZ
    modulation = _SEIZURE_PHASE_MODULATION * np.sin(phase)
    for harmonic, contact in enumerate(patient.focus, 1):
        seizure[:, contact] += _SEIZURE_UV * np.sin(harmonic * phase + modulation)
    return microvolts


def _run_slow_methods(case, contacts):
    began = time.perf_counter()
    network_ended = None

    def note_progress(progress):
        nonlocal network_ended
        if progress < _PROGRESS_AT_CLUSTERING:
            network_ended = time.perf_counter()

    with threadpool_limits(1):
        answers = slow_answers(Question.ask(case, contacts), note_progress, threading.Event())
    return _SlowRun(
        answers, network_s=network_ended - began, clustering_s=time.perf_counter() - network_ended
    )


def _row(plan, description, seconds, target_s):
    measured = f"{seconds:.2g} s" if seconds < 10 else f"{seconds:.0f} s"
    plan.check(f"{description}: within {target_s} s", seconds < target_s)
    return [description, measured]


def whatif(plan):
    """What if"""
    patient = PlantedPatient(0, float(_RATE_HZ), Grid(8, 8))
    microvolts = _record_with_seizure(patient)
    focus = [patient.names[contact] for contact in patient.focus]
    with scratch() as folder:
        case = analyze(
            microvolts, sampling_rate_hz=_RATE_HZ, channels=patient.names, out=folder / "case"
        ).path
        quick_calls = [
            lambda: quick_answers(Question.ask(case, focus)),
            lambda: run_ecogmon("whatif", case, "--resect", ",".join(focus), "--json"),
        ]
        quick_s, command_s = median_seconds(quick_calls, rounds=5)
        unmarked = _run_slow_methods(case, focus)
        run_ecogmon("mark", case, "seizure", f"{_SEIZURE_ONSET_S}:{_RECORDING_S}")
        marked = _run_slow_methods(case, focus)
    assert "60 windows" in (
        unmarked.answers["network"].rests_on or unmarked.answers["network"].reason
    )
    assert marked.answers["clustering"].reason is None
    rows = [
        _row(plan, "The quick ratings, as the window asks for them", quick_s, _QUICK_TARGET_S),
        _row(
            plan, "The same through `ecogmon whatif`, start-up included", command_s, _QUICK_TARGET_S
        ),
        _row(plan, "The functional network, of 60 windows", unmarked.network_s, _SLOW_TARGET_S),
        _row(
            plan,
            "Soft clustering, of a minute's seizure and its run-up, with its range",
            marked.clustering_s,
            _SLOW_TARGET_S,
        ),
    ]
    return f"""
64 contacts and 4 minutes at 512 Hz, on one core.

{table(["What", "Measured"], rows)}
"""
