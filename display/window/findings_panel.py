"""A stage's findings, as the first thing in the headline."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QFontMetrics, QResizeEvent
from PySide6.QtWidgets import QFrame, QVBoxLayout

from display import findings_wording
from display.window import theme
from display.window.widgets import PlainLabel, plain_tooltip
from processors.summary import StageSummary, Summary

_ROWS = 1 + len(findings_wording.KINDS)  # continuous spiking comes above the kinds
_MOST_CONTACTS = 6
_WANTED_CONTACTS = 3  # letters shrink to make room for this many, down to the quiet size
# The font sizes are for a panel of this many pixels, and grow and shrink with it.
_NOMINAL_WIDTH = 620
_NOMINAL_HEIGHT = 140
_TITLE_PIXELS = 14
_FINDING_PIXELS = 22
_QUIET_PIXELS = 15


class FindingsPanel(QFrame):
    """A line for each kind of event, with as many of its contacts as there is room for.

    Attributes:
        title: Names the stage.
        rows: The statements, in order. Those that are not needed are hidden.
        elsewhere: Names the other stages of the phase that have findings.
    """

    def __init__(self) -> None:
        super().__init__()
        self.setStyleSheet("background: transparent")
        self._stage: StageSummary | None = None
        self._elsewhere = ""
        self.title = PlainLabel()
        self.elsewhere = PlainLabel()
        self.rows = [PlainLabel() for _ in range(_ROWS)]
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        for label in (self.title, *self.rows, self.elsewhere):
            label.allow_clipping()
            layout.addWidget(label)

    def show_stage(self, summary: Summary, stage: StageSummary | None) -> None:
        if stage is not self._stage:
            self._stage = stage
            self._elsewhere = findings_wording.elsewhere(summary, stage) if stage else ""
            self._write()

    def resizeEvent(self, event: QResizeEvent) -> None:  # noqa: N802 - Qt's name
        self._write()

    def _write(self) -> None:
        stage = self._stage
        title = _title(stage) if stage else "Findings appear with the first stage."
        self._style(self.title, _TITLE_PIXELS, theme.TEXT, is_bold=False)
        self._fit(self.title, [title])
        self._style(self.elsewhere, _TITLE_PIXELS, theme.TEXT, is_bold=True)
        self._fit(self.elsewhere, [self._elsewhere])
        self.elsewhere.setVisible(bool(self._elsewhere))
        # For each statement, its wordings from the most contacts down to one.
        by_length = [
            findings_wording.statements(stage, most) if stage else []
            for most in range(_MOST_CONTACTS, 0, -1)
        ]
        wordings = list(zip(*by_length, strict=True))
        for index, label in enumerate(self.rows):
            label.setVisible(index < len(wordings))
        for label, statements in zip(self.rows, wordings, strict=False):
            if statements[0].is_finding:
                pixels = self._largest_fitting(str(statements[-_WANTED_CONTACTS]))
                self._style(label, pixels, theme.TEXT, is_bold=True)
            else:
                self._style(label, _QUIET_PIXELS, theme.MUTED, is_bold=False)
            self._fit(label, [str(statement) for statement in statements])

    def _zoomed(self, pixels: int) -> int:
        zoom = min(self.width() / _NOMINAL_WIDTH, self.height() / _NOMINAL_HEIGHT)
        return max(round(pixels * zoom), 1)

    def _largest_fitting(self, text: str) -> int:
        """Return the nominal size of the largest bold letters in which a text fits."""
        font = self.font()
        font.setBold(True)
        for pixels in range(_FINDING_PIXELS, _QUIET_PIXELS, -1):
            font.setPixelSize(self._zoomed(pixels))
            if QFontMetrics(font).horizontalAdvance(text) < self.width():
                return pixels
        return _QUIET_PIXELS

    def _style(self, label: PlainLabel, pixels: int, colour: str, is_bold: bool) -> None:
        size = self._zoomed(pixels)
        style = f"font-size: {size}px; color: {colour}; font-weight: {700 if is_bold else 400}"
        if style != label.styleSheet():  # setting it repaints the label
            label.setStyleSheet(style)
            label.ensurePolished()

    def _fit(self, label: PlainLabel, texts: list[str]) -> None:
        """Write the first of the texts that fits, or else as much as fits of the last."""
        metrics = label.fontMetrics()
        fitting = (text for text in texts if metrics.horizontalAdvance(text) < self.width())
        text = next(fitting, texts[-1])
        label.setText(metrics.elidedText(text, Qt.TextElideMode.ElideRight, self.width()))
        label.setToolTip(plain_tooltip(texts[0]))


def _title(stage: StageSummary) -> str:
    title = f"{findings_wording.heading(stage)}: {findings_wording.circumstances(stage)}"
    if stage.anaesthesia:
        return f"{title}; {findings_wording.doses(stage.anaesthesia)}"
    return title
