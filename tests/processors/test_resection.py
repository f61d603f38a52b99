import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, stats
from sklearn.metrics import mutual_info_score

from processors.resection import chow_liu, network
from processors.resection.rating import interpretability, rate, share_of, with_random_sets
from tests.support import noise


@given(st.integers(0, 99), st.integers(1, 5))
def test_a_share_and_its_percentile_equal_scipys(seed, size):
    weights = np.random.default_rng(seed).integers(1, 9, 12) / 8
    sets = with_random_sets(np.arange(12) < size)
    rating = rate(share_of(weights)(sets))
    assert sets.shape == (3001, 12)
    assert (sets.sum(axis=1) == size).all()
    assert rating.score == pytest.approx(weights[:size].sum() / weights.sum())
    assert rating.percentile == pytest.approx(
        stats.percentileofscore(sets[1:] @ weights, weights[:size].sum(), "mean")
    )


def test_the_interpretability_ratio_compares_the_top_tenths():
    heatmap = np.random.default_rng(0).beta([4, 4, 1, 1, 1, 1], 5, (500, 6))
    inside = np.arange(6) < 2
    top = [
        values[values >= np.quantile(values, 0.9)].mean()
        for values in (heatmap[:, inside], heatmap[:, ~inside])
    ]
    assert interpretability(heatmap)(inside[None])[0] == pytest.approx(top[0] / top[1], rel=0.005)


def test_mutual_information_equals_scikit_learns():
    values = noise(2.048, 3).T
    bins = (stats.rankdata(values, axis=1) - 1) // 256
    assert network.mutual_information(values)[0, 2] == pytest.approx(
        mutual_info_score(bins[0], bins[2]) / np.log(8)
    )


def test_surrogates_keep_values_and_correlations_but_not_the_signal():
    values = (noise(2.048, 4) * (1 + 0.005 * noise(2.048, 4))).T
    (made,) = network.surrogates(values, 1, np.random.default_rng(0))
    np.testing.assert_allclose(
        np.sort(made), np.sort(values - values.mean(axis=1, keepdims=True)), atol=1e-3
    )
    for lag in (0, 5):
        before = np.corrcoef(values, np.roll(values, lag, axis=1))
        after = np.corrcoef(made, np.roll(made, lag, axis=1))
        np.testing.assert_allclose(after, before, atol=0.05)
    assert abs(np.corrcoef(made[0], values[0])[0, 1]) < 0.5


def coupled(seed):
    """Twelve Gaussian channels, mixed linearly, with some of the mixing delayed."""
    rng = np.random.default_rng(seed)
    sources = signal.lfilter([1], [1, -0.8], rng.standard_normal((2050, 12)), axis=0)
    instant = sources[2:] @ (np.eye(12) + rng.normal(0, 0.4, (12, 12)))
    delayed = sources[:-2] @ rng.normal(0, 0.2, (12, 12))
    return instant + delayed, rng


def test_linearly_coupled_gaussian_channels_give_almost_no_edges():
    assert np.mean([network.nonlinear_edges(*coupled(seed)) > 0 for seed in range(10)]) < 0.01


def test_nonlinearly_coupled_channels_do():
    windows = [coupled(seed)[0] for seed in range(3)]
    for window in windows:
        window[:, 7] = window[:, 2] ** 2 / window[:, 2].std() + 0.5 * window[:, 7]
    assert set(np.argsort(network.node_strengths(windows, lambda _: None))[-2:]) == {2, 7}


def test_a_tree_is_the_maximum_spanning_tree_and_silencing_is_the_middle_bin():
    codes = chow_liu.discretise(coupled(0)[0][:, :6], 512)
    tree = chow_liu.Tree.fit(chow_liu.pair_counts(codes, np.ones((4, 6)))[0])
    flat = codes.transpose(1, 0, 2).reshape(6, -1)
    graph = nx.from_numpy_array(
        np.array([[mutual_info_score(a, b) * (a is not b) for b in flat] for a in flat])
    )
    assert set(map(frozenset, tree.edges.T.tolist())) == set(
        map(frozenset, nx.maximum_spanning_tree(graph).edges)
    )
    silenced = np.isin(range(6), [1, 4])[None]
    edited = codes.copy()
    edited[:, [1, 4]] = 3
    np.testing.assert_allclose(
        tree.likelihood(codes, silenced), tree.likelihood(edited, silenced & False)
    )
    everything = np.indices((7,) * 6, dtype=np.uint8).reshape(6, -1).T[:, :, None]
    assert np.exp(tree.likelihood(everything, silenced & False)).sum() == pytest.approx(1)
