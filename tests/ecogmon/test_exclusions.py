"""When an exclusion was given changes no result. The settings are the independent reference."""

from contextlib import closing

import numpy as np
import pytest

import ecogmon
from ecogmon.case.result_files import read_summary
from ecogmon.engine import pass_plan, second_pass_job
from ecogmon.engine.case_run import CaseRun
from ecogmon.viewing.stored_pictures import StoredPictures
from ecogmon.viewing.window_access import WindowAccess
from ecogmon.whatif.question import Question
from ecogmon.whatif.stage_signal import StageSignal
from streamer.items import Block, Mark
from tests.processors.test_hfo import RATE_HZ, inject
from tests.support import assert_same_results, header, names, pink, setup

SECONDS = 30
BAD = Mark(action="label", label="bad", contacts=["G8"])
SHORT = {"compare__min_clean_s": 5, "preprocess__line_hz": "auto"}


def samples(seconds):
    return round(seconds * RATE_HZ)


@pytest.fixture(scope="module")
def values():
    """A strip whose last contact reaches the others in every way that one can."""
    values = pink(SECONDS, 8, RATE_HZ, seed=1)
    for time_s in np.arange(2.3, SECONDS - 1, 1.5):
        inject(values, time_s, 0, 140, 200)
        inject(values, time_s, 7, 140, 200)  # it vetoes the HFOs of the first contact
    values[:, 7] += 80 * np.sin(2 * np.pi * 60 * np.arange(len(values)) / RATE_HZ)  # sets the mains
    values[samples(6) : samples(7), 7] = 0  # its failing takes time from all contacts
    values[samples(22) :, 7] = values[samples(22) :, 6]  # and it is bridged to a good one
    return values


def run_case(folder, values, marks_by_second=(), **settings):
    """Feed a case a second at a time, saving as a live one does, and mark it on the way."""
    marks_by_second = [
        (0, Mark(action="start", stage="pre")),
        (14, Mark(action="stop")),
        (16, Mark(action="start", stage="post")),
        *marks_by_second,
    ]
    with closing(CaseRun.create(folder, header(8, RATE_HZ), setup(**SHORT | settings))) as run:
        for second in range(SECONDS):
            for mark in (mark for due, mark in marks_by_second if due == second):
                run.take(mark) if mark.action == "artifact" else run.mark(mark)
            run.take(Block(samples(second), values[samples(second) : samples(second + 1)]))
            run.analysis.save()
        run.finish()
    return ecogmon.open_case(folder)


def mark_afterwards(case, mark):
    with closing(CaseRun.review(case.path)) as run:
        run.mark(mark)
        return run.finish()


def assert_same_numbers(first, second):
    """All but the words for why a contact is left out."""

    def numbers(case):
        return [
            {
                key: value
                for key, value in stage.items()
                if key not in ("excluded", "labels", "connected")
            }
            for stage in case.summary["stages"]
        ]

    assert numbers(first) == numbers(second)
    assert first.summary["comparisons"] == second.summary["comparisons"]
    assert first.summary["notices"] == second.summary["notices"]
    assert len({str(case.summary["recordings"][0]["mains_hz"]) for case in (first, second)}) == 1
    for stage in first.summary["stages"]:
        assert first.events(stage["name"]) == second.events(stage["name"])
        for marker in set(stage["files"]) - {"events"}:
            np.testing.assert_equal(
                first.maps(marker, stage["name"]), second.maps(marker, stage["name"])
            )


def hfos(case):
    return sum(stage["hfo"]["any"]["G1"]["count"] for stage in case.summary["stages"])


@pytest.mark.parametrize("reference", ["recorded", "average", "bipolar"])
def test_bad_at_any_time_gives_what_the_settings_give(tmp_path, values, reference):
    montage = {"preprocess__reference": reference}
    expected = run_case(tmp_path / "settings", values, channels__exclude="G8", **montage)
    for second in (0, 10, 25):
        assert_same_numbers(
            run_case(tmp_path / f"{second}", values, [(second, BAD)], **montage), expected
        )

    afterwards = run_case(tmp_path / "afterwards", values, **montage)
    unmarked = afterwards.summary
    assert unmarked["stages"][0]["clean_s"] < expected.summary["stages"][0]["clean_s"]
    mark_afterwards(afterwards, BAD)
    assert_same_numbers(afterwards, expected)
    assert_same_results(afterwards, ecogmon.analyze(afterwards.path))
    mark_afterwards(afterwards, Mark(action="undo"))
    assert afterwards.summary == unmarked
    assert not list(afterwards.path.glob("frames/*pass-*"))


def test_a_bad_contact_no_longer_vetoes_hfos_in_the_results_or_in_the_window(tmp_path, values):
    case = run_case(tmp_path / "case", values)
    vetoed = hfos(case)
    summary = mark_afterwards(case, BAD)
    assert hfos(case) - vetoed >= 10
    assert summary.stages[1].excluded == {"G8": "marked bad"}

    pictures = StoredPictures(case.path)
    in_stages = [
        event
        for event in pictures.events(summary, 0, SECONDS)
        if event.kind.is_hfo and event.contact == "G1" and not 14 <= event.start_s < 16
    ]
    assert len(in_stages) == hfos(case)
    assert np.abs(pictures.detail(summary, in_stages[0]).filtered_uv).max() > 150
    heat = pictures.heat(summary, summary.views[1], 0, 14, max_bins=100)
    assert (heat.values[:, heat.contacts.index("G1")] > 0).sum() == summary.stages[0].hfo["any"][
        "G1"
    ].count
    assert heat.excluded[:, heat.contacts.index("G8")].all()


def test_a_mark_that_is_taken_back_leaves_no_trace(tmp_path, values):
    expected = run_case(tmp_path / "unmarked", values)
    taken_back = run_case(tmp_path / "undone", values, [(3, BAD), (10, Mark(action="undo"))])
    assert_same_results(taken_back, expected)


def test_a_mark_during_a_long_warm_up_leaves_no_trace_on_a_stage_before_it(tmp_path, values):
    settings = {"hfo__warm_up_s": 10, "preprocess__reference": "average"}
    trim = (15, Mark(action="trim", stage="pre", span=(0, samples(5))))
    expected = run_case(tmp_path / "unmarked", values, [trim], **settings)
    marks = [trim, (8, BAD), (9, Mark(action="undo"))]
    assert_same_results(run_case(tmp_path / "undone", values, marks, **settings), expected)


def test_the_window_loses_no_frame_where_one_pass_meets_another(values):
    arguments = {"sampling_rate_hz": RATE_HZ, "channels": names(8), "stages": {"a": (3.83, 9.83)}}
    case = ecogmon.analyze(values, settings=setup(hfo__reject_distant=False), **arguments)
    pictures = StoredPictures(case.path)

    def on_first_contact(summary):
        events = pictures.events(summary, 2, 12)
        heat = pictures.heat(summary, summary.views[0], 2, 12, max_bins=100)
        has_a_window = np.isfinite(heat.values[:, 0]) | heat.excluded[:, 0]
        return sum(
            event.kind.is_hfo and event.contact == "G1" for event in events
        ), has_a_window.all()

    hfos_before, _ = on_first_contact(read_summary(case.path))
    summary = mark_afterwards(case, Mark(action="label", label="bad", contacts=["G4"]))
    assert on_first_contact(summary) == (hfos_before, True)


def test_what_if_reads_a_seizure_beyond_its_stage_without_the_bad_contact(values):
    arguments = {"sampling_rate_hz": RATE_HZ, "channels": names(8), "stages": {"a": (8, 9)}}
    case = ecogmon.analyze(values, settings=setup(), **arguments)
    mark_afterwards(case, BAD)
    mark_afterwards(case, Mark(action="seizure", span=(samples(8.5), samples(28))))
    whole = (samples(1), samples(28))
    assert StageSignal(Question.ask(case.path, ["G1"])).clean_runs(*whole) == [whole]


def test_good_at_any_time_gives_what_the_settings_give(tmp_path, values):
    good = Mark(action="label", label="good", contacts=["G7"])
    expected = run_case(tmp_path / "settings", values, quality__keep="G7")
    assert_same_numbers(run_case(tmp_path / "marked", values, [(25, good)]), expected)


def test_a_cavity_gives_the_same_whenever_it_is_given(tmp_path, values, monkeypatch):
    monkeypatch.setattr(pass_plan, "_LEAD_IN_S", 5.0)
    cavity = Mark(action="label", label="cavity", contacts=["G8"])
    afterwards = run_case(tmp_path / "afterwards", values)
    baseline = afterwards.summary["stages"][0]
    mark_afterwards(afterwards, cavity)
    assert afterwards.summary["stages"][0] == baseline
    assert afterwards.summary["stages"][1]["hfo"]["any"]["G1"]["count"] >= 8
    for second in (14, 15, 24):
        assert_same_results(
            run_case(tmp_path / f"{second}", values, [(second, cavity)]), afterwards
        )


def test_an_artifact_that_is_marked_late_is_left_out_like_one_marked_in_time(tmp_path, values):
    artifact = Mark(action="artifact", sample=samples(18), length=samples(2))
    in_time = run_case(tmp_path / "in-time", values, [(0, artifact)])
    late = run_case(tmp_path / "late", values, [(26, artifact)])
    assert late.summary["stages"][1]["disturbed_s"]["marked as artifact"] == 2
    assert_same_results(late, in_time)
    mark_afterwards(late, Mark(action="note", text="Reopened"))
    assert_same_results(late, in_time)


def test_a_stage_does_not_inherit_a_pass_that_missed_its_own_late_artifact(tmp_path, values):
    in_post = Mark(action="artifact", sample=samples(18), length=samples(2))
    in_pre = Mark(action="artifact", sample=samples(3), length=samples(2))
    in_time = run_case(tmp_path / "in-time", values, [(0, in_pre), (0, in_post)])
    with closing(CaseRun.create(tmp_path / "late", header(8, RATE_HZ), setup(**SHORT))) as run:
        run.take(Mark(action="start", stage="pre"))
        run.take(Mark(action="stop", sample=samples(14)))
        run.take(Mark(action="start", stage="post", sample=samples(16)))
        run.take(Block(0, values))
        for artifact in (in_post, in_pre):
            run.take(artifact)
            run.analysis.summary(wait=True)
        run.finish()
    assert_same_results(ecogmon.open_case(tmp_path / "late"), in_time)


def test_a_live_stage_reads_a_short_pass_until_the_whole_one_has_caught_up(
    tmp_path, values, monkeypatch
):
    monkeypatch.setattr(pass_plan, "_LEAD_IN_S", 5.0)
    monkeypatch.setattr(second_pass_job, "_BLOCKS_PER_BATCH", 2)
    with closing(CaseRun.create(tmp_path, header(8, RATE_HZ), setup(**SHORT))) as run:
        run.take(Mark(action="start", stage="late", sample=samples(22)))
        run.take(Block(0, values))
        run.mark(BAD)
        starts = []
        while starts[-1:] != [0]:
            (stage,) = run.analysis.save().stages
            (analysis,) = run.analysis._results.stages
            assert stage.refitting == (analysis.pass_job is None)
            starts.append(analysis.pass_job and analysis.pass_job.key.start)
    assert list(dict.fromkeys(starts)) == [None, samples(17), 0]


def test_a_later_mark_reuses_the_second_pass(tmp_path, values, monkeypatch):
    case = run_case(tmp_path / "case", values, [(10, BAD)])
    before = case.summary["comparisons"]
    monkeypatch.setattr(second_pass_job.SecondPassJob, "_analyse", lambda *_: 1 / 0)
    mark_afterwards(case, Mark(action="note", text="Reopened"))
    assert case.summary["comparisons"] == before

    failed = mark_afterwards(case, Mark(action="label", label="bad", contacts=["G2"]))
    assert failed.stages[0].refitting
    assert "A refit failed" in failed.comparisons[0].reasons[0]
    assert "Stage pre could not be analysed again" in " ".join(failed.notices)


def test_a_pass_that_fails_live_is_tried_again_at_the_end(tmp_path, values, monkeypatch):
    with closing(CaseRun.create(tmp_path, header(8, RATE_HZ), setup(**SHORT))) as run:
        run.take(Block(0, values))
        run.mark(BAD)
        with monkeypatch.context() as patch:
            patch.setattr(second_pass_job.SecondPassJob, "_analyse", lambda *_: 1 / 0)
            assert "division by zero" in " ".join(run.analysis.summary(wait=True).notices)
        summary = run.finish()
    assert not summary.stages[0].refitting
    assert "division by zero" not in " ".join(summary.notices)


def test_closing_the_window_during_a_mark_still_rewrites_the_report(tmp_path, values):
    case = run_case(tmp_path / "case", values)
    (case.path / "report.html").write_text("stale")
    with closing(WindowAccess(case.path)) as access:
        access.mark(BAD)
    assert "marked bad" in (case.path / "report.html").read_text("utf-8")


def test_every_contact_can_be_marked_bad(tmp_path, values):
    case = run_case(tmp_path / "case", values)
    summary = mark_afterwards(case, Mark(action="label", label="bad", contacts=names(8)))
    assert (summary.stages[0].channels, len(summary.stages[0].excluded)) == ([], 8)
    assert {comparison.d for comparison in summary.comparisons} == {None}


def test_on_a_real_recording_too(cli, data):
    file = data / "mne-misc/sample_ecog.edf"
    stages = "--stage", "a=0:10", "--stage", "b=10:", "--set", "markers.seizure=[]"
    cli("analyze", file, *stages, "--out", "marked")
    bad = ",".join(ecogmon.open_case("marked").summary["stages"][1]["highest"]["hfo"][:2])
    assert cli("mark", "marked", "bad", bad).status == 0
    cli("analyze", file, *stages, "--out", "settings", "--set", f"channels.exclude={bad}")
    assert_same_numbers(ecogmon.open_case("marked"), ecogmon.open_case("settings"))
