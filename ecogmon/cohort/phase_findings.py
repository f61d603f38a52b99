"""What a cohort keeps of the findings in one phase of a patient's operation."""

from typing import NamedTuple

from processors.events.kinds import SPIKE
from processors.summary import PhaseSummary, Summary
from streamer.items import Record


class KindFindings(NamedTuple):
    """The contacts that stand out for one kind of event, highest first, and the highest rate."""

    contacts: list[str]
    highest_per_min: float | None


class PhaseFindings(Record):
    """One phase. Where it has several placements, a contact is named with its own, as `1B:G7`.

    Attributes:
        kinds: By the kind's name. One is missing if it is not known whether it has findings.
        continuous_spiking: The contacts that have it, or None if that is not known.
        continuous_share: The largest share of a stage's time that it takes.
    """

    phase: int
    kinds: dict[str, KindFindings]
    continuous_spiking: list[str] | None
    continuous_share: float | None


def phase_findings(summary: Summary, phase: PhaseSummary) -> PhaseFindings:
    """Gather a phase's findings. It has none of a kind only if every stage looked for that kind."""

    def name_of(placement: str, contact: str) -> str:
        return f"{placement}:{contact}" if len(phase.placements) > 1 else contact

    kinds = {}
    for kind, findings in phase.findings.items():
        if findings:
            names = dict.fromkeys(name_of(found.placement, found.contact) for found in findings)
            kinds[kind] = KindFindings(list(names), findings[0].rate_per_min)
        elif not phase.not_searched[kind]:
            kinds[kind] = KindFindings([], None)

    spiking: dict[str, None] = {}
    share = 0.0
    for stage in summary.stages:
        if stage.phase == phase.phase and (runs := stage.continuous_spiking):
            spiking |= dict.fromkeys(name_of(stage.placement, name) for name in runs.contacts)
            share = max(share, runs.share)
    is_known = bool(spiking) or not phase.not_searched[SPIKE.name]
    return PhaseFindings(
        phase=phase.phase,
        kinds=kinds,
        continuous_spiking=list(spiking) if is_known else None,
        continuous_share=share if is_known else None,
    )
