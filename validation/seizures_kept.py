"""Measure how much of real seizures quality control removes, and how much imposed trouble it catches."""

from dataclasses import replace
from functools import partial
from itertools import starmap

import numpy as np
from scipy import signal

from configs.settings import Settings
from processors.conditioner import QUALITY
from processors.geometry import Geometry
from processors.pipeline import Pipeline
from processors.quality.faults import Disturbance, Fault
from validation.markdown import table
from validation.real_data import RIPPLELAB_QUIET, SAMPLE_ECOG, SAMPLE_SEEG, read_contacts

_DOG_ONSET_S = 38
_DOGS = [f"dog-seizures/seizure{number}.edf" for number in (1, 2, 3)]
_ONSETS_S = dict.fromkeys(_DOGS, _DOG_ONSET_S) | {SAMPLE_ECOG: 10.2, "pt01/pt01.vhdr": 1}
_SKIPPED_BUILD_UP_S = 17
_MOST_CONTACTS = 16  # of a background, which keeps the run short

_BACKGROUNDS = (_DOGS[0], SAMPLE_SEEG, RIPPLELAB_QUIET)
_BACKGROUND_S = 20
_TRAIN_S = (11, 16)
_PULSE_S = 0.001
_RAIL_LEVELS = 2047  # of a 12-bit converter


def _with(clip, microvolts):
    return replace(clip, microvolts=microvolts, names=clip.names[: microvolts.shape[1]])


def _scaled(clip, gain):
    return _with(clip, gain * clip.microvolts)


def _resampled(clip, rate_hz):
    values = signal.resample_poly(clip.microvolts, rate_hz, round(clip.rate_hz), padtype="line")
    return replace(clip, microvolts=values, rate_hz=rate_hz)


def _rounded(clip, level_uv):
    return _with(clip, level_uv * np.round(clip.microvolts / level_uv))


def _averaged(clip):
    return _with(clip, clip.microvolts - clip.microvolts.mean(axis=1, keepdims=True))


def _bipolar(clip):
    return _with(clip, np.diff(clip.microvolts, axis=1))


def _first_four(clip):
    return clip.only(clip.names[:4])


def _abrupt(clip):
    """Cut out the seizure's build-up, and make the rest three times as large."""
    before = clip.between(0, _DOG_ONSET_S).microvolts
    after = clip.between(_DOG_ONSET_S + _SKIPPED_BUILD_UP_S, clip.duration_s).microvolts
    return _with(clip, np.vstack([before, 3 * after]))


def _focal(clip):
    """Leave the seizure on every fourth contact, and mirror the time before it on the rest."""
    before = clip.between(0, _DOG_ONSET_S).microvolts
    values = np.pad(before, ((0, len(clip.microvolts) - len(before)), (0, 0)), mode="reflect")
    values[:, ::4] = clip.microvolts[:, ::4]
    return _with(clip, values)


_CHANGES = {
    "Scaled by 0.5": partial(_scaled, gain=0.5),
    "Scaled by 3": partial(_scaled, gain=3),
    "Scaled by 10": partial(_scaled, gain=10),
    "Resampled to 256 Hz": partial(_resampled, rate_hz=256),
    "Resampled to 1,024 Hz": partial(_resampled, rate_hz=1024),
    "Rounded to 4 µV": partial(_rounded, level_uv=4),
    "Average reference": _averaged,
    "Bipolar": _bipolar,
    "First four contacts": _first_four,
}
_CHANGES_TO_DOGS = {"Build-up cut out, the rest tripled": _abrupt, "On four contacts only": _focal}


def _quality(clip):
    """Return each step's time, its disturbance, and each contact's fault in it."""
    # A case's maps lack the contacts that are left out of a whole stage, so this reads the frames.
    pipeline = Pipeline(Settings(), clip.names, clip.rate_hz, None, Geometry())
    pipeline.paused = {spec.name for spec in pipeline.specs}
    final = pipeline.push(0, np.ascontiguousarray(clip.microvolts)).final + pipeline.finish().final
    frames = [frame for name, frame in final if name == QUALITY]
    return (
        np.array([frame.start for frame in frames]) / clip.rate_hz,
        np.array([frame.maps["disturbance"][0] for frame in frames]),
        np.array([frame.maps["fault"] for frame in frames]),
    )


def _seizure_trial(clip, onset_s):
    time_s, disturbances, faults = _quality(clip)
    return disturbances[time_s >= onset_s], faults[time_s >= onset_s].ravel()


def _shares_by_reason(codes, kind):
    found = [kind(int(code)) for code in np.unique(codes) if code]
    return ", ".join(f"{np.mean(codes == code):.1%} {code.reason}" for code in found) or "none"


def _seizure_row(title, seizures):
    disturbances, faults = zip(*starmap(_seizure_trial, seizures), strict=True)
    return [
        title,
        _shares_by_reason(np.concatenate(disturbances), Disturbance),
        _shares_by_reason(np.concatenate(faults), Fault),
    ]


def _seizure_rows():
    clips = {name: read_contacts(name) for name in _ONSETS_S}
    rows = [_seizure_row(f"`{name}`", [(clips[name], _ONSETS_S[name])]) for name in clips]
    for changes, names in ((_CHANGES, list(clips)), (_CHANGES_TO_DOGS, _DOGS)):
        for title, change in changes.items():
            seizures = [(change(clips[name]), _ONSETS_S[name]) for name in names]
            rows.append(_seizure_row(f"{title} ({len(names)} files)", seizures))
    return rows


def _at_twelve_bits(clip, rail_uv):
    return _rounded(clip, rail_uv / _RAIL_LEVELS)


def _at_one_microvolt(clip, _rail_uv):
    return _rounded(clip, 1)


def _filtered(clip, rail_uv):
    low_pass = signal.butter(2, clip.rate_hz / 4, fs=clip.rate_hz, output="sos")
    return _at_twelve_bits(_with(clip, signal.sosfilt(low_pass, clip.microvolts, axis=0)), rail_uv)


def _at_another_rate(clip, _rail_uv):
    return _resampled(clip, 512)


_AFTER_CLIPPING = {
    "Rounded to 12 bits": _at_twelve_bits,
    "Rounded to 1 µV": _at_one_microvolt,
    "Low-pass filter, then 12 bits": _filtered,
    "Resampled to 512 Hz": _at_another_rate,
}
_CLIPPED_SHARES = (0.3, 0.1, 0.01)


def _clipping_trial(clip, clipped_share, afterwards):
    """Clip every other contact. Return, for each clipped sample, whether it was called saturated."""
    values = clip.microvolts.copy()
    rail_uv = np.quantile(np.abs(values), 1 - clipped_share, axis=0)
    rows, halved_columns = np.nonzero(np.abs(values[:, ::2]) > rail_uv[::2])
    values[:, ::2] = np.clip(values, -rail_uv, rail_uv)[:, ::2]
    time_s, _, faults = _quality(afterwards(_with(clip, values), rail_uv))
    steps = np.searchsorted(time_s, rows / clip.rate_hz, side="right") - 1
    return np.isin(faults[steps, 2 * halved_columns], [Fault.SATURATED, Fault.FLAT])


def _stimulation_trial(clip, pulses_per_s, peak_uv):
    """Add a train of pulses. Return, for each, whether its step was left out."""
    onsets_s = np.arange(*_TRAIN_S, 1 / pulses_per_s) + 0.03
    train = np.zeros(len(clip.microvolts))
    for row in range(max(1, round(_PULSE_S * clip.rate_hz))):
        train[np.round(onsets_s * clip.rate_hz).astype(int) + row] = peak_uv
    contacts = len(clip.names)
    pickup = np.geomspace(1 / 4, 4, contacts) * (-1) ** np.arange(contacts)
    time_s, disturbances, _ = _quality(_with(clip, clip.microvolts + np.outer(train, pickup)))
    return disturbances[np.searchsorted(time_s, onsets_s, side="right") - 1] != Disturbance.NONE


def _background(name):
    clip = read_contacts(name).between(0, _BACKGROUND_S)
    clip = clip.only(clip.names[:_MOST_CONTACTS])
    return _with(clip, clip.microvolts - np.median(clip.microvolts, axis=0))


def _caught(trial, backgrounds, *arguments):
    """Return the mean over the backgrounds of the share that a trial caught."""
    return f"{np.mean([np.mean(trial(clip, *arguments)) for clip in backgrounds]):.0%}"


def _pops(rng, shape, rate_hz):
    """Return jumps at twelve random times a second, which decay, seen through an amplifier's filter."""
    jumps = (rng.random(shape) < 12 / rate_hz) * rng.standard_normal(shape)
    decayed = signal.lfilter([1], [1, -np.exp(-30 / rate_hz)], jumps, axis=0)
    return signal.sosfilt(signal.butter(2, 0.5, output="sos"), decayed, axis=0)


def _wandering(rng, shape, rate_hz):
    return signal.lfilter([1], [1, -np.exp(-20 / rate_hz)], rng.standard_normal(shape), axis=0)


def _swings(rng, shape, rate_hz):
    low_pass = signal.butter(2, 15, fs=rate_hz, output="sos")
    return signal.sosfilt(low_pass, rng.standard_normal(shape), axis=0)


_LIKE_SEIZURES = {"Pops": _pops, "Wandering noise": _wandering, "Swings below 15 Hz": _swings}
_LIKE_SEIZURES_UV = (500, 2000)


def _lookalike_trial(clip, waveform, size_uv, is_on_all):
    """Return whether the first contact is left out, in each step that has the trouble."""
    values = clip.microvolts.copy()
    start_s, stop_s = _TRAIN_S
    rows = slice(round(start_s * clip.rate_hz), round(stop_s * clip.rate_hz))
    troubled = values[rows] if is_on_all else values[rows, :1]
    added = waveform(np.random.default_rng(0), troubled.shape, clip.rate_hz)
    troubled += size_uv * added / added.std()
    time_s, disturbances, faults = _quality(_with(clip, values))
    return ((disturbances > 0) | (faults[:, 0] > 0))[(time_s >= start_s) & (time_s < stop_s)]


def seizures_kept(plan):
    """Real seizures through quality control"""
    seizure_rows = _seizure_rows()
    as_recorded = " ".join(cell for row in seizure_rows[: len(_ONSETS_S)] for cell in row[1:])
    plan.check(
        "no real seizure is called saturated or stimulation",
        "saturated" not in as_recorded and "stimulation" not in as_recorded,
    )
    backgrounds = [_background(name) for name in _BACKGROUNDS]
    clipping_rows = [
        [title, *(_caught(_clipping_trial, backgrounds, share, then) for share in _CLIPPED_SHARES)]
        for title, then in _AFTER_CLIPPING.items()
    ]
    peaks_uv = (300, 1000, 5000)
    stimulation_rows = [
        [f"{hz} Hz", *(_caught(_stimulation_trial, backgrounds, hz, peak) for peak in peaks_uv)]
        for hz in (1, 50)
    ]
    cases = [(size_uv, is_on_all) for is_on_all in (False, True) for size_uv in _LIKE_SEIZURES_UV]
    lookalike_titles = [
        f"{'All' if on_all else 'One'}, {size_uv:,} µV" for size_uv, on_all in cases
    ]
    lookalike_rows = [
        [title, *(_caught(_lookalike_trial, backgrounds, waveform, *case) for case in cases)]
        for title, waveform in _LIKE_SEIZURES.items()
    ]
    return f"""
What is left out from each seizure's onset to the end of its file, with no seizure marked. The rules were developed on these
files. At 42 s in `seizure3.edf`, every contact jumps at once and about half of them clip: that is an artifact, and should go.

{table(["Recording", "Time left out", "Contact-time left out"], seizure_rows)}

For the other side, trouble was imposed on the first {_BACKGROUND_S} s of up to {_MOST_CONTACTS} contacts of
{", ".join(f"`{name}`" for name in _BACKGROUNDS)}. Every other contact was clipped. These are the shares of
the clipped samples whose contact was left out as saturated or flat:

{table(["After clipping", *(f"{share:.0%} clipped" for share in _CLIPPED_SHARES)], clipping_rows)}

Simulated pulses of {1000 * _PULSE_S:g} ms, or one sample, were added to all contacts, at a quarter to four times the size given. These
are the shares of the pulses whose step was left out:

{table(["Train", *(f"{peak:,} µV" for peak in peaks_uv)], stimulation_rows)}

Simulated trouble that resembles a seizure was added to one contact, or to all with a waveform of its own on each, at the RMS given.
These are the shares of its time that were left out:

{table(["Trouble", *lookalike_titles], lookalike_rows)}
"""
