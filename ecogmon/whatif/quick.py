"""The methods that answer from results that exist already. They load no numerical kernel."""

import numpy as np

from configs.names import pair_ends
from configs.text import counted, listing
from ecogmon.case.artifact_masks import mask_network
from ecogmon.case.frame_index import read_stage_passes
from ecogmon.case.frame_store import FIRST_PASS, FrameStore, frames_stem
from ecogmon.case.result_files import read_map
from ecogmon.case.seizures import BEFORE_ONSET_S
from ecogmon.whatif.question import COMBINED_METHODS, SLOW_METHODS, Question
from processors import fragility
from processors.events.kinds import ANY_HFO
from processors.frames import LONGEST_WINDOW_S, Floats
from processors.overrides import MarkedArtifact
from processors.resection.rating import Rating, interpretability, rate, share_of

_RATED_BY_SHARE = ("fragility", "source_sink", "hfo")
_HEATMAP_S = 600.0  # of a longer stage, only this much is held in memory
_SHARE_OF_SEIZURE = 0.05  # where the heatmap ends (Li and colleagues, 2020, section 6.7)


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
    rating = rate(share_of(np.array([means[name] for name in stage.channels]))(question.sets))
    rests_on = f"the stage's {stage.clean_s:.0f} clean seconds"
    if view == "hfo":
        rates = stage.rates_of(ANY_HFO).values()
        events = counted(sum(on_contact.count for on_contact in rates), "event")
        searched_s = 60 * max(on_contact.clean_min for on_contact in rates)
        rests_on = f"{events} in {searched_s:.0f} searched seconds"
    return question.completed(rating, rests_on)


def _by_interpretability(question: Question) -> Rating:
    stage = question.stage
    stage_start = question.samples_in(stage.start_s)
    stage_stop = question.samples_in(stage.stop_s)
    if seizure := question.seizure:
        start = max(seizure.start - question.samples_in(BEFORE_ONSET_S), seizure.earliest)
        stop = seizure.start + round(_SHARE_OF_SEIZURE * (seizure.stop - seizure.start))
        before_s = (seizure.start - start) / stage.sampling_rate_hz
        after_s = (stop - seizure.start) / stage.sampling_rate_hz
        where = f"from {before_s:.1f} s before the seizure's onset to {after_s:.1f} s after it"
    else:
        start = stage_start
        stop = min(stage_stop, start + question.samples_in(_HEATMAP_S))
        where = "in the stage" if stop == stage_stop else f"in the stage's first {_HEATMAP_S:g} s"

    is_in_file = "fragility" in stage.files and stage_start <= start and stop <= stage_stop
    heatmap = (_heatmap_from_file if is_in_file else _heatmap_from_frames)(question, start, stop)
    if not len(heatmap):
        return Rating(reason=f"the stage's windows are not on disk, or none is clean {where}")
    rating = rate(interpretability(heatmap)(question.sets))
    rests_on = f"{counted(len(heatmap), 'clean window')} {where}"
    return question.completed(rating, question.with_assumed_end(rests_on))


def _heatmap_from_file(question: Question, start: int, stop: int) -> Floats:
    arrays = read_map(question.case.path, question.stage, "fragility", "product")
    samples = np.round(arrays["time_s"] * question.stage.sampling_rate_hz)
    return np.asarray(arrays["product"][arrays["clean"] & (start <= samples) & (samples < stop)])


def _heatmap_from_frames(question: Question, start: int, stop: int) -> Floats:
    """Read a stage that is still running, or a seizure beside it, from the stage's own pass."""
    stage = question.stage
    stage_start = question.samples_in(stage.start_s)
    pass_name = FIRST_PASS
    contacts = question.summary.recordings[question.recording].contacts
    for second_pass in read_stage_passes(question.case.path):
        if (second_pass.recording, second_pass.start) == (question.recording, stage_start):
            pass_name = second_pass.name
            contacts = list(second_pass.contacts)
    if not set(stage.channels) <= set(contacts):  # a mark is just changing the pass
        return np.empty(0)

    stem = frames_stem(question.case.recordings[question.recording].folder, pass_name, "fragility")
    store = FrameStore(stem, fragility.MAPS, len(contacts), disk=None)
    columns = [contacts.index(name) for name in stage.channels]
    latest = question.seizure.latest if question.seizure else question.samples_in(stage.stop_s)
    # A window counts if it starts in the heatmap's time, wherever it ends.
    last_stop = min(stop + question.samples_in(LONGEST_WINDOW_S), latest)
    rows = np.concatenate(list(store.rows(start, last_stop)))
    rows = rows[rows["start"] < stop]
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
