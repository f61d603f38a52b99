import numpy as np
import pytest

from streamer.rates import RateCheck, contradicting_rate_hz, is_same_signal
from tests.support import header

TROUBLES = ["none", "gaps", "stall", "slow catch-up", "backlog", "spikes"]


def deliveries(true_hz, trouble="none", chunk=100, seconds=60):
    """Return when each chunk came, and the sender's count after it."""
    random = np.random.default_rng(0)
    counts = np.arange(chunk, seconds * true_hz, chunk)
    due = counts / true_hz
    times = due + random.exponential(0.005, len(due))
    kept = due % 4 > 0.6 if trouble == "gaps" else due > 0
    if trouble in ("stall", "slow catch-up"):
        speed = 1000 if trouble == "stall" else 1.25
        times = np.where(due > 3, np.maximum(times, 8 + (due - 3) / speed), times)
    elif trouble == "backlog":
        times = np.maximum(times, 20 + due / 8)
    elif trouble == "spikes":
        times += 0.4 * (random.random(len(due)) < 0.02)
    return np.maximum.accumulate(times)[kept], counts[kept]


def all_checks(true_hz, trouble="none", chunk=100):
    """Return the notices by arrival and by stamps, and a file's rate, where 1,000 Hz is declared."""
    times, counts = deliveries(true_hz, trouble, chunk)
    stamps = times[:, None] - np.arange(chunk)[::-1] / 1000  # as liblsl stamps a chunk
    arrivals = RateCheck.of(header())
    stamped = RateCheck.of(header())
    return (
        [notice for pair in zip(counts, times, strict=True) for notice in arrivals.arrived(*pair)],
        [notice for row in stamps for notice in stamped.stamped(row)],
        contradicting_rate_hz(stamps.ravel(), 1000.0),
    )


@pytest.mark.parametrize("trouble", TROUBLES)
@pytest.mark.parametrize("true_hz", [994, 1006])
def test_a_rate_that_is_nearly_right_raises_nothing_however_it_is_delivered(true_hz, trouble):
    assert all_checks(true_hz, trouble) == ([], [], None)


@pytest.mark.parametrize(
    ("true_hz", "trouble", "chunk"),
    [
        (500, "none", 100),
        (980, "spikes", 100),
        (1024, "gaps", 100),
        (2000, "stall", 100),
        (1024, "none", 1000),
    ],
)
def test_a_wrong_rate_is_an_alarm_with_both(true_hz, trouble, chunk):
    by_arrival, by_stamps, in_a_file = all_checks(true_hz, trouble, chunk)
    assert in_a_file == pytest.approx(true_hz, rel=0.005)
    for notices in (by_arrival, by_stamps):
        assert all(notice.is_alarm for notice in notices)
        assert "declares 1000 Hz" in notices[-1].text
        measured_hz = float(notices[-1].text.split("about ")[1].split()[0])
        assert measured_hz == pytest.approx(true_hz, rel=0.01)


def test_the_alarm_ends_when_the_pace_comes_right_or_another_recording_begins():
    times = np.r_[np.arange(0, 12, 0.2), np.arange(12, 40, 0.1)]
    check = RateCheck.of(header())
    notices = [n for at, time_s in enumerate(times) for n in check.arrived(100 * at, time_s)]
    assert [notice.is_alarm for notice in notices] == [True, False]
    assert len({notice.topic for notice in notices}) == 1
    assert check.begin(header()) == []

    assert check.stamped(np.arange(5000) / 500)[0].is_alarm
    (ending,) = check.begin(header(rate_hz=500.0))
    assert not ending.is_alarm
    assert "earlier recording" in ending.text


def test_only_a_trivial_change_of_rate_is_the_same_signal():
    assert is_same_signal(header(), header(rate_hz=1000.9))
    assert not is_same_signal(header(), header(rate_hz=1024.0))
    assert not is_same_signal(header(), header(5, rate_hz=1000.9))
