"""Small windows that open over the main one. None of them stops it from updating."""

from collections.abc import Callable, Mapping
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QLineEdit, QPushButton, QVBoxLayout, QWidget

from configs.text import printable
from display.window import theme
from display.window.widgets import STRETCH, PlainLabel, button, row

# Without a border, it cannot be seen on the dark background.
_EMPTY_TICK_BOX = f"QCheckBox::indicator:unchecked {{ border: 1px solid {theme.MUTED}; }}"


class Dialog(QDialog):
    """A text, then whatever is added to `page`, then a row of buttons."""

    def __init__(self, parent: QWidget, title: str, text: str) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setMinimumWidth(460)
        self.setStyleSheet(_EMPTY_TICK_BOX)
        self.buttons: dict[str, QPushButton] = {}
        self.text = PlainLabel(text, wrap=True)
        self.page = QVBoxLayout(self)
        self.page.addWidget(self.text)

    def open_with(
        self, actions: Mapping[str, Callable[[], object] | None], *, is_modal: bool = True
    ) -> None:
        """Add the buttons, and open. Each closes the dialog, and Enter presses the last.

        Args:
            actions: By a button's text, what it does after closing, or None for nothing more.
            is_modal: Whether the window behind takes no input meanwhile.
        """
        self.buttons = {
            text: button(text, partial(self._close_then, action), role="large")
            for text, action in actions.items()
        }
        buttons = list(self.buttons.values())
        self.page.addLayout(row(STRETCH, *buttons))
        buttons[-1].setDefault(True)
        if is_modal:
            self.open()
        else:
            self.show()

    def _close_then(self, action: Callable[[], object] | None) -> None:
        self.accept()
        if action:
            action()


class TextDialog(Dialog):
    """Asks for one line of text, and passes it to `on_text` unless it is empty."""

    def __init__(
        self,
        parent: QWidget,
        title: str,
        question: str,
        max_chars: int,
        on_text: Callable[[str], None],
    ) -> None:
        super().__init__(parent, title, question)
        self._on_text = on_text
        self._answer = QLineEdit(maxLength=max_chars)
        self.page.addWidget(self._answer)
        self.open_with({"Cancel": None, "OK": self._submit})
        self._answer.setFocus()

    def _submit(self) -> None:
        if text := printable(self._answer.text()):
            self._on_text(text)
