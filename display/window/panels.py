"""The four plots."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF

from display.state import Status
from display.window import theme
from display.window.model import HEATMAP_S, TRACES_S, Model

_TRACES_PER_PAGE = 20
_PIXELS = 700
_COLUMN_S = 0.125


class TracePanel:
    """A page of filtered traces, reduced to a minimum and maximum for each pixel."""

    def __init__(self) -> None:
        self.plot = theme.still_plot("Traces")
        self.page = 0
        self._curves = [self.plot.plot(pen=pg.mkPen(theme.TEXT)) for _ in range(_TRACES_PER_PAGE)]

    def show(self, model: Model, status: Status) -> None:
        self.page %= max(1, -(-len(model.order) // _TRACES_PER_PAGE))
        rows = slice(self.page * _TRACES_PER_PAGE, (self.page + 1) * _TRACES_PER_PAGE)
        contacts, start_s = model.order[rows], max(status.time_s - TRACES_S, 0.0)
        low = np.full((_PIXELS, len(contacts)), np.nan, dtype=np.float32)
        high = low.copy()
        for piece in model.traces:
            times_s = piece.time_s + np.arange(len(piece.values)) / piece.rate_hz
            pixels = np.floor((times_s - start_s) / TRACES_S * _PIXELS).astype(int)
            at, firsts = np.unique(pixels, return_index=True)
            seen = (at >= 0) & (at < _PIXELS)
            for extreme, into in ((np.fmin, low), (np.fmax, high)):
                found = extreme.reduceat(piece.values[:, contacts], firsts)[seen]
                into[at[seen]] = extreme(into[at[seen]], found)
        row_uv = 400.0
        x = np.repeat(start_s + np.arange(_PIXELS) * TRACES_S / _PIXELS, 2)
        y = np.stack([low, high], axis=1).reshape(2 * _PIXELS, -1) / row_uv
        for row, curve in enumerate(self._curves):
            values = (
                row + 0.5 - np.clip(y[:, row], -1.5, 1.5) if row < len(contacts) else x * np.nan
            )
            curve.setData(x, values, connect="finite")
        self.plot.setTitle(f"Traces, {row_uv:g} µV a row", color=theme.MUTED, size="10pt")
        self.plot.setXRange(start_s, start_s + TRACES_S, padding=0)
        theme.name_rows(self.plot, model.names[rows])


class HeatmapPanel:
    """Product fragility on a fixed scale. Whatever is not a clean value is grey."""

    def __init__(self) -> None:
        self.plot = theme.still_plot("Fragility, 0 (blue) to 1 (red); grey is excluded")
        self._image = pg.ImageItem(axisOrder="col-major")
        self._colours = pg.colormap.get("turbo").getLookupTable(nPts=256, alpha=False)
        self.plot.addItem(self._image)

    def show(self, model: Model, status: Status) -> None:
        start_s = max(status.time_s - HEATMAP_S, 0.0)
        image = np.full((round(HEATMAP_S / _COLUMN_S), max(len(model.order), 1), 3), 24, np.uint8)
        for column in model.columns:
            at = round((column.time_s - start_s) / _COLUMN_S)
            if 0 <= at < len(image):
                values = column.values[model.order]
                known = np.isfinite(values) & column.clean
                colours = self._colours[(np.where(known, values, 0) * 255).astype(int)]
                image[at : at + 2] = np.where(known[:, None], colours, 128)
        self._image.setImage(image, levels=(0, 255))
        self._image.setRect(QRectF(start_s, 0, HEATMAP_S, len(model.order)))
        self.plot.setXRange(start_s, start_s + HEATMAP_S, padding=0)
        theme.name_rows(self.plot, model.names)


class RatePanel:
    """HFOs per clean minute in the newest stage."""

    def __init__(self) -> None:
        self.plot = theme.still_plot("HFOs per minute")
        self._bars = pg.BarGraphItem(x0=0, y=[], width=[], height=0.7, brush=theme.SECOND, pen=None)
        self.plot.addItem(self._bars)

    def show(self, model: Model, status: Status) -> None:
        stages = status.summary.stages
        known = stages[-1].means["hfo"] if stages else {}
        rates = [known.get(name, 0.0) for name in model.names]
        title = "HFOs per minute" if known else "HFOs: nothing searched"
        self.plot.setTitle(title, color=theme.MUTED, size="10pt")
        self._bars.setOpts(y=np.arange(len(rates)) + 0.5, width=rates)
        self.plot.setXRange(0, max(10.0, *rates, 0.0))
        theme.name_rows(self.plot, model.names)


class EffectPanel:
    """Cohen's d against the baseline, with its interval, as the stage grows."""

    def __init__(self) -> None:
        self.plot = theme.still_plot("d over time: fragility (blue), HFO rate (amber)")
        self.plot.addLine(y=0, pen=pg.mkPen(theme.MUTED))
        self._curves = {
            marker: [self.plot.plot(pen=pg.mkPen(colour, width=width)) for width in (3, 1, 1)]
            for marker, colour in (("fragility", theme.ACCENT), ("hfo", theme.SECOND))
        }

    def show(self, model: Model, status: Status) -> None:
        newest = status.history[-1].stage if status.history else None
        for marker, curves in self._curves.items():
            points = [
                each for each in status.history if (each.marker, each.stage) == (marker, newest)
            ]
            values = np.array([(each.d, *(each.ci or (np.nan, np.nan))) for each in points])
            for curve, series in zip(curves, values.reshape(-1, 3).T, strict=True):
                curve.setData([each.time_s for each in points], series, connect="finite")
        reach = 1.2 * max([1.0, *(abs(each.d) for each in status.history[-20:])])
        self.plot.setYRange(-reach, reach)
