"""Measure how often the window paints, and how soon it answers a click, during a live case."""

import time
from contextlib import closing
from functools import partial

import numpy as np

from benchmarks.latency import screen
from benchmarks.live_case import live_case
from validation.markdown import met, table

# The schedule, in seconds from the window's opening: frames are counted, then pages are turned.
_COUNT_FROM_S = 12
_COUNT_UNTIL_S = 32
_CLICK_TIMES_S = np.arange(_COUNT_UNTIL_S, 42, 0.237)
_CLOSE_S = 43
_CASE_S = 50

_TARGET_FRAMES_PER_S = 20
_CLICK_TARGET_MS = 100


def _drive_window(case_folder):
    """Return the frames painted in a second, and the milliseconds that each click took."""
    from PySide6.QtCore import Qt, QTimer
    from PySide6.QtTest import QTest

    from display.window.application import new_application
    from display.window.main_window import MainWindow
    from ecogmon.viewing.window_access import WindowAccess

    application = new_application()
    paint_times = []
    click_delays_s = []
    with closing(WindowAccess(case_folder)) as access:
        main_window = MainWindow(access)
        main_window.resize(1920, 1080)
        main_window.show()
        plot = main_window.traces.plot
        paint = plot.paintEvent

        def paint_and_note_time(event):
            paint(event)
            paint_times.append(time.perf_counter())

        def turn_page(due):
            """Count from when the click was due until the new page is painted."""
            previous_button, next_button = main_window.traces.page_buttons
            button = next_button if len(click_delays_s) % 2 == 0 else previous_button
            QTest.mouseClick(button, Qt.MouseButton.LeftButton)
            main_window.refresh()
            plot.viewport().repaint()
            click_delays_s.append(time.perf_counter() - due)

        plot.paintEvent = paint_and_note_time
        began = time.perf_counter()
        for click_s in _CLICK_TIMES_S:
            timer = QTimer(main_window, singleShot=True, timerType=Qt.TimerType.PreciseTimer)
            timer.timeout.connect(partial(turn_page, began + click_s))
            timer.start(round(1000 * click_s))
        QTimer.singleShot(1000 * _CLOSE_S, application.quit)
        application.exec()
        main_window.close()
    frames = sum(_COUNT_FROM_S < painted - began < _COUNT_UNTIL_S for painted in paint_times)
    return frames / (_COUNT_UNTIL_S - _COUNT_FROM_S), 1e3 * np.array(click_delays_s)


def window(_plan):
    """The window"""
    with screen(), live_case(128, _CASE_S, "--headless") as case:
        frames_per_s, click_delays_ms = _drive_window(case.folder)
    median_ms = np.median(click_delays_ms)
    slowest_ms = click_delays_ms.max()
    rows = [
        [
            "Frames of traces painted",
            f"{frames_per_s:.1f} a second",
            f"{_TARGET_FRAMES_PER_S}: {met(frames_per_s >= _TARGET_FRAMES_PER_S)}",
        ],
        [
            "A click, until the new page is painted",
            f"Median {median_ms:.0f} ms, slowest of {len(_CLICK_TIMES_S)} {slowest_ms:.0f} ms",
            f"{_CLICK_TARGET_MS} ms: {met(slowest_ms < _CLICK_TARGET_MS)}",
        ],
    ]
    return f"""
A live case of 128 contacts at 2,048 Hz, at 1920x1080 on a virtual screen with no graphics card.

{table(["What", "Measured", "Target"], rows)}
"""
