"""The verdict, large enough to read from the operating table, and how it got there."""

from dataclasses import dataclass

from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QFrame, QHBoxLayout, QVBoxLayout

from display import wording
from display.stage_pairs import StagePair, compared_pairs, comparisons_of
from display.window import theme
from display.window.trend_plot import TrendPlot
from display.window.widgets import STRETCH, ChoiceBox, PlainLabel, plain_tooltip, row
from processors.summary import Comparison, Summary

_MAX_STAGE_NAME_CHARS = 14
# The font sizes are for a panel of this many pixels, and grow and shrink with it.
_NOMINAL_WIDTH = 1340
_NOMINAL_HEIGHT = 150


@dataclass(frozen=True)
class _DrawingKey:
    """The headline is written again when any of this changes."""

    comparison: Comparison | None
    is_complete: bool


class Headline(QFrame):
    """No verdict is green or red: which way a marker moved is not good or bad news by itself.

    Attributes:
        pair: The stages that are compared: the user's choice, or else the newest and the baseline.
    """

    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("card")
        self.pair: StagePair | None = None
        self._drawn: _DrawingKey | None = None
        self.verdict = PlainLabel()
        self.reason = PlainLabel(wrap=True)
        self.reason.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.effect = PlainLabel()
        self.matched_effect = PlainLabel()
        self.pair_choice = ChoiceBox([], "Which two stages are compared")
        self._trend = TrendPlot()
        self._lay_out()

    def refresh(self, summary: Summary) -> None:
        self.pair = self._choose_pair(summary)
        fragility = comparisons_of(summary, self.pair)[0] if self.pair else None
        key = _DrawingKey(fragility, summary.complete)
        if key == self._drawn:
            return
        self._drawn = key
        if fragility:
            self._write_verdict(fragility)
        else:
            self._write_nothing_to_compare(summary)
        self.reason.setToolTip(plain_tooltip(self.reason.text()))
        self._trend.show(fragility, summary.settings.compare.min_clean_s)

    def resizeEvent(self, event: QResizeEvent) -> None:  # noqa: N802 - Qt's name
        zoom = min(self.width() / _NOMINAL_WIDTH, self.height() / _NOMINAL_HEIGHT)
        self.verdict.setStyleSheet(f"font-size: {44 * zoom:.0f}px; font-weight: 700")
        self.reason.setStyleSheet(f"font-size: {14 * zoom:.0f}px; color: {theme.MUTED}")
        self.effect.setStyleSheet(f"font-size: {20 * zoom:.0f}px; color: {theme.ACCENT}")
        self.matched_effect.setStyleSheet(f"font-size: {20 * zoom:.0f}px; color: {theme.AMBER}")

    def _lay_out(self) -> None:
        words = QVBoxLayout()
        words.setSpacing(0)
        for label in (self.verdict, self.reason, self.effect, self.matched_effect):
            label.allow_clipping()
            words.addWidget(label)
        words.setStretchFactor(self.reason, 1)
        caption = PlainLabel("d over clean seconds; grey is the noise band", "muted")
        picture = QVBoxLayout()
        picture.setSpacing(0)
        picture.addLayout(row(caption, STRETCH, self.pair_choice))
        picture.addWidget(self._trend.plot)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(14, 6, 6, 4)
        layout.addLayout(words, stretch=3)
        layout.addLayout(picture, stretch=2)

    def _choose_pair(self, summary: Summary) -> StagePair | None:
        pairs = compared_pairs(summary)
        options = [(_pair_title(pair), index) for index, pair in enumerate(pairs)]
        # The newest stage has the last two pairs: with the baseline, then with the stage before it.
        self.pair_choice.set_options(options, choose=max(len(pairs) - 2, 0))
        self.pair_choice.setVisible(bool(pairs))
        return pairs[self.pair_choice.currentIndex()] if pairs else None

    def _write_verdict(self, fragility: Comparison) -> None:
        self.verdict.setText(f"Fragility: {fragility.verdict}")
        self.reason.setText(" ".join(fragility.reasons))
        self.effect.setText(f"d {wording.effect(fragility.d, fragility.ci)}   all good contacts")
        self.matched_effect.setText(
            f"matched {wording.matched_effect(fragility)}   shared contacts"
        )

    def _write_nothing_to_compare(self, summary: Summary) -> None:
        self.verdict.setText("Nothing to compare" if summary.complete else "Nothing to compare yet")
        needed_s = summary.settings.compare.min_clean_s
        self.reason.setText(
            f"A comparison takes two stages, each with {needed_s:g} s of clean signal."
        )
        self.effect.setText("")
        self.matched_effect.setText("")


def _pair_title(pair: StagePair) -> str:
    return f"{pair.baseline[:_MAX_STAGE_NAME_CHARS]} \u2192 {pair.stage[:_MAX_STAGE_NAME_CHARS]}"
