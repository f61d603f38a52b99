"""Each phase's part of `summary.json`, from those of its stages."""

from collections.abc import Sequence

from processors.summary import PhaseFinding, PhaseSummary, StageSummary


def summarise_phases(stages: Sequence[StageSummary]) -> list[PhaseSummary]:
    phases = sorted({stage.phase for stage in stages if stage.phase is not None})
    return [
        _summarise(phase, [stage for stage in stages if stage.phase == phase]) for phase in phases
    ]


def _summarise(phase: int, stages: list[StageSummary]) -> PhaseSummary:
    kinds = dict.fromkeys(kind for stage in stages for kind in stage.findings)
    return PhaseSummary(
        phase=phase,
        stages=[stage.name for stage in stages],
        placements=list(dict.fromkeys(stage.placement for stage in stages)),
        clean_s=sum(stage.clean_s for stage in stages),
        findings={kind: _findings(kind, stages) for kind in kinds},
        not_searched={
            kind: [stage.name for stage in stages if stage.findings.get(kind) is None]
            for kind in kinds
        },
        continuous_spiking=[stage.name for stage in stages if stage.continuous_spiking],
    )


def _findings(kind: str, stages: list[StageSummary]) -> list[PhaseFinding] | None:
    if all(stage.findings.get(kind) is None for stage in stages):
        return None
    findings = [
        PhaseFinding(
            stage.name, stage.placement, found.contact, found.count, found.rate_per_min, found.ci
        )
        for stage in stages
        for found in stage.findings.get(kind) or []
    ]
    return sorted(findings, key=lambda finding: -finding.rate_per_min)
