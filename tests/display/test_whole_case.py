"""A whole operation through the real window, engine and sockets."""

import html
import re

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QDesktopServices

from streamer.items import Block, Channel, Header
from streamer.simulator import waveforms
from tests.support import names, noise

GRID = names(6)
STRIP = ["S1", "S2", "S3", "S4"]
CHANNELS = [*GRID, *STRIP, "ECG"]


class Theatre:
    """Sends what the amplifier would, and waits until the window has it."""

    def __init__(self, engine, user):
        self.engine, self.user, self.sent = engine, user, 0
        channels = [Channel(name=name, unit="uV") for name in CHANNELS]
        engine.sender.begin(Header(sampling_rate_hz=1000, channels=channels))

    def record(self, seconds, unplugged, spikes_on=None, spikes=0):
        values = noise(seconds, len(CHANNELS), seed=self.sent)
        for name in unplugged:
            rng = np.random.default_rng([self.sent, CHANNELS.index(name)])
            values[:, CHANNELS.index(name)] = 2 * rng.normal(size=len(values))
        wave = 700 * waveforms.spike(1000)
        for index in range(spikes):
            values[500 + 1400 * index :][: len(wave), CHANNELS.index(spikes_on)] += wave
        self.engine.sender.send_block(Block(self.sent, values))
        self.sent += len(values)
        self.user.until(lambda: self.user.window.status.time_s >= 1 + self.sent / 1000)

    def stage(self, step, answer, unplugged, spikes_on):
        self.user.take_step(step)
        dialog = self.user.dialog("Start stage")
        self.user.until(lambda: dialog.has_seen_stage)  # or the signal may overtake the mark
        self.record(12, unplugged, spikes_on, spikes=7)
        connected = ("G",) if unplugged is STRIP else ("S",)
        self.user.until(lambda: dialog.electrodes.ticked == connected)
        self.user.click(dialog.buttons[answer])
        line = self.user.window.headline.findings
        self.user.until(lambda: line.text.endswith(f": spikes {spikes_on} (7)"))


def test_two_placements_a_resection_a_strip_a_review_and_the_report(start, drive, monkeypatch):
    engine = start()
    user = drive(engine.folder)
    window = user.window
    theatre = Theatre(engine, user)
    theatre.record(8, STRIP)
    theatre.stage("Start baseline", "Confirm", STRIP, "G2")
    assert user.trace_names() == [*GRID, "ECG"]
    user.take_step("Stop stage")
    theatre.stage("Start 1B, another placement", "Moved", STRIP, "G5")
    user.take_step("Stop stage")
    user.until(lambda: not window.status.running_stage)

    user.click_contact("G5")
    user.click_contact("G6", Qt.KeyboardModifier.ControlModifier)
    window.map.label_actions["resected"].trigger()
    user.press("F4")
    note = user.dialog("Note")
    user.qtbot.keyClicks(note.focusWidget(), "Lesion <i>out</i>")
    user.qtbot.keyClick(note.focusWidget(), Qt.Key.Key_Return)
    theatre.record(12, GRID)
    user.until(lambda: set(STRIP) < set(user.trace_names()))  # before any stage says so
    user.press("Left")  # the start of a stage brings the reader back
    theatre.stage("Start 2A, after resection", "Moved", GRID, "S3")
    assert window.headline.findings.text == "Remaining: spikes S3 (7)"
    assert window.headline.fragility.lines[:2] == ("Fragility: not comparable", "")
    user.until(lambda: user.trace_names() == [*STRIP, "ECG"])
    user.take_step("Stop stage")

    user.until(lambda: len(window.review.queue.events) == 7)
    user.press("N", "A", "A", "R", "A")
    user.until(lambda: window.headline.findings.text == "Remaining: spikes S3 (6)")
    user.take_step("End case")
    user.click(user.dialog("End case").buttons["End the case"])
    user.until(lambda: window.status.phase == "finished")
    user.press("A", "A", "A")  # the review carries on where it was
    user.until(lambda: user.stages()[2].findings["spike"][0].reviewed == 6)

    opened = []
    monkeypatch.setattr(QDesktopServices, "openUrl", opened.append)
    user.take_step("Report")
    user.until(lambda: opened)
    page = (engine.folder / "report.html").read_text("utf-8")
    text = " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page)).split())
    for words in ("S3 (6)", "G2 (7)", "G5, G6", "all reviewed, 1 rejected", "Lesion <i>out</i>"):
        assert words in text
    stages = engine.end().summary["stages"]
    assert [(stage["name"], stage["phase"], stage["samples"]) for stage in stages] == [
        ("1A", 1, 12_000),
        ("1B", 1, 12_000),
        ("2A", 2, 12_000),
    ]
    assert [stage["channels"] for stage in stages] == [GRID, GRID, STRIP]
    assert [stage["labels"] for stage in stages] == [
        {},
        {"G5": ["resected"], "G6": ["resected"]},
        {},
    ]
    assert not window.alarm.isVisible()
