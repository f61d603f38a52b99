"""A real stream, a real engine and a real window, each in its own process."""

import os
import subprocess
import threading
import time
from contextlib import ExitStack, closing, contextmanager, suppress

import numpy as np
import psutil

from benchmarks.timing import ECOGMON, RATE_HZ, scratch, simulated
from configs.settings import LslSettings
from display.state import Column
from ecogmon import open_case
from ecogmon.live.engine_client import EngineClient
from streamer.lsl.lsl_sender import LslSender
from streamer.transforms import paced
from validation.experiments import met, table

STEP = RATE_HZ // 8


@contextmanager
def screen():
    """Provide a virtual screen of 1920 by 1080."""
    with subprocess.Popen(
        ["Xvfb", "-displayfd", "1", "-screen", "0", "1920x1080x24"],
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
    ) as server:
        os.environ.update(DISPLAY=f":{int(server.stdout.readline())}", QT_QPA_PLATFORM="xcb")
        try:
            yield
        finally:
            server.terminate()


@contextmanager
def _running(contacts, seconds, *options):
    """Yield a case that LSL feeds in real time, and when each step's last sample was sent."""
    source, sent = simulated(contacts, seconds), {}

    def send():
        sender.wait_for_receiver(120)
        for block in filter(None, paced(source, 1.0).items):
            for at in range(-(-(block.start + 1) // STEP) * STEP, block.stop + 1, STEP):
                sent[at] = time.perf_counter()
            sender.send_block(block)

    with ExitStack() as stack:
        case = stack.enter_context(scratch()) / "case"
        sender = stack.enter_context(closing(LslSender(f"benchmark-{os.getpid()}", LslSettings())))
        sender.begin(source.header)
        stages = f"--stage=pre=0:{min(60, seconds // 3)}", f"--stage=post={min(60, seconds // 3)}:"
        command = [
            *ECOGMON,
            "monitor",
            sender.url,
            f"--duration={seconds}",
            f"--out={case}",
            *stages,
            *options,
        ]
        engine = stack.enter_context(subprocess.Popen(command, stdout=subprocess.DEVNULL))
        feeder = threading.Thread(target=send)
        feeder.start()
        stack.callback(feeder.join)
        while not (case / "summary.json").exists():
            time.sleep(0.2)
        yield case, sent, engine


def _latencies(contacts, seconds):
    with _running(contacts, seconds) as (case, sent, engine), closing(EngineClient(case)) as link:
        delays, windows = {}, []
        while engine.poll() is None and len(sent) < 8 * seconds:
            for each in link.updates():
                if isinstance(each, Column) and each.marker == "fragility" and each.time_s > 10:
                    stop = round((each.time_s + each.duration_s) * RATE_HZ)
                    delays.setdefault(stop, time.perf_counter() - sent[stop])
            if len(delays) == 1:
                windows = psutil.Process(engine.pid).children()
            time.sleep(0.002)
        assert any(each.status() != psutil.STATUS_ZOMBIE for each in windows), "no window was open"
        engine.wait()
        for each in windows:
            with suppress(psutil.Error):
                each.kill()
        summary = open_case(case).summary
    paused = any("paused" in notice for notice in summary["notices"])
    return 1e3 * np.percentile(list(delays.values()), [50, 99]), summary["skipped_windows"], paused


def latency(plan):
    """Latency"""
    with screen():
        (median, slow), _, _ = _latencies(128, 40 if plan.developing else 120)
        (wide_median, wide_slow), skipped, paused = _latencies(256, 30 if plan.developing else 600)
    rows = [
        [
            "128 contacts, 2 minutes",
            f"{median:.0f} ms",
            f"{slow:.0f} ms",
            f"99th percentile under 40 ms: {met(slow < 40)}",
        ],
        [
            "256 contacts, 10 minutes",
            f"{wide_median:.0f} ms",
            f"{wide_slow:.0f} ms",
            f"No skipped window: {met(not skipped)} ({skipped} skipped{', optional markers paused' * paused})",
        ],
    ]
    return f"""
From sending a window's last sample over LSL to receiving its fragility from the engine, at 2,048 Hz. The sender, the
engine, the window and a virtual screen of 1920x1080 share the cores. The first 10 s, while the window starts, are left out.

{table(["Run", "Median", "99th percentile", "Target"], rows)}
"""


def _drive_window(case):
    from PySide6.QtCore import Qt, QTimer
    from PySide6.QtTest import QTest

    from display.window.application import new_application
    from display.window.main_window import MainWindow
    from ecogmon.viewing.window_access import WindowAccess

    frames, answers, application = [], [], new_application()
    with closing(WindowAccess(case)) as desk:
        window = MainWindow(desk)
        window.resize(1920, 1080)
        window.show()
        paint = window.traces.plot.paintEvent
        window.traces.plot.paintEvent = lambda event: (
            paint(event),
            frames.append(time.perf_counter()),
        )

        def press(due):
            """Turn the page, and count from when the key was due until the new one is painted."""
            QTest.mouseClick(
                window.traces.turners[len(answers) % 2 == 0], Qt.MouseButton.LeftButton
            )
            window.refresh()
            window.traces.plot.viewport().repaint()
            answers.append(time.perf_counter() - due)

        began = time.perf_counter()
        for at in np.arange(32, 42, 0.237):
            timer = QTimer(window, singleShot=True, timerType=Qt.TimerType.PreciseTimer)
            timer.timeout.connect(lambda at=at: press(began + at))
            timer.start(round(1000 * at))
        QTimer.singleShot(43_000, application.quit)
        application.exec()
        window.close()
    return sum(began + 12 < at < began + 32 for at in frames) / 20, 1e3 * np.percentile(
        answers, [50, 100]
    )


def window(_):
    """The window"""
    with screen(), _running(128, 50, "--headless") as (case, _, _):
        per_s, (median, slowest) = _drive_window(case)
    rows = [
        ["Frames of traces painted", f"{per_s:.1f} a second", f"20: {met(per_s >= 20)}"],
        [
            "A click, until the new page is painted",
            f"Median {median:.0f} ms, slowest of 43 {slowest:.0f} ms",
            f"100 ms: {met(slowest < 100)}",
        ],
    ]
    return f"A live case of 128 contacts at 2,048 Hz, at 1920x1080 on a virtual screen with no graphics card.\n\n{table(['What', 'Measured', 'Target'], rows)}"
