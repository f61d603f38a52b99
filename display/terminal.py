"""The terminal view. Everything goes through `Text`, so that no name is ever read as markup."""

import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass

from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.text import Text

from display import wording
from display.stage_pairs import latest_comparisons
from display.state import Phase, Status
from display.terminal_tables import comparisons_table, ratings_table, stages_table
from processors.resection.rating import Rating
from processors.summary import DISCLAIMER, Summary

_LOG_INTERVAL_S = 5.0
_REDRAWS_PER_S = 4
# The live view shows no more than these, so that it fits on one screen.
_LIVE_STAGES_AFTER_BASELINE = 2
_LIVE_COMPARISONS = 2
_LIVE_NOTICES = 3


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
    parts: list[RenderableType] = [_title(summary), stages_table(summary.stages)]
    if summary.comparisons:
        informative = [
            comparison
            for comparison in summary.comparisons
            if comparison.calibrated or comparison.d is not None
        ]
        parts.append(comparisons_table(summary, informative))
    for stage in summary.stages:
        lines = wording.contacts_by_reason(stage.excluded)
        parts.extend(Text(f"Excluded from {stage.name}: {line}") for line in lines)
    parts.extend(_notice_lines(summary.notices))
    parts.append(Text(DISCLAIMER, "dim"))
    return Group(*parts)


def ratings_view(ratings: Mapping[str, Rating], caption: str) -> RenderableType:
    """Return what-if ratings, given by the name of their method, above a caption."""
    return Group(ratings_table(ratings), Text(caption))


def _log_line(status: Status) -> str:
    parts = []
    if status.phase == "no data":
        parts.append("no data")
    parts.append(wording.stage_line(status))
    if comparisons := latest_comparisons(status.summary):
        first = comparisons[0]
        parts.append(f"{first.marker} d {wording.effect(first.d, first.ci)} {first.verdict}")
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
    baseline = summary.stages[:1]
    later_stages = summary.stages[1:]
    parts.append(stages_table(baseline + later_stages[-_LIVE_STAGES_AFTER_BASELINE:]))
    if comparisons := latest_comparisons(summary):
        parts.append(comparisons_table(summary, comparisons[:_LIVE_COMPARISONS]))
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
