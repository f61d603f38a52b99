"""Measure the delay from a sample to its result, with a real stream, engine and window."""

import os
import subprocess
import time
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass

import numpy as np
import psutil
from threadpoolctl import threadpool_limits

from benchmarks.live_case import fragility_columns, live_case
from benchmarks.plain_versions import plain_fragility
from benchmarks.timing import median_seconds
from benchmarks.workload import RATE_HZ, STEPS_PER_S, simulated_source
from ecogmon import open_case
from ecogmon.live.engine_client import EngineClient
from validation.markdown import table

# Results are not timed until the window has had this long to start.
_WINDOW_START_S = 10
_P99_TARGET_MS = 25


@dataclass(frozen=True)
class _Latency:
    median_ms: float
    p99_ms: float
    skipped_windows: int
    were_markers_paused: bool

    def cells(self, baseline_ms):
        return [
            f"{self.median_ms:.0f} ms ({self.median_ms / baseline_ms:.1f}x)",
            f"{self.p99_ms:.0f} ms ({self.p99_ms / baseline_ms:.1f}x)",
            self.skipped_windows,
            "Yes" if self.were_markers_paused else "No",
        ]


@contextmanager
def screen():
    """Provide a virtual screen of 1920 by 1080."""
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", "1920x1080x24"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as server:
        os.environ.update(DISPLAY=f":{int(server.stdout.readline())}", QT_QPA_PLATFORM="xcb")
        try:
            yield
        finally:
            server.terminate()


def _measure_latency(contacts, seconds):
    delay_s_by_end = {}
    window_processes = []
    with (
        live_case(simulated_source(contacts, seconds)) as case,
        closing(EngineClient(case.folder)) as client,
    ):
        while case.engine.poll() is None and len(case.sent_times) < STEPS_PER_S * seconds:
            for column in fragility_columns(client):
                if column.time_s > _WINDOW_START_S:
                    end = round((column.time_s + column.duration_s) * RATE_HZ)
                    delay_s_by_end.setdefault(end, time.perf_counter() - case.sent_times[end])
            if len(delay_s_by_end) == 1:
                window_processes = psutil.Process(case.engine.pid).children()
            time.sleep(0.002)
        is_open = any(process.status() != psutil.STATUS_ZOMBIE for process in window_processes)
        assert is_open, "no window was open"
        case.engine.wait()
        for process in window_processes:
            with suppress(psutil.Error):
                process.kill()
        summary = open_case(case.folder).summary
    median_ms, p99_ms = 1e3 * np.percentile(list(delay_s_by_end.values()), [50, 99])
    were_markers_paused = any("paused" in notice for notice in summary["notices"])
    return _Latency(median_ms, p99_ms, summary["skipped_windows"], were_markers_paused)


def _plain_window_ms(contacts):
    window = np.random.default_rng(0).normal(size=(contacts, RATE_HZ // 4))
    with threadpool_limits(1):
        (window_s,) = median_seconds([lambda: plain_fragility(window)], rounds=200)
    return 1e3 * window_s


def latency(plan):
    """Latency"""
    seconds = 40 if plan.developing else 120
    with screen():
        measured = {contacts: _measure_latency(contacts, seconds) for contacts in (128, 256)}
    plan.check(
        f"99th percentile under {_P99_TARGET_MS} ms at 128 contacts",
        measured[128].p99_ms < _P99_TARGET_MS,
    )
    plan.check("no skipped window at 256 contacts", not measured[256].skipped_windows)
    rows = [
        [contacts, *run.cells(_plain_window_ms(contacts))] for contacts, run in measured.items()
    ]
    return f"""
From sending a window's last sample over LSL to receiving its fragility from the engine, at 2,048 Hz for {seconds} s. The sender, the
engine, the window and a virtual screen of 1920x1080 share the cores. The first 10 s, while the window starts, are left out.
In brackets is the ratio to the time that the plain numpy definition takes for the fragility of one such window.

{table(["Contacts", "Median", "99th percentile", "Skipped windows", "Optional markers paused"], rows)}
"""
