"""Measure the spike detector's recall on real spikes, in place and moved into normal tissue."""

from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
from scipy import signal

from validation.atlas import atlas_patients, describe_patients, read_atlas
from validation.event_overlap import detected_events, overlap_matrix
from validation.markdown import median_and_range, share, table
from validation.real_data import RIPPLELAB_SPIKING, SAMPLE_ECOG, SAMPLE_SEEG, read_contacts
from validation.spike_labels import CRITERION, TOLERANCE_S, LabelledSpike, as_read, label_spikes
from validation.trials import SPIKES_ONLY, analyse_clip, in_parallel

_EXAMPLES = 8
_EXAMPLE_FLANK_S = 0.5
_TRANSPLANT_FLANK_S = 0.4  # holds the slow wave that follows a spike
_TRANSPLANT_TAPER = 0.5
_TRANSPLANT_HEIGHTS_UV = (50, 100, 200, 400)
_TRANSPLANT_CONTACTS = 3
_SLOT_S = 5  # each of those contacts gets one spike in every slot


def _found(clip, spikes, **overrides):
    """Return a flag for each spike that says whether it was detected."""
    case = analyse_clip(clip, **SPIKES_ONLY, **overrides)
    expected = [spike.event(clip) for spike in spikes]
    return overlap_matrix(expected, detected_events(case, ("spike",))).any(axis=1)


def _cut_out(microvolts, spike, flank):
    return microvolts[spike.peak - flank : spike.peak + flank + 1, spike.contact]


def _draw_examples(row_of_axes, clip, spikes, found):
    """Draw spikes that are spread evenly over the list, so that nobody has chosen them."""
    microvolts = as_read(clip)
    flank = round(_EXAMPLE_FLANK_S * clip.rate_hz)
    chosen = np.unique(np.linspace(0, len(spikes) - 1, _EXAMPLES).astype(int))
    for axes, index in zip(row_of_axes, chosen, strict=False):
        spike = spikes[index]
        axes.plot(_cut_out(microvolts, spike, flank), "C0" if found[index] else "C3", linewidth=0.8)
        axes.set_title(f"{clip.names[spike.contact]}, {spike.height_uv:.0f} µV", fontsize=8)


def transplants(clip, spikes, rate_hz):
    """Return each spike's waveform at another sampling rate, tapered and with a height of 1."""
    microvolts = as_read(clip)
    flank = round(_TRANSPLANT_FLANK_S * clip.rate_hz)
    length = round((2 * flank + 1) * rate_hz / clip.rate_hz)
    taper = signal.windows.tukey(2 * flank + 1, _TRANSPLANT_TAPER)
    return [
        signal.resample(taper * _cut_out(microvolts, spike, flank), length) / spike.height_uv
        for spike in spikes
    ]


def _transplant_trial(patient, waveforms, height_uv, seed):
    clip = read_atlas(patient, "n2")
    rng = np.random.default_rng(seed)
    microvolts = clip.microvolts.copy()
    slot = round(_SLOT_S * clip.rate_hz)
    spikes = []
    for contact in rng.choice(len(clip.names), _TRANSPLANT_CONTACTS, replace=False):
        for slot_start in range(round(clip.rate_hz), len(microvolts) - slot, slot):
            waveform = waveforms[rng.integers(len(waveforms))]
            start = slot_start + rng.integers(slot - len(waveform))
            microvolts[start : start + len(waveform), contact] += height_uv * waveform
            spikes.append(LabelledSpike(contact, start + len(waveform) // 2, height_uv))
    return _found(replace(clip, microvolts=microvolts), spikes)


def _transplant_table(plan, labelled):
    patients = atlas_patients(plan)
    rate_hz = read_atlas(patients[0], "n2").rate_hz
    waveforms = []
    for clip, spikes in labelled:
        waveforms += transplants(clip, spikes, rate_hz)
    first_seed = plan.seeds(1)[0]
    heights_uv = (0, *_TRANSPLANT_HEIGHTS_UV)
    cells = []
    for height_uv in heights_uv:
        arguments = [
            (patient, waveforms, height_uv, seed)
            for seed, patient in enumerate(patients, first_seed)
        ]
        cells.append(share(np.concatenate(in_parallel(_transplant_trial, arguments))))
    headings = [f"{height_uv} µV" if height_uv else "Nothing added" for height_uv in heights_uv]
    return table(["Height", *headings], [["Found", *cells]])


def real_spikes(plan):
    """Recall on real spikes"""
    clips = {f"`{name}`": read_contacts(name) for name in (RIPPLELAB_SPIKING, SAMPLE_SEEG)}
    figure, grid = plt.subplots(len(clips), _EXAMPLES, figsize=(11, 3), layout="constrained")
    for axes in grid.flat:
        axes.set_axis_off()
    rows = []
    labelled = []
    for row_of_axes, (title, clip) in zip(grid, clips.items(), strict=True):
        spikes = label_spikes(clip)
        if not spikes:
            rows.append([title, "no spike meets the rule", "", ""])
            continue
        found = _found(clip, spikes)
        found_without_quality = _found(clip, spikes, quality__enabled=False)
        heights = median_and_range([spike.height_uv for spike in spikes], ".0f")
        rows.append([title, heights, share(found), share(found_without_quality)])
        labelled.append((clip, spikes))
        _draw_examples(row_of_axes, clip, spikes, found)
    headings = ["Recording", "Median height (range), µV", "Found", "With quality control off"]
    return f"""
These recordings have no expert marks, so the spikes are **model-labelled**, by a rule that shares nothing with the detector:
{CRITERION}.
A spike is found if one is reported on its contact within {1000 * TOLERANCE_S:g} ms. The rule takes only the clearest spikes, so it says
nothing of small ones, or of precision. `{SAMPLE_ECOG}` is left out, because there the rule picks the peaks of sharp rhythms.

{table(headings, rows)}

Evenly spaced examples, a row for each recording, {2 * _EXAMPLE_FLANK_S:g} s each. Red ones were missed.

{plan.save_figure(figure, "real-spikes", "Examples of the model-labelled spikes")}

The same spikes were scaled and added to N2 sleep of the {describe_patients(plan)}, one every {_SLOT_S} s on each of
{_TRANSPLANT_CONTACTS} contacts. Here their times are known.

{_transplant_table(plan, labelled)}
"""
