"""The terminal view. Everything goes through `Text`, so that no name is ever read as markup."""

import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass

from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.text import Text

from display import comparison_wording, findings_wording, wording
from display.stage_pairs import comparisons_of, latest_comparisons, pairs_by_interest
from display.state import Phase, Status
from display.terminal_findings import findings_table, phase_block, stage_block
from display.terminal_tables import comparisons_block, ratings_table
from processors.resection.rating import Rating
from processors.summary import DISCLAIMER, Summary

_LOG_INTERVAL_S = 5.0
_REDRAWS_PER_S = 4
_LIVE_NOTICES = 3  # the live view shows no more, so that it fits on one screen


@dataclass(frozen=True)
class _LoggedState:
    """The parts of a status whose change is logged at once."""

    phase: Phase
    alarm_count: int
    is_recording: bool
    running_stage: str | None


class TerminalView:
    """Redraws in place on a terminal. In a log, it prints a line now and then and on any alarm."""

    def __init__(self, console: Console, live: Live | None) -> None:
        self._console = console
        self._live = live
        self._last_logged_s = 0.0
        self._logged_state: _LoggedState | None = None
        self._logged_topics: set[str] = set()

    def show(self, status: Status) -> None:
        if self._live:
            self._live.update(_live_view(status))
        else:
            self._log_new_notices(status.summary.notices)
            self._log_status_if_due(status)

    def _log_new_notices(self, notices: list[str]) -> None:
        for notice in notices:
            # A notice in which only a number has changed is not news.
            topic = "".join(character for character in notice if not character.isdigit())
            if topic not in self._logged_topics:
                self._logged_topics.add(topic)
                self._console.print(Text(f"Note: {notice}"), soft_wrap=True)

    def _log_status_if_due(self, status: Status) -> None:
        stage = status.running_stage
        state = _LoggedState(
            phase=status.phase,
            alarm_count=len(status.alarms),
            is_recording=status.is_recording,
            running_stage=stage.name if stage else None,
        )
        now_s = time.monotonic()
        if state != self._logged_state or now_s - self._last_logged_s > _LOG_INTERVAL_S:
            self._logged_state = state
            self._last_logged_s = now_s
            self._console.print(Text(_log_line(status)), soft_wrap=True)


@contextmanager
def terminal_view(console: Console) -> Iterator[TerminalView]:
    """Provide the view of a running case. What it drew in place is erased on leaving."""
    if not console.is_terminal:
        yield TerminalView(console, None)
        return
    with Live(console=console, transient=True, refresh_per_second=_REDRAWS_PER_S) as live:
        yield TerminalView(console, live)


def results_view(summary: Summary) -> RenderableType:
    """Return the results of a case, for printing when it ends."""
    parts: list[RenderableType] = [_title(summary)]
    parts.extend(stage_block(stage) for stage in summary.stages)
    parts.extend(findings_table(stage) for stage in summary.stages[-1:])
    parts.extend(phase_block(phase) for phase in summary.phases if len(phase.stages) > 1)
    parts.extend(_anaesthesia_lines(summary))
    parts.extend(_comparison_blocks(summary))
    for stage in summary.stages:
        lines = wording.contacts_by_reason(stage.excluded)
        parts.extend(Text(f"Excluded from {stage.name}: {line}") for line in lines)
    parts.extend(_notice_lines(summary.notices))
    parts.append(Text(DISCLAIMER, "dim"))
    return Group(*parts)


def ratings_view(ratings: Mapping[str, Rating], caption: str) -> RenderableType:
    """Return what-if ratings, given by the name of their method, above a caption."""
    return Group(ratings_table(ratings), Text(caption))


def _comparison_blocks(summary: Summary) -> list[RenderableType]:
    """Return every pair. Only the first has every reason and marker, as all do in the report."""
    blocks: list[RenderableType] = []
    for pair in pairs_by_interest(summary):
        shown = [
            comparison
            for comparison in comparisons_of(summary, pair)
            if comparison.calibrated or (comparison.d is not None and not blocks)
        ]
        reasons = comparison_wording.reasons_once(summary, shown, is_brief=bool(blocks))
        blocks += [Text(), comparisons_block(summary, shown, reasons)]
    if blocks:
        blocks.append(Text(_key_to_comparisons(summary), "dim"))
    return blocks


def _key_to_comparisons(summary: Summary) -> str:
    key = "A positive d means that the marker fell"
    if any(comparison.grid_moved for comparison in summary.comparisons):
        key += ", but across a move only that the tissue differs"
    if any(comparison.counted for comparison in summary.comparisons):
        key += ". Counts are on the contacts in both stages; earlier events on others are 'lost'"
    return f"{key}."


def _anaesthesia_lines(summary: Summary) -> list[Text]:
    log = findings_wording.anaesthesia_log(summary.anaesthesia)
    return [Text(f"Anaesthesia: {'; '.join(log)}")] if log else []


def _log_line(status: Status) -> str:
    parts = []
    if status.phase == "no data":
        parts.append("no data")
    parts.append(wording.stage_line(status))
    for stage in status.summary.stages[-1:]:
        elsewhere = findings_wording.elsewhere(status.summary, stage)
        parts.append(f"{findings_wording.line(stage)} {elsewhere}".rstrip())
    if comparisons := latest_comparisons(status.summary):
        first = comparisons[0]
        against = f"against {first.baseline}{', grid moved' if first.grid_moved else ''}"
        effect = wording.effect(first.d, first.ci)
        parts.append(f"{first.marker} d {effect} {first.verdict} ({against})")
    parts.extend(wording.health(status))
    parts.extend(status.alarms)
    return " | ".join(parts)


def _live_view(status: Status) -> RenderableType:
    summary = status.summary
    health_style = "bold red" if status.phase == "no data" else "dim"
    parts: list[RenderableType] = [
        _title(summary) + Text(f"  {wording.stage_line(status)}", "bold"),
        Text(" | ".join(wording.health(status)), health_style),
    ]
    parts.extend(Text(alarm, "bold white on red") for alarm in status.alarms)
    for stage in summary.stages[-1:]:
        parts.append(stage_block(stage))
        if elsewhere := findings_wording.elsewhere(summary, stage):
            parts.append(Text(elsewhere, "bold"))
        if stage.anaesthesia:
            parts.append(Text(f"Anaesthesia: {findings_wording.doses(stage.anaesthesia)}"))
    if comparisons := latest_comparisons(summary):
        calibrated = [comparison for comparison in comparisons if comparison.calibrated]
        reasons = comparison_wording.reasons_once(summary, calibrated, is_brief=True)
        parts.append(comparisons_block(summary, calibrated, reasons))
        parts.append(Text(_key_to_comparisons(summary), "dim"))
    parts.extend(_notice_lines(summary.notices[-_LIVE_NOTICES:]))
    parts.append(Text(f"Ctrl-C ends the case. {DISCLAIMER}", "dim"))
    return Group(*parts)


def _title(summary: Summary) -> Text:
    title = Text("ecogmon", "bold")
    if summary.simulated:
        return title + Text(" ") + Text(" SIMULATED ", "black on yellow")
    return title


def _notice_lines(notices: list[str]) -> list[Text]:
    return [Text(f"Note: {notice}", "yellow") for notice in notices]
