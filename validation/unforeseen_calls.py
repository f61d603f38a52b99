"""Measure false calls under disturbances that no rule was developed on."""

import zlib
from itertools import product

import numpy as np

from streamer.simulator.patient import PlantedPatient
from validation.atlas import atlas_patients, describe_patients, sleep_pair
from validation.later_confounds import LATER_CONFOUNDS
from validation.markdown import table
from validation.real_data import Clip
from validation.trials import (
    DECLINED,
    DIRECTIONS,
    NO_SOURCE_SINK,
    analyse_pair,
    comparison_of,
    in_parallel,
)

_SIMULATED_RATE_HZ = 1000.0
_SIMULATED_STAGE_S = 60
_STAND_IN_FOCUS_CONTACTS = 4  # normal tissue has no focus, so its largest contacts stand in
_MARKER_TITLES = {"fragility": "Fragility", "spikes": "Spike rate", "hfo": "HFO rate"}
_REAL_MARKERS = ("fragility", "spikes")  # the atlas is sampled too slowly for HFOs
_UNDISTURBED = "Nothing"


def _real_pair(patient):
    """Return two clips of the same tissue, and the indices of the contacts over its focus."""
    pre, post = sleep_pair(patient)
    return pre, post, np.argsort(-pre.microvolts.std(axis=0))[:_STAND_IN_FOCUS_CONTACTS]


def _simulated_pair(seed):
    patient = PlantedPatient(seed, _SIMULATED_RATE_HZ)
    samples = round(_SIMULATED_STAGE_S * _SIMULATED_RATE_HZ)
    pre = Clip(patient.generate(samples), _SIMULATED_RATE_HZ, patient.names)
    post = Clip(patient.generate(samples), _SIMULATED_RATE_HZ, patient.names)
    return pre, post, patient.focus


def _verdicts(make_pair, subject, name, confound, seed):
    """Return each marker's verdict. An even seed spoils the later stage, an odd one the earlier."""
    pre, post, focus = make_pair(subject)
    if confound:
        spoilt = pre if seed % 2 else post
        rng = np.random.default_rng([seed, zlib.crc32(name.encode())])
        confound(spoilt.microvolts, rng, spoilt.rate_hz, focus)
    summary = analyse_pair(
        pre.microvolts, post.microvolts, pre.rate_hz, pre.names, **NO_SOURCE_SINK
    )
    return {marker: comparison_of(summary, marker)["verdict"] for marker in _MARKER_TITLES}


def _verdict_table(confounds, make_pair, subjects, markers, first_seed):
    rows = []
    for name, confound in ({_UNDISTURBED: None} | confounds).items():
        arguments = [
            (make_pair, subject, name, confound, seed)
            for seed, subject in enumerate(subjects, first_seed)
        ]
        trials = in_parallel(_verdicts, arguments)
        counts = [
            sum(trial[marker] in verdicts for trial in trials)
            for marker, verdicts in product(markers, (DIRECTIONS, DECLINED))
        ]
        rows.append([name, *(f"{count}/{len(trials)}" for count in counts)])
    headings = [
        f"{_MARKER_TITLES[marker]}: {outcome}"
        for marker, outcome in product(markers, ("a direction", "declined"))
    ]
    return table(["Spoilt by", *headings], rows)


def false_calls_under(confounds, plan):
    """Return the text that reports on these confounds, which are module-level functions by name."""
    seeds = plan.seeds(10)
    # Each patient comes twice in a row, so that each of their stages is spoilt once.
    patients = np.repeat(atlas_patients(plan), 2).tolist()
    return f"""
The tissue is the same in both stages, so every direction is false.

Real pairs are N2 against N3 sleep of the {describe_patients(plan)}. Each counts twice, with either stage spoilt in turn.
The change of sleep stage is a disturbance of its own, which the first row shows. The atlas is sampled too slowly for HFOs.

{_verdict_table(confounds, _real_pair, patients, _REAL_MARKERS, seeds[0])}

Simulated pairs are {_SIMULATED_STAGE_S} s a stage from the planted network, with the earlier stage spoilt in half of them.

{_verdict_table(confounds, _simulated_pair, seeds, _MARKER_TITLES, seeds[0])}
"""


def unforeseen(plan):
    """False calls under unforeseen disturbances"""
    return f"""
No rule or threshold was developed on these {len(LATER_CONFOUNDS)} kinds of disturbance, except that the rule for saturation was developed on other clipped signal.
{false_calls_under(LATER_CONFOUNDS, plan)}"""
