"""Time whole commands from outside, start-up included."""

import subprocess
import sys
import time
from contextlib import closing, suppress
from functools import partial
from itertools import count

import numpy as np

from benchmarks.live_case import fragility_columns
from benchmarks.timing import ECOGMON, median_seconds, run_ecogmon, scratch
from benchmarks.workload import RATE_HZ, UV_PER_COUNT, simulated_source
from ecogmon import InputError
from ecogmon.live.engine_client import EngineClient
from streamer.files.bids.writer import BidsChannel, BidsRun, write_run
from streamer.items import Block, Source
from streamer.simulator.planted import Grid
from streamer.simulator.theatre.focus import Focus
from streamer.simulator.theatre.implant import Implant
from streamer.simulator.theatre.theatre_patient import TheatrePatient
from validation.markdown import table

# Contacts, the file's length in seconds, and the target as a multiple of real time.
_PIPELINE_RUNS = ((128, 240, 15), (256, 80, 5), (512, 30, 1.5))
_FIRST_RESULT_TARGET_S = 4
_HELP_TARGET_S = 0.5
_TWO_FILES_TARGET = 3.5
_THEATRE_FILE_S = 210
_BASELINE = "import numba, scipy.signal"


def _theatre_source(seed):
    """Return counts that never repeat, so that they hold a patient's share of events."""
    implant = Implant(Grid(4, 5), strip_contacts=0, unused_inputs=0)
    patient = TheatrePatient(seed, float(RATE_HZ), implant, Focus())
    blocks = (
        Block(second * RATE_HZ, np.round(patient.generate(RATE_HZ) / UV_PER_COUNT))
        for second in range(_THEATRE_FILE_S)
    )
    return Source(patient.header, blocks)


def _write_recording(folder, subject, source):
    """Write a source of counts as a BrainVision file, and return the path of its header."""
    channels = [BidsChannel(channel.name) for channel in source.header.channels]
    run = BidsRun(subject, "1", RATE_HZ, channels, simulated=True)
    microvolts = (Block(block.start, block.samples * UV_PER_COUNT) for block in source.items)
    write_run(folder, run, microvolts, events=[])
    return next(folder.glob(f"sub-{subject}/*/*/*.vhdr"))


def _import_libraries():
    subprocess.run([sys.executable, "-c", _BASELINE], check=True)


def _seconds_to_analyze(folder, arguments, rounds):
    """Return the median times of `ecogmon analyze` and of the baseline."""
    case_numbers = count()

    def analyze():
        run_ecogmon("analyze", *arguments, "--out", folder / f"case-{next(case_numbers)}")

    return median_seconds([analyze, _import_libraries], rounds)


def two_files(plan):
    """Two files of theatre size"""
    with scratch() as folder:
        files = [
            _write_recording(folder, name, _theatre_source(seed))
            for seed, name in enumerate(["pre", "post"])
        ]
        analyze_s, baseline_s = _seconds_to_analyze(folder, files, 1 if plan.developing else 5)
    ratio = analyze_s / baseline_s
    plan.check(f"two files in {_TWO_FILES_TARGET}x the baseline's time", ratio <= _TWO_FILES_TARGET)
    row = [f"{analyze_s:.1f} s", f"{baseline_s:.2f} s", f"{ratio:.1f}x"]
    return f"""
`ecogmon analyze` from start to exit, on two BrainVision files of the theatre patient. Each has {_THEATRE_FILE_S} s of
20 contacts and an ECG, at 2,048 Hz. The baseline is `python -c "{_BASELINE}"`.

{table(["Measured", "Baseline", "Ratio"], [row])}
"""


def pipeline(plan):
    """The default pipeline"""
    rows = []
    for contacts, seconds, target in _PIPELINE_RUNS:
        with scratch() as folder:
            recording = _write_recording(folder, str(contacts), simulated_source(contacts, seconds))
            stages = [f"--stage=pre=0:{seconds // 2}", f"--stage=post={seconds // 2}:"]
            rounds = 1 if plan.developing else 3
            analyze_s, baseline_s = _seconds_to_analyze(folder, [recording, *stages], rounds)
        speed = seconds / analyze_s
        plan.check(f"{target}x real time at {contacts} contacts", speed >= target)
        figures = [f"{speed:.1f}x real time", f"{analyze_s / baseline_s:.1f}x"]
        rows.append([contacts, f"{seconds} s", *figures])
    return f"""
`ecogmon analyze` on a simulated BrainVision file at 2,048 Hz with two stages: recording, filters, quality, fragility,
HFOs, spikes, source-sink, statistics and result files. The markers run side by side, and refits on every core.
The baseline is `python -c "{_BASELINE}"`.

{table(["Contacts", "File", "Speed", "Time against the baseline"], rows)}
"""


def _seconds_to_first_result(recording, case):
    command = [*ECOGMON, "monitor", recording, "--headless", "--duration=3", "--out", case]
    began = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.DEVNULL):
        while True:
            time.sleep(0.05)
            # Connecting fails until the engine is up.
            with suppress(InputError), closing(EngineClient(case)) as client:
                while not fragility_columns(client):
                    time.sleep(0.01)
                return time.perf_counter() - began


def start(plan):
    """Starting"""
    with scratch() as folder:
        recording = _write_recording(folder, "128", simulated_source(contacts=128, seconds=5))
        _seconds_to_first_result(recording, folder / "warm-up")
        times_s = [_seconds_to_first_result(recording, folder / str(run)) for run in range(3)]
    first_result_s = np.median(times_s)
    help_s, baseline_s = median_seconds([partial(run_ecogmon, "--help"), _import_libraries], 5)
    plan.check(
        f"a first result in {_FIRST_RESULT_TARGET_S} s", first_result_s < _FIRST_RESULT_TARGET_S
    )
    plan.check(f"--help in {_HELP_TARGET_S} s", help_s < _HELP_TARGET_S)
    seconds_to = {
        "`ecogmon monitor FILE`, to its first window of fragility; a second of that is signal, to find the mains": first_result_s,
        "`ecogmon --help`": help_s,
    }
    rows = [
        [what, f"{seconds:.2f} s", f"{seconds / baseline_s:.2f}x"]
        for what, seconds in seconds_to.items()
    ]
    return f"""
With the kernels cached. The first run on a computer compiles them, for up to a minute.
The baseline is `python -c "{_BASELINE}"`.

{table(["What", "Measured", "Against the baseline"], rows)}
"""
