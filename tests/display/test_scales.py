import math

import pytest

from display.scales import Scale
from processors.views import View

RATE = View.of_rate("fast_ripple", "Fast ripple rate", "fast_ripple")


@pytest.mark.parametrize(
    ("counts", "top"), [([], 8), ([0, 2], 8), ([20, 18], 20), ([21, math.nan], 30), ([999], 1000)]
)
def test_counts_get_a_round_scale_from_zero(counts, top):
    assert Scale.of_counts(counts) == Scale(0, top)


def test_fifteen_fast_ripples_a_minute_are_near_the_top_of_their_scale():
    assert Scale.of(RATE, [15, 0.3], counted_s=200).place(15) > 0.9


@pytest.mark.parametrize("counted_s", [1, 8, 35, 600])
def test_two_events_stay_pale_however_short_the_time(counted_s):
    rate = 2 * 60 / counted_s
    assert 0.15 < Scale.of(RATE, [rate], counted_s).place(rate) <= 0.25


def test_other_views_keep_their_scales():
    assert Scale.of(View("fragility", "Fragility", "product"), [0.2]) == Scale(0, 1)
    assert Scale.of(View("range", "Range", "range", scale=None), [40]) == Scale(0, 42)
