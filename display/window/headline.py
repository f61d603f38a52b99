"""The findings and the verdict, large enough to read from the operating table."""

from dataclasses import dataclass

from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QFrame, QHBoxLayout, QVBoxLayout

from display import comparison_wording, wording
from display.stage_pairs import StagePair, compared_pairs, comparisons_of, leading_pair
from display.window import theme
from display.window.findings_panel import FindingsPanel
from display.window.trend_plot import TrendPlot
from display.window.widgets import ChoiceBox, PlainLabel, plain_tooltip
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
        pair: The stages that are compared: the user's choice, or else the newest stage's leading
            pair. The findings are those of the later one.
    """

    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("card")
        self.pair: StagePair | None = None
        self._drawn: _DrawingKey | None = None
        self._is_judged = False
        self.findings = FindingsPanel()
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
        named = [stage for stage in summary.stages if self.pair and stage.name == self.pair.stage]
        self.findings.show_stage(summary, next(iter(named or summary.stages[-1:]), None))
        fragility = comparisons_of(summary, self.pair)[0] if self.pair else None
        key = _DrawingKey(fragility, summary.complete)
        if key == self._drawn:
            return
        self._drawn = key
        if fragility:
            self._write_verdict(fragility)
        else:
            self._write_nothing_to_compare(summary)
        is_judged = fragility is not None and comparison_wording.is_judged(fragility)
        if is_judged != self._is_judged:
            self._is_judged = is_judged
            self._set_styles()
        self.reason.setToolTip(plain_tooltip(self.reason.text()))
        self._trend.show(fragility, summary.settings.compare.min_clean_s)

    def resizeEvent(self, event: QResizeEvent) -> None:  # noqa: N802 - Qt's name
        self._set_styles()

    def _set_styles(self) -> None:
        zoom = min(self.width() / _NOMINAL_WIDTH, self.height() / _NOMINAL_HEIGHT)
        self.verdict.setStyleSheet(f"font-size: {25 * zoom:.0f}px; font-weight: 700")
        self.reason.setStyleSheet(f"font-size: {12 * zoom:.0f}px; color: {theme.MUTED}")
        for label, bright in ((self.effect, theme.ACCENT), (self.matched_effect, theme.AMBER)):
            colour = bright if self._is_judged else theme.MUTED
            label.setStyleSheet(f"font-size: {15 * zoom:.0f}px; color: {colour}")

    def _lay_out(self) -> None:
        words = QVBoxLayout()
        words.setSpacing(0)
        for label in (self.verdict, self.reason, self.effect, self.matched_effect):
            label.allow_clipping()
            words.addWidget(label)
        words.setStretchFactor(self.reason, 1)
        caption = PlainLabel("d so far; grey is the noise band", "muted")
        caption.allow_clipping()
        picture = QVBoxLayout()
        picture.setSpacing(0)
        picture.addWidget(self.pair_choice)
        picture.addWidget(self._trend.plot)
        picture.addWidget(caption)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(14, 6, 6, 4)
        layout.setSpacing(14)
        layout.addWidget(self.findings, stretch=13)
        layout.addLayout(words, stretch=9)
        layout.addLayout(picture, stretch=5)

    def _choose_pair(self, summary: Summary) -> StagePair | None:
        pairs = compared_pairs(summary)
        options = [(_pair_title(pair), index) for index, pair in enumerate(pairs)]
        leading = leading_pair(summary, summary.stages[-1]) if pairs else None
        choice = pairs.index(leading) if leading and leading in pairs else len(pairs) - 1
        self.pair_choice.set_options(options, choose=choice)
        self.pair_choice.setVisible(bool(pairs))
        return pairs[self.pair_choice.currentIndex()] if pairs else None

    def _write_verdict(self, fragility: Comparison) -> None:
        self.verdict.setText(f"Fragility: {fragility.verdict}")
        self.reason.setText(" ".join(fragility.reasons))
        contacts = "different tissue" if fragility.grid_moved else "all good contacts"
        self.effect.setText(f"d {wording.effect(fragility.d, fragility.ci)}   {contacts}")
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
