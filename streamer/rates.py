"""Check the rate that a source declares against the times at which its samples came."""

from collections import deque
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from configs.settings import SourceSettings
from streamer.items import Header, Notice
from streamer.stamps import Stamps

RATE_TOPIC = "sampling rate"
WRONG_RATE = "WRONG RATE:"
MAX_RATE_ERROR = 0.01  # as a share of the declared rate

# Some senders state a rate that they keep measuring. One this close to the last is the same rate.
_MAX_WOBBLE = 0.005
_STEP_S = 0.5  # of each stretch this long, the sample that came soonest is kept
# Within a chunk, LSL spaces the stamps by the declared rate, so long chunks need longer steps.
_LONG_STEP_S = 2.5
_LIVE_STEPS = 240  # how many of those a live check remembers
_MIN_STEPS = 8
_MIN_ARRIVAL_S = 8.0  # arrival times are rougher than stamps, so more of them are needed
# A step this many times further from the usual than most has a gap, a stall or a backlog in it.
_OUTLIER_FACTOR = 6.0
_USUAL_QUANTILE = 0.4  # below the median, because gaps and delays only ever lengthen a step
_LEAST_OUTLIER_S = 0.002
_RECENT_STEPS = 3
_MAX_CATCH_UP_S = 30.0  # a sender that is fast for longer is not just making up for a stall
_MIN_EVEN_SHARE = 0.9  # of the intervals between stamps, for the stamps to count as evenly spaced
_RATE_DIGITS = 6  # of a rate that is measured from a file


def is_same_signal(first: Header, second: Header) -> bool:
    """Tell whether two headers are alike but for a wobble in the rate, too small to matter."""
    rate_hz = first.sampling_rate_hz
    if abs(second.sampling_rate_hz / rate_hz - 1) > _MAX_WOBBLE:
        return False
    return second.model_copy(update={"sampling_rate_hz": rate_hz}) == first


def at_users_rate(header: Header, settings: SourceSettings) -> Header:
    """Put `source.rate_hz`, if it is set, in place of a header's rate and of any alarm about that."""
    if settings.rate_hz in (0, header.sampling_rate_hz):
        return header
    notices = [notice for notice in header.notices if not notice.startswith(WRONG_RATE)]
    notices.append(f"The sampling rate is taken as {settings.rate_hz:g} Hz, from source.rate_hz.")
    return header.with_changes(sampling_rate_hz=settings.rate_hz, notices=notices)


@dataclass(frozen=True)
class _Measurement:
    """A rate as it was observed.

    Attributes:
        rate_hz: The rate between any gaps, stalls and backlogs.
        doubt: The share of it by which it may be off.
        overall_hz: The rate with all of those counted.
        lasting_hz: The rate in the slowest third of a long time, or 0 if the time is short.
    """

    rate_hz: float
    doubt: float
    overall_hz: float
    lasting_hz: float

    def contradicts(self, declared_hz: float) -> bool:
        error = self.rate_hz / declared_hz - 1
        if abs(error) - self.doubt * self.rate_hz / declared_hz <= MAX_RATE_ERROR:
            return False
        # A sender that makes up for a stall is fast for a while, but neither overall nor for long.
        return error < 0 or max(self.overall_hz, self.lasting_hz) / declared_hz - 1 > error / 2


class _RateMeter:
    """Measures a rate from sample counts and their times.

    Delays only ever make a sample late, so the soonest sample of each step shows the true pace.
    """

    def __init__(self, declared_hz: float, step_s: float, max_steps: int | None) -> None:
        self._step_s = step_s
        self._declared_hz = declared_hz
        self._soonest: deque[tuple[float, float]] = deque(maxlen=max_steps)  # count and time
        self._soonest_in_step: tuple[float, float] | None = None
        self._step_began_at: float | None = None

    def add(self, counts: NDArray[np.int64], times_s: Stamps) -> bool:
        """Note by what times so many samples had come, and return whether a step was completed."""
        has_stepped = False
        is_known = np.isfinite(times_s)
        counts = counts[is_known]
        times_s = times_s[is_known]
        while len(times_s):
            if self._step_began_at is None:
                self._step_began_at = float(times_s[0])
            later = np.flatnonzero(np.abs(times_s - self._step_began_at) >= self._step_s)
            stop = later[0] if len(later) else len(times_s)
            if stop:
                soonest = np.argmin(times_s[:stop] - counts[:stop] / self._declared_hz)
                self._consider(float(counts[soonest]), float(times_s[soonest]))
            if len(later) and self._soonest_in_step:
                self._soonest.append(self._soonest_in_step)
                self._soonest_in_step = None
                self._step_began_at = None
                has_stepped = True
            counts = counts[stop:]
            times_s = times_s[stop:]
        return has_stepped

    def measure(self, least_s: float = 0.0) -> _Measurement | None:
        """Return the rate, or None unless it has been steady for `least_s` and for enough steps."""
        if len(self._soonest) <= _MIN_STEPS:
            return None
        samples, seconds = np.diff(np.array(self._soonest), axis=0).T
        usual_period_s = np.quantile(seconds / np.maximum(samples, 1), _USUAL_QUANTILE)
        departures_s = np.abs(seconds - samples * usual_period_s)
        usual_departure_s = float(np.quantile(departures_s, _USUAL_QUANTILE))
        allowed_s = max(_OUTLIER_FACTOR * usual_departure_s, _LEAST_OUTLIER_S)
        is_forward = seconds > 0  # a clock that was set back tells nothing
        is_steady = is_forward & (departures_s <= allowed_s)
        steady_s = float(seconds[is_steady].sum())
        if is_steady.sum() < _MIN_STEPS or steady_s <= least_s or not samples[is_steady].any():
            return None
        # Within a run of steady steps the delays cancel, so only those at its ends are in doubt.
        runs = np.count_nonzero(np.diff(is_steady.astype(int), prepend=0) == 1)
        thirds = np.array_split(np.flatnonzero(is_steady), 3)
        slowest_hz = min(float(samples[third].sum() / seconds[third].sum()) for third in thirds)
        return _Measurement(
            rate_hz=float(samples[is_steady].sum()) / steady_s,
            doubt=allowed_s * runs / steady_s,
            overall_hz=float(samples[is_forward].sum() / seconds[is_forward].sum()),
            lasting_hz=slowest_hz if steady_s > _MAX_CATCH_UP_S else 0.0,
        )

    def is_still_nearer(self, measured_hz: float) -> bool:
        """Tell whether the newest steps are nearer to a measured rate than to the declared one."""
        samples, seconds = np.diff(np.array(self._soonest)[-_RECENT_STEPS - 1 :], axis=0).T
        from_measured_s = np.abs(seconds - samples / measured_hz)
        from_declared_s = np.abs(seconds - samples / self._declared_hz)
        return bool((from_measured_s < from_declared_s).all())

    def _consider(self, count: float, time_s: float) -> None:
        if self._soonest_in_step:
            best_count, best_time_s = self._soonest_in_step
            if time_s - best_time_s >= (count - best_count) / self._declared_hz:
                return
        self._soonest_in_step = count, time_s


class _TwoMeters:
    """Measures in short steps, between which gaps stand out, and in long ones."""

    def __init__(self, declared_hz: float, max_steps: int | None) -> None:
        self._declared_hz = declared_hz
        self._short = _RateMeter(declared_hz, _STEP_S, max_steps)
        self._long = _RateMeter(declared_hz, _LONG_STEP_S, max_steps)

    def add(self, counts: NDArray[np.int64], times_s: Stamps) -> bool:
        self._long.add(counts, times_s)
        return self._short.add(counts, times_s)

    def best(self) -> _RateMeter:
        """Long steps are believed only if they are too fast, which gaps cannot make them."""
        measured = self._long.measure()
        is_fast = measured and measured.rate_hz > self._declared_hz
        if measured and is_fast and measured.contradicts(self._declared_hz):
            return self._long
        return self._short


class RateCheck:
    """Raises an alarm while a live recording's samples come at another rate than it declares.

    Give it either stamps or arrivals, and yield the notices that it returns. Call `begin` with each
    header, and yield those notices after the header.
    """

    def __init__(self) -> None:
        self._declared_hz = 1.0
        self._meters = _TwoMeters(self._declared_hz, _LIVE_STEPS)
        self._stamped_samples = 0
        self._alarm_hz: float | None = None  # the measured rate that the standing alarm gives

    @classmethod
    def of(cls, header: Header) -> Self:
        """Return a check that has begun with a header."""
        check = cls()
        check.begin(header)
        return check

    def begin(self, header: Header) -> list[Notice]:
        """Start afresh for a new recording, which ends any alarm about the one before."""
        notices = []
        if self._alarm_hz is not None:
            text = f"In an earlier recording, the stream {self._contradiction(self._alarm_hz)}"
            notices.append(Notice(text, RATE_TOPIC))
        self._declared_hz = header.sampling_rate_hz
        self._meters = _TwoMeters(self._declared_hz, _LIVE_STEPS)
        self._alarm_hz = None
        return notices

    def stamped(self, stamps: Stamps) -> list[Notice]:
        """Take the stamps of the next samples, one for each."""
        counts = self._stamped_samples + np.arange(len(stamps), dtype=np.int64)
        self._stamped_samples += len(stamps)
        has_stepped = self._meters.add(counts, stamps)
        return self._judge(least_s=0.0) if has_stepped else []

    def arrived(self, position: int, time_s: float) -> list[Notice]:
        """Take a block's `stop`, and when it came by `time.monotonic`."""
        has_stepped = self._meters.add(np.array([position]), np.array([time_s]))
        return self._judge(_MIN_ARRIVAL_S) if has_stepped else []

    def _judge(self, least_s: float) -> list[Notice]:
        meter = self._meters.best()
        measured = meter.measure(least_s)
        if measured is None:
            return []
        if measured.contradicts(self._declared_hz):
            if self._alarm_hz and abs(measured.rate_hz / self._alarm_hz - 1) < _MAX_WOBBLE:
                return []
            if not meter.is_still_nearer(measured.rate_hz):  # it was a backlog, and is over
                return []
            self._alarm_hz = measured.rate_hz
            return [Notice(self._alarm_text(measured.rate_hz), RATE_TOPIC, is_alarm=True)]
        error = abs(measured.rate_hz / self._declared_hz - 1)
        if self._alarm_hz is None or error + measured.doubt > MAX_RATE_ERROR:
            return []
        text = (
            f"For a while, samples came at about {self._alarm_hz:.0f} Hz. They now come at the "
            f"{self._declared_hz:g} Hz that the stream declares."
        )
        self._alarm_hz = None
        return [Notice(text, RATE_TOPIC)]

    def _alarm_text(self, measured_hz: float) -> str:
        return (
            f"{WRONG_RATE} the stream {self._contradiction(measured_hz)} Correct the sender and "
            "restart it, or start a new case with --set source.rate_hz=TRUE_RATE. That also "
            "corrects this recording, with 'ecogmon analyze'."
        )

    def _contradiction(self, measured_hz: float) -> str:
        return (
            f"declares {self._declared_hz:g} Hz, but its samples come at about {measured_hz:.0f} "
            "Hz. Unless samples are being lost, every time, frequency and rate is wrong."
        )


def contradicting_rate_hz(stamps: Stamps, declared_hz: float) -> float | None:
    """Return the rate that a whole recording's stamps show, if they contradict the declared one."""
    measured = _even_spacing(stamps)
    if measured is None or not measured.contradicts(declared_hz):
        meters = _TwoMeters(declared_hz, max_steps=None)
        counts = np.arange(len(stamps), dtype=np.int64)
        rows_per_add = round(declared_hz)
        for first_row in range(0, len(stamps), rows_per_add):
            rows = slice(first_row, first_row + rows_per_add)
            meters.add(counts[rows], stamps[rows])
        measured = meters.best().measure()
    if measured is None or not measured.contradicts(declared_hz):
        return None
    return float(f"{measured.rate_hz:.{_RATE_DIGITS}g}")


def _even_spacing(stamps: Stamps) -> _Measurement | None:
    """Measure the rate of stamps that are evenly spaced, which takes only a few of them."""
    intervals_s = np.diff(stamps)
    if len(intervals_s) < _MIN_STEPS:
        return None
    usual_s = np.median(intervals_s)
    is_even = np.abs(intervals_s - usual_s) < usual_s * MAX_RATE_ERROR / 10
    even_s = float(intervals_s[is_even].sum())
    # The stamps within a burst may be even too, but they cover little of the time.
    if is_even.mean() < _MIN_EVEN_SHARE or even_s < _MIN_EVEN_SHARE * np.ptp(stamps):
        return None
    rate_hz = int(is_even.sum()) / even_s
    return _Measurement(rate_hz, doubt=0.0, overall_hz=rate_hz, lasting_hz=rate_hz)
