"""One large electrode map with small ones beside it, on which contacts are selected."""

from collections.abc import Callable

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QMouseEvent, QPainter

from display import findings_wording, wording
from display.window.electrode_map import ElectrodeMap, Spot, draw_map
from display.window.painting import Canvas, draw_colour_bar
from display.window.widgets import plain_tooltip

_COLOUR_BAR_PIXELS = 16
_SMALL_MAPS_SHARE = 0.3  # of the width
_MARGIN_PIXELS = 3
_LEGEND = (
    "Click a contact for its trace and events. Drag, or Ctrl+click, to select several.\n"
    "Dots are findings: pink fast ripples, green spikes, amber ripples.\n"
    "Rings: white resected, dotted edge, violet onset. A struck-out contact is left out."
)
_ADDING_KEYS = Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.ShiftModifier


class MapCanvas(Canvas):
    """The first map is the large one.

    Attributes:
        selected: The contacts that are drawn as selected on it.
        spots: Where each contact was last drawn.
    """

    def __init__(self, on_click: Callable[[Spot, bool], None]) -> None:
        """`on_click` is given the contact, and whether it is to join those that are selected."""
        super().__init__()
        self.selected: set[str] = set()
        self.spots: list[Spot] = []
        self.maps: list[ElectrodeMap] = []
        self._unit = ""
        self._on_click = on_click
        self._is_sweeping = False
        self.setMouseTracking(True)
        self.setMinimumHeight(110)

    def show_maps(self, maps: list[ElectrodeMap], unit: str) -> None:
        if (maps, unit) != (self.maps, self._unit):
            self.update()
        self.maps = maps
        self._unit = unit

    def draw(self, painter: QPainter) -> None:
        self.spots = []
        if not self.maps:
            self.draw_placeholder(painter, "The map appears with the first stage.")
            return
        main, *small = self.maps
        area = QRectF(self.rect()).adjusted(_MARGIN_PIXELS, 0, -_MARGIN_PIXELS, 0)
        small_width = _SMALL_MAPS_SHARE * area.width() if small else 0
        main_box = area.adjusted(0, 0, -small_width - _MARGIN_PIXELS, 0)
        self._draw_with_bar(painter, main_box, main, is_main=True)
        height = area.height() / 2
        for index, one in enumerate(small):
            box = QRectF(area.right() - small_width, index * height, small_width, height)
            self._draw_with_bar(painter, box, one, is_main=False)

    def mousePressEvent(self, event: QMouseEvent) -> None:  # noqa: N802 - Qt's name
        spot = self._spot_at(event.position())
        self._is_sweeping = spot is not None and spot.numbers.title == self.maps[0].numbers.title
        if spot:
            self._on_click(spot, bool(event.modifiers() & _ADDING_KEYS))

    def mouseMoveEvent(self, event: QMouseEvent) -> None:  # noqa: N802 - Qt's name
        spot = self._spot_at(event.position())
        self.setToolTip(plain_tooltip(self._describe(spot) if spot else _LEGEND))
        if spot is None or not (event.buttons() and self._is_sweeping):
            return
        is_on_large_map = spot.numbers.stage.name == self.maps[0].numbers.stage.name
        if is_on_large_map and spot.contact not in self.selected:
            self._on_click(spot, True)

    def _draw_with_bar(
        self, painter: QPainter, box: QRectF, electrode_map: ElectrodeMap, is_main: bool
    ) -> None:
        """Draw a map, and its colour bar unless it shares the large map's."""
        numbers = electrode_map.numbers
        if (is_main or numbers.is_change) and not numbers.why_empty:
            box = box.adjusted(0, 0, 0, -_COLOUR_BAR_PIXELS)
            bar = QRectF(box.left(), box.bottom(), box.width(), _COLOUR_BAR_PIXELS)
            unit = self._unit if is_main else ""
            draw_colour_bar(painter, bar, electrode_map.palette, numbers.scale, unit)
        selected = self.selected if is_main else set()
        self.spots += draw_map(painter, box, electrode_map, selected, is_main)

    def _spot_at(self, point: QPointF) -> Spot | None:
        return next((spot for spot in self.spots if spot.box.contains(point)), None)

    def _describe(self, spot: Spot) -> str:
        _, contact, numbers = spot
        stage = numbers.stage
        if contact in numbers.values:
            value = f"{numbers.values[contact]:.3g} {self._unit}"
        else:
            value = stage.excluded.get(contact, "no value")
        kinds = findings_wording.kinds_by_contact(stage).get(contact, [])
        lines = [f"{contact}: {value}", *stage.labels.get(contact, [])]
        return "\n".join(lines + [f"{wording.plural(kind)} stand out" for kind in kinds])
