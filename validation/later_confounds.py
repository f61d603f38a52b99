"""Disturbances that no rule was developed on, or changed for.

Each is a function like those in `confounds.py`, and must work at any sampling rate from 200 Hz and
on 12 contacts or more. Once a rule has been changed for one of them, move it to `confounds.py`.
"""

import numpy as np
from scipy import signal

_QRS_SD_S = 0.012
_POPPING_CONTACTS = 3
_POPS_PER_S = 0.3
_POP_DECAY_S = 0.15
_CONTACTS_PER_CONNECTOR = 8
_REPEATS_PER_S = 0.5


def _a_third_in_a_row(microvolts, rng):
    count = microvolts.shape[1] // 3
    first = rng.integers(microvolts.shape[1] - count + 1)
    return slice(first, first + count)


def heartbeat(microvolts, rng, rate_hz, focus):
    """Add the ECG's sharp wave, of 50 to 300 µV, to every contact at its own gain."""
    beat_s = 60 / rng.uniform(55, 100)
    from_beat_s = np.arange(len(microvolts)) / rate_hz % beat_s - beat_s / 2
    in_sds = from_beat_s / _QRS_SD_S
    wave_uv = rng.uniform(50, 300) * (1 - in_sds**2) * np.exp(-(in_sds**2) / 2)
    microvolts += np.outer(wave_uv, rng.uniform(0.3, 1, microvolts.shape[1]))


def pooled_saline(microvolts, rng, rate_hz, focus):
    """Draw a third of the contacts 30 to 80% of the way to their mean."""
    wet = microvolts[:, _a_third_in_a_row(microvolts, rng)]
    wet += rng.uniform(0.3, 0.8) * (wet.mean(axis=1, keepdims=True) - wet)


def cold_irrigation(microvolts, rng, rate_hz, focus):
    """Take the fast activity from a third of the contacts, from 4 to 12 Hz upwards."""
    cooled = _a_third_in_a_row(microvolts, rng)
    lowpass = signal.butter(1, rng.uniform(4, 12), fs=rate_hz, output="sos")
    microvolts[:, cooled] = signal.sosfiltfilt(lowpass, microvolts[:, cooled], axis=0)


def electrode_pops(microvolts, rng, rate_hz, focus):
    """Let a few contacts jump by about 500 µV every few seconds, and drift back."""
    contacts = rng.choice(microvolts.shape[1], _POPPING_CONTACTS, replace=False)
    shape = (len(microvolts), _POPPING_CONTACTS)
    jumps_uv = rng.normal(0, 500, shape) * (rng.random(shape) < _POPS_PER_S / rate_hz)
    kept_per_sample = np.exp(-1 / (_POP_DECAY_S * rate_hz))
    microvolts[:, contacts] += signal.lfilter([1], [1, -kept_per_sample], jumps_uv, axis=0)


def amplifier_highpass(microvolts, rng, rate_hz, focus):
    """Record with the amplifier's high-pass left at 1.6 to 5 Hz."""
    highpass = signal.butter(1, rng.uniform(1.6, 5), "highpass", fs=rate_hz, output="sos")
    microvolts[:] = signal.sosfilt(highpass, microvolts - microvolts[0], axis=0)


def clipping(microvolts, rng, rate_hz, focus):
    """Clip every contact at 1 to 3 times the median contact's SD, either side of its baseline."""
    baseline_uv = np.median(microvolts, axis=0)
    range_uv = rng.uniform(1, 3) * np.median(microvolts.std(axis=0))
    np.clip(microvolts, baseline_uv - range_uv, baseline_uv + range_uv, out=microvolts)


def reversed_connector(microvolts, rng, rate_hz, focus):
    """Plug one connector of eight contacts back in the wrong way round."""
    first = _CONTACTS_PER_CONNECTOR * rng.integers(microvolts.shape[1] // _CONTACTS_PER_CONNECTOR)
    contacts = np.arange(first, first + _CONTACTS_PER_CONNECTOR)
    microvolts[:, contacts] = microvolts[:, contacts[::-1]]


def bipolar_montage(microvolts, rng, rate_hz, focus):
    """Record each contact against the next, and the last against the first."""
    microvolts -= np.roll(microvolts, -1, axis=1)


def repeated_buffers(microvolts, rng, rate_hz, focus):
    """Send a buffer of 50 to 250 ms twice about every 2 s, which delays all that follows."""
    buffer_samples = round(rng.uniform(0.05, 0.25) * rate_hz)
    sent = []
    for start in range(0, len(microvolts), buffer_samples):
        is_repeated = rng.random() < _REPEATS_PER_S * buffer_samples / rate_hz
        sent += [microvolts[start : start + buffer_samples]] * (2 if is_repeated else 1)
    microvolts[:] = np.concatenate(sent)[: len(microvolts)]


LATER_CONFOUNDS = {
    "the ECG on every contact": heartbeat,
    "saline pooled under a third of the contacts": pooled_saline,
    "a third of the contacts cooled": cold_irrigation,
    "electrode pops on three contacts": electrode_pops,
    "another high-pass in the amplifier": amplifier_highpass,
    "the amplifier clipping": clipping,
    "a connector reversed": reversed_connector,
    "a bipolar montage": bipolar_montage,
    "buffers sent twice": repeated_buffers,
}
