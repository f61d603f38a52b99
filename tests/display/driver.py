"""Work the real window as a person would, and make small cases to open in it."""

import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QDialog

import ecogmon
from display.window.main_window import MainWindow
from display.window.trace_cursor import readout
from streamer.simulator import waveforms
from tests.support import names, noise, setup

LEFT = Qt.MouseButton.LeftButton


class Driver:
    """Works a window as a person would."""

    def __init__(self, qtbot, access, size=(1366, 768)):
        self.qtbot = qtbot
        self.window = MainWindow(access)
        qtbot.addWidget(self.window)
        self.window.resize(*size)
        self.window.show()
        self.until(lambda: self.window.status)

    def until(self, condition):
        self.qtbot.waitUntil(lambda: bool(condition()), timeout=60_000)

    def press(self, *keys):
        """Press keys, each given as in `Ctrl+Z`."""
        self.window.activateWindow()
        self.until(self.window.isActiveWindow)
        for key in keys:
            QTest.keySequence(self.window, QKeySequence(key))

    def click(self, button):
        self.until(lambda: button.isEnabled() and button.isVisible())
        self.qtbot.mouseClick(button, LEFT)

    def dialog(self, title):
        def opened():
            dialogs = self.window.findChildren(QDialog)
            return [one for one in dialogs if one.isVisible() and one.windowTitle() == title]

        self.until(opened)
        return opened()[-1]

    def take_step(self, text):
        def offered():
            buttons = [self.window.bar.next_step, *self.window.bar.other_steps]
            return [button for button in buttons if button.isVisible() and button.text() == text]

        self.until(offered)
        self.click(offered()[0])

    def click_contact(self, name, modifier=Qt.KeyboardModifier.NoModifier, on_map=0):
        """Click a contact on the large map, or on the small one with this number."""
        canvas = self.window.map.canvas
        self.window.refresh()
        canvas.grab()
        spot = [spot for spot in canvas.spots if spot.contact == name][on_map]
        self.qtbot.mouseClick(canvas, LEFT, modifier, spot.box.center().toPoint())
        self.window.refresh()

    def scene(self):
        """Wait for the page that the window is to show, and return what is drawn."""
        traces = self.window.traces

        def is_drawn():
            self.window.refresh()
            request = traces.canvas.scene and traces.canvas.scene.page.request
            span_s = self.window.focus.playback.span_s
            return (
                request
                and (request.start_s, request.stop_s) == pytest.approx(span_s, abs=0.05)
                and request.columns == traces.canvas.columns
                and request.filters.low_hz == traces.controls.low.currentData()
            )

        self.until(is_drawn)
        return traces.canvas.scene

    def trace_names(self):
        return [trace.name for trace in self.scene().rows.traces]

    def on_trace(self, name, time_s):
        """Return the point at a time on a trace's baseline."""
        canvas = self.window.traces.canvas
        row = self.trace_names().index(name)
        y = canvas.plot.top() + canvas.scene.rows.baselines[row]
        return QPointF(canvas.axis(canvas.scene).x_of(time_s), y).toPoint()

    def click_trace(self, name, time_s):
        self.qtbot.mouseClick(self.window.traces.canvas, LEFT, pos=self.on_trace(name, time_s))

    def drag(self, name, start_s, stop_s):
        canvas = self.window.traces.canvas
        QTest.mousePress(canvas, LEFT, pos=self.on_trace(name, start_s))
        QTest.mouseMove(canvas, self.on_trace(name, stop_s))
        QTest.mouseRelease(canvas, LEFT, pos=self.on_trace(name, stop_s))

    def readout(self):
        scene = self.scene()
        return readout(scene.cursor, scene.page)

    def mark_at_cursor(self, text):
        self.press("E")
        menu = QApplication.activePopupWidget()
        (action,) = [action for action in menu.actions() if action.text() == text]
        menu.close()
        action.trigger()

    def stages(self):
        return self.window.status.summary.stages


def with_ripple(values, at_s):
    wave = 200 * waveforms.oscillation(1000, 140, 12)
    values[round(at_s * 1000) :][: len(wave), 1] += wave
    return values


def finished(folder, contacts=6, seconds=12, labels=None):
    values = with_ripple(noise(seconds, contacts), 0.7 * seconds)
    stages = {"pre": (0, seconds / 2), "post": (seconds / 2, None)}
    return ecogmon.analyze(
        values,
        sampling_rate_hz=1000,
        channels=labels or names(contacts),
        stages=stages,
        settings=setup(),
        out=folder,
    )
