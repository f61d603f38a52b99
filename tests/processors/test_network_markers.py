import mne
import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, stats

import ecogmon
from processors import fast_ripple_network as network
from processors import linear, train_information
from processors.bands import FEATURE_BANDS
from processors.baseline_features import MAPS
from processors.fragility.circle import smallest_norms
from streamer.simulator.patient import PlantedPatient
from tests.processors.test_fragility import frames_of, model_of
from tests.support import names, noise, setup

VALUES = noise(6, 7)
FILTERED = signal.sosfilt(
    signal.butter(4, 0.5, "highpass", fs=1000, output="sos"), VALUES - VALUES[0], axis=0
)


@pytest.fixture(scope="module")
def case():
    settings = setup(preprocess__line_hz="off", features__enabled=True)
    stages = {"a": (0, 3), "b": (3, 6)}
    return ecogmon.analyze(
        VALUES, sampling_rate_hz=1000, channels=names(7), settings=settings, stages=stages
    )


@given(st.integers(1, 70), st.booleans())
def test_the_solver_equals_numpy_even_where_it_must_pivot(n, needs_pivots):
    rng = np.random.default_rng(n)
    left = rng.normal(size=(n, n)) + n * np.eye(n)
    right = rng.normal(size=(n, n))
    if needs_pivots and n > 1:
        left = np.roll(left, 1, axis=0)
        left[0, 0] = 0
    np.testing.assert_allclose(
        linear.solve(left, right, linear.solver_space(n)), np.linalg.solve(left, right), atol=1e-9
    )


def test_a_singular_system_has_no_solution():
    assert np.isnan(linear.solve(np.ones((3, 3)), np.eye(3), linear.solver_space(3))).all()


def plain_source_sink(model):
    n = len(model)
    weights = np.abs(model - np.diag(np.diag(model)))
    ranks = (
        np.column_stack([stats.rankdata(weights.sum(axis=1)), stats.rankdata(weights.sum(axis=0))])
        / n
    )
    sink, source = (
        np.sqrt(2) - np.linalg.norm(ranks - ideal, axis=1) for ideal in ((1, 1 / n), (1 / n, 1))
    )
    indices = {
        "sink": sink,
        "source": source,
        "influence": weights @ source,
        "connectivity": weights @ sink,
    }
    indices = {name: values / values.max() for name, values in indices.items()}
    return indices | {"index": indices["sink"] * indices["influence"] * indices["connectivity"]}


def test_source_sink_equals_the_papers_equations_per_window_and_for_the_mean_model(case):
    low = signal.sosfilt(signal.butter(4, 300, fs=1000, output="sos"), FILTERED, axis=0)
    models = [
        model_of(window - window.mean(axis=1, keepdims=True)) for window in np.split(low[3000:], 6)
    ]
    ours = case.maps("source_sink", "b")
    stage = case.summary["stages"][1]
    assert stage["files"]["source_sink"] == "stage-02_source_sink.npz"
    for name, expected in plain_source_sink(np.mean(models, axis=0)).items():
        np.testing.assert_allclose(
            ours[name], [plain_source_sink(model)[name] for model in models], atol=1e-8
        )
        np.testing.assert_allclose(
            [place[name] for place in stage["source_sink"].values()], expected, atol=1e-5
        )


def test_band_power_equals_mne_and_graphs_equal_networkx(case):
    ours = case.maps("features", "b")
    window = FILTERED[3000:5500].T
    power, frequency_hz = mne.time_frequency.psd_array_multitaper(
        window, 1000, normalization="full", verbose="error"
    )
    spectra, _, weights = mne.time_frequency.psd_array_multitaper(
        window, 1000, output="complex", verbose="error"
    )
    spectra = spectra * weights.reshape(-1, 1)
    cross = np.einsum("itf,jtf->fij", spectra, spectra.conj())
    auto = np.einsum("fii->fi", cross).real
    graphs = {"correlation": np.abs(np.corrcoef(window))}
    for band, edges in FEATURE_BANDS.items():
        inside = (frequency_hz >= edges.low_hz) & (frequency_hz < edges.high_hz)
        np.testing.assert_allclose(
            ours[f"{band}_power"][0], power[:, inside].mean(axis=1), rtol=1e-6
        )
        graphs[f"{band}_coherence"] = (np.abs(cross) ** 2 / auto[:, None] / auto[:, :, None])[
            inside
        ].mean(axis=0)
    for name, matrix in graphs.items():
        graph = nx.from_numpy_array(matrix - np.diag(np.diag(matrix)))
        np.testing.assert_allclose(
            ours[f"{name}_degree"][0], [d for _, d in graph.degree(weight="weight")], rtol=1e-6
        )
        np.testing.assert_allclose(
            ours[f"{name}_centrality"][0],
            list(nx.eigenvector_centrality_numpy(graph, "weight").values()),
            rtol=1e-6,
        )
    assert len(MAPS) == 20


def test_markers_without_a_calibrated_verdict_have_an_effect_size_only(case):
    by_marker = {comparison["marker"]: comparison for comparison in case.summary["comparisons"]}
    assert [name for name, comparison in by_marker.items() if comparison["calibrated"]] == [
        "fragility",
        "hfo",
        "ripple",
        "fast_ripple",
        "spikes",
    ]
    assert by_marker.keys() > {*MAPS, "amplitude"}
    source_sink = by_marker["source_sink"]
    assert (source_sink["verdict"], source_sink["matched"]) == ("not comparable", None)
    assert source_sink["ci"][0] < source_sink["d"] < source_sink["ci"][1]


def test_features_are_off_by_default_and_can_be_added_to_a_case_afterwards(cli):
    first = ecogmon.analyze(VALUES, sampling_rate_hz=1000, out="case")
    assert "features" not in first.summary["stages"][0]["files"]
    cli("analyze", "case", "--set", "features.enabled=true", "--out", "more")
    assert ecogmon.open_case("more").maps("features")["alpha_power"].shape == (8, 7)


def plain_circle(model, radius, points):
    """Find each smallest real change by least squares, inverting at every target."""
    norms = np.full((2, len(model)), np.inf)
    for target in radius * np.exp(1j * np.linspace(0, np.pi, points)):
        resolvent = np.linalg.inv(model - target * np.eye(len(model)))
        for kind, vectors in enumerate((resolvent, resolvent.T)):
            for k, vector in enumerate(vectors):
                change = np.linalg.lstsq([vector.real, vector.imag], [-1, 0], rcond=1e-10)[0]
                if abs(vector @ change + 1) < 1e-9:
                    norms[kind, k] = min(norms[kind, k], np.linalg.norm(change))
    return norms


def test_the_circle_search_equals_a_plain_one_and_never_exceeds_the_real_target():
    rotating = np.random.default_rng(0).normal(0, 0.3, (7, 7))
    defective = np.diag(np.ones(6), 1) + 0.5 * np.eye(7)
    for model in (rotating, defective):
        np.testing.assert_allclose(
            smallest_norms(model, 1.25, 20), plain_circle(model, 1.25, 20), rtol=1e-7
        )
    values = np.random.default_rng(1).normal(size=(250, 7))
    (circle,) = frames_of(values, search="circle", circle_points=9)
    (real,) = frames_of(values)
    np.testing.assert_allclose(
        circle.maps["row_norm"], plain_circle(model_of(values), 1.25, 9)[1], rtol=1e-7
    )
    assert (circle.maps["row_norm"] <= real.maps["row_norm"] + 1e-12).all()


def test_radii_and_graph_measures_equal_networkx():
    rng = np.random.default_rng(0)
    places = rng.uniform(0, 80, (9, 3))
    rates = rng.uniform(0.1, 20, 9)
    distance = np.linalg.norm(places - places[:, None], axis=2)
    expected = [
        nx.radius(nx.from_numpy_array(w), weight="weight")
        for w in (distance, distance * (rates + rates[:, None]) / 2)
    ]
    radii = network.radii(rates, places)
    assert (radii.distance_mm, radii.rate_distance) == pytest.approx(expected)

    information = np.triu(rng.uniform(0.1, 1, (9, 9)) * (rng.random((9, 9)) < 0.6), 1)
    information += information.T
    graph = nx.from_numpy_array(
        np.divide(1, information, out=np.zeros((9, 9)), where=information > 0)
    )
    path_length = network.graph_measures(information).path_length
    assert path_length == pytest.approx(nx.average_shortest_path_length(graph, "weight"))
    unit = (information > 0).astype(float)
    assert network.graph_measures(unit)[1].mean() == pytest.approx(nx.local_efficiency(graph))


def test_mutual_information_equals_a_plain_count():
    rng = np.random.default_rng(0)
    dense = np.sort(rng.uniform(0, 1e5, 101))
    sparse = np.sort(rng.uniform(0, 1e5, 60))
    values = np.diff(dense), np.histogram(sparse, dense)[0] / np.diff(dense)
    joint = stats.contingency.crosstab(
        *((stats.rankdata(v, "min") - 1) // 10 for v in values)
    ).count
    bits = sum(
        stats.entropy(p, base=2) * sign
        for p, sign in ((joint.sum(0), 1), (joint.sum(1), 1), (joint.ravel(), -1))
    )
    assert train_information.mutual_information(sparse, dense) == pytest.approx(bits)


def test_coupled_trains_get_an_edge_and_independent_ones_seldom_do():
    rng = np.random.default_rng(0)
    trains = np.sort(rng.uniform(0, 6e5, (41, 60)))
    assert (
        sum(train_information.excess_information(trains[0], other, rng) > 0 for other in trains[1:])
        <= 5
    )
    assert (
        train_information.excess_information(trains[0], trains[0] + rng.uniform(1, 20, 60), rng)
        > 0.5
    )


def test_without_coordinates_or_events_the_network_says_so():
    patient = PlantedPatient(seed=0)
    stage = ecogmon.analyze(
        patient.generate(40_000), sampling_rate_hz=2000, channels=patient.names
    ).summary["stages"][0]
    described = stage["fast_ripple_network"]
    assert described["events"].keys() & {"G10", "G11", "G18", "G19"}
    assert (described["radii"]["all"], described["path_length"]) == (None, None)
    assert "no coordinates" in described["unavailable"]["all"]
    assert "20 such events" in described["unavailable"]["mutual_information"]


def test_the_network_is_measured_overall_and_outside_the_onset_zone():
    base = np.sort(np.random.default_rng(0).integers(0, 600_000, 50))
    trains = {"A": base.tolist(), "B": (base + 10).tolist(), "C": [5]}
    places = {"A": np.zeros(3), "B": np.array([10.0, 0, 0]), "C": np.array([50.0, 0, 0])}
    described = network.describe_network(
        trains, dict.fromkeys(trains, 5.0), places, {"onset": {"B"}, "resected": set()}, True
    )
    assert (
        described.radii["all"].distance_mm,
        described.radii["outside_onset"].distance_mm,
    ) == pytest.approx((40, 50))
    assert described.unavailable == {"outside_resected": "no contact is labelled resected"}
    assert described.path_length == pytest.approx(1 / described.strength["A"])
