"""Findings as words, the same in every display. They describe, and never advise."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from configs.names import OUTSIDE_THE_SKULL
from configs.stage_names import FIRST_PHASE
from configs.text import listing
from display import wording
from processors.events.kinds import FAST_RIPPLE, RIPPLE, SPIKE, EventKind
from processors.quality.faults import Fault
from processors.summary import (
    Anaesthesia,
    ContinuousSpiking,
    Finding,
    MarkedSpan,
    PhaseSummary,
    ReviewCounts,
    Search,
    StageSummary,
    Summary,
)

KINDS = (FAST_RIPPLE, SPIKE, RIPPLE)  # in the order of their weight with readers
TABLE_HEADINGS = ("Contact", "Count", "Per min (95% interval)", "By quarter", "On spikes")
OLDER_VERSION = "unknown, as an older version analysed this case. For them: ecogmon analyze CASE"
MOST_CONTACTS = 4  # in a line, unless the caller has room for another number
_NO_TISSUE = (*OUTSIDE_THE_SKULL, Fault.NOT_CONNECTED.reason)  # such channels hide no finding
_SMALLEST_SHARE = 0.01  # a smaller one would be rounded to none


class Statement(NamedTuple):
    """What is said of one subject, such as `Fast ripples`: `G18 (20), G19 (18)`.

    Attributes:
        kind: None for continuous spiking, and for findings as a whole.
        is_finding: Whether the text names contacts that stand out.
    """

    subject: str
    text: str
    kind: EventKind | None = None
    is_finding: bool = False

    def __str__(self) -> str:
        return f"{self.subject}: {self.text}"


def heading(stage: StageSummary) -> str:
    """Return `Findings in pre`, or after a resection `Remaining in post`."""
    return f"{lead_word(stage.phase)} {in_stage(stage)}"


def in_stage(stage: StageSummary) -> str:
    """Return `in pre`, or `in stage all` since `in all` would be misread."""
    return f"in {stage.name}" if stage.marked else f"in stage {stage.name}"


def circumstances(stage: StageSummary) -> str:
    """Return `phase 2, placement A, 3:24 clean`, and the seizures and contacts left out."""
    parts = []
    if stage.phase is not None:
        parts.append(f"phase {stage.phase}")
    if stage.placement:
        parts.append(f"placement {stage.placement}")
    parts.append(f"{wording.clock(stage.clean_s)} clean")
    if stage.seizure_s:
        parts.append(f"{wording.clock(max(round(stage.seizure_s), 1))} of seizure left out")
    if unsearched := unsearched_contacts(stage):
        parts.append(f"without {listing(unsearched, MOST_CONTACTS)}")
    return ", ".join(parts)


def unsearched_contacts(stage: StageSummary) -> list[str]:
    """Return the contacts that were left out although they lay on tissue."""
    return [name for name, why in stage.excluded.items() if why not in _NO_TISSUE]


def statements(stage: StageSummary, most: int = MOST_CONTACTS) -> list[Statement]:
    """Return continuous spiking, if there is any, and then a statement for each kind of event."""
    if not stage.findings:
        return [Statement("Findings", OLDER_VERSION)]
    of_kinds = [_kind_statement(stage, kind, most) for kind in KINDS]
    if stage.continuous_spiking:
        return [_spiking_statement(stage.continuous_spiking, most), *of_kinds]
    return of_kinds


def line(stage: StageSummary, most: int = MOST_CONTACTS) -> str:
    """Return all of a stage's findings in one line, for a log."""
    if not stage.findings:
        return f"Findings in {stage.name}: {OLDER_VERSION}"
    subjects_by_text: dict[str, list[str]] = {}
    for said in statements(stage, most):
        subjects_by_text.setdefault(said.text, []).append(said.subject)
    sentences = [
        f"{', '.join(subjects).capitalize()} {text}." for text, subjects in subjects_by_text.items()
    ]
    if stage.seizure_s:
        sentences.append("A marked seizure is left out.")
    return f"{heading(stage)}: {' '.join(sentences)}"


def seizures_in(summary: Summary, stages: Sequence[StageSummary]) -> list[MarkedSpan]:
    """Return the marked seizures that reach into any of some stages."""
    spans_s = [summary.span_s(stage) for stage in stages]
    return [
        span
        for span in summary.marked_spans
        if span.action == "seizure"
        and any(span.start_s < stop_s and start_s < span.stop_s for start_s, stop_s in spans_s)
    ]


def elsewhere(summary: Summary, stage: StageSummary) -> str:
    """Name the phase's other stages that have findings, so that a quiet one is not taken for all."""
    others = [
        other.name
        for other in summary.stages
        if other.name != stage.name and other.phase == stage.phase and kinds_by_contact(other)
    ]
    return f"Phase {stage.phase} also has findings in {listing(others)}." if others else ""


def review_state(stage: StageSummary) -> str:
    """Say how far a person has reviewed the findings' events: `12 of 38 reviewed, 3 rejected`.

    The total includes the rejected events, so that it stays the same during a review. A finding
    that the rejections have removed is named, and so are changes on contacts that are no finding.
    """
    standing = _counts_of_findings(stage)
    reviews = {
        (kind, contact): counts
        for kind in KINDS
        for contact, counts in stage.reviews.get(kind.name, {}).items()
    }
    of_findings = [counts for key, counts in reviews.items() if key in standing]
    others = {key: counts for key, counts in reviews.items() if key not in standing}
    rejected = sum(counts.rejected for counts in of_findings)
    seen = sum(counts.kept for counts in of_findings) + rejected
    total = sum(standing.values()) + rejected

    parts = []
    if seen:
        share = "all" if seen == total else f"{seen} of {total}"
        parts.append(", ".join([f"{share} reviewed", *_review_changes(of_findings)]))
    elif standing or not others:
        parts.append("not reviewed")
    changes = _review_changes(list(others.values()))
    if standing and changes:
        parts.append(f"on other contacts {', '.join(changes)}")
    elif others and not standing:
        seen = sum(counts.kept + counts.rejected for counts in others.values())
        parts.append(", ".join([f"{seen} reviewed", *changes]))
    if removed := [key for key, counts in others.items() if counts.was_finding]:
        names = (f"{wording.plural(kind).lower()} {contact}" for kind, contact in removed)
        parts.append(f"removed by review: {listing(names, MOST_CONTACTS)}")
    return "; ".join(parts)


def run_details(spiking: ContinuousSpiking) -> str:
    """Say how fast and how long the runs of spikes are, and how much of each contact's time they take."""
    shares = (f"{contact} {_percent(share)}" for contact, share in spiking.contacts.items())
    return (
        f"Runs of about {spiking.frequency_hz:.1f} spikes a second, the longest of "
        f"{spiking.longest_s:.0f} s. Share of the time: {listing(shares)}."
    )


def table_row(finding: Finding) -> tuple[str, ...]:
    """Return the cells under `TABLE_HEADINGS`."""
    low, high = finding.ci
    return (
        finding.contact,
        str(finding.count),
        f"{finding.rate_per_min:.1f} ({low:.1f} to {high:.1f})",
        "/".join(str(count) for count in finding.quarters),
        wording.UNKNOWN if finding.on_spikes is None else str(finding.on_spikes),
    )


def kinds_by_contact(stage: StageSummary) -> dict[str, list[EventKind]]:
    """Return the kinds for which each contact stands out. Continuous spiking counts as spikes."""
    kinds: dict[str, list[EventKind]] = {}
    for kind in KINDS:
        contacts = {finding.contact for finding in stage.findings.get(kind.name) or []}
        if kind is SPIKE and stage.continuous_spiking:
            contacts.update(stage.continuous_spiking.contacts)
        for contact in contacts:
            kinds.setdefault(contact, []).append(kind)
    return kinds


def phase_heading(phase: PhaseSummary) -> str:
    """Return `Findings in phase 1: 1A, 1B; 7:02 clean`."""
    return (
        f"{lead_word(phase.phase)} in phase {phase.phase}: {listing(phase.stages)}; "
        f"{wording.clock(phase.clean_s)} clean"
    )


def phase_statements(phase: PhaseSummary, most: int = MOST_CONTACTS) -> list[Statement]:
    """Return what the stages of a phase found. Each contact is named with its stage."""
    of_kinds = [_phase_statement(phase, kind, most) for kind in KINDS]
    if phase.continuous_spiking:
        stages = f"in {listing(phase.continuous_spiking)}"
        return [Statement("Continuous spiking", stages, is_finding=True), *of_kinds]
    return of_kinds


def doses(anaesthesia: Sequence[Anaesthesia]) -> str:
    """Return `propofol 4 mg/kg/h, remifentanil`, as they were typed."""
    return ", ".join(f"{given.agent} {given.dose}".strip() for given in anaesthesia)


def anaesthesia_log(anaesthesia: Sequence[Anaesthesia]) -> list[str]:
    """Return a line for each change, such as `12:30 propofol off`."""
    return [f"{wording.clock(given.time_s)} {doses([given])}" for given in anaesthesia]


def _counts_of_findings(stage: StageSummary) -> dict[tuple[EventKind, str], int]:
    """Return the events of each kind on each contact that stands out, by a rate or by its runs."""
    counts = {
        (kind, finding.contact): finding.count
        for kind in KINDS
        for finding in stage.findings.get(kind.name) or []
    }
    if stage.continuous_spiking and stage.spikes:
        for contact in stage.continuous_spiking.contacts:
            counts[SPIKE, contact] = stage.spikes[contact].count
    return counts


def _review_changes(reviews: Sequence[ReviewCounts]) -> list[str]:
    totals = {
        "rejected": sum(counts.rejected for counts in reviews),
        "restored": sum(counts.restored for counts in reviews),
        "added": sum(counts.added for counts in reviews),
    }
    return [f"{total} {change}" for change, total in totals.items() if total]


def lead_word(phase: int | None) -> str:
    return "Remaining" if _is_after_resection(phase) else "Findings"


def spiking_subject(spiking: ContinuousSpiking) -> str:
    return "Rhythmic spiking" if spiking.is_rhythmic else "Continuous spiking"


def counted_contact(stage: StageSummary, finding: Finding) -> str:
    """Return `G18 (20)`."""
    return f"{finding.contact} ({finding.count}{_if_resected(stage, finding)})"


def _spiking_statement(spiking: ContinuousSpiking, most: int) -> Statement:
    subject = spiking_subject(spiking)
    contacts = listing(spiking.contacts, most)
    return Statement(subject, f"{contacts}; {_percent(spiking.share)} of the time", None, True)


def _kind_statement(stage: StageSummary, kind: EventKind, most: int) -> Statement:
    subject = wording.plural(kind)
    findings = stage.findings.get(kind.name)
    if findings is None:
        return Statement(subject, f"not looked for: {why_not_searched(stage, kind)}", kind)
    if not findings:
        return Statement(subject, _nothing_stands_out(stage.searched.get(kind.name)), kind)
    counts = (counted_contact(stage, found) for found in findings)
    return Statement(subject, listing(counts, most), kind, is_finding=True)


def _if_resected(stage: StageSummary, finding: Finding) -> str:
    """Say so where events remain on a contact that is labelled resected."""
    is_labelled = "resected" in stage.labels.get(finding.contact, ())
    return ", marked resected" if is_labelled and _is_after_resection(stage.phase) else ""


def _is_after_resection(phase: int | None) -> bool:
    return phase is not None and phase > FIRST_PHASE


def why_not_searched(stage: StageSummary, kind: EventKind) -> str:
    marker = "hfo" if kind.is_hfo else "spikes"
    if reason := stage.unavailable.get(kind.name) or stage.unavailable.get(marker):
        return reason
    # A detector needs some seconds of clean signal to set its thresholds, before it searches.
    amount = "too little" if stage.clean_s and stage.channels else "no"
    return f"{amount} clean signal{' so far' if stage.running else ''}"


def _nothing_stands_out(search: Search | None) -> str:
    """Say how much could have been missed. The limit is rounded up, so that it stays one."""
    if search is None or search.under_per_min is None:
        return "no contact stands out"
    searched = wording.clock(search.clean_s)
    limit = f"under {math.ceil(10 * search.under_per_min) / 10:.1f} a minute"
    if not search.other_events:
        return f"none in {searched}; {limit}"
    return f"{search.other_events} in {searched}, no contact stands out; each {limit}"


def _phase_statement(phase: PhaseSummary, kind: EventKind, most: int) -> Statement:
    findings = phase.findings.get(kind.name)
    if findings is None:
        return Statement(wording.plural(kind), "not looked for", kind)
    counts = (f"{found.contact} in {found.stage} ({found.count})" for found in findings)
    text = listing(counts, most) or "no contact stands out"
    if stages := phase.not_searched.get(kind.name):
        text += f"; not looked for in {listing(stages)}"
    return Statement(wording.plural(kind), text, kind, is_finding=bool(findings))


def _percent(share: float) -> str:
    return f"{share:.0%}" if share >= _SMALLEST_SHARE else f"under {_SMALLEST_SHARE:.0%}"
