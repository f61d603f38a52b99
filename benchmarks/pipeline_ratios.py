"""Time the whole pipeline against plain code, and against a peer, that do only a part of its work."""

from importlib.util import find_spec
from itertools import count

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.plain_versions import plain_filters_and_fragility
from benchmarks.timing import median_seconds
from benchmarks.workload import RATE_HZ, STEP_SAMPLES, UV_PER_COUNT, simulated_source
from configs.settings import Settings
from processors.geometry import Geometry
from processors.pipeline import Pipeline
from validation.markdown import table
from validation.pyhfo import pyhfo_ripples, pyhfo_version
from validation.real_data import Clip

_PLAIN_CONTACTS = 128
_PLAIN_SECONDS = 30
_PLAIN_TARGET_SPEEDUP = 1.5

_PYHFO_CONTACTS = 32
_PYHFO_SECONDS = 60  # long enough that what PyHFO does once for each contact hardly counts
_PYHFO_TARGET_SPEEDUP = 15

_ROUNDS = 5
# Markers pass over what is not clean, so a pipeline that left out more would be quick for nothing.
_MIN_ANALYSED_SHARE = 0.95


class _Stream:
    """A simulated signal, and a default pipeline that is fed it over and over, a step at a time."""

    def __init__(self, contacts, seconds):
        source = simulated_source(contacts, seconds)
        self.names = [channel.name for channel in source.header.channels]
        self.microvolts = np.vstack([block.samples for block in source.items]) * UV_PER_COUNT
        self.pipeline = Pipeline(Settings(), self.names, float(RATE_HZ), None, Geometry())
        self._steps = np.split(self.microvolts, len(self.microvolts) // STEP_SAMPLES)
        self._starts = count(0, STEP_SAMPLES)
        self._used = []

    def push_all(self):
        for step in self._steps:
            output = self.pipeline.push(next(self._starts), step)
            self._used += [(chunk.clean, chunk.good) for chunk in output.chunks]

    def check_that_all_was_analysed(self):
        share = np.mean([good & clean for clean, good in self._used])
        if self.pipeline.unavailable or share < _MIN_ANALYSED_SHARE:
            raise SystemExit(
                f"The pipeline analysed {share:.0%} of the signal, and lacked these markers: "
                f"{self.pipeline.unavailable}. Its time would mislead."
            )


def _compare(plan, stream, baseline, run_baseline, target_speedup):
    """Time the pipeline and a baseline in turns, and return their row of the table."""
    our_s, baseline_s = median_seconds([stream.push_all, run_baseline], _ROUNDS)
    stream.check_that_all_was_analysed()
    speedup = baseline_s / our_s
    plan.check(f"{target_speedup}x the speed of {baseline}", speedup >= target_speedup)
    signal_s = len(stream.microvolts) / RATE_HZ
    return [
        str(len(stream.names)),
        f"{our_s / signal_s * 1e3:.1f} ms",
        baseline,
        f"{baseline_s / signal_s * 1e3:.1f} ms",
        f"{speedup:.2f}x",
    ]


def _plain_row(plan):
    stream = _Stream(_PLAIN_CONTACTS, _PLAIN_SECONDS)
    by_contact = np.ascontiguousarray(stream.microvolts.T)
    highpass_hz = stream.pipeline.settings.preprocess.highpass_hz

    def run_plain():
        plain_filters_and_fragility(by_contact, highpass_hz, stream.pipeline.mains_hz)

    baseline = "SciPy's filters and NumPy's fragility"
    return _compare(plan, stream, baseline, run_plain, _PLAIN_TARGET_SPEEDUP)


def _pyhfo_row(plan):
    stream = _Stream(_PYHFO_CONTACTS, _PYHFO_SECONDS)
    by_contact = np.ascontiguousarray(stream.microvolts.T)
    clip = Clip(by_contact.T, RATE_HZ, stream.names)
    baseline = f"PyHFO's RMS detector (HFODetector {pyhfo_version()})"
    return _compare(
        plan, stream, baseline, lambda: pyhfo_ripples("PyHFO RMS", clip), _PYHFO_TARGET_SPEEDUP
    )


def beside_plain(plan):
    """The pipeline beside plain code"""
    has_pyhfo = find_spec("HFODetector") is not None
    with threadpool_limits(1):
        rows = [_plain_row(plan)]
        if has_pyhfo:
            rows.append(_pyhfo_row(plan))
    if has_pyhfo:
        of_pyhfo = f"PyHFO searches the ripple band alone, with its defaults, in {_PYHFO_SECONDS} s of each contact in turn."
    else:
        of_pyhfo = "PyHFO was not installed, so it was not timed. To add it, run `pip install -e '.[validate]'`."
    header = ["Contacts", "Pipeline", "Baseline", "Its time", "Pipeline's speed over it"]
    return f"""
The time for one second of signal at 2,048 Hz, on one core.

{table(header, rows)}

The pipeline has its default settings: filters, quality control, spectra and every default marker. It is warm, and is fed 125 ms at a time.
The plain code runs the same high-pass and notches over {_PLAIN_SECONDS} s at once with `sosfilt`, and then computes fragility in the same windows.
{of_pyhfo}
"""
