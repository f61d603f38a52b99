"""The user's choices about the window, kept from one case to the next."""

import os
from pathlib import Path

from PySide6.QtCore import QSettings, QStandardPaths

FOLDER_VARIABLE = "ECOGMON_PREFERENCES"


def preferences() -> QSettings:
    """Return the user's preferences. Their file may be missing, read-only or edited by hand."""
    usual = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.GenericConfigLocation)
    folder = Path(os.environ.get(FOLDER_VARIABLE) or Path(usual, "ecogmon"))
    return QSettings(str(folder / "window.ini"), QSettings.Format.IniFormat)
