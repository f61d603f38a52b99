"""Exports that repeat signal, name another patient, or seem unfinished."""

import edfio
import numpy as np
import pytest
from scipy import signal

from streamer.following import doubts
from streamer.following.excerpts import Excerpts, ExcerptSearch
from streamer.following.fingerprint import Fingerprint
from streamer.items import Block, Header, Notice
from tests.growing_files import RATE_HZ, assert_holds, record
from tests.streamer.test_following import follow, follow_inbox, inbox  # noqa: F401 - fixtures
from tests.streamer.trc_builder import Trc
from tests.support import header, noise, only, write_edf

# ruff: noqa: F811 - the fixtures are imported


def is_recognised(earlier, later, rate_hz, block_rows=700):
    described = header(earlier.shape[1], rate_hz)
    excerpts = Excerpts(described)
    for block in Block(0, earlier).pieces(block_rows):
        excerpts.add(block)
    search = ExcerptSearch(described, excerpts)
    return any(map(search.finds_one, Block(0, later).pieces(block_rows + 11)))


def standing(follower):
    latest = {notice.topic or notice.text: notice.text for notice in only(Notice, follower.items)}
    return " ".join(latest.values())


@pytest.mark.parametrize("rate_hz", [256, 500, 2048])
def test_shared_signal_is_recognised_whatever_its_start_scale_rounding_and_mains(rate_hz):
    mains = 200 * np.sin(2 * np.pi * 50 * np.arange(30 * rate_hz) / rate_hz)
    whole = noise(30, 4, rate_hz) + mains[:, None] * (rate_hz > 256)
    earlier = whole[10 * rate_hz + 3 : 20 * rate_hz]
    for later in (whole, whole[13 * rate_hz + 1 : 18 * rate_hz], whole[: 15 * rate_hz]):
        assert is_recognised(earlier, np.round(later * 2.3 + 100), rate_hz)
    assert not is_recognised(earlier, whole[20 * rate_hz :], rate_hz)


def test_signals_that_are_only_of_one_kind_are_not_taken_for_each_other():
    rate_hz = 1000
    time_s = np.arange(30 * rate_hz)[:, None] / rate_hz
    slow = signal.butter(4, 3, fs=rate_hz, output="sos")
    kinds = [
        lambda own: own * 0,
        lambda own: own / 100 + 500 * np.sin(2 * np.pi * 50 * time_s),
        lambda own: own / 100 + 500 * np.sin(2 * np.pi * 60 * time_s),
        lambda own: own + 5000 * (time_s % 1 < 0.01),
        lambda own: own * 0 + 100 * (time_s % 1 < 0.5),
        lambda own: signal.sosfilt(slow, own, axis=0),
    ]
    for kind in kinds:
        assert not is_recognised(kind(noise(30, 4)), kind(noise(30, 4, seed=1)), rate_hz)


@pytest.mark.parametrize("is_resumed", [False, True])
def test_an_excerpt_in_another_format_raises_an_alarm_that_ends(
    follow, follow_inbox, inbox, monkeypatch, is_resumed
):
    follower, first = follow_inbox(lambda: record(inbox, "vhdr", seconds=10))
    follower.until_s(10)
    if is_resumed:
        known = Fingerprint.of(follower.source.header, only(Block, follower.end()))
        follower = follow(inbox, recordings=[known])
    record(inbox, seed=1, stem="Doe 2")
    follower.until_s(6 if is_resumed else 16)
    assert not follower.alarms
    write_edf(inbox / "Doe 3.edf", first.samples[777 : 777 + 6 * RATE_HZ] / 10, RATE_HZ)
    follower.until_told("SAME SIGNAL")
    assert "Export 3 has some or all of the SAME SIGNAL as export 1" in follower.alarms
    monkeypatch.setattr(doubts, "_ALARM_S", 0)
    follower.end()
    assert not follower.alarms
    assert "SAME SIGNAL" in standing(follower)


@pytest.mark.parametrize("kind", ["trc", "edf"])
def test_another_patients_export_raises_an_alarm_and_is_kept(follow_inbox, inbox, kind):
    def export(number, name):
        path = inbox / f"{number}.{kind}"
        if kind == "trc":
            trc = Trc(surname=name, first_name="", start_time=bytes([1, 1, 120, 9, number, 0]))
            trc.write(path, trc.stored(RATE_HZ, number))
        else:
            patient = edfio.Patient(name=name or "X")
            write_edf(path, noise(1, 4, RATE_HZ, number), RATE_HZ, patient=patient)

    follower, _ = follow_inbox(lambda: export(1, ""))
    for number, name in enumerate(["Doe", "DOE", "", "Doeman", "Doe"], start=2):
        follower.until_s(number - 1)
        export(number, name)
    follower.until_s(6)
    follower.end()
    assert follower.alarms.count("ANOTHER PATIENT") == 1
    assert follower.alarms.startswith("Export 5 ")


@pytest.mark.parametrize("kind", ["edf", "vhdr", "trc"])
def test_a_notice_of_truncation_stands_only_until_the_rest_has_come(follow_inbox, inbox, kind):
    follower, written = follow_inbox(lambda: record(inbox, kind).cut_to(2.5007))
    follower.until_s(2)
    follower.idle()
    assert "truncated" in standing(follower)
    written.grow_to(6)
    follower.until_s(6)
    assert_holds(follower.end(), written.samples)
    headers = [follower.source.header, *only(Header, follower.items)]
    assert "truncated" not in standing(follower) + repr(headers)
