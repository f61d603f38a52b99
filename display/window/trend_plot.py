"""The plot of how an effect size has developed as clean signal came in."""

from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg

from display import comparison_wording
from display.window import theme
from display.window.widgets import still_plot
from processors.summary import Comparison, Effect, TrendPoint

_DEFAULT_NOISE_BAND = 0.2  # drawn until a comparison has one of its own
_UNJUDGED_OPACITY = 0.35
_MIN_AXIS_D = 0.7
_AXIS_HEADROOM = 1.15
_TICK_STEP_D = 0.5
_AXIS_D_PER_TICK_STEP = 1.2  # each time the axis grows by this, its ticks spread by another step


class _EffectCurve:
    """A line for d over time, on a shaded band for its interval."""

    def __init__(self, plot: pg.PlotWidget, colour: str) -> None:
        self._d = pg.PlotCurveItem(pen=pg.mkPen(colour, width=2))
        self._low = pg.PlotCurveItem(pen=None)
        self._high = pg.PlotCurveItem(pen=None)
        shade = pg.mkColor(colour)
        shade.setAlpha(60)
        band = pg.FillBetweenItem(self._low, self._high, brush=shade)
        self._items = (band, self._d, self._low, self._high)
        for item in self._items:
            plot.addItem(item)

    def set_opacity(self, opacity: float) -> None:
        for item in self._items:
            item.setOpacity(opacity)

    def show(self, clean_s: Sequence[float], effects: Sequence[Effect | None]) -> None:
        """Draw the effect at each time, passing over those that are unknown."""
        numbers = np.array([_d_and_interval(effect) for effect in effects]).reshape(-1, 3)
        for curve, values in zip((self._d, self._low, self._high), numbers.T, strict=True):
            is_known = np.isfinite(values)
            curve.setData(np.array(clean_s)[is_known], values[is_known])


class TrendPlot:
    """A comparison's d and matched d against clean seconds, over the noise band."""

    def __init__(self) -> None:
        self.plot = still_plot()
        self.plot.getAxis("left").setWidth(38)
        self.plot.getAxis("left").setTickSpacing(_TICK_STEP_D, _TICK_STEP_D)
        self._noise_band = pg.LinearRegionItem(
            orientation="horizontal", movable=False, brush=theme.NOISE_BAND, pen=pg.mkPen(None)
        )
        self.plot.addItem(self._noise_band, ignoreBounds=True)
        self._matched = _EffectCurve(self.plot, theme.AMBER)
        self._unmatched = _EffectCurve(self.plot, theme.ACCENT)

    def show(self, comparison: Comparison | None, min_clean_s: float) -> None:
        """Draw a comparison, or empty axes. They cover at least the time that a verdict needs."""
        trend: list[TrendPoint] = []
        noise_band = _DEFAULT_NOISE_BAND
        if comparison:
            trend = comparison.trend or []
            noise_band = comparison.noise_band or _DEFAULT_NOISE_BAND
            for curve in (self._matched, self._unmatched):
                curve.set_opacity(
                    1 if comparison_wording.is_judged(comparison) else _UNJUDGED_OPACITY
                )
        clean_s = [point.clean_s for point in trend]
        self._matched.show(clean_s, [point.matched for point in trend])
        self._unmatched.show(clean_s, [point.effect for point in trend])
        self._noise_band.setRegion((-noise_band, noise_band))
        limit = _AXIS_HEADROOM * max(_MIN_AXIS_D, noise_band, _largest_settled_d(trend))
        tick_step = _TICK_STEP_D * (1 + limit // _AXIS_D_PER_TICK_STEP)
        self.plot.getAxis("left").setTickSpacing(tick_step, tick_step)
        self.plot.setYRange(-limit, limit, padding=0)
        self.plot.setXRange(0, max([min_clean_s, *clean_s]) + 1, padding=0.02)


def _d_and_interval(effect: Effect | None) -> tuple[float, float, float]:
    """Return d and its lower and upper limits, with NaN for what is unknown."""
    if effect is None:
        return np.nan, np.nan, np.nan
    low, high = effect.ci or (np.nan, np.nan)
    return effect.d, low, high


def _largest_settled_d(trend: list[TrendPoint]) -> float:
    """Return how far from zero d or its interval gets, after the wide intervals of the first third."""
    numbers = [_d_and_interval(point.effect) for point in trend[len(trend) // 3 :]]
    return float(np.nan_to_num(np.abs(numbers)).max(initial=0))
