"""Start Qt, and show a window until it is closed."""

import gc
import signal
import sys
from contextlib import closing

from PySide6.QtWidgets import QApplication, QWidget
from threadpoolctl import threadpool_limits

from display.window.interfaces import CaseAccess
from display.window.main_window import MainWindow
from display.window.start_interfaces import Launcher
from display.window.start_screen import StartScreen

_THREAD_SWITCH_S = 0.001  # short, so that a background read never holds up a key press


def show_case(access: CaseAccess) -> None:
    """Show one case until its window is closed, and then close `access`."""
    application = new_application()
    with closing(access):
        window = _open_main_window(access)
        application.exec()
        window.close()


def show_start_screen(launcher: Launcher) -> None:
    """Show the start screen, and then the case that is opened from it, until that is closed."""
    application = new_application()
    windows: list[MainWindow] = []

    def open_case(access: CaseAccess) -> None:
        windows.append(_open_main_window(access))
        start_screen.close()

    start_screen = StartScreen(launcher, open_case)
    _fill_screen(start_screen)
    application.exec()
    for window in windows:
        window.access.close()


def new_application() -> QApplication:
    """Start Qt, and tune this process to keep a window responsive beside a running engine."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Qt's loop would swallow Ctrl-C
    sys.setswitchinterval(_THREAD_SWITCH_S)
    threadpool_limits(1)  # the other cores belong to the engine
    gc.freeze()  # sweeping all that was imported would stall the window for over 100 ms
    application = QApplication([])
    application.setStyle("Fusion")
    return application


def _open_main_window(access: CaseAccess) -> MainWindow:
    window = MainWindow(access)
    _fill_screen(window)
    return window


def _fill_screen(window: QWidget) -> None:
    # There may be no window manager to maximise it.
    window.setGeometry(window.screen().availableGeometry())
    window.showMaximized()
