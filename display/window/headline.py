"""The answer, large enough to read from the operating table."""

from PySide6.QtWidgets import QFrame, QHBoxLayout

from display.stage_pairs import comparisons_of
from display.window.findings_line import FindingsLine
from display.window.focus import Focus
from display.window.fragility_effect import FragilityEffect
from processors.summary import Summary


class Headline(QFrame):
    """The findings of the stage in focus, and its fragility against an earlier stage's."""

    def __init__(self, focus: Focus) -> None:
        super().__init__()
        self.setObjectName("card")
        self._focus = focus
        self.findings = FindingsLine(focus)
        self.fragility = FragilityEffect()
        layout = QHBoxLayout(self)
        layout.setContentsMargins(12, 3, 4, 3)
        layout.setSpacing(14)
        layout.addWidget(self.findings, stretch=9)
        layout.addWidget(self.fragility, stretch=4)

    def refresh(self, summary: Summary) -> None:
        self.findings.show_stage(summary, self._focus.stage(summary))
        pair = self._focus.pair(summary)
        self.fragility.show_comparison(summary, comparisons_of(summary, pair)[0] if pair else None)
