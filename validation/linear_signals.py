"""Simulate signals whose contacts are coupled only linearly, as (samples, contacts)."""

from functools import partial

import numpy as np
from scipy import fft, signal

_SETTLING_SAMPLES = 4000
_RESONANCE_RADIANS = 0.12  # a sample: about 10 Hz at 512 Hz
_SPREAD_CONTACTS = 2.5  # how far a source is conducted
_LAG_SAMPLES = 5


def _filtered(denominator, rng, samples, contacts):
    noise = rng.standard_normal((_SETTLING_SAMPLES + samples, contacts))
    values = signal.lfilter([1], denominator, noise, axis=0)
    return values[_SETTLING_SAMPLES:] / values.std()


def _autoregression(memory):
    return partial(_filtered, [1, -memory])


def _resonance(radius):
    return partial(_filtered, [1, -2 * radius * np.cos(_RESONANCE_RADIANS), radius**2])


def _power_law(exponent, rng, samples, contacts):
    """Cut the signal from a much longer one, so that it is not periodic."""
    spectrum = fft.rfft(rng.standard_normal((contacts, 8 * samples)))
    gains = np.r_[0, np.arange(1, spectrum.shape[1]) ** (-exponent / 2)]
    values = fft.irfft(spectrum * gains).T[:samples]
    return values / values.std()


def _mixed(make_sources, rng, samples, contacts):
    """Spread each source over its neighbours, both at once and with a lag."""
    sources = make_sources(rng, samples + _LAG_SAMPLES, contacts)
    distances = np.subtract.outer(np.arange(contacts), np.arange(contacts))
    spread = np.exp(-((distances / _SPREAD_CONTACTS) ** 2) / 2)
    lagged_spread = spread * rng.normal(0, 0.3, spread.shape)
    values = sources[_LAG_SAMPLES:] @ spread + sources[:-_LAG_SAMPLES] @ lagged_spread
    return values / values.std()


mixed = partial(_mixed, _autoregression(0.9))


def _distorted(distort, rng, samples, contacts):
    return distort(mixed(rng, samples, contacts))


# Each takes a random generator, and the numbers of samples and of contacts.
LINEAR_SIGNALS = {
    "White": _autoregression(0),
    "AR(1), 0.8": _autoregression(0.8),
    "AR(1), 0.995": _autoregression(0.995),
    "1/f": partial(_power_law, 1),
    "1/f²": partial(_power_law, 2),
    "Resonant": _resonance(0.998),
    "Mixed AR(1), 0.995": partial(_mixed, _autoregression(0.995)),
    "Mixed resonant": partial(_mixed, _resonance(0.995)),
    "Mixed, exponentiated": partial(_distorted, np.exp),
    "Mixed, cubed": partial(_distorted, lambda values: values**3),
    "Mixed, clipped at 1.5 SD": partial(_distorted, lambda values: values.clip(-1.5, 1.5)),
    "Mixed, in steps of 1 SD": partial(_distorted, np.round),
}


def with_random_phases(values, rng):
    """Return a linear signal with the spectra and cross-spectra of a long real one."""
    taper = signal.windows.tukey(len(values), 0.1)[:, None]
    spectrum = fft.rfft(taper * (values - values.mean(axis=0)), axis=0)
    turns = np.exp(2j * np.pi * rng.random((len(spectrum), 1)))
    return fft.irfft(spectrum * turns, len(values), axis=0)


def coupled(share, rng, samples, contacts):
    """Return a mixed signal whose last contact owes a share of its variance to the first's square."""
    values = mixed(rng, samples, contacts)
    own, square = values[:, -1], values[:, 0] ** 2
    values[:, -1] = np.sqrt(1 - share) * own / own.std() + np.sqrt(share) * square / square.std()
    return values
