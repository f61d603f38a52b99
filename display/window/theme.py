"""Colours and small widgets that give the window one look."""

from collections.abc import Sequence

import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel

BACKGROUND = "#10141a"
PANEL = "#171d25"
LINE = "#2c3644"
TEXT = "#e6ebf1"
MUTED = "#93a0b0"
ACCENT = "#5fb4ff"
SECOND = "#f0b45a"
ALARM = "#b3261e"

STYLE = f"""
QWidget {{ background: {BACKGROUND}; color: {TEXT}; font-size: 13px; }}
QLabel#large {{ font-size: 26px; font-weight: 600; }}
QLabel#muted {{ color: {MUTED}; }}
QLabel#badge {{ background: {SECOND}; color: black; font-weight: 700; padding: 3px 8px; }}
QLabel#alarm {{ background: {ALARM}; color: white; font-size: 16px; font-weight: 600; padding: 6px; }}
QPushButton {{ background: {LINE}; border: none; border-radius: 4px; padding: 8px 14px; }}
QPushButton:hover {{ background: #3a4759; }}
QPushButton:disabled {{ color: #5c6877; background: {PANEL}; }}
"""


def label(text: str = "", role: str = "", *, wrap: bool = False) -> QLabel:
    """Return a label that never reads its text as HTML."""
    widget = QLabel(text)
    widget.setTextFormat(Qt.TextFormat.PlainText)
    widget.setObjectName(role)
    widget.setWordWrap(wrap)
    return widget


def still_plot(title: str) -> pg.PlotWidget:
    """Return a plot that a stray scroll or drag cannot knock out of place."""
    plot = pg.PlotWidget(background=PANEL)
    plot.setTitle(title, color=MUTED, size="10pt")
    plot.setMouseEnabled(x=False, y=False)
    plot.setMenuEnabled(False)
    plot.hideButtons()
    for side in ("left", "bottom"):
        plot.getAxis(side).setPen(LINE)
        plot.getAxis(side).setTextPen(MUTED)
    return plot


def name_rows(plot: pg.PlotWidget, names: Sequence[str]) -> None:
    """Put rows down the left side, naming as many as fit."""
    every = int(15 * len(names) / max(plot.getViewBox().height(), 1)) + 1
    ticks = [(row + 0.5, name) for row, name in enumerate(names)][::every]
    plot.getAxis("left").setTicks([ticks])
    plot.getAxis("left").setWidth(64)
    plot.getViewBox().invertY(True)
    plot.setYRange(0, max(len(names), 1), padding=0)
