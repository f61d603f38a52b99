"""Draw a page of ECoG, negative up."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from display import findings_wording, wording
from display.reading import Trace, TraceMontage
from display.report import inks
from display.report.axes import TIME_AXIS_MM, TimeAxis, round_up
from display.report.contents import ECOG_PAGE_S, Contents, EcogSample
from display.report.drawing import FAINT_PEN, Drawing, Pen
from display.report.leading_stages import moment, stage_title
from display.report.paper import LABEL, SMALL, WIDTH_MM

_MM_PER_S = 15.0
_NAMES_MM = 19.0
_HEIGHT_MM = 240.0  # for all the samples on the page, with their captions
_CAPTION_MM = 12.0
_MARGIN_MM = 5.0  # above the first trace and below the last, for their largest waves
_ROW_MM = (2.7, 22.0)  # the least that a name needs, and the most that is of use
# A typical trace fills its row between these percentiles of its signal.
_TYPICAL_PERCENTILES = (1, 99)
_MOST_ROWS_OF_A_WAVE = 6  # a larger wave would hide the traces that it crosses
_FINEST_UV_PER_MM = 1.0
# A stage that is drawn smaller than it could be by more than this would look quiet, spikes and all.
_MOST_FLATTENING = 3
_SCALE_BAR_MM = 5.0
_MONTAGE_WORDS = {
    TraceMontage.RECORDED: "Montage as recorded",
    TraceMontage.AVERAGE: "Average reference",
    TraceMontage.ALONG: "Bipolar along the rows",
}


@dataclass(frozen=True)
class EcogFigure:
    """A sample's traces, with what is written above them."""

    title: str
    caption: str
    drawing: Drawing


@dataclass(frozen=True)
class _Traces:
    """The traces that are drawn. `uv` is (traces, points) about each one's median, NaN if left out."""

    sample: EcogSample
    shown: list[Trace]
    uv: NDArray[np.float32]
    row_mm: float

    @property
    def height_mm(self) -> float:
        return self.row_mm * len(self.shown) + 2 * _MARGIN_MM

    @property
    def baselines_mm(self) -> NDArray[np.float64]:
        return _MARGIN_MM + self.row_mm * (np.arange(len(self.shown), dtype=np.float64) + 0.5)

    @property
    def needed_uv_per_mm(self) -> float:
        """The sensitivity at which typical traces fill their rows, and no wave leaves the figure."""
        drawn = np.isfinite(self.uv).any(axis=1)
        if not drawn.any():
            return _FINEST_UV_PER_MM
        uv = self.uv[drawn]
        low, high = np.nanpercentile(uv, _TYPICAL_PERCENTILES, axis=1)
        farthest_mm = _MOST_ROWS_OF_A_WAVE * self.row_mm
        above_mm = np.minimum(self.baselines_mm[drawn], farthest_mm)
        below_mm = np.minimum(self.height_mm - self.baselines_mm[drawn], farthest_mm)
        return float(
            max(
                np.median(high - low) / self.row_mm,
                (-np.nanmin(uv, axis=1) / above_mm).max(),
                (np.nanmax(uv, axis=1) / below_mm).max(),
                _FINEST_UV_PER_MM,
            )
        )


def ecog_figures(contents: Contents) -> list[EcogFigure]:
    """Draw the samples so that together they fill a page, at one sensitivity if that suits all."""
    if not contents.ecog:
        return []
    room_mm = _HEIGHT_MM / len(contents.ecog) - _CAPTION_MM - TIME_AXIS_MM - 2 * _MARGIN_MM
    all_traces = [_traces(sample, room_mm) for sample in contents.ecog]
    needed = [traces.needed_uv_per_mm for traces in all_traces]
    is_shared = max(needed) <= _MOST_FLATTENING * min(needed)
    figures = []
    for traces, own in zip(all_traces, needed, strict=True):
        uv_per_mm = round_up(max(needed) if is_shared else own)
        stage = traces.sample.stage
        name = stage_title(contents.summary, stage.name, SMALL.bold, WIDTH_MM / 2)
        title = f"{moment(contents.summary, stage)}: {name}"
        if not is_shared:
            title += f", at its own sensitivity of {uv_per_mm:g} µV/mm"
        figures.append(EcogFigure(title, _caption(traces, uv_per_mm), _draw(traces, uv_per_mm)))
    return figures


def _traces(sample: EcogSample, room_mm: float) -> _Traces:
    page = sample.page
    traces = page.request.traces
    names = [trace.name for trace in traces]
    found = [names.index(name) for name in _found(sample) if name in names]
    least_mm, most_mm = _ROW_MM
    rows = _nearest(len(traces), found, int(room_mm / least_mm))
    shown = [traces[row] for row in rows]

    uv = _in_time_order(page.low[rows], page.high[rows])
    uv[[bool(trace.left_out) for trace in shown]] = np.nan
    drawn = np.isfinite(uv).any(axis=1)
    uv[drawn] -= np.nanmedian(uv[drawn], axis=1, keepdims=True) if drawn.any() else 0
    return _Traces(sample, shown, uv, min(room_mm / max(len(shown), 1), most_mm))


def _found(sample: EcogSample) -> list[str]:
    """Return the contacts with findings, the most important first."""
    findings = sample.stage.findings
    names = [
        finding.contact
        for kind in findings_wording.KINDS
        for finding in findings.get(kind.name) or []
    ]
    return list(dict.fromkeys(names))


def _nearest(count: int, found: Sequence[int], most: int) -> list[int]:
    """Return the rows that there is room for: those with findings, then the nearest to them."""
    centres = found[:most] or [0]
    nearest_first = sorted(
        range(count), key=lambda row: min(abs(row - centre) for centre in centres)
    )
    return sorted(nearest_first[:most])


def _in_time_order(low: NDArray[np.float32], high: NDArray[np.float32]) -> NDArray[np.float32]:
    """Join each column's extremes into one line. Where the trace falls, the high one comes first."""
    middle = (low + high) / 2
    falls = np.diff(middle, axis=1, prepend=middle[:, :1]) < 0
    points = np.stack([np.where(falls, high, low), np.where(falls, low, high)], axis=2)
    return points.reshape(len(low), 2 * low.shape[1])


def _draw(traces: _Traces, uv_per_mm: float) -> Drawing:
    page = traces.sample.page.request
    stage = traces.sample.stage
    drawing = Drawing(WIDTH_MM, traces.height_mm + TIME_AXIS_MM, f"ECoG in {stage.name}")
    axis = TimeAxis(_NAMES_MM, _MM_PER_S * ECOG_PAGE_S, page.start_s, page.start_s + ECOG_PAGE_S)
    for second in axis.multiples_of(1):
        drawing.line((axis.x(second), 0), (axis.x(second), traces.height_mm), pen=FAINT_PEN)
    axis.draw(drawing, traces.height_mm)

    found = _found(traces.sample)
    x = _NAMES_MM + _MM_PER_S * np.linspace(0, page.stop_s - page.start_s, traces.uv.shape[1])
    for trace, y, uv in zip(traces.shown, traces.baselines_mm, traces.uv, strict=True):
        name = trace.name
        font = LABEL.bold if name in found else LABEL
        reason = trace.left_out
        colour = inks.DIM if reason else inks.BLACK
        drawing.text((_NAMES_MM - 1, y), font.shortened(name, _NAMES_MM - 1), font, "end", colour)
        if reason:
            drawing.text((_NAMES_MM + 1, y), f"left out: {reason}", colour=inks.DIM)
        drawing.trace(x, y + uv / uv_per_mm, Pen(width_mm=0.13))

    bar_x = axis.x(axis.stop_s) + 2
    bottom = traces.height_mm - _MARGIN_MM
    drawing.line((bar_x, bottom - _SCALE_BAR_MM), (bar_x, bottom), pen=Pen(width_mm=0.4))
    drawing.text((bar_x + 1, bottom - _SCALE_BAR_MM / 2), f"{_SCALE_BAR_MM * uv_per_mm:g} µV")
    drawing.text((bar_x - 0.3, bottom - _SCALE_BAR_MM - 2), "negative up")
    return drawing


def _caption(traces: _Traces, uv_per_mm: float) -> str:
    sample = traces.sample
    request = sample.page.request
    choice = (
        "around the clearest event of its first finding"
        if sample.is_at_a_finding
        else ("the cleanest stretch near its middle")
    )
    caption = (
        f"From {wording.clock(round(request.start_s))}, {choice}. {_processing(sample)} "
        f"{uv_per_mm:g} µV/mm and {_MM_PER_S:g} mm/s at full size."
    )
    if len(traces.shown) < len(request.traces):
        which = (
            "those with findings and their neighbours" if sample.is_at_a_finding else "the first"
        )
        caption += f" {len(traces.shown)} of {len(request.traces)} traces: {which}."
    return caption


def _processing(sample: EcogSample) -> str:
    filters = sample.page.request.filters
    high = f"high filter {filters.high_hz:g} Hz" if filters.high_hz else "no high filter"
    mains = " and ".join(f"{hz:g}" for hz in filters.notches_hz)
    notch = f"notch {mains} Hz and harmonics" if mains else "no notch"
    return f"{_MONTAGE_WORDS[sample.montage]}; low filter {filters.low_hz:g} Hz, {high}, {notch}."
