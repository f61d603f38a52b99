"""Test the detectors on events that are added to a background at known times."""

from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import product

import matplotlib.pyplot as plt
import numpy as np
from scipy import signal

import ecogmon
from processors.events.hfo_rules import RULES
from processors.events.kinds import HFO_KINDS
from streamer.simulator import waveforms
from validation.event_overlap import HFO_EVENTS, TimedEvent, detected_events, overlap_matrix
from validation.markdown import share, table
from validation.real_data import (
    RIPPLELAB_QUIET,
    RIPPLELAB_SPIKING,
    SAMPLE_ECOG,
    SAMPLE_SEEG,
    ZURICH_RECORDING,
    read_clip,
    read_contacts,
)
from validation.trials import NO_SOURCE_SINK, in_parallel, settings_with

_RATE_HZ = 2000.0
_BACKGROUNDS = ("simulated", "real")
_SIMULATED_CONTACTS = 12
_SIMULATED_SAMPLES = round(20 * _RATE_HZ)
_SIMULATED_RMS_UV = 15.0

# Time is cut into slots, and each contact gets one event in each. None starts near a slot's end.
_SLOT_S = {"simulated": 3.0, "real": 4.0}
_FIRST_SLOT_START_S = 0.8
_SLOT_END_MARGIN_S = 0.6
# A detection still counts if it starts this long after the event's end.
_ALLOWED_DELAY_S = 0.02

_HFO_RATIOS_DB = (6, 9, 12, 15, 21)
_SPIKE_SIZES_SD = (5, 10, 15, 20, 30)
_SPIKE_BAND_HZ = (10, 60)
_TRANSIENT_S = 0.1
_TRANSIENT_PEAK_S = 0.04
_MAX_TRANSIENTS_TAKEN_FOR_HFOS = 0.05
_CUTOFFS_HZ = (None, 468, 400, 300, 200, 165, 120, 70)
_EXPORT_STEP_UV = 0.1
_WIDEBAND_RECORDINGS = (
    ZURICH_RECORDING,
    RIPPLELAB_SPIKING,
    RIPPLELAB_QUIET,
    SAMPLE_SEEG,
    SAMPLE_ECOG,
    "muscle/macaque.edf",
    "pt01/pt01.vhdr",
)


@dataclass(frozen=True)
class _Injection:
    """A background with events added, as (samples, contacts), and where those are."""

    microvolts: np.ndarray
    names: list[str]
    events: list[TimedEvent]


@dataclass
class _Score:
    """A detector's counts, summed over trials."""

    injected: int = 0
    injected_and_detected: int = 0
    detections: int = 0
    true_detections: int = 0

    def add(self, overlaps):
        """Count a trial, given its flags as (injected, detected)."""
        injected, detections = overlaps.shape
        self.injected += injected
        self.injected_and_detected += overlaps.any(axis=1).sum()
        self.detections += detections
        self.true_detections += overlaps.any(axis=0).sum()

    @property
    def recall(self):
        return self.injected_and_detected / self.injected

    def recall_and_precision(self):
        if not self.detections:
            return f"{self.recall:.0%} / none"
        return f"{self.recall:.0%} / {self.true_detections / self.detections:.0%}"


def _background_microvolts(background, rng):
    if background == "simulated":
        noise = waveforms.PinkNoise(_SIMULATED_CONTACTS, _RATE_HZ, _SIMULATED_RMS_UV, rng)
        return noise.generate(_SIMULATED_SAMPLES)
    clip = read_clip(ZURICH_RECORDING)
    electrodes = [name[:-1] for name in clip.names]
    first_of_pair = [i for i in range(len(electrodes) - 1) if electrodes[i] == electrodes[i + 1]]
    second_of_pair = [i + 1 for i in first_of_pair]
    return clip.microvolts[:, first_of_pair] - clip.microvolts[:, second_of_pair]


def _inject(background, seed, make_waveform):
    """Add events at random times. `make_waveform(rng, contact_microvolts)` gives each its shape."""
    rng = np.random.default_rng([seed, _BACKGROUNDS.index(background)])
    untouched = _background_microvolts(background, rng)
    microvolts = untouched.copy()
    names = [f"G{contact + 1}" for contact in range(microvolts.shape[1])]
    slot_s = _SLOT_S[background]
    slot_starts_s = np.arange(_FIRST_SLOT_START_S, len(microvolts) / _RATE_HZ - slot_s, slot_s)
    events = []
    for contact, name in enumerate(names):
        for slot_start_s in slot_starts_s:
            waveform = make_waveform(rng, untouched[:, contact])
            start = round((slot_start_s + rng.uniform(0, slot_s - _SLOT_END_MARGIN_S)) * _RATE_HZ)
            stop = start + len(waveform)
            microvolts[start:stop, contact] += waveform
            events.append(TimedEvent(name, start / _RATE_HZ, stop / _RATE_HZ))
    return _Injection(microvolts, names, events)


def _detect(injection, kinds, **overrides):
    """Analyse the signal, and return which events overlap, as (injected, detected)."""
    case = ecogmon.analyze(
        injection.microvolts,
        sampling_rate_hz=_RATE_HZ,
        channels=injection.names,
        settings=settings_with(preprocess__line_hz=50, **NO_SOURCE_SINK, **overrides),
    )
    return overlap_matrix(injection.events, detected_events(case, kinds), _ALLOWED_DELAY_S)


def _sd_in_band(microvolts, band_hz):
    sections = signal.butter(4, band_hz, "bandpass", fs=_RATE_HZ, output="sos")
    return signal.sosfilt(sections, microvolts - microvolts[0]).std()


def _hfo_trial(background, ratio_db, seed):
    """Return the overlaps of each HFO detector, by its name."""

    def make_hfo(rng, contact_microvolts):
        band = HFO_KINDS[rng.integers(len(HFO_KINDS))].band
        frequency_hz = rng.uniform(band.low_hz + 20, band.high_hz - 30)
        cycles = rng.uniform(8, 12)
        background_sd = _sd_in_band(contact_microvolts, (band.low_hz, band.high_hz))
        peak_uv = np.sqrt(2) * background_sd * 10 ** (ratio_db / 20)
        return peak_uv * waveforms.oscillation(_RATE_HZ, frequency_hz, cycles)

    injection = _inject(background, seed, make_hfo)
    return {
        detector: _detect(injection, HFO_EVENTS, hfo__detector=detector, spikes__enabled=False)
        for detector in RULES
    }


def _spike_trial(background, size_sd, seed):
    def make_spike(_rng, contact_microvolts):
        peak_uv = size_sd * _sd_in_band(contact_microvolts, _SPIKE_BAND_HZ)
        return peak_uv * waveforms.spike(_RATE_HZ)

    return _detect(_inject(background, seed, make_spike), ("spike",), hfo__enabled=False)


def _hfo_scores(seeds):
    """Return the scores by detector, background and signal-to-noise ratio."""
    arguments = list(product(_BACKGROUNDS, _HFO_RATIOS_DB, seeds))
    trials = in_parallel(_hfo_trial, arguments)
    scores = defaultdict(_Score)
    for (background, ratio_db, _), overlaps_by_detector in zip(arguments, trials, strict=True):
        for detector, overlaps in overlaps_by_detector.items():
            scores[detector, background, ratio_db].add(overlaps)
    return scores


def _spike_table(seeds):
    arguments = list(product(_BACKGROUNDS, _SPIKE_SIZES_SD, seeds))
    trials = in_parallel(_spike_trial, arguments)
    scores = defaultdict(_Score)
    for (background, size_sd, _), overlaps in zip(arguments, trials, strict=True):
        scores[background, size_sd].add(overlaps)
    rows = []
    for background in _BACKGROUNDS:
        cells = [scores[background, size_sd].recall_and_precision() for size_sd in _SPIKE_SIZES_SD]
        rows.append([background, *cells])
    return table(["Background", *(f"{size_sd} SD" for size_sd in _SPIKE_SIZES_SD)], rows)


def _hfo_table(scores):
    rows = []
    for detector, background in product(RULES, _BACKGROUNDS):
        by_ratio = [scores[detector, background, ratio_db] for ratio_db in _HFO_RATIOS_DB]
        rows.append([detector, background, *(score.recall_and_precision() for score in by_ratio)])
    ratio_headings = [f"{ratio_db} dB" for ratio_db in _HFO_RATIOS_DB]
    return table(["Detector", "Background", *ratio_headings], rows)


def _recall_figure(scores):
    figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.2), sharey=True, layout="constrained")
    for axes, background in zip((left, right), _BACKGROUNDS, strict=True):
        for detector in RULES:
            recalls = [scores[detector, background, ratio_db].recall for ratio_db in _HFO_RATIOS_DB]
            axes.plot(_HFO_RATIOS_DB, recalls, "o-", label=detector)
        axes.set(
            title=f"Simulated HFOs on {background} background",
            xlabel="Signal to noise in the band, dB",
        )
    left.set_ylabel("Recall")
    left.legend(fontsize=8)
    return figure


def detectors(plan):
    """Detectors on injected events"""
    seeds = plan.seeds(3)
    scores = _hfo_scores(seeds)
    # Every detector and ratio gets the same number of events.
    injected = {background: score.injected for (_, background, _), score in scores.items()}
    return f"""
Simulated ripples and fast ripples of 8 to 12 cycles were added to simulated 1/f noise ({injected["simulated"]} at each
level) and to the real bipolar signal of `zurich-hfo` ({injected["real"]}). The ratio is of the burst's RMS to the
background's in its band. Each cell is recall / precision, with the [screens](methods.md#screens) on. The real clip has
HFOs and spikes of its own, which count as false here, so its precision is a lower bound.

{_hfo_table(scores)}

{plan.save_figure(_recall_figure(scores), "detectors", "Recall of each HFO detector")}

For the spike detector, the size is the spike's peak over the background's SD between 10 and 60 Hz.

{_spike_table(seeds)}
"""


def _low_pass_trial(kind, cutoff_hz, seed):
    """Return which HFOs of a kind are found after a filter that the source does not state."""

    def make_hfo(rng, contact_microvolts):
        frequency_hz = rng.uniform(kind.band.low_hz + 20, kind.band.high_hz - 30)
        background_sd = _sd_in_band(contact_microvolts, (kind.band.low_hz, kind.band.high_hz))
        peak_uv = np.sqrt(2) * background_sd * 10 ** (_HFO_RATIOS_DB[-2] / 20)
        return peak_uv * waveforms.oscillation(_RATE_HZ, frequency_hz, rng.uniform(8, 12))

    injection = _inject("real", seed, make_hfo)
    filtered = _low_passed(injection.microvolts, cutoff_hz, _RATE_HZ)
    filtered = np.round(filtered / _EXPORT_STEP_UV) * _EXPORT_STEP_UV
    return _detect(replace(injection, microvolts=filtered), (kind.name,)).any(axis=1)


def _low_passed(microvolts, cutoff_hz, rate_hz):
    if cutoff_hz is None:
        return microvolts
    sections = signal.butter(4, cutoff_hz, fs=rate_hz, output="sos")
    return signal.sosfilt(sections, microvolts - microvolts[0], axis=0)


def _is_called_low_passed(name, cutoff_hz):
    clip = read_contacts(name).between(0, 8)
    case = ecogmon.analyze(
        _low_passed(clip.microvolts, cutoff_hz, clip.rate_hz),
        sampling_rate_hz=clip.rate_hz,
        channels=clip.names,
    )
    return any("probably low-passed" in notice for notice in case.summary["notices"])


def low_pass(plan):
    """HFOs after a low-pass filter"""
    rows = []
    for kind in HFO_KINDS:
        cells = []
        for cutoff_hz in _CUTOFFS_HZ:
            trials = [(kind, cutoff_hz, seed) for seed in plan.seeds(2)]
            found = np.concatenate(in_parallel(_low_pass_trial, trials))
            is_unavailable = kind.why_unavailable(_RATE_HZ, cutoff_hz)
            cells.append(f"({found.mean():.0%})" if is_unavailable else f"{found.mean():.0%}")
        rows.append([kind.title, *cells])
    unfiltered, filtered = (
        sum(_is_called_low_passed(name, cutoff_hz) for name in _WIDEBAND_RECORDINGS)
        for cutoff_hz in (None, 70)
    )
    headings = [f"{cutoff_hz} Hz" if cutoff_hz else "None" for cutoff_hz in _CUTOFFS_HZ]
    return f"""
Simulated HFOs at {_HFO_RATIOS_DB[-2]} dB were added to the real signal of `zurich-hfo`, which was then put through a fourth-order
low-pass and rounded to {_EXPORT_STEP_UV:g} µV. Each cell is the share of {len(found)} that was found. Where it is in brackets, a source
that states that cutoff gets "unavailable" instead.

{table(["Low-pass", *headings], rows)}

The notice about a filter that is not stated came for {unfiltered} of {len(_WIDEBAND_RECORDINGS)} real recordings as they are, and for {filtered} after such a filter
at 70 Hz, with no rounding. Both limits were set on the recordings that are measured here.
"""


def _make_transient(rng, _contact_microvolts):
    """Return a Gaussian or a triangle of about the same width at half height."""
    time_s = np.arange(round(_TRANSIENT_S * _RATE_HZ)) / _RATE_HZ - _TRANSIENT_PEAK_S
    width_s = 10 ** rng.uniform(-3.2, -2.1)
    if rng.random() < 0.5:
        shape = np.exp(-0.5 * (time_s / width_s) ** 2)
    else:
        shape = np.clip(1 - np.abs(time_s) / (2.5 * width_s), 0, 1)
    peak_uv = rng.uniform(100, 1000)
    return peak_uv * shape


def _transient_trial(background, seed):
    """Return which transients were taken for HFOs with the ringing rejection, and which without."""
    injection = _inject(background, seed, _make_transient)

    def taken_for_hfos(rejects_ringing):
        overlaps = _detect(
            injection, HFO_EVENTS, hfo__reject_ringing=rejects_ringing, quality__enabled=False
        )
        return overlaps.any(axis=1)

    return taken_for_hfos(rejects_ringing=True), taken_for_hfos(rejects_ringing=False)


def transients(plan):
    """Sharp spikes taken for HFOs"""
    rows = []
    worst_share = 0.0
    for background in _BACKGROUNDS:
        trials = in_parallel(_transient_trial, [(background, seed) for seed in plan.seeds(6)])
        with_rejection, without_rejection = np.concatenate(trials, axis=1)
        rows.append([background, share(with_rejection), share(without_rejection)])
        worst_share = max(worst_share, with_rejection.mean())
    plan.check(
        f"under {_MAX_TRANSIENTS_TAKEN_FOR_HFOS:.0%} of transients taken for HFOs",
        worst_share < _MAX_TRANSIENTS_TAKEN_FOR_HFOS,
    )
    return f"""
Simulated Gaussian and triangular transients of 100 to 1,000 µV, from 1.5 to 20 ms wide at half height, with no
oscillation on them. Quality control is off, so that the detector sees them all.

{table(["Background", "Reported as an HFO by default", "With `hfo.reject_ringing=false`"], rows)}
"""
