"""Virtual resection, at the size of the paper's recordings."""

import threading
import time

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.commands import run
from benchmarks.timing import scratch, side_by_side
from ecogmon import analyze
from ecogmon.whatif.question import Question
from ecogmon.whatif.quick import quick_answers
from ecogmon.whatif.slow import slow_answers
from streamer.simulator.patient import PlantedPatient
from streamer.simulator.planted import Grid
from validation.experiments import met, table

RATE_HZ, SECONDS, ONSET_S = 512, 240, 180


def _slowly(case, contacts):
    """Return the ratings, and the seconds that the network and then the clustering took."""
    marks = [time.perf_counter(), None]

    def report(share):
        if share < 0.8:
            marks[1] = time.perf_counter()

    with threadpool_limits(1):
        answers = slow_answers(Question.ask(case, contacts), report, threading.Event())
    return answers, np.diff([*marks, time.perf_counter()])


def whatif(_):
    """What if"""
    patient = PlantedPatient(0, float(RATE_HZ), Grid(8, 8))
    values, focus = patient.generate(SECONDS * RATE_HZ), [patient.names[at] for at in patient.focus]
    phase = 2 * np.pi * 4.1 * np.arange((SECONDS - ONSET_S) * RATE_HZ) / RATE_HZ
    for harmonic, contact in enumerate(patient.focus, 1):
        values[ONSET_S * RATE_HZ :, contact] += 250 * np.sin(harmonic * phase + 0.6 * np.sin(phase))
    with scratch() as folder:
        case = analyze(
            values, sampling_rate_hz=RATE_HZ, channels=patient.names, out=folder / "case"
        ).path
        quick, command = side_by_side(
            [
                lambda: quick_answers(Question.ask(case, focus)),
                lambda: run("whatif", case, "--resect", ",".join(focus), "--json"),
            ],
            5,
        )
        whole, (network, _) = _slowly(case, focus)
        run("mark", case, "seizure", f"{ONSET_S}:{SECONDS}")
        marked, (_, clustering) = _slowly(case, focus)
    assert whole["network"].reason is marked["clustering"].reason is None
    rows = [
        [
            what,
            f"{taken:.2g} s" if taken < 10 else f"{taken:.0f} s",
            f"{target} s: {met(taken < target)}",
        ]
        for what, taken, target in (
            ("The quick ratings, as the window asks for them", quick, 1),
            ("The same through `ecogmon whatif`, start-up included", command, 1),
            ("The functional network, over all 4 minutes", network, 120),
            ("Soft clustering, of a minute's seizure and its run-up", clustering, 120),
        )
    ]
    return f"64 contacts and 4 minutes at 512 Hz, on one core.\n\n{table(['What', 'Measured', 'Target'], rows)}"
