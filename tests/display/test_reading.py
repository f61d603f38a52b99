"""Reading the traces and reviewing events, in the real window."""

import re
import shutil
from contextlib import closing

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QSplitter
from scipy import signal

import ecogmon
from display.pictures import DetectedEvent, Review
from display.window import theme
from display.window.preferences import preferences
from ecogmon.case.disk import Disk
from ecogmon.viewing.window_access import WindowAccess
from processors.events.kinds import RIPPLE
from processors.filter_design import bandpass
from streamer.items import Block
from streamer.simulator import waveforms
from tests.display.driver import LEFT, finished
from tests.support import names, noise, setup, write_edf

SPIKE_TIMES_S = (5, 7, 9, 11, 13, 15, 17)


@pytest.fixture(scope="module")
def spiking(tmp_path_factory):
    """Six contacts with spikes on G2, and an ECG."""
    values = noise(20, 7)
    wave = 700 * waveforms.spike(1000)
    for time_s in SPIKE_TIMES_S:
        values[1000 * time_s :][: len(wave), 1] += wave
    folder = tmp_path_factory.mktemp("spiking") / "case"
    channels = [*names(6), "ECG"]
    ecogmon.analyze(values, sampling_rate_hz=1000, channels=channels, settings=setup(), out=folder)
    return folder


@pytest.fixture
def user(drive, spiking, tmp_path):
    return drive(shutil.copytree(spiking, tmp_path / "case"))


def spikes_on_g2(user):
    return user.stages()[0].spikes["G2"].count


def test_a_spike_is_as_tall_as_the_sensitivity_says_and_negative_is_up(user):
    controls = user.window.traces.controls
    controls.sensitivity.setCurrentText("50 µV/mm")
    scene = user.scene()
    canvas = user.window.traces.canvas
    image = canvas.grab().toImage()
    column = int(np.argmin(scene.page.low[1]))
    x = round(canvas.plot.left()) + column
    ink = [y for y in range(image.height()) if image.pixelColor(x, y).name() == theme.INK]
    depth_mm = -scene.page.low[1, column] / 50
    assert depth_mm > 10
    tip = canvas.plot.top() + scene.rows.baselines[1] - depth_mm * canvas.pixels_per_mm
    assert min(abs(y - tip) for y in ink) <= 1.5


def test_the_scale_never_changes_by_itself_and_choices_are_remembered(user, drive, spiking):
    user.press("+", "M", "M", "H", "-", "H", "H", "Right", "Right", "Right")
    request = user.scene().page.request
    assert (request.stop_s - request.start_s, user.scene().uv_per_mm) == (pytest.approx(10), 70)
    assert user.trace_names() == ["G1-G2", "G2-G3", "G3-G4", "G4-G5", "G5-G6", "ECG"]
    splitter = user.window.findChildren(QSplitter)[0]
    splitter.moveSplitter(splitter.sizes()[0] - 40, 1)

    later = drive(spiking)
    controls = later.window.traces.controls
    assert (controls.uv_per_mm, controls.chosen_montage) == (70, "Bipolar along")
    assert later.window.findChildren(QSplitter)[0].sizes() == pytest.approx(splitter.sizes(), abs=2)
    later.press("H")
    assert (controls.low.currentText(), controls.uv_per_mm, controls.page_s) == ("Low 80 Hz", 7, 1)


def test_damaged_preferences_fall_back_on_the_defaults(drive, spiking):
    for key in ("traces/ECoG/low", "traces/montage", "panes/left", "heatmap/view"):
        preferences().setValue(key, ["<nonsense>", 7])
    user = drive(spiking)
    assert user.scene().page.request.filters.low_hz == 0.5
    assert not user.window.alarm.isVisible()


def test_filters_change_the_traces_and_no_result(user, tmp_path):
    before = (user.scene().page, ecogmon.open_case(tmp_path / "case").summary)
    user.window.traces.controls.low.setCurrentText("Low 10 Hz")
    assert np.nanstd(user.scene().page.low) < 0.8 * np.nanstd(before[0].low)
    assert ecogmon.open_case(tmp_path / "case").summary == before[1]
    user.window.traces.controls.low.setCurrentText("Low 80 Hz")
    user.until(lambda: user.window.traces.canvas.scene is None)  # above the high filter


def test_a_review_by_keys_reaches_the_findings_and_can_be_undone(user):
    window = user.window
    line = window.headline.findings
    user.until(lambda: line.text == "Findings: spikes G2 (7)")
    (link,) = (box for piece, box in line.placed if piece.contact)
    user.qtbot.mouseClick(line, LEFT, pos=link.center().toPoint())
    user.until(lambda: window.inspector.detail and window.inspector.average)
    assert window.focus.event.start_s == pytest.approx(5.1, abs=0.2)
    assert list(window.inspector.detail.nearby_uv) == ["G1", "G2", "G3"]
    average = window.inspector.average
    assert average.count == 7
    assert average.nearby_uv["G2"][np.abs(average.time_ms) < 15].min() < -500
    assert np.abs(average.nearby_uv["G3"]).max() < 70

    user.press("A", "R", "N", "R")
    reviews = [cells[-1] for cells in window.review.events.rows]
    assert reviews == ["accepted", "rejected", "", "rejected", "", "", ""]
    assert window.review.progress.text() == "3 of 7 reviewed"
    user.until(lambda: line.text == "Findings: spikes G2 (5)")
    user.until(lambda: window.inspector.average.count == 5)

    user.press("Ctrl+Z")
    user.until(lambda: spikes_on_g2(user) == 6 and window.focus.event.start_s < 12)
    assert window.focus.event.review is Review.NONE
    assert window.review.contacts.rows == [("G2 ●", "6", "2 of 7")]


def test_no_key_judges_an_event_that_is_out_of_sight(user):
    user.until(lambda: user.window.review.queue.events)
    user.press("R", "N", "[", "[", "Right", "Right", "R")
    start_s, stop_s = user.window.focus.playback.span_s
    assert start_s < user.window.focus.event.start_s < min(stop_s, 6)
    assert user.window.review.progress.text() == "0 of 7 reviewed"


def test_the_cursor_measures_and_marks(user):
    window = user.window
    user.drag("G2", 4.8, 5.6)
    text = user.readout()
    length_ms, size_uv = map(int, re.search(r"(\d+) ms .* (\d+) µV peak to peak", text).groups())
    assert text.startswith("G2 at 0:04.")
    assert length_ms == pytest.approx(800, abs=15)
    assert 700 < size_uv < 1200

    user.click_trace("G4", 8.0)
    user.mark_at_cursor("Add a missed spike on G4")
    user.until(lambda: user.stages()[0].spikes["G4"].count == 1)
    user.until(lambda: any(event.review is Review.ADDED for event, _ in window.traces.shown_events))
    user.drag("G2", 6.5, 9.6)
    user.mark_at_cursor("Seizure")
    user.until(lambda: spikes_on_g2(user) == 5)
    (span,) = window.status.summary.marked_spans
    assert (span.start_s, span.stop_s) == pytest.approx((6.5, 9.6), abs=0.02)
    user.until(lambda: window.headline.findings.text.startswith("Findings: a seizure;"))

    user.click_trace("G6", 7.7)
    user.mark_at_cursor("Take off the seizure that begins at 0:06")
    user.until(lambda: spikes_on_g2(user) == 7)
    assert user.stages()[0].spikes["G4"].count == 1
    user.press("Ctrl+Z")
    user.until(lambda: spikes_on_g2(user) == 5)


def test_time_that_the_analysis_leaves_out_is_named_on_the_traces(user):
    user.until(lambda: user.scene().landmarks)
    settling = user.scene().landmarks[0]
    assert (settling.caption, settling.start_s) == ("Left out: filters settling", 0)
    assert settling.stop_s == user.stages()[0].disturbed_s["filters settling"]


def test_a_few_quiet_seconds_are_no_all_clear(drive, tmp_path):
    user = drive(finished(tmp_path / "case", seconds=8).path)
    line = user.window.headline.findings
    user.until(lambda: line.text == "Remaining: too little clean signal to tell")
    user.window.map.stage.activated.emit(0)
    user.press("F5")
    assert user.dialog("Stages").name.text() == "pre"


def test_a_click_on_a_contact_anywhere_brings_up_its_trace_and_events(user):
    window = user.window
    user.click_contact("G2")
    user.until(lambda: len(window.review.events.rows) == 7)
    assert user.scene().chosen_row == 1
    user.qtbot.mouseClick(window.traces.canvas, LEFT, pos=user.on_trace("G5", -0.3))
    user.until(lambda: window.map.selection == ("G5",))
    heat = window.heatmap.canvas
    user.until(lambda: heat.scene)
    user.qtbot.mouseClick(heat, LEFT, pos=heat.rect().center() * 0.02)
    user.until(lambda: window.map.selection == ("G1",))
    user.click_contact("G3", Qt.KeyboardModifier.ControlModifier)
    assert window.map.selection == ("G1", "G3")


def test_the_map_names_its_marker_counts_and_says_what_is_unavailable(user):
    panel = user.window.map
    user.until(lambda: panel.canvas.maps)
    numbers = panel.canvas.maps[0].numbers
    assert numbers.title.startswith("Spikes in stage all: count in 0:1")
    assert (numbers.texts["G2"], numbers.texts["G3"]) == ("7", "0")
    assert numbers.scale.place(numbers.values["G2"]) > 0.6
    user.press("K", "K")
    panel.canvas.grab()
    assert "Unavailable: it needs a sampling rate" in panel.canvas.maps[0].numbers.why_empty
    assert not panel.canvas.spots
    assert user.window.review.progress.text() == "Not looked for"


def test_one_event_is_pale_in_the_heatmap_and_left_out_cells_are_dull(user):
    heatmap = user.window.heatmap
    heatmap.view.setCurrentText("Spike rate")
    user.until(lambda: (scene := heatmap.canvas.scene) and scene.colouring.unit == "per min")
    scene = heatmap.canvas.scene
    assert 0 < scene.colouring.scale.place(scene.heat.highest) <= 0.25
    assert QColor(theme.EXCLUDED).lightness() < 100


def test_the_traces_go_on_while_the_disk_is_full(start, drive, monkeypatch):
    engine = start()
    user = drive(engine.folder)
    user.scene()

    def refuse(disk):
        disk.problem = "no room"
        return False

    monkeypatch.setattr(Disk, "is_worth_trying", refuse)
    engine.sender.send_block(Block(1000, noise(3, seed=1)))
    user.until(lambda: user.window.focus.playback.time_s == 4)
    user.until(lambda: np.isfinite(user.scene().page.low).mean() == pytest.approx(0.4, abs=0.01))
    assert "NOT RECORDING" in user.window.alarm.text()


def test_a_finished_case_follows_marks_from_elsewhere(user, tmp_path):
    user.until(lambda: spikes_on_g2(user) == 7)
    ecogmon.open_case(tmp_path / "case").mark("seizure 6.5:9.6")
    user.until(lambda: spikes_on_g2(user) == 5)


def test_a_note_goes_where_the_reader_is_looking(user):
    user.click_trace("G4", 8.0)
    user.press("F4")
    note = user.dialog("Note")
    user.qtbot.keyClicks(note.focusWidget(), "here")
    user.click(note.buttons["OK"])
    user.until(lambda: user.window.status.summary.notes)
    assert user.window.status.summary.notes[0].time_s == pytest.approx(8, abs=0.02)


def test_a_mark_on_a_page_of_two_recordings_lands_where_it_was_drawn(drive, cli, tmp_path):
    files = [write_edf(tmp_path / f"{name}.edf", noise(8)) for name in ("a", "b")]
    assert cli("analyze", *files, "--out", "case").status == 0
    user = drive(tmp_path / "case")
    user.window.focus.playback.seek(15)
    assert user.scene().page.request.recording == 1
    assert "Another recording" in [landmark.caption for landmark in user.scene().landmarks]
    user.drag("G2", 6, 10)
    user.mark_at_cursor("Artifact on all contacts")
    user.until(lambda: user.window.status.summary.marked_spans)
    (span,) = user.window.status.summary.marked_spans
    assert (span.start_s, span.stop_s) == pytest.approx((6, 8), abs=0.02)


def test_the_average_of_hfos_makes_no_oscillation_out_of_noise(spiking):
    events = [
        DetectedEvent(RIPPLE, "G5", at / 1000, at / 1000 + 0.06, 0, (at, at + 60), 1.0, 100.0)
        for at in range(2000, 18000, 400)
    ]
    with closing(WindowAccess(spiking)) as access:
        average = access.average(events).result()
    in_band = signal.sosfiltfilt(bandpass(RIPPLE.band, 1000), average.nearby_uv["G5"])
    is_middle = np.abs(average.time_ms) < 20
    assert np.abs(in_band[is_middle]).max() < 4 * in_band[~is_middle].std()
