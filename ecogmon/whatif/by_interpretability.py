"""Rate sets by the interpretability ratio of their fragility (Li and colleagues, 2020)."""

from dataclasses import dataclass

import numpy as np

from configs.names import pair_ends
from configs.text import counted
from ecogmon.case.artifact_masks import mask_network
from ecogmon.case.frame_index import read_stage_passes
from ecogmon.case.frame_store import FIRST_PASS, FrameStore, frames_stem
from ecogmon.case.result_files import read_map
from ecogmon.case.seizures import BEFORE_ONSET_S
from ecogmon.whatif.question import Question
from ecogmon.whatif.studied_seizure import ONSET_SHIFTS_S, StudiedSeizure
from processors import fragility
from processors.frames import LONGEST_WINDOW_S, Floats
from processors.overrides import MarkedArtifact
from processors.resection.rating import Rating, interpretability, rate, rate_with_range

_HEATMAP_S = 600.0  # of a longer stage, only this much is held in memory
_SHARE_OF_SEIZURE = 0.05  # where the heatmap ends (their section 6.7)
_FEWEST_WINDOWS = 10  # with fewer, a contact has no top tenth


@dataclass(frozen=True)
class _Heatmap:
    """Clean windows: the sample at which each starts, and (windows, the stage's contacts)."""

    starts: Floats
    fragility: Floats

    def between(self, start: int, stop: int) -> Floats:
        return np.asarray(self.fragility[(start <= self.starts) & (self.starts < stop)])


def by_interpretability(question: Question) -> Rating:
    """Use the time around the seizure's onset, or without one the stage's first minutes."""
    spans, where = (
        _around_onset(question, question.seizure) if question.seizure else _in_stage(question)
    )
    heatmap = _read_heatmap(
        question, min(start for start, _ in spans), max(stop for _, stop in spans)
    )
    own, *shifted = (heatmap.between(*span) for span in spans)
    if not len(own):
        reason = f"the stage's windows are not on disk, or none is clean {where}"
        return Rating(reason=question.with_caveats(reason))
    if len(own) < _FEWEST_WINDOWS:
        reason = f"it needs {_FEWEST_WINDOWS} clean windows, and has {len(own)} {where}"
        return Rating(reason=question.with_caveats(reason))

    scores = interpretability(own)(question.sets)
    variants = [interpretability(other)(question.sets) for other in shifted if len(other)]
    variants = [variant for variant in variants if np.isfinite(variant).all()]
    rating = rate_with_range(scores, np.array(variants)) if variants else rate(scores)
    rests_on = f"{counted(len(own), 'clean window')} {where}"
    return question.completed(rating, question.with_caveats(rests_on))


def _around_onset(question: Question, seizure: StudiedSeizure) -> tuple[list[tuple[int, int]], str]:
    """Return the paper's span, then that of each shifted onset, and the words for the first."""
    before = question.samples_in(BEFORE_ONSET_S)
    after = round(_SHARE_OF_SEIZURE * seizure.length)
    onsets = [seizure.start + question.samples_in(shift_s) for shift_s in (0, *ONSET_SHIFTS_S)]
    spans = [
        (max(onset - before, seizure.earliest), min(onset + after, seizure.stop))
        for onset in onsets
    ]
    before_s, after_s = (
        abs(edge - seizure.start) / question.stage.sampling_rate_hz for edge in spans[0]
    )
    return spans, f"from {before_s:.1f} s before the seizure's onset to {after_s:.1f} s after it"


def _in_stage(question: Question) -> tuple[list[tuple[int, int]], str]:
    start = question.samples_in(question.stage.start_s)
    stage_stop = question.samples_in(question.stage.stop_s)
    stop = min(stage_stop, start + question.samples_in(_HEATMAP_S))
    where = "in the stage" if stop == stage_stop else f"in the stage's first {_HEATMAP_S:g} s"
    return [(start, stop)], where


def _read_heatmap(question: Question, start: int, stop: int) -> _Heatmap:
    """Return at least the windows that start in a span."""
    stage = question.stage
    stage_start = question.samples_in(stage.start_s)
    stage_stop = question.samples_in(stage.stop_s)
    if "fragility" in stage.files and stage_start <= start and stop <= stage_stop:
        return _heatmap_from_file(question, start, stop)
    return _heatmap_from_frames(question, start, stop)


def _heatmap_from_file(question: Question, start: int, stop: int) -> _Heatmap:
    arrays = read_map(question.case.path, question.stage, "fragility", "product")
    samples = np.round(arrays["time_s"] * question.stage.sampling_rate_hz)
    wanted = arrays["clean"] & (start <= samples) & (samples < stop)
    return _Heatmap(samples[wanted], arrays["product"][wanted])


def _heatmap_from_frames(question: Question, start: int, stop: int) -> _Heatmap:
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
        return _Heatmap(np.empty(0), np.empty(0))

    stem = frames_stem(question.case.recordings[question.recording].folder, pass_name, "fragility")
    store = FrameStore(stem, fragility.MAPS, len(contacts), disk=None)
    columns = [contacts.index(name) for name in stage.channels]
    latest = question.seizure.latest if question.seizure else question.samples_in(stage.stop_s)
    # A window counts if it starts in the heatmap's time, wherever it ends.
    last_stop = min(stop + question.samples_in(LONGEST_WINDOW_S), latest)
    rows = np.concatenate(list(store.rows(start, last_stop)))
    for mark in question.case.timeline().corrections(question.recording):
        if mark.action == "artifact" and mark.span:
            touched = tuple(
                index
                for index, name in enumerate(contacts)
                if {name, *pair_ends(name)} & set(mark.contacts)
            )
            if touched or not mark.contacts:
                mask_network(rows, fragility.MAPS, MarkedArtifact(*mark.span, touched))
    rows = rows[rows["clean"]]
    return _Heatmap(rows["start"], rows["product"][:, columns])
