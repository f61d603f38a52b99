"""The tabs on the right. Only the one in front is kept up to date."""

from collections.abc import Callable

from PySide6.QtWidgets import QPlainTextEdit, QScrollArea, QTabWidget, QVBoxLayout, QWidget

from display import wording
from display.pictures import Plate
from display.state import Status, change_in, comparisons_of
from display.window import theme
from display.window.charts import Forest, RateChart, SourceSinkPlane
from display.window.electrodes import MapPanel
from display.window.interfaces import CaseAccess
from processors.summary import StageSummary
from processors.views import View
from streamer.items import Mark


class SidePanel(QTabWidget):
    """The electrode map, rates, effect sizes, the source-sink plane, and everything else in words."""

    def __init__(self, desk: CaseAccess, send: Callable[[Mark], None]) -> None:
        super().__init__()
        self._desk = desk
        self._plates: dict[int, list[Plate]] = {}
        self.map, self.rates, self.forest, self.plane = (
            MapPanel(send),
            RateChart(),
            Forest(),
            SourceSinkPlane(),
        )
        self.details = QPlainTextEdit(readOnly=True)
        self.band = theme.choice(
            [("All HFOs", "any"), ("Ripples", "ripple"), ("Fast ripples", "fast_ripple")], "Band"
        )
        self.rate_stage = theme.choice([], "Stage")
        rates = QWidget()
        layout = QVBoxLayout(rates)
        layout.setContentsMargins(0, 4, 0, 0)
        layout.addLayout(
            theme.row(
                self.rate_stage, self.band, None, theme.label("Lines are 95% intervals", "muted")
            )
        )
        layout.addWidget(_scrolling(self.rates))
        pages = {
            "Map": self.map,
            "Rates": rates,
            "Effects": _scrolling(self.forest),
            "Source-sink": self.plane,
            "Details": self.details,
        }
        for title, page in pages.items():
            self.addTab(page, title)
        self._shown: object = None

    def refresh(
        self, status: Status, pair: tuple[str, str] | None, view: View, palette: str
    ) -> None:
        summary = status.summary
        theme.offer(
            self.rate_stage, [(stage.name[:20], stage.name) for stage in summary.stages], default=-1
        )
        choices = (
            self.currentIndex(),
            self.band.currentData(),
            self.rate_stage.currentIndex(),
            pair,
            view,
            palette,
        )
        # While signal flows, once a second is enough for numbers that only creep.
        state = (
            choices,
            summary.duration_s // 1,
            [(s.name, s.labels, s.excluded) for s in summary.stages],
            summary.notices,
            summary.notes,
        )
        if (state, None if status.phase == "live" else summary) == self._shown:
            return
        self._shown = state, None if status.phase == "live" else summary
        stages = [s for s in summary.stages if s.name in pair] if pair else summary.stages[-1:]
        if self.currentWidget() is self.map:
            change = change_in(summary, view.name, stages[0], stages[1]) if pair else None
            self.map.refresh(
                stages, [self._plates_of(stage) for stage in stages], view, change, palette
            )
        self.rates.show_stage(
            summary.stages[self.rate_stage.currentIndex()] if summary.stages else None,
            self.band.currentData(),
        )
        self.forest.show_rows(
            [
                (summary.titles[each.marker], each)
                for each in (comparisons_of(summary, *pair) if pair else ())
            ]
        )
        self.plane.stage = stages[-1] if stages else None
        self.plane.update()
        title = f"Details ({len(summary.notices)})" if summary.notices else "Details"
        if title != self.tabText(4):  # setting it repaints the whole panel
            self.setTabText(4, title)
        if (
            self.currentWidget() is self.details
            and (text := _in_words(status)) != self.details.toPlainText()
        ):
            position = self.details.verticalScrollBar().value()
            self.details.setPlainText(text)
            self.details.verticalScrollBar().setValue(position)

    def _plates_of(self, stage: StageSummary) -> list[Plate]:
        if stage.recording not in self._plates:
            self._plates[stage.recording] = self._desk.plates(stage.recording - 1)
        return self._plates[stage.recording]


def _scrolling(widget: QWidget) -> QScrollArea:
    area = QScrollArea(widgetResizable=True)
    area.setFrameShape(QScrollArea.Shape.NoFrame)
    area.setWidget(widget)
    return area


def _in_words(status: Status) -> str:
    summary = status.summary
    sections = {
        "Notices": summary.notices,
        "Excluded now": wording.grouped(status.excluded_now),
        "Notes": [f"{wording.clock(note.time_s)}  {note.text}" for note in summary.notes],
    }
    for stage in summary.stages:
        start, stop = map(wording.clock, summary.span_s(stage))
        sections[f"Stage {stage.name}, {start} to {stop}, {stage.montage} montage"] = [
            *["The grid was moved before this stage."] * stage.grid_moved,
            *(
                f"Excluded {line}"
                for line in wording.grouped(stage.excluded | stage.partly_excluded)
            ),
            *(f"{seconds:.1f} s left out: {cause}" for cause, seconds in stage.disturbed_s.items()),
            *(f"No data for {gap.duration_s:.1f} s" for gap in stage.gaps[:20]),
            *(
                f"{summary.titles[name]}, highest first: {', '.join(stage.highest[name])}"
                for name in ("fragility", "hfo", "spikes")
                if stage.highest.get(name)
            ),
            *wording.network(stage.fast_ripple_network),
        ]
    return "\n\n".join(
        "\n".join([title, *(f"  {line}" for line in lines)])
        for title, lines in sections.items()
        if lines
    )
