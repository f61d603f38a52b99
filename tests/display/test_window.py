import os
import re
import signal
import subprocess
import time

import numpy as np
import psutil
import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QApplication, QDoubleSpinBox, QLabel, QLineEdit, QPushButton

import ecogmon
from display.window import theme
from display.window.forest_plot import ForestPlot
from display.window.start_screen import StartScreen
from display.window.widgets import plain_tooltip
from ecogmon.viewing.launcher import ProcessLauncher
from streamer.items import Block
from tests.display.driver import LEFT, finished, with_ripple
from tests.support import names, noise, summary_of, wait_for, write_edf

HOSTILE = "<b>G&amp;1</b>"


def test_the_fragility_map_says_how_closely_it_follows_amplitude(drive, tmp_path):
    case = finished(tmp_path / "case")
    pre, post = (stage["fragility_amplitude_correlation"] for stage in case.summary["stages"])
    user = drive(case.path)
    likeness = user.window.side.map.likeness
    user.until(likeness.text)
    assert likeness.isVisible()
    assert f"{pre:.2f} in pre, {post:.2f} in post" in likeness.text()


def test_a_whole_case_by_mouse_and_keyboard(start, drive, qtbot):
    engine = start(compare__min_clean_s=3)
    user = drive(engine.folder)
    window = user.window
    user.click(window.bar.buttons["Start pre"])
    user.until(lambda: window.bar.stage.text().startswith("Stage pre"))
    engine.sender.send_block(Block(1000, with_ripple(noise(8, seed=1), 4)))
    user.until(lambda: user.stages()[0].means["hfo"].get("G2"))

    inspection = user.click_hfo()
    assert 130 < int(re.search(r"(\d+) Hz", inspection.text.text())[1]) < 150
    user.click(inspection.buttons["Reject this HFO"])
    user.until(lambda: user.stages()[0].hfo["any"]["G2"].count == 0)
    user.until(lambda: not window.traces.shown_events)
    user.press(Qt.Key.Key_Z, Qt.KeyboardModifier.ControlModifier)
    user.until(lambda: user.stages()[0].hfo["any"]["G2"].count == 1)

    user.press(Qt.Key.Key_F3)
    user.until(lambda: window.bar.stage.text() == "Between stages")
    user.press(Qt.Key.Key_F4)
    note = user.dialog("Note")
    qtbot.keyClicks(note.findChild(QLineEdit), "Lesion <i>out</i> now")
    qtbot.keyClick(note.findChild(QLineEdit), Qt.Key.Key_Return)
    user.click_contact("G3")
    user.click(window.side.map.buttons["resected"])
    user.press(Qt.Key.Key_F2)
    user.until(lambda: len(user.stages()) == 2)

    user.press(Qt.Key.Key_Space)
    paused_s = window.playback.time_s
    engine.send(9, 8)
    user.until(lambda: window.headline.verdict.text() == "Fragility: no clear change")
    assert window.playback.time_s == paused_s
    user.press(Qt.Key.Key_L)
    user.until(lambda: window.playback.time_s == 17)

    user.click(window.bar.buttons["End case"])
    user.click(user.dialog("End case").buttons["Keep recording"])
    assert not engine.stop.is_set()
    user.press(Qt.Key.Key_E, Qt.KeyboardModifier.ControlModifier)
    user.click(user.dialog("End case").buttons["End the case"])
    user.until(lambda: window.bar.stage.text() == "Case ended")
    summary = engine.end().summary
    assert [(stage["name"], stage["samples"]) for stage in summary["stages"]] == [
        ("pre", 8000),
        ("post", 8000),
    ]
    assert summary["notes"] == [{"time_s": 9.0, "text": "Lesion <i>out</i> now"}]
    assert summary["stages"][0]["labels"] == {"G3": ["resected"]}
    assert not window.alarm.isVisible()
    assert not window.overlay.isVisible()


def test_stale_data_a_silent_engine_and_a_broken_panel_are_all_shown(start, drive, monkeypatch):
    engine = start()
    user = drive(engine.folder)
    window = user.window
    user.until(lambda: window.overlay.isVisible() and window.overlay.text().startswith("No data"))
    assert "NO DATA" in window.health.text()
    user.click(window.bar.buttons["Undo"])
    user.until(lambda: "no mark to undo" in window.alarm.text())
    with monkeypatch.context() as patch:
        patch.setattr(ForestPlot, "draw", lambda *_: 1 / 0)
        window.side.setCurrentIndex(2)
        user.until(lambda: "division by zero" in window.alarm.text())
    monkeypatch.setattr(window.access._engine, "updates", list)
    user.until(lambda: window.overlay.text() == "The engine is not answering")
    assert "may not be recording" in window.health.text()


def test_a_finished_case_can_be_played_sought_and_redrawn(drive, tmp_path):
    case = finished(tmp_path / "case", seconds=30)
    user = drive(case.path)
    window = user.window
    playback = window.playback
    assert (playback.time_s, window.bar.buttons["Start pre"].isVisible()) == (30, False)
    user.press(Qt.Key.Key_Left)
    assert playback.time_s == 20
    playback.speed.setCurrentIndex(4)
    user.click(playback.play)
    user.until(lambda: playback.time_s == 30)
    user.click(user.click_hfo().buttons["Reject this HFO"])
    user.until(lambda: user.stages()[1].hfo["any"]["G2"].count == 0)
    assert not [event for event in case.events("post") if event["trial_type"] == "ripple"]

    user.press(Qt.Key.Key_F5)
    editor = user.dialog("Stages")
    editor.findChild(QLineEdit).setText("after")
    editor.findChildren(QDoubleSpinBox)[0].setValue(18)
    user.click(editor.buttons["Apply"])
    user.until(lambda: (user.stages()[1].name, user.stages()[1].start_s) == ("after", 18))

    before = window.traces.paging.text()
    for key in (Qt.Key.Key_M, Qt.Key.Key_M, Qt.Key.Key_W):
        user.press(key)
    user.until(lambda: (before, window.traces.paging.text()) == ("1\u20136 of 6", "1\u20135 of 5"))
    for view in window.status.summary.views:
        user.until(
            lambda view=view: (
                window.heatmap.view.currentText() == view.title and window.heatmap.image.isVisible()
            )
        )
        user.press(Qt.Key.Key_N)
    assert not window.alarm.isVisible()


def test_excluded_and_missing_look_unlike_any_value(drive, tmp_path):
    with ecogmon.Engine(1000, names(6), out=tmp_path / "case") as engine:
        engine.push(noise(4) * [1, 1, 1, 1, 1, 0])
        engine.push(noise(4) * [1, 1, 1, 1, 1, 0], first_sample=6000)
    user = drive(tmp_path / "case")
    user.until(lambda: user.window.heatmap.image.image is not None)
    pixels = user.window.heatmap.image.image
    grey = list(QColor(theme.EXCLUDED).getRgb())
    assert pixels[16, 5].tolist() == pixels[0, 0].tolist() == grey
    assert (pixels[36:44, :, 3] == 0).all()
    assert (pixels[16, :5, 3] == 255).all()
    for palette in theme.PALETTES.values():
        assert np.abs(theme.colours(palette).astype(int) - grey[:3]).sum(axis=1).min() > 90


@pytest.mark.parametrize("contacts", [4, 20, 76, 256])
def test_everything_fits_on_a_small_and_a_large_screen(drive, tmp_path, contacts):
    user = drive(finished(tmp_path / "case", contacts, seconds=4).path)
    window = user.window
    for size in ((1366, 768), (1920, 1080)):
        window.resize(*size)
        for tab in range(window.side.count()):
            window.side.setCurrentIndex(tab)
            user.until(lambda: window.traces.paging.text() and window.side.map.canvas.spots)
            window.refresh()
            for _ in range(3):  # a changed label asks its parents for room, one level at a time
                QApplication.sendPostedEvents()
            window.grab()
            assert window.size().toTuple() == size
            for widget in (*window.findChildren(QLabel), *window.findChildren(QPushButton)):
                if widget.isVisible() and not (isinstance(widget, QLabel) and widget.wordWrap()):
                    assert widget.width() >= widget.fontMetrics().horizontalAdvance(
                        widget.text()
                    ), widget.text()
        canvas = window.side.map.canvas
        assert len(canvas.spots) == 3 * contacts
        assert all(canvas.rect().contains(spot.box.toRect()) for spot in canvas.spots)
    assert not window.alarm.isVisible()


def test_names_stay_text(drive, qtbot, tmp_path):
    user = drive(finished(tmp_path / "case", labels=[HOSTILE, *names(5)]).path)
    user.click_contact(HOSTILE)
    assert user.window.side.map.hint.text() == f"Selected: {HOSTILE}"
    assert {label.textFormat() for label in user.window.findChildren(QLabel)} == {
        Qt.TextFormat.PlainText
    }
    assert "&lt;b&gt;G&amp;amp;1" in plain_tooltip(HOSTILE)


def test_the_start_screen_runs_a_case_with_no_terminal(qtbot, tmp_path):
    launcher = ProcessLauncher()
    opened = []
    screen = StartScreen(launcher, opened.append)
    qtbot.addWidget(screen)
    screen.show()
    screen.folder.setText(str(tmp_path / "cases"))
    write_edf(tmp_path / "a.edf", noise(3), labels=[*names(5), "EKG"])
    for name in ("missing.edf", "a.edf"):
        qtbot.waitUntil(lambda: not screen.is_busy, timeout=30_000)
        assert ("There is no file" in screen.problem.text()) == (name == "a.edf")
        assert not screen.buttons["Start"].isEnabled()
        screen.address.setText(str(tmp_path / name))
        qtbot.keyClick(screen.address, Qt.Key.Key_Return)
    qtbot.waitUntil(screen.buttons["Start"].isEnabled, timeout=30_000)
    assert screen.contacts.item(5).text() == "EKG (not intracranial)"
    screen.contacts.item(0).setCheckState(Qt.CheckState.Unchecked)
    screen.contacts.item(5).setCheckState(Qt.CheckState.Checked)
    screen.mains.setCurrentIndex(2)
    screen.montage.setCurrentIndex(1)
    qtbot.mouseClick(screen.buttons["Start"], LEFT)
    qtbot.waitUntil(lambda: bool(opened), timeout=120_000)
    opened[0].close()
    assert launcher.engines[0].wait(60) == 0
    stage = summary_of(tmp_path / "cases/case-001")["stages"][0]
    assert (stage["channels"], stage["mains_hz"], stage["montage"]) == (
        ["G2", "G3", "G4", "G5", "EKG"],
        [60],
        "average",
    )
    assert (tmp_path / "cases/case-001/report.html").exists()
    with pytest.raises(ecogmon.InputError, match="not a case folder"):
        launcher.resume(tmp_path)


def test_killing_the_window_disturbs_neither_recording_nor_analysis(spawn, tmp_path):
    with subprocess.Popen(
        ["Xvfb", "-displayfd", "1"], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    ) as server:
        try:
            screen = os.environ | {
                "DISPLAY": f":{int(server.stdout.readline())}",
                "QT_QPA_PLATFORM": "xcb",
            }
            engine = spawn(
                "monitor", write_edf(tmp_path / "a.edf", noise(60)), "--out", "case", env=screen
            )
            (window,) = wait_for(lambda: psutil.Process(engine.pid).children())
            wait_for(lambda: any("xcb" in mapped.path.lower() for mapped in window.memory_maps()))
            time.sleep(1)
            window.kill()
            seen = wait_for(
                lambda: (
                    "window stopped" in " ".join((s := summary_of(tmp_path / "case"))["notices"])
                    and s
                )
            )
            wait_for(
                lambda: (
                    summary_of(tmp_path / "case")["stages"][0]["samples"]
                    > seen["stages"][0]["samples"]
                )
            )
            engine.send_signal(signal.SIGINT)
            assert engine.wait(60) == 0
        finally:
            server.terminate()
    case = ecogmon.open_case(tmp_path / "case")
    assert "it was killed" in " ".join(case.summary["notices"])
    assert len(case.maps()["time_s"]) == case.summary["stages"][0]["samples"] // 125 - 1


def test_selected_contacts_are_rated_and_the_slow_methods_run_on_demand(drive, tmp_path):
    user = drive(finished(tmp_path / "case").path)
    for name in ("G1", "G2"):
        user.click_contact(name)
    user.click(user.window.side.map.what_if)
    dialog = user.dialog("What if")
    user.until(lambda: dialog.chart.ratings)
    assert 0 < dialog.chart.ratings["fragility"].score < 1
    assert "only when asked" in dialog.chart.ratings["network"].reason
    user.click(dialog.buttons["Slow"])
    user.until(lambda: "both slow methods" in dialog.chart.ratings["and"].reason)
    dialog.grab()
    assert dialog.chart.failure is None
