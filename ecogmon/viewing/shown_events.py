"""A stretch's events as displays take them, each saying so if its stage does not count it."""

from collections.abc import Iterator

from display.pictures import DetectedEvent
from ecogmon.case.event_reviews import ReviewedEvent
from ecogmon.case.stages import OPEN
from ecogmon.engine.stored_case import Stretch
from processors.events.kinds import EventKind
from processors.pipeline import Pipeline
from processors.summary import StageSummary, Summary

_Stages = list[tuple[StageSummary, range]]  # each with its samples


def shown_events(
    summary: Summary, recording: int, stretch: Stretch, counted_only: bool
) -> Iterator[DetectedEvent]:
    """Yield the events, marker by marker. `counted_only` is as far as screens and reviews decide."""
    recording_pass = stretch.recording_pass
    layout = recording_pass.layout
    described = summary.recordings[recording]
    origin_s = described.origin_s
    samples_in = recording_pass.samples_in
    stages = [
        (
            stage,
            range(samples_in(stage.start_s), OPEN if stage.running else samples_in(stage.stop_s)),
        )
        for stage in summary.stages
        if stage.recording == recording + 1
    ]
    seizures = [
        range(samples_in(span.start_s - origin_s), samples_in(span.stop_s - origin_s))
        for span in summary.marked_spans
        if span.action == "seizure"
    ]
    for reviewed in stretch.events(counted_only):
        event = reviewed.event
        contact = layout.contacts[event.contact]
        stage = _stage_holding(reviewed.frame, stages)
        yield DetectedEvent(
            kind=_kind_of(reviewed, recording_pass.pipeline),
            contact=contact,
            start_s=origin_s + event.start / layout.source_rate_hz,
            stop_s=origin_s + event.stop / layout.source_rate_hz,
            recording=recording,
            span=(event.start, event.stop),
            amplitude_uv=event.amplitude_uv,
            peak_hz=event.peak_hz,
            screened=reviewed.screened,
            review=reviewed.review,
            left_out=_why_left_out(contact, reviewed, stages, seizures),
            stage=stage.name if stage else "",
        )


def _kind_of(reviewed: ReviewedEvent, pipeline: Pipeline) -> EventKind:
    """Return an event's kind, with the band in which it was found."""
    widened = pipeline.network_band.widened
    if widened and reviewed.is_above_band:
        return widened
    return pipeline.kinds[reviewed.event.kind]


def _stage_holding(frame: range, stages: _Stages) -> StageSummary | None:
    for stage, samples in stages:
        if samples.start <= frame.start and frame.stop <= samples.stop:
            return stage
    return None


def _why_left_out(
    contact: str, reviewed: ReviewedEvent, stages: _Stages, seizures: list[range]
) -> str:
    if any(_overlap(reviewed.frame, seizure) for seizure in seizures):
        return "in a marked seizure"
    stage = _stage_holding(reviewed.frame, stages)
    if stage and contact in stage.excluded:
        return f"on a contact that is left out ({stage.excluded[contact]})"
    if stage is None and any(reviewed.event.start in samples for _, samples in stages):
        return "on the very edge of a stage"
    return ""


def _overlap(first: range, second: range) -> bool:
    return first.start < second.stop and second.start < first.stop
