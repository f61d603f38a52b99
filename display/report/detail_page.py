"""The page of detail: its tables, and which of them fit on it. The rest is in the appendix."""

from dataclasses import dataclass
from typing import NamedTuple

from display import comparison_wording, findings_wording, wording
from display.report import paper, sentences
from display.report.leading_stages import reported_pair, stage_title
from display.report.paper import SMALL, WIDTH_MM
from display.stage_pairs import StagePair, comparisons_of
from processors.summary import Comparison, StageSummary, Summary

MARKER_COLUMN_MM = 30.0
LEFT_OUT_COLUMN_MM = 30.0
FINDING_HEADINGS = ("Stage", "Kind", *findings_wording.TABLE_HEADINGS, "Reviewed")
LIMITS = (
    (
        "The study behind this comparison had six patients, of whom one had a failed operation. "
        "This software has not been validated on real recordings from before and after a resection."
    ),
    (
        "A verdict says that a marker moved by more than noise. It does not say that the operation "
        "succeeded, or that it should go on."
    ),
    (
        "Fragility often follows plain amplitude, which is shown for that reason. Anaesthesia and "
        "a moved grid change every marker."
    ),
    "HFOs and spikes are found automatically, and include physiological events and some artifacts.",
)

_ROW_MM = SMALL.line_mm + paper.ROW_GAP_MM
_NAME_MM = 28.0  # so that a finding takes one line
# Four headings, the limits, and the caption and heading of the findings.
_FIXED_MM = 4 * paper.HEADING_MM + 6 * SMALL.line_mm + 3 * SMALL.line_mm + _ROW_MM
_MIN_FINDING_ROWS = 12  # the other tables go to the appendix rather than leave fewer


class Outcome(NamedTuple):
    """One marker's comparison in words. `verdict` has a d only if the verdict rests on one."""

    title: str
    verdict: str
    reasons: str
    is_judged: bool

    @property
    def height_mm(self) -> float:
        width_mm = WIDTH_MM - MARKER_COLUMN_MM - paper.CELL_GAP_MM
        return SMALL.bold.height_mm(f"{self.verdict} {self.reasons}", width_mm) + paper.ROW_GAP_MM


@dataclass(frozen=True)
class DetailPage:
    """What the page holds.

    Attributes:
        findings: The cells of as many findings as fit.
        finding_count: How many the case has.
        pair: The pair whose comparisons are on the page, if they fit.
        has_left_out: Whether what was left out is on the page too.
    """

    findings: list[tuple[str, ...]]
    finding_count: int
    pair: StagePair | None
    has_left_out: bool


def detail_page(summary: Summary) -> DetailPage:
    lengths = [
        len(stage.findings.get(kind.name) or [])
        for stage in summary.stages
        for kind in findings_wording.KINDS
    ]
    count = sum(lengths)
    reserved_mm = _ROW_MM * min(count, _MIN_FINDING_ROWS)
    room_mm = paper.HEIGHT_MM - _FIXED_MM - reserved_mm

    pair = reported_pair(summary)
    pair_mm = sum(outcome.height_mm for outcome in outcomes(summary, pair)) if pair else 0.0
    if pair_mm <= room_mm:
        room_mm -= pair_mm
    else:
        pair = None
    left_out_mm = sum(_left_out_mm(summary, stage) for stage in summary.stages)
    has_left_out = left_out_mm <= room_mm
    if has_left_out:
        room_mm -= left_out_mm

    rows = int((room_mm + reserved_mm) / _ROW_MM)
    most = max(rows, 1)
    while most > 1 and sum(min(length, most) for length in lengths) > rows:
        most -= 1
    return DetailPage(finding_rows(summary, most)[:rows], count, pair, has_left_out)


def finding_rows(summary: Summary, most: int | None = None) -> list[tuple[str, ...]]:
    """Return the cells under `FINDING_HEADINGS`, for the first `most` of each kind in each stage."""
    rows = []
    for stage in reversed(summary.stages):
        title = short_title(summary, stage.name)
        for kind in findings_wording.KINDS:
            for finding in (stage.findings.get(kind.name) or [])[:most]:
                contact, *figures = findings_wording.table_row(finding)
                name = contact if most is None else SMALL.shortened(contact, _NAME_MM)
                reviewed = f"{finding.reviewed} of {finding.count}" if finding.reviewed else "none"
                rows.append((title, wording.plural(kind), name, *figures, reviewed))
    return rows


def short_title(summary: Summary, name: str) -> str:
    return stage_title(summary, name, SMALL, _NAME_MM)


def outcomes(summary: Summary, pair: StagePair) -> list[Outcome]:
    return [_outcome(summary, comparison) for comparison in comparisons_of(summary, pair)]


def _outcome(summary: Summary, comparison: Comparison) -> Outcome:
    title = wording.marker_title(summary, comparison.marker)
    if not comparison.calibrated:
        # The first reason says just that, unless there is not even an effect size.
        reasons = comparison.reasons[0 if comparison.d is None else 1 :]
        return Outcome(title, "No calibrated verdict.", " ".join(reasons), is_judged=False)

    verdict = comparison_wording.effect_in_words(comparison)
    if comparison.counted or comparison.rate_ratio:
        counts = comparison_wording.counts(comparison)
        verdict = ": ".join(filter(None, [comparison_wording.verdict_in_words(comparison), counts]))
    is_judged = comparison_wording.is_judged(comparison)
    return Outcome(
        title, f"{verdict[0].upper()}{verdict[1:]}.", " ".join(comparison.reasons), is_judged
    )


def _left_out_mm(summary: Summary, stage: StageSummary) -> float:
    width_mm = WIDTH_MM - LEFT_OUT_COLUMN_MM - paper.CELL_GAP_MM
    lines = sentences.left_out(summary, stage)
    return sum(SMALL.height_mm(line, width_mm) for line in lines) + paper.ROW_GAP_MM
