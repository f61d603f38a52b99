"""A map that has no values says why, wherever it is met."""

import numpy as np
import pytest

import ecogmon
from display import stage_maps
from display.report import page, sentences
from ecogmon.case.result_files import read_summary
from ecogmon.viewing.report_contents import gather_contents
from processors.baseline_features import GRAPH_MAPS, MAPS, BaselineFeatures, unavailable_maps
from processors.frames import Chunk, Layout

HIGH_GAMMA = {name for name in MAPS if name.startswith("high_gamma")}
NEEDS_600_HZ = "it needs a sampling rate of at least 600 Hz"


def analyse(out, rate_hz, contacts, flat=0):
    rng = np.random.default_rng(0)
    samples = rng.normal(0, 5, (8 * rate_hz, contacts)).cumsum(axis=0)
    samples[:, :flat] = 0
    return ecogmon.analyze(
        samples,
        sampling_rate_hz=rate_hz,
        channels=[f"A{number + 1}" for number in range(contacts)],
        settings=ecogmon.load_settings(None, {"features.enabled": True}),
        out=out,
    )


def why_empty(summary, view_name):
    (view,) = [view for view in summary.views if view.name == view_name]
    return stage_maps.stage_maps(summary, view, summary.stages[0], None)[0].why_empty


@pytest.mark.parametrize("contacts", [1, 2])
@pytest.mark.parametrize("rate_hz", [128, 179, 180, 599, 600])
def test_just_the_maps_that_are_nan_have_a_reason(rate_hz, contacts):
    layout = Layout(tuple("AB"[:contacts]), rate_hz)
    samples = np.random.default_rng(0).normal(size=(3 * rate_hz, contacts))
    chunk = Chunk(0, len(samples), samples, np.ones(contacts, bool), True)
    frame = BaselineFeatures(layout).push(chunk)[0]
    empty = {name for name, values in frame.maps.items() if np.isnan(values).all()}
    assert unavailable_maps(layout).keys() == empty


def test_high_gamma_at_400_hz_has_its_reason_everywhere(tmp_path):
    case = analyse(tmp_path / "case", rate_hz=400, contacts=4)
    reasons = dict.fromkeys(HIGH_GAMMA, NEEDS_600_HZ)
    assert {name: why for name, why in case.unavailable().items() if name in MAPS} == reasons
    assert not case.unavailable().keys() & {"fragility", "source_sink"}
    assert case.maps("features").keys() == {"channels", "time_s", "clean", *MAPS}
    summary = read_summary(case.path)
    with np.load(case.path / summary.stages[0].files["features"]) as arrays:
        assert dict(arrays["unavailable"].tolist()) == reasons
    assert why_empty(summary, "high_gamma_power") == f"Unavailable: {NEEDS_600_HZ}."
    assert not why_empty(summary, "gamma_power")
    assert any("high gamma power" in notice for notice in summary.notices)
    lines = sentences.left_out(summary, summary.stages[0])
    (line,) = [line for line in lines if NEEDS_600_HZ in line]
    assert line.count("High gamma") == len(HIGH_GAMMA)
    assert line in page.render(gather_contents(case.path, summary))


def test_too_few_good_contacts_are_named_as_the_reason(tmp_path):
    case = analyse(tmp_path / "case", rate_hz=600, contacts=4, flat=3)
    assert case.unavailable().keys() >= {"fragility", "source_sink", *GRAPH_MAPS}
    assert "delta_power" not in case.unavailable()
    assert np.isnan(case.maps("fragility")["product"]).all()
    assert "4 good contacts, and the stage has 1" in why_empty(read_summary(case.path), "sink")
