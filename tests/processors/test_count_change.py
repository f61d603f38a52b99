"""The test behind a rate's verdict, on counts alone."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from processors.compare.count_change import BIN_S, StageCounts, fallen_contacts

FLOOR_PER_MIN = 5.0
BINS_PER_MIN = 60 / BIN_S


def draw(rng, per_min, minutes=3.5, burst=1):
    """Counts in bins. A burst has so many events on average, and may straddle two bins."""
    bins = round(minutes * BINS_PER_MIN)
    starts = rng.poisson(np.divide(per_min, BINS_PER_MIN * burst), (bins, len(per_min)))
    if burst == 1:
        return starts
    events = rng.poisson(starts * burst)
    late = rng.binomial(events, rng.random(events.shape))
    return events - late + np.roll(late, 1, axis=0)


def fallen(before, after):
    stages = [
        StageCounts(binned.astype(float), np.full(binned.shape[1], len(binned) / BINS_PER_MIN))
        for binned in (before, after)
    ]
    return fallen_contacts(*stages, FLOOR_PER_MIN).tolist()


def has_direction(before, after):
    return bool(fallen(before, after) or fallen(after, before))


@pytest.mark.parametrize("contacts", [2, 6, 128, 1024])
def test_a_small_focus_that_vanishes_is_found_however_many_quiet_contacts_there_are(contacts):
    rng = np.random.default_rng(0)
    quiet = np.full(contacts, 0.3)
    with_focus = quiet + 6 * (np.arange(contacts) < 2)
    found = [fallen(draw(rng, with_focus), draw(rng, quiet)) for _ in range(40)]
    assert np.mean([bool(named) for named in found]) >= 0.9
    assert {contact for named in found for contact in named} == {0, 1}


@pytest.mark.parametrize("burst", [1, 5, 12])
def test_an_unchanged_focus_gets_no_direction_in_bursts_or_not_while_it_is_watched(burst):
    rng = np.random.default_rng(burst)
    rates = np.array([15.0, 15.0, 10.0, 3.0, 1.0, 1.0])
    ever_called = []
    for _ in range(60):
        before, after = draw(rng, rates, burst=burst), draw(rng, rates, 5, burst)
        ever_called.append(any(has_direction(before, after[:bins]) for bins in range(15, 150, 9)))
    assert np.mean(ever_called) <= 0.05


def test_one_discharge_on_many_contacts_counts_once():
    before = np.zeros((30, 20), int)
    before[[3, 11, 19, 27]] = 1
    assert not fallen(before, 0 * before)
    apart = np.stack([np.roll(before[:, 0], contact) for contact in range(20)], axis=1)
    assert fallen(apart, 0 * before)


def test_one_long_burst_is_no_evidence():
    before = np.zeros((105, 4), int)
    before[50:53, 0] = 12
    assert not fallen(before, 0 * before)


def test_a_drift_of_a_third_is_no_change_however_many_events_there_are():
    rng = np.random.default_rng(0)
    assert not has_direction(draw(rng, np.full(8, 150.0), 30), draw(rng, np.full(8, 100.0), 30))


@given(st.integers(0, 1000), st.integers(1, 12), st.floats(0.04, 4), st.floats(0.04, 4))
def test_named_contacts_have_at_least_halved_and_their_order_is_no_matter(
    seed, contacts, before_min, after_min
):
    minutes = (before_min, after_min)
    rng = np.random.default_rng(seed)
    before, after = (draw(rng, rng.exponential(20, contacts), length) for length in minutes)
    named = fallen(before, after)
    assert all(before[:, index].mean() >= 2 * after[:, index].mean() - 1e-9 for index in named)
    mirrored = fallen(before[:, ::-1], after[:, ::-1])
    assert sorted(contacts - 1 - index for index in mirrored) == named
