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

_MODELS = ("fragility", "source_sink", "hfo", "fast_ripple_network")

# The fragility model sees these quantiles of the contacts, in each of this many windows.
_QUANTILES = np.linspace(0.1, 1.0, 10)
_WINDOWS = 105
_BEFORE_SEIZURE_S = 10.0  # how long before a marked seizure the windows start
_DECIMALS = 5


def inputs_of(case: Case, stage: StageSummary, geometry: Geometry) -> dict[str, Vector | str]:
    """Return each model's input, or the reason why this patient has none.

    Args:
        case: The patient's finished case.
        stage: Its baseline stage.
        geometry: Where that stage's contacts are.
    """
    onset_zone = _onset_zone(stage)
    if not onset_zone or onset_zone == set(stage.channels):
        return no_inputs("no onset zone is labelled")
    return {
        "fragility": _fragility_quantiles(case, stage, onset_zone),
        "source_sink": _source_sink_measures(stage, onset_zone) or "no source-sink model",
        "hfo": _means_and_sds([stage.means.get("hfo", {})], onset_zone) or "no HFO rates",
        "fast_ripple_network": _network_measures(stage, onset_zone, geometry),
    }


def no_inputs(reason: str) -> dict[str, Vector | str]:
    """Return the same reason for every model, in place of its input."""
    return dict.fromkeys(_MODELS, reason)


def _onset_zone(stage: StageSummary) -> set[str]:
    """Return the contacts labelled as onset, and the bipolar pairs that have one of them."""
    labelled = {name for name, labels in stage.labels.items() if "onset" in labels}
    return {name for name in stage.channels if labelled & {name, *name.split("-")}}


def _fragility_quantiles(case: Case, stage: StageSummary, onset_zone: set[str]) -> Vector | str:
    """Return the quantiles inside and outside the zone, for a fixed number of clean windows."""
    if "fragility" not in stage.files:
        return "no fragility"
    maps = case.maps("fragility", stage.name)
    inside = np.isin(maps["channels"], list(onset_zone))
    known = np.isfinite(maps["product"])
    usable = (
        maps["clean"]
        & (maps["time_s"] >= _first_window_s(case, stage))
        & known[:, inside].any(axis=1)
        & known[:, ~inside].any(axis=1)
    )
    fragility = maps["product"][usable][:_WINDOWS]
    if len(fragility) < _WINDOWS:
        return f"fewer than {_WINDOWS} clean windows"
    # Taking actual values, not blends of two, lets a threshold be applied after the quantiles.
    quantiles = [
        np.nanquantile(fragility[:, side], _QUANTILES, axis=1, method="nearest")
        for side in (inside, ~inside)
    ]
    return list(np.round(quantiles, _DECIMALS).ravel().tolist())


def _first_window_s(case: Case, stage: StageSummary) -> float:
    """Return a time shortly before the stage's first marked seizure, or 0 if it has none."""
    seizures = seizures_in(CaseFolder(case.path).timeline(), stage.recording - 1)
    onsets_s = [start / stage.sampling_rate_hz for start, _ in seizures]
    in_stage_s = [onset_s for onset_s in onsets_s if stage.start_s <= onset_s < stage.stop_s]
    return min(in_stage_s) - _BEFORE_SEIZURE_S if in_stage_s else 0.0


def _source_sink_measures(stage: StageSummary, onset_zone: set[str]) -> Vector | None:
    places = stage.source_sink or {}
    indices = [
        {contact: place.sink for contact, place in places.items()},
        {contact: place.influence for contact, place in places.items()},
        {contact: place.connectivity for contact, place in places.items()},
    ]
    return _means_and_sds(indices, onset_zone)


def _means_and_sds(maps: Sequence[Mapping[str, float]], onset_zone: set[str]) -> Vector | None:
    """Return each map's mean and SD inside the zone and then outside, or None if a side is empty."""
    measures: Vector = []
    for by_contact in maps:
        inside = [value for contact, value in by_contact.items() if contact in onset_zone]
        outside = [value for contact, value in by_contact.items() if contact not in onset_zone]
        if not inside or not outside:
            return None
        for values in (inside, outside):
            measures += [float(np.mean(values)), float(np.std(values))]
    return measures


def _network_measures(
    stage: StageSummary, onset_zone: set[str], geometry: Geometry
) -> Vector | str:
    """Return four radii, path length, efficiency outside the zone, and strength outside less inside."""
    network = stage.fast_ripple_network
    if network is None:
        return "no fast ripples were searched for"
    radii_of_all = network.radii["all"]
    radii_outside = network.radii["outside_onset"]
    efficiencies_outside = [
        efficiency
        for contact, efficiency in (network.local_efficiency or {}).items()
        if contact not in onset_zone
    ]
    signed_strengths = [
        -strength if contact in onset_zone else strength
        for contact, strength in (network.strength or {}).items()
    ]
    measures = [
        radii_of_all.distance_mm if radii_of_all else None,
        radii_of_all.rate_distance if radii_of_all else None,
        radii_outside.rate_distance if radii_outside else None,
        network.path_length,
        fmean(efficiencies_outside) if efficiencies_outside else None,
        sum(signed_strengths) if signed_strengths else None,
    ]
    if all(measure is None for measure in measures):
        return "no fast-ripple network"
    return [_zone_radius_mm(onset_zone, geometry), *measures]


def _zone_radius_mm(onset_zone: set[str], geometry: Geometry) -> float | None:
    positions_mm = geometry.coordinates_mm(sorted(onset_zone))
    if not np.isfinite(positions_mm).all():
        return None
    zone_radii = radii(np.ones(len(onset_zone)), positions_mm)
    return zone_radii.distance_mm if zone_radii else None
