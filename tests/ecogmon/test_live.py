import json
import stat
import sys
import time
from contextlib import ExitStack, closing

import numpy as np
import pylsl
import pytest
import zmq
import zmq.auth

import ecogmon
from display.state import Column, Status
from ecogmon.live import feed, load_shedding
from ecogmon.live.engine_address import read_address
from ecogmon.live.engine_client import EngineClient
from processors.fragility.marker import Fragility
from processors.source_sink import SourceSink
from streamer.items import Block
from streamer.zeromq.zmq_sender import ZmqSender
from tests.support import (
    assert_same_results,
    free_port,
    header,
    names,
    noise,
    only,
    recorded,
    stream_url,
    summary_of,
    wait_for,
    write_edf,
)

STAGES = ["--stage", "pre=0:10", "--stage", "post=11:"]


@pytest.fixture(params=["lsl", "zmq"])
def scheme(request, monkeypatch):
    """Each protocol in turn. Both make the same case, so only one draws its slow report."""
    if request.param == "lsl":
        monkeypatch.setattr("ecogmon.viewing.report.write_report", lambda folder: folder)
    return request.param


def test_a_real_recording_gives_the_same_numbers_by_stream_as_from_its_file(
    cli, spawn, data, scheme
):
    file, url = data / "mne-misc/sample_ecog.edf", stream_url(scheme)
    replay = spawn("replay", file, "--to", url, "--speed", 8)
    assert (
        cli(
            "monitor",
            url,
            "--headless",
            "--duration",
            21.6707,
            "--out",
            "live",
            *STAGES,
            "--set",
            "source.wait_s=60",
        ).status
        == 0
    )
    assert replay.wait(30) == 0
    cli("analyze", file, "--out", "offline", *STAGES)
    assert_same_results(ecogmon.open_case("live"), ecogmon.open_case("offline"))


def test_marks_gaps_and_numbers_of_a_live_case_come_back_from_analyze_and_replay(
    cli, spawn, start, scheme
):
    engine = start()
    assert cli("mark", engine.folder, "stop").status == 2
    assert "Started stage pre at 0:01" in cli("mark", engine.folder, "start", "pre").out
    engine.send(1, 3)
    cli("mark", engine.folder, "note", "grid", "rinsed")
    engine.send(5, 2)
    assert "stage pre-2" in cli("mark", engine.folder, "start", "pre").out
    engine.send(7, 3)
    cli("mark", engine.folder, "end")
    engine.until(lambda status: status.phase == "finished")
    live = engine.end()
    assert [(s["name"], s["samples"], len(s["gaps"])) for s in live.summary["stages"]] == [
        ("pre", 5000, 1),
        ("pre-2", 3000, 0),
    ]

    cli("analyze", live.path, "--out", "again")
    url = stream_url(scheme)
    spawn("replay", live.path, "--to", url, "--speed", 8)
    cli(
        "monitor",
        url,
        "--duration",
        10,
        "--out",
        "replayed",
        "--set",
        "preprocess.line_hz=50",
        "--set",
        "source.wait_s=60",
    )
    for copy in map(ecogmon.open_case, ("again", "replayed")):
        assert_same_results(copy, live)
        assert (copy.path / "marks.jsonl").read_text() == (live.path / "marks.jsonl").read_text()


def test_a_stall_shows_within_a_second_and_leaves_a_gap_of_its_length(start):
    engine = start()
    engine.send(1, 1)
    engine.until(lambda status: status.phase == "no data")
    assert all(status.phase == "no data" for status in engine.statuses if status.data_age_s > 0.8)
    engine.send(4, 1)
    assert engine.end().summary["stages"][0]["gaps"] == [{"start_s": 2.0, "duration_s": 2.0}]


def test_a_changed_layout_is_kept_apart_from_the_old_one(start):
    engine = start()
    engine.sender.begin(header(5, 500.0))
    engine.sender.send_block(Block(0, noise(2, 5, 500.0)))
    engine.until(lambda status: status.time_s == 3)
    summary = engine.end().summary
    assert [(len(stage["channels"]), stage["samples"]) for stage in summary["stages"]] == [
        (6, 1000),
        (5, 1000),
    ]
    assert "channels or rate changed" in " ".join(summary["notices"])


def test_slow_analysis_is_shown_and_counted_while_the_recording_stays_whole(start, monkeypatch):
    fit = Fragility._fit
    engine = start(source__buffer_s=2)
    monkeypatch.setattr(Fragility, "_fit", lambda *arguments: time.sleep(0.05) or fit(*arguments))
    status = engine.send(1, 30)
    case = engine.end()
    assert "skipped" in status.alarms[-1]
    assert max(status.lag_s for status in engine.statuses) <= 2
    assert case.summary["skipped_windows"] == pytest.approx(247 - len(case.maps()["time_s"]), abs=8)
    assert (case.summary["stages"][0]["samples"], case.summary["stages"][0]["gaps"]) == (31_000, [])
    np.testing.assert_array_equal(recorded(case)[1][1000:], noise(30, seed=1))


def test_optional_markers_yield_before_any_window_is_skipped_and_come_back(start, monkeypatch):
    fit = SourceSink._fit
    engine = start()
    monkeypatch.setattr(SourceSink, "_fit", lambda *arguments: time.sleep(1.0) or fit(*arguments))
    alarm = engine.send(1, 15).alarms[0]
    assert "Paused: Source-sink" in alarm
    assert "Spike" not in alarm
    monkeypatch.undo()
    monkeypatch.setattr(load_shedding, "_REST_S", 1.0)
    for second in range(16, 20):
        engine.send(second, 1)
    case = engine.end()
    assert not engine.statuses[-1].alarms
    assert case.summary["skipped_windows"] == 0
    assert (np.diff(case.maps()["time_s"]) == 0.125).all()
    assert "paused for a time" in " ".join(case.summary["notices"])


def test_a_display_that_opens_late_gets_the_recent_past(start):
    engine = start()
    engine.send(1, 4)
    with closing(EngineClient(engine.folder)) as link:
        updates = link.updates()
    assert only(Status, updates)[0].contacts == names(6)
    columns = [each.values[0] for each in only(Column, updates) if each.marker == "fragility"]
    np.testing.assert_allclose(columns, engine.end().maps()["product"], atol=1e-6)


def test_commands_need_the_secret_that_only_the_owner_can_read(start):
    engine = start()
    access = read_address(engine.folder)
    private = engine.folder / ".private"
    if sys.platform != "win32":  # which has access lists in place of modes
        modes = [stat.S_IMODE(path.stat().st_mode) for path in (private, *private.iterdir())]
        assert modes == [0o700, 0o600]
    with zmq.Context() as context, context.socket(zmq.REQ) as socket:
        socket.connect(access.commands)
        for request in (b"\xff", b'{"action": "end"}', '{"action": "end", "secret": "é"}'.encode()):
            socket.send(request)
            assert "refused" in json.loads(socket.recv())
    assert not engine.stop.is_set()
    assert access.secret not in (engine.folder / "summary.json").read_text()
    engine.end()
    assert not private.exists()


def test_two_engines_cannot_write_one_case(cli, start):
    engine = start()
    cli("monitor", "--resume", engine.folder).assert_refused("Another ecogmon")
    cli("monitor", engine.sender.url, "--out", engine.folder).assert_refused("never overwritten")


def test_shared_results_reach_listed_viewers_only(cli, start, tmp_path):
    cli("keys", "keys", "office")
    port, keys = free_port(), tmp_path / "keys"
    engine = start(
        share__address=f"127.0.0.1:{port}", share__keys=str(keys), recording__store_date=True
    )
    with zmq.Context() as context, ExitStack() as stack:
        viewers = []
        for pair in (
            zmq.auth.load_certificate(keys / "office.key_secret"),
            zmq.curve_keypair(),
            None,
        ):
            viewer = stack.enter_context(context.socket(zmq.SUB))
            viewer.linger = 0
            if pair:
                viewer.curve_publickey, viewer.curve_secretkey = pair
                viewer.curve_serverkey = zmq.auth.load_certificate(keys / "engine.key")[0]
            viewer.subscribe(b"")
            viewer.connect(f"tcp://127.0.0.1:{port}")
            viewers.append(viewer)
        assert viewers[0].poll(30_000)
        engine.send(1, 1)
        received = []
        while viewers[0].poll(0):
            received.append(feed.decode(viewers[0].recv_multipart()))
        assert {type(each) for each in received} == {Status, Column}
        assert engine.statuses[-1].summary.started_at
        assert not any(each.summary.started_at for each in received if isinstance(each, Status))
        assert [viewer.poll(300) for viewer in viewers[1:]] == [0, 0]


def test_results_are_offered_as_lsl_streams(start):
    engine = start(lsl__publish=True)
    inlets = [
        pylsl.StreamInlet(pylsl.resolve_byprop("name", f"ecogmon-{n}", timeout=30)[0])
        for n in ("fragility", "hfo-rate")
    ]
    for inlet in inlets:
        assert inlet.info(5).get_channel_labels() == names(6)
        inlet.open_stream(5)
    engine.send(1, 5)
    engine.until(lambda status: status.summary.stages[0].means["hfo"])
    engine.send(6, 1)
    fragility, rates = (inlet.pull_chunk(0.5, as_numpy=True)[0] for inlet in inlets)
    case = engine.end()
    np.testing.assert_allclose(fragility, case.maps()["product"][7:], atol=1e-6)
    assert rates[-1].tolist() == [0] * 6


def test_a_killed_stream_case_resumes_with_its_baseline_and_a_gap(spawn, cli, tmp_path):
    folder = tmp_path / "case"
    with closing(ZmqSender("127.0.0.1", free_port())) as sender:
        sender.begin(header(6))
        engine = spawn("monitor", url := sender.url, "--out", folder, "--stage", "pre=0:3")
        assert sender.wait_for_receiver(90)
        sender.send_block(Block(0, noise(6)))
        before = wait_for(lambda: (stage := summary_of(folder)["stages"][0])["files"] and stage)
        engine.kill()
        engine.wait()
        killed = time.monotonic()
    with closing(ZmqSender("127.0.0.1", int(url.rpartition(":")[2]))) as sender:
        sender.begin(header(6))
        engine = spawn("monitor", "--resume", folder, "--duration", 4)
        assert sender.wait_for_receiver(90)
        sender.send_block(Block(0, noise(1, seed=1)))
        away_s = time.monotonic() - killed
        wait_for(lambda: "Recording to" in engine.output() and "lag" in engine.output())
        assert cli("mark", folder, "start", "post").status == 0
        sender.send_block(Block(1000, noise(3, seed=2)))
        assert engine.wait(60) == 0
    case = ecogmon.open_case(folder)
    pre, post = case.summary["stages"]
    assert (pre, post["samples"]) == (before, 3000)
    assert away_s < post["start_s"] - 6 < away_s + 3
    assert_same_results(ecogmon.analyze(folder), case)


def test_a_killed_file_case_resumes_where_it_stopped(spawn, cli, tmp_path):
    path = write_edf(tmp_path / "a.edf", noise(20))
    engine = spawn("monitor", path, "--out", "case", *STAGES)
    wait_for(lambda: summary_of(tmp_path / "case")["stages"][0]["samples"] > 500)
    engine.kill()
    engine.wait()
    cli("monitor", "--resume", "case", "--set", "fragility.ridge=1").assert_refused("would change")
    assert cli("monitor", "--resume", "case", "--speed", 0).status == 0
    cli("analyze", path, "--out", "whole", *STAGES)
    assert_same_results(ecogmon.open_case("case"), ecogmon.open_case("whole"))


def test_low_disk_warns_in_minutes(start):
    status = start(recording__low_disk_min=1e12).statuses[-1]
    assert f"room for about {status.disk_min:.0f} more minutes" in status.alarms[0]
