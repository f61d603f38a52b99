"""Reviews of single events, and artifacts in the past: from the mark to every result."""

import csv
import json
import shutil
from collections import Counter
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ecogmon
from display.findings_wording import review_state
from ecogmon import InputError
from ecogmon.case.event_reviews import ReviewedEvent, ReviewMark, apply_marks
from ecogmon.case.export import export_case
from ecogmon.case.folder import CaseFolder
from ecogmon.case.frame_index import read_stage_passes
from ecogmon.case.result_files import read_summary
from ecogmon.case.writer import is_being_written
from ecogmon.engine.case_run import CaseRun
from ecogmon.viewing import stale_report
from ecogmon.viewing.stored_pictures import StoredPictures
from ecogmon.viewing.window_access import WindowAccess
from processors.frames import Event
from streamer.items import Block, Mark
from streamer.simulator import waveforms
from tests.processors.test_hfo import RATE_HZ, inject
from tests.support import assert_same_results, header, names, pink, setup, wait_for

SECONDS = 12
KINDS = ("spike", "ripple", "fast_ripple")
ONLY_EVENTS = {"source_sink__enabled": False}


@pytest.fixture(scope="module")
def values():
    """Simulated: G1 has ripples, one under a fast ripple; G2 spikes; all share a ripple at 7 s."""
    values = pink(SECONDS, 4, RATE_HZ, seed=5)
    for time_s in (2.0, 4.0, 5.0, 9.0):
        inject(values, time_s, 0, 130, 150)
    inject(values, 5.02, 0, 380, 150)
    for contact in range(4):
        inject(values, 7.0, contact, 140, 200)
    spike = 700 * waveforms.spike(RATE_HZ)
    for time_s in (3.0, 4.5, 6.0, 8.0, 10.0):
        values[round(time_s * RATE_HZ) :][: len(spike), 1] += spike
    return values


@pytest.fixture(scope="module")
def original(values, tmp_path_factory):
    out = tmp_path_factory.mktemp("reviews") / "case"
    return ecogmon.analyze(
        values, sampling_rate_hz=RATE_HZ, channels=names(4), settings=setup(**ONLY_EVENTS), out=out
    )


@pytest.fixture
def case(original, tmp_path):
    return ecogmon.open_case(shutil.copytree(original.path, tmp_path / "copy"))


def candidates(case):
    return StoredPictures(case.path).candidates(read_summary(case.path), 0, SECONDS)


def review(action, event):
    return Mark(action=action, kind=event.kind.name, contacts=[event.contact], span=event.span)


def first(case, kind, contact, after_s=0):
    return next(
        event
        for event in candidates(case)
        if (event.kind.name, event.contact) == (kind, contact) and event.start_s > after_s
    )


def samples(start_s, stop_s):
    return round(start_s * RATE_HZ), round(stop_s * RATE_HZ)


def counts_everywhere(case):
    """Return the counts by kind and contact, if every output and picture agrees on them."""
    (stage,) = read_summary(case.path).stages
    rates = stage.hfo | {"spike": stage.spikes}
    counts = +Counter(
        {(kind, name): rate.count for kind in rates for name, rate in (rates[kind] or {}).items()}
    )
    of_kinds = Counter({key: count for key, count in counts.items() if key[0] != "any"})
    rows = [row for row in case.events() if row["channel"] and not row["in_seizure"]]
    assert Counter((row["trial_type"], row["channel"]) for row in rows) == of_kinds
    shown = [event for event in candidates(case) if event.counts]
    assert Counter((event.kind.name, event.contact) for event in shown) == of_kinds
    if not stage.seizure_s:
        maps = case.maps("hfo") | case.maps("spikes")
        for kind in rates:
            totals = np.nansum(maps[kind], axis=0).tolist()
            assert totals == [counts[kind, name] for name in maps["channels"]]
    return counts


def plain_counts(events):
    """Count (kind, contact, start, stop), and as `any` each run of HFOs that overlap."""
    counts = Counter((kind, contact) for kind, contact, _, _ in events)
    hfos = [event for event in events if event[0] != "spike"]
    for _, contact, start, stop in hfos:
        earlier = [other for other in hfos if other[1] == contact and other[2:] < (start, stop)]
        counts["any", contact] += all(other[3] <= start for other in earlier)
    return +counts


@settings(max_examples=12)
@given(data=st.data())
def test_any_reviews_give_a_plain_recount_and_can_all_be_undone(original, tmp_path_factory, data):
    case = ecogmon.open_case(
        shutil.copytree(original.path, tmp_path_factory.mktemp("any") / "case")
    )
    counting = {(e.kind.name, e.contact, *e.span): e.counts for e in candidates(case)}
    # The first two overlap detected HFOs of the other kind, and the last two each other.
    missed = [
        ("fast_ripple", "G1", *samples(3.99, 4.03)),
        ("fast_ripple", "G1", *samples(9.04, 9.06)),
        ("spike", "G1", *samples(1.95, 2.02)),
        ("ripple", "G3", *samples(2.48, 2.56)),
        ("fast_ripple", "G3", *samples(2.52, 2.54)),
    ]
    history = [counting]
    with closing(CaseRun.review(case.path)) as run:
        for _ in range(data.draw(st.integers(1, 14))):
            action = data.draw(st.sampled_from(["reject", "add", "accept", "undo", "all"]))
            counting = dict(history[-1])
            target = data.draw(
                st.sampled_from(missed + list(counting) if action == "add" else list(counting))
            )
            kind, contact, start, stop = target
            if action == "undo":
                if len(history) > 1:
                    run.mark(Mark(action="undo"))
                    history.pop()
                continue
            if action == "all":
                run.mark(Mark(action="reject", contacts=[contact], span=(start, stop)))
                for other in counting:
                    if other[0] != "spike" and other[1] == contact:
                        counting[other] &= not (other[2] < stop and start < other[3])
            else:
                run.mark(Mark(action=action, kind=kind, contacts=[contact], span=(start, stop)))
                counting[target] = action != "reject"
            history.append(counting)
        run.finish()
        counted = [event for event, counts in history[-1].items() if counts]
        assert counts_everywhere(case) == plain_counts(counted)
        for _ in history[1:]:
            run.mark(Mark(action="undo"))
        run.finish()
    assert_same_results(case, original)


def test_a_mark_finds_its_own_event_after_a_shift_and_no_other():
    def outcomes(starts, *marks):
        stored = [ReviewedEvent(Event("spike", 0, at, at + 30), range(1)) for at in starts]
        after = apply_marks(
            stored, [ReviewMark(keeps, "spike", 0, *span) for keeps, span in marks], 1000
        )
        return [(reviewed.event.start, reviewed.outcome) for reviewed in after]

    rejection = False, (1150, 1180)
    assert outcomes([1000, 1190, 1340], rejection) == [(1000, ""), (1190, "rejected"), (1340, "")]
    assert outcomes([1000, 1300], rejection) == [(1000, ""), (1300, "")]
    assert outcomes([1000], (True, (1150, 1180))) == [(1000, ""), (1150, "added")]
    assert outcomes([], (True, (1150, 1180)), (True, (1160, 1200))) == [(1150, "added")]


def test_typed_reviews_reach_the_findings_the_tables_and_the_export(case, tmp_path):
    def state():
        return review_state(read_summary(case.path).stages[0])

    assert state() == "not reviewed"
    assert case.mark("accept ripple g1 0:02") == "Accepted the ripple on G1 at 0:02.0."
    assert case.mark("reject Fast Ripple G1 5") == "Rejected the fast ripple on G1 at 0:05.0."
    assert case.mark("accept ripple G3 --at 7") == "Restored the ripple on G3 at 0:07.0."
    assert case.mark("add spike G1 0:03.98") == "Added a spike on G1 at 0:04.0."
    assert case.mark("add ripple G1 4.01").endswith("which was there already.")
    assert state() == "2 of 9 reviewed; on other contacts 1 rejected, 1 restored, 1 added"
    stage = case.summary["stages"][0]
    (ripples,) = stage["findings"]["ripple"]
    assert (ripples["count"], ripples["reviewed"], ripples["on_spikes"]) == (4, 2, 1)
    assert stage["screened"]["counts"] == {"common to all contacts": 3}
    reviewed = {(row["trial_type"], row["review"]): row for row in case.events(reviewed=True)}
    assert reviewed["ripple", "restored"]["reason"] == "common to all contacts"
    assert reviewed["spike", "added"]["amplitude_uv"] is None
    assert ("fast_ripple", "rejected") in reviewed
    with (case.path / "findings.tsv").open() as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    assert [(row["contact"], row["reviewed"]) for row in rows] == [("G2", "0"), ("G1", "2")]

    case.mark("artefact 0:10.5-0:11 G3")
    assert case.mark("note eyes open --at 0:03") == "Noted at 0:03."
    export_case(CaseFolder(case.path), tmp_path / "bids", "01")
    (table,) = (tmp_path / "bids").rglob("*_reviews.tsv")
    assert "\trejected\t" in table.read_text()
    assert "rejected" in json.loads(table.with_suffix(".json").read_text())["review"]["Levels"]
    (marks,) = (tmp_path / "bids/sub-01").rglob("*_events.tsv")
    assert marks.read_text().splitlines()[1:] == [
        "3.0\t0.0\tnote\tn/a\teyes open",
        "10.5\t0.5\tartifact\tG3\tn/a",
    ]


def test_a_finding_that_rejections_remove_is_still_named(case):
    with closing(CaseRun.review(case.path)) as run:
        for event in candidates(case):
            if event.counts and event.kind.name != "fast_ripple":
                is_doubted = event.kind.name == "ripple" and event.start_s > 3
                run.mark(review("reject" if is_doubted else "accept", event))
        (stage,) = run.finish().stages
        assert review_state(stage) == (
            "all reviewed; on other contacts 3 rejected; removed by review: ripples G1"
        )
        assert run.mark(Mark(action="undo")) == "Undid: accept G2, the spike at 0:10.0."
    assert review_state(replace(stage, reviews={}, findings={})) == "not reviewed"


def test_what_could_not_count_is_refused_with_its_reason(case):
    with closing(CaseRun.review(case.path)) as run:
        run.mark(Mark(action="seizure", span=samples(6.5, 8.5)))
        run.mark(Mark(action="artifact", span=samples(1, 1.5)))
        run.mark(Mark(action="artifact", span=samples(2.5, 3), contacts=["G3"]))
        run.mark(Mark(action="label", label="bad", contacts=["G4"]))
        run.mark(Mark(action="trim", stage="all", span=samples(0, 11.05)))
        refusals = [
            ("add", "spike", "G3", 7.5, "in a marked seizure"),
            ("accept", "ripple", "G3", 7.02, "in a marked seizure"),
            ("add", "spike", "G3", 1.2, r"not clean \(marked as artifact"),
            ("add", "spike", "G3", 0.1, "not clean"),
            ("add", "spike", "G3", 2.7, r"left out at that time \(marked as artifact"),
            ("add", "spike", "G4", 4.0, r"left out of stage all \(marked bad"),
            ("add", "spike", "G3", 11.01, "edge of stage all"),
            ("add", "spike", "G3", 11.5, "in no stage"),
            ("add", "spike", "G3", 13.0, "not in the recording"),
            ("add", "wave", "G3", 4.0, "no kind of event"),
            ("reject", "spike", "G3", 4.0, "there is none there"),
        ]
        for action, kind, contact, at_s, reason in refusals:
            span = samples(at_s, at_s + 0.03)
            with pytest.raises(InputError, match=reason):
                run.mark(Mark(action=action, kind=kind, contacts=[contact], span=span))
        summary = run.finish()
    assert [(span.action, span.start_s, span.contacts) for span in summary.marked_spans] == [
        ("artifact", 1, []),
        ("artifact", 2.5, ["G3"]),
        ("seizure", 6.5, []),
    ]
    assert counts_everywhere(case)["spike", "G2"] == 4
    assert first(case, "spike", "G2", after_s=7).left_out == "in a marked seizure"


def test_a_spike_that_starts_just_before_its_stage_is_listed_and_reviewed_in_it(values):
    late = values[round(0.065 * RATE_HZ) : round(5 * RATE_HZ)]
    stages = {"pre": (3, None)}
    case = ecogmon.analyze(
        late,
        sampling_rate_hz=RATE_HZ,
        channels=names(4),
        stages=stages,
        settings=setup(**ONLY_EVENTS),
    )
    summary = read_summary(case.path)
    listed = StoredPictures(case.path).in_stage(summary, summary.stages[0])
    spikes = [event for event in listed if event.kind.name == "spike"]
    assert len(spikes) == summary.stages[0].spikes["G2"].count == 2
    assert spikes[0].start_s < 3
    assert case.mark("accept spike G2 2.99") == "Accepted the spike on G2 at 0:03.0."


def test_adding_needs_signal_that_has_been_searched_for_that_kind():
    settings = setup(preprocess__reference="bipolar", **ONLY_EVENTS)
    with ecogmon.Engine(1000, names(4), settings=settings) as engine:
        engine.push(pink(5, 4, 1000, seed=1))
        engine.push(pink(3, 4, 1000, seed=2), first_sample=6000)
        for words, reason in [
            ("add fast_ripple G1-G2 2", "needs a sampling rate of at least"),
            ("add spike G1-G2 5.5", "no signal at that time"),
            ("add spike G1-G2 8.9", "still being analysed"),
            ("add spike G2 2", "Name one of: G1-G2"),
            ("add spike G1-G2 2,5", "The time is '2,5'"),
            ("artifact 2:3", "Write: artifact FROM-TO"),
            ("artifact 3-2", "does not end after it starts"),
        ]:
            with pytest.raises(InputError, match=reason):
                engine.mark(words)
        engine.mark("add spike G1-G2 2")
        assert engine.summary["stages"][0]["reviews"]["spike"]["G1-G2"]["added"] == 1


def test_an_artifact_in_the_past_takes_its_time_out_until_it_is_undone(case, original):
    before = original.summary["stages"][0]
    assert case.mark("artifact 3.5-5.5") == (
        "Marked an artifact on all contacts from 0:03.5 to 0:05.5."
    )
    case.mark("artifact 9.5-10.5 G2")
    stage = case.summary["stages"][0]
    assert stage["clean_s"] == before["clean_s"] - 2
    assert stage["disturbed_s"]["marked as artifact"] == 2
    assert "marked as artifact" in stage["partly_excluded"]["G2"]
    minutes = stage["spikes"]["G1"]["clean_min"] - stage["spikes"]["G2"]["clean_min"]
    assert minutes == pytest.approx(1 / 60)
    assert counts_everywhere(case) == {("ripple", "G1"): 2, ("any", "G1"): 2, ("spike", "G2"): 3}
    fragility = case.maps("fragility")
    assert not fragility["clean"][(fragility["time_s"] > 9.4) & (fragility["time_s"] < 10.5)].any()
    case.mark("undo")
    assert case.mark("undo") == "Undid: artifact from 0:03.5 to 0:05.5."
    assert_same_results(case, original)


@pytest.mark.parametrize("source", ["second pass", "refit"])
def test_reviews_given_while_recording_give_what_a_later_analysis_does(values, source):
    values = np.column_stack([values, pink(SECONDS, 1, RATE_HZ, seed=9)])
    if source == "refit":
        values[round(4.2 * RATE_HZ) :, 4] = 0
    reference = "average" if source == "refit" else "recorded"
    settings = setup(preprocess__reference=reference, hfo__reject_distant=False, **ONLY_EVENTS)
    marks = {
        5: ["reject ripple G1 2", "add fast_ripple G3 3.4", "artifact 4.9-6 G4"],
        8: ["add spike G3 6.3", "artifact 7.6-9", "undo", "artifact 7.7-8"],
        11: ["accept ripple G1 9", "bad G5" if source == "second pass" else "note flat"],
    }
    with ecogmon.Engine(RATE_HZ, names(5), settings=settings) as engine:
        for second, piece in enumerate(np.split(values, SECONDS), 1):
            engine.push(piece)
            for words in marks.get(second, []):
                engine.mark(words)
                assert engine.summary
    case = engine.finish()
    counts = counts_everywhere(case)
    (stage_pass,) = read_stage_passes(case.path)
    assert bool(stage_pass.refits) == (source == "refit")
    assert (counts["fast_ripple", "G3"], counts["spike", "G3"]) == (1, 1)
    assert first(case, "ripple", "G1").review == "rejected"
    assert_same_results(case, ecogmon.analyze(case.path))


def test_a_live_case_follows_reviews_in_its_findings_and_its_heatmap(start, values):
    engine = start(**ONLY_EVENTS)
    engine.sender.begin(header(4, RATE_HZ))
    engine.sender.send_block(Block(0, values))
    engine.until(lambda status: status.time_s == SECONDS + 1)

    def spikes_on_g3():
        summary = access.poll().summary
        view = next(view for view in summary.views if view.name == "spikes")
        heat = access.heat(view, (1, 13), 100)
        rates = summary.stages[1].spikes
        return rates and (rates["G3"].count, (heat.values[:, heat.contacts.index("G3")] > 0).sum())

    with closing(WindowAccess(engine.folder)) as access:
        wait_for(lambda: access.poll() and spikes_on_g3() == (0, 0))
        added = Mark(action="add", kind="spike", contacts=["G3"], span=samples(4, 4.07), within=1)
        assert access.mark(added).result() == "Added a spike on G3 at 0:05.0."
        wait_for(lambda: spikes_on_g3() == (1, 1))
        access.mark(Mark(action="artifact", span=samples(3, 5), within=1))
        wait_for(lambda: spikes_on_g3() == (0, 0))


def test_a_window_and_a_command_take_turns_and_lose_no_mark(case, monkeypatch):
    report = case.path / "report.html"
    monkeypatch.setattr(stale_report, "refresh_report", lambda _: report.write_text("New"))
    spikes = [event for event in candidates(case) if event.kind.name == "spike"]
    with closing(WindowAccess(case.path)) as access:
        answers = [access.mark(review("accept", event)) for event in spikes[:3]]
        refused = access.mark(Mark(action="stop"))
        case.mark("reject ripple G1 2")
        assert all(answer.result().startswith("Accepted the spike") for answer in answers)
        assert "has ended" in str(refused.exception())

        report.write_text("Old")
        access.mark(review("reject", spikes[3])).result()
        assert "being brought up to date" in report.read_text()
        assert not is_being_written(case.path)
        (stage,) = access.poll().summary.stages
        assert (stage.reviews["spike"]["G2"].accepted, stage.spikes["G2"].count) == (3, 4)
        assert stage.reviews["ripple"]["G1"].rejected == 1
        access.mark(review("reject", spikes[4]))
    assert counts_everywhere(case)["spike", "G2"] == 3
    assert report.read_text() == "New"
