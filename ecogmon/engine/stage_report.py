"""A stage's part of the summary, and its files."""

import heapq
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from statistics import mode

import numpy as np

from ecogmon.case import result_files
from ecogmon.case.frame_store import FrameStore
from ecogmon.engine.labels import contacts_named
from ecogmon.engine.stage_results import MAX_FAULTY_SHARE, StageResults
from processors.compare.evidence import Fit
from processors.compare.study import draw_blocks
from processors.events.kinds import EVENT_KINDS
from processors.events.screening import hfo_class
from processors.fast_ripple_network import describe_network
from processors.fragility import MIN_CONTACTS
from processors.frames import Event, Floats
from processors.markers import SPECS, MarkerSpec
from processors.pipeline import QUALITY
from processors.quality.faults import Disturbance, Fault
from processors.source_sink import indices_of
from processors.summary import FastRippleNetwork, SourceSinkPlace, StageSummary

_HIGHEST = 5
_SUDDEN = (Disturbance.CAUTERY, Disturbance.STIMULATION, Disturbance.MOVEMENT)


def summarise(each: StageResults, grid_moved: bool) -> StageSummary:
    stage, recording, pipeline = each.stage, each.recording, each.pipeline
    rate_hz, good = recording.header.sampling_rate_hz, each.good()
    samples, gaps = recording.received(stage.start, stage.stop)
    own = {spec.name: each.own_fit(spec) for spec in pipeline.specs}
    fits = {name: fit for name, (fit, _, _) in own.items()}
    means = {
        view.name: fits[spec.name].levels(view.map)
        for spec in pipeline.specs
        for view in spec.views
    }
    hfo, spikes = fits.get("hfo"), fits.get("spikes")
    excluded, partly_excluded = _exclusions(each)
    noise_uv = each.quality.typical_levels()[1][good]
    noise_uv = noise_uv[np.isfinite(noise_uv)]
    switched_off = {
        name: f"it is switched off ({name}.enabled)" for name in SPECS if name not in fits
    }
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
        samples=samples,
        clean_s=each.quality.clean_s,
        channels=np.array(recording.layout.contacts)[good].tolist(),
        excluded=recording.selection.excluded | excluded,
        partly_excluded=partly_excluded,
        labels={name: sorted(labels) for name, labels in each.labels.items()},
        grid_moved=grid_moved,
        gaps=gaps,
        disturbed_s=each.quality.disturbed_s(),
        suppression_ratio=each.quality.suppression_ratio,
        noise_floor_uv=float(np.median(noise_uv)) if len(noise_uv) else None,
        refitting=any(awaited for _, _, awaited in own.values()),
        highest={
            marker: heapq.nlargest(
                _HIGHEST, (n for n in levels if levels[n] > 0), levels.__getitem__
            )
            for marker, levels in means.items()
        },
        means=means,
        hfo={name: hfo.rates(name) if hfo else None for name in SPECS["hfo"].maps},
        spikes=spikes.rates("spike") if spikes else None,
        source_sink=_source_sink(fits["source_sink"]) if "source_sink" in fits else None,
        fast_ripple_network=_network(each, hfo)
        if hfo and not pipeline.why_not("hfo", "fast_ripple")
        else None,
        unavailable=switched_off | pipeline.unavailable | pipeline.too_slow_for,
        files={},
    )


def write_files(each: StageResults, folder: Path, number: int) -> dict[str, str]:
    """Write the stage's files, and return their names. The stage's own name never reaches a path."""
    span, good, layout = (each.stage.start, each.stage.stop), each.good(), each.recording.layout
    stores = {spec.name: store for spec in each.pipeline.specs if (store := each.own_fit(spec)[1])}
    found = _detected(each, dict(stores))
    stores[QUALITY] = each.recording.stores[QUALITY]
    files = {name: f"stage-{number:02d}_{name}.npz" for name in stores}
    for name, store in stores.items():
        result_files.write_maps(folder / files[name], store, span, layout, good)
    files["events"] = f"stage-{number:02d}_events.tsv"
    events = heapq.merge(_artifacts(each), *found, key=lambda event: event.start)
    result_files.write_events(folder / files["events"], events, layout)
    return files


def study_blocks(each: StageResults, spec: MarkerSpec, seed: int) -> list[Floats]:
    """Return random blocks of consecutive clean windows."""
    store, good = each.own_fit(spec)[1], each.good()

    def runs() -> Iterator[Floats]:
        for rows in store.rows.read(each.stage.start, each.stage.stop) if store else ():
            rows = rows[rows["clean"]]  # noqa: PLW2901
            breaks = (
                np.flatnonzero(rows["start"][1:] > rows["start"][:-1] + _step(rows["start"])) + 1
            )
            yield from np.split(rows[spec.views[0].map][:, good], breaks)

    return draw_blocks(runs(), seed)


def _step(starts: Floats) -> float:
    return float(np.diff(starts).min()) if len(starts) > 1 else 0.0


def _source_sink(fit: Fit) -> dict[str, SourceSinkPlace] | None:
    model = fit.tally.mean_model()
    known = np.flatnonzero(fit.chosen & np.isfinite(model.diagonal()))
    if len(known) < MIN_CONTACTS:
        return None
    # Two contacts that were never good together have no estimate, and count as unconnected.
    rows = indices_of(np.nan_to_num(model[np.ix_(known, known)])).T.tolist()
    return {
        fit.contacts[at]: SourceSinkPlace(*row)
        for at, row in zip(known.tolist(), rows, strict=True)
    }


def _network(each: StageResults, fit: Fit) -> FastRippleNetwork:
    names, pipeline = fit.contacts, each.pipeline
    onsets = {
        names[at]: train for at, train in sorted(fit.tally.fastest_onsets.items()) if fit.chosen[at]
    }
    zones = {
        zone: {
            names[at]
            for name, has in each.labels.items()
            if zone in has
            for at in contacts_named(name, pipeline)
        }
        for zone in ("onset", "resected")
    }
    minutes = dict(zip(names, fit.tally.minutes("fast_ripple").tolist(), strict=True))
    places = dict(zip(onsets, pipeline.geometry.coordinates_mm(list(onsets)), strict=True))
    return describe_network(onsets, minutes, places, zones, each.has_ended)


def _detected(each: StageResults, stores: dict[str, FrameStore]) -> list[Iterator[Event]]:
    """Return each marker's events, with every HFO classed by the spikes of its contact."""
    span, good, recording = (each.stage.start, each.stage.stop), each.good(), each.recording
    spikes = defaultdict(list)
    for _, spike in stores["spikes"].events(*span) if "spikes" in stores else ():
        spikes[spike.contact].append(spike.start)

    def classed(store: FrameStore) -> Iterator[Event]:
        for _, event in store.events(*span):
            if good[event.contact] and not recording.is_rejected(event):
                is_classed = EVENT_KINDS[event.kind].is_hfo and "spikes" in stores
                rate_hz = recording.header.sampling_rate_hz
                yield (
                    replace(event, detail=hfo_class(event, spikes[event.contact], rate_hz))
                    if is_classed
                    else event
                )

    return list(map(classed, stores.values()))


def _exclusions(each: StageResults) -> tuple[dict[str, str], dict[str, str]]:
    """Return the reasons for the contacts left out of the stage, and of parts of it."""
    over_cavity = {
        at
        for name, labels in each.labels.items()
        if "cavity" in labels
        for at in contacts_named(name, each.pipeline)
    }
    wholly, partly = {}, {}
    codes, shares = each.faults()
    for at in np.flatnonzero(shares).tolist():
        name = each.recording.layout.contacts[at]
        reason = "over the resection cavity" if at in over_cavity else Fault(codes[at]).reason
        if shares[at] > MAX_FAULTY_SHARE:
            wholly[name] = reason
        else:
            partly[name] = f"{reason}, {max(shares[at], 0.01):.0%} of the time"
    return wholly, partly


def _artifacts(each: StageResults) -> Iterator[Event]:
    """Yield each run of disturbed steps, its recovery time included, named for its commonest cause."""
    steps = (
        step
        for rows in each.recording.stores[QUALITY].rows.read(each.stage.start, each.stage.stop)
        for step in zip(
            rows["disturbance"][:, 0].tolist(),
            rows["start"].tolist(),
            rows["stop"].tolist(),
            strict=True,
        )
    )
    for _, group in groupby(steps, key=lambda step: step[0] if step[0] not in _SUDDEN else -1):
        run = list(group)
        if (cause := Disturbance(int(mode(step[0] for step in run)))).is_artifact:
            yield Event("artifact", -1, run[0][1], run[-1][2], detail=cause.reason)
