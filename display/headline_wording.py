"""A stage's findings as one line to be read from afar, and the small print that goes with it."""

from collections.abc import Mapping
from typing import NamedTuple

from display import findings_wording, wording
from processors.events.kinds import SPIKE, EventKind
from processors.summary import StageSummary, Summary


class Piece(NamedTuple):
    """Some words of the line. Those that name a contact open its events of this kind."""

    text: str
    kind: EventKind | None = None
    contact: str | None = None


class Group(NamedTuple):
    """A subject such as `fast ripples`, and a piece for each of its contacts, highest first."""

    subject: Piece
    contacts: list[Piece]


def groups(stage: StageSummary) -> list[Group]:
    """Return what stands out, in the order of its weight with readers."""
    found = []
    if spiking := stage.continuous_spiking:
        subject = findings_wording.spiking_subject(spiking).lower()
        contacts = [Piece(contact, SPIKE, contact) for contact in spiking.contacts]
        found.append(Group(Piece(subject, SPIKE), contacts))
    for kind in findings_wording.KINDS:
        contacts = [
            Piece(findings_wording.counted_contact(stage, finding), kind, finding.contact)
            for finding in stage.findings.get(kind.name) or []
        ]
        if contacts:
            found.append(Group(Piece(wording.plural(kind).lower(), kind), contacts))
    return found


def line(summary: Summary, stage: StageSummary, named: Mapping[int, int]) -> list[Piece]:
    """Return the line. `named` gives, by the index of each group, how many contacts it names."""
    is_newest = stage is summary.stages[-1]
    lead = findings_wording.lead_word(stage.phase) if is_newest else f"Earlier, in {stage.name}"
    pieces = [Piece(f"{lead}: ")]
    if findings_wording.seizures_in(summary, [stage]):
        pieces = [Piece(f"{lead}: a seizure;  ")]
    for index, group in enumerate(groups(stage)):
        if index:
            pieces.append(Piece(";  "))
        pieces.append(group.subject)
        for place, contact in enumerate(group.contacts[: named[index]]):
            pieces += [Piece(", " if place else " "), contact]
        if unnamed := max(len(group.contacts) - named[index], 0):
            pieces.append(Piece(f" +{unnamed}"))
    return pieces if len(pieces) > 1 else [*pieces, Piece(_nothing_stands_out(summary, stage))]


def circumstances(stage: StageSummary) -> str:
    """Return the line above: the stage, whether a person has looked, and what was searched."""
    text = f"Stage {stage.name}: {findings_wording.circumstances(stage)}"
    reviewed = findings_wording.review_state(stage)
    return f"{reviewed[:1].upper()}{reviewed[1:]}.   {text}" if reviewed else text


def small_print(summary: Summary, stage: StageSummary) -> str:
    """Return the line below: findings in the phase's other stages, and the kinds that have none."""
    sentences = [
        f"{said.subject}: {wording.without_commands(said.text)}."
        for said in findings_wording.statements(stage)
        if not said.is_finding
    ]
    return "   ".join([findings_wording.elsewhere(summary, stage), *sentences]).strip()


def _nothing_stands_out(summary: Summary, stage: StageSummary) -> str:
    """Say so, without letting a kind that was not looked for pass for one that was not found."""
    if not stage.findings:
        return "unknown"
    unsearched = [kind for kind in findings_wording.KINDS if stage.findings.get(kind.name) is None]
    if len(unsearched) == len(findings_wording.KINDS):
        return "nothing searched yet" if stage.running else "nothing could be searched"
    if stage.clean_s - stage.seizure_s < summary.settings.compare.min_clean_s:
        return "too early to tell" if stage.running else "too little clean signal to tell"
    if not unsearched:
        return "no contact stands out"
    subject = "HFOs" if len(unsearched) > 1 and SPIKE not in unsearched else ""
    subject = subject or " and ".join(wording.plural(kind).lower() for kind in unsearched)
    return f"no contact stands out; {subject} not looked for"
