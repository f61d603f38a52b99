"""Each quality rule by itself, on either side of its limits."""

import numpy as np
import pytest

from configs.settings import QualitySettings
from processors.quality.disturbance_rules import MedianContact, classify
from processors.quality.faults import Disturbance, Fault
from processors.quality.peer_ratios import PeerComparison, RatioHistory, Ratios
from processors.quality.peer_rules import PEER_RULES
from processors.quality.raw_rules import find_raw_faults
from processors.quality.recovery import RETURN_MARGIN, FaultHold
from tests.support import noise


def ratios(**values):
    """One contact's ratios, which are 1 unless given."""
    return Ratios(*(np.array([values.get(name, 1.0)]) for name in Ratios._fields))


def broken_rules(margin=1.0, **parts):
    ordinary = dict.fromkeys(("latest", "lasting", "floor", "usual"), ratios())
    comparison = PeerComparison(**(ordinary | parts))
    return [
        fault
        for fault, rule in PEER_RULES.items()
        if rule(comparison, QualitySettings(), np.array([margin])).item()
    ]


@pytest.mark.parametrize(
    ("parts", "expected"),
    [
        ({}, []),
        ({"floor": ratios(size=26)}, [Fault.STRONG]),
        ({"floor": ratios(size=24)}, []),
        ({"latest": ratios(size=41, roughness=31)}, [Fault.STRONG]),
        ({"latest": ratios(size=41, roughness=30)}, []),
        ({"latest": ratios(size=39, roughness=31)}, []),
        ({"lasting": ratios(mains=5.1, mains_to_size=3.1)}, [Fault.MAINS]),
        ({"lasting": ratios(mains=4.9, mains_to_size=3.1)}, []),
        ({"lasting": ratios(mains=5.1, mains_to_size=2.9)}, []),
        ({"floor": ratios(roughness=8.1)}, [Fault.NOISY]),
        ({"floor": ratios(roughness=7.9)}, []),
        ({"floor": ratios(roughness=8.1, slope=10)}, []),
        ({"lasting": ratios(size=0.24, slope=0.24), "usual": ratios(size=0.3)}, [Fault.WEAK]),
        ({"lasting": ratios(size=0.09)}, [Fault.WEAK]),
        ({"lasting": ratios(size=0.11)}, []),
        ({"lasting": ratios(size=0.34, slope=0.49)}, [Fault.FADED]),
        ({"lasting": ratios(size=0.36, slope=0.49)}, []),
        ({"lasting": ratios(size=0.34, slope=0.51)}, []),
        ({"lasting": ratios(size=0.51, slope=0.49), "usual": ratios(size=5)}, []),
        ({"lasting": ratios(size=0.34, slope=0.49), "usual": ratios(size=np.nan)}, []),
    ],
)
def test_a_peer_rule_is_broken_only_beyond_all_its_limits(parts, expected):
    assert broken_rules(**parts) == expected


def test_a_faulty_contact_must_come_well_inside_the_limit():
    assert broken_rules(RETURN_MARGIN, floor=ratios(roughness=6)) == [Fault.NOISY]
    assert broken_rules(RETURN_MARGIN, floor=ratios(roughness=5)) == []


def test_a_fault_is_held_for_two_seconds():
    hold = FaultHold(1)
    hold.push(np.array([Fault.FLAT]))
    held = [hold.push(np.array([Fault.NONE])).item() for _ in range(16)]
    assert held[-2:] == [Fault.FLAT, Fault.NONE]


def test_raw_rules_tell_saturation_from_a_coarse_converter():
    sound = noise(0.25, 1)[:, 0]
    columns = {
        "sound": sound,
        "flat": np.zeros(250),
        "counter": np.arange(250.0),
        "saturated": np.clip(sound, -20, 20),
        "coarse": np.round(np.clip(sound, -20, 20) / 5),
    }
    faults = find_raw_faults(np.column_stack(list(columns.values())))
    names = np.array(list(columns))
    assert names[faults.flat].tolist() == ["flat"]
    assert names[faults.counter].tolist() == ["counter"]
    assert names[faults.saturated].tolist() == ["saturated"]


def median_contact(size_uv=50, size_ratio=1, roughness_ratio=1, **levels):
    """A contact whose size lies below the slow band, unless `levels` say otherwise."""
    levels = {"roughness_uv": 10, "slow_uv": 10, "fast_uv": 2} | levels
    return MedianContact(size_uv, size_ratio=size_ratio, roughness_ratio=roughness_ratio, **levels)


@pytest.mark.parametrize(
    ("median", "expected"),
    [
        (median_contact(50, 1, 11), Disturbance.CAUTERY),
        (median_contact(50, 1, 9), Disturbance.NONE),
        (median_contact(199, 11, 11), Disturbance.NONE),
        (median_contact(201, 11, 11), Disturbance.CAUTERY),
        (median_contact(201, 11, 1), Disturbance.MOVEMENT),
        (median_contact(201, 9, 1), Disturbance.NONE),
        (median_contact(201, np.nan, np.nan, roughness_uv=400), Disturbance.CAUTERY),
        (median_contact(199, np.nan, np.nan, roughness_uv=400), Disturbance.NONE),
        (median_contact(400, 11, 11, slow_uv=300), Disturbance.NONE),  # a discharge
        (median_contact(400, 11, 11, slow_uv=300, fast_uv=200), Disturbance.CAUTERY),
        (median_contact(700, 11, 1, slow_uv=500), Disturbance.MOVEMENT),
    ],
)
def test_a_step_is_classified_by_its_level_and_the_change_in_it(median, expected):
    assert classify(median, noise(0.125, 4), False, QualitySettings()) is expected


def test_every_fault_and_disturbance_has_a_reason():
    assert all(fault.reason for fault in Fault if fault is not Fault.NONE)
    assert all(disturbance.reason for disturbance in Disturbance)


def test_a_quiet_contact_has_not_faded_in_the_pauses_between_its_large_spikes():
    history = RatioHistory(1)

    def has_faded_after(sizes):
        for size in sizes:
            compared = history.push(Ratios(*np.full((5, 1), size)), np.ones(1, bool))
        return PEER_RULES[Fault.FADED](compared, QualitySettings(), np.ones(1))[0]

    assert not has_faded_after(([20.0] * 6 + [0.45] * 10) * 10)
    assert has_faded_after([1.0] * 300 + [0.26] * 7)
