import threading
from contextlib import ExitStack, closing

import numpy as np
import pytest

import ecogmon
from display import case_wording, following_wording
from ecogmon.live import followed_ingest
from ecogmon.live.engine_address import read_address
from ecogmon.live.engine_client import EngineClient
from ecogmon.live.followed_case import earlier_files
from ecogmon.live.launch import LiveCase, Request
from streamer.following.progress import Progress
from streamer.items import Mark
from tests.growing_files import RATE_HZ, hurry, record
from tests.support import assert_same_results, setup, wait_for

SETTINGS = setup(source__buffer_s=1)


class Following:
    """A followed case in a thread."""

    def __init__(self, path, folder, **options):
        self.folder = folder
        self.statuses = []
        self._stop = threading.Event()
        found = earlier_files(path, folder)
        request = Request(f"follow://{path}", SETTINGS, folder, earlier_files=found, **options)
        self._thread = threading.Thread(target=self._run, args=(request,), daemon=True)
        self._thread.start()

    def _run(self, request):
        with ExitStack() as stack:
            LiveCase(request, stack).run(self._stop, self.statuses.append)

    def until(self, condition):
        return wait_for(lambda: condition(status := self.statuses[-1]) and status)

    def mark(self, **fields):
        with closing(EngineClient(self.folder)) as client:
            return client.mark(Mark(**fields))

    def end(self):
        self._stop.set()
        self._thread.join()
        return ecogmon.open_case(self.folder)


@pytest.fixture
def follow(tmp_path, monkeypatch):
    hurry(monkeypatch)
    monkeypatch.setattr("ecogmon.viewing.report.write_report", lambda folder: folder)
    with ExitStack() as stack:

        def start(path, **options):
            case = Following(path, tmp_path / "case", **options)
            stack.callback(case.end)
            return case

        yield start


def assert_nameless(case, statuses):
    stored = [
        path.read_bytes()
        for path in case.path.rglob("*")
        if path.suffix in (".json", ".jsonl", ".tsv")
    ]
    assert not any(b"Doe" in content for content in stored)
    assert "Doe" not in repr(statuses[-1])


def test_bursts_longer_than_the_ring_give_the_numbers_of_analyze_even_when_resumed(
    follow, cli, tmp_path, monkeypatch
):
    monkeypatch.setattr(followed_ingest, "_MAX_HELD_BYTES", 3000)  # most is read back from the case
    written = record(tmp_path, seconds=30, cues={1: "pre", 14: "post"})
    offline = ecogmon.analyze(written.path, settings=SETTINGS)
    running = follow(written.cut_to(3).path)
    running.until(lambda status: status.time_s == 3)
    assert read_address(running.folder).source == f"follow://{written.path}"
    written.grow_to(20)  # and the case ends before it has looked
    assert running.end().summary["stages"][-1]["samples"] == 6 * RATE_HZ
    assert not any(status.alarms or status.phase == "no data" for status in running.statuses)

    written.grow_to(30)
    cli("monitor", "--resume", "case").assert_refused("--follow")
    outcome = cli("monitor", "--resume", "case", "--follow", written.path.name, "--duration", 10)
    assert "followed file" in outcome.out
    case = ecogmon.open_case("case")
    assert_same_results(case, offline)
    assert case.summary["skipped_windows"] == 0
    assert_nameless(case, running.statuses)


def test_exports_become_the_stages_that_analyze_makes_of_them_across_a_resume(
    follow, cli, tmp_path
):
    inbox = tmp_path / "Doe"
    inbox.mkdir()
    record(inbox, seed=9, stem="Doe earlier")
    running = follow(inbox, duration_s=8)
    files = [record(inbox, stem="Doe z", cues={2: "stop"}).path]
    waiting = running.until(lambda status: status.time_s == 6 and not status.following.is_arriving)
    assert case_wording.recording_light(waiting, 0) == "WAITING"
    assert "waiting for the next export" in following_wording.health(waiting)[1]
    with pytest.raises(ecogmon.InputError, match="a stage by itself"):
        running.mark(action="start", stage="post")
    files.append(record(inbox, seed=1, stem="Doe y").path)
    running.until(lambda status: status.phase == "finished")  # two seconds into that one
    running.end()

    files.append(record(inbox, seed=2, stem="Doe SITUATION3A").path)
    resumed = follow(inbox, resume=True)
    resumed.until(lambda status: status.time_s == 18)
    case = resumed.end()
    assert [stage["name"] for stage in case.summary["stages"]] == ["pre", "post", "post-2"]
    cli("analyze", *files, "--out", "offline", "--set", "preprocess.line_hz=50")
    assert_same_results(case, ecogmon.open_case("offline"))
    assert_nameless(case, resumed.statuses)


def test_a_stage_starts_where_the_theatre_is_and_the_window_shows_the_delay(
    follow, tmp_path, monkeypatch, qtbot
):
    from display.window.main_window import MainWindow
    from ecogmon.viewing.window_access import WindowAccess

    def set_age(seconds):
        monkeypatch.setattr(Progress, "age_s", seconds)

    set_age(30.0)
    written = record(tmp_path, seconds=38).cut_to(4)
    running = follow(written.path)
    running.until(lambda status: status.time_s == 4)
    assert "at 0:34" in running.mark(action="start", stage="post")
    status = running.until(lambda status: status.following.awaited == "start")
    assert (status.phase, following_wording.health(status)[1]) == ("live", "delay 30 s")
    assert case_wording.signal_now(status) == {}

    with closing(WindowAccess(running.folder)) as access, closing(MainWindow(access)) as window:
        qtbot.addWidget(window)
        window.show()
        readout = window.bar.readout

        def shows(light, delay, is_veiled):
            seen = readout.light.text(), readout.delay.text(), window.overlay.isVisible()
            return seen == (light, delay, is_veiled)

        qtbot.waitUntil(lambda: shows("● REC", "Delay 0:30, start pending", False), timeout=60_000)
        set_age(200.0)
        qtbot.waitUntil(lambda: shows("NO DATA", "Delay 3:20, start pending", True), timeout=60_000)

    written.grow_to(38)
    (stage,) = running.end().summary["stages"]
    np.testing.assert_array_equal([stage["start_s"], stage["stop_s"]], [34, 38])


def test_mistakes_on_the_command_line_are_refused(cli, tmp_path):
    cli("monitor", "lsl://a", "--follow", tmp_path).assert_refused("takes the place")
    cli("monitor", "--follow", tmp_path, "--stage", "pre=0:3").assert_refused("a stage already")
    cli("monitor", "--follow", tmp_path, "--contacts", "none.csv").assert_refused("none.csv")
    assert not (tmp_path / "cases").exists()
