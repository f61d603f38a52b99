"""The two slow what-if methods on real seizures, and on marks that have no seizure behind them."""

import threading
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from ecogmon.whatif.question import Question
from ecogmon.whatif.slow import slow_answers
from processors.resection import clustering
from processors.resection.preparation import prepare
from validation.atlas import STATES, atlas_patients, describe_patients, read_atlas
from validation.markdown import table
from validation.real_data import SAMPLE_ECOG, read_contacts
from validation.trials import analyse_clip, in_parallel, only_stage

_SETS = 8
_SIDES_S = (7, 30)  # of signal before and after a mark with no seizure


class _Seizure(NamedTuple):
    title: str
    file: str
    onset_s: float
    is_cut_short: bool = False


_SEIZURES = (
    _Seizure("Dog, first", "dog-seizures/seizure1.edf", 38.0),
    _Seizure("Dog, second", "dog-seizures/seizure2.edf", 38.0),
    _Seizure("Dog, third", "dog-seizures/seizure3.edf", 38.0),
    _Seizure("Human", SAMPLE_ECOG, 10.2, is_cut_short=True),
)


def _answers_for_random_sets(seizure, seeds):
    clip = read_contacts(seizure.file)
    case = analyse_clip(clip)
    end = "" if seizure.is_cut_short else int(clip.duration_s)
    case.mark(f"seizure {seizure.onset_s}:{end}")
    contacts = only_stage(case)["channels"]
    answers = []
    for seed in seeds:
        proposed = np.random.default_rng(seed).choice(contacts, len(contacts) // 4, replace=False)
        question = Question.ask(case.path, proposed.tolist())
        with threadpool_limits(1):
            answers.append(slow_answers(question, lambda _: None, threading.Event()))
    return answers


def _cells(ratings):
    """Return how many sets were rated, their scores, and the median width of their ranges."""
    rated = [rating for rating in ratings if rating.score is not None]
    if not rated:
        return [f"0 of {len(ratings)}", "", ""]
    scores = [rating.score for rating in rated]
    widths = [np.ptp(rating.percentile_range) for rating in rated if rating.percentile_range]
    return [
        f"{len(rated)} of {len(ratings)}",
        f"{min(scores):.2f} to {max(scores):.2f}",
        f"{np.median(widths):.0f}" if widths else "",
    ]


def _sees_a_seizure(patient, state, side_s):
    """Mark the middle of a normal recording, and return whether soft clustering goes along with it."""
    clip = read_atlas(patient, state).between(0, 2 * side_s)
    values, rate_hz = prepare(clip.microvolts, clip.rate_hz, [], "none")
    try:
        clustering.fit_seizure(values, rate_hz, len(values) // 2, lambda _: None)
    except clustering.NoSeizureError:
        return False
    return True


def virtual_resections(plan):
    """Virtual resection on real seizures"""
    seeds = plan.seeds(_SETS)
    results = in_parallel(_answers_for_random_sets, [(seizure, seeds) for seizure in _SEIZURES])
    rows = [
        [seizure.title, method, *_cells([answer[method] for answer in answers])]
        for method in ("network", "clustering", "agreement")
        for seizure, answers in zip(_SEIZURES, results, strict=True)
    ]
    normal = [(patient, state) for state in STATES for patient in atlas_patients(plan, state)]
    short, long = (
        sum(in_parallel(_sees_a_seizure, [(*recording, side_s) for recording in normal]))
        for side_s in _SIDES_S
    )
    return f"""
The [slow methods](what-if.md#the-slow-methods) rated {len(seeds)} random sets of a quarter of the contacts, on three seizures of one dog
(16 contacts, from the UPenn and Mayo Clinic seizure detection challenge) and on the one in `{SAMPLE_ECOG}`, which the recording
cuts short, so that its end is left unmarked. No resection or outcome is known for any of them, so this shows that ratings are given and how firm they are, not that they are right.
Each dog's file joins its seizure to a run-up from another time, which makes the onset sharper than a real one. The rules were developed on these seizures.

{table(["Seizure", "Method", "Sets rated", "Their scores", "Median width of the percentile's range"], rows)}

A seizure was also marked in the middle of {len(normal)} recordings of {describe_patients(plan)}, who had none. Soft clustering
made a model of {long} of them with {_SIDES_S[1]} s on each side of the mark, and of {short} with {_SIDES_S[0]} s.
"""
