"""Count false events under muscle, and true ones found, beside PyHFO's detectors."""

from dataclasses import replace
from itertools import product

import numpy as np
from scipy import signal

from processors.bands import RIPPLE_BAND
from streamer.simulator import waveforms
from validation.event_counts import EventCount, ripple_rates, spike_rates
from validation.event_overlap import TimedEvent, detected_events, overlap_matrix
from validation.markdown import share, table
from validation.pyhfo import PYHFO_DETECTORS, QUICK_PYHFO_DETECTORS, pyhfo_ripples, pyhfo_version
from validation.real_data import RIPPLELAB_QUIET, RIPPLELAB_SPIKING, read_clip
from validation.spike_labels import label_spikes
from validation.trials import NO_SOURCE_SINK, analyse_clip, in_parallel, only_stage

_MACAQUE = "muscle/macaque.edf"
_HELD_OUT_FROM_S = 200
_DETECTORS = ("ecogmon", *PYHFO_DETECTORS)

_MAX_RIPPLES_PER_MIN = 1
_MAX_SPIKES_PER_MIN = 3
_MIN_CLEAN_SHARE = 0.2

_RATIOS_DB = (12, 15, 21, 30)
_RIPPLE_HZ = (100, 220)
_RIPPLE_CYCLES = (8, 12)
# PyHFO's MNI detector is too slow for more signal than this.
_SCORED_CONTACTS = 3
_SCORED_S = 100
_SLOT_S = 5  # each scored contact gets one ripple in every slot
_QUIET_PERCENTILE = 25  # of the band's SD in each second, so that bursts do not count as background


def _macaque_parts(plan):
    """Return the parts to report on, by title. The last is the one that is least developed on."""
    clip = read_clip(_MACAQUE)
    if plan.developing:
        return {"First half": clip.between(0, _HELD_OUT_FROM_S)}
    return {"Whole file": clip, "Held-out half": clip.between(_HELD_OUT_FROM_S, clip.duration_s)}


def _stage_of(clip):
    return only_stage(analyse_clip(clip, **NO_SOURCE_SINK))


def _check_targets(plan, title, clip, stage):
    ripples_per_min = EventCount.of(ripple_rates(stage)).per_min
    spikes_per_min = EventCount.of(spike_rates(stage)).per_min
    clean_share = stage["clean_s"] / clip.duration_s
    targets = {
        f"at most {_MAX_RIPPLES_PER_MIN} ripple a minute": ripples_per_min <= _MAX_RIPPLES_PER_MIN,
        f"at most {_MAX_SPIKES_PER_MIN} spikes a minute": spikes_per_min <= _MAX_SPIKES_PER_MIN,
        f"at least {_MIN_CLEAN_SHARE:.0%} clean": clean_share >= _MIN_CLEAN_SHARE,
        "no suppression": stage["suppression_ratio"] == 0,
    }
    for target, is_met in targets.items():
        plan.check(f"{title}, {target}", is_met)


def muscle(plan):
    """False events under muscle"""
    version = pyhfo_version()
    parts = _macaque_parts(plan)
    stages = in_parallel(_stage_of, [(clip,) for clip in parts.values()])
    rows = []
    for (title, clip), stage in zip(parts.items(), stages, strict=True):
        _check_targets(plan, title, clip, stage)
        theirs = in_parallel(pyhfo_ripples, [(name, clip) for name in QUICK_PYHFO_DETECTORS])
        rows.append(
            [
                title,
                EventCount.of(ripple_rates(stage)).cell(),
                EventCount.of(spike_rates(stage)).cell(),
                f"{stage['clean_s'] / clip.duration_s:.0%}",
                f"{len(stage['channels'])}/{len(clip.names)}",
                f"{stage['suppression_ratio']:.1%}",
                *(EventCount(len(ripples), clip.contact_min).cell() for ripples in theirs),
            ]
        )
    headings = ["Part", "Ripples", "Spikes", "Clean", "Contacts kept", "Suppression ratio"]
    headings += [f"Ripples, {name}" for name in QUICK_PYHFO_DETECTORS]
    return f"""
Epidural contacts of a healthy, awake macaque (NeuroTycho; Shimoda, Nagasaka, Chao and Fujii), with bursts that look like
chewing. Every event and all suppression count as false, although healthy cortex has some ripples. The rules were developed
on the first {_HELD_OUT_FROM_S} s; the rest is held out, but for 40 s that were looked at, and is the same animal. Rates are per clean contact-minute, with the count.
PyHFO's detectors (`HFODetector` {version}) leave no time out, so all of it counts as clean for them. They take their
thresholds from the part that they are given, which is why they can find more in the half than in the whole.

{table(headings, rows)}
"""


def _ripples(detector, clip):
    """Return the ripples on the scored contacts. PyHFO searches each contact alone."""
    scored = [clip.names[contact] for contact in _scored_contacts(clip)]
    if detector in PYHFO_DETECTORS:
        return pyhfo_ripples(detector, clip.only(scored))
    ripples = detected_events(analyse_clip(clip, **NO_SOURCE_SINK), ("ripple",))
    return [ripple for ripple in ripples if ripple.channel in scored]


def _rate_cell(ripples):
    return EventCount(len(ripples), _SCORED_CONTACTS * _SCORED_S / 60).cell()


def _quiet_sd_uv(trace, rate_hz):
    band_hz = (RIPPLE_BAND.low_hz, RIPPLE_BAND.high_hz)
    sections = signal.butter(4, band_hz, "bandpass", fs=rate_hz, output="sos")
    seconds = np.array_split(signal.sosfiltfilt(sections, trace), round(len(trace) / rate_hz))
    return np.percentile([second.std() for second in seconds], _QUIET_PERCENTILE)


def _scored_contacts(clip):
    """Return the columns of contacts that are spread evenly over the clip."""
    return np.linspace(0, len(clip.names) - 1, _SCORED_CONTACTS).astype(int)


def _add_ripples(clip, ratio_db, seed):
    """Return a clip with simulated ripples, and where they are. The seed alone decides where."""
    rng = np.random.default_rng(seed)
    microvolts = clip.microvolts.copy()
    events = []
    for contact in _scored_contacts(clip):
        background_uv = _quiet_sd_uv(clip.microvolts[:, contact], clip.rate_hz)
        peak_uv = np.sqrt(2) * background_uv * 10 ** (ratio_db / 20)
        for slot_start_s in np.arange(1, clip.duration_s - _SLOT_S, _SLOT_S):
            waveform = waveforms.oscillation(
                clip.rate_hz, rng.uniform(*_RIPPLE_HZ), rng.uniform(*_RIPPLE_CYCLES)
            )
            start = round((slot_start_s + rng.uniform(0, _SLOT_S - 1)) * clip.rate_hz)
            stop = start + len(waveform)
            microvolts[start:stop, contact] += peak_uv * waveform
            events.append(
                TimedEvent(clip.names[contact], start / clip.rate_hz, stop / clip.rate_hz)
            )
    return replace(clip, microvolts=microvolts), events


def _share_detected(expected, detected):
    return share(overlap_matrix(expected, detected).any(axis=1))


def _detector_cells(detector, background, seed):
    """Return the rate of events with nothing added, the chance level, and the recall by ratio."""
    untouched = _ripples(detector, background)
    recalls = []
    for ratio_db in _RATIOS_DB:
        clip, added = _add_ripples(background, ratio_db, seed)
        recalls.append(_share_detected(added, _ripples(detector, clip)))
    return [_rate_cell(untouched), _share_detected(added, untouched), *recalls]


def _on_spike_cells(detector, clip):
    ripples = _ripples(detector, clip)
    spikes = [spike.event(clip) for spike in label_spikes(clip)]
    return [_rate_cell(ripples), _share_detected(spikes, ripples)]


def beside_pyhfo(plan):
    """Ripples beside PyHFO"""
    version = pyhfo_version()
    macaque_title, macaque = _macaque_parts(plan).popitem()
    backgrounds = {
        f"Macaque, {macaque_title.lower()}": macaque.between(0, _SCORED_S),
        f"`{RIPPLELAB_QUIET}`": read_clip(RIPPLELAB_QUIET).between(0, _SCORED_S),
    }
    seed = plan.seeds(1)[0]
    labels = list(product(backgrounds, _DETECTORS))
    arguments = [(detector, backgrounds[title], seed) for title, detector in labels]
    trials = in_parallel(_detector_cells, arguments)
    rows = [[*label, *cells] for label, cells in zip(labels, trials, strict=True)]
    headings = ["Background", "Detector", "Events a contact-minute", "Chance"]
    headings += [f"Found at {ratio_db} dB" for ratio_db in _RATIOS_DB]

    spiking = read_clip(RIPPLELAB_SPIKING).between(0, _SCORED_S)
    trials = in_parallel(_on_spike_cells, [(detector, spiking) for detector in _DETECTORS])
    spike_rows = [[detector, *cells] for detector, cells in zip(_DETECTORS, trials, strict=True)]
    return f"""
Our defaults and those of PyHFO's detectors (`HFODetector` {version}; Zhang and colleagues), from {RIPPLE_BAND.low_hz:g} to {RIPPLE_BAND.high_hz:g} Hz, on the same samples.
PyHFO's are offline, and run here without its classifier of artifacts. They leave no time out, so every rate here is per
**recorded** contact-minute, and a ripple in time that we leave out counts as missed. The first {_SCORED_S} s of {_SCORED_CONTACTS} contacts are
scored; ecogmon also sees any others.

The rate is of the recording as it is. Simulated ripples were then added at random times, one every {_SLOT_S} s on each contact,
sized against the band's SD in quiet seconds. "Chance" is how many of those times had an event with nothing added.

{table(headings, rows)}

PyHFO has no spike detector. This is what each reports as ripples in `{RIPPLELAB_SPIKING}`, and at its
[model-labelled spikes](#recall-on-real-spikes). Which of those are ripples and which are ringing is not known.

{table(["Detector", "Events a contact-minute", "Spikes with an event"], spike_rows)}
"""
