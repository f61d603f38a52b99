import os
import signal
import subprocess
import sys
import time

import numpy as np
import psutil
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QApplication, QLabel, QPushButton

import ecogmon
from display.window import theme
from display.window.forest_plot import ForestPlot
from display.window.start_screen import StartScreen
from display.window.widgets import plain_tooltip
from ecogmon.viewing.launcher import ProcessLauncher
from tests.display.driver import LEFT, finished
from tests.support import names, noise, summary_of, wait_for, write_edf

HOSTILE = "<b>G&amp;1</b>"


def test_the_fragility_map_says_how_closely_it_follows_amplitude(drive, tmp_path):
    case = finished(tmp_path / "case")
    pre, post = (stage["fragility_amplitude_correlation"] for stage in case.summary["stages"])
    user = drive(case.path)
    user.until(user.window.map.view.count)
    user.window.map.view.setCurrentText("Fragility")
    likeness = user.window.map.likeness
    user.until(likeness.text)
    assert likeness.isVisible()
    assert f"{pre:.2f} in pre, {post:.2f} in post" in likeness.text()


def test_lost_signal_veils_the_live_picture_and_leaves_the_past_readable(start, drive):
    engine = start()
    engine.send(1, 14)
    user = drive(engine.folder)
    window = user.window
    user.until(lambda: window.overlay.isVisible() and window.overlay.text().startswith("No data"))
    assert "NO DATA" in window.health.text()
    assert not user.scene().banner
    user.press("Left")
    scene = user.scene()
    assert (scene.page.request.start_s, scene.banner) == (0, "NOT LIVE: 0:05 back. L returns")
    assert np.isfinite(scene.page.low).all()
    assert not window.overlay.isVisible()
    assert window.alarm.text().startswith("No data for 0:")
    user.press("L")
    assert window.overlay.isVisible()


def test_a_refusal_a_silent_engine_and_a_broken_panel_are_all_shown(start, drive, monkeypatch):
    engine = start()
    user = drive(engine.folder)
    window = user.window
    user.press("Ctrl+Z")
    user.until(lambda: "no mark to undo" in window.alarm.text())
    with monkeypatch.context() as patch:
        patch.setattr(ForestPlot, "draw", lambda *_: 1 / 0)
        window.side.setCurrentIndex(2)
        user.until(lambda: "division by zero" in window.alarm.text())
        window.side.setCurrentIndex(0)
    monkeypatch.setattr(window.access._engine, "updates", list)
    user.until(lambda: window.overlay.text().startswith("The engine is not answering"))
    assert "may not be recording" in window.health.text()


def test_a_finished_case_can_be_played_sought_and_redrawn(drive, tmp_path):
    case = finished(tmp_path / "case", seconds=30)
    user = drive(case.path)
    window = user.window
    playback = window.focus.playback
    assert playback.span_s == (15, 25)  # the start of the last stage
    user.press("Left")
    assert playback.span_s == (5, 15)
    window.timeline.speed.setCurrentIndex(4)
    user.click(window.timeline.play)
    user.until(lambda: playback.time_s == 30)

    user.until(lambda: window.traces.shown_events)
    user.click_trace("G2", 21.04)
    user.until(lambda: window.inspector.detail)
    assert 130 < window.focus.event.peak_hz < 150
    user.press("R", "Esc")
    user.until(lambda: user.stages()[1].hfo["any"]["G2"].count == 0)
    assert not [event for event in case.events("post") if event["trial_type"] == "ripple"]

    timeline = window.timeline.canvas
    user.qtbot.mouseClick(timeline, LEFT, pos=QPoint(round(timeline.axis.x_of(7)), 10))
    user.until(lambda: window.headline.findings.text.startswith("Earlier, in pre"))
    assert playback.span_s == pytest.approx((2, 12), abs=0.1)
    user.press("W", "W")
    for view in window.status.summary.views:
        user.until(
            lambda view=view: (
                window.heatmap.view.currentText() == view.title and window.heatmap.canvas.scene
            )
        )
        window.heatmap.grab()
        user.press("V")
    assert not window.alarm.isVisible()


def test_excluded_and_missing_look_unlike_any_value(drive, tmp_path):
    with ecogmon.Engine(1000, names(6), out=tmp_path / "case") as engine:
        engine.push(noise(4) * [1, 1, 1, 1, 1, 0])
        engine.push(noise(4) * [1, 1, 1, 1, 1, 0], first_sample=6000)
    user = drive(tmp_path / "case")
    user.until(lambda: user.window.heatmap.canvas.pixels.size)
    pixels = user.window.heatmap.canvas.pixels.swapaxes(0, 1)
    grey = list(QColor(theme.EXCLUDED).getRgb())
    assert pixels[16, 5].tolist() == pixels[0, 0].tolist() == grey
    assert (pixels[36:44, :, 3] == 0).all()
    assert (pixels[16, :5, 3] == 255).all()
    for palette in theme.PALETTES.values():
        assert np.abs(theme.colours(palette).astype(int) - grey[:3]).sum(axis=1).min() > 75


@pytest.mark.parametrize(
    ("labels", "fit_the_small_screen"),
    [
        (names(4), True),
        ([*names(20), "S1", "S2", "S3", "S4", "S5", "S6", "ECG"], True),
        ([*names(64), "ECG"], False),
        (names(256), False),
    ],
)
def test_everything_fits_on_a_small_and_a_large_screen(
    drive, tmp_path, labels, fit_the_small_screen
):
    user = drive(finished(tmp_path / "case", len(labels), seconds=4, labels=labels).path)
    window = user.window
    assert (user.trace_names() == labels) == fit_the_small_screen
    for size in ((1366, 768), (1920, 1080)):
        window.resize(*size)
        for tab in range(window.side.count()):
            window.side.setCurrentIndex(tab)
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
        canvas = window.map.canvas
        window.map.view.setCurrentText("Amplitude")
        window.refresh()
        canvas.grab()
        assert len(canvas.spots) >= 2 * len(window.status.contacts)
        assert all(canvas.rect().contains(spot.box.toRect()) for spot in canvas.spots)
    user.press("F11")
    window.showNormal()  # the test's screen has another size
    window.resize(1920, 1080)
    user.until(lambda: user.trace_names()[:65] == labels[:65])
    assert not window.alarm.isVisible()


def test_names_stay_text(drive, qtbot, tmp_path):
    user = drive(finished(tmp_path / "case", labels=[HOSTILE, *names(5)]).path)
    user.click_contact(HOSTILE)
    assert user.window.map.hint.text() == f"{HOSTILE} in stage post"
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
    screen.options.folder.setText(str(tmp_path / "cases"))
    write_edf(tmp_path / "a.edf", noise(3), labels=[*names(5), "EKG"])
    for name in ("missing.edf", "a.edf"):
        qtbot.waitUntil(lambda: not screen.is_busy, timeout=30_000)
        assert ("There is no file" in screen.problem.text()) == (name == "a.edf")
        assert not screen.buttons["Start"].isEnabled()
        screen.address.setText(str(tmp_path / name))
        qtbot.keyClick(screen.address, Qt.Key.Key_Return)
    qtbot.waitUntil(screen.buttons["Start"].isEnabled, timeout=30_000)
    assert screen.signal.contacts.item(5).text() == "EKG (not intracranial)"
    screen.signal.contacts.item(0).setCheckState(Qt.CheckState.Unchecked)
    screen.signal.contacts.item(5).setCheckState(Qt.CheckState.Checked)
    screen.options.mains.setCurrentIndex(2)
    screen.options.montage.setCurrentIndex(1)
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


@pytest.mark.skipif(sys.platform != "linux", reason="it needs an X server")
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
        user.click_contact(name, Qt.KeyboardModifier.ControlModifier)
    user.click(user.window.map.what_if)
    dialog = user.dialog("What if")
    user.until(lambda: dialog.chart.ratings)
    means = user.stages()[1].means["fragility"]
    share = (means["G1"] + means["G2"]) / sum(means.values())
    assert "In stage post" in dialog.text.text()
    assert dialog.chart.ratings["fragility"].score == pytest.approx(share)
    assert "only when asked" in dialog.chart.ratings["network"].reason
    user.click(dialog.buttons["Slow"])
    user.until(lambda: "both slow methods" in dialog.chart.ratings["and"].reason)
    dialog.grab()
    assert dialog.chart.failure is None
