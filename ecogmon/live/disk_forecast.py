"""How many more minutes of a case the disk has room for, by how its folder really grows."""

import math
import threading
import time
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from ecogmon.case.folder import recording_folder
from ecogmon.case.frame_store import FRAMES_FOLDER
from ecogmon.engine.case_run import CaseRun
from processors.conditioner import QUALITY
from processors.markers import MARKER_NAMED
from processors.pipeline import Output
from processors.summary import Summary

_MEASURE_EVERY_S = 2.0
# Of analysed signal. Until then, markers with long windows have stored too little to go by, so
# every marker is taken to store every step.
_EVIDENCE_S = 8.0
_MARGIN = 1.1  # for busier signal, the tables of events, and the report
_MAP_VALUE_BYTES = 8
_MODEL_VALUE_BYTES = 4


class _Rates(NamedTuple):
    """Bytes for each second of signal."""

    frames: float
    results: float


@dataclass
class _Analysed:
    """What the first pass has made of one recording.

    Attributes:
        map_bytes: The size of its maps, which the result files will hold unless they compress them.
        spared_bytes: The models that disturbances left unstored, and that a clean signal would add.
    """

    recording: int
    seconds: float = 0.0
    map_bytes: int = 0
    spared_bytes: int = 0


class _Measured(NamedTuple):
    free_bytes: int
    frame_bytes: int
    analysed: _Analysed


class DiskForecast:
    """Counts samples, frames, and the result files that stages have yet to write."""

    def __init__(self, run: CaseRun) -> None:
        self._run = run
        self._analysed = _Analysed(recording=0)
        self._measurer: threading.Thread | None = None
        self._measured_at = -math.inf
        self.measure()
        run.analysis.listeners.append(self._count)

    def measure(self) -> None:
        """Look at the disk now. `minutes_left` does that regularly, without waiting for it."""
        analysed = replace(self._analysed)
        writer = self._run.writer
        stem = recording_folder(writer.folder, analysed.recording).name
        frame_bytes = _total_bytes((writer.folder / FRAMES_FOLDER).glob(f"{stem}_*"))
        self._measured = _Measured(writer.disk.free_bytes(), frame_bytes, analysed)
        self._measured_at = time.monotonic()

    def minutes_left(self, summary: Summary, unanalysed_s: float = 0.0) -> float:
        """Return the estimate. `unanalysed_s` is signal that is recorded, but has no frames yet."""
        self._measure_if_due()
        header = self._run.writer.header
        rates = self._rates()
        unwritten = (stage for stage in summary.stages if not stage.files)
        unwritten_s = sum(stage.samples / stage.sampling_rate_hz for stage in unwritten)
        owed_bytes = unwritten_s * rates.results + unanalysed_s * sum(rates)
        bytes_per_s = header.row_bytes * header.sampling_rate_hz + sum(rates)
        return max(self._measured.free_bytes - owed_bytes, 0) / (_MARGIN * bytes_per_s) / 60

    def _measure_if_due(self) -> None:
        is_idle = self._measurer is None or not self._measurer.is_alive()
        if is_idle and time.monotonic() - self._measured_at > _MEASURE_EVERY_S:
            self._measurer = threading.Thread(target=self.measure, name="disk", daemon=True)
            self._measurer.start()

    def _rates(self) -> _Rates:
        _, frame_bytes, analysed = self._measured
        is_current = analysed.recording == len(self._run.analysis.headers) - 1
        if not (is_current and frame_bytes) or analysed.seconds < _EVIDENCE_S:
            return self._highest_rates()
        return _Rates(
            frames=(frame_bytes + analysed.spared_bytes) / analysed.seconds,
            results=analysed.map_bytes / analysed.seconds,
        )

    def _highest_rates(self) -> _Rates:
        analysis = self._run.analysis
        if analysis.current is None:
            return _Rates(0.0, 0.0)
        first_pass = analysis.current.first_pass
        contacts = len(first_pass.layout.contacts)
        steps_per_s = 1000 / analysis.settings.fragility.step_ms
        maps = sum(len(store.maps) for store in first_pass.stores.values())
        models = sum(spec.has_model for spec in first_pass.pipeline.specs)
        map_rate = maps * contacts * _MAP_VALUE_BYTES * steps_per_s
        model_rate = models * contacts**2 * _MODEL_VALUE_BYTES * steps_per_s
        return _Rates(frames=map_rate + model_rate, results=map_rate)

    def _count(self, recording: int, output: Output) -> None:
        if recording > self._analysed.recording:
            self._analysed = _Analysed(recording)
        analysed = self._analysed
        layout = self._run.analysis.recordings[recording].first_pass.layout
        contacts = len(layout.contacts)
        for name, frame in output.final:
            analysed.map_bytes += len(frame.maps) * contacts * _MAP_VALUE_BYTES
            if name == QUALITY:
                analysed.seconds += (frame.stop - frame.start) / layout.source_rate_hz
            elif not frame.clean and name in MARKER_NAMED and MARKER_NAMED[name].has_model:
                analysed.spared_bytes += contacts**2 * _MODEL_VALUE_BYTES


def _total_bytes(paths: Iterable[Path]) -> int:
    total = 0
    with suppress(OSError):
        for path in paths:
            with suppress(OSError):  # a refit's files come and go
                total += path.stat().st_size
    return total
