import time

import pylsl
import pytest

from configs.errors import InputError
from streamer.items import Block, Cue, Notice
from streamer.lsl.description import header_from_description
from streamer.lsl.discovery import Stream, choose_signal
from streamer.lsl.lsl_sender import new_source_id
from streamer.lsl.succession import Succession
from streamer.opening import open_source
from tests.streamer.test_lsl import name, outlet, push  # noqa: F401 - a fixture
from tests.support import gather, has_samples, only, setup


def listed(uid, source_id, host="pc", stream_name="amp"):
    return Stream(stream_name, "EEG", source_id, uid, host, 2, 1000.0, is_text=False, info=None)


def has_alarm(items):
    return any(notice.is_alarm for notice in only(Notice, items))


@pytest.mark.parametrize("selector", ["amp", "type=EEG", "uid=old"])
@pytest.mark.parametrize(
    ("old_id", "new_id", "host", "is_joined"),
    [
        ("a", "a", "pc", True),
        ("a", "a", "spare", True),
        ("", "", "pc", True),
        (new_source_id(), new_source_id(), "pc", True),
        ("-2305843009213693951", "816326530612244897", "pc", True),  # as pylsl makes them up
        ("a", "b", "pc", False),
        ("a", "", "pc", False),
        ("20240001", "20240002", "pc", False),
        ("", "", "next door", False),
        (new_source_id(), new_source_id(), "next door", False),
    ],
    ids=range(10),
)
def test_only_the_same_device_carries_a_signal_on(selector, old_id, new_id, host, is_joined):
    old = listed("old", old_id)
    new = listed("new", new_id, host)
    succession = Succession(selector, old, [old])
    assert succession.restarted([old, new]) == (new if is_joined else None)
    if not is_joined:
        with pytest.raises(InputError, match="another patient") as refusal:
            succession.refuse_others([new])
        offered = str(refusal.value).split('"lsl://')[1].split('"')[0]
        assert choose_signal([old, new], offered) == new


def test_a_stream_that_ran_beside_the_signal_is_no_restart_whatever_its_id():
    old = listed("old", "default")
    twin = listed("twin", "default")
    succession = Succession("amp", old, [old])
    succession.watch([old, twin], time.monotonic())
    assert succession.restarted([twin]) == twin
    succession.watch([old, twin], time.monotonic() + 3)
    assert succession.restarted([twin]) is None


def test_another_name_of_the_same_type_is_not_joined():
    old = listed("old", "")
    other = listed("new", "", stream_name="other")
    assert Succession("type=EEG", old, [old]).restarted([other]) is None


def test_a_namesake_raises_an_alarm_that_ends_when_the_source_is_back(name):  # noqa: F811
    sender = outlet(name)
    with open_source(f"lsl://{name}", setup()) as source:
        push(sender, 0)
        gather(source, has_samples(100))
        namesake = outlet(name, source_id=f"other {name}")
        del sender
        (alarm,) = gather(source, has_alarm)
        assert f'"lsl://source_id=other {name}" --resume' in alarm.text

        sender = outlet(name)
        gather(source, lambda _: sender.have_consumers())
        push(sender, 5000)
        ending, *blocks = gather(source, has_samples(100))
        assert not namesake.have_consumers()
    assert (ending.topic, ending.is_alarm) == (alarm.topic, False)
    assert all(isinstance(block, Block) for block in blocks)  # LSL may deliver one chunk in several


@pytest.mark.parametrize("source_id", ["keys", ""])
def test_markers_are_held_outlive_their_sender_and_never_come_from_a_namesake(name, source_id):  # noqa: F811
    def keys_outlet(own_id):
        info = pylsl.StreamInfo(f"{name[-8:]} keys", "Markers", 1, 0, "int32", own_id)
        return pylsl.StreamOutlet(info)

    sender = outlet(name)
    keys = keys_outlet(source_id)
    with open_source(f"lsl://{name}", setup(markers__stream=f"{name[-8:]} keys")) as source:
        for millisecond in (*range(100, 300), 900):
            keys.push_sample([11], 1000 + millisecond / 1000)
        time.sleep(1)  # liblsl does not wait for them to leave
        del keys
        namesake = keys_outlet("next door")
        items = gather(source, has_alarm)
        assert "markers.stream=source_id=next door" in items[-1].text
        push(sender, 0)
        items = gather(source, has_samples(100))
        assert not namesake.have_consumers()
    assert only(Cue, items) == [Cue(100, "11"), Cue(900, "11")]


def test_a_live_description_and_a_wrong_rate_reach_the_reader(name):  # noqa: F811
    info = pylsl.StreamInfo(name, "EEG", 2, 2000, "float32", name)
    info.set_channel_types(["ECoG", "EEG"])
    info.desc().append_child("filters").append_child_value("lowpass", "70")
    sender = pylsl.StreamOutlet(info)
    with open_source(f"lsl://{name}", setup()) as source:
        push(sender, 0, 6000)
        alarm = only(Notice, gather(source, has_alarm))[-1]
    assert "declares 2000 Hz, but its samples come at about 1000 Hz" in alarm.text
    assert [channel.low_pass_hz for channel in source.header.channels] == [70, 70]
    grid, scalp = source.header.contacts
    assert grid.is_typed_intracranial
    assert scalp.is_typed_eeg


def test_typing_every_channel_eeg_says_nothing():
    described = [{"label": "G1", "type": "EEG"}, {"label": "X", "type": "ECG"}]
    (heart,) = header_from_description("It", 2, 1000.0, "float32", described, {}).contacts
    assert (heart.name, heart.auxiliary) == ("X", True)
