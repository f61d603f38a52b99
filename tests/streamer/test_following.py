import io
import os
import shutil
import sys
import time
from contextlib import ExitStack
from itertools import islice
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ecogmon import InputError
from streamer.files.preallocation import end_of_content
from streamer.following import progress
from streamer.following.earlier_files import EarlierFiles
from streamer.following.fingerprint import Fingerprint, find_overlap
from streamer.following.source import Beginning, NoExportError, limited, open_followed
from streamer.items import Block, Cue, Header, Notice
from streamer.opening import open_source
from tests.growing_files import RATE_HZ, assert_holds, hurry, record
from tests.support import gather, has_samples, header, only, setup

KINDS = ["edf", "vhdr", "trc"]


class Follower:
    """Steps a source by hand, so that nothing happens to its files while it looks at them."""

    def __init__(self, source):
        self.source = source
        self.items = []

    def until(self, enough):
        if not enough(self.items):
            self.items += gather(self.source, lambda new: enough(self.items + new))

    def until_s(self, seconds):
        self.until(has_samples(seconds * RATE_HZ))

    def until_told(self, words):
        self.until(lambda items: any(words in notice.text for notice in only(Notice, items)))

    def idle(self, polls=15):
        self.items += filter(None, islice(self.source.items, polls))

    def end(self):
        self.source.progress.ending.set()
        self.items += filter(None, self.source.items)
        assert "Doe" not in self.notices
        return self.items

    @property
    def notices(self):
        return " ".join(notice.text for notice in only(Notice, self.items))

    @property
    def alarms(self):
        latest = {notice.topic: notice for notice in only(Notice, self.items)}
        return " ".join(notice.text for notice in latest.values() if notice.is_alarm)


@pytest.fixture
def follow(monkeypatch):
    hurry(monkeypatch)
    with ExitStack() as stack:

        def start(path, **known):
            opened = open_followed(str(path), setup(source__wait_s=30), Beginning(**known))
            return Follower(stack.enter_context(opened))

        yield start


@pytest.fixture
def inbox(tmp_path):
    (tmp_path / "inbox").mkdir()
    return tmp_path / "inbox"


@pytest.fixture
def follow_inbox(follow, inbox):
    """Start following with what is in the folder now, once `first` has put an export there."""

    def start(first=lambda: record(inbox, stem="Doe 1")):
        earlier = EarlierFiles(inbox)
        written = first()
        follower = follow(inbox, earlier_files=earlier)
        return follower, written

    return start


@pytest.mark.parametrize("room", [0, 300_000], ids=["appended", "preallocated"])
@pytest.mark.parametrize("kind", KINDS)
def test_a_growing_file_gives_each_sample_and_cue_once(follow, tmp_path, kind, room):
    written = record(tmp_path, kind, cues={3: "post"}).cut_to(0, room)
    follower = follow(written.path)
    for seconds in (0.3, 1.2007, 1.9, 4.5003, 6):
        written.grow_to(seconds)
        follower.idle()
    os.truncate(written.data_path, len(written.data))
    follower.until_s(6)
    assert_holds(follower.end(), written.samples)
    assert [(cue.sample, cue.text[-4:]) for cue in only(Cue, follower.items)] == [(768, "post")]
    assert not follower.notices


@pytest.mark.parametrize("kind", KINDS)
def test_a_file_that_vanishes_or_is_written_again_carries_on(follow, tmp_path, kind):
    written = record(tmp_path, kind, cues={1: "pre"}).cut_to(2)
    follower = follow(written.path)
    follower.until_s(2)
    written.data_path.unlink()
    follower.until_told("gone")
    assert follower.source.progress.has_stalled
    written.cut_to(4)
    follower.until_s(4)
    written.cut_to(1)
    follower.until_told("cut short")
    assert follower.alarms
    written.grow_to(6)
    assert_holds(follower.end(), written.samples)
    assert len(only(Cue, follower.items)) == 1
    assert "Nothing was lost" in follower.notices
    assert not follower.alarms


@pytest.mark.parametrize("seconds", [2, 4, 6], ids=["shorter", "as long", "longer"])
@pytest.mark.parametrize("kind", KINDS)
def test_another_recording_under_the_same_name_is_never_spliced_on(follow, tmp_path, kind, seconds):
    first = record(tmp_path, kind, 4)
    follower = follow(first.path)
    follower.until_s(4)
    follower.idle()
    second = record(tmp_path, kind, seconds, seed=1)
    assert_holds(follower.end(), first.samples, second.samples)
    assert "Check that it is of this patient" in follower.alarms


def test_a_file_that_is_overwritten_within_a_burst_is_not_mixed(follow, tmp_path):
    first = record(tmp_path)
    follower = follow(first.path)
    follower.until_s(2)
    second = record(tmp_path, seed=1)
    follower.until_s(8)
    assert_holds(follower.end(), first.samples[: 2 * RATE_HZ], second.samples)


@pytest.mark.parametrize("kind", KINDS)
def test_resuming_goes_on_from_the_sample_that_the_case_has_reached(follow, tmp_path, kind):
    written = record(tmp_path, kind)
    known = Fingerprint.of(follow(written.path).source.header, [Block(0, written.samples[:1111])])
    items = follow(written.path, recordings=[known]).end()
    assert_holds([Block(0, written.samples[:1111]), *items], written.samples)


def test_a_file_is_neither_changed_nor_kept_open(follow, tmp_path):
    written = record(tmp_path)
    before = written.path.stat()
    follower = follow(written.path)
    follower.until_s(6)
    follower.idle()
    if sys.platform == "linux":
        assert written.path not in [link.resolve() for link in Path("/proc/self/fd").iterdir()]
    assert written.path.stat().st_mtime_ns == before.st_mtime_ns
    assert written.path.read_bytes() == written.data
    written.path.with_name("newer").touch()
    written.path.with_name("newer").replace(written.path)  # Windows refuses, if it is open


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.edf", None, "Check the path"),
        ("a.edf", b"0", "Check that it is being recorded"),
        ("a.fif", b"0", "follow the folder"),
    ],
)
def test_what_cannot_be_followed_is_refused_with_a_remedy(tmp_path, name, content, words):
    if content:
        (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=words):
        open_source(f"follow://{tmp_path / name}", setup(source__wait_s=1)).__enter__()


@pytest.mark.parametrize(
    ("waits_s", "fine_s", "stalled_s"),
    [
        ([], 80, 100),
        ([1] * 20, 4, 6),
        ([30, 0.1, 0.1, 0.1], 55, 65),
        ([180, 180], 200, 220),
        ([1, 1, 600, 1], 80, 100),
    ],
)
def test_a_stall_is_judged_by_the_writers_own_rhythm(waits_s, fine_s, stalled_s):
    followed = progress.Progress(is_folder=False)
    for wait_s in waits_s:
        followed.note_flush(wait_s, wait_s)
    followed.arrived_at = time.monotonic() - fine_s + 0.5
    assert not followed.has_stalled
    assert followed.unwritten_s == followed.usual_wait_s
    followed.arrived_at = time.monotonic() - stalled_s
    assert followed.has_stalled
    assert followed.unwritten_s == 0


def test_a_duration_counts_waiting_only_once_the_file_has_stalled(follow, tmp_path):
    written = record(tmp_path).cut_to(2)
    follower = Follower(limited(follow(written.path).source, 5))
    follower.until_s(2)
    follower.source.progress.arrived_at -= 50
    follower.idle()
    written.grow_to(3)
    follower.until_s(3)
    follower.source.progress.arrived_at -= 1000
    assert not only(Block, list(follower.source.items))


@given(st.integers(0, 400_000), st.integers(0, 400_000), st.integers(0, 400_000))
def test_content_is_found_beyond_any_shorter_run_of_zeros(first, hole, room):
    content = b"x" * first + bytes(hole) + b"y" * (hole + 1)
    assert end_of_content(io.BytesIO(content + bytes(room))) == len(content)


@given(st.integers(1, 3000), st.integers(1, 3000), st.integers(1, 700), st.booleans())
def test_an_overlap_is_exact_whatever_the_blocks(known_rows, file_rows, block_rows, differs):
    samples = np.arange(12_000.0).reshape(-1, 4)
    known = Fingerprint.of(header(), Block(0, samples[:known_rows]).pieces(256))
    samples[known_rows - 1, 3] += differs
    search = find_overlap(header(), Block(0, samples[:file_rows]).pieces(block_rows), [known])
    with pytest.raises(StopIteration) as ended:  # noqa: PT012
        while True:
            next(search)
    overlap = ended.value.value
    is_reached = file_rows >= known_rows
    assert overlap.stop == (known_rows if is_reached and not differs else 0)
    assert overlap.is_all == (not is_reached or (file_rows == known_rows and not differs))


def test_earlier_recordings_are_left_alone_until_they_are_overwritten_or_copied(
    follow_inbox, inbox
):
    renamed, growing, overwritten, copied = (
        record(inbox, seed=n + 10, stem=f"Doe old {n}") for n in range(4)
    )
    growing.cut_to(3)
    follower, first = follow_inbox()
    follower.until_s(6)
    assert "another patient's: 4" in follower.notices
    renamed.path.rename(inbox / "Doe renamed.edf")
    growing.grow_to(6)
    copied.path.touch()
    follower.until_told("still left alone")
    second = record(inbox, seed=1, stem=overwritten.path.stem)
    follower.until_s(12)
    shutil.copy(copied.path, inbox / "Doe copy.edf")
    assert_holds(follower.end(), first.samples, second.samples, copied.samples)


def test_a_folder_with_nothing_new_says_so(inbox):
    record(inbox)
    with pytest.raises(NoExportError, match="left alone"):
        open_source(f"follow://{inbox}", setup(source__wait_s=1)).__enter__()


@pytest.mark.parametrize("kind", KINDS)
def test_a_copy_that_stalls_and_is_then_renamed_is_one_recording(follow_inbox, inbox, kind):
    follower, written = follow_inbox(lambda: record(inbox, kind, cues={1: "a", 5: "b"}).cut_to(2.5))
    follower.until_s(2)
    follower.idle()
    written.grow_to(6)
    written.path.rename(inbox / f"Doe final.{kind}")
    follower.until_s(6)
    assert_holds(follower.end(), written.samples)
    assert len(only(Cue, follower.items)) == 2


def test_a_copy_that_has_yet_to_fill_its_room_is_waited_for(follow_inbox, inbox, tmp_path):
    follower, first = follow_inbox()
    follower.until_s(6)
    data = (second := record(tmp_path, seed=1)).data
    (inbox / "a.edf").write_bytes(data[:5000].ljust(len(data), b"\0"))
    (inbox / "b.edf.part").write_bytes(record(tmp_path, seed=2).data)
    follower.idle(150)
    assert follower.source.progress.is_arriving
    (inbox / "a.edf").write_bytes(data)
    assert_holds(follower.end(), first.samples, second.samples)


@pytest.mark.parametrize("order", ["eeg vhdr vmrk", "vhdr vmrk eeg", "vmrk eeg vhdr"])
def test_companion_files_may_come_in_any_order(follow_inbox, inbox, tmp_path, order):
    follower, first = follow_inbox()
    follower.until_s(6)
    second = record(tmp_path, "vhdr", seed=1, cues={2: "x"})
    for suffix in order.split():
        follower.idle(50)
        assert len(only(Header, follower.items)) == 0
        shutil.copy(second.path.with_suffix(f".{suffix}"), inbox)
    assert_holds(follower.end(), first.samples, second.samples)
    assert len(only(Cue, follower.items)) == 1
    assert not follower.notices


def test_a_damaged_export_gets_a_notice_and_the_next_is_taken(follow_inbox, inbox):
    follower, first = follow_inbox()
    (inbox / "Doe 2.edf").write_bytes(b"Doe, Jane" * 100)
    follower.until_told("could not be read")
    assert follower.alarms
    third = record(inbox, seed=1, stem="Doe 3")
    follower.until_s(12)
    second = record(inbox, seed=2, stem="Doe 2")
    assert_holds(follower.end(), first.samples, third.samples, second.samples)
    assert "was read later" in follower.notices
    assert "together" not in follower.notices
    assert not follower.alarms


def test_no_export_is_taken_twice_and_one_that_holds_all_so_far_gives_the_rest(
    follow_inbox, inbox, tmp_path
):
    whole = record(tmp_path, cues={1: "a", 5: "b"})

    def export(name, seconds):
        (inbox / name).write_bytes(whole.data[: whole.bytes_at(seconds)])

    follower, _ = follow_inbox(lambda: export("Doe 1.edf", 2))
    follower.until_s(2)
    export("Doe 2.edf", 2)
    follower.until_told("has all of its signal already")
    export("Doe 3.edf", 4)
    follower.until_s(4)
    export("Doe 4.edf", 6)
    assert_holds(follower.end(), *np.split(whole.samples, 3))
    assert only(Cue, follower.items) == [Cue(RATE_HZ, "a"), Cue(RATE_HZ, "b")]


def test_an_export_that_is_overwritten_is_the_next_recording_even_mid_read(follow_inbox, inbox):
    follower, first = follow_inbox()
    follower.until_s(2)
    second = record(inbox, seed=1, stem="Doe 1")
    follower.until_s(8)
    assert_holds(follower.end(), first.samples[: 2 * RATE_HZ], second.samples)
    assert "overwritten" in follower.notices


def test_a_folder_that_vanishes_mid_read_loses_nothing(follow_inbox, inbox, tmp_path, monkeypatch):
    follower, first = follow_inbox()
    follower.until_s(2)
    monkeypatch.setattr("streamer.following.arrivals._UNFINISHED_S", 0.0)  # it is away for long
    away = inbox.rename(tmp_path / "away")
    follower.until_told("cannot be opened")
    second = record(away, seed=1, stem="Doe 0")
    away.rename(inbox)
    follower.until_s(12)
    assert_holds(follower.end(), first.samples, second.samples)
    assert not follower.alarms


@pytest.mark.parametrize(
    ("older", "newer", "is_by_time"),
    [("z", "a", True), ("x_post", "x_pre", False), ("2A", "1B", False), ("Postma", "pre", True)],
)
def test_exports_that_come_together_are_never_in_alphabetical_order(
    follow_inbox, inbox, older, newer, is_by_time
):
    def both():
        written = [record(inbox, seed=seed, stem=stem) for seed, stem in enumerate((older, newer))]
        os.utime(written[0].path, (1000, 1000))
        return [recording.samples for recording in written]

    follower, samples = follow_inbox(both)
    assert_holds(follower.end(), *(samples if is_by_time else reversed(samples)))
    assert "Check the order" in follower.notices


def test_a_file_of_another_kind_is_remarked_on(follow_inbox, inbox, monkeypatch):
    monkeypatch.setattr("streamer.following.followed_folder._STRAY_S", 0.0)
    follower, first = follow_inbox()
    (inbox / "Doe.e").write_bytes(b"x")
    (inbox / "Doe").mkdir()
    follower.until_told("passed over: 2")
    assert_holds(follower.end(), first.samples)
