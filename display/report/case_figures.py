"""The report's heatmaps, forest plots, source-sink planes and example events."""

from collections.abc import Sequence

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from display import comparison_wording, wording
from display.pictures import EventDetail, Heat
from display.report.figure_style import (
    EXCLUDED_GREY,
    MAX_TITLE_CHARS,
    VALUE_PALETTE,
    WIDTH_INCHES,
    colour_mapping,
)
from display.scales import Scale
from display.stage_pairs import unmatched_effect
from processors.summary import Comparison, Effect, StageSummary, Summary
from processors.views import View

_BLUE = "#1f6fb2"
_AMBER = "#c77c11"
_GREY = "#8a929c"
_MAX_PANEL_WIDTH_RATIO = 5  # so that a short stage stays readable beside a long one
_MAX_CONTACT_LABELS = 34
_NAMED_SOURCE_SINK_CONTACTS = 5
_EXAMPLE_COLUMNS = 3
_EXAMPLE_ROW_LABELS = ("Raw, µV", "Filtered, µV", "Hz")
_MAX_CONTACT_CHARS = 16


def heatmaps(view: View, heats: Sequence[Heat], stages: Sequence[StageSummary]) -> Figure:
    """Draw a view's heatmap in each of some stages, side by side on one colour scale."""
    contacts = heats[0].contacts
    figure = Figure((WIDTH_INCHES, min(1.3 + 0.085 * len(contacts), 4.6)), layout="constrained")
    durations_s = [heat.stop_s - heat.start_s for heat in heats]
    narrowest = max(durations_s) / _MAX_PANEL_WIDTH_RATIO
    widths = [max(duration_s, narrowest) for duration_s in durations_s]
    (panels,) = figure.subplots(1, len(heats), sharey=True, width_ratios=widths, squeeze=False)
    scale = Scale.of(view, (heat.highest for heat in heats))
    for axes, heat, stage in zip(panels, heats, stages, strict=True):
        pixels = mpl.colormaps[VALUE_PALETTE](np.nan_to_num(scale.place(heat.values.T)))
        pixels[~np.isfinite(heat.values.T)] = 0.0  # transparent, so that the hatching shows
        pixels[heat.excluded.T] = mpl.colors.to_rgba(EXCLUDED_GREY)
        axes.patch.set(hatch="////", edgecolor="#999999")
        axes.imshow(
            pixels,
            aspect="auto",
            interpolation="nearest",
            extent=(heat.start_s, heat.stop_s, len(contacts), 0),
        )
        axes.set(title=stage.name[:MAX_TITLE_CHARS], xlabel="Seconds")
    label_step = len(contacts) // _MAX_CONTACT_LABELS + 1
    row_centres = np.arange(len(contacts)) + 0.5
    panels[0].set_yticks(row_centres[::label_step], contacts[::label_step], fontsize=6)
    colours = colour_mapping(scale, VALUE_PALETTE)
    figure.colorbar(colours, ax=panels, label=view.unit, format="%g", pad=0.01)
    return figure


def forest(summary: Summary, comparisons: Sequence[Comparison]) -> Figure:
    """Draw a row for each of some of the summary's comparisons: its effects and its noise band."""
    figure = Figure((WIDTH_INCHES, 0.9 + 0.3 * len(comparisons)), layout="constrained")
    axes = figure.subplots()
    grid_moved = any(comparison.grid_moved for comparison in comparisons)
    for row, comparison in enumerate(comparisons):
        is_judged_by_d = comparison.calibrated and not (comparison.counted or grid_moved)
        if is_judged_by_d and comparison.noise_band:
            axes.barh(row, 2 * comparison.noise_band, left=-comparison.noise_band, color="#e6e6e6")
        if unmatched := unmatched_effect(comparison):
            _draw_effect(axes, unmatched, row - 0.15, _GREY if grid_moved else _BLUE)
        if comparison.matched:
            _draw_effect(axes, comparison.matched, row + 0.15, _AMBER)
    axes.axvline(0, color="black", linewidth=0.6)
    axes.use_sticky_edges = False
    titles = [wording.marker_title(summary, comparison.marker) for comparison in comparisons]
    axes.set_yticks(range(len(comparisons)), titles)
    axes.set_ylim(len(comparisons) - 0.5, -0.5)
    meaning = "Cohen's d: positive means that the marker fell"
    axes.set_xlabel(comparison_wording.ACROSS_A_MOVE if grid_moved else meaning)
    return figure


def _draw_effect(axes: Axes, effect: Effect, y: float, colour: str) -> None:
    axes.plot(effect.ci or (effect.d, effect.d), [y, y], color=colour)
    axes.plot(effect.d, y, "o", color=colour, markersize=4)


def source_sink_planes(stages: Sequence[StageSummary]) -> Figure:
    """Draw each stage's contacts by the rank of the influence that they receive and exert."""
    figure = Figure((WIDTH_INCHES, 3.2), layout="constrained")
    (panels,) = figure.subplots(1, len(stages), squeeze=False, sharey=True)
    for axes, stage in zip(panels, stages, strict=True):
        _draw_source_sink_plane(axes, stage)
    panels[0].set_ylabel("Influence exerted, by rank")
    return figure


def _draw_source_sink_plane(axes: Axes, stage: StageSummary) -> None:
    places = stage.source_sink or {}
    axes.scatter(
        [place.row_rank for place in places.values()],
        [place.column_rank for place in places.values()],
        c=[place.index for place in places.values()],
        vmin=0,
        vmax=1,
        s=18,
    )
    highest_first = sorted(places, key=lambda contact: -places[contact].index)
    for contact in highest_first[:_NAMED_SOURCE_SINK_CONTACTS]:
        point = (places[contact].row_rank, places[contact].column_rank)
        axes.annotate(contact, point, (3, 3), textcoords="offset points", size=6)
    axes.set(
        title=stage.name[:MAX_TITLE_CHARS],
        xlabel="Influence received, by rank",
        xlim=(0, 1.1),
        ylim=(0, 1.05),
        aspect="equal",
    )


def example_events(details: Sequence[EventDetail]) -> Figure:
    """Draw up to three events, each as a column of raw signal, filtered signal and spectrum."""
    figure = Figure((WIDTH_INCHES, 3.3), layout="constrained")
    columns = figure.subplots(len(_EXAMPLE_ROW_LABELS), _EXAMPLE_COLUMNS, sharex=True).T
    for column, detail in zip(columns, details, strict=False):
        _draw_event(column, detail)
    for axes, label in zip(columns[0], _EXAMPLE_ROW_LABELS, strict=True):
        axes.set_ylabel(label)
    for unused in columns[len(details) :].flat:
        unused.set_axis_off()
    return figure


def _draw_event(column: Sequence[Axes], detail: EventDetail) -> None:
    raw, filtered, spectrum = column
    event = detail.event
    contact = event.contact[:_MAX_CONTACT_CHARS]
    raw.plot(detail.time_ms, detail.raw_uv, "k", linewidth=0.6)
    raw.set_title(f"{contact}: {event.peak_hz:.0f} Hz, at {event.start_s:.1f} s", size=8)
    filtered.plot(detail.time_ms, detail.filtered_uv, color=_AMBER, linewidth=0.6)
    extent = (
        detail.time_ms[0],
        detail.time_ms[-1],
        detail.frequency_hz[0],
        detail.frequency_hz[-1],
    )
    spectrum.imshow(
        detail.spectrum,
        aspect="auto",
        origin="lower",
        extent=extent,
        vmin=0,
        vmax=event.amplitude_uv,
    )
    spectrum.set_xlabel("ms")
