"""Run the public intraoperative subjects' phases and placements, on simulated signal."""

import tempfile
from itertools import product
from pathlib import Path

import ecogmon
from validation.markdown import share, table
from validation.real_data import data_folder
from validation.sidecar_subjects import sidecar_subjects, with_simulated_signal
from validation.trials import DIRECTIONS, NO_SOURCE_SINK, in_parallel, settings_with

_RECORDING_S = 130  # one sidecar rules out the first 102 s of its recording


def _summary_of(subject, seed):
    with tempfile.TemporaryDirectory() as folder:
        copy = with_simulated_signal(subject, Path(folder), _RECORDING_S, seed)
        return ecogmon.analyze(copy, settings=settings_with(**NO_SOURCE_SINK)).summary


def sidecars(plan):
    """Real phases and placements"""
    subjects = sidecar_subjects(data_folder())
    summaries = in_parallel(_summary_of, list(product(subjects, plan.seeds(1)[:1])))
    rows = []
    for subject, summary in zip(subjects, summaries, strict=True):
        stages = summary["stages"]
        searched = [None not in stage["findings"].values() for stage in stages]
        judged = [comparison for comparison in summary["comparisons"] if comparison["calibrated"]]
        called = [comparison["verdict"] in DIRECTIONS for comparison in judged]
        plan.check(f"{subject.name}: findings and no direction", all(searched) and not any(called))
        placements = ", ".join(stage["placement"] for stage in stages)
        rows.append([subject.name, placements, share(searched), share(called)])
    return f"""
Subjects from the Utrecht and Zurich sidecars (OpenNeuro ds003844, Zweiphenning and colleagues; ds004944, Costa and colleagues),
with their own channels, labels and events, and {_RECORDING_S} s of simulated background for each recording.

{table(["Subject", "Placements", "Stages searched for every kind", "Comparisons with a direction"], rows)}
"""
