"""People's artifacts and all seizures, on the case's clock."""

from collections.abc import Iterator, Sequence

from ecogmon.case.seizures import seizure_spans, seizures_in
from ecogmon.case.stages import OPEN
from ecogmon.case.timeline import Timeline
from processors.summary import MarkedSpan, RecordingSummary
from streamer.items import Header

_MAX_SPANS = 500  # of each action: the summary is sent five times a second, whatever a sender marks


def marked_spans(
    timeline: Timeline, recordings: Sequence[RecordingSummary], headers: Sequence[Header]
) -> list[MarkedSpan]:
    """Return them in time order, each as far as its recording has got. Of too many, the latest."""

    def timed(action: str, index: int, samples: range, contacts: Sequence[str] = ()) -> MarkedSpan:
        recording = recordings[index]
        start_s, stop_s = (
            recording.origin_s + min(sample / headers[index].sampling_rate_hz, recording.duration_s)
            for sample in (samples.start, samples.stop)
        )
        return MarkedSpan(action, start_s, stop_s, list(contacts))

    artifacts = [
        timed("artifact", mark.within, range(*mark.span), mark.contacts)
        for mark in timeline.marks_of("artifact")
        if mark.span and mark.within < len(recordings)
    ]
    seizures = [
        timed("seizure", index, samples)
        for index in range(len(recordings))
        for samples in _seizures(timeline, index)
    ]
    spans = artifacts[-_MAX_SPANS:] + seizures[-_MAX_SPANS:]
    begun = (span for span in spans if span.start_s < span.stop_s)
    return sorted(begun, key=lambda span: span.start_s)


def _seizures(timeline: Timeline, recording: int) -> Iterator[range]:
    """Yield each seizure. One whose end is not known lasts as long as rates leave it out."""
    seizures = seizures_in(timeline, recording)
    stages = [stage for stage in timeline.stages if stage.recording == recording]
    for start, stop in seizures:
        if stop != OPEN:
            yield range(start, stop)
            continue
        ends = (
            min(span.stop, stage.stop)
            for stage in stages
            for span in seizure_spans(timeline, stage)
            if span.start == start
        )
        yield range(start, max(ends, default=start + 1))
