"""The report's electrode maps."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from display import wording
from display.pictures import Plate
from display.plate_layout import Arrangement, arrange
from display.report.figure_style import (
    EXCLUDED_GREY,
    MAX_TITLE_CHARS,
    VALUE_PALETTE,
    WIDTH_INCHES,
    colour_mapping,
)
from display.scales import Scale, text_colour_on
from processors.views import View

_CHANGE_PALETTE = "coolwarm"
_MAP_ASPECT = 1.2
_MAX_MAP_HEIGHT_INCHES = 3.6
_POINTS_PER_INCH = 72
_MIN_NUMBERED_POINTS = 11  # a smaller contact has no room for its number
_MAX_PLATE_NAME_CHARS = 12


@dataclass(frozen=True)
class MapContents:
    """What one map shows. `values` and `labels` are by contact. One with no value is hatched.

    `found` holds the contacts that have a finding.
    """

    title: str
    plates: list[Plate]
    values: dict[str, float]
    labels: dict[str, list[str]]
    found: Collection[str] = ()
    is_change: bool = False


def electrode_maps(view: View, maps: Sequence[MapContents]) -> Figure:
    """Draw maps of one view side by side, each above its colour bar."""
    arrangements = [arrange(contents.plates, _MAP_ASPECT) for contents in maps]
    map_width_inches = WIDTH_INCHES / max(len(maps), 2)
    tallest = max(arrangement.height / arrangement.width for arrangement in arrangements)
    map_height_inches = min(map_width_inches * tallest, _MAX_MAP_HEIGHT_INCHES)
    figure = Figure((WIDTH_INCHES, map_height_inches + 0.9), layout="constrained")
    (panels,) = figure.subplots(1, len(maps), squeeze=False)
    scale = Scale.of(view, (value for contents in maps for value in contents.values.values()))
    for axes, contents, arrangement in zip(panels, maps, arrangements, strict=True):
        if contents.is_change:
            colours = colour_mapping(scale.of_change(), _CHANGE_PALETTE)
        else:
            colours = colour_mapping(scale, VALUE_PALETTE)
        _draw_map(axes, contents, arrangement, colours, map_width_inches)
        figure.colorbar(
            colours, ax=axes, location="bottom", label=view.unit, format="%g", shrink=0.7, aspect=25
        )
    return figure


def _draw_map(
    axes: Axes,
    contents: MapContents,
    arrangement: Arrangement,
    colours: ScalarMappable,
    width_inches: float,
) -> None:
    contact_inches = min(
        width_inches / arrangement.width, _MAX_MAP_HEIGHT_INCHES / arrangement.height
    )
    contact_points = contact_inches * _POINTS_PER_INCH
    for contact, centre in arrangement.centres.items():
        disc = _disc(centre, contents.values.get(contact), colours)
        _set_ring(disc, contents.labels.get(contact, []))
        axes.add_patch(disc)
        if contact in contents.found:
            x, y = centre
            axes.add_patch(Circle((x + 0.36, y - 0.36), 0.13, facecolor="black", edgecolor="white"))
        number = wording.contact_number(contact)
        if number and contact_points > _MIN_NUMBERED_POINTS:
            ink = text_colour_on(*mpl.colors.to_rgb(disc.get_facecolor()))
            size = min(0.4 * contact_points, 8)
            axes.text(*centre, number, ha="center", va="center", color=ink, size=size)
    for plate, x, y in arrangement.titled_plates:
        axes.text(x, y + 0.6, plate.name[:_MAX_PLATE_NAME_CHARS], size=min(0.7 * contact_points, 7))
    axes.set(
        title=contents.title[:MAX_TITLE_CHARS],
        xlim=(0, arrangement.width),
        ylim=(arrangement.height, 0),
        aspect="equal",
    )
    axes.set_axis_off()


def _disc(centre: tuple[float, float], value: float | None, colours: ScalarMappable) -> Circle:
    radius = 0.42
    if value is None:
        return Circle(centre, radius, facecolor=EXCLUDED_GREY, hatch="///")
    (fill,) = colours.to_rgba(np.array([value]))
    return Circle(centre, radius, facecolor=tuple(fill))


def _set_ring(disc: Circle, labels: list[str]) -> None:
    if "resected" in labels or "edge" in labels:
        disc.set(edgecolor="black", linewidth=1.6)
    elif "onset" in labels:
        disc.set(edgecolor="#e0218a", linewidth=1.6)
    else:
        disc.set(edgecolor="#888888", linewidth=0.4)
    if labels == ["edge"]:
        disc.set_linestyle(":")
