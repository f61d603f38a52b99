"""Compare each HFO detector with the events that the Zurich detector found in a real clip."""

import re

import ecogmon
from processors.events.hfo_rules import RULES
from streamer.files.tables import read_table
from validation.event_overlap import HFO_EVENTS, TimedEvent, detected_events, overlap_matrix
from validation.markdown import share, table
from validation.real_data import ZURICH_EVENTS, ZURICH_RECORDING, data_folder
from validation.trials import settings_with

# Zurich's events that end within this time of the clip's start are not counted.
_SKIPPED_START_S = 0.5
# A mark of this type only repeats a ripple and a fast ripple that coincide.
_BOTH_KINDS = "frandr"


def _zurich_events():
    events = []
    for row in read_table(data_folder() / ZURICH_EVENTS, ["onset"]):
        # The type ends with the bipolar channel, as in ripple_HL2-3.
        match = re.fullmatch(r"\w+_(\D+)(\d+)-(\d+)", row.get("trial_type"))
        electrode, first, second = match.groups()
        if row.get("trial_type").startswith(_BOTH_KINDS):
            continue
        start_s = row.number("onset")
        stop_s = start_s + row.number("duration")
        if stop_s > _SKIPPED_START_S:
            events.append(TimedEvent(f"{electrode}{first}-{electrode}{second}", start_s, stop_s))
    return events


def _agreement_cells(zurich_events, detector, uses_rejections):
    """Return the share of Zurich's events that we find, and of ours that Zurich has."""
    settings = settings_with(
        preprocess__reference="bipolar",
        hfo__detector=detector,
        hfo__reject_ringing=uses_rejections,
        hfo__reject_distant=uses_rejections,
    )
    case = ecogmon.analyze(data_folder() / ZURICH_RECORDING, settings=settings)
    our_events = detected_events(case, HFO_EVENTS)
    overlaps = overlap_matrix(zurich_events, our_events)
    return [share(overlaps.any(axis=1)), share(overlaps.any(axis=0)) if our_events else "no events"]


def zurich(_plan):
    """Agreement with the Zurich marks"""
    zurich_events = _zurich_events()
    headings = [
        "Detector",
        "Marks found",
        "Events on a mark",
        "Marks found, screens off",
        "Events on a mark, screens off",
    ]
    rows = [
        [
            detector,
            *_agreement_cells(zurich_events, detector, uses_rejections=True),
            *_agreement_cells(zurich_events, detector, uses_rejections=False),
        ]
        for detector in RULES
    ]
    return f"""
The 5 s clip `zurich-hfo` (OpenNeuro ds003498; Fedele, Burnos, Boran, Sarnthein and colleagues) has {len(zurich_events)} marks
after its first half second. **They come from the Zurich detector, not from people**, so this is agreement, not accuracy.
That detector had minutes of signal for its baseline; ours have seconds. It has no screen for ringing or distant contacts, so the last two columns
are the like-for-like ones. [Methods](methods.md#the-morphology-detector-and-its-original) lists what else differs.

{table(headings, rows)}
"""
