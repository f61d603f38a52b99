"""The terminal view. Everything goes through `Text`, so that no name is ever read as markup."""

import math
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass

from rich.cells import cell_len
from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.text import Text

from display import comparison_wording, findings_wording, following_wording, rating_wording, wording
from display.stage_pairs import comparisons_of, latest_comparisons, pairs_by_interest
from display.state import Phase, Status
from display.terminal_brief import BriefResults, title
from display.terminal_comparisons import comparison_lines, key_lines
from display.terminal_findings import phase_block, stage_block
from display.terminal_live import live_lines
from display.terminal_reasons import reason_lines, reasons_of
from display.terminal_tables import ratings_table
from processors.resection.rating import Rating
from processors.summary import DISCLAIMER, Summary

_LOG_INTERVAL_S = 5.0
_REDRAWS_PER_S = 4
_USUAL_WIDTH = 80
_BRIEF_LINES = 27  # with the progress bar above them, two stages take under 30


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
        self._logged_findings: dict[str, str] = {}  # by stage

    def show(self, status: Status) -> None:
        if self._live:
            width, height = self._console.size
            self._live.update(Group(*live_lines(status, width, height)))
        else:
            self._log_new_notices(status.summary.notices)
            self._log_earlier_stages(status.summary)
            self._log_status_if_due(status)

    def _log_new_notices(self, notices: list[str]) -> None:
        for notice in notices:
            # A notice in which only a number has changed is not news.
            topic = "".join(character for character in notice if not character.isdigit())
            if topic not in self._logged_topics:
                self._logged_topics.add(topic)
                self._console.print(Text(f"Note: {notice}"), soft_wrap=True)

    def _log_earlier_stages(self, summary: Summary) -> None:
        """Log each stage once it has a successor, and again if a mark changes its findings."""
        for stage in summary.stages[:-1]:
            line = findings_wording.line(stage)
            if self._logged_findings.get(stage.name) != line:
                self._logged_findings[stage.name] = line
                self._console.print(Text(line), soft_wrap=True)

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
    with Live(
        console=console,
        transient=True,
        refresh_per_second=_REDRAWS_PER_S,
        redirect_stdout=False,  # or a warning in the engine would wait for a paused terminal
        redirect_stderr=False,
    ) as live:
        yield TerminalView(console, live)


def brief_view(summary: Summary, width: int, closing_words: str = "") -> RenderableType:
    """Return the results of a case for printing when it ends, with room left for what follows."""
    closing_lines = math.ceil(cell_len(closing_words) / width)  # the terminal breaks it anywhere
    return Group(*BriefResults(summary, width).lines(_BRIEF_LINES - closing_lines))


def results_view(summary: Summary, width: int = _USUAL_WIDTH) -> RenderableType:
    """Return all the results of a case, however long that is."""
    parts: list[RenderableType] = [title(summary)]
    parts.extend(stage_block(stage) for stage in summary.stages)
    parts.extend(phase_block(phase) for phase in summary.phases if len(phase.stages) > 1)
    if log := findings_wording.anaesthesia_log(summary.anaesthesia):
        parts.append(Text(f"Anaesthesia: {'; '.join(log)}"))
    parts.extend(_all_comparisons(summary, width))
    for stage in summary.stages:
        lines = wording.contacts_by_reason(stage.excluded)
        parts.extend(Text(f"Excluded from {stage.name}: {line}") for line in lines)
    parts.extend(Text(f"Note: {notice}") for notice in summary.notices)
    parts.append(Text(DISCLAIMER, "dim"))
    return Group(*parts)


def ratings_view(ratings: Mapping[str, Rating], caption: str) -> RenderableType:
    """Return what-if ratings, given by the name of their method, above a caption."""
    notes = rating_wording.notes(ratings.values())
    return Group(ratings_table(ratings), Text(f"{caption} {notes}".rstrip()))


def _all_comparisons(summary: Summary, width: int) -> list[Text]:
    pairs = [comparisons_of(summary, pair) for pair in pairs_by_interest(summary)]
    reasons = reasons_of(comparison for pair in pairs for comparison in pair)
    lines = []
    for comparisons in pairs:
        lines += [Text(), *comparison_lines(summary, comparisons, reasons, width)]
    return lines + reason_lines(reasons, width) + key_lines(summary.comparisons, width)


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
        parts.append(f"{first.marker} {comparison_wording.effect_in_words(first)} ({against})")
    parts.extend(following_wording.health(status))
    parts.extend(status.alarms)
    return " | ".join(parts)
