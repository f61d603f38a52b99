"""What people have reviewed, rejected or marked, in the report's words."""

from collections.abc import Iterator
from typing import NamedTuple

from configs.text import counted, listing
from display import findings_wording, wording
from display.report.leading_stages import stage_tags
from processors.events.kinds import EVENT_KINDS
from processors.summary import ReviewCounts, StageSummary, Summary

ACTIONS = ("accepted", "rejected", "restored", "added")
_NOT_REVIEWED = "No person has reviewed or rejected any event: the counts are the detector's alone."
_MOST_NAMED = (8, 4, 2, 1)  # contacts with rejected events, ever fewer


class ContactReview(NamedTuple):
    """What people made of one contact's events. `kind` is in the plural."""

    stage: StageSummary
    kind: str
    contact: str
    counts: ReviewCounts


def reviews(summary: Summary) -> list[ContactReview]:
    """Return them from the newest stage back."""
    return [
        ContactReview(stage, _plural(kind), contact, counts)
        for stage in reversed(summary.stages)
        for kind, by_contact in stage.reviews.items()
        for contact, counts in by_contact.items()
    ]


def ever_briefer(summary: Summary, unlisted_rejections: int) -> Iterator[str]:
    """Yield the statement of page 1. Even the briefest has the totals, and the findings removed."""
    marks = _marks(summary)
    listed = reviews(summary)
    if not listed:
        rejected = f"A person rejected {counted(unlisted_rejections, 'event')}, in no count here."
        yield f"{rejected if unlisted_rejections else _NOT_REVIEWED}{marks}"
        return

    totals = {action: sum(getattr(one.counts, action) for one in listed) for action in ACTIONS}
    done = ", ".join(f"{count or 'none'} {action}" for action, count in totals.items())
    opening = f"Events reviewed by a person: {done}."
    tags = stage_tags(summary)
    rejections = [
        f"{kind.lower()} on {contact} in {tags[stage.name]} ({counts.rejected})"
        for stage, kind, contact, counts in listed
        if counts.rejected
    ]
    states = _states(summary)
    for most in _MOST_NAMED if rejections else ():
        yield f"{opening} {states} Rejected: {listing(rejections, most)}.{marks}"
    yield f"{opening} {states}{marks}"
    if removed := sum(map(is_removed_finding, listed)):
        opening += f" That removed {counted(removed, 'finding')}."
    yield f"{opening} The appendix gives each stage.{marks}"


def is_removed_finding(review: ContactReview) -> bool:
    """Tell whether the contact stood out until its events were rejected."""
    kinds = findings_wording.kinds_by_contact(review.stage).get(review.contact, [])
    return review.counts.was_finding and review.kind not in map(wording.plural, kinds)


def _plural(kind: str) -> str:
    return wording.plural(EVENT_KINDS[kind]) if kind in EVENT_KINDS else kind


def _states(summary: Summary) -> str:
    """Say how far each stage's findings are reviewed. Stages in the same state are named together."""
    tags = stage_tags(summary)
    stages_by_state: dict[str, list[str]] = {}
    for stage in reversed(summary.stages):
        stages_by_state.setdefault(findings_wording.review_state(stage), []).append(
            tags[stage.name]
        )
    return " ".join(
        f"In {'each of ' if len(names) > 1 else ''}{', '.join(reversed(names))}: {state}."
        for state, names in stages_by_state.items()
    )


def _marks(summary: Summary) -> str:
    """Return a sentence to follow the others, if anything is marked to be left out."""
    actions = [span.action for span in summary.marked_spans]
    marked = [counted(actions.count(action), action) for action in dict.fromkeys(actions)]
    bad = {
        name for stage in summary.stages for name, labels in stage.labels.items() if "bad" in labels
    }
    if bad:
        marked.append(counted(len(bad), "bad contact"))
    return f" Marked, and in no count: {', '.join(marked)}." if marked else ""
