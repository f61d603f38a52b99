"""Networks of the contacts with fast ripples above 350 Hz (Weiss and colleagues, 2022)."""

from collections.abc import Mapping, Sequence
from itertools import combinations

import numpy as np
from scipy import special
from scipy.sparse.csgraph import shortest_path

from processors.bands import NETWORK_FAST_RIPPLE_BAND
from processors.frames import Floats, Indices
from processors.summary import FastRippleNetwork, Radii

MIN_EVENTS = 20
_SHUFFLES = 100


def radii(rates_per_min: Floats, coordinates_mm: Floats) -> Radii | None:
    """Return the radii of the two graphs on these nodes, or None if there are fewer than two."""
    if len(rates_per_min) < 2:
        return None
    distance = np.linalg.norm(coordinates_mm - coordinates_mm[:, None], axis=2)
    weighted = distance * (rates_per_min + rates_per_min[:, None]) / 2
    return Radii(
        *(float(_paths(lengths + 1e-12).max(axis=1).min()) for lengths in (distance, weighted))
    )


def mutual_information(first: Floats, second: Floats) -> float:
    """Return the bits that two trains of event times share, by the adaptive interval estimator."""
    sparse, dense = sorted((first, second), key=len)
    return float(_information(dense, sparse[None])[0])


def excess_information(first: Floats, second: Floats, rng: np.random.Generator) -> float:
    """Return the information above that of shuffled trains, or 0 unless it beats 95% of them.

    The estimator gives independent trains over half a bit, so its raw value is no edge.
    """
    sparse, dense = sorted((first, second), key=len)
    span = max(sparse[-1], dense[-1]) - (origin := min(sparse[0], dense[0])) + 1
    intervals = np.diff(sparse, append=sparse[0] + span)
    shuffled = rng.permuted(np.tile(intervals, (_SHUFFLES, 1)), axis=1).cumsum(axis=1)
    shuffled = origin + (shuffled + rng.uniform(0, span, (_SHUFFLES, 1))) % span
    real, *chance = _information(dense, np.vstack([sparse, shuffled]))
    return float(real - np.mean(chance)) if real > np.percentile(chance, 95) else 0.0


def graph_measures(information: Floats) -> tuple[float | None, Floats, Floats]:
    """Return the characteristic path length, local efficiency and strength. An edge is 1/MI long."""
    lengths = np.divide(1, information, out=np.zeros_like(information), where=information > 0)
    paths = _paths(lengths)[~np.eye(len(lengths), dtype=bool)]
    efficiency = np.zeros(len(lengths))
    for node, neighbours in enumerate(information > 0):
        if (count := neighbours.sum()) > 1:
            among = _paths(lengths[np.ix_(neighbours, neighbours)])
            efficiency[node] = (1 / among[~np.eye(count, dtype=bool)]).mean()
    connected = paths[np.isfinite(paths)]
    return float(connected.mean()) if len(connected) else None, efficiency, information.sum(axis=0)


def describe_network(
    trains: Mapping[str, Sequence[int]],
    minutes: Mapping[str, float],
    coordinates_mm: Mapping[str, Floats],
    zones: Mapping[str, set[str]],
    has_ended: bool,
) -> FastRippleNetwork:
    """Describe a stage's network from each contact's event onsets. `zones` are `onset` and `resected`."""
    nodes, missing = list(trains), {}
    found: dict[str, Radii | None] = dict.fromkeys(("all", *(f"outside_{zone}" for zone in zones)))
    for key, left_out in zip(found, (None, *zones.values()), strict=True):
        kept = [name for name in nodes if name not in (left_out or ())]
        places = np.array([coordinates_mm[name] for name in kept])
        if left_out is not None and not left_out:
            missing[key] = f"no contact is labelled {key.removeprefix('outside_')}"
        elif not np.isfinite(places).all():
            missing[key] = "the contacts have no coordinates"
        else:
            found[key] = radii(
                np.array([len(trains[name]) / minutes[name] for name in kept]), places
            )
            if found[key] is None:
                missing[key] = (
                    f"fewer than 2 contacts have a fast ripple above {NETWORK_FAST_RIPPLE_BAND.low_hz:g} Hz"
                )

    busy = [name for name in nodes if len(trains[name]) >= MIN_EVENTS]
    events = {name: len(train) for name, train in trains.items()}
    if len(busy) < 2 or not has_ended:
        too_few = f"fewer than 2 contacts have {MIN_EVENTS} such events"
        missing["mutual_information"] = (
            too_few if len(busy) < 2 else "it is computed when the stage ends"
        )
        return FastRippleNetwork(events, found, missing)
    information, rng = np.zeros((len(busy), len(busy))), np.random.default_rng(0)
    for i, j in combinations(range(len(busy)), 2):
        pair = (np.sort(np.array(trains[busy[at]], dtype=np.float64)) for at in (i, j))
        information[i, j] = information[j, i] = excess_information(next(pair), next(pair), rng)
    path_length, efficiency, strength = graph_measures(information)
    if path_length is None:
        missing["path_length"] = "no pair of contacts shares more information than chance gives"
    by_name = (dict(zip(busy, each.tolist(), strict=True)) for each in (efficiency, strength))
    edges = [
        (busy[i], busy[j], float(information[i, j])) for i, j in np.argwhere(np.triu(information))
    ]
    return FastRippleNetwork(
        events, found, missing, path_length, next(by_name), next(by_name), edges
    )


def _paths(lengths: Floats) -> Floats:
    return np.asarray(shortest_path(lengths, directed=False))


def _information(dense: Floats, others: Floats) -> Floats:
    """Bin the dense train's intervals, and each other train's density in them, into equal ranks."""
    intervals = np.maximum(np.diff(dense), 1e-9)
    count, bins = len(intervals), max(2, round(np.sqrt(len(intervals))))
    holding = (
        np.searchsorted(dense, others, side="right") + (count + 2) * np.arange(len(others))[:, None]
    )
    counts = np.bincount(holding.ravel(), minlength=(count + 2) * len(others)).reshape(
        len(others), -1
    )
    first, second = (
        _ranks(values) * bins // count for values in (intervals[None], counts[:, 1:-1] / intervals)
    )
    cells = (np.arange(len(others))[:, None] * bins + first) * bins + second
    joint = (
        np.bincount(cells.ravel(), minlength=len(others) * bins**2).reshape(-1, bins, bins) / count
    )
    entropies = [
        special.entr(p).reshape(len(p), -1).sum(axis=1) for p in (joint.sum(1), joint.sum(2), joint)
    ]
    return np.asarray((entropies[0] + entropies[1] - entropies[2]) / np.log(2))


def _ranks(values: Floats) -> Indices:
    from scipy.stats import rankdata

    return np.asarray(rankdata(values, "min", axis=1)).astype(np.int64) - 1
