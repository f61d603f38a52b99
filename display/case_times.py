"""Times on the case's clock as people type them, and the samples that they stand for."""

from configs.errors import InputError
from configs.times import parse_clock
from display.wording import clock
from processors.summary import Summary


def typed_time_s(text: str, earliest_s: float, latest_s: float) -> float:
    """Return the seconds in `4:05`, or raise `InputError`. A bare `4` could be minutes or seconds."""
    time_s = parse_clock(text) if ":" in text else None
    if time_s is None:
        raise InputError("Write a time as minutes and seconds, such as 4:05.")
    if not int(earliest_s) <= time_s <= latest_s:
        raise InputError(f"Give a time from {clock(earliest_s)} to {clock(latest_s)}.")
    return max(time_s, earliest_s)


def time_of(summary: Summary, recording: int, sample: int) -> float | None:
    """Return a sample's time on the case's clock, if the summary gives its recording's rate."""
    rate_hz = _rate_hz(summary, recording)
    return None if rate_hz is None else summary.recordings[recording].origin_s + sample / rate_hz


def sample_at(summary: Summary, time_s: float) -> tuple[int, int]:
    """Return the index of the recording and the sample in it, or raise `InputError`."""
    origins_s = [recording.origin_s for recording in summary.recordings]
    recording = max(index for index, origin_s in enumerate(origins_s) if origin_s <= time_s)
    rate_hz = _rate_hz(summary, recording)
    if rate_hz is None:
        raise InputError("That time is in a recording without a stage. Choose a stage's start.")
    return recording, round((time_s - origins_s[recording]) * rate_hz)


def _rate_hz(summary: Summary, recording: int) -> float | None:
    of_stages = (stage for stage in summary.stages if stage.recording == recording + 1)
    rates_hz = (stage.sampling_rate_hz for stage in of_stages)
    return next(rates_hz, summary.sampling_rate_hz if recording == 0 else None)
