"""The verdict, large enough to read from the operating table, and how it got there."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QFrame, QHBoxLayout, QSizePolicy, QVBoxLayout

from display import wording
from display.window import theme
from processors.summary import Comparison, Effect, Summary


class Headline(QFrame):
    """No verdict is green or red: which way a marker moved is not good or bad news by itself."""

    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("card")
        self.verdict, self.reason = theme.label(), theme.label(wrap=True)
        self.d, self.matched = theme.label(), theme.label()
        self.pair = theme.choice([], "Which two stages are compared")
        self.reason.setAlignment(Qt.AlignmentFlag.AlignTop)
        for each in (self.verdict, self.reason, self.d, self.matched):
            each.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.plot = theme.still_plot()
        self.plot.getAxis("left").setWidth(38)
        self.plot.getAxis("left").setTickSpacing(0.5, 0.5)
        self._band = pg.LinearRegionItem(
            orientation="horizontal", movable=False, brush=(150, 160, 175, 50), pen=pg.mkPen(None)
        )
        self.plot.addItem(self._band, ignoreBounds=True)
        self._curves = [self._add_effect(colour) for colour in (theme.SECOND, theme.ACCENT)]
        words, picture = QVBoxLayout(), QVBoxLayout()
        words.setSpacing(0)
        picture.setSpacing(0)
        for widget in (self.verdict, self.reason, self.d, self.matched):
            words.addWidget(widget, stretch=widget is self.reason)
        picture.addLayout(
            theme.row(
                theme.label("d over clean seconds; grey is the noise band", "muted"),
                None,
                self.pair,
            )
        )
        picture.addWidget(self.plot)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(14, 6, 6, 4)
        layout.addLayout(words, stretch=3)
        layout.addLayout(picture, stretch=2)

    def chosen(self, summary: Summary) -> tuple[str, str] | None:
        """Return the two stages to compare: the user's choice, or else the newest against the baseline."""
        pairs = list(dict.fromkeys((each.baseline, each.stage) for each in summary.comparisons))
        options = [
            (f"{first[:14]} \u2192 {second[:14]}", str(at))
            for at, (first, second) in enumerate(pairs)
        ]
        theme.offer(self.pair, options, default=-2 if len(pairs) > 1 else -1)
        self.pair.setVisible(bool(pairs))
        return pairs[self.pair.currentIndex()] if pairs else None

    def refresh(self, found: Comparison | None, summary: Summary) -> None:
        if found:
            self.verdict.setText(f"Fragility: {found.verdict}")
            self.reason.setText(" ".join(found.reasons))
        else:
            self.verdict.setText(
                "Nothing to compare yet" if not summary.complete else "Nothing to compare"
            )
            needed_s = summary.settings.compare.min_clean_s
            self.reason.setText(
                f"A comparison takes two stages, each with {needed_s:g} s of clean signal."
            )
        self.reason.setToolTip(theme.tooltip(self.reason.text()))
        d, matched = "", ""
        if found:
            refit = (found.matched.d, found.matched.ci) if found.matched else (None, None)
            d = f"d {wording.effect(found.d, found.ci)}   all good contacts"
            matched = f"matched {wording.effect(*refit)}   shared contacts"
        self.d.setText(d)
        self.matched.setText(matched)
        trend = (found.trend or []) if found else []
        time_s = [point.clean_s for point in trend]
        both = _columns([p.matched for p in trend]), _columns([p.effect for p in trend])
        for curves, columns in zip(self._curves, both, strict=True):
            for curve, values in zip(curves, columns, strict=True):
                known = np.isfinite(values)
                curve.setData(np.array(time_s)[known], values[known])
        band = (found and found.noise_band) or 0.2
        self._band.setRegion((-band, band))
        reach = 1.15 * max(0.7, band, *np.nan_to_num(np.abs(both[1][:, len(trend) // 3 :])).ravel())
        self.plot.getAxis("left").setTickSpacing(*[0.5 * (1 + reach // 1.2)] * 2)
        self.plot.setYRange(-reach, reach, padding=0)
        self.plot.setXRange(
            0, max([summary.settings.compare.min_clean_s, *time_s]) + 1, padding=0.02
        )

    def resizeEvent(self, event: QResizeEvent) -> None:  # noqa: N802 - Qt's name
        unit = min(self.width() / 1340, self.height() / 150)
        self.verdict.setStyleSheet(f"font-size: {44 * unit:.0f}px; font-weight: 700")
        self.reason.setStyleSheet(f"font-size: {14 * unit:.0f}px; color: {theme.MUTED}")
        for each, colour in ((self.d, theme.ACCENT), (self.matched, theme.SECOND)):
            each.setStyleSheet(f"font-size: {20 * unit:.0f}px; color: {colour}")

    def _add_effect(self, colour: str) -> list[pg.PlotCurveItem]:
        curves = [
            pg.PlotCurveItem(pen=pg.mkPen(colour, width=2) if at == 0 else None) for at in range(3)
        ]
        shade = pg.mkColor(colour)
        shade.setAlpha(60)
        for item in (pg.FillBetweenItem(curves[1], curves[2], brush=shade), *curves):
            self.plot.addItem(item)
        return curves


def _columns(effects: list[Effect | None]) -> np.typing.NDArray[np.float64]:
    """Return d and its two limits, each over time."""
    rows = [(each.d, *(each.ci or (np.nan, np.nan))) if each else (np.nan,) * 3 for each in effects]
    return np.array(rows).reshape(-1, 3).T
