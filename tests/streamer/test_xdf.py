import struct

import numpy as np
import pytest

import ecogmon
from streamer.items import Cue, Mark
from tests.support import Reading, noise, only, setup

SECONDS = np.arange(1000) / 500


def stream(stamps, values=None, labels=("G1", "G2"), channel="", description="", **fields):
    values = noise(len(stamps), len(labels), 1.0) if values is None else values
    is_text = isinstance(values[0][0], str)
    fields = {
        "name": "amp",
        "type": "EEG",
        "source_id": "a1",
        "hostname": "pc",
        "nominal_srate": 500,
        "channel_count": len(values[0]),
        "channel_format": "string" if is_text else "double64",
    } | fields
    channels = "".join(f"<channel><label>{label}</label>{channel}</channel>" for label in labels)
    info = "".join(f"<{key}>{value}</{key}>" for key, value in fields.items())
    info = f"<info>{info}<desc><channels>{channels}</channels>{description}</desc></info>"
    if is_text:
        rows = [bytes([1, len(text)]) + text.encode() for (text,) in values]
    else:
        rows = [np.asarray(row, "<f8").tobytes() for row in values]
    body = b"".join(struct.pack("<Bd", 8, s) + row for s, row in zip(stamps, rows, strict=True))
    return info.encode(), struct.pack("<BI", 4, len(rows)) + body


def keys(stamps, codes, **fields):
    fields = {"name": "keys", "type": "Markers", "nominal_srate": 0} | fields
    return stream(stamps, [[code] for code in codes], (), **fields)


@pytest.fixture
def write(tmp_path):
    def chunk(tag, content):
        return struct.pack("<BIH", 4, len(content) + 2, tag) + content

    def write_streams(*streams):
        content = b"XDF:" + chunk(1, b"<info><version>1.0</version></info>")
        for number, (info, samples) in enumerate(streams, 1):
            key = struct.pack("<I", number)
            content += chunk(2, key + info) + chunk(3, key + samples)
            content += chunk(6, key + b"<info><sample_count>0</sample_count></info>")
        (tmp_path / "a.xdf").write_bytes(content)
        return tmp_path / "a.xdf"

    return write_streams


def test_a_file_is_read_at_the_rate_of_its_stamps(write):
    path = write(stream(100 + SECONDS, nominal_srate=1000), keys([101.5], ["post"]))
    reading = Reading(path)
    assert reading.header.sampling_rate_hz == 500
    assert "declares 1000 Hz, but its time stamps show 500 Hz" in reading.notices
    assert only(Cue, reading.items) == [Cue(750, "post")]


def test_a_true_rate_past_the_limits_is_refused(write):
    with pytest.raises(ecogmon.InputError, match=r"declares 500 Hz.* sampled at 10 Hz"):
        Reading(write(stream(50 * SECONDS)))


@pytest.mark.parametrize("source_id", ["a1", ""])
def test_a_restarted_amplifier_is_one_recording_with_a_gap(write, source_id):
    runs = [stream(start + SECONDS, source_id=source_id) for start in (100, 105)]
    reading = Reading(write(*runs, keys([106], ["post"])))
    np.testing.assert_array_equal(reading.indices, np.r_[0:1000, 2500:3500])
    assert only(Cue, reading.items) == [Cue(3000, "post")]
    assert "gaps of: 3.0 s" in reading.notices


@pytest.mark.parametrize(
    ("source_id", "start", "other"),
    [
        ("a1", 105, {"source_id": "b2"}),
        ("", 105, {"source_id": "", "hostname": "elsewhere"}),
        ("a1", 105, {"labels": ("A1", "A2")}),
        ("a1", 101, {}),
    ],
    ids=["source id", "host", "layout", "at the same time"],
)
def test_a_namesake_is_named_and_can_be_chosen_but_is_never_joined(write, source_id, start, other):
    path = write(stream(100 + SECONDS, source_id=source_id), stream(start + SECONDS[:600], **other))
    reading = Reading(path)
    assert len(reading.indices) == 1000
    assert "such as amp#2" in reading.notices
    assert len(Reading(path, setup(source__stream="amp#2")).indices) == 600


def test_namesakes_are_chosen_by_source_id(write):
    path = write(
        stream(100 + SECONDS),
        stream(100 + SECONDS[:600], source_id="b2"),
        keys([100.5], ["pre"], source_id="k1"),
        keys([101], ["post"], source_id="k2"),
    )
    assert "k1, k2" in Reading(path).notices
    reading = Reading(path, setup(source__stream="source_id=b2", markers__stream="source_id=k2"))
    assert len(reading.indices) == 600
    assert only(Cue, reading.items) == [Cue(500, "post")]


@pytest.mark.parametrize("rate_hz", [0, 500])
@pytest.mark.parametrize("code", [11, "11"])
def test_a_held_code_is_one_cue(write, code, rate_hz):
    stamps = 100 + SECONDS[np.r_[100:200, 700:800]]
    path = write(stream(100 + SECONDS), keys(stamps, [code] * 200, nominal_srate=rate_hz))
    assert only(Cue, Reading(path).items) == [Cue(100, "11"), Cue(700, "11")]


def test_a_held_artifact_covers_all_of_its_time(write):
    path = write(stream(100 + SECONDS), keys(100 + SECONDS[10:20], ["bad"] * 10))
    assert [mark.sample for mark in only(Mark, Reading(path).items)] == list(range(10, 20))


def test_a_cue_during_a_stall_lands_on_its_sample(write):
    due = np.arange(6000) / 500
    pushed = np.where(due > 2, np.maximum(due, 7 + (due - 2) / 6), due)
    reading = Reading(write(stream(100 + pushed), keys([104, 107.5], ["pre", "post"])))
    np.testing.assert_array_equal(reading.indices, np.arange(6000))
    assert only(Cue, reading.items) == [Cue(2000, "pre"), Cue(3750, "post")]


@pytest.mark.parametrize(
    ("stated", "low_pass_hz"),
    [
        ({"description": "<filters><lowpass>70.0</lowpass></filters>"}, 70),
        ({"description": "<filtering><lowpass><cutoff>70 Hz</cutoff></lowpass></filtering>"}, 70),
        ({"channel": "<lowpass>0,1 kHz</lowpass>"}, 100),
        ({"description": "<filters><lowpass>250</lowpass></filters>"}, None),
        ({"description": "<filters><lowpass>nan</lowpass></filters>"}, None),
    ],
)
def test_a_stated_low_pass_is_in_the_header(write, stated, low_pass_hz):
    header = Reading(write(stream(100 + SECONDS, **stated))).header
    assert [channel.low_pass_hz for channel in header.channels] == [low_pass_hz] * 2
