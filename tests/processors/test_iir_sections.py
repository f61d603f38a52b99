"""The filter designs equal those of `scipy.signal`."""

import numpy as np
import pytest
from scipy import signal

from processors import filter_design, iir_sections
from processors.bands import Band

RATES_HZ = [200.0, 256.0, 500.0, 999.9, 2000.0, 2048.0, 32768.0]


def assert_same_sections(ours, scipys):
    np.testing.assert_allclose(ours, scipys, rtol=1e-12, atol=1e-15)


@pytest.mark.parametrize("rate_hz", RATES_HZ)
def test_each_design_has_scipys_sections(rate_hz):
    def butter(order, edges_hz, kind):
        return signal.butter(order, edges_hz, kind, fs=rate_hz, output="sos")

    for edge_hz in (0.05, 0.5, 30.0, 0.45 * rate_hz):
        for order in (1, 2, 4):
            for design in (filter_design.highpass, filter_design.lowpass):
                expected = butter(order, edge_hz, design.__name__)
                assert_same_sections(design(edge_hz, rate_hz, order), expected)
    for edges_hz in ((0.5, 4), (10, 60), (1, 0.45 * rate_hz), (80, 250), (250, 500)):
        if edges_hz[1] < rate_hz / 2:
            band = Band(*edges_hz)
            assert_same_sections(
                filter_design.bandpass(band, rate_hz), butter(4, edges_hz, "bandpass")
            )
    steep = signal.cheby2(8, 60, 45, fs=rate_hz, output="sos")
    assert_same_sections(filter_design.below_mains(Band(1, 30), rate_hz)[1:], steep)
    for harmonic, section in enumerate(filter_design.mains_notches([60], rate_hz, 1000), start=1):
        expected = signal.iirnotch(60 * harmonic, 30 * harmonic, rate_hz)
        assert_same_sections(section, np.concatenate(expected))


@pytest.mark.parametrize("stride", [2, 3, 8, 16])
def test_the_anti_alias_filter_is_that_of_decimate(stride):
    expected = signal.cheby1(8, 0.05, 0.8 / stride, output="sos")
    assert_same_sections(filter_design.anti_alias(stride), expected)


@pytest.mark.parametrize("edges", [(0, 0.5), (0.5, 1), (0.5, 0.4), (np.nan, 0.5)])
def test_an_impossible_band_is_refused(edges):
    with pytest.raises(ValueError, match="edge must"):
        iir_sections.butterworth_bandpass(4, *edges)
