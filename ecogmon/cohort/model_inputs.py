"""What the outcome models see of a patient: the baseline stage, inside and outside the onset zone."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ecogmon.api import Case
from ecogmon.cohort.fragility_windows import WindowTiming, fragility_windows, quantiles_of
from ecogmon.cohort.network_inputs import NETWORK_MODEL, network_measures
from processors.geometry import Geometry
from processors.summary import StageSummary

Vector = list[float | None]

_MODELS = ("fragility", "source_sink", "hfo", NETWORK_MODEL)


@dataclass(frozen=True)
class ModelInputs:
    """Each model's input, or the reason why the patient has none, and when fragility's is from."""

    features: dict[str, Vector | str]
    timing: WindowTiming | None = None


def inputs_of(case: Case, stage: StageSummary, geometry: Geometry) -> ModelInputs:
    """Return what the models see of a patient.

    Args:
        case: The patient's finished case.
        stage: Its baseline stage.
        geometry: Where that stage's contacts are.
    """
    onset_zone = onset_zone_of(stage)
    if not onset_zone or onset_zone == set(stage.channels):
        return ModelInputs(no_inputs("no onset zone is labelled"))
    others: dict[str, Vector | str] = {
        "source_sink": _source_sink_measures(stage, onset_zone) or "no source-sink model",
        "hfo": _means_and_sds([stage.means.get("hfo", {})], onset_zone) or "no HFO rates",
        NETWORK_MODEL: network_measures(stage, onset_zone, geometry),
    }
    windows = fragility_windows(case, stage, onset_zone)
    if isinstance(windows, str):
        return ModelInputs({"fragility": windows, **others})
    quantiles = quantiles_of(windows.fragility, windows.inside).tolist()
    return ModelInputs({"fragility": quantiles, **others}, windows.timing)


def no_inputs(reason: str) -> dict[str, Vector | str]:
    """Return the same reason for every model, in place of its input."""
    return dict.fromkeys(_MODELS, reason)


def onset_zone_of(stage: StageSummary) -> set[str]:
    """Return the contacts labelled as onset, and the bipolar pairs that have one of them."""
    labelled = {name for name, labels in stage.labels.items() if "onset" in labels}
    return {name for name in stage.channels if labelled & {name, *name.split("-")}}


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
