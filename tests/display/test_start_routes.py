"""Micromed and followed files, from the start screen to a real engine."""

import socket

import pytest
from PySide6.QtWidgets import QFileDialog

from display.window.route_dialogs import FollowDialog, MicromedDialog
from display.window.start_screen import StartScreen
from ecogmon.viewing.launcher import ProcessLauncher
from tests.streamer.trc_builder import Trc, packet
from tests.support import free_port, names, noise, wait_for, write_edf


@pytest.fixture
def screen(qtbot, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    launcher = ProcessLauncher()
    opened = []
    screen = StartScreen(launcher, opened.append)
    qtbot.addWidget(screen)
    screen.show()
    screen.opened = opened
    screen.until = lambda condition: qtbot.waitUntil(lambda: bool(condition()), timeout=120_000)
    yield screen
    for access in opened:
        access.close()
    for engine in launcher.engines:
        engine.kill()
        engine.wait()


def start(screen):
    screen.until(screen.buttons["Start"].isEnabled)
    screen.buttons["Start"].click()


def test_micromed_is_asked_for_only_once_the_engine_listens(screen):
    port = free_port()
    screen.buttons["Micromed"].click()
    dialog = screen.findChild(MicromedDialog)
    dialog.port.setValue(port)
    dialog.is_elsewhere.setChecked(True)
    assert not dialog.buttons["OK"].isEnabled()
    dialog.own_address.setText("127.0.0.1")
    dialog.peer.setText("127.0.0.1")
    dialog.buttons["OK"].click()
    assert screen.address.text() == f"micromed://127.0.0.1:{port}?peer=127.0.0.1"
    start(screen)
    screen.until(lambda: "Start Micromed's recording now" in screen.progress.text())

    def connect():
        sender = socket.socket()
        return sender if sender.connect_ex(("127.0.0.1", port)) == 0 else sender.close()

    trc = Trc()
    with wait_for(connect) as sender:
        sender.sendall(packet(0, trc.header()) + packet(1, trc.stored(1024).tobytes()))
        screen.until(lambda: screen.opened)
    assert not screen.problem.isVisible()


def test_the_wait_for_a_first_export_can_be_cancelled(screen, tmp_path, monkeypatch):
    (tmp_path / "exports").mkdir()
    monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(tmp_path / "exports"))
    screen.buttons["Follow"].click()
    screen.findChild(FollowDialog).buttons["A folder"].click()
    start(screen)
    screen.until(lambda: "Waiting for a new export" in screen.progress.text())
    screen.until(screen.buttons["Cancel"].isVisible)
    screen.buttons["Cancel"].click()
    screen.until(screen.buttons["Start"].isEnabled)
    assert not screen.opened
    assert not screen.problem.isVisible()
    assert not list(tmp_path.glob("cases/*"))


def test_a_followed_file_is_previewed(screen, tmp_path, monkeypatch):
    path = write_edf(tmp_path / "today.edf", noise(5))
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_, **__: (str(path), ""))
    screen.buttons["Follow"].click()
    screen.findChild(FollowDialog).buttons["A file"].click()
    screen.until(lambda: screen.signal.preview)
    assert screen.address.text() == f"follow://{path}"
    assert list(screen.signal.preview.channels) == names(6)
    assert screen.signal.preview.glimpse.duration_s == pytest.approx(4)
