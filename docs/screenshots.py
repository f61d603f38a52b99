"""Regenerate the manual's screenshots, from a simulated case running in a real engine.

With a folder as argument, it writes there instead: every tab, at two screen sizes and four implant sizes.
"""

import sys
import threading
import time
from contextlib import ExitStack, closing
from pathlib import Path

from PySide6.QtWidgets import QApplication

from benchmarks.latency import screen
from benchmarks.timing import scratch
from configs.loading import load_settings
from display.window.main_window import MainWindow
from display.window.start_screen import StartScreen
from ecogmon.live.launch import LiveCase, Request
from ecogmon.simulation import write_simulation
from ecogmon.viewing.launcher import ProcessLauncher
from ecogmon.viewing.window_access import WindowAccess
from streamer.items import Block, Mark
from streamer.simulator.operation import Timing, operation
from streamer.simulator.patient import PlantedPatient
from streamer.simulator.planted import Grid
from streamer.zeromq.zmq_sender import ZmqSender

IMAGES = Path(__file__).parent / "images"


def wait(seconds=0.0, until=lambda: True):
    end = time.monotonic() + seconds
    while time.monotonic() < end or not until():
        QApplication.processEvents()
        time.sleep(0.005)


def live_window(stack, grid):
    """Return a window on an operation that has been hurried along to its second stage."""
    case, stop, reached = stack.enter_context(scratch()) / "case", threading.Event(), [0.0]
    source = operation(
        PlantedPatient(0, grid=grid),
        "complete" if grid.rows > 2 else "unchanged",
        Timing(post_s=3600),
    )
    sender = stack.enter_context(closing(ZmqSender("127.0.0.1", 0)))

    def send():
        sender.begin(source.header)
        sender.wait_for_receiver(120)
        for item in source.items:
            if stop.is_set():
                return
            if isinstance(item, Mark):
                sender.send_mark(item)
                continue
            for at in range(0, len(item.samples), 250):
                sender.send_block(Block(item.start + at, item.samples[at : at + 250]))
                time.sleep(0.125 * (item.start >= 84 * 2000))
            while item.stop / 2000 > reached[0] + 1.5 and not stop.is_set():
                time.sleep(0.01)

    def monitor():
        with ExitStack() as own:
            LiveCase(Request(sender.url, load_settings(), case), own).run(
                stop, lambda status: reached.__setitem__(0, status.time_s)
            )

    for thread in (threading.Thread(target=send), threading.Thread(target=monitor)):
        thread.start()
        stack.callback(thread.join)
    stack.callback(stop.set)
    wait(until=lambda: reached[0] > 85)
    window = MainWindow(stack.enter_context(closing(WindowAccess(case))))
    stack.callback(window.close)
    window.resize(1366, 768)
    window.show()
    wait(2, until=lambda: window.status and "refit" not in window.headline.reason.text())
    return window


def manual(stack):
    window = live_window(stack, Grid())
    window.grab().save(str(IMAGES / "window.png"))
    window.transport.seek(25)
    wait(
        2, until=lambda: any(event.kind.name == "ripple" for event, _ in window.traces.shown_events)
    )
    window.traces.on_event(
        next(event for event, _ in window.traces.shown_events if event.kind.name == "ripple")
    )
    wait(1, until=lambda: window.dialog)
    window.dialog.grab().save(str(IMAGES / "hfo.png"))
    window.dialog.close()

    folder = stack.enter_context(scratch())
    write_simulation(folder / "bids", PlantedPatient(0), "complete", 1, lambda _: None)
    start = StartScreen(ProcessLauncher(), print)
    start.resize(1000, 440)
    start.show()
    wait(until=lambda: not start.is_busy)
    start.check(str(next(folder.rglob("*.vhdr"))))
    wait(until=lambda: not start.is_busy)
    start.address.setText("simulated_ieeg.vhdr")
    start.folder.setText("cases")
    wait(0.2)
    start.grab().save(str(IMAGES / "start.png"))


def every_size(folder):
    for grid in (Grid(2, 2), Grid(4, 5), Grid(4, 19), Grid(16, 16)):
        with ExitStack() as stack:
            window = live_window(stack, grid)
            for size in ((1366, 768), (1920, 1080)):
                window.resize(*size)
                for tab in range(window.side.count()):
                    window.side.setCurrentIndex(tab)
                    wait(0.4)
                    window.grab().save(str(folder / f"{len(grid.names)}-{size[0]}-{tab}.png"))


if __name__ == "__main__":
    with screen(), ExitStack() as everything:
        QApplication([]).setStyle("Fusion")
        every_size(Path(sys.argv[1])) if sys.argv[1:] else manual(everything)
        everything.close()
        QApplication.instance().shutdown()
