"""Turn the state of a running case into updates for its displays."""

import time
from collections.abc import Callable
from itertools import accumulate

import numpy as np

from display.state import (
    STALE_S,
    Column,
    EffectPoint,
    MarkerInfo,
    Phase,
    Status,
    Traces,
    Update,
    latest_comparisons,
)
from ecogmon.engine.case_run import CaseRun
from ecogmon.live.ingest import Ingest
from processors.markers import MARKERS, SPECS
from processors.pipeline import QUALITY, Output
from processors.quality.faults import Fault
from processors.summary import Summary

_MAX_HISTORY = 1200
_HEADLINES = {spec.name: spec.views[0].map for spec in MARKERS}


class Reporter:
    """Publishes each step's signal and columns as they are made, and builds the status on request."""

    def __init__(self, run: CaseRun, source: str, publish: Callable[[Update], None]) -> None:
        self._run, self._source, self._publish = run, source, publish
        self._faults: dict[str, str] = {}
        self._history: list[EffectPoint] = []
        run.analysis.listeners.append(self._on_output)

    def remember(self, summary: Summary) -> None:
        """Add the running comparisons to their history, thinning its older half when it is full."""
        time_s = self._origins_s()[-1]
        if summary.stages and summary.stages[-1].running:
            self._history += [
                EffectPoint(time_s, each.marker, each.stage, each.d, each.ci)
                for each in latest_comparisons(summary)
                if each.d is not None
                and all(
                    (point.marker, point.time_s) != (each.marker, time_s)
                    for point in self._history[-8:]
                )
            ]
        if len(self._history) > _MAX_HISTORY:
            times_s = sorted({point.time_s for point in self._history})
            dropped = set(times_s[1 : len(times_s) // 2 : 2])
            self._history = [point for point in self._history if point.time_s not in dropped]

    def status(self, summary: Summary, ingest: Ingest, behind_s: float) -> Status:
        """Describe the present. `behind_s` is recorded signal that a resumed case has yet to redo."""
        writer, analysis = self._run.writer, self._run.analysis
        age_s = time.monotonic() - ingest.heard_at
        phase: Phase = "no data" if age_s > STALE_S else "catching up" if behind_s else "live"
        *origins_s, time_s = self._origins_s()
        current, disk_min = analysis.current, writer.minutes_left
        return Status(
            phase="finished" if summary.complete else phase,
            source=self._source,
            time_s=time_s,
            data_age_s=age_s,
            lag_s=max(ingest.unread_s, behind_s),
            is_recording=not writer.disk.problem and not summary.complete,
            disk_min=disk_min,
            alarms=self._alarms(disk_min),
            contacts=list(current.layout.contacts) if current else [],
            excluded_now=current.selection.excluded | self._faults if current else {},
            origins_s=origins_s,
            markers=[MarkerInfo(spec.name, spec.title) for spec in MARKERS],
            history=self._history,
            summary=summary,
        )

    def _alarms(self, disk_min: float) -> list[str]:
        analysis, alarms = self._run.analysis, []
        if problem := self._run.writer.disk.problem:
            alarms.append(
                f"NOT RECORDING: the disk is full or has failed ({problem}). Monitoring goes on, "
                "and recording resumes when there is room."
            )
        elif disk_min < analysis.settings.recording.low_disk_min:
            alarms.append(f"Low disk space: room for about {disk_min:.0f} more minutes.")
        if analysis.current is None:
            alarms.append("The stream is recorded but cannot be analysed. See the notes.")
        else:
            pipeline = analysis.current.pipeline
            alarms += [
                f"{spec.title} is off: {pipeline.unavailable[spec.name]}."
                for spec in MARKERS
                if spec.name in pipeline.failed
            ]
            if paused := [SPECS[name].title for name in sorted(pipeline.paused)]:
                alarms.append(f"This computer cannot keep up. Paused: {', '.join(paused)}.")
        if analysis.skipped_windows:
            alarms.append(f"Analysis fell behind and skipped {analysis.skipped_windows} windows.")
        return alarms

    def _origins_s(self) -> list[float]:
        """Return where each recording starts on the timeline, and where the last one has got to."""
        analysis = self._run.analysis
        lengths_s = [
            recording.position / header.sampling_rate_hz
            if (recording := analysis.recordings.get(n))
            else 0.0
            for n, header in enumerate(analysis.headers)
        ]
        return list(accumulate(lengths_s, initial=0.0))

    def _on_output(self, index: int, output: Output) -> None:
        layout = self._run.analysis.recordings[index].layout
        origin_s, rate_hz = self._origins_s()[index], layout.source_rate_hz
        for name, frame in output.fresh:
            if name == QUALITY:
                faults = frame.maps["fault"]
                self._faults = {
                    layout.contacts[at]: Fault(int(faults[at])).reason
                    for at in np.flatnonzero(faults)
                }
                continue
            values = frame.maps[_HEADLINES[name]].astype(np.float32)
            span_s = origin_s + frame.start / rate_hz, (frame.stop - frame.start) / rate_hz
            self._publish(Column(name, index, *span_s, frame.clean, values))
        for chunk in output.chunks:
            samples = chunk.samples.astype(np.float32)
            self._publish(Traces(index, origin_s + chunk.start / rate_hz, layout.rate_hz, samples))
