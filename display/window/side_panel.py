"""The tabs under the map."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QPlainTextEdit, QScrollArea, QTabWidget, QWidget

from display import wording
from display.stage_pairs import comparisons_of
from display.state import Status
from display.window.details_text import details_text
from display.window.findings_table import FindingsTable
from display.window.focus import Focus
from display.window.forest_plot import ForestPlot
from display.window.rate_chart import RateChart
from display.window.review_panel import ReviewPanel
from display.window.source_sink_plane import SourceSinkPlane
from display.window.widgets import STRETCH, ChoiceBox, PlainLabel, column, row, scrolling
from processors.events.kinds import ANY_HFO, HFO_KINDS
from processors.summary import Summary


class SidePanel(QTabWidget):
    """The events to review, rates, effect sizes, the source-sink plane, and all else in words."""

    def __init__(self, review: ReviewPanel, focus: Focus) -> None:
        super().__init__()
        self._focus = focus
        self._summary: Summary | None = None
        self._drawn: object = None
        self.review = review
        self.findings = FindingsTable(focus)
        self.rates = RateChart(focus)
        hfo_kinds = [(wording.plural(kind), kind.name) for kind in HFO_KINDS]
        self.hfo_kind = ChoiceBox([("All HFOs", ANY_HFO), *hfo_kinds], "Band")
        self.forest = ForestPlot()
        self.plane = SourceSinkPlane(focus)
        self.details = QPlainTextEdit(readOnly=True)
        self.details.setFocusPolicy(Qt.FocusPolicy.NoFocus)  # it would take the window's keys
        self.addTab(review, "Review")
        self.addTab(self._rates_page(), "Rates")
        self.addTab(scrolling(self.forest), "Effects")
        self.addTab(self.plane, "Source-sink")
        self.addTab(self.details, "Details")
        self.tabBar().setFocusPolicy(Qt.FocusPolicy.NoFocus)

    def next_tab(self) -> None:
        self.setCurrentIndex((self.currentIndex() + 1) % self.count())

    def refresh(self, status: Status) -> None:
        """Bring the tabs up to date with the stage in focus. Only the one in front is painted."""
        summary = status.summary
        stage = self._focus.stage(summary)
        pair = self._focus.pair(summary)
        self._show_notice_count(len(summary.notices))
        drawn = (self.currentIndex(), self.hfo_kind.currentData(), stage and stage.name, pair)
        if self.currentWidget() is self.review or (
            summary is self._summary and drawn == self._drawn
        ):
            return
        self._summary = summary
        self._drawn = drawn
        self.findings.show_stage(stage)
        self.rates.show_stage(stage, self.hfo_kind.currentData())
        self.forest.show_comparisons(summary, comparisons_of(summary, pair) if pair else [])
        self.plane.show_stage(stage)
        if self.currentWidget() is self.details:
            self._show_details(details_text(status, pair))

    def _rates_page(self) -> QScrollArea:
        caption = PlainLabel("Lines are 95% intervals", "muted")
        page = QWidget()
        column(
            page, self.findings, row(self.hfo_kind, STRETCH, caption), self.rates, tall=self.rates
        )
        return scrolling(page)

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
