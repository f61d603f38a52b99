import runpy

import mne
import numpy as np

from tests import plain_fragility


def test_it_equals_the_reference_that_comes_with_the_real_recordings(data):
    reference = runpy.run_path(data.parent / "reference/fragility.py")
    raw = mne.io.read_raw(data / "pt01/pt01.vhdr", verbose="error")
    microvolts = raw.get_data() * 1e6
    rate_hz = raw.info["sfreq"]

    ours = plain_fragility.fragility(plain_fragility.preprocess(microvolts, rate_hz, 60), rate_hz)
    expected = reference["fragility"](reference["preprocess"](microvolts, rate_hz, 60), rate_hz)

    assert ours.keys() == expected.keys()
    for name in expected:
        np.testing.assert_allclose(ours[name], expected[name], rtol=0, atol=1e-8)
