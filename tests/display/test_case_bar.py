"""Running a case from the top bar: its light, its steps, and the dialogs that describe stages."""

import shutil
from contextlib import ExitStack, closing
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QLineEdit

import ecogmon
from display.case_wording import Light, anaesthesia_now, changes_of_electrodes, recording_light
from display.next_steps import default_name, next_steps
from display.state import Status
from display.window.new_stage_dialog import NewStage, NewStageDialog
from ecogmon.case.connected import connected_channels
from ecogmon.case.folder import CaseFolder
from ecogmon.case.result_files import read_summary
from ecogmon.case.timeline import in_force
from ecogmon.viewing.window_access import WindowAccess
from processors.summary import Anaesthesia
from streamer.items import Block, Channel, Header, Mark
from tests.display.bar_driver import BarDriver
from tests.support import names, noise, setup

GRID_AND_STRIP = [*names(4), "S1", "S2", "S3"]


@pytest.fixture(scope="module")
def analysed(tmp_path_factory):
    return ecogmon.analyze(
        noise(6, 7),
        sampling_rate_hz=1000,
        channels=GRID_AND_STRIP,
        stages={"1A": (0.25, 2.5), "2A": (3, 4.5), "2B": (5, None)},
        settings=setup(),
        out=tmp_path_factory.mktemp("bar") / "case",
    ).path


@pytest.fixture
def case(analysed, tmp_path):
    return shutil.copytree(analysed, tmp_path / "copy")


@pytest.fixture
def open_bar(qtbot):
    with ExitStack() as stack:

        def open_on(folder):
            user = BarDriver(qtbot, stack.enter_context(closing(WindowAccess(folder))))
            stack.callback(user.close)
            return user

        yield open_on


@pytest.fixture
def live(analysed):
    """Make the status of a running case, from the names and phases of its stages."""
    summary = read_summary(analysed)

    def status(*stages, running=False, **fields):
        made = [replace(summary.stages[0], name=name, phase=phase) for name, phase in stages]
        if running:
            made[-1] = replace(made[-1], running=True)
        finished = Status.of_finished(replace(summary, stages=made))
        return replace(finished, **{"phase": "live", "is_recording": True} | fields)

    return status


def test_the_next_step_follows_the_operation(live):
    def texts(status):
        return [step.text for step in next_steps(status)]

    assert texts(live()) == ["Start baseline"]
    assert texts(live(("1A", 1), running=True)) == ["Stop stage"]
    assert texts(live(("1A", 1))) == ["Start 2A, after resection", "Start 1B, another placement"]
    assert texts(live(("1A", 1), ("1B", 1), ("2A", 2))) == [
        "End case",
        "Start 3A, after resection",
        "Start 2B, another placement",
    ]
    assert texts(live(("1A", 1), phase="finished")) == ["Report"]


@pytest.mark.parametrize(
    ("stages", "name"),
    [
        ([], "1A"),
        ([("pre", 1)], "1B"),
        ([("SITUATION1B", 1)], "1C"),
        ([("pre", 1), ("post", 2), ("2C", 2)], "2D"),
        ([(f"grid {number}", 1) for number in range(26)], "1-27"),
    ],
)
def test_a_default_name_is_a_code_that_no_stage_has(live, stages, name):
    assert default_name(live(*stages).summary.stages, follows_resection=False) == name


@pytest.mark.parametrize(
    ("fields", "silent_s", "light"),
    [
        ({}, 0.3, Light.RECORDING),
        ({"phase": "catching up"}, 0, Light.RECORDING),
        ({"phase": "no data"}, 0, Light.NO_DATA),
        ({"is_recording": False}, 0, Light.NOT_RECORDING),
        ({}, 2, Light.SILENT),
        ({"phase": "finished", "is_recording": False}, 0, Light.ENDED),
    ],
)
def test_the_light_says_rec_only_while_that_is_known(live, fields, silent_s, light):
    assert recording_light(live(**fields), silent_s) is light


def test_only_agents_that_still_run_are_shown():
    log = [("propofol", "4"), ("sevoflurane", "1%"), ("Propofol", "6"), ("sevoflurane", " OFF")]
    doses = [Anaesthesia(time_s, *entry) for time_s, entry in enumerate(log)]
    assert anaesthesia_now(doses) == "Propofol 6"
    assert anaesthesia_now(doses[1::2]) == "All logged agents off"
    assert anaesthesia_now([]) == "Anaesthesia not logged"


@pytest.mark.parametrize(
    ("reasons", "count"),
    [
        (["not connected"] * 5 + ["noisy"], 0),
        (["flat"] * 6, 0),
        (["not connected"] * 4, 2),  # a short strip in a grid's inputs
        (["noisy"] * 6, 6),
    ],
)
def test_an_electrode_is_unplugged_if_it_has_no_good_channel_and_little_signal(reasons, count):
    excluded = dict(zip(names(6), reasons, strict=False))
    assert connected_channels([*names(6), "S1"], excluded) == {"G": count, "S": 1}


def test_a_few_lost_contacts_are_no_swap_but_a_strip_in_a_grids_inputs_is(live):
    (stage,) = live(("1A", 1)).summary.stages
    earlier = replace(stage, connected={"G": 20, "S": 0})
    assert changes_of_electrodes(earlier, {"G": 14, "S": 0}) == ""
    assert changes_of_electrodes(earlier, {"G": 6, "S": 0}) == (
        "G went from 20 channels with signal to 6"
    )
    assert changes_of_electrodes(replace(stage, connected={}), {"G": 20}) == ""


def test_undo_takes_back_a_whole_group_and_nothing_between_its_marks():
    start = Mark(action="start", stage="1A", group=7)
    note = Mark(action="note", text="between")
    marks = [start, note, Mark(action="phase", stage="1A", phase=2, group=7), Mark(action="undo")]
    assert in_force(marks) == [note]


def test_stages_start_at_the_press_and_one_click_confirms_what_the_signal_shows(start, open_bar):
    engine = start()
    channels = [Channel(name=name, unit="uV") for name in GRID_AND_STRIP]
    engine.sender.begin(Header(sampling_rate_hz=1000, channels=channels))
    user = open_bar(engine.folder)
    sent = 0

    def stream_until(condition, has_strip=True):
        def send_more():
            nonlocal sent
            if user.status.time_s >= sent / 1000:
                values = noise(0.5, 7, seed=sent)
                if not has_strip:
                    values[:, 4:] = 2 * np.random.default_rng(sent).normal(size=(500, 3))
                engine.sender.send_block(Block(sent, values))
                sent += 500
            return condition()

        user.until(send_more)

    stream_until(lambda: user.status.connected_now == {"G": 4, "S": 0}, has_strip=False)
    user.until(lambda: user.status.time_s == 1 + sent / 1000)
    pressed_at_s = sent / 1000
    user.take_step("Start baseline")
    user.bar.keys["F1"]()  # too soon after the first to be meant
    dialog = user.dialog()
    user.until(lambda: dialog.has_seen_stage)
    stream_until(
        lambda: dialog.electrodes.ticked == ("G",) and user.stages[0].clean_s, has_strip=False
    )
    user.click(dialog.buttons["Confirm"])
    user.until(lambda: user.said[-1] == "Stage 1A is before any resection, with G connected.")
    assert [(stage.name, stage.start_s) for stage in user.stages] == [("1A", pressed_at_s)]
    stream_until(lambda: user.status.excluded_now["S1"] == "not connected", has_strip=False)
    user.take_step("Stop stage")

    # The strip comes back, although a mark still leaves it out.
    stream_until(lambda: user.status.connected_now["S"] == 3)
    assert user.status.excluded_now["S1"] == "not connected"
    user.take_step("Start 1B, another placement")
    dialog = user.dialog()
    stream_until(lambda: "S was plugged in" in dialog.evidence.text() and len(user.stages) == 2)
    assert user.stages[1].grid_moved  # unanswered, it is compared with nothing
    dialog.resection.setChecked(True)
    user.click(dialog.buttons["Not moved"])
    stream_until(lambda: user.stages[1].name == "2A" and user.stages[1].connected["S"] == 3)
    assert (user.stages[1].phase, user.stages[1].placement) == (2, "1A")
    assert user.stages[0].connected == {"G": 4, "S": 0}

    user.click(user.bar.buttons["Undo"])
    user.until(lambda: [stage.name for stage in user.stages] == ["1A"])
    user.until(lambda: user.said[-1] == "Undid: start 2A.")
    user.press_enter(user.dialog("F2"))
    user.until(lambda: "in a new place" in user.said[-1] and len(user.stages) == 2)
    assert (user.stages[1].name, user.stages[1].phase, user.stages[1].grid_moved) == (
        "post",
        2,
        True,
    )

    user.press_enter(user.dialog("Ctrl+E"))
    user.until(lambda: not user.commands.jobs)
    assert (user.open_dialogs(), engine.stop.is_set(), user.errors) == ([], False, [])


def test_a_stage_can_go_back_to_an_earlier_place_and_a_disturbed_signal_unticks_nothing(
    case, open_bar
):
    user = open_bar(case)
    status = replace(user.status, phase="live", connected_now={"G": 0, "S": 3})
    before = replace(status, summary=replace(status.summary, stages=status.summary.stages[:2]))
    new = NewStage.after(before, follows_resection=False)
    dialog = NewStageDialog(user, new, replace(before, disturbance="muscle"), user.commands)
    assert dialog.electrodes.ticked == ("G", "S")
    back = dialog.buttons["Same place as"]
    back.click()
    assert dialog.isVisible()
    back.menu().actions()[0].trigger()
    user.settle()
    assert [stage.placement for stage in user.stages] == ["1A", "2A", "1A"]


def test_long_text_never_widens_the_bar_or_hides_the_counter(case, live, open_bar):
    user = open_bar(case)
    user.timer.stop()
    for running in (True, False):
        status = live(("W" * 80, 2), running=running, disturbance="burst suppression")
        dose = Anaesthesia(0, "W" * 80, "<b>" * 600)
        summary = replace(status.summary, case_code="W" * 80, simulated=True, anaesthesia=[dose])
        user.bar.refresh(replace(status, summary=summary))
        user.qtbot.wait(1)
        assert user.width() == 1366
        assert user.bar.height() <= 44
        for label in (user.bar.readout.light, user.bar.readout.counter, user.bar.readout.clock):
            assert label.isHidden() or label.width() >= label.sizeHint().width()


def test_the_stages_dialog_takes_minutes_and_seconds_and_is_undone_at_once(case, open_bar):
    user = open_bar(case)
    before = user.stages
    dialog = user.dialog("F5")
    dialog.stage.setCurrentIndex(1)
    for text, problem in [
        ("4", "minutes and seconds"),
        ("9:00", "from 0:00 to 0:06"),
        ("0:01", "overlaps 1A"),
        ("0:05", "before the stop"),
    ]:
        dialog.start.setText(text)
        assert problem in dialog.problem.text()
        user.press_enter(dialog)
        assert dialog.isVisible()
    dialog.start.setText("0:02")  # as the stop of 1A is shown
    dialog.place.setCurrentText("Not moved since 1A")
    dialog.electrodes.item(1).setCheckState(Qt.CheckState.Unchecked)
    dialog.name.setText("post 3C")
    user.press_enter(dialog)
    user.settle()
    stage = user.stages[1]
    assert (stage.name, stage.start_s, stage.stop_s) == ("post 3C", 2.5, 4.5)
    assert (stage.phase, stage.placement, stage.connected) == (2, "1A", {"G": 4, "S": 0})
    user.click(user.bar.buttons["Undo"])
    user.settle()
    assert user.stages == before


def test_anaesthesia_offers_the_agents_so_far_and_a_note_goes_to_the_cursor(case, open_bar):
    user = open_bar(case)
    dialog = user.dialog("F6")
    user.qtbot.keyClicks(dialog.agent, "xenon")
    user.qtbot.keyClicks(dialog.dose, "40%")
    user.press_enter(dialog)
    user.settle()
    dialog = user.dialog("F6")
    assert (dialog.agent.currentText(), dialog.dose.itemText(0)) == ("xenon", "40%")
    assert not dialog.buttons["Log"].isEnabled()
    user.qtbot.keyClicks(dialog.dose, "4")
    dialog.since.setCurrentText("Another time")
    dialog.time.setText("0:04")
    user.click(dialog.buttons["Log"])
    user.settle()
    doses = [Anaesthesia(0.25, "xenon", "40%"), Anaesthesia(4, "xenon", "4")]
    assert user.status.summary.anaesthesia == doses
    assert user.bar.readout.anaesthesia.text() == "xenon 4"

    user.bar.ask_for_note(at=(0, 3500))
    dialog = user.dialog()
    assert dialog.findChild(QComboBox).currentText() == "For 0:03"
    user.qtbot.keyClicks(dialog.findChild(QLineEdit), "irrigation")
    user.press_enter(dialog)
    user.settle()
    note = CaseFolder(case).marks[-1]
    assert (note.text, note.within, note.at) == ("irrigation", 0, 3500)
