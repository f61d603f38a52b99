import threading

import numpy as np
import pytest

import ecogmon
from ecogmon.engine.refit_job import RefitJob
from streamer.items import Block, Mark
from streamer.simulator.patient import PlantedPatient
from streamer.simulator.planted import Grid
from tests.support import Reading, assert_same_results, header, names, setup, summary_of

SHORT = {"compare__min_clean_s": 10}


@pytest.fixture(scope="module")
def tissue():
    """Twenty seconds before, twenty more with nothing done, and twenty after resecting the focus."""
    patient = PlantedPatient(seed=3, rate_hz=1000, grid=Grid(4, 5))
    before, same = patient.generate(20_000), patient.generate(20_000)
    patient.resect(patient.focus)
    return before, same, patient.generate(20_000), list(patient.focus)


def analyse(pre, post, out=None, **settings):
    stages, values = {"pre": (0, 20), "post": (20, None)}, np.vstack([pre, post])
    return ecogmon.analyze(
        values,
        sampling_rate_hz=1000,
        channels=names(pre.shape[1]),
        stages=stages,
        settings=setup(**SHORT | settings),
        out=out,
    )


def fragility(case):
    return case.summary["comparisons"][0]


def scaled(values, contacts, gain):
    return values * np.where(np.isin(range(values.shape[1]), contacts), gain, 1)


def test_a_resection_is_called_in_either_order(tissue):
    before, _, after, focus = tissue
    found = fragility(analyse(before, scaled(after, focus, 0)))
    assert (found["verdict"], found["matched"]["ci"][0] > 0) == ("decreased", True)
    assert len(found["change"]) == 16
    assert found["study"]["d_mean"] == pytest.approx(found["d"], abs=0.1)
    assert fragility(analyse(after, before))["verdict"] == "increased"


def test_unplugging_the_focus_is_not_a_resection(tissue):
    before, same, _, focus = tissue
    found = fragility(analyse(before, scaled(same, focus, 0)))
    assert found["d"] > 0.3
    assert found["verdict"] == "no clear change"
    assert "which contacts are recorded" in found["reasons"][0]


@pytest.mark.parametrize("reference", ["recorded", "average"])
def test_matched_is_the_oracles_refit_on_the_shared_contacts(oracle, tissue, reference):
    before, _, after, focus = tissue
    case = analyse(before, scaled(after, focus, 0), preprocess__reference=reference)
    filtered = oracle.preprocess(np.delete(np.vstack([before, after]), focus, axis=1).T, 1000, 50)
    product = oracle.fragility(filtered - filtered.mean(axis=0) * (reference == "average"), 1000)[
        "product"
    ]
    pre, post = (
        product[np.round(maps["time_s"][maps["clean"]] * 8).astype(int)].ravel()
        for maps in (case.maps(stage="pre"), case.maps(stage="post"))
    )
    pooled = np.sqrt((pre.var() * pre.size + post.var() * post.size) / (pre.size + post.size - 2))
    assert fragility(case)["matched"]["d"] == pytest.approx(
        (pre.mean() - post.mean()) / pooled, abs=1e-5
    )


def test_one_weak_contact_that_quality_control_misses_gets_no_direction(tissue):
    before, same, _, _ = tissue
    found = fragility(analyse(before, scaled(same, [19], 0.04), quality__enabled=False))
    assert found["d"] < -1
    assert found["verdict"] == "no clear change"
    assert "G20" in found["reasons"][0]


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda x: x + np.random.default_rng(0).normal(0, 15, x.shape), "noise floor"),
        (lambda x: x * np.where(np.arange(len(x)) % 5000 > 3000, 0.05, 1)[:, None], "suppression"),
        (lambda x: scaled(x, range(3, 20), 0), "Fewer than 4"),
    ],
)
def test_changed_conditions_are_not_comparable(tissue, spoil, cause):
    found = fragility(analyse(tissue[0], spoil(tissue[2])))
    assert found["verdict"] == "not comparable"
    assert cause in found["reasons"][0]


def test_deeper_sleep_is_not_taken_for_a_change_of_fragility(data):
    light, deep = (
        Reading(data / f"mni-atlas/p081_{state}.edf").microvolts for state in ("n2", "n3")
    )
    stages = {"pre": (0, len(light) / 200), "post": (len(light) / 200, None)}
    case = ecogmon.analyze(np.vstack([light, deep]), sampling_rate_hz=200, stages=stages)
    found = fragility(case)
    assert found["ci"][1] < -found["noise_band"]
    assert found["verdict"] == "no clear change"
    assert "Slow waves grew on nearly all contacts" in found["reasons"][0]


def test_a_change_of_gain_alone_is_no_obstacle(tissue):
    assert fragility(analyse(tissue[0], 2 * tissue[2]))["verdict"] == "decreased"


def test_the_halves_of_a_real_recording_get_no_direction(data):
    stages, settings = (
        {"first": (0, 10), "second": (10, 20)},
        ecogmon.load_settings(None, {"compare.min_clean_s": 8}),
    )
    case = ecogmon.analyze(data / "mne-misc/sample_seeg.edf", stages=stages, settings=settings)
    assert [each["verdict"] for each in case.summary["comparisons"][:2]] == ["no clear change"] * 2


def test_live_results_flow_while_a_refit_is_stuck_and_no_direction_is_called_until_it_ends(
    start, tissue, monkeypatch
):
    before, _, after, focus = tissue
    go, run = threading.Event(), RefitJob._refit
    monkeypatch.setattr(RefitJob, "_refit", lambda *arguments: go.wait(60) and run(*arguments))
    engine = start(source__buffer_s=60, **SHORT)
    engine.sender.begin(header(20))
    engine.sender.send_mark(Mark(action="start", stage="pre"))
    engine.sender.send_mark(Mark(action="start", stage="post", sample=20_000))
    engine.sender.send_block(Block(0, np.vstack([before, scaled(after, focus, 0)])))
    stuck = engine.until(lambda status: status.summary.stages[1].clean_s > 18).summary.comparisons[
        0
    ]
    go.set()
    assert stuck.d > 0.3
    assert (stuck.matched, stuck.verdict) == (None, "not enough data")
    engine.until(lambda status: status.summary.comparisons[0].verdict == "decreased")
    live = engine.end()
    assert_same_results(live, ecogmon.analyze(live.path))


def test_marking_a_contact_bad_afterwards_refits_and_undo_restores(cli, tissue):
    before, same, _, _ = tissue
    original = analyse(before, scaled(same, [19], 0.5), out="case")
    first = original.summary
    assert "Marked G20 as bad" in cli("mark", "case", "bad", "g20").out
    without = analyse(before[:, :19], same[:, :19])
    assert original.summary["stages"][0]["excluded"] == {"G20": "marked bad"}
    assert fragility(original)["d"] == pytest.approx(fragility(without)["d"], abs=1e-5)
    np.testing.assert_allclose(
        original.maps(stage="post")["product"], without.maps(stage="post")["product"], atol=1e-4
    )
    assert_same_results(original, ecogmon.analyze("case"))
    cli("mark", "case", "undo")
    assert original.summary == first


def test_a_contact_marked_bad_live_leaves_the_map_at_once_and_good_overrules_quality(cli, start):
    engine = start()
    cli("mark", engine.folder, "bad", "G2")
    assert engine.send(1, 2).excluded_now == {"G2": "marked bad"}
    cli("mark", engine.folder, "clear", "G2")
    cli("mark", engine.folder, "good", "G1")
    engine.sender.send_block(
        Block(3000, scaled(np.random.default_rng(0).normal(0, 20, (5000, 6)), [0, 2], 0.01))
    )
    assert list(engine.until(lambda status: status.time_s == 8).excluded_now) == ["G3"]
    case = engine.end()
    assert np.isfinite(case.maps()["product"][case.maps()["clean"], :2]).all()


def test_labels_hold_for_the_whole_case_but_a_cavity_only_from_its_stage(cli, tissue):
    analyse(tissue[0], tissue[2], out="case")
    for words in (["resected", "G7,G8"], ["cavity", "G7"], ["bad", "G1", "--stage", "post"]):
        assert cli("mark", "case", *words).status == 0
    pre, post = summary_of("case")["stages"]
    assert (pre["labels"], pre["excluded"]) == ({"G7": ["resected"], "G8": ["resected"]}, {})
    assert post["excluded"] == {"G1": "marked bad", "G7": "over the resection cavity"}
    assert set(pre["highest"]["fragility"][:4]) == {"G7", "G8", "G12", "G13"}
    cli("mark", "case", "bad", "G77").assert_refused("Did you mean")


def test_stages_are_renamed_trimmed_and_discarded_afterwards(cli, tissue, tmp_path):
    values, common = np.vstack(tissue[:3]), {"sampling_rate_hz": 1000, "settings": setup(**SHORT)}
    case = ecogmon.analyze(
        values, stages={"a": (0, 20), "b": (20, 40), "c": (40, 60)}, out="case", **common
    )
    pairs = {(each["baseline"], each["stage"]) for each in case.summary["comparisons"]}
    assert pairs == {("a", "b"), ("a", "c"), ("b", "c")}
    cli("mark", "case", "trim", "b", "10:30").assert_refused("overlap")
    cli("mark", "case", "rename", "b", "c").assert_refused("already")
    for words in (["discard", "a"], ["rename", "b", "pre"], ["trim", "pre", "15:38"]):
        assert cli("mark", "case", *words).status == 0
    assert_same_results(
        case, ecogmon.analyze(values, stages={"pre": (15, 38), "c": (40, 60)}, **common)
    )
    assert not list(case.path.glob("stage-03*"))
    for frames in (tmp_path / "case/frames").glob("*fragility*"):
        frames.unlink()
    assert "Undid: trim" in cli("mark", "case", "undo").out
    assert_same_results(
        case, ecogmon.analyze(values, stages={"pre": (20, 40), "c": (40, 60)}, **common)
    )


def test_a_moved_grid_has_an_effect_size_but_no_direction(cli, tissue):
    case = analyse(tissue[0], tissue[2], out="case")
    in_place = fragility(case)
    assert in_place["verdict"] == "decreased"
    cli("mark", "case", "moved", "post")
    moved = fragility(case)
    assert (moved["matched"], moved["change"], moved["d"]) == (None, None, in_place["d"])
    assert "different tissue" in moved["reasons"][0]
    assert {comparison["verdict"] for comparison in case.summary["comparisons"]} == {
        "not comparable"
    }
    assert case.summary["stages"][1]["grid_moved"]
