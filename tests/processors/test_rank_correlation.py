import numpy as np
import pytest
from scipy import stats

import ecogmon
from processors.rank_correlation import rank_correlation
from tests.support import names, noise, setup


def by_contact(values):
    return dict(zip(names(len(values)), values, strict=True))


@pytest.mark.parametrize("decimals", [0, 6], ids=["ties", "no ties"])
@pytest.mark.parametrize("contacts", [4, 20, 256])
def test_it_is_spearmans_correlation(contacts, decimals):
    first, second = np.random.default_rng(0).normal(0, 2, (2, contacts)).round(decimals)
    expected = stats.spearmanr(first, first + second).statistic
    assert rank_correlation(by_contact(first), by_contact(first + second)) == pytest.approx(
        expected
    )


def test_contacts_are_paired_by_name():
    first = {"A": 1.0, "B": 2.0, "only here": 9.0, "C": 3.0, "D": 4.0}
    second = {"D": 40.0, "C": 30.0, "B": 20.0, "A": 10.0, "only there": 0.0}
    assert rank_correlation(first, second) == pytest.approx(1)


@pytest.mark.parametrize("values", [[], [1, 2, 3], [5, 5, 5, 5]])
def test_too_few_contacts_or_a_level_map_give_unknown(values):
    assert rank_correlation(by_contact(values), by_contact([1, 2, 3, 4])) is None
    assert rank_correlation(by_contact([1, 2, 3, 4]), by_contact(values)) is None


def test_a_real_stage_says_how_closely_fragility_follows_amplitude(data):
    case = ecogmon.analyze(data / "pt01/pt01.vhdr", settings=setup(preprocess__line_hz=60))
    (stage,) = case.summary["stages"]
    fragility = [stage["means"]["fragility"][contact] for contact in stage["channels"]]
    amplitude = [stage["means"]["amplitude"][contact] for contact in stage["channels"]]
    expected = stats.spearmanr(fragility, amplitude).statistic
    assert stage["fragility_amplitude_correlation"] == pytest.approx(expected)
    assert expected > 0.5


def test_a_stage_without_fragility_has_no_correlation():
    case = ecogmon.analyze(noise(3, 3), sampling_rate_hz=1000, channels=names(3), settings=setup())
    assert case.summary["stages"][0]["fragility_amplitude_correlation"] is None
