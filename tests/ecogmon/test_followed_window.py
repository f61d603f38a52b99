"""What the window offers and says while a file or a folder is followed."""

from contextlib import closing

import pytest
from PySide6.QtGui import QFontMetrics

import ecogmon
from display.next_steps import next_steps
from display.window.elided_label import elided
from display.window.main_window import MainWindow
from display.window.new_stage_dialog import NewStage, NewStageDialog
from display.window.stage_dialog import StageDialog
from ecogmon.inputs import open_inputs
from ecogmon.live.new_recording import new_recording_notice
from ecogmon.viewing.window_access import WindowAccess
from streamer.following.progress import Progress
from streamer.items import Notice
from tests.display.bar_driver import BarDriver
from tests.ecogmon.test_followed_case import SETTINGS, follow  # noqa: F401 - a fixture
from tests.growing_files import record
from tests.support import header, only

# ruff: noqa: F811 - the fixture is imported


def test_the_buttons_and_answers_follow_marks_that_the_file_has_yet_to_reach(
    follow, tmp_path, monkeypatch, qtbot
):
    written = record(tmp_path, seconds=14).cut_to(2)
    monkeypatch.setattr(Progress, "age_s", 2.0)
    running = follow(written.path)
    running.until(lambda status: status.time_s == 2)
    with closing(WindowAccess(running.folder)) as access, closing(BarDriver(qtbot, access)) as user:
        user.take_step("Start baseline")
        dialog = user.dialog()
        user.until(lambda: user.bar.readout.stage.text() == "Stage 1A pending")
        assert "counts from your press" in dialog.text.text()
        user.click(dialog.buttons["Confirm"])
        monkeypatch.setattr(Progress, "age_s", 4.0)
        user.take_step("Stop stage")
        user.until(lambda: not user.status.open_stage)
        monkeypatch.setattr(Progress, "age_s", 6.0)
        user.take_step("Start 2A, after resection")
        user.click(user.dialog().buttons["Not moved"])
        user.settle()
        user.until(lambda: user.status.open_stage)

        # Someone else takes the name that the window is about to ask for.
        new = NewStage.after(user.status, follows_resection=False)
        monkeypatch.setattr(Progress, "age_s", 8.0)
        running.mark(action="start", stage=new.start.stage, moved=True)
        monkeypatch.setattr(Progress, "age_s", 10.0)
        access.mark(new.start).result()
        dialog = NewStageDialog(user.bar, new, user.status, user.commands)
        user.until(lambda: dialog.name.text() == "2B-2")
        user.click(dialog.buttons["Not moved"])
        user.settle()

    written.grow_to(14)
    stages = running.end().summary["stages"]
    spans = [(stage["name"], stage["start_s"], stage["stop_s"]) for stage in stages]
    assert spans == [("1A", 4, 6), ("2A", 8, 10), ("2B", 10, 12), ("2B-2", 12, 14)]
    is_in_first_place = [stage["placement"] == stages[0]["placement"] for stage in stages]
    assert is_in_first_place == [True, True, False, True]


def test_a_folder_offers_no_start_or_stop_and_its_newest_stage_can_be_trimmed(
    follow, tmp_path, qtbot
):
    inbox = tmp_path / "inbox"
    inbox.mkdir()
    running = follow(inbox)
    record(inbox, stem="a")
    assert next_steps(running.until(lambda status: status.running_stage)) == []
    with pytest.raises(ecogmon.InputError, match="no start or stop"):
        running.mark(action="stop")
    record(inbox, seed=1, stem="b", cues={3: "post"})
    running.until(lambda status: status.summary.duration_s == 12)

    with closing(WindowAccess(running.folder)) as access, closing(MainWindow(access)) as window:
        qtbot.addWidget(window)
        window.resize(1366, 768)
        window.show()
        bar = window.bar
        qtbot.waitUntil(lambda: bar.next_step.text() == "End case", timeout=60_000)
        assert not any(bar.entries[text].isEnabled() for text in ("Start post", "Stop stage"))
        qtbot.waitUntil(lambda: window.health.shown_text().endswith("followed folder"))
        window.commands.say("A long message. " * 30)
        qtbot.waitUntil(lambda: not window.health.shown_text().endswith("followed folder"))
        assert window.health.text().startswith(f"{window.health.shown_text()}  ·")

        bar.keys["F5"]()
        (dialog,) = bar.findChildren(StageDialog)
        assert dialog.stop.isEnabled()
        dialog.stop.setText("0:10")
        dialog.buttons["Apply"].click()
        running.until(lambda status: status.summary.stages[-1].stop_s == 4)
    assert "Stage post is all of its file" in " ".join(running.end().summary["notices"])


def test_no_text_is_cut_within_a_number(qapp):
    metrics = QFontMetrics(qapp.font())
    text = "On G13 under 62.6 a minute"
    shown = {elided(text, metrics, width) for width in range(20, 300)}
    words = {word.rstrip("…") for one in shown for word in one.split()}
    assert {word for word in words if any(map(str.isdigit, word))} == {"G13", "62.6"}


@pytest.mark.parametrize(
    ("cues", "is_told"),
    [({}, 0), ({0: "post"}, 0), ({0: "pre", 2: "stop", 4: "post"}, 1), ({3: "post"}, 1)],
)
def test_stages_inside_one_of_several_files_are_not_dropped_in_silence(tmp_path, cues, is_told):
    files = [record(tmp_path, stem="a"), record(tmp_path, seed=1, stem="b", cues=cues)]
    with open_inputs([str(file.path) for file in files], SETTINGS) as source:
        notices = only(Notice, list(source.items))
    assert sum("trim post START:STOP" in notice.text for notice in notices) == is_told


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"device": "b"}, "another device"),
        ({"part": 1}, "started afresh"),
        ({"part": 1, "sampling_rate_hz": 1000.1}, "started afresh"),
        ({"part": 1, "sampling_rate_hz": 500.0}, "channels or rate changed"),
        ({"contacts": [{"name": "G1", "auxiliary": True}]}, "types, labels or positions"),
    ],
)
def test_a_new_recording_is_given_its_true_cause(change, cause):
    earlier = header(4, 1000.0).with_changes(device="a")
    assert cause in new_recording_notice(earlier, earlier.with_changes(**change), 2).text
