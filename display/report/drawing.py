"""Shapes, text and traces as SVG. Lengths are millimetres on the paper, with y running downwards."""

import base64
import io
from collections.abc import Iterable
from typing import Literal, NamedTuple

import numpy as np
from markupsafe import escape
from numpy.typing import NDArray
from PIL import Image

from display.report import inks
from display.report.paper import LABEL, Font

HAIRLINE_MM = 0.15
_TRACE_STEP_MM = 0.02  # a trace is stored in whole steps, which are finer than a printer's dots
_HATCH_GAP_MM = 1.8
_CAPITAL_HEIGHT = 0.72  # of a font's size

Point = tuple[float, float]
Anchor = Literal["start", "middle", "end"]


class Box(NamedTuple):
    """A rectangle, by its top left corner."""

    x: float
    y: float
    width: float
    height: float

    @property
    def right(self) -> float:
        return self.x + self.width

    @property
    def bottom(self) -> float:
        return self.y + self.height

    @property
    def centre(self) -> Point:
        return self.x + self.width / 2, self.y + self.height / 2


class Pen(NamedTuple):
    """How a line or an outline is drawn."""

    colour: str = inks.BLACK
    width_mm: float = HAIRLINE_MM
    is_dashed: bool = False


BLACK_PEN = Pen()
FAINT_PEN = Pen(inks.FAINT)


class Drawing:
    """One figure. A template writes it as it would any value, and its texts stay text."""

    def __init__(self, width_mm: float, height_mm: float, description: str) -> None:
        self.width_mm = width_mm
        self.height_mm = height_mm
        self._description = description
        self._elements: list[str] = []

    def __html__(self) -> str:
        width = f"{self.width_mm:.2f}"
        height = f"{self.height_mm:.2f}"
        return (
            f'<svg width="{width}mm" height="{height}mm" viewBox="0 0 {width} {height}" '
            f'role="img" aria-label="{escape(self._description)}">{"".join(self._elements)}</svg>'
        )

    def text(
        self,
        at: Point,
        words: str,
        font: Font = LABEL,
        anchor: Anchor = "start",
        colour: str = inks.BLACK,
        is_upright: bool = True,
    ) -> None:
        """Write one line, whose capitals are centred on the height of `at`. Else it runs upwards."""
        x, y = at
        self._add(
            "text",
            f"{escape(words)} ",  # the space keeps texts apart when they are copied or searched
            x=x,
            y=y + _CAPITAL_HEIGHT * font.size_mm / 2,
            font_size=font.size_mm,
            font_weight="bold" if font.is_bold else None,
            text_anchor=None if anchor == "start" else anchor,
            fill=None if colour == inks.BLACK else colour,
            transform=None if is_upright else f"rotate(-90 {x:.2f} {y:.2f})",
        )

    def line(self, *points: Point, pen: Pen = BLACK_PEN) -> None:
        self._add("polyline", points=_listed(points), fill="none", **_stroke(pen))

    def polygon(self, points: Iterable[Point], fill: str, pen: Pen | None = None) -> None:
        self._add("polygon", points=_listed(points), fill=fill, **_stroke(pen))

    def box(self, box: Box, fill: str = "none", pen: Pen | None = None, corner: float = 0) -> None:
        self._add("rect", **box._asdict(), rx=corner or None, fill=fill, **_stroke(pen))

    def dot(self, at: Point, radius: float, fill: str = inks.BLACK, pen: Pen | None = None) -> None:
        x, y = at
        self._add("circle", cx=x, cy=y, r=radius, fill=fill, **_stroke(pen))

    def hatch(self, box: Box, is_dotted: bool = False) -> None:
        """Cover a box with thin diagonals. A browser would take seconds to print an SVG pattern."""
        strokes = []
        for reach in np.arange(_HATCH_GAP_MM, box.width + box.height, _HATCH_GAP_MM).tolist():
            across = min(reach, box.width)
            down = min(reach, box.height)
            ends = [(box.x + reach - down, box.y + down), (box.x + across, box.y + reach - across)]
            strokes.append(f"M{_listed(ends)}")
        self._add(
            "path",
            d="".join(strokes),
            stroke=inks.DIM,
            stroke_width=0.2 if is_dotted else 0.1,
            stroke_dasharray="0.2 1.2" if is_dotted else None,
        )

    def trace(self, x: NDArray[np.floating], y: NDArray[np.floating], pen: Pen = BLACK_PEN) -> None:
        """Draw a line through many points. It breaks where `y` is unknown."""
        known = np.flatnonzero(np.isfinite(y))
        if not len(known):
            return
        pieces = []
        for run in np.split(known, np.flatnonzero(np.diff(known) > 1) + 1):
            points = np.rint(np.column_stack([x[run], y[run]]) / _TRACE_STEP_MM).astype(np.int64)
            moves = np.diff(points, axis=0, prepend=points[:1]).ravel().tolist()
            first_x, first_y = points[0]
            pieces.append(f"M{first_x} {first_y}l{' '.join(map(str, moves)).replace(' -', '-')}")
        self._add(
            "path",
            d="".join(pieces),
            transform=f"scale({_TRACE_STEP_MM})",
            fill="none",
            stroke_linejoin="round",
            **_stroke(pen._replace(width_mm=pen.width_mm / _TRACE_STEP_MM)),
        )

    def pixels(self, box: Box, colours: NDArray[np.uint8]) -> None:
        """Stretch (rows, columns, RGB or RGBA) over a box."""
        encoded = io.BytesIO()
        Image.fromarray(colours).save(encoded, "PNG")
        self._image(box, "png", encoded.getvalue(), style="image-rendering:pixelated")

    def photograph(self, box: Box, jpeg: bytes) -> None:
        self._image(box, "jpeg", jpeg, opacity="0.35")  # paler, so that the contacts stand out

    def _image(self, box: Box, image_format: str, data: bytes, **attributes: str) -> None:
        url = f"data:image/{image_format};base64,{base64.b64encode(data).decode()}"
        self._add("image", **box._asdict(), href=url, preserveAspectRatio="none", **attributes)

    def _add(self, tag: str, content: str = "", /, **attributes: float | str | None) -> None:
        written = [
            _attribute(name, value) for name, value in attributes.items() if value is not None
        ]
        self._elements.append(f"<{tag} {' '.join(written)}>{content}</{tag}>")


def _attribute(name: str, value: float | str) -> str:
    text = value if isinstance(value, str) else f"{value:.2f}"
    return f'{name.replace("_", "-")}="{text}"'


def _listed(points: Iterable[Point]) -> str:
    return " ".join(f"{x:.2f},{y:.2f}" for x, y in points)


def _stroke(pen: Pen | None) -> dict[str, float | str | None]:
    if pen is None:
        return {}
    dashes = "0.8 0.6" if pen.is_dashed else None
    return {"stroke": pen.colour, "stroke_width": pen.width_mm, "stroke_dasharray": dashes}
