"""Ways to change a recording without changing the tissue.

Each confound alters `microvolts`, as (samples, contacts), in place. `focus` holds the indices of
the contacts over the focus. A confound that leaves contacts dead returns their indices.
The published figures depend on the order of the draws from `rng`.
"""

import numpy as np
from scipy import signal

from streamer.simulator import waveforms

_MAINS_HZ = 50
_MAX_FAULTY_CONTACTS = 4
_SECONDS_PER_CAUTERY_BURST = 12


def _unplug(microvolts, contacts, rng, rate_hz):
    """Make contacts dangle, so that they pick up mains and amplifier noise but no brain."""
    hum = np.sin(2 * np.pi * _MAINS_HZ * np.arange(len(microvolts)) / rate_hz)
    for contact in contacts:
        hum_uv = rng.uniform(300, 3000)
        noise_sd_uv = rng.uniform(1, 30)
        microvolts[:, contact] = hum_uv * hum + rng.normal(0, noise_sd_uv, len(microvolts))


def _random_contacts(microvolts, rng, at_most):
    count = rng.integers(1, at_most + 1)
    return rng.choice(microvolts.shape[1], count, replace=False)


def _log_uniform(rng, low, high):
    return np.exp(rng.uniform(np.log(low), np.log(high)))


def unplugged(microvolts, rng, rate_hz, focus):
    """Unplug up to a third of the contacts."""
    contacts = _random_contacts(microvolts, rng, at_most=microvolts.shape[1] // 3)
    _unplug(microvolts, contacts, rng, rate_hz)
    return contacts


def focus_unplugged(microvolts, rng, rate_hz, focus):
    """Unplug the focus, and a few contacts at random."""
    others = _random_contacts(microvolts, rng, _MAX_FAULTY_CONTACTS)
    contacts = [*focus, *others]
    _unplug(microvolts, contacts, rng, rate_hz)
    return contacts


def weak_contact(microvolts, rng, rate_hz, focus):
    contact = rng.integers(microvolts.shape[1])
    gain = _log_uniform(rng, 0.02, 0.5)
    microvolts[:, contact] *= gain


def flat_contacts(microvolts, rng, rate_hz, focus):
    level_uv = rng.uniform(-100, 100)
    contacts = _random_contacts(microvolts, rng, _MAX_FAULTY_CONTACTS)
    microvolts[:, contacts] = level_uv
    return contacts


def added_noise(microvolts, rng, rate_hz, focus):
    """Add white noise of 5 to 100% of the median contact's SD."""
    signal_sd_uv = np.median(np.std(signal.detrend(microvolts, axis=0), axis=0))
    noise_sd_uv = signal_sd_uv * _log_uniform(rng, 0.05, 1)
    microvolts += rng.normal(0, noise_sd_uv, microvolts.shape)


def cautery(microvolts, rng, rate_hz, focus):
    burst_count = max(1, round(len(microvolts) / rate_hz / _SECONDS_PER_CAUTERY_BURST))
    for _ in range(burst_count):
        start = rng.integers(len(microvolts))
        duration_s = rng.uniform(0.2, 3)
        strength = 10 ** rng.uniform(-1.3, 0.5)
        burst = microvolts[start : start + round(duration_s * rate_hz)]
        burst += strength * waveforms.cautery(*burst.shape, rng)


def burst_suppression(microvolts, rng, rate_hz, focus):
    """Turn the signal down for the last part of each cycle of 3 to 8 s."""
    suppressed_gain = rng.uniform(0.05, 0.3)
    suppressed_share = rng.uniform(0.1, 0.6)
    gain = np.ones(len(microvolts))
    cycle_start = 0
    while cycle_start < len(microvolts):
        cycle_samples = round(rng.uniform(3, 8) * rate_hz)
        burst_samples = round((1 - suppressed_share) * cycle_samples)
        gain[cycle_start + burst_samples : cycle_start + cycle_samples] = suppressed_gain
        cycle_start += cycle_samples
    smoothed_gain = signal.filtfilt([0.02], [1, -0.98], gain)
    microvolts *= smoothed_gain[:, None]
    amplifier_noise = rng.normal(0, 0.5, microvolts.shape)
    microvolts += amplifier_noise


def drift(microvolts, rng, rate_hz, focus):
    """Let each contact's gain slide by up to 30%, and its baseline wander by up to 500 µV."""
    sample_count, contact_count = microvolts.shape
    gain_change = rng.uniform(-0.3, 0.3, contact_count)
    wander_hz = rng.uniform(0.02, 0.2, contact_count)
    wander_uv = rng.uniform(0, 500, contact_count)
    time_s = np.arange(sample_count) / rate_hz
    microvolts *= 1 + np.linspace(0, 1, sample_count)[:, None] * gain_change
    microvolts += wander_uv * np.sin(2 * np.pi * np.outer(time_s, wander_hz))


# A confound's place in this order is part of its trials' seeds.
CONFOUNDS = {
    "contacts unplugged": unplugged,
    "the focus unplugged": focus_unplugged,
    "one contact at 2 to 50% gain": weak_contact,
    "flat contacts": flat_contacts,
    "added noise": added_noise,
    "cautery": cautery,
    "burst suppression": burst_suppression,
    "drift": drift,
}
