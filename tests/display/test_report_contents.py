"""What the report says and shows, short of printing it."""

import re
from contextlib import closing
from dataclasses import replace
from html import unescape

import numpy as np
import pytest

from display.pictures import Review
from display.report import review_statement, sentences
from display.report.ecog_figure import ecog_figures
from display.report.leading_stages import before_and_after
from display.report.page import render
from display.report.paper import SMALL
from ecogmon.case.result_files import read_summary
from ecogmon.engine.case_run import CaseRun
from ecogmon.viewing.report_contents import gather_contents
from ecogmon.viewing.report_events import clearest_events, page_around
from ecogmon.viewing.stored_pictures import StoredPictures
from processors.summary import ReviewCounts, Verdict
from streamer.items import Mark
from tests.display.reported_case import case_with_ripples, with_traces


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    return case_with_ripples(tmp_path_factory.mktemp("reported") / "case").path


@pytest.fixture(scope="module")
def contents(case):
    return gather_contents(case, read_summary(case))


def sheets(contents, **changes):
    """Return the text of page 1, the ECoG, the close-ups, the detail and the appendix."""
    html = render(replace(contents, summary=replace(contents.summary, **changes)))
    _, *parts = html.split('<table class="sheet">')
    return [" ".join(unescape(re.sub("<[^>]*>", " ", part)).split()) for part in parts]


def test_page_1_has_the_counts_the_code_and_the_state_of_the_review(contents):
    front = sheets(contents, case_code="<b>A-14", started_at="2026-03-14T09:30:12+01:00")[0]
    for words in (
        "Case <b>A-14 Date 2026-03-14 09:30",
        "Remaining in post. Fast ripples: not looked for",
        "Ripples 0 80 per min Before: pre, on G; counts in 0:11 1 0 2 6 3 0",
        "G2 (6)",
        "No contact was labelled resected.",
        "No person has reviewed or rejected any event",
    ):
        assert words in front


def test_a_fall_has_no_sign_and_what_was_not_judged_has_no_d(contents):
    first, *others = contents.summary.comparisons
    fell = replace(
        first, verdict=Verdict.DECREASED, d=0.47, ci=(0.31, 0.62), matched=None, reasons=[]
    )
    pages = sheets(contents, comparisons=[fell, *others])
    assert "From pre to post: fell, d 0.47 (0.31 to 0.62)." in pages[0]
    assert not re.search(r"\+\d\.\d|decreased", " ".join(pages))
    for unjudged in (Verdict.NOT_COMPARABLE, Verdict.NOT_ENOUGH_DATA):
        *main, appendix = sheets(contents, comparisons=[replace(fell, verdict=unjudged), *others])
        assert not re.search(r"\bd \d", " ".join(main))
        assert "d 0.47 lower (0.31 to 0.62) — no verdict" in appendix


def test_the_clearest_events_are_the_accepted_and_then_the_largest(case, contents):
    (found,) = contents.clearest
    assert [round(one.event.start_s, 1) for one in found.details] == [5.2, 7.6, 6.4, 10.0]
    first, *others = StoredPictures(case).events(contents.summary, 0, 12)
    added = replace(first, review=Review.ADDED, amplitude_uv=np.nan, peak_hz=np.nan)
    (chosen,) = clearest_events(contents.summary, {"pre": [*others, added], "post": []})
    assert chosen.events[0] is added
    with_added = replace(found, details=[replace(found.details[0], event=added)])
    close_ups = sheets(replace(contents, clearest=[with_added]))[2]
    assert "Ripple, G2, added pre, at 0:04.0" in close_ups
    assert "nan" not in close_ups
    assert "the clearest, not typical" in close_ups


def test_a_rejected_event_is_stated_and_never_shown(tmp_path):
    case = case_with_ripples(tmp_path / "case").path
    summary = read_summary(case)
    largest = gather_contents(case, summary).clearest[0].details[0].event
    with closing(CaseRun.review(case)) as run:
        run.mark(Mark(action="reject", contacts=("G2",), span=largest.span))
        run.finish()
    contents = gather_contents(case, read_summary(case))
    shown = [*contents.clearest[0].details, *contents.examples[0]]
    assert largest.span not in [detail.event.span for detail in shown]
    front = sheets(contents)[0]
    assert "In pre: 1 of 6 reviewed, 1 rejected. Rejected: ripples on G2 in pre (1)" in front

    # An older version's summary lists no reviews, like the one from before the mark.
    assert "A person rejected 1 event" in sheets(gather_contents(case, summary))[0]


def test_even_the_briefest_review_names_the_findings_that_it_removed(contents):
    pre, post = contents.summary.stages
    post = replace(post, reviews={"spike": {"G5": ReviewCounts(rejected=9, was_finding=True)}})
    fullest, *_, briefest = review_statement.ever_briefer(
        replace(contents.summary, stages=[pre, post]), 0
    )
    assert "removed by review: spikes G5" in fullest
    assert "9 rejected, none restored, none added. That removed 1 finding." in briefest


def test_the_ecog_is_negative_up_and_a_huge_wave_is_drawn_whole(contents):
    sample = contents.ecog[0]
    assert sample.page.request.start_s < 5.2 < sample.page.request.stop_s
    caption = ecog_figures(contents)[0].caption
    assert "Montage as recorded; low filter 0.5 Hz, no high filter, notch 50" in caption
    uv = np.zeros((2, 100), np.float32)
    uv[0, 50] = -9000
    (figure,) = ecog_figures(replace(contents, ecog=[with_traces(sample, ["G1", "G2"], uv)]))
    uv_per_mm = float(re.search(r"(\d+) µV/mm", figure.caption)[1])
    start, moves = re.search(r'd="M\d+ (\d+)l([^"]*)"', figure.drawing.__html__()).groups()
    heights_mm = 0.02 * (
        int(start) + np.cumsum([int(n) for n in re.findall(r"-?\d+", moves)[1::2]])
    )
    assert heights_mm[0] - heights_mm.min() == pytest.approx(9000 / uv_per_mm, abs=0.03)
    assert heights_mm.min() >= 0


@pytest.mark.parametrize(
    ("time_s", "span_s", "page_s"),
    [(50.3, (0, 99), (45, 55)), (98, (0, 99), (89, 99)), (21, (20, 24), (20, 24))],
)
def test_the_ecog_page_stays_within_its_stage(time_s, span_s, page_s):
    assert page_around(time_s, span_s) == page_s


def test_placements_keep_their_own_maps_and_resected_contacts(contents):
    busy, quiet = contents.summary.stages
    stages = [
        replace(busy, name="1A", placement="A", labels={"G10": ["resected"], "G2": ["resected"]}),
        replace(quiet, name="1B", phase=1, placement="B", labels={"G2": ["resected"]}),
        replace(busy, name="2A", phase=2, placement="B"),
        replace(quiet, name="2B", phase=2, placement="C"),
    ]
    summary = replace(contents.summary, stages=stages)
    assert [stage.name for stage in before_and_after(summary)] == ["1B", "2A"]
    assert sentences.resected(summary) == "G2, G10 (as placed in 1A); G2 (as placed in 1B)."


def test_the_most_fragile_are_not_padded_with_background(contents):
    means = {"G1": 0.8, "G2": 0.7, "G3": 0.21, "G4": 0.2, "G5": 0.2, "G6": 0.1, "G7": 0.1}
    stage = contents.summary.stages[0]
    stage = replace(stage, means={"fragility": means}, highest={"fragility": list(means)[:5]})
    assert sentences.most_fragile(stage) == "G1 0.80, G2 0.70; median 0.20"


def test_a_long_name_keeps_both_its_ends():
    short = SMALL.shortened("Over the inferior temporal gyrus, position 12", 30)
    assert re.fullmatch(r"Over the \w+…\w*tion 12", short)
    assert SMALL.width_mm(short) <= 30


def test_a_small_signal_is_not_flattened_by_the_other_stage(contents):
    before, after = contents.ecog
    assert [figure.title for figure in ecog_figures(contents)] == ["Before: pre", "After: post"]
    louder = replace(before.page, low=20 * before.page.low, high=20 * before.page.high)
    loud, quiet = ecog_figures(replace(contents, ecog=[replace(before, page=louder), after]))
    sizes = [float(re.search(r"own sensitivity of (\d+)", one.title)[1]) for one in (loud, quiet)]
    assert sizes[0] > 10 * sizes[1]
