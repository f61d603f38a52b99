"""What the support vector machine sees of a fast-ripple network, and what those numbers mean."""

from collections.abc import Sequence
from statistics import fmean

import numpy as np

from processors.fast_ripple_network import radii
from processors.geometry import Geometry
from processors.summary import StageSummary
from streamer.items import Record

NETWORK_MODEL = "fast_ripple_network"

# In revision 1, local efficiency ignored a node's own edges and was averaged over unconnected
# nodes too. Raise this whenever one of the measures of mutual information changes its meaning.
_REVISION = 2
_FIRST_BAND_HZ = (350.0, 500.0)  # of every network that was stored without its band
_INFORMATION_MEASURES = slice(4, None)  # those after the four radii


class NetworkDefinition(Record):
    """How the measures were made. The defaults describe those that were stored without this."""

    band_hz: tuple[float, float] = _FIRST_BAND_HZ
    revision: int = 1


def network_definition(stage: StageSummary) -> NetworkDefinition:
    """Return the definition of the measures that `network_measures` takes from a stage."""
    band_hz = stage.fast_ripple_network.band_hz if stage.fast_ripple_network else None
    return NetworkDefinition(band_hz=band_hz or _FIRST_BAND_HZ, revision=_REVISION)


def why_unlike(
    measures: Sequence[float | None], own: NetworkDefinition, model: NetworkDefinition
) -> str | None:
    """Say why a patient's measures do not mean the same as a model's, or return None if they do."""
    if own.band_hz != model.band_hz:
        return (
            "a network of fast ripples from {:g} to {:g} Hz, where the model's are from {:g} to {:g}"
        ).format(*own.band_hz, *model.band_hz)
    has_information = any(measure is not None for measure in measures[_INFORMATION_MEASURES])
    if has_information and own.revision != model.revision:
        age = "an earlier" if own.revision < model.revision else "a later"
        return f"local efficiency as {age} version of ecogmon defines it than the model's"
    return None


def network_measures(
    stage: StageSummary, onset_zone: set[str], geometry: Geometry
) -> list[float | None] | str:
    """Return four radii, path length, efficiency outside the zone, and strength outside less inside."""
    network = stage.fast_ripple_network
    if network is None:
        return "no fast ripples were searched for"
    radii_of_all = network.radii["all"]
    radii_outside = network.radii["outside_onset"]
    strengths = network.strength or {}
    efficiencies_outside = [
        efficiency
        for contact, efficiency in (network.local_efficiency or {}).items()
        if contact not in onset_zone and strengths.get(contact, 0.0) > 0
    ]
    signed_strengths = [
        -strength if contact in onset_zone else strength for contact, strength in strengths.items()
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
