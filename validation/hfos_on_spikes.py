"""Test the default HFO detector on oscillations that are added to real spikes."""

from dataclasses import dataclass
from itertools import pairwise, product

import numpy as np
from scipy import signal

import ecogmon
from processors.events.kinds import FAST_RIPPLE, RIPPLE
from streamer.simulator import waveforms
from validation.event_overlap import HFO_EVENTS, TimedEvent, detected_events, overlap_matrix
from validation.markdown import share, table
from validation.real_data import ZURICH_RECORDING, Clip, read_clip
from validation.trials import NO_SOURCE_SINK, in_parallel, settings_with

_RECORDINGS = {
    "ripplelab/test1": "ripplelab/test1.edf",
    "mne-misc/sample_ecog": "mne-misc/sample_ecog.edf",
    "mne-misc/sample_seeg": "mne-misc/sample_seeg.edf",
    "zurich-hfo": ZURICH_RECORDING,
}
_TARGET_RECALL_BY_DB = {12: 0.70, 15: 0.85}
_TARGET_RECALL_BETWEEN_SPIKES = 0.9
_MAX_BARE_SPIKES_TAKEN_FOR_HFOS = 0.05

_SLOPE_BELOW_HZ = 70.0  # the steepest point is that of the spike, not of the noise on it
_SPIKE_REACH_S = 0.05  # it is looked for this far to each side of the detection
_MIN_SPACING_S = 1.0  # between the bursts on one contact, so that they do not become its background
_MIN_PAUSE_S = 0.6  # between two spikes, for a burst to go midway
_EDGE_S = 0.7  # no burst goes this near to an end of the clip
_BARE_REACH_S = 0.04  # an HFO this near to the steepest point is on the spike
_ALLOWED_DELAY_S = 0.02


@dataclass(frozen=True)
class Site:
    """A place for a burst."""

    contact: int
    row: int


def _analyse(clip, **overrides):
    return ecogmon.analyze(
        clip.microvolts,
        sampling_rate_hz=clip.rate_hz,
        channels=clip.names,
        # Quality control is off, so that the detector sees every spike.
        settings=settings_with(**NO_SOURCE_SINK, quality__enabled=False, **overrides),
    )


def read_for(recording, kind):
    """Read a recording's contacts, at twice their rate if that is too low for the kind of HFO."""
    clip = read_clip(_RECORDINGS[recording])
    contacts = [index for index, name in enumerate(clip.names) if "KG" not in name]
    microvolts = clip.microvolts[:, contacts]
    names = [clip.names[index] for index in contacts]
    if kind.why_unavailable(clip.rate_hz):
        doubled = signal.resample_poly(microvolts, 2, 1, window=("kaiser", 10), padtype="line")
        return Clip(doubled, 2 * clip.rate_hz, names)
    return Clip(microvolts, clip.rate_hz, names)


def find_sites(clip):
    """Return the steepest points of the detected spikes, and points midway between spikes."""
    spikes = detected_events(_analyse(clip, hfo__enabled=False), ("spike",))
    sections = signal.butter(4, _SLOPE_BELOW_HZ, fs=clip.rate_hz, output="sos")
    slope = np.abs(np.gradient(signal.sosfiltfilt(sections, clip.microvolts, axis=0), axis=0))
    on_spikes = []
    between_spikes = []
    for contact, name in enumerate(clip.names):
        rows = []
        for spike in spikes:
            if spike.channel == name:
                first = round((spike.start_s - _SPIKE_REACH_S) * clip.rate_hz)
                end = round((spike.stop_s + _SPIKE_REACH_S) * clip.rate_hz)
                rows.append(first + int(slope[first:end, contact].argmax()))
        pauses = [
            (earlier + later) // 2
            for earlier, later in pairwise(rows)
            if later - earlier > _MIN_PAUSE_S * clip.rate_hz
        ]
        on_spikes += _spaced_sites(clip, contact, rows)
        between_spikes += _spaced_sites(clip, contact, pauses)
    return on_spikes, between_spikes


def _spaced_sites(clip, contact, rows):
    sites = []
    earliest = _EDGE_S * clip.rate_hz
    for row in rows:
        if earliest <= row < len(clip.microvolts) - _EDGE_S * clip.rate_hz:
            sites.append(Site(contact, row))
            earliest = row + _MIN_SPACING_S * clip.rate_hz
    return sites


def add_bursts(clip, sites, kind, ratio_db, rng):
    """Return the clip with a burst centred on each site, and where those are."""
    band = kind.band
    edges_hz = (band.low_hz, band.high_hz)
    sections = signal.butter(4, edges_hz, "bandpass", fs=clip.rate_hz, output="sos")
    in_band = signal.sosfilt(sections, clip.microvolts - clip.microvolts[0], axis=0)
    peaks_uv = np.sqrt(2) * in_band.std(axis=0) * 10 ** (ratio_db / 20)
    microvolts = clip.microvolts.copy()
    bursts = []
    for site in sites:
        frequency_hz = rng.uniform(band.low_hz + 20, band.high_hz - 30)
        waveform = waveforms.oscillation(clip.rate_hz, frequency_hz, rng.uniform(8, 12))
        start = site.row - len(waveform) // 2
        stop = start + len(waveform)
        microvolts[start:stop, site.contact] += peaks_uv[site.contact] * waveform
        name = clip.names[site.contact]
        bursts.append(TimedEvent(name, start / clip.rate_hz, stop / clip.rate_hz))
    return Clip(microvolts, clip.rate_hz, clip.names), bursts


def are_found(clip, expected, kinds):
    """Tell for each expected event whether the default detector reports one of these kinds there."""
    detected = detected_events(_analyse(clip, spikes__enabled=False), kinds)
    return overlap_matrix(expected, detected, _ALLOWED_DELAY_S).any(axis=1)


def around(clip, sites):
    """Return the stretch of time in which an HFO would be on each site."""
    return [
        TimedEvent(
            clip.names[site.contact],
            site.row / clip.rate_hz - _BARE_REACH_S,
            site.row / clip.rate_hz + _BARE_REACH_S,
        )
        for site in sites
    ]


def _trial(recording, kind, seed, half):
    """Return the flags of each column of the table, for the sites in one half of the recording."""
    rng = np.random.default_rng(seed)
    clip = read_for(recording, kind)
    on_spikes, between_spikes = (
        [site for site in sites if 2 * site.row // len(clip.microvolts) == half]
        for sites in find_sites(clip)
    )
    columns = []
    for sites, ratio_db in product((on_spikes, between_spikes), _TARGET_RECALL_BY_DB):
        columns.append(are_found(*add_bursts(clip, sites, kind, ratio_db, rng), HFO_EVENTS))
    return [*columns, are_found(clip, around(clip, on_spikes), (kind.name,))]


def _check_targets(plan, on_weak, on_strong, between_weak, between_strong, bare):
    on_spikes = zip(_TARGET_RECALL_BY_DB.items(), (on_weak, on_strong), strict=True)
    for (ratio_db, target), recall in on_spikes:
        plan.check(f"{target:.0%} found on a spike at {ratio_db} dB", recall >= target)
    plan.check(
        f"over {_TARGET_RECALL_BETWEEN_SPIKES:.0%} found between spikes",
        min(between_weak, between_strong) > _TARGET_RECALL_BETWEEN_SPIKES,
    )
    plan.check(
        f"under {_MAX_BARE_SPIKES_TAKEN_FOR_HFOS:.0%} of bare spikes taken for HFOs",
        bare < _MAX_BARE_SPIKES_TAKEN_FOR_HFOS,
    )


def hfos_on_spikes(plan):
    """HFOs that ride on real spikes"""
    seed = plan.seeds(1)[0]
    half = 0 if plan.developing else 1
    arguments = list(product(_RECORDINGS, (RIPPLE, FAST_RIPPLE), [seed], [half]))
    trials = in_parallel(_trial, arguments)
    rows = [
        [f"`{recording}`", kind.title, *(share(flags) if len(flags) else "none" for flags in trial)]
        for (recording, kind, _, _), trial in zip(arguments, trials, strict=True)
    ]
    pooled = [np.concatenate(column) for column in zip(*trials, strict=True)]
    rows.append(["All", "Both", *map(share, pooled)])
    _check_targets(plan, *(flags.mean() for flags in pooled))
    places = product(("On a spike", "Between spikes"), _TARGET_RECALL_BY_DB)
    headings = [f"{place}, {ratio_db} dB" for place, ratio_db in places]
    return f"""
Simulated bursts of 8 to 12 cycles were added to real recordings, at the steepest point of the spikes that
ecogmon finds there, or midway between two. Each cell is how many the default detector reports. The ratio is of the
burst's RMS to the whole contact's in its band, which its spikes add to. For fast ripples, recordings at about 1 kHz were resampled to twice that. The
screens were developed on the first half of each recording; this is the {("first", "second")[half]}. A real spike may carry a real HFO,
so the last column is an upper bound on false ones.

{table(["Recording", "Kind", *headings, "On a spike, nothing added"], rows)}
"""
