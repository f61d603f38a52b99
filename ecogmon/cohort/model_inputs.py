"""What the outcome models see of a patient: the baseline stage, inside and outside the onset zone."""

from collections.abc import Mapping, Sequence
from statistics import fmean

import numpy as np

from ecogmon.api import Case
from ecogmon.case.folder import CaseFolder
from ecogmon.case.seizures import seizures_in
from processors.fast_ripple_network import radii
from processors.geometry import Geometry
from processors.summary import StageSummary

Vector = list[float | None]

WINDOWS = 105
_BEFORE_ONSET_S = 10.0
QUANTILES = np.linspace(0.1, 1.0, 10)


def features_of(case: Case, stage: StageSummary, geometry: Geometry) -> dict[str, Vector | str]:
    """Return each model's input, or the reason why this patient has none."""
    labelled = {name for name, labels in stage.labels.items() if "onset" in labels}
    onset = {name for name in stage.channels if labelled & {name, *name.split("-")}}
    if not onset or onset == set(stage.channels):
        return dict.fromkeys(
            ("fragility", "source_sink", "hfo", "fast_ripple_network"), "no onset zone is labelled"
        )
    places = stage.source_sink or {}
    indices = [
        {name: getattr(place, key) for name, place in places.items()}
        for key in ("sink", "influence", "connectivity")
    ]
    return {
        "fragility": _quantile_series(case, stage, onset),
        "source_sink": _means_and_sds(indices, onset) or "no source-sink model",
        "hfo": _means_and_sds([stage.means.get("hfo", {})], onset) or "no HFO rates",
        "fast_ripple_network": _network_measures(stage, onset, geometry),
    }


def _quantile_series(case: Case, stage: StageSummary, onset: set[str]) -> Vector | str:
    """Return 20 quantiles for 105 clean windows: from 10 s before a marked seizure, or from the start."""
    if "fragility" not in stage.files:
        return "no fragility"
    maps, seizures = (
        case.maps("fragility", stage.name),
        seizures_in(CaseFolder(case.path).timeline(), stage.recording - 1),
    )
    onsets_s = (start / stage.sampling_rate_hz for start, _ in seizures)
    start_s = min(
        (each - _BEFORE_ONSET_S for each in onsets_s if stage.start_s <= each < stage.stop_s),
        default=0.0,
    )
    inside = np.isin(maps["channels"], list(onset))
    known = np.isfinite(maps["product"])
    usable = (
        maps["clean"]
        & (maps["time_s"] >= start_s)
        & known[:, inside].any(axis=1)
        & known[:, ~inside].any(axis=1)
    )
    values = maps["product"][usable][:WINDOWS]
    if len(values) < WINDOWS:
        return f"fewer than {WINDOWS} clean windows"
    # Taking actual values, not blends of two, lets a threshold be applied after the quantiles.
    series = [
        np.nanquantile(values[:, side], QUANTILES, axis=1, method="nearest")
        for side in (inside, ~inside)
    ]
    return list(np.round(series, 5).ravel().tolist())


def _means_and_sds(markers: Sequence[Mapping[str, float]], onset: set[str]) -> Vector | None:
    sides = [
        [value for name, value in each.items() if (name in onset) == side]
        for each in markers
        for side in (True, False)
    ]
    return (
        [float(measure(side)) for side in sides for measure in (np.mean, np.std)]
        if all(sides)
        else None
    )


def _network_measures(stage: StageSummary, onset: set[str], geometry: Geometry) -> Vector | str:
    """Return four radii, path length, efficiency outside the zone, and strength outside less inside."""
    network = stage.fast_ripple_network
    if network is None:
        return "no fast ripples were searched for"
    places = geometry.coordinates_mm(sorted(onset))
    zone = radii(np.ones(len(onset)), places) if np.isfinite(places).all() else None
    everywhere, outside = network.radii["all"], network.radii["outside_onset"]
    efficiency = [
        value for name, value in (network.local_efficiency or {}).items() if name not in onset
    ]
    strength = network.strength or {}
    measures = [
        zone.distance_mm if zone else None,
        everywhere.distance_mm if everywhere else None,
        everywhere.rate_distance if everywhere else None,
        outside.rate_distance if outside else None,
        network.path_length,
        fmean(efficiency) if efficiency else None,
        sum(-value if name in onset else value for name, value in strength.items())
        if strength
        else None,
    ]
    return measures if any(each is not None for each in measures[1:]) else "no fast-ripple network"
