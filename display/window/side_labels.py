"""Four boxes around a picture, which say what lies on each side of it."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QGridLayout, QWidget

from configs.limits import MAX_NAME_CHARS
from configs.text import printable
from display.window.typed_choice import TypedChoice

_OPPOSITE_PAIRS = (("anterior", "posterior"), ("superior", "inferior"), ("medial", "lateral"))
_OPPOSITES = dict(_OPPOSITE_PAIRS) | {second: first for first, second in _OPPOSITE_PAIRS}
_CELLS = {"Top": (0, 1), "Right": (1, 2), "Bottom": (2, 1), "Left": (1, 0)}
_BOX_PIXELS = 112


class SideLabels(QWidget):
    """Choosing a direction fills in its opposite, unless that side has a landmark typed in."""

    def __init__(self, picture: QWidget) -> None:
        super().__init__()
        self.boxes: list[QComboBox] = []
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.addWidget(picture, 1, 1)
        grid.setRowStretch(1, 1)
        grid.setColumnStretch(1, 1)
        for index, (side, (row, column)) in enumerate(_CELLS.items()):
            box = TypedChoice(MAX_NAME_CHARS, side)
            box.addItems(["", *(word for pair in _OPPOSITE_PAIRS for word in pair)])
            box.setFixedWidth(_BOX_PIXELS)
            box.textActivated.connect(partial(self._fill_opposite, index))
            grid.addWidget(box, row, column, Qt.AlignmentFlag.AlignCenter)
            self.boxes.append(box)

    @property
    def texts(self) -> tuple[str, str, str, str]:
        top, right, bottom, left = (printable(box.currentText()) for box in self.boxes)
        return top, right, bottom, left

    def set_texts(self, texts: tuple[str, str, str, str]) -> None:
        for box, text in zip(self.boxes, texts, strict=True):
            box.setEditText(text)

    def _fill_opposite(self, index: int, text: str) -> None:
        opposite = self.boxes[(index + 2) % len(self.boxes)]
        if text in _OPPOSITES and opposite.currentText() in ("", *_OPPOSITES):
            opposite.setEditText(_OPPOSITES[text])
