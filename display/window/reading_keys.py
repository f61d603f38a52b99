"""The keys with which the signal is read and events are reviewed, and the list that explains them."""

from collections.abc import Callable
from typing import NamedTuple

from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QFormLayout, QHBoxLayout, QWidget

from display.window.dialogs import Dialog
from display.window.widgets import PlainLabel


class Key(NamedTuple):
    """A key, what it does in words and in fact, and whether holding it down repeats that."""

    name: str
    meaning: str
    action: Callable[[], object]
    repeats: bool = False


def bind(window: QWidget, keys: list[Key], afterwards: Callable[[], None]) -> None:
    """Make the keys work anywhere in a window. `afterwards` is called each time one has acted."""
    for key in keys:
        shortcut = QShortcut(QKeySequence(key.name), window, autoRepeat=key.repeats)
        shortcut.activated.connect(key.action)
        shortcut.activated.connect(afterwards)


def show_keys(window: QWidget, keys: list[Key]) -> None:
    """Open a list of the keys that have a meaning."""
    names_by_meaning: dict[str, list[str]] = {}
    for key in keys:
        if key.meaning:
            names_by_meaning.setdefault(key.meaning, []).append(key.name)
    dialog = Dialog(window, "Keys", "The keys that run the case are in the More menu.")
    forms = (QFormLayout(), QFormLayout())
    for index, (meaning, names) in enumerate(names_by_meaning.items()):
        form = forms[2 * index // len(names_by_meaning)]
        form.addRow(PlainLabel("   ".join(names), "heading"), PlainLabel(meaning))
    sides = QHBoxLayout()
    sides.setSpacing(24)
    for form in forms:
        sides.addLayout(form)
    dialog.page.addLayout(sides)
    dialog.open_with({"Close": None})
