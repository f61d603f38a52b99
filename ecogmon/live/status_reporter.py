"""Turn the state of a running case into updates for its displays."""

import time
from collections.abc import Callable

import numpy as np

from display.state import (
    STALE_S,
    Column,
    Phase,
    Status,
    Traces,
    Update,
)
from ecogmon.engine.case_run import CaseRun
from ecogmon.live.ingest import Ingest
from processors.markers import MARKERS, SPECS
from processors.pipeline import QUALITY, Output
from processors.quality.faults import Disturbance, Fault
from processors.summary import Summary


class StatusReporter:
    """Publishes each step's signal and columns as they are made, and builds the status on request."""

    def __init__(self, run: CaseRun, source: str, publish: Callable[[Update], None]) -> None:
        self._run, self._source, self._publish = run, source, publish
        self._faults: dict[str, str] = {}
        self._disturbance = ""
        run.analysis.listeners.append(self._on_output)

    def status(self, summary: Summary, ingest: Ingest, behind_s: float) -> Status:
        """Describe the present. `behind_s` is recorded signal that a resumed case has yet to redo."""
        writer, analysis = self._run.writer, self._run.analysis
        age_s = time.monotonic() - ingest.heard_at
        phase: Phase = "no data" if age_s > STALE_S else "catching up" if behind_s else "live"
        last = analysis.describe_recordings()[-1]
        current, disk_min = analysis.current, writer.minutes_left
        return Status(
            phase="finished" if summary.complete else phase,
            source=self._source,
            time_s=last.origin_s + last.duration_s,
            data_age_s=age_s,
            lag_s=max(ingest.unread_s, behind_s),
            is_recording=not writer.disk.problem and not summary.complete,
            disk_min=disk_min,
            alarms=self._alarms(disk_min),
            contacts=list(current.layout.contacts) if current else [],
            excluded_now=current.selection.excluded | self._faults if current else {},
            disturbance=self._disturbance,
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

    def _on_output(self, index: int, output: Output) -> None:
        analysis = self._run.analysis
        layout, origin_s = (
            analysis.recordings[index].layout,
            analysis.describe_recordings()[index].origin_s,
        )
        rate_hz = layout.source_rate_hz
        for name, frame in output.fresh:
            if name != QUALITY:
                values = np.array(
                    [frame.maps[view.map] for view in SPECS[name].views], dtype=np.float32
                )
                span_s = origin_s + frame.start / rate_hz, (frame.stop - frame.start) / rate_hz
                self._publish(Column(name, index, *span_s, frame.clean, values))
            elif frame.stop == output.chunks[-1].stop:
                faults, cause = frame.maps["fault"], Disturbance(int(frame.maps["disturbance"][0]))
                self._faults = {
                    layout.contacts[at]: Fault(int(faults[at])).reason
                    for at in np.flatnonzero(faults)
                }
                self._disturbance = cause.reason if cause else ""
        for chunk in output.chunks:
            if chunk.recorded is not None:
                samples = chunk.recorded.astype(np.float32)
                self._publish(
                    Traces(index, origin_s + chunk.start / rate_hz, layout.rate_hz, samples)
                )
