"""Ways to change a recording without changing the tissue. Each alters its array in place."""

import numpy as np
from scipy import signal

from streamer.simulator import waveforms


def _open_input(values, contacts, rng, rate_hz):
    """Make contacts dangle, so that they pick up mains and amplifier noise but no brain."""
    hum = np.sin(2 * np.pi * 50 * np.arange(len(values)) / rate_hz)
    for contact in contacts:
        values[:, contact] = rng.uniform(300, 3000) * hum + rng.normal(
            0, rng.uniform(1, 30), len(values)
        )


def _some(values, rng, most):
    return rng.choice(values.shape[1], rng.integers(1, most + 1), replace=False)


def unplugged(values, rng, rate_hz, focus):
    _open_input(values, _some(values, rng, values.shape[1] // 3), rng, rate_hz)


def focus_unplugged(values, rng, rate_hz, focus):
    _open_input(values, [*focus, *_some(values, rng, 4)], rng, rate_hz)


def weak_contact(values, rng, rate_hz, focus):
    values[:, rng.integers(values.shape[1])] *= np.exp(rng.uniform(np.log(0.02), np.log(0.5)))


def flat_contacts(values, rng, rate_hz, focus):
    values[:, _some(values, rng, 4)] = rng.uniform(-100, 100)


def added_noise(values, rng, rate_hz, focus):
    sd = np.median(np.std(signal.detrend(values, axis=0), axis=0))
    values += rng.normal(0, sd * np.exp(rng.uniform(np.log(0.05), 0)), values.shape)


def cautery(values, rng, rate_hz, focus):
    for _ in range(max(1, round(len(values) / rate_hz / 12))):
        start = rng.integers(len(values))
        burst = values[start : start + round(rng.uniform(0.2, 3) * rate_hz)]
        burst += 10 ** rng.uniform(-1.3, 0.5) * waveforms.cautery(*burst.shape, rng)


def burst_suppression(values, rng, rate_hz, focus):
    gain, at, depth, share = np.ones(len(values)), 0, rng.uniform(0.05, 0.3), rng.uniform(0.1, 0.6)
    while at < len(values):
        cycle = round(rng.uniform(3, 8) * rate_hz)
        gain[at + round((1 - share) * cycle) : at + cycle] = depth
        at += cycle
    values *= signal.filtfilt([0.02], [1, -0.98], gain)[:, None]
    values += rng.normal(0, 0.5, values.shape)


def drift(values, rng, rate_hz, focus):
    """Let each contact's gain slide by up to 30%, on a baseline that wanders by hundreds of microvolts."""
    values *= 1 + np.linspace(0, 1, len(values))[:, None] * rng.uniform(-0.3, 0.3, values.shape[1])
    phases = (
        2
        * np.pi
        * np.outer(np.arange(len(values)) / rate_hz, rng.uniform(0.02, 0.2, values.shape[1]))
    )
    values += rng.uniform(0, 500, values.shape[1]) * np.sin(phases)


SPOILERS = {
    "contacts unplugged": unplugged,
    "the focus unplugged": focus_unplugged,
    "one contact at 2 to 50% gain": weak_contact,
    "flat contacts": flat_contacts,
    "added noise": added_noise,
    "cautery": cautery,
    "burst suppression": burst_suppression,
    "drift": drift,
}
