"""Make real normal tissue as long and as wide as a theatre's recording, and put real spikes in it."""

from functools import cache

import numpy as np

from validation.atlas import read_atlas
from validation.real_data import RIPPLELAB_SPIKING, read_contacts
from validation.real_spikes import transplants
from validation.spike_labels import label_spikes

RATE_HZ = 200.0  # the atlas's
PIECE_S = 10
TYPICAL_SD_UV = 40.0  # each patient's median contact is scaled to this
SPIKE_UV = 400.0
_FADE_S = 0.5


@cache
def _scaled(patient, state):
    microvolts = read_atlas(patient, state).microvolts
    microvolts = microvolts - microvolts.mean(axis=0)
    return microvolts * TYPICAL_SD_UV / np.median(microvolts.std(axis=0))


@cache
def _real_spikes():
    clip = read_contacts(RIPPLELAB_SPIKING)
    return transplants(clip, label_spikes(clip), RATE_HZ)


def _rejoined(microvolts, duration_s, rng):
    """Return pieces from random places, faded into each other so that the power stays even."""
    step = round(PIECE_S * RATE_HZ)
    fade = round(_FADE_S * RATE_HZ)
    window = np.ones(step + fade)
    window[:fade] = np.sin(np.pi / 2 * (np.arange(fade) + 0.5) / fade)
    window[-fade:] = window[:fade][::-1]
    samples = round(duration_s * RATE_HZ)
    joined = np.zeros((samples + 2 * len(window), microvolts.shape[1]))
    for start in range(0, samples + fade, step):
        first = rng.integers(len(microvolts) - len(window))
        joined[start : start + len(window)] += window[:, None] * microvolts[first:][: len(window)]
    return joined[fade : fade + samples]


def normal_stages(patients, contacts, durations_s, rng):
    """Return stages of the same tissue in one state of sleep, from as many patients as it takes."""
    state = rng.choice(["n2", "n3"])
    clips = []
    for patient in rng.permutation(patients):
        if sum(clip.shape[1] for clip in clips) < contacts:
            clips.append(_scaled(patient, state))
    return [
        np.hstack([_rejoined(clip, duration_s, rng) for clip in clips])[:, :contacts]
        for duration_s in durations_s
    ]


def add_spikes(microvolts, contact, times_s, rng):
    """Add one of RIPPLELAB's spikes, with its slow wave, at each time."""
    waveforms = _real_spikes()
    for time_s in times_s:
        waveform = SPIKE_UV * waveforms[rng.integers(len(waveforms))]
        place = microvolts[round(time_s * RATE_HZ) :, contact][: len(waveform)]
        place += waveform[: len(place)]


def random_times_s(per_min, duration_s, rng):
    return rng.uniform(0, duration_s, rng.poisson(per_min * duration_s / 60))


def contact_names(contacts):
    return [f"G{number}" for number in range(1, contacts + 1)]
