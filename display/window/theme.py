"""The window's colours and style sheet."""

from functools import cache
from itertools import cycle

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray
from PySide6.QtGui import QColor

from processors.events.kinds import EVENT_KINDS, EventKind
from processors.views import View

BACKGROUND = "#0f1319"
PANEL = "#171d26"
LINE = "#2d3746"
TEXT = "#e6ebf1"
MUTED = "#98a5b5"
INK = "#dfe5ec"
# Each of these has one meaning. The kinds of event have theirs further down.
ACCENT = "#62b6ff"  # what the user has chosen, and the effect on all good contacts
SELECTED = "#245c8f"  # the same, behind text
ONSET = "#b79cff"
EXCLUDED = "#5a5a5a"
ALARM = "#b3261e"
NOISE_BAND = QColor(150, 160, 175, 50)

PALETTES = {"Colour-blind safe": "viridis", "Turbo": "turbo"}
CHANGE_PALETTE = "change"
PALETTE_SIZE = 256
_CHANGE_RGB = (
    (70, 170, 255),  # blue, for a fall
    (52, 60, 72),  # grey, for no change
    (245, 245, 245),  # white, for a rise
)
_NO_EVENTS_RGB = (30, 38, 50)  # where the palette of each kind of event starts

# Kinds of event take these in the order in which they are declared.
_EVENT_PALETTE = ("#f2b85f", "#ff7ab8", "#6fd6a0", "#c5e063", "#e0a0ff")  # amber, pink, green, ...
_EVENT_COLOURS = dict(zip(EVENT_KINDS, cycle(_EVENT_PALETTE)))

STYLE = f"""
QWidget {{ background: {BACKGROUND}; color: {TEXT}; font-size: 13px; }}
QLabel, QCheckBox {{ background: transparent; }}
QFrame#card {{ background: {PANEL}; border-radius: 6px; }}
QLabel#title {{ font-size: 22px; font-weight: 600; }}
QLabel#heading {{ font-weight: 600; }}
QWidget#bare {{ background: transparent; }}
QPushButton#flat {{ background: transparent; color: {ACCENT}; padding: 0 4px; }}
QLabel#small {{ color: {MUTED}; font-size: 11px; }}
QLabel#muted {{ color: {MUTED}; }}
QLabel#badge {{ background: white; color: black; font-weight: 700; padding: 4px 8px; }}
QLabel#alarm {{ background: {ALARM}; color: white; font-size: 17px; font-weight: 600; padding: 5px 10px; }}
QPushButton, QComboBox, QLineEdit {{
    background: {LINE}; border: none; border-radius: 4px; padding: 4px 9px;
}}
QPushButton:hover, QComboBox:hover {{ background: #3b485b; }}
QPushButton:checked, QPushButton#primary {{ background: {SELECTED}; }}
QPushButton#large, QPushButton#primary {{ font-size: 15px; padding: 8px 14px; }}
QPushButton:disabled, QPushButton#primary:disabled {{ color: #627082; background: #1d242f; }}
QTabWidget::pane {{ border: none; }}
QTabBar::tab {{ padding: 4px 9px; color: {MUTED}; background: {BACKGROUND}; }}
QTabBar::tab:selected {{ color: {TEXT}; background: {PANEL}; border-bottom: 2px solid {ACCENT}; }}
QTreeWidget {{ background: {PANEL}; border: none; outline: none; }}
QTreeWidget::item:selected {{ background: {SELECTED}; color: {TEXT}; }}
QHeaderView::section {{ background: {PANEL}; color: {MUTED}; border: none; font-size: 11px; }}
QSplitter::handle:hover {{ background: {LINE}; }}
QMenu::item:disabled {{ color: #627082; }}
QListWidget, QPlainTextEdit {{ background: {PANEL}; border: none; }}
QListWidget::item:selected, QMenu::item:selected {{ background: {SELECTED}; }}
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


def palette_of(view: View, chosen: str) -> str:
    """Return a view's palette: for events their own colour, and otherwise the one that is chosen."""
    if not view.is_rate:
        return chosen
    return _EVENT_COLOURS.get(view.map, TEXT)


@cache
def colours(palette: str) -> NDArray[np.uint8]:
    """Return the (`PALETTE_SIZE`, 3) RGB table of a palette.

    It is one of `PALETTES`, or `CHANGE_PALETTE`, or a colour such as `#ff7ab8` to run up to.
    """
    if palette in PALETTES.values():
        return np.asarray(pg.colormap.get(palette).getLookupTable(nPts=PALETTE_SIZE, alpha=False))
    rgb = (
        _CHANGE_RGB
        if palette == CHANGE_PALETTE
        else (_NO_EVENTS_RGB, tuple(bytes.fromhex(palette[1:])))
    )
    stops = np.linspace(0, PALETTE_SIZE - 1, len(rgb))
    channels = [np.interp(range(PALETTE_SIZE), stops, levels) for levels in np.transpose(rgb)]
    return np.column_stack(channels).astype(np.uint8)


def colour_at(palette: str, position: float) -> QColor:
    """Return a palette's colour at a position from 0 to 1."""
    red, green, blue = colours(palette)[int((PALETTE_SIZE - 1) * position)].tolist()
    return QColor(red, green, blue)
