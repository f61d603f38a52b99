"""Name the lines in a stage's spectrum, and say how large one must be to move a marker."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from configs.text import listing
from processors.bands import Band
from processors.frames import Flags, Floats, Indices
from processors.interference.spectrum import LINE_BINS, StageSpectrum
from processors.summary import Interference

TONE = "tone"
PULSATION = "pulsation"
VENTILATION = "ventilation"
# The rates of breathing and of the heart, up to 35 and 160 a minute. Anything faster is a tone.
SLOW_BANDS = {VENTILATION: Band(0.0, 35 / 60), PULSATION: Band(35 / 60, 160 / 60)}

_HIGHEST_HARMONIC = 6  # of a slow artifact; beat-to-beat variation smears those above it
_HARMONIC_TOLERANCE = 0.04  # of the harmonic's frequency
_MAX_HARMONIC_POWER = 2.0  # times that of the fundamental, which the high-pass may have weakened

# In real signal, a line starts to move fragility's d at this share of the power that a contact does
# not have in common with the others.
_MAP_SHARE = 0.1
# A detector's threshold follows the power in its band. This share of it raises the threshold by 10%.
_BAND_SHARE = 0.2
_BAND_FILTER_ORDER = 4
_MAX_LISTED_LINES = 5


@dataclass(frozen=True)
class Line:
    """One steady oscillation. The arrays have a value for each contact that was searched.

    Attributes:
        is_on: The contacts on which it stands out.
    """

    frequency_hz: float
    is_on: Flags
    power_uv2: Floats

    @property
    def kind(self) -> str:
        slow = (kind for kind, band in SLOW_BANDS.items() if self.frequency_hz < band.high_hz)
        return next(slow, TONE)


def find_lines(spectrum: StageSpectrum, rows: Indices) -> list[Line]:
    """Return the lines on some contacts, strongest first, without the harmonics of slow ones."""
    is_line = spectrum.is_line[rows]
    line_uv2 = spectrum.line_uv2[rows]
    unclaimed_uv2 = (is_line * line_uv2).sum(axis=0)
    lines = []
    while unclaimed_uv2.any():
        centre = int(unclaimed_uv2.argmax())
        near = bins_near(centre)
        unclaimed_uv2[near] = 0.0
        frequency_hz = spectrum.line_frequency_hz(centre)
        is_on = np.asarray(is_line[:, near].any(axis=1))
        lines.append(Line(frequency_hz, is_on, line_uv2[:, near].max(axis=1)))
    slow = [line for line in lines if line.kind != TONE]
    return [line for line in lines if not any(_is_harmonic(line, of=other) for other in slow)]


def bins_near(centre: int) -> slice:
    """Return the bins on which a line may be centred and still be the one at `centre`."""
    return slice(max(centre - LINE_BINS + 1, 0), centre + LINE_BINS)


def least_that_matters_uv2(
    spectrum: StageSpectrum, rows: Indices, frequency_hz: float, bands: Sequence[Band]
) -> Floats:
    """Return for each contact the power from which a line can move a marker.

    `bands` are those in which the marker looks for events. With none, it reads the whole signal.
    """
    background_uv2 = spectrum.background_uv2[rows]
    if not bands:
        own_share = 1 - np.maximum(spectrum.sharing.correlation[rows], 0)
        return np.asarray(_MAP_SHARE * own_share * background_uv2.sum(axis=1))
    in_each_band = [
        background_uv2 @ _gain(band, spectrum.frequencies_hz) / _gain(band, np.array(frequency_hz))
        for band in bands
    ]
    return np.asarray(_BAND_SHARE * np.min(in_each_band, axis=0))


def stage_interference(
    spectrum: StageSpectrum, contacts: Collection[str], event_bands: Sequence[Band]
) -> list[Interference]:
    """Return the strongest of the lines on these contacts that are large enough to move a marker."""
    names = spectrum.known(contacts)
    rows = spectrum.rows(names)
    bands = [band for band in event_bands if band.high_hz < spectrum.frequencies_hz[-1]]
    found = []
    for line in find_lines(spectrum, rows):
        least_uv2 = np.minimum(
            least_that_matters_uv2(spectrum, rows, line.frequency_hz, bands=()),
            least_that_matters_uv2(spectrum, rows, line.frequency_hz, bands),
        )
        matters = line.is_on & (line.power_uv2 > least_uv2)
        if matters.any():
            found.append(describe(line, names, matters))
    return found[:_MAX_LISTED_LINES]


def describe(line: Line, names: list[str], chosen: Flags) -> Interference:
    """Describe a line on the chosen ones of the contacts that were searched."""
    contacts = [names[index] for index in np.flatnonzero(chosen)]
    rms_uv = float(np.sqrt(line.power_uv2[chosen].max()))
    if line.kind == VENTILATION:  # a window holds too few breaths to give their rate
        what = "a slow swing at the pace of ventilation"
    elif line.kind == PULSATION:
        what = f"pulsation at {60 * line.frequency_hz:.0f} a minute"
    elif line.frequency_hz < 20:
        what = f"a steady tone at {line.frequency_hz:.1f} Hz"
    else:
        what = f"a steady tone at {line.frequency_hz:.0f} Hz"
    where = "every contact" if len(names) > 1 and chosen.all() else listing(contacts)
    size = np.format_float_positional(rms_uv, precision=2, fractional=False, trim="-")
    description = f"{what} on {where} (up to {size} µV RMS)"
    return Interference(line.kind, line.frequency_hz, contacts, rms_uv, description)


def _is_harmonic(line: Line, of: Line) -> bool:
    ratio = line.frequency_hz / of.frequency_hz
    multiple = round(ratio)
    return (
        2 <= multiple <= _HIGHEST_HARMONIC
        and abs(ratio / multiple - 1) < _HARMONIC_TOLERANCE
        and line.power_uv2[line.is_on].sum() < _MAX_HARMONIC_POWER * of.power_uv2[line.is_on].sum()
    )


def _gain(band: Band, frequencies_hz: Floats) -> Floats:
    """Return the share of the power at each frequency that a Butterworth band-pass lets through."""
    above_zero_hz = np.maximum(frequencies_hz, 0.01)
    detuning = above_zero_hz - band.low_hz * band.high_hz / above_zero_hz
    return np.asarray(
        1 / (1 + (detuning / (band.high_hz - band.low_hz)) ** (2 * _BAND_FILTER_ORDER))
    )
