"""Find the contacts whose events became clearly fewer from one stage to another.

Given a total, the events split between two stages as a binomial. The evidence for a fall is the
likelihood of the split if the rate fell a lot, over that if it only drifted. Such a ratio may be
read again and again while a stage grows, which a p-value may not. `docs/methods.md` has more.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from processors.frames import Floats, Indices

BIN_S = 2.0
_BURST_BINS = 5  # events within so many bins of each other may be one burst
_MIN_WINDOWS = 4  # a shorter stage gets shorter windows, to measure their spread at all
# Large bursts are few, so their size is unsure. Raising it to this power errs on the safe side.
_BURST_CAUTION = 1.15

# Ratios of the two rates. Untouched tissue drifts by a log-normal factor with this SD.
_DRIFT_SD = 0.2
_DRIFT_LOG_RATIOS = _DRIFT_SD * np.linspace(-5, 5, 81)
_DRIFT_WEIGHTS = special.softmax(-0.5 * (_DRIFT_LOG_RATIOS / _DRIFT_SD) ** 2)
_SMALLEST_FALL = 2.0
_FALL_LOG_RATIOS = -np.linspace(math.log(_SMALLEST_FALL), math.log(100), 80)
_FALL_WEIGHTS = np.full(len(_FALL_LOG_RATIOS), 1 / len(_FALL_LOG_RATIOS))

_CLEAR_EVIDENCE = math.log(20)  # drift reaches a ratio of 20 at most once in 20, however watched
_EVIDENCE_TO_BE_NAMED = math.log(5)  # for a further contact, once a fall is clear
# A contact takes part if its events would reach this share of a finding's floor, were they all in
# the shorter stage. The others do not count against the evidence, so the implant's size does not.
_ACTIVE_SHARE_OF_FLOOR = 0.6


@dataclass(frozen=True)
class StageCounts:
    """A stage's events as (bins, contacts), and the minutes for which each contact was searched."""

    binned: Floats
    minutes: Floats

    @property
    def counts(self) -> Floats:
        return np.asarray(self.binned.sum(axis=0))

    def of(self, contacts: Indices) -> "StageCounts":
        return StageCounts(self.binned[:, contacts], self.minutes[contacts])


def fallen_contacts(before: StageCounts, after: StageCounts, floor_per_min: float) -> Indices:
    """Return the contacts on which the rate clearly fell. With the stages swapped, it rose.

    Args:
        before: One stage.
        after: The other, with the same contacts.
        floor_per_min: The rate that a finding needs. Changes far below it are normal tissue's.
    """
    active_per_min = _ACTIVE_SHARE_OF_FLOOR * floor_per_min
    totals = before.counts + after.counts
    shorter_min = np.minimum(before.minutes, after.minutes)
    active = np.flatnonzero((totals > 0) & (totals >= active_per_min * shorter_min))
    rate_before = before.counts[active] / before.minutes[active]
    rate_after = after.counts[active] / after.minutes[active]
    suspects = active[rate_before >= np.maximum(active_per_min, _SMALLEST_FALL * rate_after)]
    if not len(suspects):
        return suspects

    alone = np.eye(len(totals))[:, suspects]
    own_evidence = _evidence_of_fall(before, after, alone)
    order = np.argsort(-own_evidence, kind="stable")
    # The likeliest contact, the likeliest two, and so on: a focus is often too weak on any one.
    groups = np.cumsum(alone[:, order], axis=1)
    evidence = _evidence_of_fall(before, after, groups) + _log_priors(len(active))[: len(order)]
    if evidence.max() < _CLEAR_EVIDENCE:
        return suspects[:0]
    is_named = own_evidence > _EVIDENCE_TO_BE_NAMED
    is_named[order[: evidence.argmax() + 1]] = True
    return np.asarray(suspects[is_named])


def _log_priors(contacts: int) -> Floats:
    """Return the chance beforehand of one given group of each size from 1. Small ones are likelier."""
    sizes = np.arange(1, contacts + 1)
    of_size = (1 / sizes) / (1 / sizes).sum()
    log_groups_of_size = np.cumsum(np.log((contacts - sizes + 1) / sizes))
    return np.asarray(np.log(of_size) - log_groups_of_size)


def _evidence_of_fall(before: StageCounts, after: StageCounts, groups: Floats) -> Floats:
    """Return the log likelihood ratio for each group, which is a column of ones and zeros."""
    burst_size = _burst_size(before.binned @ groups, after.binned @ groups)
    earlier = before.counts @ groups / burst_size
    later = after.counts @ groups / burst_size
    # Contacts may be searched for unequal times, so each counts by its number of events.
    totals = before.counts + after.counts
    later_share = (totals * after.minutes / (before.minutes + after.minutes)) @ groups
    unchanged_log_odds = special.logit(later_share / (totals @ groups))

    def log_likelihood(log_ratios: Floats, weights: Floats) -> Floats:
        log_odds = unchanged_log_odds + log_ratios[:, None]
        each = later * special.log_expit(log_odds) + earlier * special.log_expit(-log_odds)
        return np.asarray(np.logaddexp.reduce(each + np.log(weights)[:, None], axis=0))

    if_fallen = log_likelihood(_FALL_LOG_RATIOS, _FALL_WEIGHTS)
    return if_fallen - log_likelihood(_DRIFT_LOG_RATIOS, _DRIFT_WEIGHTS)


def _burst_size(*stages: Floats) -> Floats:
    """Return how many events are worth one independent one, for each column of binned counts.

    It is the variance of the count over its mean, and at least 1. Bursts raise it, and so does one
    discharge that several contacts of a group record.
    """
    variance = np.zeros(stages[0].shape[1])
    for binned in stages:
        bins = len(binned)
        window = max(min(_BURST_BINS, bins // _MIN_WINDOWS), 1)
        centred = binned - binned.mean(axis=0)
        # Windows wrap around, so that a burst at either end weighs as much as any other.
        sums = sum(np.roll(centred, shift, axis=0) for shift in range(window))
        variance += np.square(sums).sum(axis=0) / window * bins / max(bins - window, 1)
    events = sum(binned.sum(axis=0) for binned in stages)
    return np.asarray(np.maximum(variance / events, 1.0) ** _BURST_CAUTION)
