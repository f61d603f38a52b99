"""Find out before an operation whether this computer can see it through."""

import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from configs.errors import InputError, plain_reason
from configs.settings import ChannelSettings, Settings, SourceSettings
from ecogmon.engine.case_run import CaseRun
from ecogmon.live.window_process import qt_problem
from processors.pipeline import compile_kernels
from streamer.items import Block, Channel, Header, check_limits
from streamer.lsl.library import load_pylsl, own_config

_TRIAL_S = 10
_PATIENCE_S = 10.0
_COMFORTABLE = 3.0  # times real time; leaves room for the window and for refits


@dataclass(frozen=True)
class Finding:
    """A warning limits what can be done. A failure means that a case would not be safe."""

    subject: str
    grade: Literal["ok", "warning", "FAILED"]
    text: str


def examine(settings: Settings, channels: int, rate_hz: float, folder: Path) -> Iterator[Finding]:
    check_limits("That stream", channels, rate_hz)
    problem = qt_problem()
    if problem:
        yield Finding("Qt", "warning", f"no window, because {problem}. The terminal view works.")
    else:
        yield Finding("Qt", "ok", "a window can open.")
    yield _lsl(settings)
    header = Header(
        sampling_rate_hz=rate_hz,
        channels=tuple(Channel(name=f"G{n + 1}", unit="uV") for n in range(channels)),
        dtype="float32",
        line_hz=50.0,
        simulated=True,
    )
    existing = next(
        path for path in (folder.absolute(), *folder.absolute().parents) if path.exists()
    )
    try:
        trial = Path(tempfile.mkdtemp(prefix="ecogmon-doctor-", dir=existing))
    except OSError as error:
        cause = f"cannot write in {existing}: {plain_reason(error)}. Choose another with --out."
        yield Finding("Disk", "FAILED", cause)
        return
    plain = settings.model_copy(update={"source": SourceSettings(), "channels": ChannelSettings()})
    try:
        with closing(CaseRun.create(trial, header, plain)) as run:
            yield _disk(run.writer.minutes_left, settings, existing)
            yield _speed(run, header)
    except InputError as error:
        yield Finding("Disk", "FAILED", str(error))
    finally:
        shutil.rmtree(trial, ignore_errors=True)


def _lsl(settings: Settings) -> Finding:
    try:
        major, minor = divmod(load_pylsl(settings.lsl).library_version(), 100)
    except InputError as error:
        return Finding("LSL", "warning", str(error))
    reach = own_config() or f"lsl.discovery ({', '.join(settings.lsl.discovery)})"
    return Finding("LSL", "ok", f"liblsl {major}.{minor}; discovery follows {reach}.")


def _disk(minutes: float, settings: Settings, folder: Path) -> Finding:
    text = f"room for {minutes:,.0f} minutes in {folder}."
    if minutes >= settings.recording.low_disk_min:
        return Finding("Disk", "ok", text)
    return Finding("Disk", "warning" if minutes > 10 else "FAILED", f"{text} Free some space.")


def _speed(run: CaseRun, header: Header) -> Finding:
    compile_kernels(run.analysis.settings)
    piece = round(header.sampling_rate_hz / 4)
    noise = 30 * np.random.default_rng(0).standard_normal(
        (4 * piece, len(header.channels)), np.float32
    )
    began, position = time.perf_counter(), 0
    while (
        position < _TRIAL_S * header.sampling_rate_hz and time.perf_counter() - began < _PATIENCE_S
    ):
        at = position % len(noise)
        run.take(Block(position, noise[at : at + piece]))
        position += piece
    factor = position / header.sampling_rate_hz / (time.perf_counter() - began)
    text = (
        f"{factor:.1f} times real time at {len(header.channels)} channels and "
        f"{header.sampling_rate_hz:g} Hz, on simulated noise."
    )
    if factor >= _COMFORTABLE:
        return Finding("Speed", "ok", f"keeps up: {text}")
    remedy = "Send fewer channels, or at a lower rate."
    if factor >= 1:
        return Finding("Speed", "warning", f"barely keeps up: {text} {remedy}")
    return Finding("Speed", "FAILED", f"does not keep up: {text} {remedy}")
