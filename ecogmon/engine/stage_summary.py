"""A stage's part of `summary.json`."""

import heapq
from dataclasses import replace

import numpy as np

from ecogmon.case.connected import connected_channels
from ecogmon.case.electrodes import NOT_CONNECTED
from ecogmon.case.labels import exclusion_reason, names_with
from ecogmon.engine.missing_maps import unavailable_in
from ecogmon.engine.stage_analysis import StageAnalysis
from ecogmon.engine.stage_reviews import review_counts, with_reviewed
from processors.bands import Band
from processors.compare.fit import Fit
from processors.events.kinds import FAST_RIPPLE, SPIKE
from processors.fast_ripple_network import describe_network
from processors.findings import stage_findings
from processors.fragility import MIN_CONTACTS
from processors.interference.lines import stage_interference
from processors.markers import AMPLITUDE, FRAGILITY, HFO, SOURCE_SINK, SPIKES
from processors.pipeline import Pipeline
from processors.quality.faults import Fault
from processors.rank_correlation import rank_correlation
from processors.source_sink import indices_of
from processors.summary import FastRippleNetwork, Gap, SourceSinkPlace, StageSummary
from streamer.items import Label

_HIGHEST_CONTACTS = 5
_SMALLEST_SHOWN_SHARE = 0.01  # a brief fault must not read as "0% of the time"
_ZONES: tuple[Label, ...] = ("onset", "resected")


def summarise_stage(analysis: StageAnalysis, grid_moved: bool) -> StageSummary:
    """Describe a stage whose own fits are planned. Its `files` are left empty."""
    stage = analysis.stage
    recording = analysis.recording
    tallies = analysis.tallies
    pipeline = tallies.recording_pass.pipeline
    rate_hz = recording.header.sampling_rate_hz
    fits = {name: planned.fit for name, planned in analysis.own_fits.items()}
    means = {
        view.name: fits[spec.name].means(view.map) for spec in pipeline.specs for view in spec.views
    }
    hfo = fits.get(HFO.name)
    spikes = fits.get(SPIKES.name)
    found = stage_findings(spikes, hfo, pipeline.settings.findings, rate_hz)
    reviews = review_counts(analysis)
    excluded = excluded_contacts(analysis)
    return StageSummary(
        name=stage.name,
        recording=stage.recording + 1,
        start_s=stage.start / rate_hz,
        stop_s=min(stage.stop, recording.position) / rate_hz,
        marked=stage.marked,
        running=not recording.is_finished and stage.stop > recording.position,
        sampling_rate_hz=rate_hz,
        montage=pipeline.montage.name,
        mains_hz=None if pipeline.mains_hz is None else list(pipeline.mains_hz),
        samples=recording.received.count(stage.start, stage.stop),
        clean_s=tallies.quality.clean_s,
        channels=tallies.good_contacts,
        excluded=excluded,
        connected=connected_channels(analysis.setup.pipeline.layout.contacts, excluded),
        partly_excluded=_partly_excluded(analysis),
        labels={name: sorted(labels) for name, labels in analysis.labels.items()},
        grid_moved=grid_moved,
        gaps=[
            Gap(start / rate_hz, (stop - start) / rate_hz)
            for start, stop in recording.received.gaps(stage.start, stage.stop)
        ],
        disturbed_s=tallies.quality.disturbed_s(),
        suppression_ratio=tallies.quality.suppression_ratio,
        noise_floor_uv=_noise_floor_uv(analysis),
        refitting=analysis.has_pending_results,
        highest={view: _highest(means) for view, means in means.items()},
        means=means,
        hfo={name: hfo.rates(name) if hfo else None for name in HFO.maps},
        spikes=spikes.rates(SPIKE.name) if spikes else None,
        source_sink=_source_sink(fits.get(SOURCE_SINK.name)),
        fast_ripple_network=_fast_ripple_network(analysis, hfo),
        unavailable=unavailable_in(analysis),
        files={},
        interference=stage_interference(
            tallies.spectra.spectrum, tallies.good_contacts, _event_bands(pipeline)
        ),
        fragility_amplitude_correlation=rank_correlation(
            means.get(FRAGILITY.name, {}), means.get(AMPLITUDE.name, {})
        ),
        findings=with_reviewed(found.findings, reviews),
        searched=found.searched,
        continuous_spiking=found.continuous_spiking,
        seizure_s=max((fit.tally.seizure_s for fit in fits.values()), default=0.0),
        reviews=reviews,
    )


def _event_bands(pipeline: Pipeline) -> list[Band]:
    kinds = [*pipeline.kinds.values(), pipeline.network_band.widened]
    return [kind.band for kind in kinds if kind]


def _highest(means: dict[str, float]) -> list[str]:
    above_zero = [name for name, mean in means.items() if mean > 0]
    return heapq.nlargest(_HIGHEST_CONTACTS, above_zero, key=lambda name: means[name])


def _noise_floor_uv(analysis: StageAnalysis) -> float | None:
    tallies = analysis.tallies
    noise_uv = tallies.quality.typical_levels().noise_uv[tallies.faults.good]
    noise_uv = noise_uv[np.isfinite(noise_uv)]
    return float(np.median(noise_uv)) if len(noise_uv) else None


def excluded_contacts(analysis: StageAnalysis) -> dict[str, str]:
    """Return the reason for each channel that is left out: by the settings, a fault or a label."""
    setup = analysis.setup
    excluded = dict(setup.selection.excluded)

    faults = analysis.tallies.faults
    for index in np.flatnonzero(~faults.good).tolist():
        name = analysis.tallies.recording_pass.layout.contacts[index]
        excluded[name] = Fault(faults.commonest[index]).reason

    # A second pass does not have these contacts at all, so they are named from the whole setup.
    labels_of_contact: dict[int, set[Label]] = {}
    for name, labels in analysis.labels.items():
        for index in setup.contacts_named([name]):
            labels_of_contact.setdefault(index, set()).update(labels)
    for index, labels in sorted(labels_of_contact.items()):
        if reason := exclusion_reason(labels):
            excluded[setup.pipeline.layout.contacts[index]] = reason
    unplugged = analysis.unplugged + setup.analysed_names(analysis.unplugged)
    return excluded | dict.fromkeys(unplugged, NOT_CONNECTED)


def _partly_excluded(analysis: StageAnalysis) -> dict[str, str]:
    faults = analysis.tallies.faults
    reasons = {}
    for index in np.flatnonzero(faults.good & (faults.shares > 0)):
        name = analysis.tallies.recording_pass.layout.contacts[index]
        share = max(faults.shares[index], _SMALLEST_SHOWN_SHARE)
        reasons[name] = f"{Fault(faults.commonest[index]).reason}, {share:.0%} of the time"
    return reasons


def _source_sink(fit: Fit | None) -> dict[str, SourceSinkPlace] | None:
    if fit is None:
        return None
    model = fit.tally.mean_model()
    known = np.flatnonzero(fit.chosen & np.isfinite(model.diagonal()))
    if len(known) < MIN_CONTACTS:
        return None
    # Two contacts that were never good together have no estimate, and count as unconnected.
    places = indices_of(np.nan_to_num(model[np.ix_(known, known)])).T.tolist()
    return {
        fit.contacts[index]: SourceSinkPlace(*place)
        for index, place in zip(known, places, strict=True)
    }


def _fast_ripple_network(analysis: StageAnalysis, hfo: Fit | None) -> FastRippleNetwork | None:
    setup = analysis.tallies.recording_pass.setup
    if hfo is None or setup.pipeline.why_unavailable(HFO.name, FAST_RIPPLE.name):
        return None
    names = hfo.contacts
    onsets = {
        names[index]: train
        for index, train in sorted(hfo.tally.network_onsets.items())
        if hfo.chosen[index]
    }
    zones: dict[str, set[str]] = {
        zone: {names[index] for index in setup.contacts_named(names_with(analysis.labels, zone))}
        for zone in _ZONES
    }
    minutes = dict(zip(names, hfo.tally.minutes(FAST_RIPPLE.name).tolist(), strict=True))
    places = dict(zip(onsets, setup.pipeline.geometry.coordinates_mm(list(onsets)), strict=True))
    network = describe_network(onsets, minutes, places, zones, analysis.tallies.has_ended)
    band = setup.pipeline.network_band
    return replace(network, band_hz=(band.peaks.low_hz, band.peaks.high_hz), band_note=band.note)
