"""A stage's files: an `.npz` for each marker, and its tables of events."""

import heapq
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from statistics import mode
from typing import NamedTuple

from ecogmon.case.frame_store import FrameStore
from ecogmon.case.result_files import write_events, write_maps, write_screened
from ecogmon.engine.stage_analysis import StageAnalysis
from processors.conditioner import QUALITY
from processors.events.hfo import hfo_class
from processors.events.kinds import EVENT_KINDS
from processors.frames import ALL_CONTACTS, Event, ScreenedEvent
from processors.markers import SPIKES
from processors.quality.faults import Disturbance
from processors.summary import ScreenedTable

# One artifact may look like each of these in turn, so a run of them is reported as one.
_SUDDEN = (Disturbance.CAUTERY, Disturbance.STIMULATION, Disturbance.MOVEMENT, Disturbance.MUSCLE)


class _StepState(NamedTuple):
    disturbance: Disturbance
    start: int
    stop: int


def write_stage_files(analysis: StageAnalysis, folder: Path, number: int) -> dict[str, str]:
    """Write the files, and return their names. A stage's own name never reaches a path."""
    recording_pass = analysis.tallies.recording_pass
    good = analysis.tallies.faults.good
    stores = {name: own.store for name, own in analysis.own_fits.items() if own.store}
    prefix = f"stage-{number:02d}"

    def is_in_seizure(event: Event) -> bool:
        return any(event.start in span for span in analysis.tallies.seizures)

    files = {}
    for name, store in (stores | {QUALITY: recording_pass.stores[QUALITY]}).items():
        files[name] = f"{prefix}_{name}.npz"
        write_maps(folder / files[name], store, analysis.stage, recording_pass.layout, good)

    files["events"] = f"{prefix}_events.tsv"
    spike_starts = _spike_starts(analysis, stores.get(SPIKES.name))
    detected = [_detected(analysis, store, spike_starts) for store in stores.values()]
    events = heapq.merge(_artifacts(analysis), *detected, key=lambda event: event.start)
    write_events(folder / files["events"], events, recording_pass.layout, is_in_seizure)
    return files


def write_screened_table(analysis: StageAnalysis, folder: Path, number: int) -> ScreenedTable:
    """Write the events that were screened out on the stage's own contacts, and count them."""
    name = f"stage-{number:02d}_screened.tsv"
    write_screened(folder / name, _screened(analysis), analysis.tallies.recording_pass.layout)
    counts = Counter(screened.reason for screened in _screened(analysis))
    return ScreenedTable(name, dict(sorted(counts.items())))


def delete_other_stage_files(folder: Path, in_use: Collection[str]) -> None:
    """Delete the files of stages that have been discarded or renumbered."""
    for path in folder.glob("stage-[0-9][0-9]_*"):
        if path.name not in in_use and path.suffix in (".npz", ".tsv"):
            path.unlink()


def _spike_starts(
    analysis: StageAnalysis, spikes: FrameStore | None
) -> dict[int, list[int]] | None:
    """Return each contact's spikes, or None if they were not looked for."""
    if spikes is None:
        return None
    starts = defaultdict(list)
    for spike in spikes.events(analysis.stage.start, analysis.stage.stop):
        starts[spike.contact].append(spike.start)
    return starts


def _detected(
    analysis: StageAnalysis, store: FrameStore, spike_starts: dict[int, list[int]] | None
) -> Iterator[Event]:
    """Yield a marker's events on the stage's own contacts, each HFO classed by the spikes there."""
    good = analysis.tallies.faults.good
    rate_hz = analysis.recording.header.sampling_rate_hz
    for event in store.events(analysis.stage.start, analysis.stage.stop):
        if not good[event.contact]:
            continue
        if EVENT_KINDS[event.kind].is_hfo and spike_starts is not None:
            yield replace(event, detail=hfo_class(event, spike_starts[event.contact], rate_hz))
        else:
            yield event


def _screened(analysis: StageAnalysis) -> Iterator[ScreenedEvent]:
    stage = analysis.stage
    good = analysis.tallies.faults.good
    stores = [own.store for own in analysis.own_fits.values() if own.store]
    by_marker = [store.screened(stage.start, stage.stop) for store in stores]
    for screened in heapq.merge(*by_marker, key=lambda screened: screened.event.start):
        if good[screened.event.contact]:
            yield screened


def _artifacts(analysis: StageAnalysis) -> Iterator[Event]:
    """Yield each run of disturbed steps, its recovery time included, named for its commonest cause."""
    for _, group in groupby(_step_states(analysis), key=_kind_of_run):
        run = list(group)
        cause = mode(step.disturbance for step in run)
        if cause.is_artifact:
            yield Event("artifact", ALL_CONTACTS, run[0].start, run[-1].stop, detail=cause.reason)


def _kind_of_run(step: _StepState) -> Disturbance:
    return _SUDDEN[0] if step.disturbance in _SUDDEN else step.disturbance


def _step_states(analysis: StageAnalysis) -> Iterator[_StepState]:
    quality = analysis.tallies.recording_pass.stores[QUALITY]
    for rows in quality.rows(analysis.stage.start, analysis.stage.stop):
        codes = rows["disturbance"][:, 0].astype(int).tolist()
        for code, start, stop in zip(
            codes, rows["start"].tolist(), rows["stop"].tolist(), strict=True
        ):
            yield _StepState(Disturbance(code), start, stop)
