"""Start Qt, and show a window until it is closed."""

import gc
import signal
import sys
from contextlib import closing

from PySide6.QtWidgets import QApplication, QWidget
from threadpoolctl import threadpool_limits

from display.window.interfaces import CaseAccess, Launcher
from display.window.main_window import MainWindow
from display.window.start_screen import StartScreen


def show_case(desk: CaseAccess) -> None:
    application = new_application()
    with closing(desk):
        window = _fill_screen(MainWindow(desk))
        application.exec()
        window.close()


def show_start_screen(lobby: Launcher) -> None:
    application, windows = new_application(), list[MainWindow]()

    def open_case(desk: CaseAccess) -> None:
        windows.append(MainWindow(desk))
        _fill_screen(windows[0])
        start.close()

    start = StartScreen(lobby, open_case)
    start.resize(1100, 640)
    start.show()
    application.exec()
    for window in windows:
        window.desk.close()


def new_application() -> QApplication:
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Qt's loop would swallow Ctrl-C
    sys.setswitchinterval(0.001)  # so that a background read never holds up a key press
    threadpool_limits(1)  # the other cores belong to the engine
    gc.freeze()  # sweeping all that was imported would stall the window for over 100 ms
    application = QApplication([])
    application.setStyle("Fusion")
    return application


def _fill_screen(window: QWidget) -> QWidget:
    window.setGeometry(
        window.screen().availableGeometry()
    )  # in case no window manager maximises it
    window.showMaximized()
    return window
