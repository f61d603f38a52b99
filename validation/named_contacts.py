"""Measure both sides of the findings: the foci that they name, and the normal contacts."""

from dataclasses import replace
from itertools import product

import numpy as np
from scipy import signal

from streamer.simulator.theatre.focus import Focus
from streamer.simulator.theatre.theatre_patient import TheatrePatient
from validation import long_backgrounds
from validation.atlas import STATES, atlas_patients, describe_patients, read_atlas, sleep_pair
from validation.long_backgrounds import add_spikes, contact_names, normal_stages
from validation.markdown import share, table
from validation.real_data import RIPPLELAB_QUIET, RIPPLELAB_SPIKING, Clip, read_contacts
from validation.trials import (
    NO_SOURCE_SINK,
    analyse_clip,
    analyse_pair,
    comparison_of,
    in_parallel,
    only_stage,
)

_FOCUS_CONTACTS = 3
_SIZES = {"As recorded": None, "As large as the contact": 1.0, "Twice the contact": 2.0}  # by SD
_STAGE_S = 210
_THEATRE_RATE_HZ = 2000.0
_KINDS = {"spike": "Spikes", "ripple": "Ripples", "fast_ripple": "Fast ripples"}
_TRAINS_HZ = (1, 2, 3, 4, 6)
_TRAIN_STAGE_S = 60
_MIN_NAMED = 0.9
_MAX_NORMAL_NAMED = 0.05


def _named(stage, kind):
    return {finding["contact"] for finding in stage["findings"][kind] or ()}


def _mixed_focus_trial(patient, is_swapped, size, seed):
    """Mix a real spiking channel into three contacts of one state of sleep, and not of the other."""
    rng = np.random.default_rng(seed)
    pre, post = sleep_pair(patient)[:: -1 if is_swapped else 1]
    source = read_contacts(RIPPLELAB_SPIKING)
    spiking = signal.resample_poly(source.microvolts[:, 0], int(pre.rate_hz), int(source.rate_hz))
    start = rng.integers(len(spiking) - len(pre.microvolts))
    spiking = spiking[start : start + len(pre.microvolts)] - spiking.mean()
    focus = rng.choice(len(pre.names), _FOCUS_CONTACTS, replace=False)
    mixed = pre.microvolts.copy()
    for contact in focus:
        mixed[:, contact] += spiking * (
            size * mixed[:, contact].std() / spiking.std() if size else 1
        )
    summary = analyse_pair(mixed, post.microvolts, pre.rate_hz, pre.names, **NO_SOURCE_SINK)

    stage = summary["stages"][0]
    named = _named(stage, "spike")
    focus_names = {pre.names[contact] for contact in focus}
    return {
        "Focus named": [bool(named & focus_names)],
        "Its contacts named": [name in named for name in focus_names],
        "Other contacts named": [name in named for name in set(stage["channels"]) - focus_names],
        "Spikes `decreased`": [comparison_of(summary, "spikes")["verdict"] == "decreased"],
        "Fragility `decreased`": [comparison_of(summary)["verdict"] == "decreased"],
    }


def _mixed_focus_table(plan):
    pairs = list(product(atlas_patients(plan), (False, True)))
    first_seed = plan.seeds(1)[0]
    rows = []
    for title, size in _SIZES.items():
        arguments = [(*pair, size, seed) for seed, pair in enumerate(pairs, first_seed)]
        trials = in_parallel(_mixed_focus_trial, arguments)
        columns = {name: [flag for trial in trials for flag in trial[name]] for name in trials[0]}
        plan.check(f"{title}: the focus is named", np.mean(columns["Focus named"]) >= _MIN_NAMED)
        others = np.mean(columns["Other contacts named"])
        plan.check(f"{title}: few others are named", others <= _MAX_NORMAL_NAMED)
        rows.append([title, *map(share, columns.values())])
    return table(["Size", *columns], rows)


def _stage_of(clip):
    return only_stage(analyse_clip(clip, **NO_SOURCE_SINK))


def _theatre_stage(focus_contacts, seed):
    patient = TheatrePatient(seed, _THEATRE_RATE_HZ, focus=Focus(focus_contacts))
    microvolts = patient.generate(round(_STAGE_S * _THEATRE_RATE_HZ))
    stage = _stage_of(Clip(microvolts, _THEATRE_RATE_HZ, patient.names))
    return stage, [patient.names[contact] for contact in patient.focus]


def _end_to_end_stage(patient):
    """Return a patient's two states of sleep as one stage, with a gap between them."""
    n2, n3 = sleep_pair(patient)
    gap = np.full((round(n2.rate_hz), len(n2.names)), np.nan)
    return _stage_of(replace(n2, microvolts=np.vstack([n2.microvolts, gap, n3.microvolts])))


def _contacts_row(title, stages_and_contacts):
    """Return how many of each stage's given contacts have each finding."""
    cells = [title]
    for kind in _KINDS:
        flags = [
            name in _named(stage, kind)
            for stage, contacts in stages_and_contacts
            if stage["findings"][kind] is not None
            for name in contacts
        ]
        cells.append(share(flags) if flags else "")
    continuous = [
        name in (stage["continuous_spiking"] or {}).get("contacts", ())
        for stage, contacts in stages_and_contacts
        for name in contacts
    ]
    return [*cells, share(continuous)]


def _contacts_table(plan):
    groups = {}
    for state, title in STATES.items():
        clips = [(read_atlas(patient, state),) for patient in atlas_patients(plan, state)]
        groups[f"Normal: atlas, {title}"] = in_parallel(_stage_of, clips)
    normal = [
        name in _named(stage, "spike")
        for stages in groups.values()
        for stage in stages
        for name in stage["channels"]
    ]
    plan.check("few normal contacts are named", np.mean(normal) <= _MAX_NORMAL_NAMED)
    patients = [(patient,) for patient in atlas_patients(plan)]
    groups["Normal: atlas, N2 and N3 as one stage"] = in_parallel(_end_to_end_stage, patients)
    macaque = read_contacts("muscle/macaque.edf")
    half = macaque.between(0, 200) if plan.developing else macaque.between(200, 400)
    groups["Normal: half of the macaque"] = [_stage_of(half)]
    healthy = in_parallel(_theatre_stage, list(product([0], plan.seeds(6))))
    groups["Normal: simulated theatre patient"] = [stage for stage, _ in healthy]
    for name in (RIPPLELAB_SPIKING, RIPPLELAB_QUIET):
        groups[f"`{name}`"] = [_stage_of(read_contacts(name))]
    rows = [
        _contacts_row(title, [(stage, stage["channels"]) for stage in stages])
        for title, stages in groups.items()
    ]
    with_focus = in_parallel(_theatre_stage, list(product([_FOCUS_CONTACTS], plan.seeds(6))))
    rows.append(_contacts_row("Focus of the simulated theatre patient", with_focus))
    return table(["Contacts", *_KINDS.values(), "Continuous spiking"], rows)


def _train_trial(patients, frequency_hz, seed):
    """Return whether a train that lasts a whole stage is reported, and the share that is counted."""
    rng = np.random.default_rng(seed)
    (microvolts,) = normal_stages(patients, 12, [_TRAIN_STAGE_S], rng)
    add_spikes(microvolts, 0, np.arange(0, _TRAIN_STAGE_S, 1 / frequency_hz), rng)
    stage = _stage_of(Clip(microvolts, long_backgrounds.RATE_HZ, contact_names(12)))
    is_reported = "G1" in (stage["continuous_spiking"] or {}).get("contacts", ())
    return is_reported, stage["means"]["spikes"].get("G1", 0.0) / (60 * frequency_hz)


def _trains_table(plan):
    reported = ["Reported as continuous"]
    counted = ["Median share of the spikes counted"]
    for frequency_hz in _TRAINS_HZ:
        arguments = list(product([atlas_patients(plan)], [frequency_hz], plan.seeds(20)))
        flags, shares = zip(*in_parallel(_train_trial, arguments), strict=True)
        reported.append(share(flags))
        counted.append(f"{np.median(shares):.0%}")
    return table(["Spikes a second", *_TRAINS_HZ], [reported, counted])


def findings(plan):
    """Findings"""
    return f"""
The first channel of `{RIPPLELAB_SPIKING}` was mixed into {_FOCUS_CONTACTS} contacts of one state of sleep of the {describe_patients(plan)}.
The other state, with nothing added, is the later stage. Sizes are by SD, and the focus is named if any of its contacts is.

{_mixed_focus_table(plan)}

How many contacts get each finding, with nothing added. A cell is empty where the sampling rate is too low, so **the floors for HFOs have
been tried on no normal human tissue**.

{_contacts_table(plan)}

Real spikes of {long_backgrounds.SPIKE_UV:g} µV, each with its slow wave, were added at even intervals to one contact of the atlas for a whole minute:

{_trains_table(plan)}
"""
