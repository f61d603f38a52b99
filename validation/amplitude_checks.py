"""Measure how much of the fragility map is each contact's own size and spectrum."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import signal, stats

from processors.rank_correlation import rank_correlation
from validation.atlas import atlas_patients, describe_patients, read_atlas
from validation.markdown import median_and_range, table
from validation.real_data import (
    SAMPLE_ECOG,
    SAMPLE_ECOG_STOP_S,
    SAMPLE_SEEG,
    ZURICH_RECORDING,
    read_contacts,
)
from validation.trials import FRAGILITY_ONLY, analyse_clip, in_parallel, only_stage

_PRESETS = ("default", "study")
_MOSTLY_KEPT = 0.7  # a rank correlation above this explains about half of the ranks' variance


@dataclass(frozen=True)
class _Checks:
    """The three checks on one recording. Each is None if it could not be made."""

    with_amplitude: float | None
    with_scrambled: float | None
    doubled_percentile: float | None


def _scramble_phases(clip, rng):
    """Keep each contact's spectrum, and destroy every relation between contacts."""
    # A drift would leak into all frequencies, as a jump from the clip's end to its start.
    spectrum = np.fft.rfft(signal.detrend(clip.microvolts, axis=0), axis=0)
    spectrum *= np.exp(2j * np.pi * rng.random(spectrum.shape))
    return replace(clip, microvolts=np.fft.irfft(spectrum, len(clip.microvolts), axis=0))


def _double_gain(clip, contact):
    gains = np.where(np.array(clip.names) == contact, 2, 1)
    return replace(clip, microvolts=clip.microvolts * gains)


def _check(clip, preset, seed):
    stage = only_stage(analyse_clip(clip, preset=preset, **FRAGILITY_ONLY))
    if stage["fragility_amplitude_correlation"] is None:
        return _Checks(None, None, None)
    fragility = stage["means"]["fragility"]
    kept = clip.only(fragility)

    def fragility_of(changed):
        # Quality control has chosen the contacts, and must not judge what is done to them here.
        case = analyse_clip(changed, preset=preset, quality__enabled=False, **FRAGILITY_ONLY)
        return only_stage(case)["means"]["fragility"]

    scrambled = fragility_of(_scramble_phases(kept, np.random.default_rng(seed)))
    median_contact = sorted(fragility, key=fragility.get)[len(fragility) // 2]
    doubled = fragility_of(_double_gain(kept, median_contact))
    return _Checks(
        with_amplitude=stage["fragility_amplitude_correlation"],
        with_scrambled=rank_correlation(fragility, scrambled),
        doubled_percentile=stats.percentileofscore(
            list(doubled.values()), doubled[median_contact], kind="mean"
        ),
    )


def _recordings(plan):
    sample_ecog = read_contacts(SAMPLE_ECOG).between(0, SAMPLE_ECOG_STOP_S)
    atlas = [read_atlas(patient, "n2") for patient in atlas_patients(plan)]
    return {
        "`pt01`": [read_contacts("pt01/pt01.vhdr")],
        f"`sample_ecog`, first {SAMPLE_ECOG_STOP_S} s": [sample_ecog],
        "`zurich-hfo`": [read_contacts(ZURICH_RECORDING)],
        "`sample_seeg`": [read_contacts(SAMPLE_SEEG)],
        f"{describe_patients(plan)}, N2: median (range)": atlas,
    }


def amplitude(plan):
    """What fragility adds to amplitude"""
    recordings = _recordings(plan)
    seed = plan.seeds(1)[0]
    rows = []
    conclusions = []
    for preset in _PRESETS:
        all_checks = []
        for title, clips in recordings.items():
            checks = in_parallel(_check, [(clip, preset, seed) for clip in clips])
            all_checks += checks
            rows.append(
                [
                    f"`{preset}`",
                    title,
                    median_and_range([check.with_amplitude for check in checks]),
                    median_and_range([check.with_scrambled for check in checks]),
                    median_and_range([check.doubled_percentile for check in checks], ".0f"),
                ]
            )
        known = [check.with_scrambled for check in all_checks if check.with_scrambled is not None]
        kept = sum(correlation > _MOSTLY_KEPT for correlation in known)
        conclusions.append(f"{kept} of {len(known)} recordings with `{preset}`")
    headings = [
        "Preset",
        "Recording",
        "With amplitude",
        "With scrambled",
        "Percentile at double gain",
    ]
    return f"""
Three checks of the contacts' mean fragility, on real recordings:

- **With amplitude:** its rank correlation with their mean amplitude, as the window and the report give it.
- **With scrambled:** its rank correlation with the map after each contact's phases are scrambled separately. That keeps each
  spectrum and destroys every relation between contacts, so a map of those relations would score near 0.
- **Percentile at double gain:** where the contact of median fragility ranks once its gain is doubled. A map that ignored
  size would leave it near 50.

{table(headings, rows)}

The ranking needed no relation between contacts (over {_MOSTLY_KEPT} with scrambled) in {", and in ".join(conclusions)}.
"""
