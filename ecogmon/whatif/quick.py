"""The methods that answer from results that exist already. They load no numerical kernel."""

import numpy as np

from configs.text import counted, listing
from ecogmon.whatif.by_interpretability import by_interpretability
from ecogmon.whatif.question import COMBINED_METHODS, SLOW_METHODS, Question
from processors.events.kinds import ANY_HFO
from processors.resection.rating import Rating, rate, share_of

_RATED_BY_SHARE = ("fragility", "source_sink", "hfo")


def quick_answers(question: Question) -> dict[str, Rating]:
    """Rate by the stage's markers. The slow methods only say how to get them."""
    answers = {view: _by_share(question, view) for view in _RATED_BY_SHARE}
    if reason := answers["fragility"].reason:
        answers["interpretability_ratio"] = Rating(reason=reason)
    else:
        answers["interpretability_ratio"] = by_interpretability(question)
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
