"""Each stage's summary and files, made again only when its results have changed."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from ecogmon.case.stages import Stage
from ecogmon.engine import stage_files
from ecogmon.engine.stage_analysis import StageAnalysis, StageRevision
from ecogmon.engine.stage_pairs import leading_stage
from ecogmon.engine.stage_summary import summarise_stage
from processors.summary import Anaesthesia, ScreenedTable, StageSummary

_ID_DIGITS = 12


@dataclass(frozen=True)
class _SummaryKey:
    revision: StageRevision
    received_until: int
    recording_is_finished: bool
    grid_moved: bool


class _CachedSummary(NamedTuple):
    key: _SummaryKey
    summary: StageSummary


class _WrittenFiles(NamedTuple):
    revision: StageRevision
    names: dict[str, str]
    screened: ScreenedTable
    reviews: str


class _WrittenMaps(NamedTuple):
    revision: StageRevision
    name: str


class StageOutputs:
    """Stages are numbered from 1 in their order, and their files are named for that number."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._summaries: dict[int, _CachedSummary] = {}
        self._files: dict[int, _WrittenFiles] = {}
        self._maps: dict[tuple[int, str], _WrittenMaps] = {}  # by the stage's number and the marker

    def summaries(
        self, stages: list[StageAnalysis], anaesthesia_in: Callable[[Stage], list[Anaesthesia]]
    ) -> list[StageSummary]:
        summaries = []
        for number, analysis in enumerate(stages, start=1):
            stage = analysis.stage
            earlier = [other.stage for other in stages[: number - 1]]
            grid_moved = bool(earlier) and stage.placement != earlier[-1].placement
            leading = leading_stage(stage, earlier)
            summary = replace(
                self._summary(number, analysis, grid_moved),
                phase=stage.phase,
                placement=stage.placement,
                compared_with=leading.name if leading else None,
                layouts={name: (rows, columns) for name, rows, columns in analysis.layouts},
                anaesthesia=anaesthesia_in(analysis.stage_so_far),
            )
            summary = replace(summary, drawing_id=_drawing_id(analysis, summary))
            if written := self._current_files(number, analysis):
                summary = replace(
                    summary,
                    files=written.names,
                    screened=written.screened,
                    reviews_file=written.reviews,
                )
            summaries.append(summary)
        return summaries

    def write_files(self, stages: list[StageAnalysis], case_has_ended: bool) -> None:
        """Write the files of each stage whose results are whole, or at the end those of all."""
        for number, analysis in enumerate(stages, start=1):
            is_whole = analysis.tallies.has_ended and not analysis.has_pending_results
            if (is_whole or case_has_ended) and not self._current_files(number, analysis):
                self._files[number] = self._write(number, analysis)

    def _write(self, number: int, analysis: StageAnalysis) -> _WrittenFiles:
        names = {}
        for marker in stage_files.map_stores(analysis):
            revision = analysis.revision_of(marker)
            written = self._maps.get((number, marker))
            if written is None or written.revision != revision:
                name = stage_files.write_marker_file(analysis, self._folder, number, marker)
                written = self._maps[number, marker] = _WrittenMaps(revision, name)
            names[marker] = written.name
        names["events"] = stage_files.write_events_table(analysis, self._folder, number)
        screened = stage_files.write_screened_table(analysis, self._folder, number)
        reviews = stage_files.write_reviews_table(analysis, self._folder, number)
        return _WrittenFiles(analysis.revision, names, screened, reviews)

    def _summary(self, number: int, analysis: StageAnalysis, grid_moved: bool) -> StageSummary:
        recording = analysis.recording
        received_until = min(recording.position, analysis.stage.stop)
        key = _SummaryKey(analysis.revision, received_until, recording.is_finished, grid_moved)
        cached = self._summaries.get(number)
        if cached is None or cached.key != key:
            cached = _CachedSummary(key, summarise_stage(analysis, grid_moved))
            self._summaries[number] = cached
        return cached.summary

    def _current_files(self, number: int, analysis: StageAnalysis) -> _WrittenFiles | None:
        written = self._files.get(number)
        return written if written and written.revision == analysis.revision else None


def _drawing_id(analysis: StageAnalysis, summary: StageSummary) -> str:
    """Return a digest of a stage's drawing, and of what is left off it for being unplugged."""
    if analysis.drawing is None:
        return ""
    without_signal = [electrode for electrode, count in summary.connected.items() if not count]
    shown = analysis.drawing.model_dump_json(), analysis.layouts, without_signal
    return hashlib.sha256(repr(shown).encode()).hexdigest()[:_ID_DIGITS]
