"""Find long runs of spikes, which weigh more with readers than any rate does."""

import numpy as np

from processors.compare.event_log import EventRows
from processors.compare.fit import Fit
from processors.events.kinds import SPIKE
from processors.frames import Floats
from processors.summary import ContinuousSpiking

_LONGEST_PAUSE_S = 2.0  # lets the detector miss one spike of a slow run
_MIN_SPIKES_PER_S = 0.9  # about one a second, with room for the slowest of steady rhythms
_MIN_SPIKES = 20  # fewer follow each other so closely by chance, where spikes are merely frequent
# Spiking is rhythmic if most intervals are this close to the one before, as a share of it.
_EVEN_TOLERANCE = 0.25
_RHYTHMIC_SHARE = 0.6


def continuous_spiking(spikes: Fit, shortest_s: float, rate_hz: float) -> ContinuousSpiking | None:
    """Describe a stage's runs of spikes that last `shortest_s` or more, if it has any.

    Args:
        spikes: The spike marker on the stage's own contacts.
        shortest_s: How long a run must last, in searched time.
        rate_hz: The sampling rate of the source.
    """
    tally = spikes.tally
    has_enough = tally.total(SPIKE.name) >= _MIN_SPIKES
    minutes = tally.minutes(SPIKE.name)
    runs: list[EventRows] = []
    shares = {}
    for index in np.flatnonzero(spikes.chosen & has_enough).tolist():
        if own_runs := _runs(tally.events[SPIKE.name].on(index), shortest_s):
            runs += own_runs
            in_runs_s = sum(_duration_s(run) for run in own_runs)
            shares[spikes.contacts[index]] = min(in_runs_s / (60 * float(minutes[index])), 1.0)
    if not runs:
        return None

    intervals_s = [np.diff(run["start"]) / rate_hz for run in runs]
    return ContinuousSpiking(
        contacts=dict(sorted(shares.items(), key=lambda item: -item[1])),
        share=_covered_s(runs) / tally.clean_s,
        longest_s=max(_duration_s(run) for run in runs),
        frequency_hz=1 / float(np.median(np.concatenate(intervals_s))),
        is_rhythmic=_even_share(intervals_s) >= _RHYTHMIC_SHARE,
    )


def _runs(events: EventRows, shortest_s: float) -> list[EventRows]:
    """Split one contact's spikes at their pauses, and return the long and dense stretches."""
    after_pauses = np.flatnonzero(np.diff(events["clean_s"]) > _LONGEST_PAUSE_S) + 1
    firsts = np.concatenate([[0], after_pauses])
    ends = np.concatenate([after_pauses, [len(events)]])
    durations_s = events["clean_s"][ends - 1] - events["clean_s"][firsts]
    least_spikes = np.maximum(_MIN_SPIKES_PER_S * durations_s, _MIN_SPIKES)
    is_run = (durations_s >= shortest_s) & (ends - firsts >= least_spikes)
    return [events[first:end] for first, end in zip(firsts[is_run], ends[is_run], strict=True)]


def _duration_s(run: EventRows) -> float:
    return float(run["clean_s"][-1] - run["clean_s"][0])


def _covered_s(runs: list[EventRows]) -> float:
    """Return the time in which at least one of the runs is going on."""
    covered_s = 0.0
    covered_until_s = 0.0
    for start_s, stop_s in sorted((run["clean_s"][0], run["clean_s"][-1]) for run in runs):
        covered_s += max(stop_s - max(start_s, covered_until_s), 0.0)
        covered_until_s = max(covered_until_s, stop_s)
    return float(covered_s)


def _even_share(intervals_by_run: list[Floats]) -> float:
    is_even = [
        np.abs(np.diff(intervals)) <= _EVEN_TOLERANCE * intervals[:-1]
        for intervals in intervals_by_run
    ]
    return float(np.concatenate(is_even).mean())
