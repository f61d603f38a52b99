"""The window's colours and style sheet."""

from functools import cache
from itertools import cycle

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray
from PySide6.QtGui import QColor

from processors.events.kinds import EVENT_KINDS, EventKind

BACKGROUND = "#0f1319"
PANEL = "#171d26"
LINE = "#2d3746"
TEXT = "#e6ebf1"
MUTED = "#98a5b5"
ACCENT = "#62b6ff"
AMBER = "#f2b85f"
PINK = "#ff7ab8"
EXCLUDED = "#a9aeb5"
ALARM = "#b3261e"
NOISE_BAND = QColor(150, 160, 175, 50)

PALETTES = {"Turbo": "turbo", "Colour-blind safe": "viridis"}
CHANGE_PALETTE = "change"
PALETTE_SIZE = 256
_CHANGE_RGB = (
    (70, 170, 255),  # blue, for a fall
    (52, 60, 72),  # grey, for no change
    (255, 170, 60),  # amber, for a rise
)

# Kinds of event take these in the order in which they are declared.
_EVENT_PALETTE = (AMBER, PINK, "#6fd6c2", "#b79cff", "#c5e063")
_EVENT_COLOURS = dict(zip(EVENT_KINDS, cycle(_EVENT_PALETTE)))

STYLE = f"""
QWidget {{ background: {BACKGROUND}; color: {TEXT}; font-size: 13px; }}
QLabel, QCheckBox {{ background: transparent; }}
QFrame#card {{ background: {PANEL}; border-radius: 6px; }}
QLabel#title {{ font-size: 22px; font-weight: 600; }}
QLabel#heading {{ font-weight: 600; }}
QLabel#muted {{ color: {MUTED}; }}
QLabel#badge {{ background: {AMBER}; color: black; font-weight: 700; padding: 4px 8px; }}
QLabel#alarm {{ background: {ALARM}; color: white; font-size: 17px; font-weight: 600; padding: 5px 10px; }}
QPushButton, QComboBox, QLineEdit {{
    background: {LINE}; border: none; border-radius: 4px; padding: 4px 9px;
}}
QPushButton:hover, QComboBox:hover {{ background: #3b485b; }}
QPushButton:checked, QPushButton#primary {{ background: #245c8f; }}
QPushButton#large, QPushButton#primary {{ font-size: 15px; padding: 8px 14px; }}
QPushButton:disabled, QPushButton#primary:disabled {{ color: #627082; background: #1d242f; }}
QTabWidget::pane {{ border: none; }}
QTabBar::tab {{ padding: 6px 9px; color: {MUTED}; background: {BACKGROUND}; }}
QTabBar::tab:selected {{ color: {TEXT}; background: {PANEL}; border-bottom: 2px solid {ACCENT}; }}
QListWidget, QPlainTextEdit {{ background: {PANEL}; border: none; }}
QListWidget::item:selected, QMenu::item:selected {{ background: #245c8f; }}
QListWidget::indicator:unchecked {{ border: 1px solid {MUTED}; width: 10px; height: 10px; }}
QSlider::groove:horizontal {{ height: 6px; background: {LINE}; border-radius: 3px; }}
QSlider::handle:horizontal {{ width: 14px; margin: -5px 0; background: {ACCENT}; border-radius: 7px; }}
QScrollBar {{ background: {PANEL}; width: 10px; height: 10px; }}
QScrollBar::handle {{ background: {LINE}; border-radius: 4px; min-height: 24px; }}
QScrollBar::add-line, QScrollBar::sub-line {{ width: 0; height: 0; }}
QToolTip {{ background: {LINE}; color: {TEXT}; border: none; }}
"""


def event_colour(kind: EventKind) -> str:
    """Return the colour of a kind of event. One that is not declared is grey."""
    return _EVENT_COLOURS.get(kind.name, MUTED)


@cache
def colours(palette: str) -> NDArray[np.uint8]:
    """Return the (`PALETTE_SIZE`, 3) RGB table of `CHANGE_PALETTE` or of one of `PALETTES`."""
    if palette != CHANGE_PALETTE:
        return np.asarray(pg.colormap.get(palette).getLookupTable(nPts=PALETTE_SIZE, alpha=False))
    stops = np.linspace(0, PALETTE_SIZE - 1, len(_CHANGE_RGB))
    channels = [
        np.interp(range(PALETTE_SIZE), stops, levels) for levels in np.transpose(_CHANGE_RGB)
    ]
    return np.column_stack(channels).astype(np.uint8)


def colour_at(palette: str, position: float) -> QColor:
    """Return a palette's colour at a position from 0 to 1."""
    red, green, blue = colours(palette)[int((PALETTE_SIZE - 1) * position)].tolist()
    return QColor(red, green, blue)
