import numpy as np
import pytest
from scipy import stats
from sklearn.metrics import mutual_info_score

from processors.resection import network
from processors.resection.information import information_by_pair
from processors.resection.preparation import prepare
from processors.resection.surrogates import exchangeable, surrogates
from validation.linear_signals import LINEAR_SIGNALS, coupled, mixed


def ignore(_share):
    pass


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.mark.parametrize("samples", [400, 2048])
def test_mutual_information_equals_scikit_learns(rng, samples):
    values = mixed(rng, samples, 3).T
    bins = (stats.rankdata(values, axis=1) - 1) // (samples // 8)
    expected = [mutual_info_score(*bins[[a, b]]) / np.log(8) for a, b in ((1, 0), (2, 0), (2, 1))]
    information, _ = information_by_pair(values)
    np.testing.assert_allclose(information, expected)


def test_equal_values_share_a_bin(rng):
    values = rng.integers(0, 3, (2, 2048)).astype(float)
    expected = mutual_info_score(*values.astype(int)) / np.log(8)
    information, _ = information_by_pair(values)
    assert information == pytest.approx([expected])


@pytest.mark.parametrize("correlation", [-0.9, 0.5, 0.99])
def test_correlation_explains_nearly_all_the_information_of_a_gaussian_pair(rng, correlation):
    values = rng.multivariate_normal([0, 0], [[1, correlation], [correlation, 1]], 80_000).T
    information, unexplained = information_by_pair(values)
    assert 0 < unexplained[0] < 0.05 * information[0]


def test_surrogates_keep_correlations_at_every_lag_but_not_the_signal(rng):
    values = mixed(rng, 2048, 4).T
    (made,) = surrogates(values, 1, rng)
    for lag in (0, 5):
        before = np.corrcoef(values, np.roll(values, lag, axis=1))
        after = np.corrcoef(made, np.roll(made, lag, axis=1))
        np.testing.assert_allclose(after, before, atol=1e-4)
    assert abs(np.corrcoef(made[0], values[0])[0, 1]) < 0.5


def test_a_rising_distortion_is_undone(rng):
    values = mixed(rng, 2048, 1)[:, 0]
    plain, undone = exchangeable(values, rng), exchangeable(np.exp(values), rng)
    assert np.corrcoef(plain, undone)[0, 1] > 0.99


@pytest.mark.parametrize(
    "kind", ["1/f²", "Resonant", "Mixed AR(1), 0.995", "Mixed, cubed", "Mixed, in steps of 1 SD"]
)
def test_few_windows_of_a_linear_signal_have_any_edge(rng, kind):
    windows = [LINEAR_SIGNALS[kind](rng, 1000, 8) for _ in range(40)]
    # At a true rate of 5%, more than 5 of 40 come once in 70 tries.
    assert sum(network.nonlinear_edges(window, rng).any() for window in windows) <= 5


def test_weak_nonlinear_coupling_is_found_in_most_windows(rng):
    windows = [coupled(0.15, rng, 2048, 8) for _ in range(10)]
    assert sum(network.nonlinear_edges(window, rng)[0, -1] > 0 for window in windows) >= 8


def test_draws_differ_a_little_and_all_find_the_coupled_contacts(rng):
    windows = [coupled(0.7, rng, 1600, 8) for _ in range(5)]
    shares = []
    measured = network.measure(windows, shares.append)
    strengths = measured.strengths
    assert measured.exceeds_chance
    assert strengths.shape == (network.DRAWS, 5, 8)
    assert (strengths.argmax(axis=2) == 7).all()
    assert 0 < strengths[:, 0, 7].std() < 0.2 * strengths[:, 0, 7].mean()
    assert shares == sorted(shares)
    assert len(shares) >= 5 * network.DRAWS * network.SURROGATES


def test_flat_and_identical_contacts_have_no_edge_and_hide_no_other(rng):
    window = coupled(0.7, rng, 2048, 8)
    window[:, 3] = 7.0
    window[:, 4] = -window[:, 5]
    edges = network.nonlinear_edges(window, rng)
    assert not edges[3].any()
    assert edges[4, 5] == 0
    assert edges[0, 7] > 0


@pytest.mark.parametrize("windows", [1, 2, 60])
def test_a_recording_exceeds_chance_where_scipy_makes_any_discovery(rng, windows):
    for p_values in rng.random((100, windows)) ** 1.3:
        measured = network.Network(np.zeros((network.DRAWS, windows, 4)), p_values)
        assert measured.exceeds_chance == (stats.false_discovery_control(p_values).min() <= 0.05)


def test_a_linear_recording_does_not_exceed_chance_for_an_edge_somewhere(rng):
    values = mixed(rng, 400 + 59 * 100, 4)
    windows = [values[start : start + 400] for start in range(0, 6000, 100)]
    measured = network.measure(windows, ignore)
    assert measured.strengths.any()
    assert not measured.exceeds_chance


def test_the_networks_reference_couples_no_contacts_where_the_median_would(rng):
    def windows_with_an_edge(reference):
        signals = (
            prepare(rng.standard_normal((2048, 3)).cumsum(axis=0), 512, [], reference)[0]
            for _ in range(8)
        )
        return sum(network.nonlinear_edges(values, rng).any() for values in signals)

    assert windows_with_an_edge("linear") <= 2
    assert windows_with_an_edge("median") >= 6
