"""Measure how often the window paints, and how soon it answers keys, live and in a finished case."""

import os
import time
from contextlib import closing, contextmanager

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEventLoop, QTimer
from PySide6.QtGui import QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from benchmarks.latency import screen
from benchmarks.live_case import live_case
from benchmarks.timing import scratch
from benchmarks.workload import RATE_HZ, UV_PER_COUNT, spiking_source
from configs.settings import Settings
from display.window.application import new_application
from display.window.main_window import MainWindow
from display.window.preferences import FOLDER_VARIABLE
from ecogmon.engine.case_run import CaseRun
from ecogmon.viewing.window_access import WindowAccess
from validation.markdown import table

_SCREEN = (1920, 1080)
_LIVE_S = 100
_FINISHED_S = 210
_FULL_PAGE_S = 12  # frames are counted from when the signal fills the page
_COUNT_S = 20
_BETWEEN_KEYS_S = 0.3  # from when the last key has had its whole effect
_EVENTS = 50
_PATIENCE_S = 20

_TARGET_FRAMES_PER_S = 30
_KEY_TARGET_MS = 100
_FINDINGS_TARGET_MS = 1000


def _run_for(seconds):
    loop = QEventLoop()
    QTimer.singleShot(round(1000 * seconds), loop.quit)
    loop.exec()


class _Reader:
    """Works the real window, and notes what it has painted."""

    def __init__(self, window):
        self.window = window
        self.page_starts_s = []
        self._painted = {}
        self._watch(window.traces.canvas, lambda canvas: canvas.scene)
        self._watch(window.inspector, lambda inspector: inspector.detail)
        self._watch(window.headline.findings, lambda _: window.status.summary)

    def frames_per_s(self):
        """Count only the frames in which the traces have moved."""
        self.page_starts_s.clear()
        _run_for(_COUNT_S)
        return len(set(self.page_starts_s)) / _COUNT_S

    def paging_ms(self, keys):
        def is_painted():
            scene = self._painted[self.window.traces.canvas]
            return abs(scene.page.request.start_s - self.window.focus.playback.span_s[0]) < 0.05

        return [self._press(key, is_painted)[0] for key in keys]

    def review_ms(self):
        """Return how long each key took to bring the next event, and to reach the findings."""
        window = self.window

        def is_painted():
            scene = self._painted[window.traces.canvas]
            detail = self._painted.get(window.inspector)
            key = window.focus.event.key
            return detail and key == detail.event.key == scene.chosen_event.key

        _run_for(1)  # for the stage's events to be listed
        self._until(lambda: len(window.review.queue.events) > _EVENTS)
        self._press("N", lambda: True)
        times_ms = []
        for done in range(1, _EVENTS + 1):
            key = "A" if done % 3 else "R"
            times_ms.append(self._press(key, is_painted, lambda done=done: self._reviews() == done))
        return np.transpose(times_ms)

    def _reviews(self):
        stage = self.window.focus.stage(self._painted[self.window.headline.findings])
        by_contact = [counts for kind in stage.reviews.values() for counts in kind.values()]
        return sum(counts.kept + counts.rejected for counts in by_contact)

    def _press(self, key, *conditions):
        began_s = time.perf_counter()
        QTest.keySequence(self.window, QKeySequence(key))
        times_ms = [1000 * (self._until(condition) - began_s) for condition in conditions]
        _run_for(_BETWEEN_KEYS_S)
        return times_ms

    def _until(self, condition):
        deadline_s = time.perf_counter() + _PATIENCE_S
        while not condition():
            assert time.perf_counter() < deadline_s, (self.window.alarm.text(), self._reviews())
            QApplication.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)
        return time.perf_counter()

    def _watch(self, canvas, contents):
        draw = canvas.draw

        def draw_and_note(painter):
            draw(painter)
            self._painted[canvas] = self.window.status and contents(canvas)
            if scene := getattr(canvas, "scene", None):
                self.page_starts_s.append(scene.page.request.start_s)

        canvas.draw = draw_and_note


@contextmanager
def _reader_of(folder):
    with closing(WindowAccess(folder)) as access, closing(MainWindow(access)) as window:
        reader = _Reader(window)
        window.resize(*_SCREEN)
        window.show()
        window.activateWindow()
        _run_for(5)  # a finished case takes some seconds to get ready for its first mark
        window.review.kind.setCurrentText("Spikes")
        window.review.kind.activated.emit(window.review.kind.currentIndex())
        yield reader


def _plain_frames_per_s(source):
    """Scroll the same traces, unfiltered, as pyqtgraph curves with its own peak decimation."""
    values = np.vstack([block.samples for block in source.items]).T[:64] * UV_PER_COUNT
    with closing(pg.PlotWidget()) as plot:
        plot.resize(*_SCREEN)
        plot.show()
        plot.setRange(xRange=(0, 10 * RATE_HZ), yRange=(0, 400 * len(values)))
        curves = [plot.plot(autoDownsample=True, downsampleMethod="peak") for _ in values]
        began_s = time.perf_counter()
        frames = 0
        while time.perf_counter() - began_s < 5:
            for row, (curve, trace) in enumerate(zip(curves, values, strict=True)):
                curve.setData(trace[16 * frames :][: 10 * RATE_HZ] + 400 * row)
            QApplication.processEvents()
            frames += 1
        return frames / (time.perf_counter() - began_s)


def _measure_live():
    with (
        live_case(spiking_source(_LIVE_S), "--headless") as case,
        _reader_of(case.folder) as reader,
    ):
        full_screen = reader.window.traces.controls.full_screen
        full_screen.toggle()
        _run_for(_FULL_PAGE_S)
        assert len(reader.window.traces.canvas.scene.rows.traces) == 65
        frames_per_s = reader.frames_per_s()
        full_screen.toggle()
        paging_ms = reader.paging_ms(["Left", "Left", "Right", "Right"] * 5)
        status = reader.window.status
        reader.window.focus.choose_stage(status.summary, status.summary.stages[0])
        return frames_per_s, paging_ms, *reader.review_ms()


def _measure_finished(folder):
    source = spiking_source(_FINISHED_S)
    with closing(CaseRun.create(folder, source.header, Settings())) as run:
        for block in source.items:
            run.take(block)
        run.finish()
    with _reader_of(folder) as reader:
        return reader.paging_ms(["Right"] * 19 + ["Left"] * 19), *reader.review_ms()


def window(plan):
    """The window"""
    with screen(), scratch() as folder:
        os.environ[FOLDER_VARIABLE] = str(folder)
        application = new_application()
        plain_per_s = _plain_frames_per_s(spiking_source(20))
        frames_per_s, *live_ms = _measure_live()
        finished_ms = _measure_finished(folder / "case")
        application.shutdown()  # before its screen goes
    plan.check("30 frames a second", frames_per_s >= _TARGET_FRAMES_PER_S)
    targets_ms = {
        "A paging key, until the new page is painted": _KEY_TARGET_MS,
        "A review key, until the next event and its close-up are painted": _KEY_TARGET_MS,
        "A review key, until the findings follow": _FINDINGS_TARGET_MS,
    }
    rows = []
    for (title, target_ms), *runs_ms in zip(targets_ms.items(), live_ms, finished_ms, strict=True):
        slow_ms = [np.percentile(times_ms, 95) for times_ms in runs_ms]
        plan.check(f"{title}, in {target_ms} ms", max(slow_ms) < target_ms)
        cells = [
            f"{np.median(times_ms):.0f} and {slow:.0f} ms ({slow * plain_per_s / 1000:.1f}x)"
            for times_ms, slow in zip(runs_ms, slow_ms, strict=True)
        ]
        rows.append([title, *cells])
    waited_s = max(sum(live_ms[1]), sum(finished_ms[1])) / 1000
    return f"""
64 contacts and an ECG at 2,048 Hz, at 1920x1080 on a virtual screen with no graphics card. Live, the sender, the engine and
the screen share the cores. The baseline scrolls the same traces as plain pyqtgraph curves, unfiltered and with nothing else running.

In the reading mode the live traces move {frames_per_s:.0f} times a second, {frames_per_s / plain_per_s:.1f}x the baseline's {plain_per_s:.0f}.
Each cell gives the median and the 95th percentile, and the latter against one frame of the baseline.

{table(["What", "Live", "Finished, 3.5 minutes"], rows)}

Each key follows {_BETWEEN_KEYS_S:g} s after the last one's effects. Faster reviews in a finished case are painted more slowly, since
the window's process is then still working out the findings. Over {_EVENTS} events, a reader waits {waited_s:.1f} s in all for the window.
"""
