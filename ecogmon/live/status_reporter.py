"""Turn the state of a running case into updates for its displays."""

import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from display.state import (
    STALE_S,
    Column,
    Following,
    MarkedStage,
    Phase,
    Status,
    UnrecordedSamples,
    Update,
)
from ecogmon.case.connected import connected_channels
from ecogmon.case.electrodes import NOT_CONNECTED
from ecogmon.case.stages import OPEN, Moment
from ecogmon.engine.case_run import CaseRun
from ecogmon.engine.recording_analysis import RecordingAnalysis
from ecogmon.live.disk_forecast import DiskForecast
from ecogmon.live.followed_ingest import FollowedIngest
from ecogmon.live.ingest import Ingest
from processors.conditioner import QUALITY
from processors.frames import Floats, Frame, Layout
from processors.markers import MARKER_NAMED
from processors.pipeline import Output
from processors.quality.faults import Disturbance, Fault
from processors.summary import Summary
from streamer.following.progress import Progress
from streamer.items import Block

_SHORT_BACKLOG_S = 1.0


class StatusReporter:
    """Publishes each step's columns as they are made, and builds the status on request."""

    def __init__(self, run: CaseRun, source_label: str, publish: Callable[[Update], None]) -> None:
        self._run = run
        self._source_label = source_label
        self._publish = publish
        self._newest_faults: dict[str, str] = {}
        self._newest_detected: dict[str, str] = {}  # the same, before any mark overrules them
        self._newest_disturbance = ""
        self._disk_forecast = DiskForecast(run)
        run.analysis.listeners.append(self._on_output)

    def status(self, summary: Summary, ingest: Ingest, behind_s: float) -> Status:
        """Describe the present. `behind_s` is recorded signal that a resumed case has yet to redo."""
        writer = self._run.writer
        data_age_s = time.monotonic() - ingest.heard_at
        phase = _phase(summary, data_age_s > STALE_S, behind_s > 0)
        following = None
        if isinstance(ingest, FollowedIngest):
            progress = ingest.progress
            data_age_s = progress.age_s
            following = self._following(ingest)
            is_behind = behind_s > 0 or ingest.unread_s > _usual_backlog_s(progress)
            phase = _phase(summary, progress.has_stalled and not is_behind, is_behind)
        newest = self._run.analysis.describe_recordings()[-1]
        excluded_now = {}
        if recording := self._run.analysis.current:
            excluded_now = recording.first_pass.setup.selection.excluded | self._newest_faults
            excluded_now |= dict.fromkeys(self._marked_unplugged(recording), NOT_CONNECTED)
        disk_min = self._disk_forecast.minutes_left(summary, max(ingest.unread_s, behind_s))
        starts = self._run.analysis.timeline().marks_of("start")
        return Status(
            phase=phase,
            source=self._source_label,
            time_s=newest.origin_s + newest.duration_s,
            data_age_s=data_age_s,
            lag_s=max(ingest.unread_s, behind_s),
            is_recording=not writer.disk.problem and not summary.complete,
            disk_min=disk_min,
            alarms=[*self._disk_alarms(disk_min), *self._analysis_alarms()],
            contacts=newest.contacts,
            excluded_now=excluded_now,
            disturbance=self._newest_disturbance,
            summary=summary,
            connected_now=connected_channels(newest.contacts, self._newest_detected),
            following=following,
            given_names={start.group: start.stage for start in starts if start.group},
        )

    def _following(self, ingest: FollowedIngest) -> Following:
        progress = ingest.progress
        following = Following(progress.is_folder, progress.is_arriving or progress.is_reading)
        recording = self._run.analysis.current
        if recording is None or progress.is_folder:
            return following
        following = replace(following, stages=self._stages_until(ingest.present))
        shown = Moment(recording.index, recording.position)
        for stage in reversed(self._run.analysis.timeline().stages):
            if stage.marked and stage.recording == shown.recording:
                if stage.starts_at >= shown:
                    return replace(following, awaited="start")
                if shown.sample < stage.stop < OPEN:
                    return replace(following, awaited="stop")
        return following

    def _stages_until(self, present: Moment) -> list[MarkedStage]:
        rate_hz = self._run.writer.header.sampling_rate_hz
        marked = []
        for stage in self._run.analysis.timeline().stages:
            if stage.marked and stage.starts_at <= present:
                is_open = stage.stops_at > present
                open_for_s = (present.sample - stage.start) / rate_hz if is_open else None
                marked.append(MarkedStage(stage.name, stage.phase, stage.placement, open_for_s))
        return marked

    def _marked_unplugged(self, recording: RecordingAnalysis) -> list[str]:
        """Return the channels that are left out as not connected, which the pipeline calls bad."""
        now = Moment(recording.index, recording.position)
        in_force = self._run.analysis.timeline().contact_marks.at(now)
        setup = recording.first_pass.setup
        return setup.analysed_names(in_force.unplugged(setup.selection.contacts))

    def _disk_alarms(self, disk_min: float) -> list[str]:
        if problem := self._run.writer.disk.problem:
            alarm = (
                f"NOT RECORDING: the disk is full or has failed ({problem}). Monitoring goes on, "
                "and recording resumes when there is room."
            )
            return [alarm]
        if disk_min < self._run.analysis.settings.recording.low_disk_min:
            return [f"Low disk space: room for about {disk_min:.0f} more minutes."]
        return []

    def _analysis_alarms(self) -> list[str]:
        analysis = self._run.analysis
        alarms = list(analysis.alarms.values())
        if analysis.current is None:
            alarms.append("The stream is recorded but cannot be analysed. See the notes.")
        else:
            pipeline = analysis.current.first_pass.pipeline
            alarms += [
                f"{spec.title} is off: {pipeline.unavailable[spec.name]}."
                for spec in pipeline.specs
                if spec.name in pipeline.failed
            ]
            if paused := [MARKER_NAMED[name].title for name in sorted(pipeline.paused)]:
                alarms.append(f"This computer cannot keep up. Paused: {', '.join(paused)}.")
        if analysis.skipped_windows:
            alarms.append(f"Analysis fell behind and skipped {analysis.skipped_windows} windows.")
        return alarms

    def _on_output(self, recording: int, output: Output) -> None:
        layout = self._run.analysis.recordings[recording].first_pass.layout
        origin_s = self._run.analysis.describe_recordings()[recording].origin_s
        rate_hz = layout.source_rate_hz
        for name, frame in output.fresh:
            if name != QUALITY:
                start_s = origin_s + frame.start / rate_hz
                duration_s = (frame.stop - frame.start) / rate_hz
                views = MARKER_NAMED[name].views
                values = np.array([frame.maps[view.map] for view in views], dtype=np.float32)
                self._publish(Column(name, recording, start_s, duration_s, frame.clean, values))
            elif frame.stop == output.chunks[-1].stop:
                self._note_quality(frame, layout)

    def pass_on_unrecorded(self, block: Block) -> None:
        """While the disk fails, send the window the samples that it would have read from there."""
        if self._run.writer.disk.problem:
            recording = len(self._run.analysis.headers) - 1
            self._publish(
                UnrecordedSamples(recording, block.start, block.samples.astype(np.float32))
            )

    def _note_quality(self, newest: Frame, layout: Layout) -> None:
        self._newest_faults = _reasons(newest.maps["fault"], layout)
        self._newest_detected = _reasons(newest.maps["detected"], layout)
        disturbance = Disturbance(int(newest.maps["disturbance"][0]))
        self._newest_disturbance = "" if disturbance == Disturbance.NONE else disturbance.reason


def _reasons(faults: Floats, layout: Layout) -> dict[str, str]:
    return {
        layout.contacts[index]: Fault(int(faults[index])).reason for index in np.flatnonzero(faults)
    }


def _usual_backlog_s(progress: Progress) -> float:
    """Return how much signal can be waiting just after a flush, in a case that keeps up."""
    return _SHORT_BACKLOG_S + (0.0 if progress.is_folder else 2 * progress.usual_wait_s)


def _phase(summary: Summary, is_silent: bool, is_behind: bool) -> Phase:
    if summary.complete:
        return "finished"
    if is_silent:
        return "no data"
    return "catching up" if is_behind else "live"
