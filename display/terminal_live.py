"""The view of a running case, fitted to the terminal, which would cut off whatever is too long."""

from rich.text import Text

from display import comparison_wording, findings_wording, following_wording, wording
from display.stage_pairs import latest_comparisons
from display.state import Status
from display.terminal_brief import title
from display.terminal_comparisons import comparison_lines
from display.terminal_findings import stage_phrases
from display.terminal_reasons import reason_lines, reasons_of
from display.terminal_text import cut_to_line, paragraph, wrapped
from processors.summary import DISCLAIMER, StageSummary, Summary

_CONTACTS_OF_EARLIER_STAGE = 2  # for each kind, so that its one line has room for all the kinds


def live_lines(status: Status, width: int, height: int) -> list[Text]:
    """Return the present, every stage, the newest comparison, and as many notes as there is room for."""
    summary = status.summary
    head = _present(status, width)
    newest = _newest_stage(summary, width)
    foot = wrapped(f"Ctrl-C ends the case. {DISCLAIMER}", width, "dim")
    room = height - len(head) - len(newest) - len(foot)
    earlier = _earlier_stages(summary.stages[:-1], width, room)
    room -= len(earlier)

    notes: list[Text] = []
    for notice in reversed(summary.notices):
        note = wrapped(f"Note: {notice}", width)
        if len(notes) + len(note) > room:
            break
        notes = note + notes
    return head + earlier + newest + notes + foot


def _present(status: Status, width: int) -> list[Text]:
    stage_line = Text(wording.stage_line(status), "bold")
    lines = paragraph([title(status.summary), stage_line], width)
    health_style = "bold red" if status.phase == "no data" else "dim"
    if status.following and status.phase != "no data":
        health_style = "bold"  # it has the delay
    lines += wrapped(" | ".join(following_wording.health(status)), width, health_style)
    for alarm in status.alarms:
        lines += wrapped(alarm, width, "bold white on red")
    return lines


def _newest_stage(summary: Summary, width: int) -> list[Text]:
    if not summary.stages:
        return []
    stage = summary.stages[-1]
    lines = paragraph(stage_phrases(stage), width)
    if elsewhere := findings_wording.elsewhere(summary, stage):
        lines += wrapped(elsewhere, width, "bold")
    if stage.anaesthesia:
        lines += wrapped(f"Anaesthesia: {findings_wording.doses(stage.anaesthesia)}", width)
    if calibrated := [one for one in latest_comparisons(summary) if one.calibrated]:
        reasons = reasons_of(
            one for one in calibrated if not (one.counted and comparison_wording.is_judged(one))
        )
        lines += comparison_lines(summary, calibrated, reasons, width)
        lines += reason_lines(reasons, width)
    return lines


def _earlier_stages(stages: list[StageSummary], width: int, room: int) -> list[Text]:
    """Return them as fully as there is room for: whole, in a line each, or by name."""
    whole = [line for stage in stages for line in paragraph(stage_phrases(stage), width)]
    if len(whole) <= room // 2:  # the rest is for the notes
        return whole
    if len(stages) <= room:
        phrases = (stage_phrases(stage, _CONTACTS_OF_EARLIER_STAGE) for stage in stages)
        return [cut_to_line(Text(" ").join(of_stage), width) for of_stage in phrases]
    with_findings = [stage.name for stage in stages if findings_wording.kinds_by_contact(stage)]
    others = [stage.name for stage in stages if stage.name not in with_findings]
    groups = {"Earlier, with findings": with_findings, "Other earlier stages": others}
    sentences = [Text(f"{words}: {', '.join(names)}.") for words, names in groups.items() if names]
    return paragraph(sentences, width)
