"""The tabs on the right of the window."""

from dataclasses import dataclass

from PySide6.QtWidgets import QPlainTextEdit, QScrollArea, QTabWidget, QVBoxLayout, QWidget

from display import wording
from display.stage_pairs import StagePair, comparisons_of
from display.state import Status
from display.window.details_text import details_text
from display.window.findings_table import FindingsTable
from display.window.forest_plot import ForestPlot
from display.window.interfaces import CaseAccess, SendMark
from display.window.map_panel import MapPanel
from display.window.rate_chart import RateChart
from display.window.source_sink_plane import SourceSinkPlane
from display.window.widgets import STRETCH, ChoiceBox, PlainLabel, row
from processors.events.kinds import ANY_HFO, HFO_KINDS
from processors.summary import Note, Summary
from processors.views import View

_MAX_STAGE_NAME_CHARS = 20


@dataclass(frozen=True)
class _DrawingKey:
    """The tabs are drawn again when any of this changes.

    While signal flows, the numbers only creep, so once in each whole second is enough for them and
    `resting_summary` is None. At other times any change to the summary counts.
    """

    tab: int
    hfo_kind: str
    rate_stage: int
    pair: StagePair | None
    view: View
    palette: str
    whole_seconds: int
    stage_names: list[str]
    labels: list[dict[str, list[str]]]
    exclusions: list[dict[str, str]]
    notices: list[str]
    notes: list[Note]
    resting_summary: Summary | None


class SidePanel(QTabWidget):
    """The electrode map, rates, effect sizes, the source-sink plane, and everything else in words."""

    def __init__(self, access: CaseAccess, send: SendMark) -> None:
        super().__init__()
        self._drawn: _DrawingKey | None = None
        self.map = MapPanel(access, send)
        self.findings = FindingsTable()
        self.rates = RateChart()
        self.rate_stage = ChoiceBox([], "Stage")
        hfo_kinds = [(wording.plural(kind), kind.name) for kind in HFO_KINDS]
        self.hfo_kind = ChoiceBox([("All HFOs", ANY_HFO), *hfo_kinds], "Band")
        self.forest = ForestPlot()
        self.plane = SourceSinkPlane()
        self.details = QPlainTextEdit(readOnly=True)
        self.addTab(self.map, "Map")
        self.addTab(self._rates_page(), "Rates")
        self.addTab(_scrolling(self.forest), "Effects")
        self.addTab(self.plane, "Source-sink")
        self.addTab(self.details, "Details")

    def next_tab(self) -> None:
        self.setCurrentIndex((self.currentIndex() + 1) % self.count())

    def refresh(self, status: Status, pair: StagePair | None, view: View, palette: str) -> None:
        """Bring the tabs up to date. The map and the details are skipped unless they are in front.

        Args:
            status: The newest status.
            pair: The stages that are compared. Without them, the newest stage is shown alone.
            view: What the map shows.
            palette: The name of the map's colours.
        """
        summary = status.summary
        options = [(stage.name[:_MAX_STAGE_NAME_CHARS], stage.name) for stage in summary.stages]
        self.rate_stage.set_options(options, choose=len(options) - 1)
        key = self._drawing_key(status, pair, view, palette)
        if key == self._drawn:
            return
        self._drawn = key
        if pair:
            stages = [stage for stage in summary.stages if stage.name in pair]
            comparisons = comparisons_of(summary, pair)
        else:
            stages = summary.stages[-1:]
            comparisons = []
        if self.currentWidget() is self.map:
            self.map.refresh(summary, stages, view, palette)
        rate_stage = summary.stages[self.rate_stage.currentIndex()] if summary.stages else None
        self.findings.show_stage(rate_stage)
        self.rates.show_stage(rate_stage, self.hfo_kind.currentData())
        self.forest.show_comparisons(summary, comparisons)
        self.plane.show_stage(stages[-1] if stages else None)
        self._show_notice_count(len(summary.notices))
        if self.currentWidget() is self.details:
            self._show_details(details_text(status, pair))

    def _rates_page(self) -> QWidget:
        caption = PlainLabel("Lines are 95% intervals", "muted")
        page = QWidget()
        layout = QVBoxLayout(page)
        layout.setContentsMargins(0, 4, 0, 0)
        layout.addLayout(row(self.rate_stage, self.hfo_kind, STRETCH, caption))
        tables = QWidget()
        column = QVBoxLayout(tables)
        column.setContentsMargins(0, 0, 0, 0)
        column.addWidget(self.findings)
        column.addWidget(self.rates, stretch=1)
        layout.addWidget(_scrolling(tables))
        return page

    def _drawing_key(
        self, status: Status, pair: StagePair | None, view: View, palette: str
    ) -> _DrawingKey:
        summary = status.summary
        return _DrawingKey(
            tab=self.currentIndex(),
            hfo_kind=self.hfo_kind.currentData(),
            rate_stage=self.rate_stage.currentIndex(),
            pair=pair,
            view=view,
            palette=palette,
            whole_seconds=int(summary.duration_s),
            stage_names=[stage.name for stage in summary.stages],
            labels=[stage.labels for stage in summary.stages],
            exclusions=[stage.excluded for stage in summary.stages],
            notices=summary.notices,
            notes=summary.notes,
            resting_summary=None if status.phase == "live" else summary,
        )

    def _show_notice_count(self, count: int) -> None:
        tab = self.indexOf(self.details)
        title = f"Details ({count})" if count else "Details"
        if title != self.tabText(tab):  # setting it repaints the whole panel
            self.setTabText(tab, title)

    def _show_details(self, text: str) -> None:
        if text != self.details.toPlainText():
            scroll_bar = self.details.verticalScrollBar()
            position = scroll_bar.value()
            self.details.setPlainText(text)
            scroll_bar.setValue(position)


def _scrolling(widget: QWidget) -> QScrollArea:
    area = QScrollArea(widgetResizable=True)
    area.setFrameShape(QScrollArea.Shape.NoFrame)
    area.setWidget(widget)
    return area
