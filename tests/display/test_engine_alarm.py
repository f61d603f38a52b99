"""A window whose engine is killed says so, and gets it back."""

import shutil
import socket
import sys
from contextlib import ExitStack, closing

import psutil
import pytest
from PySide6.QtWidgets import QDialog

import ecogmon
from display.state import EngineState
from display.window.close_dialog import confirm_close
from display.window.commands import Commands
from display.window.engine_alarm import EngineAlarm
from display.window.start_interfaces import CaseState
from display.wording import without_commands
from ecogmon.live.engine_address import read_address, write_address
from ecogmon.viewing.recent_cases import RecentCases
from ecogmon.viewing.window_access import WindowAccess
from streamer.items import Mark
from tests.support import noise, summary_of, wait_for, write_edf


class Watcher:
    """The alarm on a real case, refreshed as a window would."""

    def __init__(self, qtbot, access):
        self.qtbot = qtbot
        self.access = access
        self.commands = Commands(access, lambda message: None)
        self.alarm = EngineAlarm(access, self.commands)
        qtbot.addWidget(self.alarm)

    def until(self, condition):
        def refreshed():
            self.status = self.access.poll()
            if self.status:
                self.alarm.refresh(self.status)
            return bool(self.status and condition())

        self.qtbot.waitUntil(refreshed, timeout=120_000)

    def until_state(self, state):
        self.until(lambda: self.access.engine_state is state)

    def closing_question(self):
        confirm_close(self.alarm, self.access, self.commands, self.status.is_recording)
        dialog = self.alarm.findChildren(QDialog)[-1]
        dialog.reject()
        return dialog.text.text()


@pytest.mark.skipif(sys.platform == "win32", reason="it renames a file that is open")
def test_a_killed_engine_is_resumed_or_its_case_ended(qtbot, spawn, tmp_path):
    case = tmp_path / "case"
    recording = write_edf(tmp_path / "a.edf", noise(300, 4, 250), rate_hz=250)
    (tmp_path / "contacts.csv").write_text("name,resected\nG1,yes\n")
    options = ("--contacts", "contacts.csv", "--case-code", "K7", "--headless", "--out", case)
    engine = spawn("monitor", recording, *options)
    wait_for(lambda: read_address(case))

    def listed():
        (recent,) = RecentCases().inside([tmp_path])
        return recent.state, recent.can_resume

    with ExitStack() as stack:
        access = stack.enter_context(closing(WindowAccess(case)))
        stack.callback(lambda: [(new.kill(), new.wait()) for new in access._engine.engines])
        window = Watcher(qtbot, access)
        alarm = window.alarm
        window.until(lambda: window.status.time_s > 1)
        access.mark(Mark(action="start", stage="pre")).result()
        assert listed() == (CaseState.RECORDING, False)

        psutil.Process(engine.pid).suspend()
        window.until(lambda: access.silent_s > 1.3)
        assert access.engine_state is EngineState.SILENT
        assert alarm.isHidden()
        assert "not answering" in window.closing_question()

        engine.kill()
        engine.wait()
        with pytest.raises(ecogmon.InputError, match="not stored, because the engine has stopped"):
            access.mark(Mark(action="note", text="lost")).result(timeout=4)
        with pytest.raises(ecogmon.InputError, match="No report was written"):
            access.report().result()
        window.until(lambda: alarm.isVisible() and not window.status.is_recording)
        assert alarm.text.text().startswith("NOT RECORDING: the engine stopped at 0:0")
        assert (alarm.resume.isVisible(), alarm.end.isVisible()) == (True, False)
        assert "nothing is being recorded" in window.closing_question()
        assert listed() == (CaseState.INTERRUPTED, True)
        died_at_s = window.status.time_s

        alarm.resume.click()
        assert access.engine_state is EngineState.RESUMING
        window.until(lambda: window.status.time_s > died_at_s + 1 and window.status.running_stage)
        assert alarm.isHidden()
        assert window.status.is_recording
        assert len(window.status.summary.recordings) == 1
        assert access.mark(Mark(action="note", text="back")).result().startswith("Noted")

        shutil.move(recording, tmp_path / "gone.edf")
        access._engine.engines[0].kill()
        window.until(alarm.resume.isVisible)
        alarm.resume.click()
        window.until(alarm.end.isVisible)
        assert "It could not be resumed. There is no file" in alarm.text.text()
        alarm.end.click()
        window.until_state(EngineState.ENDED)
        assert alarm.isHidden()

    summary = summary_of(case)
    assert (summary["complete"], summary["case_code"]) == (True, "K7")
    assert [note["text"] for note in summary["notes"]] == ["back"]
    assert [stage["name"] for stage in summary["stages"]] == ["pre"]
    assert (case / "report.html").exists()
    assert read_address(case) is None
    assert listed() == (CaseState.FINISHED, False)


def test_a_window_is_told_no_shell_command():
    message = (
        "No stream found at lsl://A in 10 s. Found instead: B. Start the sender, or run 'ecogmon "
        "streams'. Only this computer was searched: for another, add --set lsl.discovery=network."
    )
    assert without_commands(message) == (
        "No stream found at lsl://A in 10 s. Found instead: B. Start the sender."
    )


def test_resuming_a_micromed_case_says_what_it_waits_for_and_can_be_given_up(
    qtbot, spawn, tmp_path
):
    case = tmp_path / "case"
    recording = write_edf(tmp_path / "a.edf", noise(300, 4, 250), rate_hz=250)
    engine = spawn("monitor", recording, "--headless", "--out", case)
    address = wait_for(lambda: read_address(case))
    with socket.create_server(("127.0.0.1", 0)) as unused:
        source = f"micromed://{unused.getsockname()[1]}"
    write_address(case, address.model_copy(update={"source": source}))
    with closing(WindowAccess(case)) as access:
        window = Watcher(qtbot, access)
        alarm = window.alarm
        window.until(lambda: window.status.time_s > 0)
        engine.kill()
        window.until(alarm.resume.isVisible)
        alarm.resume.click()
        try:
            window.until(alarm.give_up.isVisible)
            assert "Stop Micromed's recording and start it again" in alarm.text.text()
        finally:
            alarm.give_up.click()
        window.until(alarm.end.isVisible)
        assert (alarm.resume.isVisible(), alarm.give_up.isVisible()) == (True, False)
