"""Run eight hours through the live engine, as fast as it will go, and see whether its cost grows."""

import multiprocessing
import threading
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np
import psutil

from benchmarks.timing import scratch
from benchmarks.workload import RATE_HZ, STEPS_PER_S, simulated_source
from configs.settings import Settings
from ecogmon.engine.case_run import CaseRun
from ecogmon.live.monitor import Monitor
from processors.pipeline import compile_kernels
from streamer.items import Mark
from validation.markdown import table

_FULL_RUN_S = 8 * 3600
_DEVELOPMENT_RUN_S = 600
# Parts of a run are fractions of it, so that a short run has the same shape.
_BASELINES_IN_RUN = 96  # 5 minutes of 8 hours
_EARLY_ENDS_IN_RUN = 10  # 48 minutes
_SPANS_IN_RUN = 30  # 16 minutes

_MAX_GROWTH = 0.1
_MAX_MEMORY_MB = 600


@dataclass(frozen=True)
class _Reading:
    """What was measured at one status report.

    Attributes:
        signal_s: How much signal had been analysed.
        cpu_s: The processor time that the engine's thread had used.
        reference_task_s: The processor time that a fixed task then took.
        memory_mb: The process's resident memory.
    """

    signal_s: float
    cpu_s: float
    reference_task_s: float
    memory_mb: float


@dataclass(frozen=True)
class _Cost:
    """The engine's cost over a span. `relative_step` is `step_s` over the fixed task's time."""

    step_s: float
    relative_step: float
    memory_mb: float


def _run_engine(seconds):
    """Return a reading for each status report. The last comes after the results are written."""
    source = simulated_source(128, seconds)
    marks = [
        Mark(action="start", stage="pre"),
        Mark(action="start", stage="post", sample=seconds // _BASELINES_IN_RUN * RATE_HZ),
    ]
    matrix = np.random.default_rng(0).random((128, 128))
    readings = []

    def take_reading(status):
        # A computer's speed wanders, so time is measured against a fixed task done alongside.
        cpu_s = time.thread_time()
        for _ in range(5):
            np.sort(matrix @ matrix)
        reference_task_s = time.thread_time() - cpu_s
        memory_mb = psutil.Process().memory_info().rss / 1e6
        readings.append(_Reading(status.time_s, cpu_s, reference_task_s, memory_mb))

    compile_kernels(Settings())
    with (
        scratch() as folder,
        closing(CaseRun.create(folder / "case", source.header, Settings())) as run,
    ):
        monitor = Monitor(run, "benchmark", threading.Event(), take_reading)
        monitor.run(replace(source, items=chain(marks, source.items)), "")
    return readings


def _cost(readings, end_s, span_s):
    span = [reading for reading in readings if end_s - span_s < reading.signal_s <= end_s]
    task_times_s = [reading.reference_task_s for reading in span]
    engine_cpu_s = span[-1].cpu_s - span[0].cpu_s - sum(task_times_s[:-1])
    step_s = engine_cpu_s / (span[-1].signal_s - span[0].signal_s) / STEPS_PER_S
    return _Cost(
        step_s=step_s,
        relative_step=step_s / np.mean(task_times_s),
        memory_mb=np.median([reading.memory_mb for reading in span]),
    )


def _growth(plan, what, early, late):
    growth = late / early - 1
    plan.check(f"{what} grows by under {_MAX_GROWTH:.0%}", growth < _MAX_GROWTH)
    return f"{growth:+.0%}"


def endurance(plan):
    """Eight hours"""
    seconds = _DEVELOPMENT_RUN_S if plan.developing else _FULL_RUN_S
    # In a new process, so that the memory of earlier benchmarks does not count.
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        readings = pool.submit(_run_engine, seconds).result()
    while_running = readings[:-1]
    span_s = seconds / _SPANS_IN_RUN
    early = _cost(while_running, seconds / _EARLY_ENDS_IN_RUN, span_s)
    late = _cost(while_running, seconds, span_s)
    peak_mb = max(reading.memory_mb for reading in readings)
    plan.check(f"memory under {_MAX_MEMORY_MB} MB", peak_mb < _MAX_MEMORY_MB)
    rows = [
        [
            "Processor time a step",
            f"{early.step_s * 1e3:.1f} ms",
            f"{late.step_s * 1e3:.1f} ms",
            _growth(plan, "time a step", early.relative_step, late.relative_step),
        ],
        [
            "Memory",
            f"{early.memory_mb:.0f} MB",
            f"{late.memory_mb:.0f} MB",
            _growth(plan, "memory", early.memory_mb, late.memory_mb),
        ],
    ]
    return f"""
128 simulated contacts at 2,048 Hz, fed unpaced through the live engine with its recorder and sockets. After a
5-minute baseline one stage runs to the end, which is the worst case. Each figure covers the preceding 16 minutes. The change
in time is taken against a fixed task timed alongside, because the computer's own speed wanders.

{table(["", "At 48 minutes", "At 8 hours", "Change"], rows)}

The process's memory was at most {peak_mb:.0f} MB, sampled five times a second and after writing the results.
"""
