"""The text of the Details tab: notices, notes, reasons, and what each stage found and left out."""

from display import comparison_wording, findings_wording, wording
from display.stage_pairs import StagePair, comparisons_of
from display.state import Status
from processors.summary import StageSummary, Summary

_MAX_LISTED_GAPS = 20
_MAX_LISTED_FINDINGS = 20


def details_text(status: Status, pair: StagePair | None = None) -> str:
    """Return titled sections of indented lines, without the sections that have nothing to say."""
    summary = status.summary
    sections = {
        "Notices": summary.notices,
        "Excluded now": wording.contacts_by_reason(status.excluded_now),
        "Notes": [f"{wording.clock(note.time_s)}  {note.text}" for note in summary.notes],
        "Anaesthesia": findings_wording.anaesthesia_log(summary.anaesthesia),
    }
    if pair:
        reasons = comparison_wording.reasons_once(summary, comparisons_of(summary, pair))
        sections[f"Comparison of {pair.baseline} to {pair.stage}"] = reasons
    for phase in summary.phases:
        if len(phase.stages) > 1:
            statements = findings_wording.phase_statements(phase, _MAX_LISTED_FINDINGS)
            sections[findings_wording.phase_heading(phase)] = [str(said) for said in statements]
    for stage in summary.stages:
        start, stop = map(wording.clock, summary.span_s(stage))
        title = f"Stage {stage.name}, {start} to {stop}, {stage.montage} montage"
        sections[title] = _stage_lines(stage) + _unavailable_lines(summary, stage)
    return "\n\n".join(
        "\n  ".join([title, *map(wording.without_commands, lines)])
        for title, lines in sections.items()
        if lines
    )


def _unavailable_lines(summary: Summary, stage: StageSummary) -> list[str]:
    return [f"Unavailable: {line}" for line in wording.unavailable_markers(summary, stage)]


def _stage_lines(stage: StageSummary) -> list[str]:
    lines = [findings_wording.circumstances(stage)]
    lines.extend(str(said) for said in findings_wording.statements(stage, _MAX_LISTED_FINDINGS))
    if stage.continuous_spiking:
        lines.append(findings_wording.run_details(stage.continuous_spiking))
    if stage.grid_moved:
        lines.append("The grid was moved before this stage.")
    exclusions = wording.contacts_by_reason(stage.excluded | stage.partly_excluded)
    lines.extend(f"Excluded {exclusion}" for exclusion in exclusions)
    for cause, seconds in stage.disturbed_s.items():
        lines.append(f"{seconds:.1f} s left out: {cause}")
    if screened := wording.screened_out(stage):
        lines.append(screened)
    lines.extend(f"Interference: {found.description}" for found in stage.interference)
    lines.extend(f"No data for {gap.duration_s:.1f} s" for gap in stage.gaps[:_MAX_LISTED_GAPS])
    if likeness := wording.likeness_to_amplitude([stage]):
        lines.append(likeness)
    lines.extend(wording.fast_ripple_network(stage.fast_ripple_network))
    return lines
