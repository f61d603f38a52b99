import gc

import mne
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ecogmon
from processors.fragility.marker import Fragility
from streamer.simulator.patient import PlantedPatient
from tests.support import assert_same_results, names, noise, setup

VALUES = PlantedPatient(seed=2).generate(12_000)[:, 6:14]
STAGES = {"pre": (0, 3), "post": (3, None)}


@pytest.fixture(scope="module")
def whole():
    case = ecogmon.analyze(VALUES, sampling_rate_hz=2000, channels=names(8), stages=STAGES)
    assert case.events("pre") or case.events("post")
    return case


def pushed(cuts):
    with ecogmon.Engine(2000, names(8)) as engine:
        for name, half in zip(STAGES, np.split(VALUES, 2), strict=True):
            engine.start_stage(name)
            for chunk in np.split(half, cuts):
                engine.push(chunk)
    return engine.finish()


def test_the_public_names():
    assert all(getattr(ecogmon, name) for name in ecogmon.__all__)
    assert not hasattr(ecogmon, "CaseRun")


def test_one_sample_at_a_time_equals_the_whole(whole):
    assert_same_results(pushed(range(6000)), whole)


@settings(max_examples=10)
@given(st.lists(st.integers(0, 6000) | st.sampled_from([0, 250, 6000]), max_size=12))
def test_any_chunking_with_empty_chunks_equals_the_whole(whole, cuts):
    assert_same_results(pushed(sorted(cuts)), whole)


def test_a_raw_gives_the_arrays_numbers_and_is_left_unchanged(whole):
    raw = mne.io.RawArray(VALUES.T / 1e6, mne.create_info(names(8), 2000), verbose="error")
    case = ecogmon.analyze(raw, stages=STAGES)
    np.testing.assert_allclose(case.maps()["product"], whole.maps()["product"], atol=1e-9)
    np.testing.assert_array_equal(raw.get_data(), VALUES.T / 1e6)


def test_d_is_the_pooled_formula_over_the_clean_values_in_the_files(whole):
    pre, post = (
        maps["product"][maps["clean"]].ravel() for maps in (whole.maps(stage=s) for s in STAGES)
    )
    pooled = np.sqrt((pre.var() * pre.size + post.var() * post.size) / (pre.size + post.size - 2))
    comparison = whole.summary["comparisons"][0]
    assert comparison["d"] == pytest.approx((pre.mean() - post.mean()) / pooled)
    assert comparison["verdict"] == "not enough data"


def test_a_gap_restarts_the_filters_and_no_window_spans_it():
    with ecogmon.Engine(1000, names(6), settings=setup()) as engine:
        engine.push(noise(2.1))
        engine.push(noise(2, seed=1), first_sample=3100)
    case, alone = (
        engine.finish(),
        ecogmon.analyze(noise(2, seed=1), sampling_rate_hz=1000, settings=setup()),
    )
    maps, stage = case.maps(), case.summary["stages"][0]
    assert (stage["samples"], stage["gaps"]) == (4100, [{"start_s": 2.1, "duration_s": 1.0}])
    np.testing.assert_array_equal(maps["product"][maps["time_s"] > 1.85], alone.maps()["product"])
    assert list(maps["clean"][maps["time_s"] > 1.85][:5]) == [False] * 4 + [True]


def test_three_contacts_give_hfos_and_say_why_there_is_no_fragility():
    case = ecogmon.analyze(noise(4, 3), sampling_rate_hz=1000)
    assert len(case.summary["stages"][0]["hfo"]["ripple"]) == 3
    with pytest.raises(ecogmon.InputError, match="at least 4 contacts"):
        case.maps("fragility")


def test_more_contacts_than_samples_in_a_window_run_on_the_ridge():
    case = ecogmon.analyze(noise(2, 70, 256.0), sampling_rate_hz=256)
    assert np.isfinite(case.maps()["product"]).all()
    assert "ridge" in " ".join(case.summary["notices"])


def test_one_markers_exception_disables_it_visibly_and_nothing_else(monkeypatch, whole):
    monkeypatch.setattr(Fragility, "_fit", lambda *_: 1 / 0)
    case = ecogmon.analyze(VALUES, sampling_rate_hz=2000, channels=names(8), stages=STAGES)
    assert "ZeroDivisionError" in " ".join(case.summary["notices"])
    assert case.summary["comparisons"][0]["verdict"] == "not comparable"
    assert case.summary["stages"][1]["hfo"] == whole.summary["stages"][1]["hfo"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"data": VALUES.T}, "transpose"),
        ({"data": VALUES.T, "channels": names(8)}, "transpose"),
        ({"data": VALUES, "sampling_rate_hz": None}, "sampling_rate_hz"),
        ({"data": VALUES, "sampling_rate_hz": 1e5}, "32768 Hz"),
        ({"data": VALUES[:, 0]}, "shape"),
        ({"data": VALUES, "stages": {"a": (0, 4), "b": (3, 5)}}, "overlap"),
    ],
)
def test_mistakes_are_explained(arguments, cause):
    with pytest.raises(ecogmon.InputError, match=cause):
        ecogmon.analyze(**{"sampling_rate_hz": 2000} | arguments)


def test_a_temporary_case_goes_with_its_last_reference():
    case = ecogmon.analyze(noise(1), sampling_rate_hz=1000)
    folder = case.path
    assert folder.exists()
    del case
    gc.collect()
    assert not folder.exists()
