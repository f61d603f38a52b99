"""An electrode that is unplugged in the middle of a recording is not burst suppression."""

import numpy as np
import pytest

from processors.conditioner import QUALITY
from processors.geometry import Geometry
from processors.pipeline import Pipeline
from processors.quality.faults import Disturbance, Fault
from tests.support import names, noise, setup

CONTACTS = [*names(8), "S1", "S2", "S3", "S4"]
GRID = slice(0, 8)
STRIP = slice(8, 12)
CHANGE = 11_000  # by then the ordinary level is established


def unused_inputs(kind):
    white = np.random.default_rng(1).standard_normal((16_000, 12))
    mains = 500 * np.sin(2 * np.pi * 50 * np.arange(16_000) / 1000)[:, None]
    return {"shorted": 2 * white, "floating": 15 * white + mains, "flat": 0 * white}[kind]


def last_quality(values):
    pipeline = Pipeline(setup(), CONTACTS, 1000.0, (50.0,), Geometry())
    pipeline.paused |= {spec.name for spec in pipeline.specs}
    *_, last = (frame for name, frame in pipeline.push(0, values).fresh if name == QUALITY)
    return last.maps["fault"], last.maps["disturbance"][0]


@pytest.mark.parametrize("kind", ["shorted", "floating", "flat"])
@pytest.mark.parametrize("strip_was_connected", [False, True])
def test_the_strip_is_clean_within_five_seconds_of_the_grid_going(kind, strip_was_connected):
    values = noise(16, 12)
    values[CHANGE:, GRID] = unused_inputs(kind)[CHANGE:, GRID]
    if not strip_was_connected:
        values[:CHANGE, STRIP] = unused_inputs(kind)[:CHANGE, STRIP]
    faults, disturbance = last_quality(values)
    assert set(faults[GRID]) == {Fault.FLAT if kind == "flat" else Fault.NOT_CONNECTED}
    assert not faults[STRIP].any()
    assert disturbance == Disturbance.NONE


@pytest.mark.parametrize("active", [[], [0, 1, 2], [7, 8, 9]])
def test_suppression_that_spares_only_a_focus_stays_suppression(active):
    values = noise(16, 12)
    silent = np.setdiff1d(np.arange(12), active)
    values[CHANGE:, silent] = unused_inputs("shorted")[CHANGE:, silent]
    faults, disturbance = last_quality(values)
    assert (disturbance, faults.any()) == (Disturbance.SUPPRESSION, False)
