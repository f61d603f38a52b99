"""How much of a stage people have reviewed."""

from collections import Counter, defaultdict
from dataclasses import replace

from ecogmon.case.event_reviews import ReviewedEvent
from ecogmon.engine.stage_analysis import StageAnalysis
from processors.compare.rates import rate_of
from processors.findings import stands_out
from processors.summary import Finding, ReviewCounts

Findings = dict[str, list[Finding] | None]
Reviews = dict[str, dict[str, ReviewCounts]]


def reviewed_events(analysis: StageAnalysis) -> list[ReviewedEvent]:
    """Return those on the stage's own contacts, marker by marker."""
    stage = analysis.stage
    good = analysis.tallies.faults.good
    return [
        reviewed
        for store in analysis.event_stores.values()
        for reviewed in store.reviewed(stage.start, stage.stop)
        if good[reviewed.event.contact]
    ]


def review_counts(analysis: StageAnalysis) -> Reviews:
    """Count the reviews that bear on a stage's rates, by kind and contact."""
    outcomes: dict[tuple[str, int], Counter[str]] = defaultdict(Counter)
    for reviewed in reviewed_events(analysis):
        could_count = reviewed.counts or reviewed.counted_as_detected
        if could_count and not analysis.tallies.is_in_seizure(reviewed.frame):
            outcomes[reviewed.event.kind, reviewed.event.contact][reviewed.outcome] += 1

    names = analysis.tallies.recording_pass.layout.contacts
    reviews: Reviews = {}
    for (kind, contact), own in sorted(outcomes.items()):
        counts = ReviewCounts(own["accepted"], own["rejected"], own["restored"], own["added"])
        was_finding = _stood_out_as_detected(analysis, kind, contact, counts)
        reviews.setdefault(kind, {})[names[contact]] = replace(counts, was_finding=was_finding)
    return reviews


def with_reviewed(findings: Findings, reviews: Reviews) -> Findings:
    """Return the findings, each with the number of its events that a person has vouched for."""

    def told(kind: str, finding: Finding) -> Finding:
        counts = reviews.get(kind, {}).get(finding.contact, ReviewCounts())
        return replace(finding, reviewed=counts.kept)

    return {
        kind: None if found is None else [told(kind, finding) for finding in found]
        for kind, found in findings.items()
    }


def _stood_out_as_detected(
    analysis: StageAnalysis, kind: str, contact: int, counts: ReviewCounts
) -> bool:
    floors_per_min = analysis.tallies.recording_pass.pipeline.settings.findings.floors_per_min
    if kind not in floors_per_min:
        return False
    marker = next(name for name, store in analysis.event_stores.items() if kind in store.kinds)
    tally = analysis.own_fits[marker].fit.tally
    detected = int(tally.total(kind)[contact]) + counts.rejected - counts.restored - counts.added
    return stands_out(rate_of(detected, float(tally.minutes(kind)[contact])), floors_per_min[kind])
