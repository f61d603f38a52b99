import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from processors.compare.rates import Exposure, rate_ratio
from processors.compare.study import draw_blocks, k_sample_test, mann_whitney_p, study_statistics


@given(st.integers(0, 99), st.floats(0, 1))
def test_mann_whitney_equals_scipy_with_ties(seed, shift):
    rng = np.random.default_rng(seed)
    first, second = rng.normal(shift, 1, 90).round(1), rng.normal(0, 1, 70).round(1)
    assert mann_whitney_p(first, second) == pytest.approx(stats.mannwhitneyu(first, second).pvalue)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("shift", [0, 0.3, 1])
def test_the_k_sample_test_equals_hyppo(shift, monkeypatch):
    # hyppo compiles its kernels on import, for half a minute. As plain Python they give the same.
    with monkeypatch.context() as patch:
        patch.setattr("numba.config.DISABLE_JIT", True)
        from hyppo.ksample import KSample

    rng = np.random.default_rng(0)
    first, second = rng.normal(shift, 1, (30, 10)), rng.normal(0, 1, (24, 10))
    assert k_sample_test(first, second) == pytest.approx(
        tuple(KSample("Dcorr").test(first, second))
    )


def test_blocks_are_consecutive_and_drawn_evenly_from_every_run():
    runs = [
        np.arange(start, stop, dtype=float)[:, None]
        for start, stop in ((0, 109), (200, 205), (300, 609))
    ]
    blocks = [block for seed in range(20) for block in draw_blocks(runs, seed)]
    assert all((np.diff(block[:, 0]) == 1).all() and len(block) == 10 for block in blocks)
    assert np.mean([block[0, 0] < 200 for block in blocks]) == pytest.approx(0.25, abs=0.03)


def test_block_pairs_recover_a_known_effect():
    rng = np.random.default_rng(0)
    blocks = [
        draw_blocks([rng.normal(mean, 1, (2000, 20))], seed) for seed, mean in enumerate((0.5, 0))
    ]
    found = study_statistics(*blocks)
    assert (found.d_mean, found.d_sd) == pytest.approx((0.5, 0.1), abs=0.03)
    assert found.mann_whitney_p_median < 1e-4


@pytest.mark.parametrize("counts", [(20, 5), (3, 0), (1, 40)])
def test_the_rate_ratio_interval_is_the_exact_binomial_one(counts):
    found = rate_ratio(Exposure(counts[0], 2.0), Exposure(counts[1], 4.0))
    limits = stats.binomtest(counts[1], sum(counts)).proportion_ci()
    assert found.ci == pytest.approx([p / (1 - p) / 2 for p in limits])
    assert found.ratio == pytest.approx(counts[1] / counts[0] / 2)


def test_a_ratio_to_no_events_has_no_value_and_no_upper_limit():
    found = rate_ratio(Exposure(0, 1.0), Exposure(5, 1.0))
    assert (found.ratio, found.ci[1]) == (None, None)
