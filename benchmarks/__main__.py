"""Rewrite `docs/performance.md`: `python -m benchmarks [BENCHMARK ...]`."""

import os
import platform
import re
from pathlib import Path

from threadpoolctl import threadpool_info

from benchmarks import (
    case_size,
    command_times,
    endurance,
    kernel_times,
    latency,
    pipeline_ratios,
    virtual_resection,
    window_speed,
)
from validation.page_writer import write_page

BENCHMARKS = [
    kernel_times.kernels,
    pipeline_ratios.beside_plain,
    command_times.two_files,
    command_times.pipeline,
    case_size.case_size,
    command_times.start,
    virtual_resection.whatif,
    latency.latency,
    window_speed.window,
    endurance.endurance,
]


def _processor_name():
    cpu_info = Path("/proc/cpuinfo")
    if cpu_info.exists() and (match := re.search(r"model name\s*: (.*)", cpu_info.read_text())):
        return match.group(1)
    return platform.processor()


def _blas_kernels():
    return next(
        (one["architecture"] for one in threadpool_info() if one.get("architecture")), "own"
    )


OPENING = f"""# Performance

`python run.py benchmark` writes this page, in about 45 minutes and with 30 GB of temporary disk. These figures are from
{os.cpu_count()} cores of a shared {_processor_name()}, on {platform.system()}. They are medians of runs that take turns with their baselines,
with BLAS held to one thread, and using its {_blas_kernels()} kernels. All signals are simulated. To try your own computer, run `ecogmon doctor`.

Everything is computed in double precision. Kernels are compiled on first use for the processor at hand, and cached.

When a live analysis cannot keep up, recording is unaffected. First the optional markers (source-sink and the
baseline features) are paused, until it has been calm for 30 s. If the lag still reaches `source.buffer_s`, windows are
skipped and counted. Both raise an alarm, and `ecogmon analyze CASE` fills in what was missed.
"""

if __name__ == "__main__":
    write_page("performance.md", OPENING, BENCHMARKS, __doc__)
