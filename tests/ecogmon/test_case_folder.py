import json
import os
import shutil
import signal
import subprocess
import sys
import threading
import time
from contextlib import closing, suppress

import mne_bids
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ecogmon
from ecogmon.case.writer import CaseWriter
from streamer.items import Block
from streamer.zeromq.zmq_sender import ZmqSender
from tests.support import ROOT, Reading, header, names, noise, recorded, setup, summary_of, wait_for

FIXTURE = ROOT / "tests/fixtures/case-format-1"
# Starts a real monitor for each line that it is given, without paying for the imports each time.
FORKER = """
import gc, os, sys
import display.terminal, streamer.zeromq.zmq_source, wakepy
from ecogmon import Settings, cli
from ecogmon.live import launch
launch.compile_kernels(Settings())
gc.freeze()
for line in sys.stdin:
    if (child := os.fork()) == 0:
        sys.argv, sys.stdout = ["ecogmon", *line.split()], sys.stderr
        cli.main()
    print(child, flush=True)
    print(os.waitpid(child, 0)[1], flush=True)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="it forks each monitor")
def test_fifty_kills_at_random_moments_lose_under_a_second_and_corrupt_nothing(tmp_path):
    rng, values = np.random.default_rng(0), noise(600).astype(np.float32)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(
        [sys.executable, "-c", FORKER], cwd=tmp_path, text=True, **pipes
    ) as forker:
        for trial in range(50):
            folder = tmp_path / f"case{trial}"
            with closing(ZmqSender("127.0.0.1", 0)) as sender:
                sender.begin(header(6, dtype="float32"))
                print(f"monitor {sender.url} --out {folder.name}", file=forker.stdin, flush=True)
                child = int(forker.stdout.readline())
                assert sender.wait_for_receiver(90)
                sent, indices, position = [], [], 0
                kill = threading.Timer(
                    rng.uniform(0, 1.5 if trial % 5 == 0 else 0.4), os.kill, (child, signal.SIGKILL)
                )
                while not kill.finished.is_set():
                    position += 7 * (rng.random() < 0.1 and position > 0)
                    sender.send_block(Block(position, values[position : position + 37]))
                    indices += range(position, position := position + 37)
                    sent.append((time.monotonic(), len(indices)))
                    if kill.ident is None and (folder / "recording-01/segments.jsonl").exists():
                        kill.start()
                    time.sleep(0.004)
            assert int(forker.stdout.readline()) == signal.SIGKILL
            pieces = list(ecogmon.open_case(folder).samples())
            kept = [index for start, piece in pieces for index in range(start, start + len(piece))]
            assert kept == indices[: len(kept)]
            assert all(
                piece.tobytes() == values[start : start + len(piece)].astype(float).tobytes()
                for start, piece in pieces
            )
            assert len(kept) >= max([0, *(count for at, count in sent if at < sent[-1][0] - 1)])


def test_samples_are_synced_at_least_once_a_second_without_a_close(tmp_path, monkeypatch):
    with closing(CaseWriter.create(tmp_path, header(6), setup())) as writer:
        synced, inode = [], (tmp_path / "recording-01/samples.bin").stat().st_ino
        monkeypatch.setattr(
            os, "fsync", lambda descriptor: synced.append(os.fstat(descriptor).st_ino)
        )
        for start in (0, 1000):
            writer.take(Block(start, noise(1)))
            wait_for(lambda start=start: synced.count(inode) > start // 1000, timeout_s=5)
    assert synced.count(inode) == 2


def test_a_torn_tail_is_dropped_and_written_over(tmp_path):
    shutil.copytree(FIXTURE, tmp_path / "case")
    _, before = recorded(ecogmon.open_case(FIXTURE))
    for name in ("recording-01/samples.bin", "recording-01/segments.jsonl", "marks.jsonl"):
        with (tmp_path / "case" / name).open("ab") as file:
            file.write(b'{"ro')
    writer, case = CaseWriter.reopen(tmp_path / "case")
    with closing(writer):
        writer.take(Block(writer.position + 5, np.ones((3, before.shape[1]), np.float32)))
    indices, after = recorded(ecogmon.open_case(case.path))
    np.testing.assert_array_equal(after, np.vstack([before, np.ones((3, before.shape[1]))]))
    assert indices[-3] - indices[-4] == 6


@settings(max_examples=150)
@given(
    st.sampled_from(
        [
            "case.json",
            "marks.jsonl",
            "recording-01/header.json",
            "recording-01/segments.jsonl",
            "recording-01/samples.bin",
        ]
    ),
    st.floats(0, 1),
    st.integers(0, 9999),
    st.binary(max_size=4) | st.sampled_from([b"9" * 30, b"-", b"\n", b"null", b"1e999"]),
)
def test_a_damaged_case_is_read_or_refused_but_never_crashes(
    tmp_path_factory, name, where, cut, junk
):
    folder = shutil.copytree(FIXTURE, tmp_path_factory.mktemp("fuzz") / "case")
    data = (folder / name).read_bytes()
    at = int(where * len(data))
    (folder / name).write_bytes(data[:at] + junk + data[at + cut :])
    with suppress(ecogmon.InputError):
        case = ecogmon.analyze(folder)
        size = (folder / "recording-01/samples.bin").stat().st_size
        assert size - 64 < (case.path / "recording-01/samples.bin").stat().st_size <= size


def test_a_newer_format_is_refused_not_guessed_at(cli, tmp_path):
    shutil.copytree(FIXTURE, "case")
    (tmp_path / "case/case.json").write_text(json.dumps({"format": 2}))
    cli("analyze", "case").assert_refused("format 2", "Update ecogmon")


def test_a_full_disk_raises_an_alarm_keeps_what_was_written_and_recovers(tmp_path):
    disk, values = tmp_path / "disk", noise(90, 16)
    disk.mkdir()
    prepare = f'mount -t tmpfs -o size=24m none {disk} && head -c 20m /dev/zero >{disk}/filler && exec "$@"'
    private_disk = ["unshare", "-rm", "sh", "-c", prepare, "sh"]
    if not shutil.which("unshare") or subprocess.call(
        [*private_disk, "true"], stderr=subprocess.DEVNULL
    ):
        pytest.skip("needs a private mount for a small disk")
    log = tmp_path / "log"
    with closing(ZmqSender("127.0.0.1", 0)) as sender, log.open("w") as output:
        sender.begin(header(16))
        script = (
            f"{sys.executable} -m ecogmon monitor {sender.url} --duration 90 --out {disk}/case "
            f"--set source.buffer_s=99 && cp -r {disk}/case {tmp_path}"
        )
        with subprocess.Popen(
            [*private_disk, "sh", "-c", script], stdout=output, stderr=output
        ) as engine:
            assert sender.wait_for_receiver(90)
            for second in range(60):
                sender.send_block(Block(second * 1000, values[second * 1000 :][:1000]))
            wait_for(
                lambda: (
                    "NOT RECORDING: the disk is full" in log.read_text()
                    and "| 1:00 |" in log.read_text()
                )
            )
            os.remove(f"/proc/{engine.pid}/root{disk}/filler")  # noqa: PTH107
            time.sleep(1.1)
            sender.send_block(Block(60_000, values[60_000:]))
            assert engine.wait(60) == 0, log.read_text()
    case = ecogmon.open_case(tmp_path / "case")
    indices, kept = recorded(case)
    np.testing.assert_array_equal(kept, values[indices])
    assert (indices[15_000], indices[-30_000], len(indices) < 60_000) == (15_000, 60_000, True)
    assert len(case.maps()["time_s"]) == 719
    assert "analysed but not recorded" in " ".join(case.summary["notices"])


def test_export_is_bids_that_mne_bids_and_ecogmon_read_back(cli, tmp_path):
    values = noise(8, 7)
    with ecogmon.Engine(
        1000, [*names(6), "EKG"], out="case", settings=setup(channels__exclude="G2")
    ) as engine:
        engine.start_stage("pre")
        engine.push(values[:4000])
        engine.start_stage("post")
        engine.push(values[4000:], first_sample=5500)
    assert cli("export", "case").status == 0
    path = mne_bids.BIDSPath(
        root="case/bids", subject="01", session="01", task="acute", datatype="ieeg"
    )
    raw = mne_bids.read_raw_bids(path, verbose="error")
    np.testing.assert_allclose(raw.get_data().T * 1e6, values, atol=1e-4)
    assert (raw.info["bads"], raw.info["line_freq"], raw.get_channel_types()[-2:]) == (
        ["G2"],
        50,
        ["ecog", "misc"],
    )
    assert sorted(raw.annotations.description) == ["BAD boundary", "stage", "stage"]

    np.testing.assert_array_equal(Reading(path.fpath).indices, np.r_[0:4000, 5500:9500])
    again = ecogmon.analyze("case/bids/sub-01").summary["stages"]
    assert [(stage["name"], stage["samples"]) for stage in again] == [("pre", 4000), ("post", 4000)]
    home = tmp_path / "case/bids/derivatives/ecogmon/sub-01"
    files = json.loads((home / "sub-01_summary.json").read_text())["stages"][1]["files"]
    assert (home / files["fragility"]).read_bytes() == (
        tmp_path / "case" / summary_of("case")["stages"][1]["files"]["fragility"]
    ).read_bytes()
    cli("export", "case").assert_refused("never overwritten")
