"""Regenerate the manual's screenshots, from a simulated case running in a real engine.

With a folder as argument, it writes there instead: every tab, at two screen sizes and four implant sizes.
"""

import os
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
from display.window.preferences import FOLDER_VARIABLE
from display.window.start_screen import StartScreen
from ecogmon.live.demo import demo_operation
from ecogmon.live.launch import LiveCase, Request
from ecogmon.simulation import write_simulation
from ecogmon.viewing.launcher import ProcessLauncher
from ecogmon.viewing.window_access import WindowAccess
from processors.events.kinds import FAST_RIPPLE
from streamer.items import Block, Mark
from streamer.simulator.operation import Timing, operation
from streamer.simulator.planted import Grid
from streamer.simulator.theatre.focus import Focus
from streamer.simulator.theatre.implant import Implant
from streamer.simulator.theatre.theatre_patient import TheatrePatient
from streamer.zeromq.zmq_sender import ZmqSender

IMAGES = Path(__file__).parent / "images"
SMALL_SCREEN = (1366, 768)
LARGE_SCREEN = (1920, 1080)
GRIDS = (Grid(2, 2), Grid(4, 5), Grid(4, 19), Grid(16, 16))

RATE_HZ = 2000  # the simulator's
BLOCK_SAMPLES = 250
REAL_TIME_FROM_S = 75  # the signal before this is sent as fast as the engine takes it
WINDOW_OPENS_S = 76  # well into the second stage
MAX_LEAD_S = 1.5  # how far the sender may get ahead of the engine
RECEIVER_TIMEOUT_S = 120
SECOND_STAGE_S = 3600  # long enough to be still running in every picture


class HurriedOperation:
    """A simulated operation, sent to an engine. Each of the two runs on a thread of its own."""

    def __init__(self, stack, source):
        self.case = stack.enter_context(scratch()) / "case"
        self.analysed_s = 0.0
        self._stop = threading.Event()
        self._source = source
        self._sender = stack.enter_context(closing(ZmqSender("127.0.0.1", 0)))
        for work in (self._send, self._monitor):
            thread = threading.Thread(target=work)
            thread.start()
            stack.callback(thread.join)
        stack.callback(self._stop.set)

    def _send(self):
        self._sender.begin(self._source.header)
        self._sender.wait_for_receiver(RECEIVER_TIMEOUT_S)
        for item in self._source.items:
            if self._stop.is_set():
                return
            if isinstance(item, Mark):
                self._sender.send_mark(item)
            else:
                self._send_samples(item)

    def _send_samples(self, block):
        for offset in range(0, len(block.samples), BLOCK_SAMPLES):
            samples = block.samples[offset : offset + BLOCK_SAMPLES]
            self._sender.send_block(Block(block.start + offset, samples))
            if block.start >= REAL_TIME_FROM_S * RATE_HZ:
                time.sleep(BLOCK_SAMPLES / RATE_HZ)
        while block.stop / RATE_HZ > self.analysed_s + MAX_LEAD_S and not self._stop.is_set():
            time.sleep(0.01)

    def _monitor(self):
        with ExitStack() as stack:
            request = Request(self._sender.url, load_settings(), self.case)
            LiveCase(request, stack).run(self._stop, self._note_progress)

    def _note_progress(self, status):
        self.analysed_s = status.time_s


def wait(seconds=0.0, until=lambda: True):
    """Keep Qt running for at least this long, and until the condition holds."""
    end_s = time.monotonic() + seconds
    while time.monotonic() < end_s or not until():
        QApplication.processEvents()
        time.sleep(0.005)


def save(widget, path):
    widget.grab().save(str(path))


def live_window(stack, source):
    """Return a window on an operation that has been hurried along to its second stage."""
    hurried = HurriedOperation(stack, source)
    wait(until=lambda: hurried.analysed_s > WINDOW_OPENS_S)
    window = MainWindow(stack.enter_context(closing(WindowAccess(hurried.case))))
    stack.callback(window.close)
    window.resize(*SMALL_SCREEN)
    window.show()
    wait(2, until=lambda: window.status and "refit" not in window.headline.fragility.lines[-1])
    return window


def save_review(window):
    window.focus.review_contact("G13", FAST_RIPPLE)
    wait(1, until=lambda: window.inspector.detail)
    for _ in range(2):
        window.review.accept()
        wait(1)
    wait(2, until=lambda: window.inspector.detail and window.inspector.average)
    save(window, IMAGES / "review.png")


def save_start_screen(stack):
    folder = stack.enter_context(scratch())
    write_simulation(folder / "bids", TheatrePatient(0), "complete", 5, lambda _: None)
    start_screen = StartScreen(ProcessLauncher(), print)
    start_screen.resize(1366, 700)
    start_screen.show()
    wait(until=lambda: not start_screen.is_busy)
    start_screen.check(str(next(folder.rglob("*.vhdr"))))
    wait(until=lambda: not start_screen.is_busy)
    # The picture must not show this computer's paths.
    start_screen.address.setText("simulated_ieeg.vhdr")
    start_screen.options.folder.setText("cases")
    wait(0.2)
    save(start_screen, IMAGES / "start.png")


def save_manual_pictures():
    with ExitStack() as stack:
        window = live_window(stack, demo_operation(None))
        save(window, IMAGES / "window.png")
        save_review(window)
        save_start_screen(stack)


def save_every_tab(folder, grid):
    implant = Implant(grid, strip_contacts=0, has_ecg=False, unused_inputs=0)
    focus = Focus() if grid.rows > 2 else Focus(contacts=0)
    patient = TheatrePatient(0, implant=implant, focus=focus)
    scenario = "partial" if patient.focus else "unchanged"
    with ExitStack() as stack:
        window = live_window(stack, operation(patient, scenario, Timing(post_s=SECOND_STAGE_S)))
        for width, height in (SMALL_SCREEN, LARGE_SCREEN):
            window.resize(width, height)
            for tab in range(window.side.count()):
                window.side.setCurrentIndex(tab)
                wait(0.4)
                save(window, folder / f"{len(grid.names)}-{width}-{tab}.png")


def main():
    with screen(), scratch() as folder:
        os.environ[FOLDER_VARIABLE] = str(folder)
        application = QApplication([])
        application.setStyle("Fusion")
        if len(sys.argv) > 1:
            for grid in GRIDS:
                save_every_tab(Path(sys.argv[1]), grid)
        else:
            save_manual_pictures()
        application.shutdown()  # before the screen goes


if __name__ == "__main__":
    main()
