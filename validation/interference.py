"""Measure what steady interference in one stage does to the verdicts, and what it costs to catch."""

from dataclasses import dataclass
from functools import partial
from itertools import product

import numpy as np
from scipy import signal

from streamer.simulator.patient import PlantedPatient
from validation.atlas import atlas_patients, describe_patients, sleep_pair
from validation.markdown import share, share_with_interval, table
from validation.real_data import Clip
from validation.trials import NO_SOURCE_SINK, analyse_pair, comparison_of, in_parallel

_RATE_HZ = 1000.0
_STAGE_S = 40
_ROW_CONTACTS = 8
_MARKERS = ("fragility", "hfo", "spikes")
_DIRECTIONS = ("decreased", "increased")
_REASON_OPENINGS = ("Interference changed", "What is common to all contacts changed")
_BEAT_VARIATION = 0.04  # the SD of the interval between beats, over its mean
_PULSE_HARMONICS = (1.0, 0.4, 0.2)
_MAX_REAL_PAIRS_DECLINED = 0.05


def signal_sd_uv(microvolts, rate_hz):
    """Return the SD of the median contact, above 0.5 Hz."""
    highpass = signal.butter(4, 0.5, "highpass", fs=rate_hz, output="sos")
    return np.median(signal.sosfilt(highpass, microvolts - microvolts[0], axis=0).std(axis=0))


def _on_contacts(microvolts, wave_uv, contacts, rng):
    """Return a copy with a wave on so many of the first contacts, or all, each at its own gain."""
    spoilt = microvolts.copy()
    reached = spoilt[:, :contacts]
    reached += np.outer(wave_uv, rng.uniform(0.5, 1.5, reached.shape[1]))
    return spoilt


def with_tone(microvolts, rate_hz, rng, hz, sds, contacts=None, time_share=1.0, drift=0.0):
    """Add a tone whose RMS is `sds` of the signal's SD, and whose frequency rises by `drift`."""
    progress = np.linspace(0, 1, len(microvolts))
    phase = 2 * np.pi * np.cumsum(hz * (1 + drift * progress)) / rate_hz
    peak_uv = np.sqrt(2) * sds * signal_sd_uv(microvolts, rate_hz)
    wave_uv = peak_uv * np.sin(phase) * (progress <= time_share)
    return _on_contacts(microvolts, wave_uv, contacts, rng)


def with_pulse(microvolts, rate_hz, rng, per_min, peak_uv, contacts=None):
    """Add a wave with harmonics, each of whose beats has its own length."""
    time_s = np.arange(len(microvolts)) / rate_hz
    beats = np.arange(2 * time_s[-1] * per_min / 60 + 2)
    (timing_rng,) = rng.spawn(1)  # so that the contacts' gains do not depend on the rate
    intervals_s = 60 / per_min * timing_rng.normal(1, _BEAT_VARIATION, len(beats))
    phase = 2 * np.pi * np.interp(time_s, np.cumsum(intervals_s) - intervals_s[0], beats)
    wave = sum(
        size * np.sin(harmonic * phase) for harmonic, size in enumerate(_PULSE_HARMONICS, start=1)
    )
    return _on_contacts(microvolts, peak_uv * wave, contacts, rng)


def with_noisy_reference(microvolts, rate_hz, rng, sds):
    """Add the same slow noise to every contact."""
    lowpass = signal.butter(1, 5.0, fs=rate_hz, output="sos")
    noise = signal.sosfilt(lowpass, rng.standard_normal((len(microvolts), 1)), axis=0)
    gain = sds * signal_sd_uv(microvolts, rate_hz) / signal_sd_uv(noise, rate_hz)
    return microvolts + gain * noise


_INTERFERENCE = {
    "73 Hz, 2 SD": partial(with_tone, hz=73, sds=2),
    "73 Hz, 0.2 SD": partial(with_tone, hz=73, sds=0.2),
    "73 Hz, 0.02 SD": partial(with_tone, hz=73, sds=0.02),
    "87 Hz, 0.5 SD, on 3 contacts": partial(with_tone, hz=87, sds=0.5, contacts=3),
    "23 Hz, 2 SD, for 40% of the stage": partial(with_tone, hz=23, sds=2, time_share=0.4),
    "11 Hz, 1 SD, drifting by 5%": partial(with_tone, hz=11, sds=1, drift=0.05),
    "pulse of 72, 150 µV, on a row": partial(
        with_pulse, per_min=72, peak_uv=150, contacts=_ROW_CONTACTS
    ),
    "pulse of 45, 50 µV, on all": partial(with_pulse, per_min=45, peak_uv=50),
    "ventilation of 14, 300 µV, on a row": partial(
        with_pulse, per_min=14, peak_uv=300, contacts=_ROW_CONTACTS
    ),
    "noisy reference, 1 SD": partial(with_noisy_reference, sds=1),
}
# What both stages of a resection get: nothing, and then interference that is equal in the two.
_IN_BOTH_STAGES = {
    "nothing": lambda microvolts, *_: microvolts,
    "73 Hz, 0.5 SD": partial(with_tone, hz=73, sds=0.5),
    "pulse of 72, 50 µV, on a row": partial(
        with_pulse, per_min=72, peak_uv=50, contacts=_ROW_CONTACTS
    ),
}


@dataclass(frozen=True)
class _Trial:
    """What was made of one pair. All but `is_any_called` are of fragility."""

    is_beyond_band: bool
    is_named: bool
    verdict: str
    is_any_called: bool


def is_declined_for_interference(comparison):
    return any(reason.startswith(_REASON_OPENINGS) for reason in comparison["reasons"])


def _trial(pre, post):
    summary = analyse_pair(
        pre.microvolts, post.microvolts, pre.rate_hz, pre.names, **NO_SOURCE_SINK
    )
    fragility = comparison_of(summary)
    is_beyond_band = False
    if fragility["ci"]:
        low, high = fragility["ci"]
        is_beyond_band = max(low, -high) > fragility["noise_band"]
    return _Trial(
        is_beyond_band=is_beyond_band,
        is_named=is_declined_for_interference(fragility),
        verdict=fragility["verdict"],
        is_any_called=any(
            comparison_of(summary, marker)["verdict"] in _DIRECTIONS for marker in _MARKERS
        ),
    )


def _planted_pair(seed, resected):
    patient = PlantedPatient(seed, _RATE_HZ)
    samples = round(_STAGE_S * _RATE_HZ)
    pre = patient.generate(samples)
    if resected:
        patient.resect(patient.focus)
    post = patient.generate(samples)
    return [Clip(microvolts, _RATE_HZ, patient.names) for microvolts in (pre, post)]


def _spoilt(clip, add, seed):
    microvolts = add(clip.microvolts, clip.rate_hz, np.random.default_rng(seed))
    return Clip(microvolts, clip.rate_hz, clip.names)


def _one_stage_trial(kind, seed, atlas_patient=None):
    pair = sleep_pair(atlas_patient) if atlas_patient else _planted_pair(seed, resected=False)
    stage = seed % 2
    pair[stage] = _spoilt(pair[stage], _INTERFERENCE[kind], seed)
    return _trial(*pair)


def _resection_trial(kind, seed):
    pair = _planted_pair(seed, resected=True)
    return _trial(*(_spoilt(clip, _IN_BOTH_STAGES[kind], seed) for clip in pair))


def _untouched_trial(atlas_patient):
    return _trial(*sleep_pair(atlas_patient))


def _cells(trials):
    return [
        share([trial.is_beyond_band for trial in trials]),
        share([trial.is_named for trial in trials]),
        share([trial.is_any_called for trial in trials]),
    ]


def interference(plan):
    """Tones, pulsation and the reference"""
    patients = atlas_patients(plan)
    seeds = plan.seeds(10)
    rows = []
    for kind in _INTERFERENCE:
        planted = in_parallel(_one_stage_trial, list(product([kind], seeds)))
        arguments = [(kind, seed, name) for seed, name in enumerate(patients, start=seeds[0])]
        rows.append([kind, *_cells(planted), *_cells(in_parallel(_one_stage_trial, arguments))])
    measures = ["d beyond the band", "named", "any direction"]
    headings = [f"{tissue}: {measure}" for tissue in ("Simulated", "Real") for measure in measures]

    resection_rows = []
    for kind in _IN_BOTH_STAGES:
        trials = in_parallel(_resection_trial, list(product([kind], seeds)))
        called = [trial.verdict == "decreased" for trial in trials]
        resection_rows.append([kind, share(called), share([trial.is_named for trial in trials])])

    untouched = in_parallel(_untouched_trial, [(name,) for name in patients])
    declined = [trial.is_named for trial in untouched]
    plan.check(
        f"at most {_MAX_REAL_PAIRS_DECLINED:.0%} of untouched real pairs declined for interference",
        np.mean(declined) <= _MAX_REAL_PAIRS_DECLINED,
    )
    return f"""Simulated interference is added to one stage of a pair without surgery: {_STAGE_S} s stages of the
planted network, or the real N2 and N3 sleep of the {describe_patients(plan)}. A tone's size is its RMS
over the median contact's SD. *Named* means that fragility was declined for interference. *Any direction* is a
call for fragility, HFO rate or spike rate.

{table(["In one stage", *headings], rows)}

With nothing added, the real pairs were declined for interference in {share_with_interval(declined)}.
They were given a direction in {share([trial.is_any_called for trial in untouched])}.

Complete resections in the planted network, with the same interference in both stages:

{table(["In both stages", "Fragility decreased", "Declined for interference"], resection_rows)}
"""
