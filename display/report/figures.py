"""The report's pictures, each as a data URL. Names are never read as mathematics."""

import base64
import io
from collections.abc import Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from configs.names import electrode_and_number
from display.pictures import EventDetail, Heat, Plate, arrange
from display.scales import Scale
from processors.summary import Comparison, StageSummary
from processors.views import View

STYLE: Any = {
    "text.parse_math": False,
    "font.size": 8,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.use_mathtext": False,
}
_WIDTH = 9.0
_BLUE, _AMBER, _GREY = "#1f6fb2", "#c77c11", "#b5b5b5"

Sheet = tuple[str, list[Plate], dict[str, float], StageSummary]


def png(figure: Figure) -> bytes:
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=130, metadata={"Software": None})
    return picture.getvalue()


def _url(figure: Figure) -> str:
    return f"data:image/png;base64,{base64.b64encode(png(figure)).decode()}"


def _colours(scale: Scale, palette: str) -> ScalarMappable:
    return ScalarMappable(
        (LogNorm if scale.is_log else Normalize)(scale.low, scale.high, clip=True), palette
    )


def heatmaps(view: View, heats: Sequence[Heat], names: Sequence[str]) -> str:
    contacts = heats[0].contacts
    figure = Figure((_WIDTH, min(1.3 + 0.085 * len(contacts), 4.6)), layout="constrained")
    longest_s = max(each.stop_s - each.start_s for each in heats)
    widths = [max(each.stop_s - each.start_s, longest_s / 5) for each in heats]
    panels = figure.subplots(1, len(heats), sharey=True, width_ratios=widths, squeeze=False)[0]
    scale = Scale.of(view, (float(np.nan_to_num(each.values).max(initial=0)) for each in heats))
    for axes, heat, name in zip(panels, heats, names, strict=True):
        pixels = mpl.colormaps["turbo"](np.nan_to_num(scale.place(heat.values.T)))
        pixels[~np.isfinite(heat.values.T)] = 0.0
        pixels[heat.excluded.T] = mpl.colors.to_rgba(_GREY)
        axes.patch.set(hatch="////", edgecolor="#999999")
        axes.imshow(
            pixels,
            aspect="auto",
            interpolation="nearest",
            extent=(heat.start_s, heat.stop_s, len(contacts), 0),
        )
        axes.set(title=name[:30], xlabel="Seconds")
    every = len(contacts) // 34 + 1
    panels[0].set_yticks(np.arange(len(contacts))[::every] + 0.5, contacts[::every], fontsize=6)
    figure.colorbar(_colours(scale, "turbo"), ax=panels, label=view.unit, format="%g", pad=0.01)
    return _url(figure)


def electrode_maps(view: View, sheets: Sequence[Sheet], has_change: bool) -> str:
    """Draw maps side by side. With `has_change`, the last is a difference."""
    placed = [arrange(plates, 1.2, 0.7 * (len(plates) > 1)) for _, plates, _, _ in sheets]
    across = _WIDTH / max(len(sheets), 2)
    figure = Figure(
        (_WIDTH, min(across * max(each.height / each.width for each in placed), 3.6) + 0.9),
        layout="constrained",
    )
    panels, scale = (
        figure.subplots(1, len(sheets), squeeze=False)[0],
        Scale.of(view, (v for s in sheets for v in s[2].values())),
    )
    for at, (axes, (title, plates, values, stage), where) in enumerate(
        zip(panels, sheets, placed, strict=True)
    ):
        is_change = has_change and at == len(sheets) - 1
        colours = _colours(scale.of_change(), "coolwarm") if is_change else _colours(scale, "turbo")
        points = min(across / where.width, 3.6 / where.height) * 72
        for name, centre in where.centres.items():
            fill = (
                colours.to_rgba(np.array([values[name]]))[0]
                if name in values
                else mpl.colors.to_rgba(_GREY)
            )
            labels = stage.labels.get(name, [])
            ring = (
                "black"
                if {"resected", "edge"} & set(labels)
                else "#e0218a"
                if "onset" in labels
                else "#888888"
            )
            style = {
                "linewidth": 0.4 if ring == "#888888" else 1.6,
                "linestyle": ":" if labels == ["edge"] else "-",
            }
            axes.add_patch(
                Circle(
                    centre,
                    0.42,
                    facecolor=tuple(fill),
                    edgecolor=ring,
                    hatch="" if name in values else "///",
                    **style,
                )
            )
            if points > 11 and (parts := electrode_and_number(name.partition("-")[0])):
                ink = "black" if np.dot(fill[:3], [0.3, 0.6, 0.1]) > 0.5 else "white"
                axes.text(
                    *centre,
                    str(parts[1]),
                    ha="center",
                    va="center",
                    color=ink,
                    size=min(0.4 * points, 8),
                )
        for name, x, y in where.titles if len(plates) > 1 else ():
            axes.text(x, y + 0.6, name[:12], size=min(0.7 * points, 7))
        axes.set(title=title[:30], xlim=(0, where.width), ylim=(where.height, 0), aspect="equal")
        axes.set_axis_off()
        figure.colorbar(
            colours, ax=axes, location="bottom", label=view.unit, format="%g", shrink=0.7, aspect=25
        )
    return _url(figure)


def forest(comparisons: Sequence[Comparison], titles: dict[str, str]) -> str:
    figure = Figure((_WIDTH, 0.9 + 0.3 * len(comparisons)), layout="constrained")
    axes = figure.subplots()
    for row, each in enumerate(comparisons):
        if each.calibrated and each.noise_band:
            axes.barh(row, 2 * each.noise_band, left=-each.noise_band, color="#e6e6e6")
        matched = (each.matched.d, each.matched.ci) if each.matched else (None, None)
        for (d, ci), shift, colour in (((each.d, each.ci), -0.15, _BLUE), (matched, 0.15, _AMBER)):
            if d is not None:
                axes.plot(ci or (d, d), [row + shift] * 2, color=colour)
                axes.plot(d, row + shift, "o", color=colour, markersize=4)
    axes.axvline(0, color="black", linewidth=0.6)
    axes.use_sticky_edges = False
    axes.set_yticks(range(len(comparisons)), [titles[each.marker] for each in comparisons])
    axes.set(
        ylim=(len(comparisons) - 0.5, -0.5), xlabel="Cohen's d: positive means that the marker fell"
    )
    return _url(figure)


def source_sink(stages: Sequence[StageSummary]) -> str:
    figure = Figure((_WIDTH, 3.2), layout="constrained")
    for axes, stage in zip(
        figure.subplots(1, len(stages), squeeze=False, sharey=True)[0], stages, strict=True
    ):
        places = stage.source_sink or {}
        x, y, index = (
            np.array([(p.row_rank, p.column_rank, p.index) for p in places.values()])
            .reshape(-1, 3)
            .T
        )
        axes.scatter(x, y, c=index, vmin=0, vmax=1, s=18)
        for name in sorted(places, key=lambda name: -places[name].index)[:5]:
            axes.annotate(
                name,
                (places[name].row_rank, places[name].column_rank),
                (3, 3),
                textcoords="offset points",
                size=6,
            )
        axes.set(
            title=stage.name[:30],
            xlabel="Influence received, by rank",
            xlim=(0, 1.1),
            ylim=(0, 1.05),
            aspect="equal",
        )
    figure.axes[0].set_ylabel("Influence exerted, by rank")
    return _url(figure)


def examples(details: Sequence[EventDetail]) -> str:
    figure = Figure((_WIDTH, 3.3), layout="constrained")
    panels = figure.subplots(3, 3, sharex=True).T
    for (raw, band, picture), detail in zip(panels, details, strict=False):
        event, time_ms = detail.event, detail.time_ms
        raw.plot(time_ms, detail.raw_uv, "k", linewidth=0.6)
        raw.set_title(
            f"{event.contact[:16]}: {event.peak_hz:.0f} Hz, at {event.start_s:.1f} s",
            size=8,
        )
        band.plot(time_ms, detail.filtered_uv, color=_AMBER, linewidth=0.6)
        extent = time_ms[0], time_ms[-1], detail.frequency_hz[0], detail.frequency_hz[-1]
        picture.imshow(
            detail.spectrum,
            aspect="auto",
            origin="lower",
            extent=extent,
            vmin=0,
            vmax=event.amplitude_uv,
        )
        picture.set_xlabel("ms")
    for axes, title in zip(panels[0], ("Raw, µV", "Filtered, µV", "Hz"), strict=True):
        axes.set_ylabel(title)
    for axes in panels[len(details) :].flat:
        axes.set_axis_off()
    return _url(figure)
