"""Labels, buttons, drop-down boxes and plots, set up the same way throughout the window."""

import html
from collections.abc import Callable, Iterable

import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QComboBox,
    QHBoxLayout,
    QLabel,
    QLayout,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QVBoxLayout,
    QWidget,
)

from display.window import theme

STRETCH = None  # in a `row`, empty space that takes up the spare width


class PlainLabel(QLabel):
    """A label that never reads its text as HTML. `role` picks a rule of the style sheet."""

    def __init__(self, text: str = "", role: str = "", *, wrap: bool = False) -> None:
        super().__init__(text)
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setObjectName(role)
        self.setWordWrap(wrap)

    def allow_clipping(self) -> None:
        """Let a long text be cut off, rather than widen the window."""
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)


class ChoiceBox(QComboBox):
    """A drop-down box. Each option is the text that is shown, and the value that it stands for."""

    def __init__(
        self, options: Iterable[tuple[str, object]], hint: str, default: object = None
    ) -> None:
        """Start on the option whose value is `default`, or else on the first."""
        super().__init__()
        self.setToolTip(hint)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self._options: list[tuple[str, object]] = []
        self.set_options(options)
        if default is not None:
            self.setCurrentIndex(self.findData(default))

    def set_options(self, options: Iterable[tuple[str, object]], choose: int | None = None) -> None:
        """Replace the options, unless they are the same.

        Args:
            options: The text and the value of each.
            choose: The index to select if the options change. Without it, the user's choice stays
                if it is still there, and otherwise the first is selected.
        """
        options = list(options)
        if options == self._options:
            return
        self._options = options
        previous = self.currentData()
        self.clear()
        for text, value in options:
            self.addItem(text, value)
        if choose is None:
            choose = self.findData(previous)
        self.setCurrentIndex(max(choose, 0))

    def allow_clipping(self) -> None:
        """Let a long option be cut off, rather than widen the window."""
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)

    def step(self, by: int) -> None:
        """Move down the options, or up if `by` is negative, and stop at either end."""
        self.setCurrentIndex(min(max(self.currentIndex() + by, 0), self.count() - 1))

    def cycle(self) -> None:
        """Move to the next option, and from the last back to the first."""
        if self.count():
            self.setCurrentIndex((self.currentIndex() + 1) % self.count())


def plain_tooltip(text: str) -> str:
    """Escape text for a tooltip, which would otherwise read it as HTML."""
    return f"<p style='white-space:pre'>{html.escape(text)}</p>"


def button(
    text: str, action: Callable[[], object] | None = None, hint: str = "", role: str = ""
) -> QPushButton:
    """Return a button that calls `action`. `hint` is its tooltip, and `role` picks its style."""
    widget = QPushButton(text)
    widget.setObjectName(role)
    widget.setToolTip(hint)
    widget.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    if action is not None:
        widget.clicked.connect(lambda: action())  # noqa: PLW0108 - drops Qt's `checked` argument
    return widget


def toggle(text: str, hint: str, role: str = "") -> QPushButton:
    """Return a button that stays down while it is on."""
    widget = button(text, hint=hint, role=role)
    widget.setCheckable(True)
    return widget


def menu_text(text: str) -> str:
    """Escape text for a menu or a button, which would take an ampersand for a shortcut."""
    return text.replace("&", "&&")


def column(owner: QWidget, *parts: QWidget | QLayout, tall: QWidget, margin: int = 0) -> None:
    """Lay out a widget's parts from the top down. The spare height goes to the `tall` one."""
    layout = QVBoxLayout(owner)
    layout.setContentsMargins(margin, margin, margin, margin)
    layout.setSpacing(3)
    for part in parts:
        if isinstance(part, QLayout):
            layout.addLayout(part)
        else:
            layout.addWidget(part, stretch=int(part is tall))


def row(*widgets: QWidget | None, spacing: int = 6, wide: QWidget | None = None) -> QHBoxLayout:
    """Lay widgets side by side. The spare width goes to each `STRETCH`, or to the `wide` one."""
    layout = QHBoxLayout()
    layout.setSpacing(spacing)
    for widget in widgets:
        if widget is None:
            layout.addStretch()
        else:
            layout.addWidget(widget)
    if wide is not None:
        layout.setStretchFactor(wide, 1)
    return layout


def still_plot() -> pg.PlotWidget:
    """Return a plot that a stray scroll or drag cannot knock out of place."""
    plot = pg.PlotWidget(background=theme.PANEL)
    plot.setMouseEnabled(x=False, y=False)
    plot.setMenuEnabled(False)
    plot.hideButtons()
    plot.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    for side in ("left", "bottom"):
        axis = plot.getAxis(side)
        axis.setPen(theme.LINE)
        axis.setTextPen(theme.MUTED)
        axis.setStyle(maxTickLevel=0)
    return plot


def scrolling(widget: QWidget) -> QScrollArea:
    area = QScrollArea(widgetResizable=True)
    area.setFrameShape(QScrollArea.Shape.NoFrame)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setWidget(widget)
    return area
