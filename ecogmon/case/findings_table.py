"""Every stage's findings as one table."""

from collections.abc import Iterator
from pathlib import Path

from processors.events.kinds import SPIKE
from processors.summary import ReviewCounts, StageSummary, Summary
from streamer.files.tables import write_table

FINDINGS_FILE = "findings.tsv"
_COLUMNS = (
    "stage",
    "phase",
    "placement",
    "kind",
    "contact",
    "count",
    "rate_per_min",
    "ci_low",
    "ci_high",
    "steadiness",
    "on_spikes",
    "time_share",
    "reviewed",
    "rejected",
)


def write_findings(path: Path, summary: Summary) -> None:
    """Write a row for each finding, and for each contact with continuous spiking."""
    rows = (row for stage in summary.stages for row in _rows(stage))
    write_table(path, _COLUMNS, ([row.get(column) for column in _COLUMNS] for row in rows))


def _rows(stage: StageSummary) -> Iterator[dict[str, object]]:
    place = {"stage": stage.name, "phase": stage.phase, "placement": stage.placement}
    for kind, findings in stage.findings.items():
        for finding in findings or []:
            ci_low, ci_high = finding.ci
            row = place | vars(finding) | {"kind": kind, "ci_low": ci_low, "ci_high": ci_high}
            yield row | _review_cells(stage, kind, finding.contact)
    if stage.continuous_spiking:
        for contact, share in stage.continuous_spiking.contacts.items():
            row = place | {"kind": "continuous_spiking", "contact": contact, "time_share": share}
            yield row | _review_cells(stage, SPIKE.name, contact)


def _review_cells(stage: StageSummary, kind: str, contact: str) -> dict[str, int]:
    counts = stage.reviews.get(kind, {}).get(contact, ReviewCounts())
    return {"reviewed": counts.kept, "rejected": counts.rejected}
