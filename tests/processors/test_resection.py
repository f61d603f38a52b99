import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, stats
from sklearn.metrics import mutual_info_score

from processors.resection import chow_liu, clustering
from processors.resection.rating import interpretability, rate, rate_with_range, share_of
from processors.resection.sets import overlapping_sets, possible_sets, with_random_sets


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


@given(st.lists(st.booleans(), min_size=2, max_size=8).filter(lambda flags: len(set(flags)) == 2))
def test_random_sets_share_no_contact_with_the_proposed_one_unless_they_must(flags):
    chosen = np.array(flags)
    size = chosen.sum()
    least = max(size - (~chosen).sum(), 0)
    random_sets = with_random_sets(chosen)[1:]
    overlapping = overlapping_sets(chosen)
    assert set(random_sets.sum(axis=1)) == set(overlapping.sum(axis=1)) == {size}
    assert set((random_sets & chosen).sum(axis=1)) == {least}
    assert set((overlapping & chosen).sum(axis=1)) == set(range(least, size))
    _, repeats = np.unique(random_sets, axis=0, return_counts=True)
    assert len(repeats) == possible_sets(chosen)
    assert np.ptp(repeats) <= 1


def test_a_range_spans_the_variants_and_scoring_nothing_gains_nothing_from_ties():
    scores = np.array([0.3, 0.0, 0.0, 0.2, 0.5])
    variants = np.array([[0.0, 0.0, 0.0, 0.0, 0.1], [0.6, 0.0, 0.0, 0.2, 0.5]])
    rating = rate_with_range(scores, variants)
    assert (rating.score, rating.score_range) == (0.3, (0.0, 0.6))
    assert (rating.percentile, rating.percentile_range) == (75, (0, 100))


def test_the_interpretability_ratio_compares_the_top_tenths():
    heatmap = np.random.default_rng(0).beta([4, 4, 1, 1, 1, 1], 5, (500, 6))
    inside = np.arange(6) < 2
    top = [
        values[values >= np.quantile(values, 0.9)].mean()
        for values in (heatmap[:, inside], heatmap[:, ~inside])
    ]
    assert interpretability(heatmap)(inside[None])[0] == pytest.approx(top[0] / top[1], rel=0.005)


def coupled(seed):
    """Twelve Gaussian channels, mixed linearly, with some of the mixing delayed."""
    rng = np.random.default_rng(seed)
    sources = signal.lfilter([1], [1, -0.8], rng.standard_normal((2050, 12)), axis=0)
    instant = sources[2:] @ (np.eye(12) + rng.normal(0, 0.4, (12, 12)))
    delayed = sources[:-2] @ rng.normal(0, 0.2, (12, 12))
    return instant + delayed, rng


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


def seizing_from(start_s):
    """Thirty seconds at 128 Hz, in which the first two of eight contacts come to oscillate."""
    values = np.random.default_rng(0).standard_normal((30 * 128, 8))
    ictal = values[round(128 * start_s) :]
    ictal[:, :2] += 8 * np.sin(np.arange(len(ictal)) / 3)[:, None]
    return values


def fitted(values, onset_s=15):
    return clustering.fit_seizure(values, 128.0, 128 * onset_s, lambda _: None)


@pytest.mark.parametrize("late_s", [0, 2])
def test_the_model_is_cut_where_the_seizure_begins_even_if_the_mark_is_early(late_s):
    model = fitted(seizing_from(15 + late_s))
    focus, elsewhere = model.score(np.array([np.arange(8) < 2, np.arange(8) > 5]))
    assert late_s < model.cut_s <= late_s + 1
    assert focus > 0.1 > abs(elsewhere)


def test_left_out_seconds_are_stepped_over_but_not_at_the_seizures_beginning():
    values = seizing_from(15)
    values[128 * 12 : 128 * 13] = values[128 * 18 : 128 * 20] = np.nan
    model = fitted(values)
    assert (model.run_up_s, model.seizure_s) == (14, 13)
    assert model.score((np.arange(8) < 2)[None])[0] > 0.1
    values[128 * 15 : 128 * 16] = np.nan
    with pytest.raises(clustering.NoBeginningError):
        fitted(values)
    values[: 128 * 10] = np.nan
    with pytest.raises(clustering.TooLittleSignalError):
        fitted(values)


def test_a_mark_with_no_seizure_behind_it_gets_no_model_even_after_one_loud_second():
    values = seizing_from(30)
    values[128 * 16 : 128 * 17] *= 20
    with pytest.raises(clustering.NoChangeError):
        fitted(values)
