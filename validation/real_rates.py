"""Measure event rates in real recordings, as they are."""

from collections import Counter

import numpy as np
from scipy import stats

from validation.atlas import STATES, atlas_patients, describe_patients, read_atlas
from validation.event_counts import EventCount, ripple_rates, spike_rates
from validation.markdown import median_and_range, share, table
from validation.real_data import RIPPLELAB_QUIET, RIPPLELAB_SPIKING, Clip, data_folder, read_clip
from validation.trials import (
    DIRECTIONS,
    NO_SOURCE_SINK,
    SPIKES_ONLY,
    analyse_clip,
    comparison_of,
    in_parallel,
    only_stage,
)

_NOTABLE_RATES_PER_MIN = (3, 6, 10)
_BONN_FILE = "bonn/interictal.npz"
_BONN_RATE_HZ = 173.61
_BONN_SETS = {"epileptogenic": "Epileptogenic zone (D)", "opposite": "Opposite side (C)"}
_BONN_DEVELOPMENT_SEGMENTS = 25


def _atlas_stage(patient, state):
    return only_stage(analyse_clip(read_atlas(patient, state), **SPIKES_ONLY))


def _duration_s(stage):
    return stage["stop_s"] - stage["start_s"]


def _false_spike_cells(stages):
    rates = [rate for stage in stages for rate in spike_rates(stage)]
    per_min = np.array([rate["rate_per_min"] for rate in rates])
    notable = [share(per_min >= floor) for floor in _NOTABLE_RATES_PER_MIN]
    return [len(stages), EventCount.of(rates).cell(), *notable]


def _removal_cells(stages):
    recorded_s = sum(_duration_s(stage) for stage in stages)
    clean_s = sum(stage["clean_s"] for stage in stages)
    excluded = sum(len(stage["excluded"]) for stage in stages)
    contacts = excluded + sum(len(stage["channels"]) for stage in stages)
    partly_excluded = sum(len(stage["partly_excluded"]) for stage in stages)
    return [
        f"{1 - clean_s / recorded_s:.1%}",
        f"{max(1 - stage['clean_s'] / _duration_s(stage) for stage in stages):.1%}",
        f"{excluded}/{contacts}",
        f"{partly_excluded}/{contacts}",
    ]


def _causes_of_removal(stages):
    seconds = Counter()
    contacts = Counter()
    for stage in stages:
        seconds.update(stage["disturbed_s"])
        contacts.update(stage["excluded"].values())
    time_causes = "; ".join(f"{cause}, {total_s:.0f} s" for cause, total_s in seconds.most_common())
    contact_causes = "; ".join(f"{cause}, {count}" for cause, count in contacts.most_common())
    return f"Time left out: {time_causes or 'none'}. Contacts excluded: {contact_causes or 'none'}."


def normal_tissue(plan):
    """False spikes in normal tissue"""
    spike_rows = []
    removal_rows = []
    all_stages = []
    for state, title in STATES.items():
        arguments = [(patient, state) for patient in atlas_patients(plan, state)]
        stages = in_parallel(_atlas_stage, arguments)
        spike_rows.append([title, *_false_spike_cells(stages)])
        removal_rows.append([title, *_removal_cells(stages)])
        all_stages += stages
    notable = [f"Contacts with {floor} or more a minute" for floor in _NOTABLE_RATES_PER_MIN]
    removals = ["Time left out", "In the worst file", "Contacts excluded", "Excluded for a while"]
    durations_s = [_duration_s(stage) for stage in all_stages]
    return f"""
The {describe_patients(plan)} (MNI Open iEEG Atlas; Frauscher, von Ellenrieder and colleagues), in files of
{median_and_range(durations_s, ".0f")} s. The atlas's authors judged these channels normal, so every spike counts as false.

{table(["State", "Files", "Spikes a clean contact-minute (count)", *notable], spike_rows)}

What quality control removes from the same files:

{table(["State", *removals], removal_rows)}

{_causes_of_removal(all_stages)}
"""


def _bonn_stage(samples):
    clip = Clip(samples[:, None].astype(float), _BONN_RATE_HZ, ["D1"])
    return only_stage(analyse_clip(clip, **SPIKES_ONLY))


def bonn(plan):
    """Spike rate in and opposite an epileptogenic zone"""
    with np.load(data_folder() / _BONN_FILE) as archive:
        segments = {name: archive[name] for name in _BONN_SETS}
    rows = []
    per_min = {}
    for name, title in _BONN_SETS.items():
        chosen = segments[name][:_BONN_DEVELOPMENT_SEGMENTS] if plan.developing else segments[name]
        stages = in_parallel(_bonn_stage, [(samples,) for samples in chosen])
        rates = [rate for stage in stages for rate in spike_rates(stage)]
        count = EventCount.of(rates)
        recorded_min = sum(_duration_s(stage) for stage in stages) / 60
        per_min[name] = np.array([rate["rate_per_min"] for rate in rates])
        rows.append(
            [
                title,
                f"{len(rates)}/{len(stages)}",
                f"{count.clean_contact_min / recorded_min:.0%}",
                count.cell(),
                median_and_range(per_min[name], ".1f"),
                share(per_min[name] > 0),
            ]
        )
    inside, opposite = per_min["epileptogenic"], per_min["opposite"]
    auc = stats.mannwhitneyu(inside, opposite).statistic / len(inside) / len(opposite)
    headings = [
        "Set",
        "Segments with a rate",
        "Clean",
        "Spikes a clean minute (count)",
        "Median (range) of segments",
        "Segments with a spike",
    ]
    return f"""
Single channels of {segments["opposite"].shape[1] / _BONN_RATE_HZ:.1f} s between seizures (Andrzejak and colleagues, 2001), each analysed alone and taken
as microvolts. Both sets are from people with epilepsy, and neither has marked spikes.

{table(headings, rows)}

A segment's rate tells the sets apart with an AUC of {auc:.2f}; 0.5 is chance.
"""


def _stability_trial(name):
    """Return the summaries of a file cut into minutes, and cut into halves."""
    clip = read_clip(name)
    starts_s = range(0, int(clip.duration_s) - 59, 60)
    minutes = {f"minute {start_s // 60 + 1}": (start_s, start_s + 60) for start_s in starts_s}
    halves = {"first": (0, clip.duration_s / 2), "second": (clip.duration_s / 2, None)}
    return [analyse_clip(clip, stages, **NO_SOURCE_SINK).summary for stages in (minutes, halves)]


def _verdict_cell(comparison):
    cell = f"`{comparison['verdict']}`"
    if rate_ratio := comparison["rate_ratio"]:
        earlier, later = rate_ratio["counts"]
        cell += f", {earlier} then {later} events"
    return cell


def stability(plan):
    """Stability over minutes"""
    files = (RIPPLELAB_SPIKING, RIPPLELAB_QUIET)
    trials = in_parallel(_stability_trial, [(name,) for name in files])
    rate_rows = []
    verdict_rows = []
    for name, (by_minute, by_half) in zip(files, trials, strict=True):
        minutes = by_minute["stages"]
        for title, rates_of in (("Spikes", spike_rates), ("Ripples", ripple_rates)):
            cells = [EventCount.of(rates_of(stage)).cell() for stage in minutes]
            rate_rows.append([f"`{name}`", title, *cells])
        rate_rows.append(
            [f"`{name}`", "Clean", *(f"{stage['clean_s']:.0f} s" for stage in minutes)]
        )
        comparisons = [comparison_of(by_half, marker) for marker in ("spikes", "hfo")]
        verdict_rows.append([f"`{name}`", *map(_verdict_cell, comparisons)])
        is_called = any(comparison["verdict"] in DIRECTIONS for comparison in comparisons)
        plan.check(f"no direction between the halves of {name}", not is_called)
    minute_headings = [stage["name"].capitalize() for stage in minutes]
    return f"""
RIPPLELAB's test signals, with no known intervention. Rates are per clean contact-minute, with the count.
The tissue's own rate may vary too, so this bounds the detectors' drift and does not isolate it.

{table(["File", "", *minute_headings], rate_rows)}

The verdicts between each file's halves; they have too few contacts for fragility.

{table(["File", "Spike rate", "HFO rate"], verdict_rows)}
"""
