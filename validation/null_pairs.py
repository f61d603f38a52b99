"""Measure how often a change is called between two stages of the same tissue."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

import matplotlib.pyplot as plt
import numpy as np

import ecogmon
from streamer.simulator.patient import PlantedPatient
from streamer.simulator.planted import Grid
from validation.confounds import CONFOUNDS
from validation.effect_plot import SMALL_D, plot_effect_sizes
from validation.markdown import share, share_with_interval, table
from validation.real_data import SAMPLE_SEEG, read_clip, read_contacts
from validation.trials import (
    DECLINED,
    DIRECTIONS,
    FRAGILITY_ONLY,
    NO_SOURCE_SINK,
    analyse_pair,
    comparison_of,
    in_parallel,
    settings_with,
)

_RATE_HZ = 1000.0
_SAMPLES_PER_S = 1000
_BASELINE_S = 60
_WATCHED_STAGE_S = 300
_FIRST_LOOK_S = 30
_REAL_MIN_CLEAN_S = 5  # the real clip is too short for the default
_CONFOUND_NAMES = list(CONFOUNDS)
# No stage is this long, so no verdict is worked out. The plain recipe needs only d.
_UNREACHABLE_CLEAN_S = 1e9
# The real clip has no known focus, so this many of its largest contacts stand in for one.
_STAND_IN_FOCUS_CONTACTS = 4

_MAX_FALSE_CALLS = 0.05
_MAX_FALSE_CALLS_OF_A_CONFOUND = 0.1
_MAX_FALSE_CALLS_WHILE_WATCHING = 0.1


@dataclass(frozen=True)
class _Pair:
    """The microvolts of `pre` and `post`, and the contacts that a confound left dead in one."""

    stages: dict[str, np.ndarray]
    rate_hz: float
    names: list[str]
    spoilt_stage: str
    dead_contacts: Sequence[int] | None

    def analyse(self, **overrides):
        pre, post = self.stages["pre"], self.stages["post"]
        return analyse_pair(pre, post, self.rate_hz, self.names, **overrides)


@dataclass(frozen=True)
class _NullTrial:
    """What ecogmon and the plain recipe made of one pair. `d` and `verdict` are of fragility."""

    d: float | None
    verdict: str
    is_rate_change_called: bool
    plain_d: float


def _calls_direction(comparison):
    return comparison["verdict"] in DIRECTIONS


def _null_pair(confound, seed, post_s):
    """Return two stages of one planted patient, one of them confounded."""
    post_samples = post_s * _SAMPLES_PER_S
    patient = PlantedPatient([seed, _CONFOUND_NAMES.index(confound), post_samples], _RATE_HZ)
    stages = {
        "pre": patient.generate(_BASELINE_S * _SAMPLES_PER_S),
        "post": patient.generate(post_samples),
    }
    spoilt = "pre" if seed % 4 == 0 else "post"
    dead_contacts = CONFOUNDS[confound](stages[spoilt], patient.rng, _RATE_HZ, patient.focus)
    return _Pair(stages, _RATE_HZ, patient.names, spoilt, dead_contacts)


def _plain_d(pair):
    """Return d without quality control. As in the study, a stage's dead contacts become NaN."""
    spoilt = pair.stages[pair.spoilt_stage].copy()
    if pair.dead_contacts is not None:
        spoilt[:, pair.dead_contacts] = np.nan
    reviewed = replace(pair, stages=pair.stages | {pair.spoilt_stage: spoilt})
    summary = reviewed.analyse(
        quality__enabled=False, compare__min_clean_s=_UNREACHABLE_CLEAN_S, **FRAGILITY_ONLY
    )
    return comparison_of(summary)["d"]


def _false_call_trial(confound, seed):
    pair = _null_pair(confound, seed, post_s=_BASELINE_S)
    summary = pair.analyse(**NO_SOURCE_SINK)
    fragility = comparison_of(summary)
    rates = [comparison_of(summary, marker) for marker in ("hfo", "spikes")]
    return _NullTrial(
        d=fragility["d"],
        verdict=fragility["verdict"],
        is_rate_change_called=any(_calls_direction(rate) for rate in rates),
        plain_d=_plain_d(pair),
    )


def false_calls(plan):
    """False calls"""
    arguments = list(product(_CONFOUND_NAMES, plan.seeds(30)))
    trials = in_parallel(_false_call_trial, arguments)
    confound_of_trial = np.array([confound for confound, _ in arguments])

    def by_confound(values):
        return {confound: values[confound_of_trial == confound] for confound in _CONFOUND_NAMES}

    our_d = np.array([trial.d for trial in trials], dtype=float)
    plain_d = np.array([trial.plain_d for trial in trials])
    called = np.array([trial.verdict in DIRECTIONS for trial in trials])
    plain_called = np.abs(plain_d) > SMALL_D
    columns = {
        "Plain recipe": plain_called,
        "ecogmon": called,
        "Declined": np.array([trial.verdict in DECLINED for trial in trials]),
        "ecogmon, HFO or spike rate": np.array([trial.is_rate_change_called for trial in trials]),
    }
    rows = [
        [confound, *(share(flags[confound_of_trial == confound]) for flags in columns.values())]
        for confound in _CONFOUND_NAMES
    ]
    rows.append(["**All**", *(share(flags) for flags in columns.values())])
    worst_share = max(flags.mean() for flags in by_confound(called).values())
    plan.check(f"at most {_MAX_FALSE_CALLS:.0%} false calls", called.mean() <= _MAX_FALSE_CALLS)
    plan.check(
        f"no kind above {_MAX_FALSE_CALLS_OF_A_CONFOUND:.0%}",
        worst_share <= _MAX_FALSE_CALLS_OF_A_CONFOUND,
    )

    figure, (left, right) = plt.subplots(1, 2, figsize=(10, 3.6), sharey=True, layout="constrained")
    for axes, sizes, flags, title in (
        (left, plain_d, plain_called, "The plain recipe"),
        (right, our_d, called, "ecogmon"),
    ):
        plot_effect_sizes(axes, by_confound(sizes), by_confound(flags))
        axes.set(title=f"{title} (red: a direction is called)", xlabel="d, simulated")
    return f"""
Simulated pairs of {_BASELINE_S} s from the planted network ({len(Grid().names)} contacts, {_RATE_HZ:g} Hz), with no change in the tissue.
One stage is spoilt: the later in three trials of four. The plain recipe is d with quality control off,
read as a direction beyond ±{SMALL_D}. The resection study left disconnected channels out by eye, so the recipe is
told exactly which contacts are unplugged or flat, and leaves them out of that stage. It keeps a weak contact, and
does not pick stretches free of artifact, as the study also did.

{table(["Spoilt by", *columns], rows)}

A direction was called in {share_with_interval(called)}.

{plan.save_figure(figure, "false-calls", "Effect sizes of pairs with no change in the tissue")}
"""


def _is_direction_ever_called(confound, seed):
    pair = _null_pair(confound, seed, post_s=_WATCHED_STAGE_S)
    pre = pair.stages["pre"]
    unwatched, watched = np.split(pair.stages["post"], [_FIRST_LOOK_S * _SAMPLES_PER_S])
    with ecogmon.Engine(_RATE_HZ, pair.names, settings=settings_with(**FRAGILITY_ONLY)) as engine:
        engine.start_stage("pre")
        engine.push(pre)
        engine.start_stage("post")
        engine.push(unwatched, first_sample=len(pre) + _SAMPLES_PER_S)
        for second in np.split(watched, _WATCHED_STAGE_S - _FIRST_LOOK_S):
            engine.push(second)
            if _calls_direction(comparison_of(engine.summary)):
                return True
    return False


def _count_calls_by_confound(arguments, called):
    return Counter(
        confound for (confound, _), is_called in zip(arguments, called, strict=True) if is_called
    )


def watching(plan):
    """Watching a stage grow"""
    arguments = list(product(_CONFOUND_NAMES, plan.seeds(3)))
    called = in_parallel(_is_direction_ever_called, arguments)
    plan.check(
        f"a direction at some moment in at most {_MAX_FALSE_CALLS_WHILE_WATCHING:.0%}",
        np.mean(called) <= _MAX_FALSE_CALLS_WHILE_WATCHING,
    )
    breakdown = ""
    if counts := _count_calls_by_confound(arguments, called):
        listed = ", ".join(f"{confound} {count}" for confound, count in counts.items())
        breakdown = f" By kind: {listed}."
    return f"""
The same kinds of pair, but the later stage lasts {_WATCHED_STAGE_S} s and the verdict is read every second.
A direction showed at some moment in {share_with_interval(called)}.{breakdown}
"""


def _real_pair(confound, seed):
    """Return the halves of a real clip, of which the second is confounded."""
    clip = read_clip(SAMPLE_SEEG)
    pre, post = np.split(clip.microvolts, 2)
    dead_contacts = None
    if confound:
        is_depth_contact = [name[1] == "'" for name in clip.names]
        contact_sd = np.where(is_depth_contact, clip.microvolts.std(axis=0), 0)
        focus = np.argsort(-contact_sd)[:_STAND_IN_FOCUS_CONTACTS]
        rng = np.random.default_rng([seed, _CONFOUND_NAMES.index(confound)])
        dead_contacts = CONFOUNDS[confound](post, rng, clip.rate_hz, focus)
    return _Pair({"pre": pre, "post": post}, clip.rate_hz, clip.names, "post", dead_contacts)


def _compare_real_halves(confound, seed):
    """Return our comparison of a real clip's halves, and the plain recipe's d."""
    pair = _real_pair(confound, seed)
    summary = pair.analyse(compare__min_clean_s=_REAL_MIN_CLEAN_S, **FRAGILITY_ONLY)
    return comparison_of(summary), _plain_d(pair)


def real_null(plan):
    """A real pair with no surgery"""
    untouched, _ = _compare_real_halves(confound=None, seed=0)
    low, high = untouched["ci"]
    plan.check("no direction between untouched halves", not _calls_direction(untouched))
    clip = read_contacts(SAMPLE_SEEG)
    arguments = list(product(_CONFOUND_NAMES, plan.seeds(8)))
    trials = in_parallel(_compare_real_halves, arguments)
    called = [_calls_direction(ours) for ours, _ in trials]
    plain_called = [abs(plain_d) > SMALL_D for _, plain_d in trials]
    causes = sorted(_count_calls_by_confound(arguments, called))
    breakdown = "".join(f", by {confound}" for confound in causes)
    return f"""
The two halves of `sample_seeg.edf` ({len(clip.names)} depth contacts, {clip.duration_s / 2:.0f} s each; mne-misc-data), with
`compare.min_clean_s={_REAL_MIN_CLEAN_S}`, give d = {untouched["d"]:+.2f} ({low:+.2f} to {high:+.2f}) against a
noise band of ±{untouched["noise_band"]:.2f}: `{untouched["verdict"]}`.

With the second half spoilt in the ways above, ecogmon called a direction in {share(called)}{breakdown},
and the plain recipe in {share(plain_called)}.
"""
