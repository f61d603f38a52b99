"""Weigh a case against its raw samples."""

from contextlib import closing

import numpy as np

from benchmarks.timing import scratch
from benchmarks.workload import RATE_HZ, UV_PER_COUNT
from configs.settings import Settings
from ecogmon.engine.case_run import CaseRun
from streamer.items import Block, Channel, Mark
from streamer.simulator.patient import PlantedPatient
from streamer.simulator.planted import Grid
from validation.markdown import table

# The grid and the rate in Hz.
_LAYOUTS = (
    (Grid(4, 5), RATE_HZ),
    (Grid(4, 8), RATE_HZ),
    (Grid(8, 8), RATE_HZ),
    (Grid(8, 16), RATE_HZ),
    (Grid(16, 16), 500),
)
_SECONDS = 120
_LOOP_S = 10
_TARGET = 1.5  # at `RATE_HZ`


def _bytes_in(folder, pattern="*"):
    return sum(path.stat().st_size for path in folder.rglob(pattern) if path.is_file())


def _weigh(folder):
    """Return the bytes of the case, less the room that it holds back, and those of its samples."""
    in_all = _bytes_in(folder) - _bytes_in(folder, ".reserve")
    return in_all, _bytes_in(folder, "samples.bin")


def _record(grid, rate_hz, dtype):
    """Return the weights of a case before its last stage ends and after, and its models' bytes."""
    patient = PlantedPatient(0, float(rate_hz), grid)
    loop = [np.round(patient.generate(rate_hz) / UV_PER_COUNT) for _ in range(_LOOP_S)]
    channels = [Channel(name=name, unit="uV", gain=UV_PER_COUNT) for name in patient.names]
    header = patient.header.with_changes(dtype=dtype, channels=channels)
    starts = {0: "pre", _SECONDS // 2: "post"}
    with scratch() as parent, closing(CaseRun.create(parent / "case", header, Settings())) as run:
        run.analysis.use_every_core()
        for second in range(_SECONDS):
            if second in starts:
                run.mark(Mark(action="start", stage=starts[second]))
            run.take(Block(second * rate_hz, loop[second % _LOOP_S].astype(dtype)))
        run.analysis.save()
        recording = _weigh(parent)
        run.finish()
        return recording, _weigh(parent), _bytes_in(parent, "*source_sink.models")


def case_size(plan):
    """The size of a case"""
    rows = []
    for grid, rate_hz in _LAYOUTS:
        contacts = grid.rows * grid.columns
        for samples in ("int16", "float32"):
            *weights, model_bytes = _record(grid, rate_hz, samples)
            ratios = [in_all / raw for in_all, raw in weights]
            if rate_hz == RATE_HZ:
                target = f"{_TARGET}x the samples at {contacts} contacts, {samples}"
                plan.check(target, max(ratios) <= _TARGET)
            models = model_bytes / weights[-1][1]
            figures = [f"{ratio:.2f}x" for ratio in (*ratios, models)]
            rows.append([contacts, f"{rate_hz:,} Hz", samples, *figures])
    headings = ["Contacts", "Rate", "Samples", "While recording", "At the end", "Of which models"]
    return f"""
The bytes of a case folder over those of its `samples.bin`, for {_SECONDS} s of the planted network in two stages, with the default
settings and no report. "While recording" is just before the second stage ends, less the 1 MiB that is held back for a full disk.
The source-sink models in `frames/` grow with the square of the contacts; `source_sink.enabled = false` leaves them out.

{table(headings, rows)}
"""
