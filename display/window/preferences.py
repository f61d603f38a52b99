"""The user's choices about the window, kept from one case to the next."""

import os
from pathlib import Path

from PySide6.QtCore import QByteArray, QSettings, QStandardPaths
from PySide6.QtWidgets import QAbstractButton, QComboBox, QSplitter

FOLDER_VARIABLE = "ECOGMON_PREFERENCES"


def preferences() -> QSettings:
    """Return the user's preferences. Their file may be missing, read-only or edited by hand."""
    usual = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.GenericConfigLocation)
    folder = Path(os.environ.get(FOLDER_VARIABLE) or Path(usual, "ecogmon"))
    return QSettings(str(folder / "window.ini"), QSettings.Format.IniFormat)


def recall_choice(key: str, box: QComboBox) -> None:
    """Select the option that was remembered under a key, if the box still has it."""
    index = box.findText(str(preferences().value(key, "")))
    if index >= 0:
        box.setCurrentIndex(index)


def remember_choice(key: str, box: QComboBox) -> None:
    """Start a box on the option that was chosen last, and keep each new choice."""
    recall_choice(key, box)
    box.currentTextChanged.connect(lambda text: preferences().setValue(key, text))


def remember_check(key: str, button: QAbstractButton) -> None:
    """Start a button as it was left, and keep each change."""
    button.setChecked(preferences().value(key) == "on")
    button.toggled.connect(lambda is_on: preferences().setValue(key, "on" if is_on else "off"))


def remember_sizes(key: str, splitter: QSplitter) -> None:
    """Start a splitter's panes as they were left, and keep each change."""
    state = preferences().value(key)
    if isinstance(state, QByteArray):
        splitter.restoreState(state)
    splitter.splitterMoved.connect(lambda: preferences().setValue(key, splitter.saveState()))
