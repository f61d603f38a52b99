"""Eight hours through the live engine, as fast as it will go."""

import threading
import time
from contextlib import closing
from dataclasses import replace
from itertools import chain

import numpy as np
import psutil

from benchmarks.timing import RATE_HZ, scratch, simulated
from configs.settings import Settings
from ecogmon.engine.case_run import CaseRun
from ecogmon.live.monitor import Monitor
from processors.pipeline import compile_kernels
from streamer.items import Mark
from validation.experiments import met, table


def endurance(plan):
    """Eight hours"""
    seconds = 600 if plan.developing else 8 * 3600
    source, samples = simulated(128, seconds), []
    marks = [
        Mark(action="start", stage="pre"),
        Mark(action="start", stage="post", sample=seconds // 96 * RATE_HZ),
    ]
    yardstick = np.random.default_rng(0).random((128, 128))

    def measure(status):
        # This machine's speed wanders, so time is measured against a fixed task done just now.
        began = time.thread_time()
        for _ in range(5):
            np.sort(yardstick @ yardstick)
        samples.append(
            (
                status.time_s,
                began,
                time.thread_time() - began,
                psutil.Process().memory_info().rss / 1e6,
            )
        )

    compile_kernels(Settings())
    with (
        scratch() as folder,
        closing(CaseRun.create(folder / "case", source.header, Settings())) as run,
    ):
        Monitor(run, "benchmark", threading.Event(), measure).run(
            replace(source, items=chain(marks, source.items)), ""
        )
    time_s, cpu_s, yardstick_s, memory_mb = np.array(samples[:-1]).T

    def around(end_s):
        span = np.flatnonzero((time_s > end_s - seconds / 30) & (time_s <= end_s))
        step_s = (np.ptp(cpu_s[span]) - yardstick_s[span[:-1]].sum()) / np.ptp(time_s[span]) / 8
        return step_s, step_s / yardstick_s[span].mean(), np.median(memory_mb[span])

    early, late, peak = around(seconds / 10), around(seconds), max(each[3] for each in samples)
    rows = [
        [
            "Processor time a step",
            f"{early[0] * 1e3:.1f} ms",
            f"{late[0] * 1e3:.1f} ms",
            f"{late[1] / early[1] - 1:+.0%}",
            f"10%: {met(late[1] / early[1] < 1.1)}",
        ],
        [
            "Memory",
            f"{early[2]:.0f} MB",
            f"{late[2]:.0f} MB",
            f"{late[2] / early[2] - 1:+.0%}",
            f"10%: {met(late[2] / early[2] < 1.1)}",
        ],
    ]
    return f"""
128 simulated contacts at 2,048 Hz, fed unpaced through the live engine with its recorder and sockets. After a
5-minute baseline one stage runs to the end, which is the worst case. Each figure covers the preceding 16 minutes. The change
in time is taken against a fixed task timed alongside, because the computer's own speed wanders.

{table(["", "At 48 minutes", "At 8 hours", "Change", "Target"], rows)}

The engine's memory was at most {peak:.0f} MB, sampled five times a second and after writing the results. Under 600 MB: {met(peak < 600)}.
"""
