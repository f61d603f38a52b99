import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from streamer.stamps import StampClock

TRUE = np.arange(6000) / 1000


def indices_for(stamps, chunk=50):
    clock, blocks = StampClock(1000.0, 0.1), []
    for at in range(0, len(stamps), chunk):
        blocks += clock.push(stamps[at : at + chunk, None], stamps[at : at + chunk])
    blocks += clock.flush()
    np.testing.assert_array_equal(np.vstack([block.samples for block in blocks])[:, 0], stamps)
    return np.concatenate([np.arange(block.start, block.stop) for block in blocks])


def between(start_s, stop_s):
    return (start_s <= TRUE) & (stop_s > TRUE)


@pytest.mark.parametrize(
    "stamps",
    [
        pytest.param(TRUE + 1.7e9, id="a foreign clock base"),
        pytest.param(np.ceil(TRUE * 4 + 1e-9) / 4, id="one stamp for each burst"),
        pytest.param(np.ceil(TRUE + 1e-9), id="bursts of a whole second"),
        pytest.param(TRUE + np.random.default_rng(0).uniform(0, 0.04, 6000), id="jitter"),
        pytest.param(np.where(between(3, 3.3), 3.3, TRUE), id="late, then catching up"),
        pytest.param(TRUE - 0.3 * between(3, 3.2), id="a step back and forward"),
        pytest.param(TRUE - 50 * between(3, 9), id="a step back for good"),
        pytest.param(TRUE * 1.01, id="a slow clock"),
    ],
)
def test_jitter_is_not_loss(stamps):
    np.testing.assert_array_equal(indices_for(stamps), np.arange(6000))


@given(st.integers(1, 5999), st.integers(105, 90_000), st.integers(1, 700))
def test_a_real_jump_is_a_gap_of_its_exact_length(at, missing, chunk):
    true = np.r_[0:at, at + missing : 6000 + missing]
    np.testing.assert_array_equal(indices_for(true / 1000 + 5e4, chunk), true)


def test_a_gap_among_burst_stamps_is_found():
    kept = ~between(3, 3.5)
    assert indices_for((np.ceil(TRUE * 20 + 1e-9) / 20)[kept])[-1] == pytest.approx(5999, abs=50)


def test_a_clock_that_is_set_forward_breaks_the_segment_without_inventing_years():
    assert indices_for(TRUE + 1e9 * between(3, 9))[-1] == 6000


def stamped_when_pushed(chunk, catch_up_s, lost_s, is_backdated):
    """20 s at 1,000 Hz from a sender that stalls from 4 to 9 s, and loses the start of that."""
    due = np.arange(chunk, 20_001, chunk) / 1000
    due = due[(due <= 4) | (due > 4 + lost_s)]
    pace = catch_up_s / (5 - lost_s + catch_up_s)
    pushed = np.where(due > 4, np.maximum(due, 9 + (due - 4 - lost_s) * pace), due)
    pushed = np.maximum.accumulate(pushed + np.random.default_rng(0).uniform(0, 0.005, len(due)))
    return (pushed[:, None] - is_backdated * np.arange(chunk)[::-1] / 1000).ravel()


@pytest.mark.parametrize("is_backdated", [True, False])
@pytest.mark.parametrize("chunk", [1, 50, 1000])
@pytest.mark.parametrize(("catch_up_s", "lost_s"), [(0, 0), (1, 0), (2, 0), (1, 2), (1, 5)])
def test_of_a_stall_only_what_is_never_made_up_is_a_gap(chunk, catch_up_s, lost_s, is_backdated):
    stamps = stamped_when_pushed(chunk, catch_up_s, lost_s, is_backdated)
    steps = np.diff(indices_for(stamps, max(chunk, 100)))
    assert steps[steps > 1].tolist() == pytest.approx([1000 * lost_s] if lost_s else [], abs=20)


def test_the_samples_after_a_real_loss_are_not_held_for_long():
    clock = StampClock(1000.0, 0.1)
    stamps = np.r_[0:1000, 6000:7400] / 1000
    assert clock.push(stamps[:, None], stamps)[-1].stop == 7400
