"""Judge a rate by its counts on the contacts that both stages record."""

import math

import numpy as np

from configs.names import natural_key
from configs.text import listing
from processors.compare.count_change import BIN_S, StageCounts, fallen_contacts
from processors.compare.decision import Decision
from processors.compare.evidence import Evidence, FitPair
from processors.compare.fit import Fit
from processors.compare.masking import louder_contacts
from processors.compare.moments import MAX_BINS
from processors.events.kinds import ANY_HFO, HFO_KINDS
from processors.frames import Flags, Indices
from processors.summary import ChangedContacts, CountComparison, LostContacts, Verdict


def count_events(evidence: Evidence, own: FitPair, matched: FitPair | None) -> CountComparison:
    """Compare the counts of two stages between which the grid stayed put.

    Args:
        evidence: The two stages.
        own: Each on its own contacts.
        matched: Each on the shared ones, or None if there are none.
    """
    map_name = evidence.view.map
    lost = _lost_contacts(evidence, own.earlier)
    names = _searched_in_both(matched, map_name) if matched else []
    if not (matched and names):
        clean_s = (own.earlier.tally.clean_s, own.later.tally.clean_s)
        return CountComparison(0, (0, 0), clean_s, fell=None, rose=None, lost=lost)

    earlier = _stage_counts(matched.earlier, map_name, names)
    later = _stage_counts(matched.later, map_name, names)
    floor_per_min = _floor_per_min(evidence)
    louder_later = louder_contacts(evidence, evidence.later, evidence.earlier)
    louder_earlier = louder_contacts(evidence, evidence.earlier, evidence.later)
    fell, masked_later = _falls(earlier, later, floor_per_min, np.isin(names, list(louder_later)))
    rose, masked_earlier = _falls(
        later, earlier, floor_per_min, np.isin(names, list(louder_earlier))
    )
    return CountComparison(
        contacts=len(names),
        counts=(int(earlier.counts.sum()), int(later.counts.sum())),
        clean_s=(matched.earlier.tally.clean_s, matched.later.tally.clean_s),
        fell=_changed(fell, names, earlier, later),
        rose=_changed(rose, names, earlier, later),
        lost=lost,
        masked=[names[index] for index in sorted([*masked_later, *masked_earlier])],
    )


def _falls(
    before: StageCounts, after: StageCounts, floor_per_min: float, is_louder_after: Flags
) -> tuple[Indices, Indices]:
    """Return the contacts whose count clearly fell, and apart from them those where it was masked."""
    fallen = fallen_contacts(before, after, floor_per_min)
    masked = fallen[is_louder_after[fallen]]
    if len(masked):  # the others must make their case without these
        others = np.flatnonzero(~is_louder_after)
        fallen = others[fallen_contacts(before.of(others), after.of(others), floor_per_min)]
    return fallen, masked


def decide_by_counts(counted: CountComparison) -> Decision:
    """Call a direction if some contacts clearly moved in it, and none the other way."""
    changes = {"fell": counted.fell, "rose": counted.rose}
    reasons = [_change_reason(verb, change) for verb, change in changes.items() if change]
    if counted.masked:
        return Decision(Verdict.NOT_COMPARABLE, [_masked_reason(counted.masked), *reasons])
    if counted.fell and counted.rose:
        return Decision(Verdict.NO_CLEAR_CHANGE, ["Some contacts fell and others rose.", *reasons])
    if reasons:
        return Decision(Verdict.DECREASED if counted.fell else Verdict.INCREASED, reasons)

    before, after = counted.counts
    where = "the contact" if counted.contacts == 1 else f"the {counted.contacts} contacts"
    reason = f"On {where} recorded in both stages: {_events(before)}, then {after}."
    return Decision(Verdict.NO_CLEAR_CHANGE, [reason])


def lost_reason(lost: LostContacts) -> str:
    """Say what share of the earlier events the verdict leaves aside, and whether they were cut out."""
    others = [name for name in lost.contacts if name not in lost.resected]
    parts = []
    if lost.resected:
        parts.append(f"{lost.resected_share:.0%} on resected {listing(lost.resected)}")
    if others:
        share = lost.share - lost.resected_share
        verb = "records and is" if len(others) == 1 else "record and are"
        parts.append(
            f"{share:.0%} on {listing(others)}, which no longer {verb} not marked resected"
        )
    return f"Of the earlier events, not compared: {'; '.join(parts)}."


def _masked_reason(contacts: list[str]) -> str:
    return (
        f"On {listing(contacts)}, the stage with fewer events has far more activity in their band. "
        "That hides them, and may itself be spiking too fast to count: look at the signal."
    )


def _change_reason(verb: str, change: ChangedContacts) -> str:
    rate_before, rate_after = change.rate_per_min
    before, after = change.counts
    each = "" if len(change.contacts) == 1 else " on each"
    return (
        f"It {verb} on {listing(change.contacts)}, from {rate_before:.1f} to {rate_after:.1f} a "
        f"minute{each} ({_events(before)}, then {after})."
    )


def _events(count: int) -> str:
    return "1 event" if count == 1 else f"{count} events"


def _floor_per_min(evidence: Evidence) -> float:
    """Return the floor of the view's kind. HFOs as a whole take the lowest of their kinds'."""
    floors = evidence.floors.floors_per_min
    if evidence.view.map == ANY_HFO:
        return min(floors[kind.name] for kind in HFO_KINDS if kind.name in floors)
    return floors.get(evidence.view.map, min(floors.values()))


def _searched_in_both(fits: FitPair, map_name: str) -> list[str]:
    earlier, later = (fit.counts(map_name) for fit in fits)
    return sorted(earlier.keys() & later.keys(), key=natural_key)


def _stage_counts(fit: Fit, map_name: str, names: list[str]) -> StageCounts:
    tally = fit.tally
    column_of = {name: column for column, name in enumerate(fit.contacts)}
    columns = [column_of[name] for name in names]
    bins = min(math.ceil(tally.clean_s / BIN_S), MAX_BINS)
    binned = tally.events[map_name].binned(bins, tally.clean_s)
    return StageCounts(binned[:, columns], tally.minutes(map_name)[columns])


def _changed(
    indices: Indices, names: list[str], earlier: StageCounts, later: StageCounts
) -> ChangedContacts | None:
    if not len(indices):
        return None
    before = int(earlier.counts[indices].sum())
    after = int(later.counts[indices].sum())
    rate_before = before / float(earlier.minutes[indices].sum())
    rate_after = after / float(later.minutes[indices].sum())
    contacts = [names[index] for index in indices]
    return ChangedContacts(contacts, (before, after), (rate_before, rate_after))


def _lost_contacts(evidence: Evidence, earlier: Fit) -> LostContacts | None:
    counts = earlier.counts(evidence.view.map)
    shared = evidence.shared_contacts
    lost = [name for name, count in counts.items() if count and name not in shared]
    if not lost:
        return None
    lost.sort(key=lambda name: -counts[name])
    resected = [name for name in lost if name in evidence.resected]
    total = sum(counts.values())
    count = sum(counts[name] for name in lost)
    resected_count = sum(counts[name] for name in resected)
    return LostContacts(lost, resected, count, count / total, resected_count / total)
