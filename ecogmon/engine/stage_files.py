"""A stage's files: an `.npz` for each marker, and its tables of events."""

import heapq
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from statistics import mode
from typing import NamedTuple

import numpy as np

from ecogmon.case.event_reviews import ReviewedEvent
from ecogmon.case.held_results import delete_results
from ecogmon.case.result_files import write_events, write_maps, write_screened
from ecogmon.case.reviewed_store import ReviewedStore
from ecogmon.engine.missing_maps import unavailable_maps_of
from ecogmon.engine.stage_analysis import StageAnalysis
from ecogmon.engine.stage_reviews import reviewed_events
from processors.conditioner import QUALITY
from processors.events.hfo import hfo_classes
from processors.events.kinds import HFO_KINDS
from processors.frames import ALL_CONTACTS, Event, Indices, ScreenedEvent
from processors.markers import SPIKES
from processors.quality.faults import Disturbance
from processors.summary import ScreenedTable
from streamer.held_files import FileInUseError

# One artifact may look like each of these in turn, so a run of them is reported as one.
_SUDDEN = (Disturbance.CAUTERY, Disturbance.STIMULATION, Disturbance.MOVEMENT, Disturbance.MUSCLE)


class _StepState(NamedTuple):
    disturbance: Disturbance
    start: int
    stop: int


def map_stores(analysis: StageAnalysis) -> dict[str, ReviewedStore]:
    """Return the frames of each `.npz` file, by the marker's name."""
    stores = {name: own.store for name, own in analysis.own_fits.items() if own.store}
    return stores | {QUALITY: analysis.tallies.recording_pass.stores[QUALITY]}


def write_marker_file(analysis: StageAnalysis, folder: Path, number: int, marker: str) -> str:
    """Write a marker's maps, and return the file's name. A stage's own never reaches a path."""
    name = f"stage-{number:02d}_{marker}.npz"
    layout = analysis.tallies.recording_pass.layout
    good = analysis.tallies.faults.good
    reasons = unavailable_maps_of(analysis, marker)
    with suppress(FileInUseError):  # here and below: it is written beside, and the summary says so
        write_maps(
            folder / name, map_stores(analysis)[marker], analysis.stage, layout, good, reasons
        )
    return name


def write_events_table(analysis: StageAnalysis, folder: Path, number: int) -> str:
    """Write the events that count and the artifacts, and return the file's name."""
    name = f"stage-{number:02d}_events.tsv"
    stage = analysis.stage
    stores = analysis.event_stores.values()
    by_marker = [store.counted(stage.start, stage.stop) for store in stores]
    events = _classed(analysis, heapq.merge(_artifacts(analysis), *by_marker, key=_start))
    tallies = analysis.tallies
    with suppress(FileInUseError):
        write_events(folder / name, events, tallies.recording_pass.layout, tallies.is_in_seizure)
    return name


def write_reviews_table(analysis: StageAnalysis, folder: Path, number: int) -> str:
    """Write every event that a person has reviewed, and return the file's name."""
    name = f"stage-{number:02d}_reviews.tsv"
    events = _classed(analysis, sorted(reviewed_events(analysis), key=_start))
    layout = analysis.tallies.recording_pass.layout
    with suppress(FileInUseError):
        write_events(
            folder / name, events, layout, analysis.tallies.is_in_seizure, with_reasons=True
        )
    return name


def write_screened_table(analysis: StageAnalysis, folder: Path, number: int) -> ScreenedTable:
    """Write the events that were screened out on the stage's own contacts, and count them."""
    name = f"stage-{number:02d}_screened.tsv"
    events = list(_screened(analysis))
    with suppress(FileInUseError):
        write_screened(folder / name, events, analysis.tallies.recording_pass.layout)
    counts = Counter(screened.reason for screened in events)
    return ScreenedTable(name, dict(sorted(counts.items())))


def delete_other_stage_files(folder: Path, in_use: Collection[str]) -> None:
    """Delete the files of stages that have been discarded or renumbered."""
    paths = (path for path in folder.glob("stage-[0-9][0-9]_*") if path.suffix in (".npz", ".tsv"))
    delete_results(folder, [path for path in paths if path.name not in in_use])


def _start(reviewed: ReviewedEvent) -> int:
    return reviewed.event.start


def _spike_starts(analysis: StageAnalysis) -> dict[int, Indices] | None:
    """Return each contact's spikes, or None if they were not looked for."""
    spikes = analysis.event_stores.get(SPIKES.name)
    if spikes is None:
        return None
    contacts = len(analysis.tallies.recording_pass.layout.contacts)
    starts: dict[int, list[int]] = {contact: [] for contact in range(contacts)}
    for spike in spikes.events(analysis.stage.start, analysis.stage.stop):
        starts[spike.contact].append(spike.start)
    return {contact: np.sort(own).astype(np.int64) for contact, own in starts.items()}


def _classed(analysis: StageAnalysis, events: Iterable[ReviewedEvent]) -> list[ReviewedEvent]:
    """Return the events that are on the stage's own contacts, each HFO classed by the spikes there."""
    good = analysis.tallies.faults.good
    own = [
        reviewed
        for reviewed in events
        if reviewed.event.contact == ALL_CONTACTS or good[reviewed.event.contact]
    ]
    spike_starts = _spike_starts(analysis)
    if spike_starts is None:
        return own
    hfo_names = {kind.name for kind in HFO_KINDS}
    places: dict[int, list[int]] = defaultdict(list)  # of each contact's HFOs
    for place, reviewed in enumerate(own):
        if reviewed.event.kind in hfo_names:
            places[reviewed.event.contact].append(place)
    rate_hz = analysis.recording.header.sampling_rate_hz
    for contact, on_contact in places.items():
        hfos = [own[place].event for place in on_contact]
        classes = hfo_classes(hfos, spike_starts[contact], rate_hz)
        for place, hfo, detail in zip(on_contact, hfos, classes, strict=True):
            own[place] = replace(own[place], event=replace(hfo, detail=detail))
    return own


def _screened(analysis: StageAnalysis) -> Iterator[ScreenedEvent]:
    stage = analysis.stage
    good = analysis.tallies.faults.good
    stores = analysis.event_stores.values()
    by_marker = [store.screened(stage.start, stage.stop) for store in stores]
    for screened in heapq.merge(*by_marker, key=lambda screened: screened.event.start):
        if good[screened.event.contact]:
            yield screened


def _artifacts(analysis: StageAnalysis) -> Iterator[ReviewedEvent]:
    """Yield each run of disturbed steps, its recovery time included, named for its commonest cause."""
    for _, group in groupby(_step_states(analysis), key=_kind_of_run):
        run = list(group)
        cause = mode(step.disturbance for step in run)
        if cause.is_artifact:
            event = Event("artifact", ALL_CONTACTS, run[0].start, run[-1].stop, detail=cause.reason)
            yield ReviewedEvent(event, range(run[0].start, run[0].stop))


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
