import errno
import io
import os
import subprocess
import sys
import threading
from contextlib import closing, suppress

import pytest

from ecogmon.cli.background_terminal import BackgroundTerminal
from ecogmon.cli.forgiving_stream import forgiving_streams
from ecogmon.live.keep_awake import KeepAwake
from tests.support import noise, summary_of, wait_for, write_edf

# Each status brings a warning and a C library's complaint, from the engine's own thread.
NOISY_ENGINE = """
import os, warnings
from ecogmon.cli import background_terminal, main
from ecogmon.live.monitor import Monitor

report = Monitor._report

def noisy_report(self, behind_s):
    warnings.simplefilter("always")
    warnings.warn("w" * 100_000)
    os.write(2, b"liblsl\\n" * 20_000)
    report(self, behind_s)

Monitor._report = noisy_report
background_terminal._PATIENCE_S = 0.1
main()
"""


def paused_terminal():
    termios = pytest.importorskip("termios")
    keyboard, screen = os.openpty()
    termios.tcflow(screen, termios.TCOOFF)
    return keyboard, screen


def full_pipe():
    pytest.importorskip("termios")
    reading, writing = os.pipe()
    os.set_blocking(writing, False)
    with suppress(BlockingIOError):
        while True:
            os.write(writing, b"x")
    os.set_blocking(writing, True)
    return reading, writing


@pytest.mark.parametrize("blocked_output", [paused_terminal, full_pipe])
def test_a_case_runs_to_its_report_while_nothing_can_be_printed(blocked_output, cli, tmp_path):
    path = write_edf(tmp_path / "a.edf", noise(200, 4))
    unread, output = blocked_output()
    command = [sys.executable, "-c", NOISY_ENGINE, "monitor", path, "--out", "case"]
    with subprocess.Popen(command, stdout=output, stderr=output) as engine:
        try:
            wait_for(lambda: summary_of(tmp_path / "case")["stages"][0]["samples"])
            assert cli("mark", "case", "start", "pre").status == 0
            assert cli("mark", "case", "end").status == 0
            assert engine.wait(90) == 0
        finally:
            engine.kill()
            os.close(unread)
            os.close(output)
    summary = summary_of(tmp_path / "case")
    assert (summary["complete"], summary["stages"][0]["name"]) == (True, "pre")
    assert (tmp_path / "case/report.html").exists()


class FailingStream(io.StringIO):
    def __init__(self, number):
        super().__init__()
        self.number = number
        self.attempts = 0

    def write(self, text):
        self.attempts += 1
        raise OSError(self.number, os.strerror(self.number))


@pytest.mark.parametrize("number", [errno.EPIPE, errno.EINVAL, errno.EIO])
def test_a_command_outlives_its_reader(number, monkeypatch):
    monkeypatch.setattr(sys, "stdout", stream := FailingStream(number))
    with forgiving_streams():
        sys.stdout.write("unread")
    assert stream.attempts == 1


def test_output_that_is_lost_to_a_full_disk_is_still_an_error(monkeypatch):
    monkeypatch.setattr(sys, "stdout", FailingStream(errno.ENOSPC))
    with forgiving_streams(), pytest.raises(OSError, match="space"):
        sys.stdout.write("results")


def test_a_paused_terminal_gets_every_line_but_only_the_newest_status():
    terminal = BackgroundTerminal()
    unpaused = threading.Event()
    printed = []
    terminal.do(unpaused.wait)
    for number in range(3):
        terminal.do(lambda number=number: printed.append(f"line {number}"))
        terminal.do(lambda number=number: printed.append(f"status {number}"), is_replaceable=True)
    unpaused.set()
    assert terminal.close(90)
    assert printed == ["line 0", "line 1", "line 2", "status 2"]


def test_the_computer_is_kept_awake_where_the_system_agrees(monkeypatch):
    with closing(KeepAwake()) as awake:
        assert awake.problem(90) == ""

    def refuse(**_):
        raise RuntimeError

    monkeypatch.setattr("wakepy.keep.presenting", refuse)
    with closing(KeepAwake()) as awake:
        assert "failed" in awake.problem(90)
