"""Check a person's review of one event against the events that there are, and word what it does."""

from contextlib import suppress
from dataclasses import dataclass

from configs.errors import InputError
from configs.text import listing
from ecogmon.case.confirmations import when
from ecogmon.case.event_reviews import LONGEST_EVENT_S, ReviewedEvent, best_match
from ecogmon.case.mark_checks import subject_of
from ecogmon.case.reviewed_store import REVIEW_REACH_S, ReviewedStore, was_searched
from ecogmon.engine.analysis import Analysis
from ecogmon.engine.recording_analysis import RecordingAnalysis
from ecogmon.engine.recording_pass import RecordingPass
from ecogmon.engine.stage_analysis import StageAnalysis
from ecogmon.engine.stage_summary import excluded_contacts
from processors.conditioner import QUALITY
from processors.events.kinds import EVENT_KINDS, EventKind
from processors.markers import MARKERS
from processors.quality.faults import Disturbance, Fault
from streamer.items import Mark

# A span of one sample is a time that was typed, perhaps from a confirmation, which shows tenths.
_TYPED_SLACK_S = 0.1


@dataclass(frozen=True)
class _Place:
    """Where the events come from that a mark may be of. Between stages, there is no `stage`."""

    recording: RecordingAnalysis
    stage: StageAnalysis | None
    recording_pass: RecordingPass
    store: ReviewedStore
    contact: int


def check_review(mark: Mark, analysis: Analysis, wait: bool) -> tuple[Mark, str]:
    """Return the mark on its event's own span, and a phrase that says what it does.

    Args:
        mark: An `accept`, `reject` or `add` with a kind, which the timeline has passed.
        analysis: The case, without the mark.
        wait: As for `CaseRun.mark`.

    Raises:
        InputError: There is no such event, or the mark would make one count where none can.
    """
    kind = EVENT_KINDS[mark.kind]
    span = range(*(mark.span or (0, 0)))
    recording = analysis.recordings[mark.within]
    try:
        _check_is_one_event(mark, span, recording)
        stages = [stage for stage in analysis.stages(wait) if stage.recording is recording]
        place = _place_of(mark, kind, recording, _stage_of(mark, kind, span, stages))
        if mark.action == "add" and len(span) == 1:
            span = range(span.start, span.start + place.recording_pass.samples_in(kind.typical_s))
        found = _find(place, kind, span)
        if found is None and mark.action != "add":
            raise InputError("there is none there. Give its contact and the time of its start")
        obstacle = _why_uncounted(place, found.frame if found else _frame_for(place, kind, span))
        is_new = found is None or (found.screened and not found.review)
        if obstacle and is_new and mark.action != "reject":
            raise InputError(f"{obstacle}, so it would not count")
    except InputError as error:
        refusal = f"Cannot {mark.action} {_described(mark, 'a', analysis)}: {error}."
        raise InputError(refusal) from error

    own_span = (found.event.start, found.event.stop) if found else (span.start, span.stop)
    mark = mark.model_copy(update={"span": own_span})
    phrase = f"{_verb(mark, found)} {_described(mark, 'the' if found else 'a', analysis)}"
    if found and mark.action == "add":
        phrase += ", which was there already"
    if obstacle and mark.action != "reject":
        phrase += f". It does not count: {obstacle}"
    elif found and found.is_above_band and mark.action != "reject":
        high_hz = place.recording_pass.pipeline.kinds[kind.name].band.high_hz
        phrase += f". It peaks above {high_hz:g} Hz, so only the fast-ripple network counts it"
    return mark, phrase


def _described(mark: Mark, article: str, analysis: Analysis) -> str:
    return f"{article} {subject_of(mark)} on {listing(mark.contacts)} {when(mark, analysis.time_s)}"


def _verb(mark: Mark, found: ReviewedEvent | None) -> str:
    if mark.action == "reject":
        return "Rejected"
    if found is None:
        return "Added"
    return "Accepted" if found.counts or found.is_above_band else "Restored"


def _check_is_one_event(mark: Mark, span: range, recording: RecordingAnalysis) -> None:
    if len(mark.contacts) > 1:
        raise InputError("an event is on one contact, or one bipolar pair. Name just that")
    if len(span) > recording.first_pass.samples_in(LONGEST_EVENT_S):
        raise InputError(f"none lasts over {LONGEST_EVENT_S:g} s. Give a shorter span")


def _stage_of(
    mark: Mark, kind: EventKind, span: range, stages: list[StageAnalysis]
) -> StageAnalysis | None:
    """Return the stage that holds a mark's start, or one that begins just after it and has its event.

    An event belongs to the step in which it was recognised, which may be the one after its start.
    """
    for stage in stages:
        if 0 < stage.stage.start - span.start <= stage.tallies.recording_pass.layout.step_samples:
            with suppress(InputError):  # its kind or its contact is not analysed there
                found = _find(_place_of(mark, kind, stage.recording, stage), kind, span)
                if found and found.frame.start >= stage.stage.start:
                    return stage
    holding = (stage for stage in stages if stage.stage.start <= span.start < stage.stage.stop)
    return next(holding, None)


def _place_of(
    mark: Mark, kind: EventKind, recording: RecordingAnalysis, stage: StageAnalysis | None
) -> _Place:
    recording_pass = stage.tallies.recording_pass if stage else recording.first_pass
    stores = stage.event_stores if stage else recording_pass.stores
    marker = next(spec.name for spec in MARKERS if kind.name in spec.maps)
    reason = recording_pass.pipeline.why_unavailable(marker, kind.name)
    if reason or marker not in stores:
        raise InputError(f"that kind is not looked for, as {reason or 'it is switched off'}")

    contacts = recording_pass.setup.analysed_contacts(mark.contacts)
    if not contacts:
        if pairs := recording_pass.setup.analysed_names(mark.contacts):
            raise InputError(f"events are found on bipolar pairs. Name one of: {listing(pairs)}")
        raise InputError(_left_out(stage, mark.contacts[0]))
    return _Place(recording, stage, recording_pass, stores[marker], min(contacts))


def _left_out(stage: StageAnalysis | None, name: str) -> str:
    if stage and (reason := excluded_contacts(stage).get(name)):
        return f"that contact is left out of stage {stage.stage.name} ({reason})"
    return "that contact is not analysed there"


def _find(place: _Place, kind: EventKind, span: range) -> ReviewedEvent | None:
    reach = place.recording_pass.samples_in(REVIEW_REACH_S)
    train = [
        reviewed
        for reviewed in place.store.candidates(span.start - reach, span.stop + reach)
        if (reviewed.event.kind, reviewed.event.contact) == (kind.name, place.contact)
    ]
    train.sort(key=lambda reviewed: reviewed.event.start)
    slack_s = _TYPED_SLACK_S if len(span) == 1 else kind.slack_s
    match = best_match(train, span, slack_s, place.recording_pass.layout.source_rate_hz)
    return None if match is None else train[match]


def _frame_for(place: _Place, kind: EventKind, span: range) -> range:
    """Return the frame in which an added event would count, if its contact was searched there."""
    if not place.recording.received.count(span.start, span.start + 1):
        raise InputError("there is no signal at that time")
    frame = place.store.frame_at(span.start)
    is_fresh = span.start >= place.store.detected.stored_until and not place.recording.is_finished
    if frame is None and is_fresh:
        raise InputError("that moment is still being analysed. Try again when more has arrived")
    if frame is None or not was_searched(frame, kind.name, place.contact):
        raise InputError(f"{_why_unsearched(place, span.start)}, so it would not count")
    return range(frame.start, frame.stop)


def _why_unsearched(place: _Place, sample: int) -> str:
    quality = place.recording_pass.stores[QUALITY].frame_at(sample)
    if quality and (fault := Fault(int(quality.maps["fault"][place.contact]))):
        return f"that contact is left out at that time ({fault.reason})"
    if quality and not quality.clean:
        disturbance = Disturbance(int(quality.maps["disturbance"][0]))
        return f"that time is not clean ({disturbance.reason})"
    return "that time was not searched"


def _why_uncounted(place: _Place, frame: range) -> str | None:
    """Say why no stage counts the contact's events in a frame that was searched, if none does."""
    if place.stage is None:
        return "that time is in no stage"
    stage = place.stage.stage
    if not place.stage.tallies.faults.good[place.contact]:
        return _left_out(place.stage, place.recording_pass.layout.contacts[place.contact])
    if frame.start < stage.start or frame.stop > stage.stop:
        return f"that time is on the very edge of stage {stage.name}"
    if place.stage.tallies.is_in_seizure(frame):
        return "that time is in a marked seizure"
    return None
