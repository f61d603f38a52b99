"""Networks of the contacts with fast ripples above 350 Hz (Weiss and colleagues, 2022)."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import shortest_path

from processors.bands import NETWORK_LOW_HZ
from processors.frames import Floats
from processors.summary import FastRippleNetwork, Radii
from processors.train_information import excess_information

MIN_EVENTS = 20  # a contact with fewer is left out of the mutual-information network

_REMEMBERED_PAIRS = 2**13  # all those of 128 contacts, as a review changes only one train
_MIN_NODES = 2
_SHORTEST_EDGE = 1e-12  # SciPy takes a length of 0 for no edge at all


class GraphMeasures(NamedTuple):
    """Measures of a graph whose edges are 1 over the mutual information long.

    Attributes:
        path_length: The mean shortest path between connected nodes, or None if none are connected.
        local_efficiency: For each node, how well its neighbours are joined without it, weighted
            by its own edges to them. It is 0 for a node with fewer than two neighbours.
        strength: For each node, the sum of its edges' information.
    """

    path_length: float | None
    local_efficiency: Floats
    strength: Floats


def describe_network(
    trains: Mapping[str, Sequence[int]],
    minutes: Mapping[str, float],
    coordinates_mm: Mapping[str, Floats],
    zones: Mapping[str, set[str]],
    has_ended: bool,
) -> FastRippleNetwork:
    """Describe one stage's network.

    Args:
        trains: The start of each event in clean samples, for every contact that has any.
        minutes: Each contact's clean time.
        coordinates_mm: Each contact's position, NaN if it is unknown.
        zones: The contacts labelled `onset` and `resected`. Radii are also given without each.
        has_ended: Whether the stage is over. Until it is, mutual information is not computed.
    """
    events = {contact: len(train) for contact, train in trains.items()}
    radii_by_part, unavailable = _radii_by_part(events, minutes, coordinates_mm, zones)

    nodes = [contact for contact, count in events.items() if count >= MIN_EVENTS]
    if len(nodes) < _MIN_NODES:
        reason = f"fewer than {_MIN_NODES} contacts have {MIN_EVENTS} such events"
        unavailable["mutual_information"] = reason
        return FastRippleNetwork(events, radii_by_part, unavailable)
    if not has_ended:
        unavailable["mutual_information"] = "it is computed when the stage ends"
        return FastRippleNetwork(events, radii_by_part, unavailable)

    information = _information_matrix([trains[node] for node in nodes])
    measures = graph_measures(information)
    if measures.path_length is None:
        unavailable["path_length"] = "no pair of contacts shares more information than chance gives"
    edges = [
        (nodes[i], nodes[j], float(information[i, j])) for i, j in np.argwhere(np.triu(information))
    ]
    return FastRippleNetwork(
        events,
        radii_by_part,
        unavailable,
        measures.path_length,
        dict(zip(nodes, measures.local_efficiency.tolist(), strict=True)),
        dict(zip(nodes, measures.strength.tolist(), strict=True)),
        edges,
    )


def radii(rates_per_min: Floats, coordinates_mm: Floats) -> Radii | None:
    """Return the radii of the two graphs on these nodes, or None if there are fewer than two.

    Args:
        rates_per_min: Each node's rate of events.
        coordinates_mm: (nodes, 3).
    """
    if len(rates_per_min) < _MIN_NODES:
        return None
    distance_mm = np.linalg.norm(coordinates_mm - coordinates_mm[:, None], axis=2)
    rate_distance = distance_mm * (rates_per_min + rates_per_min[:, None]) / 2
    return Radii(_radius(distance_mm), _radius(rate_distance))


def graph_measures(information: Floats) -> GraphMeasures:
    """Measure the graph of a symmetric matrix of mutual information, in which 0 is no edge."""
    paths = _paths_between_distinct_nodes(information)
    connected = paths[np.isfinite(paths)]
    path_length = float(connected.mean()) if len(connected) else None
    return GraphMeasures(path_length, _local_efficiency(information), information.sum(axis=0))


def _local_efficiency(information: Floats) -> Floats:
    """Return the weighted form of Wang and colleagues (2016), in bits like the edges.

    Each pair of a node's neighbours gives the product of the node's edges to them, over the
    shortest path between them among its other neighbours. Every weight enters as its cube root.
    """
    weights = np.cbrt(information)
    efficiency = np.zeros(len(weights))
    for node, own_weights in enumerate(weights):
        neighbours = np.flatnonzero(own_weights)
        if len(neighbours) >= _MIN_NODES:
            paths = _paths_between_distinct_nodes(weights[np.ix_(neighbours, neighbours)])
            products = np.outer(own_weights[neighbours], own_weights[neighbours])
            efficiency[node] = (_off_diagonal(products) / paths).mean()
    return efficiency


def _radii_by_part(
    events: Mapping[str, int],
    minutes: Mapping[str, float],
    coordinates_mm: Mapping[str, Floats],
    zones: Mapping[str, set[str]],
) -> tuple[dict[str, Radii | None], dict[str, str]]:
    """Return the radii of all nodes and of those outside each zone, and why any are missing."""
    zone_by_part: dict[str, str | None] = {"all": None}
    zone_by_part |= {f"outside_{zone}": zone for zone in zones}
    radii_by_part: dict[str, Radii | None] = dict.fromkeys(zone_by_part)
    unavailable = {}
    for part, zone in zone_by_part.items():
        left_out = set() if zone is None else zones[zone]
        nodes = [contact for contact in events if contact not in left_out]
        positions_mm = np.array([coordinates_mm[node] for node in nodes])
        if zone is not None and not left_out:
            unavailable[part] = f"no contact is labelled {zone}"
        elif not np.isfinite(positions_mm).all():
            unavailable[part] = "the contacts have no coordinates"
        elif len(nodes) < _MIN_NODES:
            unavailable[part] = (
                f"fewer than {_MIN_NODES} contacts have a fast ripple above {NETWORK_LOW_HZ:g} Hz"
            )
        else:
            rates_per_min = np.array([events[node] / minutes[node] for node in nodes])
            radii_by_part[part] = radii(rates_per_min, positions_mm)
    return radii_by_part, unavailable


def _information_matrix(trains: Sequence[Sequence[int]]) -> Floats:
    """Return the information beyond chance that each pair of trains shares."""
    ordered = [tuple(sorted(train)) for train in trains]
    information = np.zeros((len(trains), len(trains)))
    for i, j in combinations(range(len(trains)), 2):
        information[i, j] = _pair_information(ordered[i], ordered[j])
    return information + information.T


@lru_cache(maxsize=_REMEMBERED_PAIRS)
def _pair_information(first: tuple[int, ...], second: tuple[int, ...]) -> float:
    # The seed is the pair's own, so that a review on another contact cannot change this edge.
    rng = np.random.default_rng([len(first), len(second)])
    return excess_information(np.array(first, np.float64), np.array(second, np.float64), rng)


def _radius(lengths: Floats) -> float:
    """Return the smallest of the nodes' longest shortest paths, where every pair has an edge."""
    paths = shortest_path(lengths + _SHORTEST_EDGE, directed=False)
    return float(paths.max(axis=1).min())


def _paths_between_distinct_nodes(weights: Floats) -> Floats:
    """Return the shortest path for each ordered pair of nodes, infinite where there is none.

    An edge is 1 over its weight long, and a weight of 0 is no edge.
    """
    lengths = np.divide(1, weights, out=np.zeros_like(weights), where=weights > 0)
    return _off_diagonal(shortest_path(lengths, directed=False))


def _off_diagonal(matrix: Floats) -> Floats:
    return np.asarray(matrix[~np.eye(len(matrix), dtype=bool)])
