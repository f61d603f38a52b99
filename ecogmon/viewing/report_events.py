"""Choose the events and the stretch of signal that the report shows."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from display import findings_wording
from display.pictures import DetectedEvent, Heat, Review
from display.report.contents import ECOG_PAGE_S, EVENTS_PER_PAGE
from processors.summary import Finding, MarkedSpan, StageSummary, Summary

_MOST_FINDINGS = 4 * EVENTS_PER_PAGE  # each close-up takes a read of the recording
_MOST_PER_FINDING = 4  # a row of the page
_TYPICAL_PER_STAGE = 3


class FindingEvents(NamedTuple):
    """A finding, and its clearest events."""

    stage: StageSummary
    finding: Finding
    events: list[DetectedEvent]


def clearest_events(
    summary: Summary, counted: Mapping[str, Sequence[DetectedEvent]]
) -> list[FindingEvents]:
    """Return the findings in order of importance, each with as many events as fill one page.

    The first finding of every kind in every stage comes before the second of any.

    Args:
        summary: The results.
        counted: By the name of a stage, the events that count in it.
    """
    ranked = []
    for stage in reversed(summary.stages):
        by_source: dict[tuple[str, str], list[DetectedEvent]] = {}
        for event in sorted(counted[stage.name], key=_clarity, reverse=True):
            by_source.setdefault((event.kind.name, event.contact), []).append(event)
        for kind in findings_wording.KINDS:
            for rank, finding in enumerate(stage.findings.get(kind.name) or []):
                if events := by_source.get((kind.name, finding.contact)):
                    ranked.append((rank, FindingEvents(stage, finding, events)))
    ranked.sort(key=lambda entry: entry[0])
    most = min(max(EVENTS_PER_PAGE // max(len(ranked), 1), 1), _MOST_PER_FINDING)
    return [found._replace(events=found.events[:most]) for _, found in ranked[:_MOST_FINDINGS]]


def typical_hfos(counted: Sequence[DetectedEvent]) -> list[DetectedEvent]:
    """Return HFOs spread evenly over a stage's amplitudes: typical ones, not just the best."""
    hfos = [event for event in counted if event.kind.is_hfo and math.isfinite(event.amplitude_uv)]
    hfos.sort(key=lambda event: event.amplitude_uv, reverse=True)
    count = min(len(hfos), _TYPICAL_PER_STAGE)
    return [hfos[int((part + 0.5) * len(hfos) / count)] for part in range(count)]


def page_around(time_s: float, span_s: tuple[float, float]) -> tuple[float, float]:
    """Return the page of ECoG that has a time nearest its middle, and stays within a stage's span."""
    start_s, stop_s = span_s
    first_s = max(min(round(time_s - ECOG_PAGE_S / 2), stop_s - ECOG_PAGE_S), start_s)
    return first_s, min(first_s + ECOG_PAGE_S, stop_s)


def cleanest_time_s(heat: Heat, seizures: Sequence[MarkedSpan] = ()) -> float:
    """Return the middle of the page with the most known values, and of several the most central."""
    known = np.isfinite(heat.values).sum(axis=1)
    times_s = heat.start_s + heat.bin_s * (np.arange(len(known)) + 0.5)
    for seizure in seizures:
        known[(times_s >= seizure.start_s) & (times_s < seizure.stop_s)] = 0
    bins = min(math.ceil(ECOG_PAGE_S / heat.bin_s), len(known))
    totals = np.convolve(known, np.ones(bins, dtype=int), mode="valid")
    middles_s = heat.start_s + heat.bin_s * (np.flatnonzero(totals == totals.max()) + bins / 2)
    return float(middles_s[np.abs(middles_s - (heat.start_s + heat.stop_s) / 2).argmin()])


def _clarity(event: DetectedEvent) -> tuple[bool, float]:
    """Put a person's word before size. An event that was added has no measured size."""
    is_confirmed = event.review in (Review.ACCEPTED, Review.ADDED)
    return is_confirmed, event.amplitude_uv if math.isfinite(event.amplitude_uv) else 0.0
