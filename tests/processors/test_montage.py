import numpy as np
import pytest

from ecogmon import InputError
from processors.geometry import Geometry
from processors.montage import Montage
from tests.support import names


def test_bipolar_pairs_stop_at_row_ends_and_missing_contacts():
    recorded = [name for name in names(8) if name != "G7"] + ["S2", "S1"]
    montage = Montage("bipolar", recorded, Geometry({"g": 4}))
    assert montage.contacts == ("G1-G2", "G2-G3", "G3-G4", "G5-G6", "S1-S2")
    derived = montage.derive(np.arange(9.0)[None] ** 2, np.ones(9, bool))
    assert derived.tolist() == [[-1, -3, -5, -9, 15]]


def test_a_guessed_grid_layout_is_announced():
    montage = Montage("bipolar", names(20), Geometry())
    assert "G5-G6" not in montage.contacts
    assert "rows of 5" in montage.notices[0]


@pytest.mark.parametrize(("reference", "common"), [("average", 3), ("median", 2)])
def test_a_shared_reference_leaves_bad_contacts_out(reference, common):
    values = np.array([[1.0, 2.0, 6.0, 1000.0]])
    derived = Montage(reference, names(4), Geometry()).derive(
        values, np.array([True, True, True, False])
    )
    np.testing.assert_array_equal(derived, values - common)


def test_data_that_is_already_bipolar_is_left_alone():
    montage = Montage("bipolar", ["01-02", "02-03"], Geometry())
    assert montage.contacts == ("01-02", "02-03")
    assert "already bipolar" in montage.notices[0]


def test_bipolar_without_neighbours_is_refused():
    with pytest.raises(InputError, match="neighbouring"):
        Montage("bipolar", ["left", "right"], Geometry())
