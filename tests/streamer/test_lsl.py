import os
import time
import uuid

import mne
import numpy as np
import pylsl
import pytest

import ecogmon
from configs.settings import LslSettings
from streamer.calibration import Calibration
from streamer.items import Block, Cue, Header
from streamer.lsl import library
from streamer.opening import open_source
from tests.support import gather, has_samples, names, noise, only, setup, summary_of, wait_for


@pytest.fixture
def name():
    return f"amp's {uuid.uuid4().hex[:8]}"


def outlet(
    name, labels=("G1", "G2"), count=2, form="float32", kind="EEG", rate_hz=1000, source_id=None
):
    info = pylsl.StreamInfo(name, kind, count, rate_hz, form, source_id or name)
    channels = info.desc().append_child("channels")
    for label in labels:
        channels.append_child("channel").append_child_value("label", label).append_child_value(
            "unit", "mV"
        )
    return pylsl.StreamOutlet(info)


def push(sender, first, count=100, base=1000.0):
    sender.push_chunk(np.ones((count, 2)), (base + np.arange(first, first + count) / 1000).tolist())


def microvolts(source, items, settings):
    samples = np.vstack([block.samples for block in only(Block, items)])
    return Calibration(source.header, settings.source).microvolts(samples)


@pytest.mark.parametrize("selector", ["{}", "type=kind {}", "source_id=id {}"])
def test_a_stream_is_chosen_by_name_type_or_source_id(name, selector):
    sender = outlet(name, kind=f"Kind {name}", source_id=f"id {name}")
    with open_source(f"lsl://{selector.format(name)}", setup()) as source:
        push(sender, 0)
        assert [channel.name for channel in source.header.channels] == ["G1", "G2"]
        assert (microvolts(source, gather(source, has_samples(100)), setup()) == 1000).all()


def test_streams_lists_what_is_there_and_twins_are_refused(cli, name):
    twins = [outlet(name, source_id=f"{side}-{name[-8:]}") for side in ("left", "right")]
    ids = [twin.get_info().source_id() for twin in twins]
    listed = cli("streams").out
    assert all(each in listed for each in ids)
    cli("monitor", f"lsl://{name}").assert_refused(*ids, "lsl://source_id=")


@pytest.mark.parametrize("labels", [(), ("only one",)])
def test_unlabelled_integers_run_and_can_be_corrected(name, labels):
    sender, settings = outlet(name, labels, form="int16"), setup(source__gain=0.25)
    with open_source(f"lsl://{name}", settings) as source:
        push(sender, 0)
        assert (microvolts(source, gather(source, has_samples(100)), settings) == 0.25).all()
    assert [channel.name for channel in source.header.channels] == ["Ch1", "Ch2"]
    assert all(key in " ".join(source.header.notices) for key in ("source.labels", "source.gain"))


def test_a_stream_past_the_limits_is_refused(cli, name):
    sender = outlet(name, (), count=1025)
    cli("monitor", f"lsl://{name}").assert_refused("1025 channels", "1024")
    assert not sender.have_consumers()


def test_markers_land_on_their_sample_even_beside_one_that_is_not_utf8(name):
    sender, keys = outlet(name), outlet(f"{name} keys", (), 1, "string", "Markers", 0)
    with open_source(f"lsl://{name}", setup(markers__stream=f"{name} keys")) as source:
        keys.push_sample([b"caf\xe9"], 1000.02)
        keys.push_sample(["post"], 1000.05)
        push(sender, 0)
        cues = only(Cue, gather(source, lambda items: len(only(Cue, items)) == 2))
    assert cues == [Cue(20, "café"), Cue(50, "post")]


@pytest.mark.parametrize("labels", [("G1", "G2"), ("A1", "A2")])
def test_a_sender_that_dies_is_found_again_and_layouts_are_never_mixed(name, labels):
    sender = outlet(name)
    with open_source(f"lsl://{name}", setup()) as source:
        first_sent = time.monotonic()
        push(sender, 0)
        gather(source, has_samples(100))
        first_received = time.monotonic()
        del sender
        sender = outlet(name, labels)
        items = gather(source, lambda _: sender.have_consumers())
        least_silent_ms = 1000 * (time.monotonic() - first_received)
        push(sender, 0, base=7.0)  # its clock restarted too
        items += gather(source, has_samples(100))
        most_silent_ms = 1000 * (time.monotonic() - first_sent)
    if labels[0] == "G1":
        assert not only(Header, items)
        assert least_silent_ms - 2 <= only(Block, items)[0].start <= 100 + most_silent_ms
    else:
        assert (items[0].channels[0].name, items[1].start) == ("A1", 0)


def test_a_marker_stream_drives_stages_through_the_mapping(spawn, tmp_path, name):
    sender, keys = outlet(name, names(6), 6), outlet(f"{name} keys", (), 1, "int32", "Markers", 0)
    mapping = [
        "--set",
        "markers.start.11=before",
        "--set",
        "markers.stop=12",
        "--set",
        f"markers.stream={name} keys",
    ]
    engine = spawn("monitor", f"lsl://{name}", "--duration", 4, "--out", "case", *mapping)
    wait_for(sender.have_consumers)
    for code, stamp in ((11, 1001.0), (99, 1002.0), (12, 1003.0)):
        keys.push_sample([code], stamp)
    time.sleep(0.2)
    sender.push_chunk(noise(4) / 1000, (1000 + np.arange(4000) / 1000).tolist())
    assert engine.wait(60) == 0
    (stage,) = summary_of(tmp_path / "case")["stages"]
    assert (stage["name"], stage["start_s"], stage["samples"]) == ("before", 1.0, 2000)


@pytest.mark.parametrize(
    ("sender", "selector", "unit"),
    [
        (
            (
                "from mne_lsl.player import PlayerLSL\n"
                "player = PlayerLSL(raw, chunk_size=50, name=NAME).start()"
            ),
            "{}",
            "auto",
        ),
        (
            "from mne_realtime import MockLSLStream\nMockLSLStream(NAME, raw, 'ecog')._initiate_stream()",
            "source_id={}",
            "V",
        ),
    ],
    ids=["mne-lsl", "mne-realtime"],
)
def test_senders_that_we_did_not_write(spawn, tmp_path, sender, selector, unit):
    name, values = uuid.uuid4().hex[:8], noise(20, 4, 500.0)
    raw = mne.io.RawArray(values.T / 1e6, mne.create_info(names(4), 500.0, "ecog"), verbose="error")
    raw.set_annotations(mne.Annotations(np.arange(0.5, 20), 0, "pre"))
    raw.save(tmp_path / "a_raw.fif", fmt="double", verbose="error")
    load = "import mne, time\nraw = mne.io.read_raw('a_raw.fif', preload=True)"
    spawn(python=["-c", f"{load}\nNAME = {name!r}\n{sender}\ntime.sleep(60)"])
    settings = setup(source__unit=unit, source__wait_s=60, lsl__jitter_ms=2000)
    with open_source(f"lsl://{selector.format(name)}", settings) as source:
        items = gather(
            source, lambda items: has_samples(500)(items) and (unit == "V" or only(Cue, items))
        )
    received = microvolts(source, items, settings)
    first = np.abs(values - received[0]).sum(axis=1).argmin()
    np.testing.assert_allclose(received, values[first : first + len(received)], atol=1e-3)
    assert [channel.name for channel in source.header.channels] == names(4)
    assert all(cue.text == "pre" for cue in only(Cue, items))


def test_discovery_stays_on_this_computer_unless_widened(monkeypatch):
    local, peers, network = (
        library.config_text(LslSettings(discovery=d)) for d in ("local", "amp-pc", "network")
    )
    assert "ResolveScope = machine" in local
    assert "KnownPeers = {127.0.0.1, amp-pc}" in peers
    assert "ResolveScope" not in network
    monkeypatch.setattr(library, "user_config_path", lambda: None)
    assert "lsl.discovery=network" in library.describe_search_scope(LslSettings())


@pytest.mark.parametrize("has_own", [False, True])
def test_our_config_is_handed_to_liblsl_only_if_the_user_has_none(monkeypatch, tmp_path, has_own):
    given = []
    monkeypatch.setattr(pylsl, "set_config_content", given.append)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("LSLAPICFG", os.environ["LSLAPICFG"] if has_own else "missing.cfg")
    library.load_pylsl(ecogmon.Settings().lsl)
    assert given == ([] if has_own else [library.config_text(LslSettings())])
