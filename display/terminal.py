"""The terminal view. Everything goes through `Text`, so that no name is ever read as markup."""

import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from rich import box
from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.table import Table
from rich.text import Text

from display import wording
from display.state import Status, latest_comparisons
from processors.resection.rating import Rating
from processors.summary import DISCLAIMER, Comparison, StageSummary, Summary

_LINE_EVERY_S = 5.0


class TerminalView:
    """Redraws in place on a terminal. In a log, it prints a line now and then and on any alarm."""

    def __init__(self, console: Console, live: Live | None) -> None:
        self._console, self._live = console, live
        self._printed_at = 0.0
        self._printed_state: object = None
        self._said: set[str] = set()

    def show(self, status: Status) -> None:
        if self._live:
            self._live.update(_live_view(status))
            return
        for notice in status.summary.notices:
            topic = "".join(c for c in notice if not c.isdigit())
            if topic not in self._said:
                self._said.add(topic)
                self._console.print(Text(f"Note: {notice}"), soft_wrap=True)
        stage = status.running_stage
        state = status.phase, len(status.alarms), status.is_recording, stage and stage.name
        if state != self._printed_state or time.monotonic() - self._printed_at > _LINE_EVERY_S:
            self._printed_state, self._printed_at = state, time.monotonic()
            effects = [
                f"{each.marker} d {wording.effect(each.d, each.ci)} {each.verdict}"
                for each in latest_comparisons(status.summary)[:1]
            ]
            phase = ["no data"] * (status.phase == "no data")
            parts = [
                *phase,
                wording.stage_line(status),
                *effects,
                *wording.health(status),
                *status.alarms,
            ]
            self._console.print(Text(" | ".join(parts)), soft_wrap=True)


@contextmanager
def terminal_view(console: Console) -> Iterator[TerminalView]:
    if not console.is_terminal:
        yield TerminalView(console, None)
        return
    with Live(console=console, transient=True, refresh_per_second=4) as live:
        yield TerminalView(console, live)


def results_view(summary: Summary) -> RenderableType:
    """Return the results of a case, for printing when it ends."""
    parts: list[RenderableType] = [_title(summary), _stages(summary.stages)]
    if summary.comparisons:
        shown = [each for each in summary.comparisons if each.calibrated or each.d is not None]
        parts.append(_comparisons(shown, summary.titles))
    for stage in summary.stages:
        parts += [
            Text(f"Excluded from {stage.name}: {line}") for line in wording.grouped(stage.excluded)
        ]
    return Group(*parts, *_notes(summary.notices), Text(DISCLAIMER, "dim"))


def ratings_view(ratings: Mapping[str, Rating], caption: str) -> RenderableType:
    table = Table("Method", "Score", "Where it falls", box=box.SIMPLE_HEAD, pad_edge=False)
    for name, rating in ratings.items():
        if rating.score is None:
            table.add_row(wording.METHODS[name], "", Text(f"No rating: {rating.reason}", "dim"))
        else:
            table.add_row(wording.METHODS[name], f"{rating.score:.2f}", wording.standing(rating))
    return Group(table, Text(caption))


def _live_view(status: Status) -> RenderableType:
    summary = status.summary
    comparisons = latest_comparisons(summary)
    return Group(
        _title(summary) + Text(f"  {wording.stage_line(status)}", "bold"),
        Text(
            " | ".join(wording.health(status)), "bold red" if status.phase == "no data" else "dim"
        ),
        *(Text(alarm, "bold white on red") for alarm in status.alarms),
        _stages(summary.stages[:1] + summary.stages[1:][-2:]),
        *([_comparisons(comparisons[:2], summary.titles)] if comparisons else []),
        *_notes(summary.notices[-3:]),
        Text(f"Ctrl-C ends the case. {DISCLAIMER}", "dim"),
    )


def _title(summary: Summary) -> Text:
    title = Text("ecogmon", "bold")
    return (
        title + Text(" ") + Text(" SIMULATED ", "black on yellow") if summary.simulated else title
    )


def _notes(notices: list[str]) -> list[Text]:
    return [Text(f"Note: {notice}", "yellow") for notice in notices]


def _stages(stages: list[StageSummary]) -> Table:
    headings = ("Stage", "Clean", "Contacts", "Most fragile", "Most HFOs per min (count)")
    table = Table(*headings, box=box.SIMPLE_HEAD, pad_edge=False)
    for stage in stages:
        fragility = stage.means.get("fragility", {})
        rates = stage.hfo.get("any")
        fragile = [f"{name} {fragility[name]:.2f}" for name in _highest(fragility)]
        busiest = [
            f"{name} {rates[name].rate_per_min:.1f} ({rates[name].count})"
            for name in _highest(stage.means.get("hfo", {}))
            if rates and rates[name].count
        ]
        cells = (
            stage.name,
            wording.clock(stage.clean_s),
            str(len(stage.channels)),
            ", ".join(fragile) or "unavailable",
            ", ".join(busiest) or ("none found" if rates else "unavailable"),
        )
        table.add_row(*map(Text, cells))
    return table


def _highest(values: Mapping[str, float]) -> list[str]:
    return sorted(values, key=lambda name: -values[name])[:3]


def _comparisons(comparisons: list[Comparison], titles: Mapping[str, str]) -> Table:
    headings = ("Stages", "Marker", "d (95% interval)", "Verdict")
    table = Table(*headings, box=box.SIMPLE_HEAD, pad_edge=False)
    table.columns[2].no_wrap = True
    table.caption, table.caption_justify = "A positive d means that the marker fell.", "left"
    for each in comparisons:
        table.add_row(
            Text(f"{each.baseline} to {each.stage}"),
            Text(titles[each.marker]),
            Text(wording.effect(each.d, each.ci)),
            Text.assemble((each.verdict, "bold"), "\n", (" ".join(each.reasons), "dim"))
            if each.calibrated
            else Text(""),
        )
    return table
