"""The electrode map: before, after and the change, side by side."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPen
from PySide6.QtWidgets import QFrame, QVBoxLayout

from configs.names import electrode_and_number, natural_key
from configs.text import listing
from display.pictures import Arrangement, Plate, arrange
from display.scales import Scale
from display.window import theme
from display.window.painting import CENTRE, LEFT, Canvas, colour_bar, write
from processors.summary import StageSummary
from processors.views import View
from streamer.items import Label, Mark

LABELS: tuple[Label, ...] = ("resected", "edge", "cavity", "onset", "bad", "good")
_RINGS = {
    "resected": ("white", Qt.PenStyle.SolidLine),
    "edge": ("white", Qt.PenStyle.DotLine),
    "onset": ("#ff7ab8", Qt.PenStyle.SolidLine),
}
_LARGEST_PIXELS = 64.0


@dataclass(frozen=True)
class Sheet:
    """One of the maps. A contact with no value is crossed out."""

    title: str
    plates: list[Plate]
    values: dict[str, float]
    stage: StageSummary
    palette: str
    scale: Scale


class MapCanvas(Canvas):
    """Draws the sheets in a row or a column, whichever makes the contacts larger."""

    def __init__(self, on_select: Callable[[], None]) -> None:
        super().__init__()
        self.sheets: list[Sheet] = []
        self.unit = ""
        self.selected: set[str] = set()
        self.spots: list[tuple[QRectF, str, Sheet]] = []
        self._on_select = on_select
        self.setMouseTracking(True)

    def draw(self, painter: QPainter) -> None:
        self.spots = []
        if not self.sheets:
            write(
                painter,
                QRectF(self.rect()),
                "The map appears with the first stage.",
                CENTRE,
                theme.MUTED,
            )
            return
        count, width, height = len(self.sheets), self.width() - 8, self.height() - 22
        ways = [(width / count, height, True), (width, height / count, False)]
        across, down, in_a_row = max(
            ways, key=lambda way: self._fit(self.sheets[0], way[0] - 10, way[1] - 20)[0]
        )
        for at, sheet in enumerate(self.sheets):
            box = QRectF(4 + at * across * in_a_row, at * down * (not in_a_row), across, down)
            self._draw_sheet(painter, box.adjusted(5, 0, -5, 0), sheet)
        bars = list({sheet.palette: sheet for sheet in self.sheets}.values())
        for at, sheet in enumerate(bars):
            colour_bar(
                painter,
                QRectF(8 + at * width / 2, height, width / 2 - 16, 20),
                sheet.palette,
                sheet.scale,
                self.unit,
            )

    def mousePressEvent(self, event: QMouseEvent) -> None:  # noqa: N802 - Qt's name
        if spot := self._spot_at(event.position()):
            self.selected ^= {spot[1]}
            self._on_select()
            self.update()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:  # noqa: N802 - Qt's name
        text = ""
        if spot := self._spot_at(event.position()):
            _, name, sheet = spot
            value = (
                f"{sheet.values[name]:.3g} {self.unit}"
                if name in sheet.values
                else sheet.stage.excluded.get(name, "no value")
            )
            text = theme.tooltip("\n".join([f"{name}: {value}", *sheet.stage.labels.get(name, ())]))
        self.setToolTip(text)

    def _spot_at(self, point: QPointF) -> tuple[QRectF, str, Sheet] | None:
        return next((spot for spot in self.spots if spot[0].contains(point)), None)

    @staticmethod
    def _fit(sheet: Sheet, width: float, height: float) -> tuple[float, Arrangement]:
        """Return a contact's width in pixels, and the arrangement, leaving about 12 pixels for titles."""
        size, title_height = 1.0, 0.5
        for _ in range(2):
            placed = arrange(
                sheet.plates, max(width, 1) / max(height, 1), title_height * (len(sheet.plates) > 1)
            )
            size = max(min(width / placed.width, height / placed.height, _LARGEST_PIXELS), 1.0)
            title_height = min(12 / size, 1.3)
        return size, placed

    def _draw_sheet(self, painter: QPainter, box: QRectF, sheet: Sheet) -> None:
        size, placed = self._fit(sheet, box.width(), box.height() - 20)
        left = box.center().x() - size * placed.width / 2
        top = box.top() + 18 + (box.height() - 20 - size * placed.height) / 2
        write(painter, QRectF(box.left(), top - 19, box.width(), 18), sheet.title, CENTRE, size=13)
        for name, x, y in placed.titles if len(sheet.plates) > 1 else ():
            write(
                painter,
                QRectF(left + x * size, top + y * size, max(2.6 * size, 30), 12),
                name,
                LEFT,
                theme.MUTED,
                10,
            )
        for name, (x, y) in placed.centres.items():
            spot = QRectF(left + (x - 0.5) * size, top + (y - 0.5) * size, size, size)
            self.spots.append((spot, name, sheet))
            self._draw_contact(painter, spot, name, sheet)

    def _draw_contact(self, painter: QPainter, spot: QRectF, name: str, sheet: Sheet) -> None:
        size, has_value = spot.width(), name in sheet.values
        if name in self.selected:
            painter.fillRect(spot, QColor(theme.ACCENT))
        disc = spot.adjusted(0.08 * size, 0.08 * size, -0.08 * size, -0.08 * size)
        fill = QColor(theme.EXCLUDED)
        if has_value:
            fill = QColor(
                *theme.colours(sheet.palette)[
                    int(255 * sheet.scale.place(sheet.values[name]))
                ].tolist()
            )
        ring = next(
            (_RINGS[each] for each in _RINGS if each in sheet.stage.labels.get(name, ())), None
        )
        painter.setPen(
            QPen(QColor(ring[0]), max(1.5, size / 14), ring[1])
            if ring
            else QPen(QColor("#46536a"), 1)
        )
        painter.setBrush(fill)
        painter.drawEllipse(disc)
        if not has_value:
            painter.setPen(QPen(QColor(theme.BACKGROUND), 1.5))
            painter.drawLine(disc.bottomLeft(), disc.topRight())
        if size >= 17:
            parts = electrode_and_number(name.partition("-")[0])
            ink = (
                "black"
                if fill.redF() * 0.3 + fill.greenF() * 0.6 + fill.blueF() * 0.1 > 0.5
                else "white"
            )
            write(
                painter,
                spot,
                str(parts[1]) if parts else name,
                CENTRE,
                ink,
                int(min(max(size * 0.4, 9), 16)),
            )


class MapPanel(QFrame):
    """Click contacts to select them, then give them a label."""

    def __init__(self, send: Callable[[Mark], None]) -> None:
        super().__init__()
        self.setObjectName("card")
        self._send = send
        self.canvas = MapCanvas(self._show_selection)
        self.hint = theme.label("", "muted", wrap=True)
        self.buttons = {
            name: theme.button(name.capitalize(), partial(self._label, name)) for name in LABELS
        }
        self.buttons["good"].setToolTip("Analyse these whatever quality control finds")
        self.clear = theme.button("Clear", lambda: self._label(None), "Take the labels off these")
        self.what_if = theme.button(
            "What if", lambda: None, "Rate resecting these, against random sets"
        )
        layout = QVBoxLayout(self)
        layout.setContentsMargins(6, 4, 6, 6)
        layout.setSpacing(3)
        layout.addWidget(self.canvas, stretch=1)
        footer = theme.row(self.hint, self.what_if)
        footer.setStretch(0, 1)
        layout.addLayout(footer)
        layout.addLayout(theme.row(*self.buttons.values(), self.clear, spacing=3))
        self._show_selection()

    @property
    def selection(self) -> tuple[str, ...]:
        return tuple(sorted(self.canvas.selected, key=natural_key))

    def refresh(
        self,
        stages: list[StageSummary],
        plates: list[list[Plate]],
        view: View,
        change: dict[str, float] | None,
        palette: str,
    ) -> None:
        values = [stage.means.get(view.name, {}) for stage in stages]
        scale = Scale.of(view, (value for each in values for value in each.values()))
        sheets = [
            Sheet(stage.name, plates[at], values[at], stage, palette, scale)
            for at, stage in enumerate(stages)
        ]
        if len(stages) == 2:
            title = "change" if change is not None else "change: unavailable"
            sheets.append(
                Sheet(title, plates[1], change or {}, stages[1], "change", scale.of_change())
            )
        self.canvas.sheets, self.canvas.unit = sheets, view.unit
        self.canvas.update()

    def _label(self, name: Label | None) -> None:
        self._send(Mark(action="label" if name else "unlabel", label=name, contacts=self.selection))
        self.canvas.selected.clear()
        self._show_selection()
        self.canvas.update()

    def _show_selection(self) -> None:
        rings = "Click contacts to select them. Rings: white resected, dotted edge, pink onset."
        self.hint.setText(f"Selected: {listing(self.selection, 6)}" if self.selection else rings)
        for each in (*self.buttons.values(), self.clear, self.what_if):
            each.setEnabled(bool(self.selection))
