"""Measure whether burst suppression is caught when it is imposed on real signal, and only then."""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from scipy import ndimage

from processors.quality.faults import Disturbance
from validation.atlas import STATES, atlas_patients, describe_patients, read_atlas
from validation.markdown import share, table
from validation.real_data import RIPPLELAB_QUIET, RIPPLELAB_SPIKING, SAMPLE_SEEG, read_contacts
from validation.trials import FRAGILITY_ONLY, analyse_clip, in_parallel, only_stage


@dataclass(frozen=True)
class _Pattern:
    """The shortest and longest burst, and the same of the suppressions between them."""

    burst_s: tuple[float, float]
    suppression_s: tuple[float, float]

    def title(self):
        return "{} to {} s, after bursts of {} to {} s".format(*self.suppression_s, *self.burst_s)


_PATTERNS = (_Pattern((2, 5), (1, 4)), _Pattern((1, 2), (5, 15)))
_GAINS = (0.05, 0.1, 0.2)
_FADE_S = 0.1
_AMPLIFIER_NOISE_UV = 0.5
_OTHER_RECORDINGS = (RIPPLELAB_SPIKING, RIPPLELAB_QUIET, SAMPLE_SEEG)
_OTHER_RECORDING_S = 60


def _impose(clip, pattern, gain, rng):
    """Return a clip that is turned down between bursts, and a flag for each sample that is."""
    is_suppressed = np.zeros(len(clip.microvolts), dtype=bool)
    stop = 0
    while stop < len(is_suppressed):
        start = stop + round(rng.uniform(*pattern.burst_s) * clip.rate_hz)
        stop = start + round(rng.uniform(*pattern.suppression_s) * clip.rate_hz)
        is_suppressed[start:stop] = True
    gains = ndimage.uniform_filter1d(
        np.where(is_suppressed, gain, 1), round(_FADE_S * clip.rate_hz)
    )
    # An amplifier's offset does not fade with the brain's signal.
    microvolts = gains[:, None] * (clip.microvolts - clip.microvolts.mean(axis=0))
    microvolts += rng.normal(0, _AMPLIFIER_NOISE_UV, microvolts.shape)
    return replace(clip, microvolts=microvolts), is_suppressed


def _imposed_trial(clip, pattern, gain, seed):
    """Return, for each step, whether suppression was imposed, and the disturbance reported."""
    spoilt, is_suppressed = _impose(clip, pattern, gain, np.random.default_rng(seed))
    quality = analyse_clip(spoilt, **FRAGILITY_ONLY).maps("quality")
    middles_s = quality["time_s"] + np.median(np.diff(quality["time_s"])) / 2
    middles = np.minimum(np.round(middles_s * clip.rate_hz).astype(int), len(is_suppressed) - 1)
    return is_suppressed[middles], quality["disturbance"].reshape(len(middles), -1)[:, 0]


def _imposed_cells(trials):
    is_imposed = np.concatenate([imposed for imposed, _ in trials])
    reported = np.concatenate([disturbances for _, disturbances in trials])
    is_caught = reported == Disturbance.SUPPRESSION
    mostly_caught = [
        np.mean(disturbances[imposed] == Disturbance.SUPPRESSION) > 0.5
        for imposed, disturbances in trials
    ]
    return [
        f"{is_caught[is_imposed].mean():.0%}",
        share(mostly_caught),
        f"{is_caught[~is_imposed].mean():.0%}",
        f"{np.mean(reported[~is_imposed] == Disturbance.NONE):.0%}",
    ]


def _suppression_ratio(clip):
    return only_stage(analyse_clip(clip, **FRAGILITY_ONLY))["suppression_ratio"]


def suppression(plan):
    """Burst suppression on real backgrounds"""
    others = [read_contacts(name) for name in _OTHER_RECORDINGS]
    backgrounds = [read_atlas(patient, "n2") for patient in atlas_patients(plan)]
    backgrounds += [clip.between(0, _OTHER_RECORDING_S) for clip in others]
    first_seed = plan.seeds(1)[0]
    rows = []
    for pattern, gain in product(_PATTERNS, _GAINS):
        arguments = [
            (clip, pattern, gain, seed) for seed, clip in enumerate(backgrounds, first_seed)
        ]
        trials = in_parallel(_imposed_trial, arguments)
        rows.append([pattern.title(), f"{gain:.0%}", *_imposed_cells(trials)])
    headings = [
        "Suppressions",
        "Size left",
        "Suppressed time caught",
        "Files with over half caught",
        "Burst time called suppression",
        "Burst time kept clean",
    ]

    untouched = list(others)
    for state in STATES:
        untouched += [read_atlas(patient, state) for patient in atlas_patients(plan, state)]
    ratios = np.array(in_parallel(_suppression_ratio, [(clip,) for clip in untouched]))
    plan.check("no suppression where none was imposed", not ratios.any())
    return f"""
No recording of real burst suppression was available. So real signal was turned down on all contacts between bursts, and
{_AMPLIFIER_NOISE_UV} µV of simulated amplifier noise added. The backgrounds are N2 sleep of the {describe_patients(plan)}, and up to
{_OTHER_RECORDING_S} s each of {", ".join(f"`{name}`" for name in _OTHER_RECORDINGS)}.

{table(headings, rows)}

With nothing imposed, on those recordings whole and on every state of those patients, suppression was reported in
{share(ratios > 0)} files. The highest suppression ratio was {ratios.max():.1%}.
"""
