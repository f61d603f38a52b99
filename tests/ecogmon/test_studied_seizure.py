"""Where what-if takes a seizure to begin and end. The rate is 1 Hz, so samples are seconds."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ecogmon.case.stages import OPEN
from ecogmon.case.timeline import Timeline
from ecogmon.whatif.studied_seizure import studied_seizure
from streamer.items import Mark


def by_hand(start, stop=OPEN):
    return Mark(action="seizure", span=(start, stop))


def in_file(start, length=0):
    return Mark(action="seizure", sample=start, length=length)


def studied(*marks, recorded_until=1000):
    timeline = Timeline([Mark(action="start", stage="pre", sample=0), *marks], 1)
    return studied_seizure(timeline, timeline.stages[0], 1.0, recorded_until)


def test_a_plain_mark_needs_no_caveat():
    seizure = studied(by_hand(38, 69))
    assert (seizure.earliest, seizure.start, seizure.stop, seizure.caveats) == (0, 38, 69, ())


@pytest.mark.parametrize("mark", [by_hand, in_file])
def test_an_earlier_seizure_with_no_end_is_no_run_up(mark):
    seizure = studied(mark(38), mark(107))
    assert (seizure.earliest, seizure.start) == (98, 107)
    assert "An earlier seizure has no marked end" in seizure.caveats[1]


def test_a_files_later_onset_is_not_merged_with_one_that_has_no_end():
    seizure = studied(in_file(5), in_file(38, length=30))
    assert (seizure.start, seizure.stop) == (38, 68)
    assert "another mark has it at 5.0 s" in seizure.caveats[0]


def test_an_onset_can_be_corrected_back():
    seizure = studied(by_hand(38, 69), by_hand(52, 69), by_hand(38))
    assert (seizure.start, seizure.stop, seizure.caveats) == (38, 69, ())


@pytest.mark.parametrize("earlier", [by_hand(38, 69), by_hand(38), in_file(38)])
def test_a_persons_later_mark_corrects_the_onset_and_the_other_is_named(earlier):
    seizure = studied(earlier, by_hand(52, 69))
    assert seizure.start == 52
    (caveat,) = seizure.caveats
    assert "at 52.0 s, though another mark has it at 38.0 s" in caveat
    assert not studied(by_hand(52, 69), by_hand(38, 69)).caveats


def test_an_onset_that_is_marked_again_keeps_the_end_that_was_marked():
    seizure = studied(by_hand(40, 69), by_hand(38))
    assert (seizure.start, seizure.stop, seizure.caveats) == (38, 69, ())


def test_a_share_is_of_the_whole_seizure_but_reaches_into_no_other_stage():
    seizure = studied(by_hand(40, 80), Mark(action="start", stage="post", sample=44))
    assert (seizure.stop_of_first(0.05), seizure.stop_of_first(0.5)) == (42, 44)
    assert seizure.caveats == ("After 4.0 s of the seizure, another stage begins",)


def test_the_end_of_a_recording_is_not_the_end_of_its_seizure():
    seizure = studied(in_file(10), recorded_until=20)
    assert (seizure.stop_of_first(0.05), seizure.stop_of_first(0.5)) == (13, 20)
    assert seizure.caveats[1] == "After 10.0 s of the seizure, no more has been recorded"


@given(st.lists(st.tuples(st.integers(0, 300), st.integers(0, 80), st.booleans()), min_size=1))
def test_a_run_up_holds_no_marked_seizure_without_saying_so(spans):
    seizure = studied(
        *(
            in_file(start, length)
            if is_files
            else by_hand(start, start + length if length else OPEN)
            for start, length, is_files in spans
        )
    )
    assert seizure.earliest <= seizure.start < seizure.stop <= seizure.latest
    has_end = {start for start, length, _ in spans if length}
    holds_seizure = any(
        start < seizure.start and seizure.earliest < start + (length or 60)
        for start, length, _ in spans
        if length or start not in has_end
    )
    assert holds_seizure == any("another mark" in caveat for caveat in seizure.caveats)
