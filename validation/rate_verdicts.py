"""Measure both sides of the rate verdict: a small focus that vanishes, and no surgery at all."""

from itertools import product

import numpy as np

import ecogmon
from streamer.simulator.planted import Grid
from streamer.simulator.theatre.focus import Focus
from streamer.simulator.theatre.implant import Implant
from streamer.simulator.theatre.theatre_patient import TheatrePatient
from validation import long_backgrounds
from validation.atlas import STATES, atlas_patients, describe_patients, read_atlas, state_pair
from validation.long_backgrounds import add_spikes, contact_names, normal_stages, random_times_s
from validation.markdown import share, table
from validation.real_data import RIPPLELAB_QUIET, RIPPLELAB_SPIKING, read_contacts
from validation.trials import (
    DECLINED,
    DIRECTIONS,
    NO_SOURCE_SINK,
    analyse_pair,
    in_parallel,
    settings_with,
)

_STAGE_S = 210
_FOCUS_PER_MIN = 6.0
_THEATRE_RATE_HZ = 1250.0  # the lowest that has fast ripples
_GRIDS = {6: None, 20: Grid(4, 5), 64: Grid(8, 8), 128: Grid(8, 16)}
_THEATRE_SEEDS = {6: 20, 20: 20, 64: 10, 128: 10}  # the large ones take a minute each
_TITLES = {
    "fragility": "Fragility",
    "spikes": "Spikes",
    "hfo": "HFOs",
    "ripple": "Ripples",
    "fast_ripple": "Fast ripples",
}
_RATES = list(_TITLES)[1:]

_HALF_MIN_CLEAN_S = 15  # half of an atlas file is shorter than the default
_FIRST_LOOK_S = 30
_LOOK_EVERY_S = 3
_BURSTS_PER_MIN = 2.0
_SPIKES_PER_BURST = 6
_BURST_INTERVAL_S = 0.4

_MIN_POWER = 0.9
_MAX_FALSE_CALLS = 0.05
_MAX_DECLINED = 0.15


def _verdicts(summary):
    """Return the verdict of each marker that the sampling rate allows."""
    unavailable = summary["stages"][0]["unavailable"]
    return {
        comparison["marker"]: comparison["verdict"]
        for comparison in summary["comparisons"]
        if comparison["marker"] in _TITLES
        and comparison["marker"] not in unavailable
        and not (comparison["marker"] in _RATES[1:] and "hfo" in unavailable)
    }


def _focus_contacts(seed):
    return 2 + seed % 2


def _theatre_stages(contacts, focus, seed, is_abolished):
    grid = _GRIDS[contacts]
    implant = Implant(grid, 0 if grid else contacts, has_ecg=False, unused_inputs=0)
    patient = TheatrePatient(seed, _THEATRE_RATE_HZ, implant, focus)
    samples = round(_STAGE_S * _THEATRE_RATE_HZ)
    pre = patient.generate(samples)
    if is_abolished:
        patient.resect(patient.focus)
    return pre, patient.generate(samples), _THEATRE_RATE_HZ, patient.names


def _abolished_in_theatre(contacts, seed):
    focus = Focus(
        contacts=_focus_contacts(seed),
        spikes_per_min=_FOCUS_PER_MIN,
        ripples_per_min=_FOCUS_PER_MIN,
        fast_ripples_per_min=_FOCUS_PER_MIN,
        ripple_share=0.0,
        fast_ripple_share=0.0,
    )
    stages = _theatre_stages(contacts, focus, seed, is_abolished=True)
    return _verdicts(analyse_pair(*stages, **NO_SOURCE_SINK))


def _abolished_in_atlas(patients, contacts, seed):
    """Return the verdict on spikes, and the focus's rates before and after."""
    rng = np.random.default_rng([seed, contacts])
    pre, post = normal_stages(patients, contacts, [_STAGE_S, _STAGE_S], rng)
    focus = rng.choice(contacts, _focus_contacts(seed), replace=False)
    for contact in focus:
        add_spikes(pre, contact, random_times_s(_FOCUS_PER_MIN, _STAGE_S, rng), rng)
    names = contact_names(contacts)
    summary = analyse_pair(pre, post, long_backgrounds.RATE_HZ, names, **NO_SOURCE_SINK)
    rates = [
        [stage["means"]["spikes"].get(names[contact], np.nan) for stage in summary["stages"]]
        for contact in focus
    ]
    return _verdicts(summary)["spikes"], rates


def small_focus(plan):
    """A small focus, abolished"""
    patients = atlas_patients(plan)
    rows = []
    focus_rates = []
    for contacts, seeds in _THEATRE_SEEDS.items():
        arguments = [(patients, contacts, seed) for seed in plan.seeds(30)]
        real = in_parallel(_abolished_in_atlas, arguments)
        focus_rates += [rate for _, rates in real for rate in rates]
        simulated = in_parallel(_abolished_in_theatre, list(product([contacts], plan.seeds(seeds))))
        columns = {"atlas spikes": [verdict == "decreased" for verdict, _ in real]}
        for marker in _RATES:
            columns[marker] = [verdicts[marker] == "decreased" for verdicts in simulated]
        for name, called in columns.items():
            plan.check(f"{name} called at {contacts} contacts", np.mean(called) >= _MIN_POWER)
        rows.append([contacts, *map(share, columns.values())])
    before, after = np.nanmean(focus_rates, axis=0)
    headings = [f"Simulated: {_TITLES[marker]}" for marker in _RATES]
    return f"""
How often the verdict is `decreased` when 2 or 3 contacts have {_FOCUS_PER_MIN:g} events a minute in one stage of {_STAGE_S / 60:g} minutes, and none in the next.

The real background is sleep of the {describe_patients(plan)}. Their files last a minute, so each stage is joined from random
{long_backgrounds.PIECE_S} s pieces of one file, and patients stand side by side, each scaled to {long_backgrounds.TYPICAL_SD_UV:g} µV. Real spikes of {long_backgrounds.SPIKE_UV:g} µV were added at random times.
With the background's false spikes, those contacts had {before:.1f} a minute before and {after:.1f} after. The simulated theatre patient has
spikes, ripples and fast ripples at once, and its spikes also reach the neighbours.

{table(["Contacts", "Atlas: spikes", *headings], rows)}
"""


def _unchanged(pre, post, rate_hz, names, min_clean_s=30):
    overrides = NO_SOURCE_SINK | {"compare__min_clean_s": min_clean_s}
    return _verdicts(analyse_pair(pre, post, rate_hz, names, **overrides))


def _two_states(patient, first, second):
    pre, post = state_pair(patient, first, second)
    return _unchanged(pre.microvolts, post.microvolts, pre.rate_hz, pre.names)


def _halves(clip):
    pre, post = np.array_split(clip.microvolts, 2)
    return _unchanged(pre, post, clip.rate_hz, clip.names, _HALF_MIN_CLEAN_S)


def _watched(pre, post, rate_hz, names):
    """Return the final verdicts, and for each marker a direction if it had one at any look."""
    ever = {}
    looks = np.arange(_FIRST_LOOK_S, len(post) / rate_hz, _LOOK_EVERY_S)
    with ecogmon.Engine(rate_hz, names, settings=settings_with(**NO_SOURCE_SINK)) as engine:
        engine.start_stage("pre")
        engine.push(pre)
        engine.start_stage("post")
        for piece in np.split(post, np.round(looks * rate_hz).astype(int)):
            engine.push(piece)
            verdicts = _verdicts(engine.summary)
            ever |= {name: verdict for name, verdict in verdicts.items() if verdict in DIRECTIONS}
    return verdicts, verdicts | ever


def _unchanged_theatre(seed):
    return _watched(*_theatre_stages(20, Focus(), seed, is_abolished=False))


def _unchanged_bursts(patients, seed):
    rng = np.random.default_rng(seed)
    stages = normal_stages(patients, 20, [_STAGE_S, _STAGE_S], rng)
    focus = rng.choice(20, 3, replace=False)
    for microvolts in stages:
        for start_s in random_times_s(_BURSTS_PER_MIN, _STAGE_S, rng):
            times_s = start_s + _BURST_INTERVAL_S * np.arange(rng.poisson(_SPIKES_PER_BURST))
            for contact in focus:
                add_spikes(microvolts, contact, times_s, rng)
    return _watched(*stages, long_backgrounds.RATE_HZ, contact_names(20))


def _null_row(plan, title, trials, has_target):
    cells = [title, len(trials)]
    for marker in _TITLES:
        verdicts = [trial[marker] for trial in trials if marker in trial]
        called = [verdict in DIRECTIONS for verdict in verdicts]
        declined = [verdict in DECLINED for verdict in verdicts]
        cells.append(f"{sum(called)} / {sum(declined)}" if verdicts else "")
        if verdicts and has_target:
            plan.check(f"{title}: few false calls of {marker}", np.mean(called) <= _MAX_FALSE_CALLS)
            plan.check(f"{title}: few declined for {marker}", np.mean(declined) <= _MAX_DECLINED)
    return cells


def no_surgery(plan):
    """No surgery"""
    patients = atlas_patients(plan)
    awake = atlas_patients(plan, "wake")
    files = [(read_atlas(name, state),) for state in STATES for name in atlas_patients(plan, state)]
    spiking = [(read_contacts(name),) for name in (RIPPLELAB_SPIKING, RIPPLELAB_QUIET)]
    theatre = in_parallel(_unchanged_theatre, [(seed,) for seed in plan.seeds(20)])
    bursts = in_parallel(_unchanged_bursts, [(patients, seed) for seed in plan.seeds(20)])
    with_target = {
        "Atlas, halves of each file": in_parallel(_halves, files),
        "Atlas, N2 against N3": in_parallel(_two_states, list(product(patients, ["n2"], ["n3"]))),
        "Simulated theatre patient, halves": [final for final, _ in theatre],
        "Atlas with bursts of spikes": [final for final, _ in bursts],
    }
    others = {
        "Atlas, wake against N3": in_parallel(_two_states, list(product(awake, ["wake"], ["n3"]))),
        "RIPPLELAB, halves (3 contacts)": in_parallel(_halves, spiking),
        "Simulated theatre patient, at any look": [ever for _, ever in theatre],
        "Atlas with bursts, at any look": [ever for _, ever in bursts],
    }
    rows = [
        _null_row(plan, title, trials, has_target=title in with_target)
        for title, trials in (with_target | others).items()
    ]
    return f"""
Pairs in which nothing was cut, from the {describe_patients(plan)} unless said otherwise. Each cell is how many got a
direction / how many were declined; it is empty where the sampling rate is too low. Halves of real files use `compare.min_clean_s={_HALF_MIN_CLEAN_S}`.
The theatre patient keeps its focus for two stages of {_STAGE_S / 60:g} minutes. The bursts are of about {_SPIKES_PER_BURST} real spikes on three contacts at once, {_BURSTS_PER_MIN:g} a minute
in both stages, on the joined background above. "At any look" reads the verdict every {_LOOK_EVERY_S} s as the later stage grows.

{table(["Pair", "Pairs", *_TITLES.values()], rows)}
"""
