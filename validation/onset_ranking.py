"""Measure how well each marker ranks the onset contacts of a real seizure."""

import math
from itertools import zip_longest

import numpy as np
from scipy import stats

import ecogmon
from streamer.files.tables import read_table
from validation.markdown import table
from validation.real_data import data_folder, read_clip
from validation.trials import settings_with

_RECORDING = "pt01/pt01.vhdr"
_ONSET_CONTACTS = "pt01/onset_zone.txt"
_EZFRAGILITY_MAP = "pt01/ezfragility_column.tsv"
_SEARCHES_AND_RADII = (("real", 1.25), ("circle", 1.25), ("circle", 1.0))


def _analyse(**overrides):
    # Most of the clip is its seizure, which would otherwise stay out of the rates.
    settings = settings_with(preprocess__line_hz=60, markers__seizure=[], **overrides)
    return ecogmon.analyze(data_folder() / _RECORDING, settings=settings)


def _auc_cell(score_by_contact, onset_contacts):
    """Return the chance that an onset contact scores higher than another contact."""
    if not score_by_contact:
        return "unavailable at 1 kHz"
    inside = [score for name, score in score_by_contact.items() if name in onset_contacts]
    outside = [score for name, score in score_by_contact.items() if name not in onset_contacts]
    return f"{stats.mannwhitneyu(inside, outside).statistic / len(inside) / len(outside):.2f}"


def _correlation_cell(ours, theirs):
    return f"{np.corrcoef(ours.ravel(), theirs.ravel())[0, 1]:.2f}"


def _marker_table(clip, onset_contacts):
    summary = _analyse(features__enabled=True).summary
    stage = summary["stages"][0]
    variance = dict(zip(clip.names, clip.microvolts.var(axis=0), strict=True))
    source_sink = {name: indices["index"] for name, indices in stage["source_sink"].items()}
    markers = [
        ("**Plain variance**", variance),
        *((view["title"], stage["means"][view["name"]]) for view in summary["views"]),
        ("Source-sink index of the mean model", source_sink),
    ]
    entries = [[title, _auc_cell(scores, onset_contacts)] for title, scores in markers]
    # The list is long, so its two halves stand side by side.
    half = math.ceil(len(entries) / 2)
    pairs = zip_longest(entries[:half], entries[half:], fillvalue=["", ""])
    return table(["Marker", "AUC", "Marker", "AUC"], [left + right for left, right in pairs])


def _ezfragility_map(names):
    """Return the published column fragility, as (windows, contacts)."""
    by_contact = {}
    for row in read_table(data_folder() / _EZFRAGILITY_MAP, ["channel"]):
        windows = [column for column in row.cells if column != "channel"]
        by_contact[row.get("channel")] = [row.number(window) for window in windows]
    return np.array([by_contact[name] for name in names]).T


def _ezfragility_table(names, onset_contacts):
    theirs = _ezfragility_map(names)
    rows = []
    for search, radius in _SEARCHES_AND_RADII:
        maps = _analyse(fragility__search=search, fragility__radius=radius).maps()
        ours = maps["column"][: len(theirs)]
        mean_product = dict(zip(names, maps["product"].mean(axis=0), strict=True))
        rows.append(
            [
                search,
                radius,
                _correlation_cell(ours, theirs),
                _correlation_cell(ours.mean(axis=0), theirs.mean(axis=0)),
                _auc_cell(mean_product, onset_contacts),
            ]
        )
    headings = [
        "`fragility.search`",
        "Radius",
        "Correlation with that map",
        "Of contact means",
        "AUC of product fragility, all windows",
    ]
    return table(headings, rows)


def onset_zone(_plan):
    """Every marker on a real onset zone"""
    onset_contacts = set((data_folder() / _ONSET_CONTACTS).read_text().split())
    clip = read_clip(_RECORDING)
    return f"""
`pt01` is 3 s around one seizure's onset on 84 contacts (OpenNeuro ds003029; Li and colleagues). This is how well each
marker's mean over clean windows ranks the clinicians' {len(onset_contacts)} onset contacts; 0.5 is chance. One clip is an anecdote,
and fragility's default ridge was chosen on it. The rates rest on 2.5 s, and each baseline feature on one window.

{_marker_table(clip, onset_contacts)}

EZFragility publishes a column fragility map of this clip, made with its own ridge search and a circle of radius 1.

{_ezfragility_table(clip.names, onset_contacts)}
"""
