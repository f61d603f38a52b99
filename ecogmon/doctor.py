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
from ecogmon.live.disk_forecast import DiskForecast
from ecogmon.live.keep_awake import KeepAwake
from ecogmon.live.window_process import qt_problem
from processors.pipeline import compile_kernels
from streamer.files.extras import EXTRAS, install_command
from streamer.items import Block, Channel, Header, check_limits
from streamer.lsl.library import load_pylsl, user_config_path

_TRIAL_SIGNAL_S = 10
_TRIAL_TIMEOUT_S = 10.0  # a slow computer is judged on the signal that it has analysed by then
_TRIAL_NOISE_UV = 30
_TRIAL_MAINS_HZ = 50.0
_BLOCKS_PER_S = 4
_COMFORTABLE_SPEED = 3.0  # times real time; leaves room for the window and for refits
_SLEEP_PATIENCE_S = 10.0
_FAILING_DISK_MIN = 10  # with no more room than this, a low disk is a failure and not a warning


@dataclass(frozen=True)
class Finding:
    """A warning limits what can be done. A failure means that a case would not be safe."""

    subject: str
    grade: Literal["ok", "warning", "FAILED"]
    text: str


def examine(settings: Settings, channels: int, rate_hz: float, folder: Path) -> Iterator[Finding]:
    """Yield findings on Qt, LSL, the disk, the speed of analysis and sleep, each once it is known.

    A last one names the file formats that need a package which is not installed, if any do.

    Args:
        settings: The settings that the case will have.
        channels: How many channels its stream will have.
        rate_hz: The stream's sampling rate.
        folder: Where cases will be written. It need not exist, and nothing is left in it.
    """
    check_limits("That stream", channels, rate_hz)
    yield _check_qt()
    yield _check_lsl(settings)
    header = Header(
        sampling_rate_hz=rate_hz,
        channels=tuple(Channel(name=f"G{index + 1}", unit="uV") for index in range(channels)),
        dtype="float32",
        line_hz=_TRIAL_MAINS_HZ,
        simulated=True,
    )
    yield from _run_trial_case(header, settings, _nearest_existing(folder))
    yield _check_sleep()
    if missing := [extra for extra in EXTRAS if not extra.is_installed]:
        formats = ", ".join(extra.reads for extra in missing)
        text = f"all can be read except {formats}. If you need those: {install_command(missing)}"
        yield Finding("Formats", "ok", text)


def _nearest_existing(folder: Path) -> Path:
    folder = folder.absolute()
    return next(path for path in (folder, *folder.parents) if path.exists())


def _run_trial_case(header: Header, settings: Settings, parent: Path) -> Iterator[Finding]:
    """Check the disk and the speed with a case in a temporary folder inside `parent`."""
    try:
        trial_folder = Path(tempfile.mkdtemp(prefix="ecogmon-doctor-", dir=parent))
    except OSError as error:
        cause = f"cannot write in {parent}: {plain_reason(error)}. Choose another with --out."
        yield Finding("Disk", "FAILED", cause)
        return
    # These two sections describe the real stream's channels, which the trial does not have.
    trial_settings = settings.model_copy(
        update={"source": SourceSettings(), "channels": ChannelSettings()}
    )
    try:
        with closing(CaseRun.create(trial_folder, header, trial_settings)) as run:
            forecast = DiskForecast(run)
            speed = _check_speed(run, header)
            yield _check_disk(_minutes_left(run, forecast), settings, parent)
            yield speed
    except InputError as error:
        yield Finding("Disk", "FAILED", str(error))
    finally:
        shutil.rmtree(trial_folder, ignore_errors=True)


def _check_qt() -> Finding:
    if problem := qt_problem():
        return Finding("Qt", "warning", f"no window, because {problem}. The terminal view works.")
    return Finding("Qt", "ok", "a window can open.")


def _check_lsl(settings: Settings) -> Finding:
    try:
        major, minor = divmod(load_pylsl(settings.lsl).library_version(), 100)
    except InputError as error:
        return Finding("LSL", "warning", str(error))
    configured_by = user_config_path() or f"lsl.discovery ({', '.join(settings.lsl.discovery)})"
    return Finding("LSL", "ok", f"liblsl {major}.{minor}; discovery follows {configured_by}.")


def _check_sleep() -> Finding:
    with closing(KeepAwake()) as awake:
        problem = awake.problem(_SLEEP_PATIENCE_S)
    if problem:
        remedy = "Switch off sleep and the screen saver in the power settings."
        return Finding("Sleep", "warning", f"{problem}. {remedy}")
    return Finding("Sleep", "ok", "a case keeps the computer awake and its screen on.")


def _minutes_left(run: CaseRun, forecast: DiskForecast) -> float:
    """Return the room for a case that grows as the trial did, or none if the trial filled the disk."""
    try:
        summary = run.analysis.save()
    except OSError:
        return 0.0
    forecast.measure()
    return forecast.minutes_left(summary)


def _check_disk(minutes_left: float, settings: Settings, folder: Path) -> Finding:
    text = f"room for {minutes_left:,.0f} minutes in {folder}."
    if minutes_left >= settings.recording.low_disk_min:
        return Finding("Disk", "ok", text)
    if minutes_left > _FAILING_DISK_MIN:
        return Finding("Disk", "warning", f"{text} Free some space.")
    return Finding("Disk", "FAILED", f"{text} Free some space.")


def _check_speed(run: CaseRun, header: Header) -> Finding:
    speed = _times_real_time(run, header)
    text = (
        f"{speed:.1f} times real time at {len(header.channels)} channels and "
        f"{header.sampling_rate_hz:g} Hz, on simulated noise."
    )
    if speed >= _COMFORTABLE_SPEED:
        return Finding("Speed", "ok", f"keeps up: {text}")
    remedy = "Send fewer channels, or at a lower rate."
    if speed >= 1:
        return Finding("Speed", "warning", f"barely keeps up: {text} {remedy}")
    return Finding("Speed", "FAILED", f"does not keep up: {text} {remedy}")


def _times_real_time(run: CaseRun, header: Header) -> float:
    """Record and analyse a second of noise over and over, and return how fast that went."""
    compile_kernels(run.analysis.settings)
    rate_hz = header.sampling_rate_hz
    block_rows = round(rate_hz / _BLOCKS_PER_S)
    shape = (_BLOCKS_PER_S * block_rows, len(header.channels))
    noise = _TRIAL_NOISE_UV * np.random.default_rng(0).standard_normal(shape, np.float32)

    began = time.perf_counter()
    position = 0
    while position < _TRIAL_SIGNAL_S * rate_hz and time.perf_counter() - began < _TRIAL_TIMEOUT_S:
        row = position % len(noise)
        run.take(Block(position, noise[row : row + block_rows]))
        position += block_rows
    return position / rate_hz / (time.perf_counter() - began)
