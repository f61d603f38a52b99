"""A recording's rows of `events.tsv`: stages and their placements, anaesthesia, and other marks."""

from collections.abc import Iterator

from ecogmon.case.anaesthesia import takes_effect_at
from ecogmon.case.export_labels import ExportedLabels
from ecogmon.case.folder import CaseFolder
from ecogmon.case.seizures import seizures_in
from ecogmon.case.stages import OPEN, Moment, Stage
from ecogmon.case.timeline import Timeline
from streamer.files.bids.operation_events import ELECTRODE_SEPARATOR
from streamer.files.bids.writer import BidsEvent

_UNMARKED_STAGES = Timeline([], recordings=1).stages  # what a reader assumes if no row says more


def events_of(
    case: CaseFolder, timeline: Timeline, labels: ExportedLabels, recording: int
) -> list[BidsEvent]:
    """Return the events. Those at one sample are in the order in which they must be read."""
    events = []
    needs_stage_rows = len(case.recordings) > 1 or timeline.stages != _UNMARKED_STAGES
    for stage in timeline.stages:
        if stage.recording == recording:
            events += labels.rows_before(stage)
            if needs_stage_rows:
                events.append(_stage_event(stage))
            events += _electrode_events(stage, timeline)
            events += labels.rows_in(stage)
    events += _anaesthesia_events(case, timeline, recording)
    for start, stop in seizures_in(timeline, recording):
        events.append(BidsEvent(start, start if stop == OPEN else stop, "seizure"))
    for mark in timeline.marks_of("artifact"):
        within = mark.within if mark.span else mark.recording
        start, stop = mark.span or (mark.sample, mark.sample + mark.length)
        if within == recording:
            events.append(BidsEvent(start, stop, "artifact", ",".join(mark.contacts), mark.text))
    for mark in timeline.marks_of("note"):
        within, start = _as_exported(takes_effect_at(mark), case)
        if within == recording:
            contacts = ",".join(mark.contacts)
            events.append(BidsEvent(start, start + mark.length, "note", contacts, mark.text))
    return events


def _as_exported(moment: Moment, case: CaseFolder) -> Moment:
    """Move a moment out of an empty recording, which is not exported, to the next one or the end."""
    exported = [index for index, recording in enumerate(case.recordings) if recording.rows]
    if moment.recording in exported:
        return moment
    later = [index for index in exported if index > moment.recording]
    return Moment(later[0], 0) if later else Moment(exported[-1], OPEN)


def _stage_event(stage: Stage) -> BidsEvent:
    return BidsEvent(
        stage.start,
        stage.stop,
        "stage",
        text=stage.name,
        phase=stage.phase,
        placement=stage.placement,
    )


def _electrode_events(stage: Stage, timeline: Timeline) -> Iterator[BidsEvent]:
    span = stage.start, stage.stop
    in_force = timeline.contact_marks.in_stage(stage)
    for electrode, rows, columns in in_force.layouts:
        yield BidsEvent(*span, "layout", text=f"{electrode}[{rows}x{columns}]", stage=stage.name)
    if in_force.connected is not None:
        electrodes = ELECTRODE_SEPARATOR.join(in_force.connected)
        yield BidsEvent(*span, "connected", text=electrodes, stage=stage.name)


def _anaesthesia_events(case: CaseFolder, timeline: Timeline, recording: int) -> list[BidsEvent]:
    events = []
    for since, agent, dose in timeline.doses:
        within, sample = _as_exported(since, case)
        if within == recording:
            events.append(BidsEvent(sample, sample, "anaesthesia", text=dose, agent=agent))
    return events
