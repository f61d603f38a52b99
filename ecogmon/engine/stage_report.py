"""A stage's part of the summary, and its files."""

import heapq
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from statistics import mode

import numpy as np

from ecogmon.case import results
from ecogmon.engine.labels import contacts_named
from ecogmon.engine.stage_results import MAX_FAULTY_SHARE, StageResults
from processors.compare.study import draw_blocks
from processors.frames import Event, Floats
from processors.hfo.bands import BANDS
from processors.markers import MARKERS, MarkerSpec
from processors.pipeline import QUALITY
from processors.quality.faults import Disturbance, Fault
from processors.summary import StageSummary

_HIGHEST = 5
_SUDDEN = (Disturbance.CAUTERY, Disturbance.STIMULATION, Disturbance.MOVEMENT)


def summarise(each: StageResults, grid_moved: bool, files: dict[str, str]) -> StageSummary:
    stage, recording, pipeline = each.stage, each.recording, each.pipeline
    rate_hz, good = recording.header.sampling_rate_hz, each.good()
    samples, gaps = recording.received(stage.start, stage.stop)
    own = {spec.name: each.own_fit(spec) for spec in MARKERS}
    means = {name: fit.levels() for name, (fit, _, _) in own.items()}
    hfo = own["hfo"][0]
    excluded, partly_excluded = _exclusions(each)
    noise_uv = each.quality.typical_levels()[1][good]
    noise_uv = noise_uv[np.isfinite(noise_uv)]
    too_slow = {
        band.name: f"it needs a sampling rate of at least {band.min_rate_hz:g} Hz"
        for band in BANDS
        if rate_hz < band.min_rate_hz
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
        hfo={name: hfo.rates(name) for name in hfo.tally.spec.maps},
        unavailable=pipeline.unavailable | too_slow,
        files=files,
    )


def write_files(each: StageResults, folder: Path, number: int) -> dict[str, str]:
    """Write the stage's files, and return their names. The stage's own name never reaches a path."""
    span, good, layout = (each.stage.start, each.stage.stop), each.good(), each.recording.layout
    stores = {spec.name: store for spec in MARKERS if (store := each.own_fit(spec)[1])}
    found = [
        (event for _, event in store.events(*span) if good[event.contact])
        for store in stores.values()
    ]
    stores[QUALITY] = each.recording.stores[QUALITY]
    files = {name: f"stage-{number:02d}_{name}.npz" for name in stores}
    for name, store in stores.items():
        results.write_maps(folder / files[name], store, span, layout, good)
    files["events"] = f"stage-{number:02d}_events.tsv"
    events = heapq.merge(_artifacts(each), *found, key=lambda event: event.start)
    results.write_events(folder / files["events"], events, layout)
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
            yield from np.split(rows[spec.headline][:, good], breaks)

    return draw_blocks(runs(), seed)


def _step(starts: Floats) -> float:
    return float(np.diff(starts).min()) if len(starts) > 1 else 0.0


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
