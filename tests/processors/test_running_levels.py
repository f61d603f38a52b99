"""The running statistics of quality control, each against sorting afresh in every step."""

import numpy as np
import pytest

from processors.frames import Layout
from processors.quality.level_history import LevelHistory
from processors.quality.measures import MainsMeter
from processors.quality.sorted_window import SortedWindow


@pytest.mark.parametrize("steps", [1, 2, 7, 15])
def test_a_window_stays_sorted_through_ties_and_missing_values(steps):
    choices = [0.0, 1.0, 1.0, 2.5, 40.0, np.inf, np.nan]
    values = np.random.default_rng(steps).choice(choices, (60, 3, 11))
    window = SortedWindow(steps, measures=3, contacts=11)
    for stop, latest in enumerate(values, start=1):
        np.testing.assert_array_equal(window.push(latest), np.sort(values[:stop][-steps:], axis=0))


def test_a_history_gives_the_quantiles_of_its_last_steps():
    levels = np.random.default_rng(0).integers(1, 9, 100).astype(float)
    history = LevelHistory(10)
    history.add(1000.0)
    history.forget()
    assert history.highest() == 0
    for stop, level in enumerate(levels, start=1):
        history.add(level)
        recent = levels[:stop][-10:]
        np.testing.assert_array_equal(history.in_order(), recent)
        assert history.quantile(0.5) == np.sort(recent)[len(recent) // 2]
        assert history.highest() == recent.max()


@pytest.mark.filterwarnings("error")
def test_infinite_samples_spoil_only_their_own_mains_level_and_raise_no_warning():
    meter = MainsMeter(Layout(("1", "2"), 2000.0), (50.0,))
    hum_uv = 30 * np.sqrt(2) * np.sin(2 * np.pi * 50 * np.arange(meter.rows) / 2000)
    mains_uv = meter.measure(np.column_stack([hum_uv + 5000, np.full(meter.rows, np.inf)]))
    assert mains_uv[0] == pytest.approx(30, rel=0.01)
    assert np.isnan(mains_uv[1])
