"""The start screen follows sources and cases, and its preview costs the recording nothing."""

import os
import time
import uuid
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
import zmq
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog

import ecogmon
from configs.settings import LslSettings
from display.window.preferences import preferences
from display.window.recent_list import RecentList
from display.window.source_list import SourceList
from display.window.start_interfaces import CaseState, FoundSource, RecentCase
from display.window.start_screen import StartScreen
from ecogmon.case.writer import CaseWriter
from ecogmon.viewing.launcher import ProcessLauncher
from streamer.items import Block
from streamer.lsl.lsl_sender import LslSender, signal_outlet
from streamer.zeromq.wire import describe_header, encode_samples
from streamer.zeromq.zmq_sender import ZmqSender
from tests.support import header, names, noise, setup, wait_for, write_edf


class Launcher(ProcessLauncher):
    """Searches and previews for real, but starts no engine."""

    def __init__(self):
        super().__init__()
        self.on_start = lambda choices: choices

    def start(self, choices):
        return self.on_start(choices)

    def resume(self, case):
        return "resumed", case.name

    def review(self, case):
        return "opened", case.name


@pytest.fixture
def open_screen(qtbot, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def open_screen():
        opened = []
        launcher = Launcher()
        screen = StartScreen(launcher, opened.append)
        qtbot.addWidget(screen)
        screen.resize(1366, 700)
        screen.show()
        screen.opened = opened
        screen.launcher = launcher
        screen.until = lambda condition: qtbot.waitUntil(lambda: bool(condition()), timeout=60_000)
        return screen

    return open_screen


def texts(widget):
    return [widget.item(index).text() for index in range(widget.count())]


def test_a_stream_is_noticed_previewed_and_released_and_keeps_its_ticks(open_screen):
    screen = open_screen()
    name = f"amp-{uuid.uuid4().hex[:8]}"

    def amplifier():
        return signal_outlet(LslSettings(), name, "EEG", name, 1000, header(3).channels, {})

    def rows():
        return screen.streams.findItems(name, Qt.MatchFlag.MatchContains)

    def shows_signal():
        outlet.push_chunk(np.tile([[30.0, 5.0, 900.0], [-30.0, 5.0, 1100.0]], (10, 1)))
        preview = screen.signal.preview
        return preview and preview.glimpse and preview.silent_s < 0.5

    outlet = amplifier()
    screen.until(rows)
    screen.streams.setCurrentItem(rows()[0])
    # The first preview may be of a single sample, which has no size.
    sizes_uv = pytest.approx([30, 0, 100], abs=1)
    screen.until(
        lambda: shows_signal() and screen.signal.preview.glimpse.size_uv.tolist() == sizes_uv
    )
    screen.signal.contacts.item(1).setCheckState(Qt.CheckState.Unchecked)

    outlet = None
    screen.until(lambda: rows()[0].text().startswith("No longer found"))
    screen.until(lambda: screen.signal.description.text().startswith("NO SIGNAL"))
    outlet = amplifier()
    screen.until(lambda: rows()[0].text().startswith(name) and shows_signal())
    assert [row.isSelected() for row in rows()] == [True]

    def start_once_released(choices):
        wait_for(lambda: not outlet.have_consumers(), 20)
        return choices

    screen.launcher.on_start = start_once_released
    screen.buttons["Start"].click()
    screen.until(lambda: screen.opened)
    assert (screen.opened[0].source, screen.opened[0].exclude) == (f"lsl://name={name}", ["G2"])


def test_the_choice_follows_its_device_when_a_namesake_appears(qtbot):
    chosen = []
    sources = SourceList(chosen.append)
    qtbot.addWidget(sources)
    sources.show_found([FoundSource("x://other", "Other"), FoundSource("x://amp", "Amp", "2")])
    sources.setCurrentRow(1)
    for _ in range(2):
        sources.show_found([FoundSource("x://1", "Amp 1", "1"), FoundSource("x://2", "Amp 2", "2")])
    assert texts(sources) == ["Amp 2", "Amp 1"]
    assert sources.chosen_address == "x://2"
    assert [item.text() for item in sources.selectedItems()] == ["Amp 2"]


@pytest.mark.parametrize("scheme", ["zmq", "lsl"])
def test_a_sender_that_waits_is_not_set_off_unasked(open_screen, scheme):
    name = f"replay-{uuid.uuid4().hex[:8]}"
    sender = ZmqSender("127.0.0.1", 0) if scheme == "zmq" else LslSender(name, LslSettings())
    with closing(sender):
        sender.begin(header(3))
        screen = open_screen()
        screen.check(sender.url)
        screen.until(screen.buttons["Start"].isEnabled)
        assert texts(screen.signal.contacts) == (names(3) if scheme == "lsl" else [])
        assert not sender.wait_for_receiver(0.2)
        screen.signal.anyway.click()
        assert sender.wait_for_receiver(30)
        sender.send_block(Block(0, noise(1, 3)))
        screen.until(lambda: texts(screen.signal.contacts) == names(3))
        screen.close()


def test_a_plain_publisher_is_previewed_at_once():
    with zmq.Context() as context, context.socket(zmq.PUB) as socket:
        port = socket.bind_to_random_port("tcp://127.0.0.1")
        preview = ProcessLauncher().preview(f"zmq://127.0.0.1:{port}")
        message = encode_samples("id", describe_header(header(2)), Block(0, noise(0.1, 2)))

        def previewed():
            socket.send_multipart(message)
            return preview.latest()

        seen = wait_for(previewed)
        preview.stop()
        preview.wait_until_stopped()
    assert (list(seen.channels), seen.is_held_back) == (["G1", "G2"], False)


def test_a_file_shows_its_start_and_fits_the_screen(open_screen, tmp_path):
    values = noise(6, 80, 250)
    values[:1000, 1] = 0
    screen = open_screen()
    screen.check(str(write_edf(tmp_path / "a.edf", values, 250, ["<b>G0", *names(79)])))
    screen.until(lambda: screen.signal.preview)
    screen.grab()
    contacts = screen.signal.contacts
    assert screen.signal.preview.glimpse.size_uv[:2] == pytest.approx(
        values[:1000, :2].std(axis=0), abs=0.5
    )
    assert screen.signal.scale.currentText() == "200 µV a row"
    assert screen.size().toTuple() == (1366, 700)
    assert contacts.viewport().rect().contains(contacts.visualItemRect(contacts.item(79)))

    screen.address.textEdited.emit("another")
    assert not screen.buttons["Start"].isEnabled()


def test_choices_are_remembered_but_not_the_code_and_a_failure_keeps_the_ticks(
    open_screen, tmp_path
):
    preferences().setValue("start/mains", ["not", "a choice"])
    screen = open_screen()
    options = screen.options
    assert (options.mains.currentData(), options.store_date.isChecked()) == ("auto", False)
    options.mains.setCurrentIndex(2)
    options.folder.setText(str(tmp_path / "here, then"))
    options.case_code.setText("K7")
    options.store_date.setChecked(True)
    screen.check(str(write_edf(tmp_path / "a.edf", noise(1))))
    screen.until(screen.buttons["Start"].isEnabled)
    screen.signal.contacts.item(2).setCheckState(Qt.CheckState.Unchecked)

    def refuse(choices):
        screen.launcher.on_start = lambda choices: choices
        raise ecogmon.InputError("The disk is full.")

    screen.launcher.on_start = refuse
    screen.buttons["Start"].click()
    screen.until(lambda: screen.problem.isVisible() and screen.buttons["Start"].isEnabled())
    screen.buttons["Start"].click()
    screen.until(lambda: screen.opened)
    (choices,) = screen.opened
    assert (choices.exclude, choices.case_code, choices.store_date) == (["G3"], "K7", True)

    again = open_screen().options.choices("", {})
    assert (again.line_hz, again.folder) == ("60", tmp_path / "here, then")
    assert (again.case_code, again.store_date) == ("", True)


def test_cases_are_listed_by_state_and_taken_up_in_one_click(open_screen, start, tmp_path):
    start()
    for name in ("older", "newer"):
        ecogmon.analyze(noise(1), sampling_rate_hz=1000, settings=setup(), out=tmp_path / name)
    os.utime(tmp_path / "older/recording-01/samples.bin", (1e9, 1e9))
    CaseWriter.create(tmp_path / "crashed", header(), setup(), "lsl://amp").close()
    (tmp_path / "damaged").mkdir()
    (tmp_path / "damaged/case.json").write_text("{")

    screen = open_screen()
    screen.options.folder.setText(str(tmp_path))
    screen.until(lambda: screen.recent.rows)
    assert [(row.title.text(), *row.buttons) for row in screen.recent.rows] == [
        ("case", "Show"),
        ("crashed", "Resume", "End and open"),
        ("newer", "Open"),
        ("older", "Open"),
    ]
    for index, text in enumerate(["Show", "Resume", "Open"]):
        screen.recent.rows[index].buttons[text].click()
        screen.until(lambda: not screen.is_busy)
    assert screen.opened == [("opened", "case"), ("resumed", "crashed"), ("opened", "newer")]


def test_resuming_long_after_asks_whether_the_patient_is_the_same(qtbot):
    resumed = []
    recent = RecentList(print, resumed.append)
    qtbot.addWidget(recent)
    recent.show_cases([RecentCase(Path("case"), CaseState.INTERRUPTED, time.time() - 7200, True)])
    recent.rows[0].buttons["Resume"].click()
    assert not resumed
    recent.findChild(QDialog).buttons["Resume"].click()
    assert resumed == [Path("case")]
