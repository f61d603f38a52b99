"""The appendix's heatmaps, effect sizes and source-sink planes."""

from collections.abc import Sequence

import numpy as np

from display import comparison_wording, wording
from display.pictures import Heat
from display.report import inks
from display.report.axes import TIME_AXIS_MM, TimeAxis, draw_colour_bar, round_up
from display.report.drawing import BLACK_PEN, Box, Drawing, Pen
from display.report.paper import LABEL, SMALL, WIDTH_MM, Font
from display.scales import Scale
from display.stage_pairs import unmatched_effect
from processors.summary import Comparison, Effect, StageSummary, Summary
from processors.views import View

PANELS_PER_FIGURE = 4

_NAMES_MM = 17.0
_TITLES_MM = 8.0
_PANEL_GAP_MM = 7.0  # so that the last time of one panel does not touch the first of the next
_MAX_PANEL_WIDTH_RATIO = 4  # so that a short stage stays readable beside a long one
_HEAT_ROW_MM = 1.8
_HEAT_HEIGHT_MM = (12.0, 70.0)  # the least and the most
_HEAT_FONT = Font(1.7)
# A viewer that smooths images would blur one contact into the next, unless each has many rows.
_HEAT_PIXEL_ROWS = 256
_EFFECT_ROW_MM = 4.5
_EFFECT_TITLES_MM = 32.0
_PLANE_MM = 38.0
_NAMED_ON_A_PLANE = 5


def heatmaps(view: View, scale: Scale, heats: Sequence[Heat], titles: Sequence[str]) -> Drawing:
    """Draw a view's heatmap in each of some stages, side by side."""
    contacts = heats[0].contacts
    least_mm, most_mm = _HEAT_HEIGHT_MM
    height_mm = min(max(_HEAT_ROW_MM * len(contacts), least_mm), most_mm)
    heading = f"{view.title} over time"
    drawing = Drawing(WIDTH_MM, _TITLES_MM + height_mm + TIME_AXIS_MM, heading)
    palette = inks.palette_of(view.map)
    drawing.text((0, 2), heading, SMALL.bold)
    draw_colour_bar(drawing, 2, scale, palette, view.unit)

    row_mm = height_mm / max(len(contacts), 1)
    for row in range(0, len(contacts), int(_HEAT_FONT.size_mm / row_mm) + 1):
        name = _HEAT_FONT.shortened(contacts[row], _NAMES_MM - 1)
        drawing.text((_NAMES_MM - 1, _TITLES_MM + row_mm * (row + 0.5)), name, _HEAT_FONT, "end")

    durations_s = np.array([heat.stop_s - heat.start_s for heat in heats])
    shares = np.maximum(durations_s, durations_s.max() / _MAX_PANEL_WIDTH_RATIO)
    widths_mm = (WIDTH_MM - _NAMES_MM - _PANEL_GAP_MM * (len(heats) - 0.5)) * shares / shares.sum()
    left_mm = _NAMES_MM
    for heat, title, width_mm in zip(heats, titles, widths_mm.tolist(), strict=True):
        drawing.text((left_mm, _TITLES_MM - 2), LABEL.shortened(title, width_mm))
        _draw_heat(drawing, Box(left_mm, _TITLES_MM, width_mm, height_mm), heat, scale, palette)
        left_mm += width_mm + _PANEL_GAP_MM
    return drawing


def _draw_heat(drawing: Drawing, box: Box, heat: Heat, scale: Scale, palette: inks.Palette) -> None:
    """Draw the values over hatching, which shows through where there is none."""
    axis = TimeAxis(box.x, box.width, heat.start_s, heat.stop_s)
    drawing.hatch(box)
    known = np.isfinite(heat.values)
    is_empty = ~(known | heat.excluded).any(axis=1)
    edges = np.flatnonzero(np.diff(is_empty, prepend=False, append=False)).reshape(-1, 2)
    for start_s, stop_s in (heat.start_s + heat.bin_s * edges).tolist():
        left = axis.x(start_s)
        empty = Box(left, box.y, axis.x(stop_s) - left, box.height)
        drawing.box(empty, inks.WHITE)
        drawing.hatch(empty, is_dotted=True)
    if known.any():
        opacity = (255 * known.T).astype(np.uint8)
        pixels = np.dstack([palette.rgb(scale.place(heat.values.T)), opacity])
        drawing.pixels(box, np.repeat(pixels, _HEAT_PIXEL_ROWS // len(pixels) + 1, axis=0))
    drawing.box(box, pen=Pen(inks.DIM))
    axis.draw(drawing, box.bottom)


def effect_sizes(summary: Summary, comparisons: Sequence[Comparison]) -> Drawing | None:
    """Draw the effects on which a pair's verdicts rest. A fall is to the left."""
    judged = [
        comparison
        for comparison in comparisons
        if comparison_wording.is_judged(comparison) and not comparison.rate_ratio
    ]
    if not judged:
        return None
    sizes = [comparison.noise_band or 0.0 for comparison in judged]
    for comparison in judged:
        for effect in filter(None, (unmatched_effect(comparison), comparison.matched)):
            sizes += [abs(end) for end in (effect.d, *(effect.ci or ()))]
    limit = round_up(max(1.0, *sizes))
    half_mm = (WIDTH_MM - _EFFECT_TITLES_MM) / 2 - 8
    zero_x = _EFFECT_TITLES_MM + half_mm
    mm_per_d = half_mm / limit
    bottom = _EFFECT_ROW_MM * len(judged)
    drawing = Drawing(WIDTH_MM, bottom + TIME_AXIS_MM, "The sizes in the table above")

    def draw_effect(effect: Effect, y: float, fill: str) -> None:
        ends = effect.ci or (effect.d, effect.d)
        drawing.line(*((zero_x - end * mm_per_d, y) for end in ends), pen=Pen(width_mm=0.25))
        drawing.dot((zero_x - effect.d * mm_per_d, y), 0.7, fill, BLACK_PEN)

    for row, comparison in enumerate(judged):
        y = _EFFECT_ROW_MM * (row + 0.5)
        drawing.text((0, y), wording.marker_title(summary, comparison.marker))
        if comparison.noise_band:
            band_mm = comparison.noise_band * mm_per_d
            drawing.box(Box(zero_x - band_mm, y - 2, 2 * band_mm, 4), inks.FAINT)
        if unmatched := unmatched_effect(comparison):
            draw_effect(unmatched, y - 0.9, inks.BLACK)
        if comparison.matched:
            draw_effect(comparison.matched, y + 0.9, inks.WHITE)
    drawing.line((zero_x, 0), (zero_x, bottom))
    drawing.line((zero_x - half_mm, bottom), (zero_x + half_mm, bottom))
    for side, words in ((-1, f"d {limit:g} lower"), (0, "no change"), (1, f"d {limit:g} higher")):
        drawing.text((zero_x + side * half_mm, bottom + 2.4), words, anchor="middle")
    return drawing


def source_sink_plane(stage: StageSummary, title: str) -> Drawing:
    """Draw a stage's contacts by the rank of the influence that they receive and exert."""
    drawing = Drawing(_PLANE_MM + 6, _PLANE_MM + 9, f"Sources and sinks in {stage.name}")
    box = Box(4, 4.5, _PLANE_MM, _PLANE_MM)
    drawing.text((box.x, 2), LABEL.shortened(title, _PLANE_MM))
    drawing.box(box, pen=Pen(inks.DIM))
    x, y = box.centre
    drawing.text((x, box.bottom + 2), "Influence received, by rank", anchor="middle")
    drawing.text((2, y), "Influence exerted, by rank", anchor="middle", is_upright=False)
    places = stage.source_sink or {}
    inside = Box(box.x + 1.5, box.y + 1.5, box.width - 3, box.height - 3)
    highest_first = sorted(places, key=lambda contact: -places[contact].index)
    for rank, contact in enumerate(highest_first):
        place = places[contact]
        x = inside.x + inside.width * place.row_rank
        y = inside.bottom - inside.height * place.column_rank
        drawing.dot((x, y), 0.7, inks.VALUES.colour(place.index), Pen(inks.GREY))
        is_high = place.index >= places[highest_first[0]].index / 2
        if rank < _NAMED_ON_A_PLANE and is_high:
            drawing.text((x - 1, y), _HEAT_FONT.shortened(contact, _NAMES_MM), _HEAT_FONT, "end")
    return drawing
