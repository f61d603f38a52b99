"""The public Python API. `docs/python.md` shows it in use."""

import csv
import json
import os
import shutil
import tempfile
import weakref
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from configs.errors import InputError
from configs.limits import MAX_SAMPLE_INDEX
from configs.loading import load_settings
from configs.settings import Settings
from configs.text import listing
from ecogmon.case.folder import SUMMARY_FILE, CaseFolder, choose_folder, is_case
from ecogmon.case.result_files import SUMMARY
from ecogmon.engine.case_run import CaseRun
from ecogmon.inputs import Spans, open_inputs, stage_name, with_spans
from streamer.calibration import Calibration
from streamer.items import Block, Header, Mark, Source, make_header
from streamer.opening import is_stream
from streamer.transforms import with_cues_as_marks

if TYPE_CHECKING:
    from mne.io import BaseRaw

PathLike = str | os.PathLike[str]


class Case:
    """The results and the recording in a case folder. Get one from `analyze` or `open_case`."""

    def __init__(self, path: PathLike) -> None:
        self._folder = CaseFolder(Path(path))
        self._temporary: object = None

    @property
    def path(self) -> Path:
        """The case folder."""
        return self._folder.path

    @property
    def summary(self) -> dict[str, Any]:
        """The contents of `summary.json`."""
        try:
            return dict(json.loads((self.path / SUMMARY_FILE).read_bytes()))
        except (OSError, ValueError, TypeError) as error:
            raise self._unfinished("has no readable summary") from error

    def maps(self, marker: str = "fragility", stage: str | None = None) -> dict[str, NDArray[Any]]:
        """Return `channels`, `time_s`, `clean` and a marker's maps. The default stage is the first."""
        with np.load(self._file(stage, marker), allow_pickle=False) as arrays:
            return dict(arrays)

    def events(self, stage: str | None = None) -> list[dict[str, str | float | None]]:
        """Return the rows of a stage's events table, with numbers as floats and `n/a` as None."""
        with self._file(stage, "events").open(encoding="utf-8", newline="") as file:
            rows = list(csv.DictReader(file, delimiter="\t"))
        return [{key: _event_value(key, cell) for key, cell in row.items()} for row in rows]

    def samples(self, recording: int = 1) -> Iterator[tuple[int, NDArray[np.float64]]]:
        """Yield pieces of a recording: the first sample's index, and (samples, channels) microvolts.

        Every channel of the source is there, in its order. A jump in the index is a gap.
        """
        recordings = self._folder.recordings
        if not 1 <= recording <= len(recordings):
            raise InputError(f"This case has recordings 1 to {len(recordings)}, not {recording}.")
        stored = recordings[recording - 1]
        calibration = Calibration(stored.header, self._folder.info.settings.source)
        return ((each.start, calibration.microvolts(each.samples)) for each in stored.blocks())

    def _file(self, stage: str | None, key: str) -> Path:
        stages = {each["name"]: each for each in self.summary["stages"]}
        found = stages.get(next(iter(stages), None) if stage is None else stage)
        if found is None:
            raise InputError(f"There is no stage {stage}. The stages are: {listing(stages)}.")
        if reason := found["unavailable"].get(key):
            raise InputError(f"There is no {key} in stage {found['name']}: {reason}.")
        if not found["files"]:
            raise self._unfinished(f"has no files for stage {found['name']} yet")
        if key not in found["files"]:
            raise InputError(f"There is no marker {key}. There are: {listing(found['files'], 99)}.")
        return self.path / Path(found["files"][key]).name

    def _unfinished(self, problem: str) -> InputError:
        return InputError(f"{self.path} {problem}. Let the case end, or analyze it again.")


def open_case(path: PathLike) -> Case:
    """Open a case folder for reading."""
    return Case(path)


class _Place:
    """Where a case goes. A temporary folder is removed when the last reference to this is."""

    def __init__(self, out: PathLike | None) -> None:
        if out is None:
            self.path = Path(tempfile.mkdtemp(prefix="ecogmon-"))
            weakref.finalize(self, shutil.rmtree, self.path, ignore_errors=True)
        else:
            self.path = choose_folder(Path(out))

    def case(self) -> Case:
        case = Case(self.path)
        case._temporary = self
        return case


class Engine:
    """Analyses samples as you push them, in the calling thread.

    Everything is recorded in `out`, or in a temporary folder that lasts as long as the results do.
    """

    def __init__(
        self,
        sampling_rate_hz: float,
        channels: Sequence[str],
        *,
        settings: Settings | PathLike | None = None,
        out: PathLike | None = None,
    ) -> None:
        self._header = _array_header(sampling_rate_hz, channels)
        self._place = _Place(out)
        self._run = CaseRun.create(self._place.path, self._header, load_settings(settings))
        self._close = weakref.finalize(self, self._run.close)

    def push(self, samples: ArrayLike, *, first_sample: int | None = None) -> None:
        """Take (samples, channels) microvolts, of any length. A later `first_sample` leaves a gap."""
        position = self._open_run().writer.position
        start = position if first_sample is None else int(first_sample)
        if not position <= start <= MAX_SAMPLE_INDEX:
            raise InputError(
                f"first_sample is {start}, but the next sample is {position} or later."
            )
        for block in _blocks(_checked(samples, self._header), self._header, start):
            self._run.take(block)

    def start_stage(self, name: str) -> None:
        """Start a stage with the next sample, stopping any that is running."""
        self._mark(Mark(action="start", stage=stage_name(name)))

    def stop_stage(self) -> None:
        """Stop the running stage after the last sample pushed."""
        self._mark(Mark(action="stop"))

    @property
    def summary(self) -> dict[str, Any]:
        """The results up to about a second ago, with the keys of `summary.json`."""
        return dict(SUMMARY.dump_python(self._run.analysis.summary(wait=True), mode="json"))

    def finish(self) -> Case:
        """Write the results and return them. Leaving a `with` block does this too."""
        if self._close.alive:
            try:
                self._run.finish()
            finally:
                self._close()
        return self._place.case()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.finish()

    def _mark(self, mark: Mark) -> None:
        run = self._open_run()
        run.take(run.writer.at_present(mark))

    def _open_run(self) -> CaseRun:
        if not self._close.alive:
            raise InputError("This engine has finished. Make a new one for more samples.")
        return self._run


def analyze(
    data: "BaseRaw | ArrayLike | PathLike",
    *,
    sampling_rate_hz: float | None = None,
    channels: Sequence[str] | None = None,
    stages: Spans | None = None,
    settings: Settings | PathLike | None = None,
    out: PathLike | None = None,
) -> Case:
    """Analyse an `mne.io.Raw`, a path, or an array of (samples, channels) microvolts.

    An array needs `sampling_rate_hz`. `stages` maps names to (start, stop) in seconds, the earliest
    being the baseline. Without `out`, the case folder is temporary.
    """
    is_path = isinstance(data, str | os.PathLike)
    is_raw = hasattr(data, "ch_names")
    if (is_path or is_raw) and (sampling_rate_hz is not None or channels is not None):
        raise InputError("sampling_rate_hz and channels are for arrays. A recording has its own.")
    with ExitStack() as stack:
        if isinstance(data, str | os.PathLike):
            name = os.fspath(data)
            if settings is None and is_case(Path(name)):
                settings = CaseFolder(Path(name)).info.settings
            settings = load_settings(settings)
            if is_stream(name):
                raise InputError(f"{name} is a live stream. Use: ecogmon monitor {name}")
            source = stack.enter_context(open_inputs([name], settings, spans=stages))
        elif is_raw:
            from streamer.files.mne_formats import raw_source

            settings = load_settings(settings)
            source = with_cues_as_marks(raw_source(data, "The Raw"), settings.markers)
            source = with_spans(source, stages)
        else:
            settings = load_settings(settings)
            source = with_spans(_array_source(data, sampling_rate_hz, channels), stages)
        place = _Place(out)
        run = stack.enter_context(closing(CaseRun.create(place.path, source.header, settings)))
        for item in source.items:
            run.take(item)
        run.finish()
    return place.case()


def _array_source(data: ArrayLike, rate_hz: float | None, names: Sequence[str] | None) -> Source:
    if rate_hz is None:
        raise InputError("An array needs its sampling rate: pass sampling_rate_hz.")
    samples = _checked(data)
    if names is None and samples.shape[1] > samples.shape[0]:
        raise InputError(
            f"The array has shape {samples.shape}, but it must be (samples, channels). Pass its "
            "transpose."
        )
    names = [f"Ch{n + 1}" for n in range(samples.shape[1])] if names is None else names
    header = _array_header(rate_hz, names)
    if not len(_checked(samples, header)):
        raise InputError("The array has no samples. Pass (samples, channels) microvolts.")
    return Source(header, _blocks(samples, header, 0), duration_s=len(samples) / rate_hz)


def _array_header(rate_hz: float, names: Sequence[str]) -> Header:
    channels = [{"name": str(name), "unit": "uV"} for name in names]
    return make_header("The input", sampling_rate_hz=rate_hz, channels=channels)


def _checked(data: ArrayLike, header: Header | None = None) -> NDArray[Any]:
    samples = np.asarray(data)
    count = len(header.channels) if header else None
    if (
        samples.dtype.kind not in "iuf"
        or samples.ndim != 2
        or count not in (None, samples.shape[1])
    ):
        hint = " Pass its transpose." * (samples.ndim == 2 and len(samples) == count)
        raise InputError(
            f"Samples must be real numbers with shape (samples, {count or 'channels'}), not "
            f"{samples.dtype} with shape {samples.shape}.{hint}"
        )
    return samples


def _blocks(samples: NDArray[Any], header: Header, start: int) -> Iterator[Block]:
    second = round(header.sampling_rate_hz)
    for row in range(0, len(samples), second):
        yield Block(start + row, samples[row : row + second].astype(np.float64, copy=False))


def _event_value(column: str, cell: str) -> str | float | None:
    if cell == "n/a":
        return None
    return cell if column in ("trial_type", "channel", "detail") else float(cell)
