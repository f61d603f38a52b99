"""A rejected HFO is gone from everything, and comes back with undo."""

from contextlib import closing

import numpy as np
import pytest

import ecogmon
from ecogmon.case.result_files import read_summary
from ecogmon.engine.case_run import CaseRun
from ecogmon.viewing.stored_pictures import StoredPictures
from ecogmon.viewing.window_access import WindowAccess
from streamer.items import Block, Mark
from tests.processors.test_hfo import RATE_HZ, inject
from tests.support import assert_same_results, header, names, pink, setup, wait_for

REJECT = Mark(action="reject", contacts=["G1"], span=(round(5 * RATE_HZ), round(5.1 * RATE_HZ)))


@pytest.fixture(scope="module")
def values():
    """A ripple with a fast ripple on it at 5 s, and another ripple at 8 s."""
    values = pink(12, 6, RATE_HZ, seed=5)
    inject(values, 5.0, 0, 130, 150)
    inject(values, 5.02, 0, 380, 150)
    inject(values, 8.0, 0, 130, 150)
    return values


def mark(case, *marks):
    with closing(CaseRun.review(case.path)) as run:
        for one in marks:
            run.mark(one)
        run.finish()


def counts_everywhere(case):
    """Return the counts of ripples, fast ripples and both, if every output agrees on them."""
    summary, pictures = read_summary(case.path), StoredPictures(case.path)
    maps = case.maps("hfo")
    counts = []
    for view in summary.views[2], summary.views[3], summary.views[1]:
        heat = pictures.heat(summary, view, 0, 12, max_bins=100)
        in_summary = summary.stages[0].hfo[view.map]["G1"].count
        assert np.nansum(maps[view.map][:, 0]) == in_summary
        assert (heat.values[:, 0] > 0).sum() == in_summary
        counts.append(in_summary)
    in_table = [event for event in case.events() if "ripple" in event["trial_type"]]
    on_traces = [event for event in pictures.events(summary, 0, 12) if event.kind.is_hfo]
    assert [event["channel"] for event in in_table].count("G1") == sum(counts[:2])
    assert [event.contact for event in on_traces].count("G1") == sum(counts[:2])
    return counts


@pytest.mark.parametrize("source", ["first pass", "second pass", "refit"])
def test_a_rejected_hfo_leaves_every_output(values, source):
    values = values.copy()
    if source == "refit":
        values[round(3 * RATE_HZ) :, 5] = 0
    settings = setup(
        preprocess__reference="average" if source == "refit" else "recorded",
        hfo__reject_distant=False,
    )
    case = ecogmon.analyze(values, sampling_rate_hz=RATE_HZ, channels=names(6), settings=settings)
    if source == "second pass":
        mark(case, Mark(action="label", label="bad", contacts=["G6"]))
    assert counts_everywhere(case) == [2, 1, 2]
    mark(case, REJECT)
    assert counts_everywhere(case) == [1, 0, 1]
    assert_same_results(case, ecogmon.analyze(case.path))
    mark(case, Mark(action="undo"))
    assert counts_everywhere(case) == [2, 1, 2]


@pytest.mark.parametrize("rejected_s", [5.055, 5.155])
def test_an_hfo_that_overlapped_a_rejected_one_counts_by_itself(rejected_s):
    values = pink(12, 6, RATE_HZ, seed=5)
    inject(values, 5.0, 0, 130, 150, cycles=26)
    for time_s in (5.04, 5.14):
        inject(values, time_s, 0, 380, 150)
    case = ecogmon.analyze(values, sampling_rate_hz=RATE_HZ, channels=names(6), settings=setup())
    assert case.summary["stages"][0]["hfo"]["any"]["G1"]["count"] == 1
    sample = round(rejected_s * RATE_HZ)
    mark(case, Mark(action="reject", contacts=["G1"], span=(sample, sample + 10)))
    assert counts_everywhere(case) == [0, 1, 1]
    assert_same_results(case, ecogmon.analyze(case.path))


def test_it_leaves_the_live_heatmap_and_the_files_of_an_ended_stage(start, values):
    engine = start()
    engine.sender.begin(header(6, RATE_HZ))
    engine.sender.send_mark(Mark(action="start", stage="pre"))
    engine.sender.send_mark(Mark(action="stop", sample=round(9 * RATE_HZ)))
    engine.sender.send_block(Block(0, values))
    engine.until(lambda status: status.summary.stages[0].files and status.time_s == 13)

    def shown_and_filed():
        status = access.poll()
        heat = access.heat(status.summary.views[1], (0, 13), 100)
        filed = np.nansum(ecogmon.open_case(engine.folder).maps("hfo")["any"][:, 0])
        return (heat.values[:, 0] > 0).sum(), filed

    with closing(WindowAccess(engine.folder)) as access:
        wait_for(lambda: shown_and_filed() == (2, 2))
        access.mark(REJECT.model_copy(update={"within": 1})).result()
        wait_for(lambda: shown_and_filed() == (1, 1), timeout_s=30)
        access.mark(Mark(action="undo")).result()
        wait_for(lambda: shown_and_filed() == (2, 2), timeout_s=30)
