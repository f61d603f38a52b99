import pytest
from hypothesis import given
from hypothesis import strategies as st

from configs.names import NameIndex, contact_names, is_intracranial, is_pair, natural_key


def test_vendor_prefixes_go_and_duplicates_stay_apart():
    labels = ["POL G1", "EEG G2-Ref", "L'1", "Rst06", "01-02", "G1", "EEG 001"]
    assert contact_names(labels) == ["G1", "G2", "L'1", "Rst06", "01-02", "G1#2", "EEG 001"]


@given(st.lists(st.sampled_from(["G1", "POL G1", "G1#2", "G1#3", "G1#2#2"])))
def test_names_are_always_distinct(labels):
    assert len(set(contact_names(labels))) == len(labels)


@pytest.mark.parametrize(
    "name", ["EKG1", "EKGL", "ECG", "DC01", "$G11", "MKR+", "TRIG", "Status", "Sample Counter"]
)
def test_auxiliary_channels_are_recognised(name):
    assert not is_intracranial(name)


@pytest.mark.parametrize("name", ["C3", "F4", "D01", "ST1", "ECOG_RIGHT_0", "Rst06", "01-02", "E1"])
def test_contacts_are_not_taken_for_auxiliary_channels(name):
    assert is_intracranial(name)


def test_natural_order_groups_by_electrode():
    shuffled = ["L'10", "G10", "L'2", "G2", "G1"]
    assert sorted(shuffled, key=natural_key) == ["G1", "G2", "G10", "L'2", "L'10"]


def test_pairs_are_told_from_hyphenated_contacts():
    assert [is_pair(n) for n in ("01-02", "G1-G2", "HL2-3", "LA-1")] == [True, True, True, False]


def test_names_join_across_padding_case_and_prefix():
    index = NameIndex(["Rst01", "Rst10", "G1"])
    assert [index.find(n) for n in ("rst1", "Rst10", "POL G01", "G2")] == [0, 1, 2, None]
