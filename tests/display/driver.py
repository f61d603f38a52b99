"""Work the real window as a person would, and make small cases to open in it."""

from PySide6.QtCore import QPointF, Qt
from PySide6.QtWidgets import QDialog

import ecogmon
from display.window.main_window import MainWindow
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

    def press(self, key, modifier=Qt.KeyboardModifier.NoModifier):
        self.window.activateWindow()
        self.until(self.window.isActiveWindow)
        self.qtbot.keyClick(self.window, key, modifier)

    def click(self, button):
        self.until(lambda: button.isEnabled() and button.isVisible())
        self.qtbot.mouseClick(button, LEFT)

    def dialog(self, title):
        def opened():
            dialogs = self.window.findChildren(QDialog)
            return [one for one in dialogs if one.isVisible() and one.windowTitle() == title]

        self.until(opened)
        return opened()[-1]

    def click_contact(self, name):
        canvas = self.window.side.map.canvas
        self.until(lambda: canvas.spots)
        spot = next(spot for spot in canvas.spots if spot.contact == name)
        self.qtbot.mouseClick(canvas, LEFT, pos=spot.box.center().toPoint())

    def click_hfo(self):
        traces = self.window.traces
        self.until(lambda: any(event.kind.name == "ripple" for event, _ in traces.shown_events))
        event, row = next(
            shown for shown in traces.shown_events if shown.event.kind.name == "ripple"
        )
        point = traces.plot.mapFromScene(
            traces.plot.getViewBox().mapViewToScene(QPointF(event.start_s, row + 0.3))
        )
        self.qtbot.mouseMove(traces.plot.viewport(), point)
        self.qtbot.mouseClick(traces.plot.viewport(), LEFT, pos=point)
        return self.dialog("HFO")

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
