"""Phases, placements, anaesthesia and the reach of labels, on the timeline alone."""

import pytest

from configs.errors import InputError
from ecogmon.api.marking import as_typed_mark
from ecogmon.case.anaesthesia import describe_change, doses_in
from ecogmon.case.confirmations import confirmation
from ecogmon.case.labels import names_with
from ecogmon.case.mark_checks import RecordingFacts
from ecogmon.case.stages import Moment
from ecogmon.case.timeline import Timeline
from ecogmon.mark_words import CaseOutline
from streamer.items import Mark

CONTACTS = ["G1", "G2", "G3", "G4", "S1", "S2", "A'1"]


class Script:
    """Marks as a person gives them, separated by semicolons, and ten samples apart at 1 Hz."""

    def __init__(self, text, ended=False, step=10):
        self.marks = []
        for number, words in enumerate(text.split(";")):
            now = step * number
            facts = {0: RecordingFacts(now, CONTACTS, frozenset(CONTACTS))}
            before = Timeline(self.marks, 1)
            mark = as_typed_mark(words).parsed(CaseOutline([1.0], [now]))
            self.marks.append(before.check(mark.model_copy(update={"sample": now}), facts))
            self.said = confirmation(
                self.marks[-1], before, Timeline(self.marks, 1), lambda _: 61, CONTACTS
            )
        self.timeline = Timeline(self.marks, 1, Moment(0, now + step) if ended else None)
        self.stages = {stage.name: stage for stage in self.timeline.stages}

    def in_force(self, stage, compared_until=None):
        until = self.stages.get(compared_until)
        return self.timeline.contact_marks.in_stage(self.stages[stage], until)

    def labelled(self):
        return " ".join(name for name in self.stages if self.in_force(name).labels({}))


def places(timeline):
    return " ".join(f"{stage.phase}/{stage.placement}" for stage in timeline.stages)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("start pre; start post; start post", "1/A 2/A 3/A"),
        ("start post", "2/A"),
        ("start pre; start post; start pre; start post", "1/A 2/A 2/A 3/A"),
        ("start 1A; start post 1A", "1/1A 2/1A"),
        ("start baseline; start baseline-temporal --moved", "1/A 1/B"),
        ("start sleep; start later", "1/A 2/A"),
        ("start pre; start pre --moved; start post --like pre", "1/A 1/B 2/A"),
        ("start pre; start post; start post --moved --phase 2", "1/A 2/A 2/B"),
        ("start pre 1A; start pre 1B; start 2A; start 2A; start 3a", "1/1A 1/1B 2/2A 2/2A 3/3A"),
        ("start SITUATION1A; start SITUATION2A --like SITUATION1A", "1/1A 2/1A"),
        ("start 1A; start 1A --moved", "1/1A 1/1A-2"),
        ("start pre; start post 2h; start post 15A", "1/A 2/A 3/A"),
        ("start 1A; start 1B; rename 1B again", "1/1A 1/1B"),
        ("start 1A; start 1B; rename 1B 2A", "1/1A 2/2A"),
        ("start a; start b; start c; moved b; moved c --like a; phase b 1", "1/A 1/B 2/A"),
        ("start a; start b --moved; discard b; start c", "1/A 2/B"),
        ("start a; start b; moved b; phase b 1; undo; undo", "1/A 2/A"),
    ],
)
def test_phases_and_placements_follow_names_unless_they_are_marked(text, expected):
    assert places(Script(text).timeline) == expected


@pytest.mark.parametrize(
    ("moves", "expected"),
    [
        ({"SITUATION1A": "A", "SITUATION1B": "B", "SITUATION2A": "A"}, "1/1A 1/1B 2/2A"),
        ({"SITUATION1A": "frontal", "SITUATION2A": "frontal"}, "1/frontal 2/frontal"),
        ({"pre": "A", "other": "B", "post": "A"}, "1/A 2/B 3/A"),
        ({"pre": None, "post": "A"}, "1/B 2/A"),
    ],
)
def test_a_released_situations_letter_is_no_place_but_a_senders_name_is(moves, expected):
    marks = []
    for sample, (stage, placement) in enumerate(moves.items()):
        marks.append(Mark(action="start", stage=stage, sample=sample))
        if placement:
            marks.append(Mark(action="moved", stage=stage, text=placement))
    assert places(Timeline(marks, 1)) == expected


def test_a_senders_move_stands_even_if_its_earlier_stage_is_unknown():
    marks = [Mark(action="start", stage="a"), Mark(action="start", stage="b", sample=5, like="x")]
    timeline = Timeline(marks, 1)
    assert places(timeline) == "1/A 2/B"
    assert "no stage x comes before it" in timeline.ignored[0]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("start a; start b; bad G1; start c", "a b c"),
        ("bad G1; start a; start b --moved", "a"),
        ("start a; bad G1; start b --moved; start c --like a", "a c"),
        ("start a; stop; bad G1; start b --moved", "a"),
        ("start a; start b --moved; bad G1; start c", "b c"),
        ("start a; start b; bad G1; moved b", "b"),
        ("start a; start b; start c; start d --moved; bad G1 --stage b", "b c"),
        ("start a; start b --moved; bad G1 --everywhere; start c --moved", "a b c"),
        ("start a; start b; start c --moved; bad G1 --stage b --everywhere", "b c"),
        ("start a; start b; cavity G1; start c; start d --moved", "b c"),
        ("start a; stop; cavity G1; start b --moved; start c --moved", "b"),
        ("start a; bad G1; start b --moved; bad G1; clear G1", "a"),
    ],
)
def test_a_label_stays_in_its_placement(text, expected):
    assert Script(text, ended=True).labelled() == expected


@pytest.mark.parametrize(("order", "expected"), [((0, 1), "a"), ((1, 0), "b")])
def test_at_one_sample_the_order_of_the_marks_decides(order, expected):
    bad = Mark(action="label", label="bad", contacts=["G1"], sample=10)
    pair = bad, Mark(action="start", stage="b", sample=10, moved=True)
    timeline = Timeline([Mark(action="start", stage="a"), *(pair[index] for index in order)], 1)
    marked = [
        stage.name for stage in timeline.stages if timeline.contact_marks.in_stage(stage).marks
    ]
    assert marked == [expected]


@pytest.mark.parametrize(
    ("ending", "ended", "expected"),
    [
        ("; start c", True, ["G1"]),
        ("", False, ["G1"]),
        ("", True, ["G1", "G2"]),
        (" --stage a; start c", True, ["G1", "G2"]),
    ],
)
def test_a_second_resection_leaves_the_first_comparison_alone(ending, ended, expected):
    script = Script(f"start a; stop; resected G1; start b; stop; resected G2{ending}", ended)
    assert names_with(script.in_force("a", "b").labels({}), "resected") == expected
    assert list(script.in_force("a").labels({})) == ["G1", "G2"]


def test_electrodes_belong_to_their_placement_and_unplugging_does_not_reach_back():
    script = Script("start a; stop; connected s; start b; start c --moved; layout g 1x3; start d")
    assert {name: script.in_force(name).unplugged(CONTACTS) for name in script.stages} == {
        "a": [],
        "b": ["G1", "G2", "G3", "G4", "A'1"],
        "c": ["G4"],
        "d": ["G4"],
    }


def test_anaesthesia_is_listed_by_stage_and_compared_between_stages():
    script = Script(
        "anaesthesia propofol 4 mg/kg/h; anaesthesia remifentanil 0.2; start a; start b; "
        "anaesthesia Propofol 4mg/kg/h; stop; anaesthesia remifentanil off; start c; start d; "
        "stop; anaesthesia propofol 6 --at 1:25"
    )
    doses = script.timeline.doses
    a, b, c, d = script.timeline.stages
    assert [dose.words for dose in doses_in(b, doses)] == ["propofol 4 mg/kg/h", "remifentanil 0.2"]
    assert [dose.words for dose in doses_in(d, doses)] == ["propofol 4 mg/kg/h", "propofol 6"]
    assert describe_change(a, b, doses) is None
    assert describe_change(b, c, doses).startswith(
        "The anaesthesia changed from propofol 4 mg/kg/h, remifentanil 0.2 in b to propofol 4 "
        "mg/kg/h in c."
    )
    assert describe_change(c, d, doses).startswith(
        "The anaesthesia changed during d, to propofol 6."
    )


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("start c", "Started stage c at 1:01, in phase 3 and placement B"),
        ("moved b --like a", "The grid was moved before stage b, to placement A, as in stage a"),
        ("phase b 1", "Stage b is in phase 1"),
        ("bad a'1", "Marked A'1 as bad in stage b only"),
        ("bad G1 --stage a", "Marked G1 as bad from stage a on, in stage a only"),
        ("bad G1 --everywhere", "Marked G1 as bad, in every placement"),
        ("connected g,s", "Marked only G, S as connected in stage b only"),
        ("layout G 2x2", "Laid out G as 2x2 in stage b only"),
        (
            "layout G 3x1 --stage=a",
            "Laid out G as 3x1 in stage a only. That leaves out G4, as not connected",
        ),
        ("anesthesia sevoflurane 1.5 %", "Noted sevoflurane 1.5 % from 1:01 on"),
        ("connected S; undo", "Undid: connected S"),
    ],
)
def test_a_confirmation_says_how_far_a_mark_reached(words, expected):
    assert Script(f"start a; start b --moved; {words}").said == expected


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("phase b 0", "Give a number from 1"),
        ("phase x 2", "There is no stage x"),
        ("moved a --like b", "Stage b does not come before a"),
        ("start c --like x", "There is no stage x"),
        ("layout G 0x4", "Write: layout ELECTRODE ROWSxCOLUMNS"),
        ("layout 2x2", "There are several electrodes. Name one of: G, S, A'"),
        ("connected G1", "There is no electrode G1"),
        ("anaesthesia", "Write: anaesthesia AGENT DOSE"),
        ("anaesthesia propofol 4 --at soon", "as 4:05 or 245"),
        ("anaesthesia propofol 4 --at 9:00", "has not reached that time"),
        ("bad G1 --moved", "--moved does not go with bad"),
        ("bad G1 --stag a", "no option '--stag'"),
        ("bad G1 --stage", "--stage needs a value"),
        ('note "open', "has an open quote"),
        ("", "is not a mark"),
    ],
)
def test_a_mistake_is_refused_with_its_remedy(words, cause):
    with pytest.raises(InputError, match=cause):
        Script(f"start a; start b; {words}")


@pytest.mark.parametrize(
    ("ending", "laid_out"),
    [("", []), ("; start post --moved", ["post"]), ("; start post", ["pre", "post"])],
)
def test_a_layout_between_stages_is_that_of_the_next_placement(ending, laid_out):
    script = Script(f"start pre; stop; layout G 1x2{ending}")
    assert [name for name in script.stages if script.in_force(name).layouts] == laid_out


def test_anaesthesia_that_was_not_logged_before_is_not_said_to_have_changed_from_none():
    script = Script("start pre; stop; anaesthesia propofol 4; start post")
    said = describe_change(*script.stages.values(), script.timeline.doses)
    assert "changed or was first logged after pre: post has propofol 4" in said
