"""The traces' fast-ripple view follows a case's band."""

from display.window.trace_controls import TraceControls
from processors.bands import FAST_RIPPLE_BAND, Band


def edges(controls):
    filters = controls.filters(None)
    return filters.low_hz, filters.high_hz


def test_the_view_shows_the_whole_band_whatever_was_chosen_for_another(qtbot):
    controls = TraceControls()
    qtbot.addWidget(controls)
    controls.follow_fast_ripple_band(Band(200, 750))
    assert edges(controls) == (0.5, 70)
    controls.follow_fast_ripple_band(FAST_RIPPLE_BAND)
    controls.view.setCurrentText("Fast ripples")
    controls.choose_sensitivity_near(10)  # which stores the filters too
    controls.follow_fast_ripple_band(Band(200, 750))
    assert edges(controls) == (200, 750)
    controls.follow_fast_ripple_band(FAST_RIPPLE_BAND)
    assert (*edges(controls), controls.uv_per_mm) == (250, 500, 10)
