"""The row above the traces: montage, filters, sensitivity and page length, always in sight."""

from dataclasses import dataclass, replace

from PySide6.QtWidgets import QWidget

from display.reading import Filters, TraceMontage
from display.window.preferences import preferences, recall_choice, remember_choice
from display.window.widgets import STRETCH, ChoiceBox, row, toggle
from processors.bands import FAST_RIPPLE_BAND, RIPPLE_BAND, Band

_LOW_HZ = (0.16, 0.5, 1, 1.6, 5, 10, 80, 250)
_HIGH_HZ = (15, 30, 40, 70, 100, 250, 500, 600)
_UV_PER_MM = (0.5, 1, 2, 3, 5, 7, 10, 15, 20, 30, 50, 70, 100, 150, 200, 300, 500, 1000)
_PAGES_S = (0.5, 1, 2, 5, 10, 15, 20, 30)
_OFF = 0
_AS_FOUND = -1
_DISPLAY_ONLY = "It changes these traces alone, never the analysis"


@dataclass(frozen=True)
class _Preset:
    """Where a view's controls stand until the user moves them."""

    low_hz: float
    high_hz: float
    uv_per_mm: float
    page_s: float


_FAST_RIPPLES = "Fast ripples"
_PRESETS = {
    "ECoG": _Preset(0.5, 70, 100, 10),
    "Ripples": _Preset(RIPPLE_BAND.low_hz, RIPPLE_BAND.high_hz, 5, 1),
    _FAST_RIPPLES: _Preset(FAST_RIPPLE_BAND.low_hz, FAST_RIPPLE_BAND.high_hz, 2, 1),
}


class TraceControls(QWidget):
    """Nothing here changes by itself. Each view remembers its own filters, sensitivity and page."""

    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("bare")
        self.view = ChoiceBox([(name, name) for name in _PRESETS], "The ECoG or an HFO view (H)")
        montages = [(montage.value, montage.value) for montage in TraceMontage]
        self.montage = ChoiceBox(montages, f"Montage (M). {_DISPLAY_ONLY}")
        self._band = FAST_RIPPLE_BAND
        self.low = ChoiceBox(_lows(self._band), f"Low-frequency filter. {_DISPLAY_ONLY}")
        self.high = ChoiceBox(_highs(self._band), f"High-frequency filter. {_DISPLAY_ONLY}")
        self.notch = ChoiceBox(_notches(None), f"Mains and its harmonics. {_DISPLAY_ONLY}")
        sensitivities = [(f"{uv:g} µV/mm", float(uv)) for uv in _UV_PER_MM]
        self.sensitivity = ChoiceBox(sensitivities, "Sensitivity (+ and -; 0 fits it to this page)")
        pages = [(f"{page_s:g} s", float(page_s)) for page_s in _PAGES_S]
        self.page = ChoiceBox(pages, "Seconds a page ([ and ])")
        self.full_screen = toggle("Full", "Read the traces on the whole screen (F11)")

        self._boxes_of_a_view = {
            "low": self.low,
            "high": self.high,
            "sensitivity": self.sensitivity,
            "page": self.page,
        }
        self._is_loading = False
        for box in self._boxes_of_a_view.values():
            box.currentIndexChanged.connect(self._remember_view)
        self.view.currentIndexChanged.connect(self._load_view)
        self._load_view()
        remember_choice("traces/montage", self.montage)
        recall_choice("traces/notch", self.notch)
        self.notch.activated.connect(
            lambda: preferences().setValue("traces/notch", self.notch.currentText())
        )
        boxes = (self.view, self.montage, self.low, self.high, self.notch, self.sensitivity)
        layout = row(*boxes, self.page, STRETCH, self.full_screen, spacing=3)
        layout.setContentsMargins(0, 0, 0, 0)
        self.setLayout(layout)

    @property
    def chosen_montage(self) -> TraceMontage:
        return TraceMontage(self.montage.currentData())

    @property
    def uv_per_mm(self) -> float:
        return float(self.sensitivity.currentData())

    @property
    def page_s(self) -> float:
        return float(self.page.currentData())

    def filters(self, mains_hz: list[float] | None) -> Filters:
        """Return the filters for a recording in which the analysis has found these mains."""
        self.notch.set_options(_notches(mains_hz))
        notch = self.notch.currentData()
        notches_hz = {_OFF: (), _AS_FOUND: tuple(mains_hz or ())}.get(notch, (notch,))
        return Filters(self.low.currentData(), self.high.currentData() or None, notches_hz)

    def follow_fast_ripple_band(self, band: Band) -> None:
        """Offer the edges of a case's band as filters, and start the fast-ripple view on them."""
        if band == self._band:
            return
        self._band = band
        self._is_loading = True
        self.low.set_options(_lows(band))
        self.high.set_options(_highs(band))
        self._load_view()

    def choose_sensitivity_near(self, uv_per_mm: float) -> None:
        coarser = (index for index, uv in enumerate(_UV_PER_MM) if uv >= uv_per_mm)
        self.sensitivity.setCurrentIndex(next(coarser, len(_UV_PER_MM) - 1))

    def _load_view(self) -> None:
        self._is_loading = True
        preset = _PRESETS[self.view.currentText()]
        if self.view.currentText() == _FAST_RIPPLES:
            preset = replace(preset, low_hz=self._band.low_hz, high_hz=self._band.high_hz)
        defaults = (preset.low_hz, preset.high_hz, preset.uv_per_mm, preset.page_s)
        for (name, box), default in zip(self._boxes_of_a_view.items(), defaults, strict=True):
            box.setCurrentIndex(box.findData(float(default)))
            recall_choice(self._key(name), box)
        self._is_loading = False

    def _remember_view(self) -> None:
        if not self._is_loading:
            stored = preferences()
            for name, box in self._boxes_of_a_view.items():
                stored.setValue(self._key(name), box.currentText())

    def _key(self, name: str) -> str:
        view = self.view.currentText()
        # Filters that were chosen for one band must not hide part of another.
        if view == _FAST_RIPPLES and self._band != FAST_RIPPLE_BAND:
            view = f"{view} {self._band}"
        return f"traces/{view.replace(' ', '_')}/{name}"


def _lows(band: Band) -> list[tuple[str, float]]:
    return [(f"Low {hz:g} Hz", float(hz)) for hz in sorted({*_LOW_HZ, band.low_hz})]


def _highs(band: Band) -> list[tuple[str, float]]:
    highs = [(f"High {hz:g} Hz", float(hz)) for hz in sorted({*_HIGH_HZ, band.high_hz})]
    return [*highs, ("High off", _OFF)]


def _notches(mains_hz: list[float] | None) -> list[tuple[str, int]]:
    found = "+".join(f"{hz:g}" for hz in mains_hz or ()) or "off"
    return [
        (f"Notch auto: {found}", _AS_FOUND),
        ("Notch 50 Hz", 50),
        ("Notch 60 Hz", 60),
        ("Notch off", _OFF),
    ]
