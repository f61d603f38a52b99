"""The sentences that only the report has."""

from datetime import datetime
from statistics import median

from configs.names import natural_key
from configs.text import counted
from display import comparison_wording, wording
from display.report.leading_stages import reported_pair, stage_tags, with_short_names
from display.stage_pairs import compared_pairs, comparisons_of
from processors.summary import MarkedSpan, StageSummary, Summary

NOTHING_TO_COMPARE = "There is nothing to compare: that takes two stages."


def started(summary: Summary) -> str:
    """Return `2026-03-14 09:30`, or nothing if the time was not stored."""
    try:
        return f"{datetime.fromisoformat(summary.started_at or ''):%Y-%m-%d %H:%M}"
    except ValueError:
        return summary.started_at or ""


def duration(seconds: float) -> str:
    """Return `0:04`, or `120 ms` for what that would give as nothing."""
    return wording.clock(round(seconds)) if seconds >= 1 else f"{1000 * seconds:.3g} ms"


def marked_span(span: MarkedSpan) -> str:
    """Return `0:10 to 0:14 artifact on G1, G2`."""
    contacts = f" on {', '.join(span.contacts)}" if span.contacts else ""
    return f"{wording.clock(span.start_s)} to {wording.clock(span.stop_s)} {span.action}{contacts}"


def resected(summary: Summary) -> str:
    """Name the resected contacts of each placement, since a name means other tissue in another."""
    tags = stage_tags(summary)
    by_placement: dict[str, list[StageSummary]] = {}
    for stage in summary.stages:
        by_placement.setdefault(stage.placement, []).append(stage)
    parts = []
    for stages in by_placement.values():
        contacts = {
            name
            for stage in stages
            for name, labels in stage.labels.items()
            if "resected" in labels
        }
        place = f" (as placed in {tags[stages[0].name]})" if len(by_placement) > 1 else ""
        if contacts:
            parts.append(", ".join(sorted(contacts, key=natural_key)) + place)
    return f"{'; '.join(parts)}." if parts else "No contact was labelled resected."


def fragility(summary: Summary) -> str:
    """Give the comparison that the report leads with, and its reasons."""
    pair = reported_pair(summary)
    if pair is None:
        return NOTHING_TO_COMPARE
    comparison = comparisons_of(summary, pair)[0]
    # Its reason comes last, where a full page would cut it off.
    caveat = "; the anaesthesia changed too" if comparison.anaesthesia_changed else ""
    effect = comparison_wording.effect_in_words(comparison)
    parts = [
        f"From {pair.baseline} to {pair.stage}: {effect}{caveat}.",
        *comparison.reasons,
    ]
    if len(compared_pairs(summary)) > 1:
        parts.append("The appendix compares the other stages.")
    return with_short_names(summary, " ".join(parts))


def most_fragile(stage: StageSummary) -> str:
    """Name the contacts that are nearer to the most fragile than to the median one."""
    means = stage.means.get("fragility")
    if not means:
        return "unavailable"
    usual = median(means.values())
    halfway = (usual + max(means.values())) / 2
    highest = [name for name in stage.highest.get("fragility", []) if means[name] >= halfway]
    return f"{', '.join(f'{name} {means[name]:.2f}' for name in highest)}; median {usual:.2f}"


def left_out(summary: Summary, stage: StageSummary) -> list[str]:
    """Return a line for each thing that a stage's results leave out, and then what was kept."""
    origin_s = summary.recordings[stage.recording - 1].origin_s
    lines = [
        *wording.contacts_by_reason(stage.excluded),
        *wording.contacts_by_reason(stage.partly_excluded),
        *(f"{cause}: {duration(seconds)} in all" for cause, seconds in stage.disturbed_s.items()),
        *(
            f"no data: {duration(gap.duration_s)}, from {wording.fine_clock(origin_s + gap.start_s)}"
            for gap in stage.gaps
        ),
        *wording.unavailable_markers(summary, stage),
        wording.screened_out(stage),
        f"Kept: {counted(len(stage.channels), 'contact')}, for {wording.clock(stage.clean_s)}",
        *(f"Interference in what was kept: {found.description}" for found in stage.interference),
    ]
    return [line for line in lines if line]
