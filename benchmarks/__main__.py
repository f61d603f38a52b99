"""Rewrite `docs/performance.md`: `python -m benchmarks [BENCHMARK ...]`."""

import os
import platform
import re
from pathlib import Path

from benchmarks import commands, endurance, kernels, latency, virtual_resection
from validation.experiments import write_page

BENCHMARKS = [
    kernels.kernels,
    commands.pipeline,
    commands.start,
    virtual_resection.whatif,
    latency.latency,
    latency.window,
    endurance.endurance,
]


def processor():
    described = Path("/proc/cpuinfo").read_text() if Path("/proc/cpuinfo").exists() else ""
    named = re.search(r"model name\s*: (.*)", described)
    return named[1] if named else platform.processor()


OPENING = f"""# Performance

`python run.py benchmark` writes this page, in about 45 minutes and with 30 GB of temporary disk. These figures are from
{os.cpu_count()} cores of a shared {processor()}, on {platform.system()}. They are medians of runs that take turns with their baselines,
with BLAS held to one thread. All signals are simulated. To try your own computer, run `ecogmon doctor`.

Everything is computed in double precision. Kernels are compiled on first use for the processor at hand, and cached.

When a live analysis cannot keep up, recording is unaffected. First the optional markers (spikes, source-sink and the
baseline features) are paused, until it has been calm for 30 s. If the lag still reaches `source.buffer_s`, windows are
skipped and counted. Both raise an alarm, and `ecogmon analyze CASE` fills in what was missed.
"""

if __name__ == "__main__":
    write_page("performance.md", OPENING, BENCHMARKS, __doc__)
