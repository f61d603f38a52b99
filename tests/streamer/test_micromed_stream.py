import errno
import socket
import struct
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from itertools import pairwise
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ecogmon
from configs.errors import InputError
from streamer.calibration import Calibration
from streamer.items import Block, Cue, Header, Notice
from streamer.micromed import micromed_source
from streamer.micromed.listener import parse_endpoint
from streamer.micromed.packets import Damage, Packet, PacketReader, RowJoiner
from streamer.micromed.transmission import Transmission
from streamer.opening import may_wait_for_receiver, open_source
from tests.streamer import trc_builder
from tests.streamer.trc_builder import Input, Trc, note_table, packet, trigger_table
from tests.support import free_port, gather, has_samples, header, noise, only, setup, wait_for

TRC = Trc()
HEADER = packet(0, TRC.header())
STORED = TRC.stored(1024)


def rows(start, stop):
    return packet(1, STORED[start:stop].tobytes())


OPENING = HEADER + rows(0, 100)


def call(port, caller="127.0.0.1"):
    def connect():
        with suppress(ConnectionRefusedError):
            return socket.create_connection(("127.0.0.1", port), 30, (caller, 0))

    try:
        return wait_for(connect)
    except OSError as error:
        if error.errno == errno.EADDRNOTAVAIL:
            pytest.skip("this system has only one loopback address")
        raise


class Link:
    """A listening source, and a sender that has connected to it and sent `first`."""

    def __init__(self, stack, first, query="", caller="127.0.0.1", wait_s=60):
        self._stack = stack
        self._port = free_port()
        self.items = []
        url = f"micromed://127.0.0.1:{self._port}{query}"
        with ThreadPoolExecutor() as pool:
            calling = pool.submit(self.call, first, caller)
            self.source = stack.enter_context(open_source(url, setup(source__wait_s=wait_s)))
        self.sender = calling.result()

    def call(self, data, caller="127.0.0.1"):
        sender = self._stack.enter_context(call(self._port, caller))
        with suppress(ConnectionError):  # a stranger may be hung up on at once
            sender.sendall(data)
        return sender

    def until(self, enough):
        self.items += gather(self.source, lambda new: enough(self.items + new))
        return self.items

    def until_notice(self, words):
        self.until(lambda items: any(words in notice.text for notice in only(Notice, items)))
        return only(Notice, self.items)[-1]

    def assert_received(self, stored, gaps_before=()):
        blocks = only(Block, self.until(has_samples(len(stored))))
        samples = np.vstack([block.samples for block in blocks])
        values = Calibration(self.source.header, setup().source).microvolts(samples)
        np.testing.assert_array_equal(values, TRC.microvolts(stored))
        self.indices = np.concatenate([np.arange(block.start, block.stop) for block in blocks])
        assert self.indices[0] == 0
        assert (np.diff(self.indices) > 0).all()
        assert list(1 + np.flatnonzero(np.diff(self.indices) > 1)) == list(gaps_before)
        assert not only(Header, self.items)

    @property
    def cues(self):
        return [(cue.sample, cue.text) for cue in only(Cue, self.items)]


@pytest.fixture
def link():
    with ExitStack() as stack:
        yield lambda first=OPENING, **options: Link(stack, first, **options)


def test_the_emulator_of_micromed_io_is_received(tmp_path, spawn):
    trc = Trc(sample_bytes=4, notes=[(100, "pre")], triggers=[(200, 21)])
    stored = trc.stored(128 * 3 + 50)
    path = trc.write(tmp_path / "a.TRC", stored)
    port = free_port()
    emulator = ("-m", "micromed_io.scripts.emulate_online_trc")
    spawn("-f", path, "-a", "127.0.0.1", "-p", port, "-pt", 500, python=emulator)
    with open_source(f"micromed://{port}", setup(source__wait_s=60)) as source:
        # It leaves out its first packet, and its last is shorter than it says.
        items = gather(source, has_samples(len(stored) - 128))
    samples = np.vstack([block.samples for block in only(Block, items)])
    values = Calibration(source.header, setup().source).microvolts(samples)
    np.testing.assert_array_equal(values, trc.microvolts(stored[128:]))
    assert only(Cue, items) == [Cue(100, "pre"), Cue(200, "21")]
    assert source.live


def chunks(data, cuts):
    edges = [0, *sorted(cut % (len(data) + 1) for cut in cuts), len(data)]
    return [data[start:stop] for start, stop in pairwise(edges)]


def read_packets(pieces):
    reader = PacketReader()
    return [found for piece in pieces for found in reader.feed(piece)]


CUTS = st.lists(st.integers(0, 9999), max_size=40)
JUNK = st.sampled_from([b"", b"MIC", b"x", b"GET / HTTP/1.1\r\n", b"MICM\1\0\xff\xff\xff\xff"])
PAYLOADS = st.binary(max_size=60) | st.just(b"..MICM\1\0\2\0\0\0..")


@given(st.lists(st.tuples(JUNK, st.integers(0, 5), PAYLOADS), max_size=8), CUTS)
def test_packets_survive_any_splitting_and_any_junk_between_them(sent, cuts):
    data = b"".join(junk + packet(kind, payload) for junk, kind, payload in sent)
    expected = []
    for junk, kind, payload in sent:
        expected += [Damage, Packet(kind, payload)] if junk else [Packet(kind, payload)]
    found = read_packets(chunks(data, cuts))
    assert [Damage if isinstance(one, Damage) else one for one in found] == expected


@given(st.lists(JUNK | st.binary(max_size=12) | st.just(b"MICM\2\0\7\0\0\0")), CUTS)
def test_any_bytes_read_the_same_however_they_are_split(parts, cuts):
    data = b"".join(parts)
    assert read_packets(chunks(data, cuts)) == read_packets([data])


@given(st.lists(st.integers(0, 50), max_size=30))
def test_rows_that_span_packets_are_joined(packets_in_sevens):
    data = STORED.tobytes()
    edges = np.cumsum([0, *(8 * length + 7 for length in packets_in_sevens)])
    joiner = RowJoiner(8)
    pieces = chunks(data, np.minimum(edges, len(data)))
    assert b"".join(joined for piece in pieces for joined in joiner.feed(piece)) == data


def test_bytes_may_come_one_at_a_time_and_silence_yields_none(link):
    opened = link()
    opened.sender.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    for byte in rows(100, 103):
        opened.sender.send(bytes([byte]))
        opened.items.append(next(opened.source.items))
    opened.assert_received(STORED[:103])
    assert [next(opened.source.items) for _ in range(3)] == [None] * 3


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (b"\xff" * 5000, "not a Micromed packet"),
        (b"MICM" + struct.pack("<HI", 1, 2**32 - 1), "over 16 MiB"),
        (packet(1, bytes(83)), "whole rows"),
        (packet(1, bytes(80))[:10] + packet(2, bytes(44)) + bytes(80), "into each other"),
    ],
    ids=["garbage", "oversize", "partial row", "interleaved"],
)
def test_damage_leaves_a_gap_and_a_notice_and_never_shifts_the_channels(link, damage, cause):
    opened = link()
    opened.sender.sendall(damage + rows(100, 200) + rows(200, 300) + rows(300, 400))
    opened.assert_received(STORED[:400], gaps_before=[100])
    assert cause in only(Notice, opened.items)[0].text


def test_a_repeated_header_and_an_unknown_packet_change_nothing(link):
    opened = link(HEADER + rows(0, 9) + HEADER + packet(9, b"new") + packet(1, b"") + rows(9, 20))
    opened.assert_received(STORED[:20])
    assert not only(Notice, opened.items)


def test_samples_before_a_header_are_dropped_with_a_notice(link):
    opened = link(rows(500, 600) + HEADER + rows(0, 100))
    opened.assert_received(STORED[:100])
    assert "before any header" in only(Notice, opened.items)[0].text


def test_tables_that_are_sent_again_give_each_cue_once(link):
    notes = [(5, "pre"), (150, "stop")]
    opened = link(
        packet(0, Trc(notes=notes).header()) + packet(2, note_table(notes[:1])) + rows(0, 99)
    )
    opened.sender.sendall(
        packet(2, note_table(notes))
        + packet(3, trigger_table([(20, 7)]))
        + packet(3, trigger_table([(20, 7), (90, 7)]))
        + rows(99, 200)
    )
    opened.assert_received(STORED[:200])
    assert opened.cues == [(5, "pre"), (150, "stop"), (20, "7"), (90, "7")]


def test_a_new_file_of_the_same_patient_follows_a_gap_and_counts_afresh(link):
    note = packet(2, note_table([(30, "pre")]))
    opened = link(HEADER + rows(0, 100) + note + rows(100, 200)[: 10 + 8 * 20 + 3])
    opened.sender.close()
    later = Trc(surname=trc_builder.SURNAME.upper(), start_time=bytes([17, 3, 119, 10, 0, 0]))
    opened.call(packet(0, later.header()) + note + rows(120, 200) + rows(200, 220))
    opened.assert_received(STORED[:220], gaps_before=[120])
    assert opened.cues == [(30, "pre"), (opened.indices[150], "pre")]


def test_a_count_that_carries_on_over_a_reconnection_puts_no_cue_in_the_future(link):
    opened = link(HEADER + rows(0, 100) + packet(2, note_table([(30, "pre")])))
    opened.sender.close()
    table = note_table([(30, "pre"), (90_000, "stop"), (90_040, "post")])
    opened.call(HEADER + rows(100, 200) + packet(2, table) + rows(200, 300))
    opened.assert_received(STORED[:300], gaps_before=[100])
    assert opened.cues == [
        (30, "pre"),
        (opened.indices[160], "stop"),
        (opened.indices[200], "post"),
    ]
    assert "when they arrive" in only(Notice, opened.items)[0].text


def test_a_connection_that_died_without_a_word_is_replaced(link):
    opened = link()
    opened.call(HEADER + rows(100, 200))
    opened.assert_received(STORED[:200], gaps_before=[100])
    assert opened.sender.recv(1) == b""


NAMELESS = {"surname": "", "first_name": ""}


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (TRC, Trc(rate_hz=512)),
        (TRC, Trc([Input(f"B{n}") for n in range(4)])),
        (Trc(**NAMELESS), Trc(**NAMELESS, start_time=bytes(6))),
    ],
    ids=["rate", "names", "no name to compare"],
)
def test_a_changed_header_starts_a_new_recording(link, first, second):
    opened = link(packet(0, first.header()) + rows(0, 100))
    opened.sender.sendall(packet(0, second.header()) + rows(100, 150))
    _, header, block = opened.until(has_samples(150))
    assert header != opened.source.header
    assert header.sampling_rate_hz == second.rate_hz
    assert header.channels[0].name == second.inputs[0].positive
    assert (block.start, block.stop) == (0, 50)


@pytest.mark.parametrize("reconnects", [False, True])
@pytest.mark.parametrize(
    ("other", "cause"),
    [
        (Trc(surname="Other"), "another patient"),
        (Trc(birth_date=bytes([1, 1, 90]), rate_hz=512), "another patient"),
        (Trc(compression=1), "compressed"),
    ],
)
def test_another_patient_or_an_unreadable_header_is_kept_out(link, other, cause, reconnects):
    opened = link()
    intrusion = packet(0, other.header()) + rows(900, 999) + packet(2, note_table([(9, "post")]))
    if reconnects:
        opened.sender.close()
        opened.call(intrusion).close()
    else:
        opened.sender.sendall(intrusion)
    assert opened.until_notice(cause).is_alarm
    opened.call(HEADER + rows(100, 200))
    opened.assert_received(STORED[:200], gaps_before=[100])
    assert opened.cues == []
    alarm, replacement = only(Notice, opened.items)
    assert replacement.topic == alarm.topic
    assert not replacement.is_alarm


def test_only_the_named_peer_is_heard(link):
    opened = link(query="?peer=127.0.0.9", caller="127.0.0.9")
    stranger = opened.call(HEADER + rows(900, 999), caller="127.0.0.8")
    opened.until_notice("from 127.0.0.8 was closed")
    with suppress(ConnectionError):
        assert stranger.recv(1) == b""
    opened.sender.sendall(rows(100, 200))
    opened.assert_received(STORED[:200])


def test_callers_that_send_no_header_do_not_displace_the_sender(link):
    opened = link()
    for _ in range(12):
        opened.call(rows(900, 999))
    opened.until_notice("before any header")
    opened.sender.sendall(rows(100, 200))
    opened.assert_received(STORED[:200])


@pytest.mark.parametrize(
    ("address", "remedy"),
    [
        ("10.0.0.5:5123", r"10.0.0.5:5123\?peer="),
        ("0.0.0.0:5123", "anyone on the network"),
        ("*:5123?peer=0.0.0.0", "anyone on the network"),
        ("10.0.0.5:5123?peer=", "not four numbers"),
        ("10.0.0.5:5123?peer=10.0.0.0/8", "not four numbers"),
        ("theatre-pc:5123", "not four numbers"),
        ("5123?from=10.0.0.9", "other than peer"),
        ("", "HOST:PORT"),
    ],
)
def test_an_address_beyond_loopback_needs_one_peer(address, remedy):
    with pytest.raises(InputError, match=remedy):
        parse_endpoint(address)


def test_a_port_alone_is_loopback_and_a_peer_is_the_only_one():
    assert str(parse_endpoint("5123").host) == "127.0.0.1"
    assert not parse_endpoint("5123").admits("10.0.0.9")
    endpoint = parse_endpoint("10.0.0.5:5123?peer=10.0.0.9")
    assert endpoint.admits("10.0.0.9")
    assert not endpoint.admits("127.0.0.1")


def test_a_port_in_use_is_named_and_asking_about_a_preview_does_not_listen():
    with socket.create_server(("127.0.0.1", 0)) as other:
        url = f"micromed://127.0.0.1:{other.getsockname()[1]}"
        assert may_wait_for_receiver(url, setup())
        with pytest.raises(InputError, match="port is in use"), open_source(url, setup()):
            pass


def test_waiting_in_vain_says_what_was_seen(link):
    url = f"micromed://{free_port()}"
    with (
        pytest.raises(InputError, match=r"Nothing connected .* in 1 s\. Start the monitor first"),
        open_source(url, setup(source__wait_s=1)),
    ):
        pass
    with pytest.raises(InputError, match=r"No samples arrived .* type 3"):
        link(packet(0, Trc(header_type=3).header()) + rows(0, 9), wait_s=2)


def arrive(times_s, rows_each=10):
    """Send packets at 100 Hz by a made-up clock, and return the gaps and notices."""
    transmission = Transmission(100)
    samples = np.zeros((rows_each, 1))
    items = [item for now in times_s for item in transmission.add_samples(samples, now)]
    blocks = only(Block, [*items, *transmission.interrupt()])
    assert sum(len(block.samples) for block in blocks) == rows_each * len(times_s)
    gaps = [(a.stop, b.start - a.stop) for a, b in pairwise(blocks) if b.start != a.stop]
    return gaps, only(Notice, items)


ON_TIME_S = np.arange(1200) / 10


def test_a_pause_on_an_open_connection_is_a_gap_of_its_length():
    assert arrive(np.where(ON_TIME_S < 30, ON_TIME_S, ON_TIME_S + 45)) == ([(3000, 4500)], [])


@pytest.mark.parametrize("stall_s", [1, 5, 25])
@pytest.mark.parametrize("speed", [3, 1000])
def test_a_stall_that_catches_up_is_no_gap(stall_s, speed):
    backlog_s = 30 + stall_s + (ON_TIME_S - 30) / speed
    assert arrive(np.where(ON_TIME_S < 30, ON_TIME_S, np.maximum(ON_TIME_S, backlog_s))) == ([], [])


def test_jitter_drift_and_long_packets_are_no_gaps():
    jitter_s = np.random.default_rng(0).uniform(0, 1.5, len(ON_TIME_S))
    assert arrive(np.maximum.accumulate(ON_TIME_S + jitter_s)) == ([], [])
    assert arrive(ON_TIME_S * 1.03) == ([], [])
    assert arrive(ON_TIME_S * 40, rows_each=400) == ([], [])


def test_samples_at_another_rate_than_stated_raise_an_alarm_that_gives_both(monkeypatch):
    times_s = iter(np.arange(400) / 5)
    monkeypatch.setattr(micromed_source, "time", SimpleNamespace(monotonic=lambda: next(times_s)))
    blocks = [Block(10 * number, np.zeros((10, 4))) for number in range(400)]
    items = micromed_source._with_rate_checked(iter([header(4, 100), *blocks]), setup().source)
    (alarm,) = only(Notice, items)
    assert alarm.is_alarm
    assert "declares 100 Hz, but its samples come at about 50 Hz" in alarm.text


PATIENT = Trc(rate_hz=512, notes=[(512, "pre"), (700, "Mrs Quackenbosch stirs")])
BRAIN = (noise(4, 4, 512) * 10.24 + 2**15).astype("<u2")


def assert_names_nobody(folder, outcome):
    assert outcome.status == 0
    assert [stage["name"] for stage in ecogmon.open_case(folder).summary["stages"]] == ["pre"]
    files = [path.read_bytes() for path in folder.rglob("*") if path.is_file()]
    everything = b"".join([*files, outcome.out.encode(), outcome.err.encode()])
    assert b"Gr1" in everything
    assert trc_builder.START_TIME not in everything
    planted = trc_builder.SURNAME, trc_builder.FIRST_NAME, trc_builder.LABORATORY, "Quackenbosch"
    for text in (*planted, "2019-03-17", "1987-11-23", "09:41:27"):
        for encoding in ("utf-8", "utf-16-le"):
            assert text.lower().encode(encoding) not in everything.lower()


def test_a_live_case_names_nobody_and_keeps_its_peer_for_resuming(cli, tmp_path):
    port = free_port()

    def send():
        with call(port) as sender:
            sender.sendall(packet(0, PATIENT.header()) + packet(1, BRAIN[:1024].tobytes()))
            sender.sendall(packet(2, note_table(PATIENT.notes)) + packet(1, BRAIN[1024:].tobytes()))

    sending = threading.Thread(target=send)
    sending.start()
    url = f"micromed://127.0.0.1:{port}?peer=127.0.0.1"
    options = "--headless", "--duration", 4, "--out", "case", "--set", "source.wait_s=60"
    outcome = cli("monitor", url, *options)
    sending.join()
    assert_names_nobody(tmp_path / "case", outcome)
    assert url in (tmp_path / "case/case.json").read_text()


def test_a_case_from_a_file_names_nobody(cli, tmp_path):
    outcome = cli("analyze", PATIENT.write(tmp_path / "EEG_7.TRC", BRAIN), "--out", "case")
    assert_names_nobody(tmp_path / "case", outcome)
