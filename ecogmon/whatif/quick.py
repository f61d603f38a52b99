"""The methods that answer from results that exist already. They load no numerical kernel."""

import numpy as np

from configs.names import pair_ends
from configs.text import listing
from ecogmon.case.artifact_masks import mask_network
from ecogmon.case.frame_index import read_stage_passes
from ecogmon.case.frame_store import FIRST_PASS, FrameStore, frames_stem
from ecogmon.case.result_files import read_map
from ecogmon.whatif.question import COMBINED_METHODS, SLOW_METHODS, Question
from processors import fragility
from processors.frames import Floats
from processors.overrides import MarkedArtifact
from processors.resection.rating import Rating, interpretability, rate, share_of

_RATED_BY_SHARE = ("fragility", "source_sink", "hfo")
_HEATMAP_S = 600.0  # of a longer stage, only this much is held in memory


def quick_answers(question: Question) -> dict[str, Rating]:
    """Rate by the stage's markers. The slow methods only say how to get them."""
    answers = {view: _by_share(question, view) for view in _RATED_BY_SHARE}
    if reason := answers["fragility"].reason:
        answers["interpretability_ratio"] = Rating(reason=reason)
    else:
        answers["interpretability_ratio"] = _by_interpretability(question)
    for method in (*SLOW_METHODS, *COMBINED_METHODS):
        if question.seizure or method == "network":
            answers[method] = Rating(reason="it is slow, so it runs only when asked (--slow)")
        else:
            answers[method] = Rating(reason=question.why_no_seizure)
    return answers


def _by_share(question: Question, view: str) -> Rating:
    stage = question.stage
    means = stage.means.get(view)
    if not means:
        return Rating(reason=stage.unavailable.get(view, "the stage has no clean signal yet"))
    if unknown := [name for name in stage.channels if name not in means]:
        return Rating(reason=f"it has no value yet for {listing(unknown)}")
    if not any(means.values()):
        return Rating(reason="no event was found on any contact")
    return rate(share_of(np.array([means[name] for name in stage.channels]))(question.sets))


def _by_interpretability(question: Question) -> Rating:
    has_file = "fragility" in question.stage.files
    heatmap = _heatmap_from_file(question) if has_file else _heatmap_from_frames(question)
    if not len(heatmap):
        return Rating(reason="the stage's windows are not on disk")
    return rate(interpretability(heatmap)(question.sets))


def _heatmap_from_file(question: Question) -> Floats:
    arrays = read_map(question.case.path, question.stage, "fragility", "product")
    is_early = arrays["time_s"] < question.stage.start_s + _HEATMAP_S
    return np.asarray(arrays["product"][arrays["clean"] & is_early])


def _heatmap_from_frames(question: Question) -> Floats:
    """Read a stage that is still running, from whichever pass its results come."""
    stage = question.stage
    start = question.samples_in(stage.start_s)
    stop = question.samples_in(min(stage.stop_s, stage.start_s + _HEATMAP_S))
    pass_name = FIRST_PASS
    contacts = question.summary.recordings[question.recording].contacts
    for second_pass in read_stage_passes(question.case.path):
        if (second_pass.recording, second_pass.start) == (question.recording, start):
            pass_name = second_pass.name
            contacts = list(second_pass.contacts)
    if not set(stage.channels) <= set(contacts):  # a mark is just changing the pass
        return np.empty(0)

    stem = frames_stem(question.case.recordings[question.recording].folder, pass_name, "fragility")
    store = FrameStore(stem, fragility.MAPS, len(contacts), disk=None)
    columns = [contacts.index(name) for name in stage.channels]
    rows = np.concatenate(list(store.rows(start, stop)))
    for mark in question.case.timeline().corrections(question.recording):
        if mark.action == "artifact" and mark.span:
            touched = tuple(
                index
                for index, name in enumerate(contacts)
                if {name, *pair_ends(name)} & set(mark.contacts)
            )
            if touched or not mark.contacts:
                mask_network(rows, fragility.MAPS, MarkedArtifact(*mark.span, touched))
    return np.asarray(rows["product"][rows["clean"]][:, columns])
