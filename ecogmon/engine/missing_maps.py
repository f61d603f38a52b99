"""Why markers, or some of their maps, have no values in a stage."""

from ecogmon.engine.stage_analysis import StageAnalysis
from processors.baseline_features import GRAPH_MAPS, MIN_GRAPH_CONTACTS
from processors.fragility import MIN_CONTACTS
from processors.markers import FEATURES, FRAGILITY, MARKER_NAMED, MARKERS, SOURCE_SINK


def unavailable_in(analysis: StageAnalysis) -> dict[str, str]:
    """Return each reason by the name of its marker, or of its map if only some maps are missing."""
    pipeline = analysis.tallies.recording_pass.pipeline
    switched_off = {
        spec.name: f"it is switched off ({spec.name}.enabled)"
        for spec in MARKERS
        if spec not in pipeline.specs
    }
    return (
        _for_want_of_good_contacts(analysis)
        | switched_off
        | pipeline.unavailable
        | pipeline.unavailable_bands
        | pipeline.unavailable_maps
    )


def unavailable_maps_of(analysis: StageAnalysis, marker: str) -> dict[str, str]:
    """Return the reason for each map in a marker's file that has no values."""
    reasons = unavailable_in(analysis)
    maps = MARKER_NAMED[marker].maps if marker in MARKER_NAMED else ()
    if marker in _for_want_of_good_contacts(analysis):
        return dict.fromkeys(maps, reasons[marker])
    return {name: reasons[name] for name in maps if name in reasons}


def _for_want_of_good_contacts(analysis: StageAnalysis) -> dict[str, str]:
    needed = dict.fromkeys((FRAGILITY.name, SOURCE_SINK.name), MIN_CONTACTS)
    if FEATURES in analysis.tallies.recording_pass.pipeline.specs:
        needed |= dict.fromkeys(GRAPH_MAPS, MIN_GRAPH_CONTACTS)
    good = len(analysis.tallies.good_contacts)
    if not analysis.tallies.quality.clean_s:  # then it is clean signal that is wanting
        return {}
    return {
        name: f"it needs at least {least} good contacts, and the stage has {good}"
        for name, least in needed.items()
        if good < least
    }
