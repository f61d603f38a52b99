"""The fast-ripple network's graph measures, against the Brain Connectivity Toolbox."""

import warnings

import numpy as np
import pytest

from processors.fast_ripple_network import graph_measures

with warnings.catch_warnings():
    warnings.simplefilter("ignore")  # bctpy's source warns when it is first compiled
    import bct


def random_graph(seed, density, largest):
    rng = np.random.default_rng(seed)
    weights = np.triu(rng.uniform(0.01, largest, (10, 10)) * (rng.random((10, 10)) < density), 1)
    return weights + weights.T


@pytest.mark.parametrize("largest_bits", [1.0, 3.0])
@pytest.mark.parametrize("density", [0.15, 0.4, 0.7, 1.0])
def test_the_measures_equal_the_toolbox(density, largest_bits):
    for seed in range(3):
        weights = random_graph(seed, density, largest_bits)
        measures = graph_measures(weights)
        assert measures.local_efficiency == pytest.approx(bct.efficiency_wei(weights, local=True))
        assert measures.strength == pytest.approx(bct.strengths_und(weights))
        paths, _ = bct.distance_wei(bct.invert(weights))
        assert measures.path_length == pytest.approx(bct.charpath(paths, False, False)[0])


def test_local_efficiency_follows_a_nodes_own_edges_and_keeps_their_scale():
    triangle = np.array([[0, 0.008, 0.027], [0.008, 0, 1], [0.027, 1, 0]])
    assert graph_measures(triangle).local_efficiency[0] == pytest.approx(0.2 * 0.3)
    assert graph_measures(5 * triangle).local_efficiency[0] == pytest.approx(5 * 0.2 * 0.3)
