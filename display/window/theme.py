"""Colours and small widgets that give the window one look."""

import html
from collections.abc import Callable, Iterable
from functools import cache
from itertools import cycle

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QHBoxLayout, QLabel, QPushButton, QWidget

from processors.events.kinds import EVENT_KINDS

BACKGROUND = "#0f1319"
PANEL = "#171d26"
LINE = "#2d3746"
TEXT = "#e6ebf1"
MUTED = "#98a5b5"
ACCENT = "#62b6ff"
SECOND = "#f2b85f"
EXCLUDED = "#a9aeb5"
ALARM = "#b3261e"
# Kinds of event take these in the order in which they are declared.
_EVENT_PALETTE = (SECOND, "#ff7ab8", "#6fd6c2", "#b79cff", "#c5e063")
EVENT_COLOURS = dict(zip(EVENT_KINDS.values(), cycle(_EVENT_PALETTE)))
PALETTES = {"Turbo": "turbo", "Colour-blind safe": "viridis"}

STYLE = f"""
QWidget {{ background: {BACKGROUND}; color: {TEXT}; font-size: 13px; }}
QLabel, QCheckBox {{ background: transparent; }}
QFrame#card {{ background: {PANEL}; border-radius: 6px; }}
QLabel#title {{ font-size: 22px; font-weight: 600; }}
QLabel#heading {{ font-weight: 600; }}
QLabel#muted {{ color: {MUTED}; }}
QLabel#badge {{ background: {SECOND}; color: black; font-weight: 700; padding: 4px 8px; }}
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


def label(text: str = "", role: str = "", *, wrap: bool = False) -> QLabel:
    """Return a label that never reads its text as HTML."""
    widget = QLabel(text)
    widget.setTextFormat(Qt.TextFormat.PlainText)
    widget.setObjectName(role)
    widget.setWordWrap(wrap)
    return widget


def tooltip(text: str) -> str:
    """Return text that a tooltip, which has no plain mode, shows as it is."""
    return f"<p style='white-space:pre'>{html.escape(text)}</p>"


def button(text: str, action: Callable[[], object], hint: str = "", role: str = "") -> QPushButton:
    widget = QPushButton(text)
    widget.setObjectName(role)
    widget.setToolTip(hint)
    widget.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    widget.clicked.connect(lambda: action())  # noqa: PLW0108 - drops Qt's `checked` argument
    return widget


def choice(options: Iterable[tuple[str, object]], hint: str, chosen: int = 0) -> QComboBox:
    box = QComboBox()
    box.setToolTip(hint)
    box.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
    for text, value in options:
        box.addItem(text, value)
    box.setCurrentIndex(chosen)
    return box


def offer(box: QComboBox, options: list[tuple[str, str]], default: int = 0) -> None:
    """Give a box these options, unless it has them. The user's choice stays if it is still there."""
    if [(box.itemText(at), box.itemData(at)) for at in range(box.count())] != options:
        chosen = box.currentData()
        box.clear()
        for text, value in options:
            box.addItem(text, value)
        kept = box.findData(chosen) if default >= 0 else -1
        box.setCurrentIndex(kept if kept >= 0 else default % max(len(options), 1))


def row(*widgets: QWidget | None, spacing: int = 6) -> QHBoxLayout:
    """Lay widgets side by side. None is a stretch."""
    layout = QHBoxLayout()
    layout.setSpacing(spacing)
    for widget in widgets:
        if widget is None:
            layout.addStretch()
        else:
            layout.addWidget(widget)
    return layout


def still_plot() -> pg.PlotWidget:
    """Return a plot that a stray scroll or drag cannot knock out of place."""
    plot = pg.PlotWidget(background=PANEL)
    plot.setMouseEnabled(x=False, y=False)
    plot.setMenuEnabled(False)
    plot.hideButtons()
    plot.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    for side in ("left", "bottom"):
        plot.getAxis(side).setPen(LINE)
        plot.getAxis(side).setTextPen(MUTED)
        plot.getAxis(side).setStyle(maxTickLevel=0)
    return plot


@cache
def colours(palette: str) -> NDArray[np.uint8]:
    """Return 256 RGB colours. `change` runs from blue for a fall, through grey, to amber for a rise."""
    if palette == "change":
        stops = np.array([[70, 170, 255], [52, 60, 72], [255, 170, 60]])
        return np.column_stack(
            [np.interp(range(256), [0, 127.5, 255], each) for each in stops.T]
        ).astype(np.uint8)
    return np.asarray(pg.colormap.get(palette).getLookupTable(nPts=256, alpha=False))
