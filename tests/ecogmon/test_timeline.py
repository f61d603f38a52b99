"""Marks in, stages and labels out."""

from itertools import combinations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from configs.errors import InputError
from ecogmon.case.mark_checks import RecordingFacts
from ecogmon.case.seizures import seizure_of
from ecogmon.case.stages import OPEN, Moment
from ecogmon.case.timeline import Timeline
from streamer.items import Block, Mark, Source
from streamer.transforms import with_stages
from tests.support import header, noise, summary_of


def start(name, sample):
    return Mark(action="start", stage=name, sample=sample)


def stop(sample):
    return Mark(action="stop", sample=sample)


def trim(name, span, sample):
    return Mark(action="trim", stage=name, span=span, sample=sample)


def cavity(sample):
    return Mark(action="label", label="cavity", contacts=["G1"], sample=sample)


def spans(*marks):
    return {stage.name: (stage.start, stage.stop) for stage in Timeline(marks, 1).stages}


def with_cavity(*marks, end=None):
    timeline = Timeline(marks, 1, end=None if end is None else Moment(0, end))
    return [
        stage.name for stage in timeline.stages if timeline.contact_marks.in_stage(stage).labels({})
    ]


@pytest.mark.parametrize(
    ("later_marks", "expected"),
    [
        ([], {"pre": (2, 100)}),
        ([stop(20), start("post", 25)], {"pre": (2, 20), "post": (25, OPEN)}),
        ([start("post", 25)], {"pre": (2, 25), "post": (25, OPEN)}),
        ([start("post", 120)], {"pre": (2, 100), "post": (120, OPEN)}),
        ([stop(20), trim("pre", (5, OPEN), 21)], {"pre": (5, 20)}),
        ([stop(20), trim("pre", (2, 90), 21), start("b", 30)], {"pre": (2, 30), "b": (30, OPEN)}),
        ([stop(20), Mark(action="undo", sample=21)], {"pre": (2, 100)}),
    ],
)
def test_a_stage_trimmed_into_the_future_still_ends_when_it_is_stopped(later_marks, expected):
    assert spans(start("pre", 0), trim("pre", (2, 100), 10), *later_marks) == expected


def test_bounds_may_be_given_out_of_order():
    marks = stop(50), start("b", 30), start("a", 0), stop(20)
    assert spans(*marks) == {"a": (0, 20), "b": (30, 50)}


def test_a_stage_that_starts_where_a_discarded_one_did_is_kept():
    assert spans(start("a", 0), Mark(action="discard", stage="a"), start("b", 0)) == {
        "b": (0, OPEN)
    }


NAMES = st.sampled_from(["a", "b", "a-2", "all"])
SAMPLES = st.integers(0, 12)
MARKS = st.one_of(
    st.builds(start, NAMES, SAMPLES),
    st.builds(stop, SAMPLES),
    st.builds(trim, NAMES, st.tuples(SAMPLES, SAMPLES | st.just(OPEN)), SAMPLES),
    st.builds(Mark, action=st.sampled_from(["discard", "moved", "undo"]), stage=NAMES),
    st.builds(Mark, action=st.just("rename"), stage=NAMES, text=NAMES),
)


@settings(max_examples=400)
@given(st.lists(MARKS, max_size=12))
def test_no_marks_from_any_sender_make_stages_overlap_or_share_a_name(marks):
    stages = Timeline(marks, 1).stages
    assert all(stage.start < stage.stop for stage in stages)
    for first, second in combinations(stages, 2):
        assert first.stop <= second.start or second.stop <= first.start
        assert first.name != second.name


@settings(max_examples=200)
@given(st.lists(MARKS, max_size=12))
def test_a_mark_that_a_person_is_told_was_accepted_is_never_ignored(marks):
    accepted = []
    for now, mark in enumerate(marks):
        facts = {0: RecordingFacts(now, [], frozenset())}
        try:
            checked = Timeline(accepted, 1).check(mark.model_copy(update={"sample": now}), facts)
        except InputError:
            continue
        accepted.append(checked)
        assert not Timeline(accepted, 1).ignored


PRE_AND_POST = start("pre", 0), stop(10), start("post", 20)


@pytest.mark.parametrize(
    ("marks", "end", "expected"),
    [
        ([*PRE_AND_POST, cavity(25)], None, ["post"]),
        ([*PRE_AND_POST, stop(30), cavity(30)], 30, ["post"]),
        ([*PRE_AND_POST, stop(30), cavity(35)], 40, ["post"]),
        ([*PRE_AND_POST, stop(30), cavity(35), start("last", 40)], 40, ["post", "last"]),
        ([*PRE_AND_POST, stop(30), cavity(35), start("last", 40)], 50, ["last"]),
        (
            [*PRE_AND_POST, cavity(28), trim("post", (20, 25), 29), start("c", 40)],
            50,
            ["post", "c"],
        ),
        ([start("pre", 0), stop(10), cavity(15)], None, []),
        ([start("pre", 0), stop(10), cavity(15), start("post", 20)], 30, ["post"]),
        ([*PRE_AND_POST, cavity(25), Mark(action="discard", stage="post")], 30, []),
        ([cavity(15)], 30, ["all"]),
    ],
)
def test_a_cavity_holds_from_the_running_the_next_or_else_the_last_stage(marks, end, expected):
    assert with_cavity(*marks, end=end) == expected


@pytest.mark.parametrize(
    ("onset", "owner"), [(5, "pre"), (15, "pre"), (25, None), (30, "post"), (45, "post")]
)
def test_a_seizure_belongs_to_one_stage_at_most(onset, owner):
    seizure = Mark(action="seizure", span=(onset, OPEN))
    timeline = Timeline([start("pre", 10), stop(20), start("post", 30), stop(40), seizure], 1)
    owners = [stage.name for stage in timeline.stages if seizure_of(timeline, stage)]
    assert owners == ([owner] if owner else [])


def test_a_discarded_stages_seizure_goes_with_it():
    marks = [
        *PRE_AND_POST,
        Mark(action="seizure", span=(5, 8)),
        Mark(action="discard", stage="pre"),
    ]
    timeline = Timeline(marks, 1)
    assert seizure_of(timeline, timeline.stages[0]) is None


def test_new_stage_times_take_the_undo_of_a_stage_mark_away_with_it():
    bad = Mark(action="label", label="bad", contacts=["G3"])
    undo = Mark(action="undo")
    own_marks = [undo, start("pre", 0), bad, stop(5), undo, cavity(6), undo]
    source = with_stages(Source(header(), iter(own_marks)), [start("new", 2)])
    assert Timeline(source.items, 1).marks == [start("new", 2), bad]


def test_a_live_trim_into_the_future_and_a_cavity_before_the_end(cli, start):
    engine = start()
    cli("mark", engine.folder, "start", "pre")
    engine.send(1, 3)
    assert cli("mark", engine.folder, "trim", "pre", "2:60").status == 0
    assert cli("mark", engine.folder, "stop").status == 0
    engine.send(4, 1)
    cli("mark", engine.folder, "start", "post")
    engine.send(5, 3)
    cli("mark", engine.folder, "stop")
    engine.send(8, 1)
    assert "if the case ends first" in cli("mark", engine.folder, "cavity", "G2").out
    pre, post = engine.end().summary["stages"]
    assert [(stage["start_s"], stage["stop_s"]) for stage in (pre, post)] == [(2, 4), (5, 8)]
    assert (pre["excluded"], post["excluded"]) == ({}, {"G2": "over the resection cavity"})
    cli("analyze", engine.folder, "--out", "again")
    assert summary_of("again")["stages"] == [pre, post]


def test_a_senders_mark_that_cannot_be_applied_is_reported(start):
    engine = start()
    for mark in (
        Mark(action="start", stage="a"),
        Mark(action="start", stage="b", sample=2000),
        trim("a", (0, 3000), 1000),
        Mark(action="discard", stage="c"),
    ):
        engine.sender.send_mark(mark)
    engine.sender.send_block(Block(1000, noise(3)))
    engine.until(lambda status: status.time_s == 4)
    summary = engine.end().summary
    assert [stage["stop_s"] for stage in summary["stages"]] == [2, 4]
    notices = " ".join(summary["notices"])
    assert "'trim' mark was ignored. Stage a would overlap stage b" in notices
    assert "'discard' mark was ignored. There is no stage c" in notices


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"contacts": ["G9"], "span": (1, 2)}, "not one of the channels"),
        ({"contacts": ["G1"], "span": (50, 60)}, "not in the recording"),
        ({"contacts": ["G1"], "span": (2, 2)}, "not in the recording"),
        ({"contacts": ["G1"], "span": (1, 2), "within": 3}, "not in the recording"),
    ],
)
def test_a_rejection_of_nothing_is_refused(fields, cause):
    facts = {0: RecordingFacts(10, ["G1"], frozenset(["G1"]))}
    with pytest.raises(InputError, match=cause):
        Timeline([], 1).check(Mark(action="reject", **fields), facts)
