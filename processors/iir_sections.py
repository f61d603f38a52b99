"""Butterworth and Chebyshev filters as second-order sections.

They equal those of `scipy.signal`, which takes longer to import than minutes of signal take to filter.
An analogue low-pass with its edge at 1 is moved to the wanted band, and made digital by the bilinear
transform. Edges are shares of the Nyquist frequency.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from processors.frames import Floats

Roots = NDArray[np.complex128]

_NO_ROOTS: Roots = np.empty(0, np.complex128)
_TWICE_THE_RATE = 4.0  # with the Nyquist frequency at 1
_REAL_WITHIN = 1e-13  # of the real axis; only rounding puts a root that near


class Analogue(NamedTuple):
    """A filter in the s-plane."""

    zeros: Roots
    poles: Roots
    gain: float


def butterworth(order: int) -> Analogue:
    return Analogue(_NO_ROOTS, -np.exp(1j * _angles(order)), 1.0)


def chebyshev_1(order: int, ripple_db: float) -> Analogue:
    """Return the low-pass that ripples in its pass band."""
    ripple = np.sqrt(10 ** (0.1 * ripple_db) - 1)
    poles = -np.sinh(np.arcsinh(1 / ripple) / order + 1j * _angles(order))
    gain_at_0_hz = 1.0 if order % 2 else 1 / np.sqrt(1 + ripple**2)
    return Analogue(_NO_ROOTS, poles, np.prod(-poles).real * gain_at_0_hz)


def chebyshev_2(order: int, stop_db: float) -> Analogue:
    """Return the low-pass that ripples in its stop band. Its edge is where that begins."""
    angles = _angles(order)
    zeros = 1j / np.sin(angles[angles != 0])
    poles = -1 / np.sinh(np.arcsinh(np.sqrt(10 ** (0.1 * stop_db) - 1)) / order + 1j * angles)
    return Analogue(zeros, poles, (np.prod(-poles) / np.prod(-zeros)).real)


def as_lowpass(prototype: Analogue, edge: float) -> Floats:
    zeros, poles, gain = prototype
    warped = _warped(edge)
    gain *= warped ** (len(poles) - len(zeros))
    return _sections(Analogue(warped * zeros, warped * poles, gain))


def butterworth_highpass(order: int, edge: float) -> Floats:
    poles = butterworth(order).poles
    zeros = np.zeros(order, np.complex128)
    return _sections(Analogue(zeros, _warped(edge) / poles, float((1 / np.prod(-poles)).real)))


def butterworth_bandpass(order: int, low_edge: float, high_edge: float) -> Floats:
    low, high = _warped(low_edge), _warped(high_edge)
    if low >= high:
        raise ValueError("A band's lower edge must be below its upper edge.")
    middles = butterworth(order).poles * (high - low) / 2
    offsets = np.sqrt(middles**2 - np.sqrt(low * high) ** 2)
    poles = np.concatenate([middles + offsets, middles - offsets])
    return _sections(Analogue(np.zeros(order, np.complex128), poles, (high - low) ** order))


def notch(centre: float, width: float) -> Floats:
    """Return one section, which is 3 dB down over `width`."""
    gain = 1 / (1 + np.tan(np.pi * width / 2))
    middle = -2 * gain * np.cos(np.pi * centre)
    return np.array([[gain, middle, gain, 1.0, middle, 2 * gain - 1]])


def _angles(order: int) -> Floats:
    return np.pi * np.arange(1 - order, order, 2, dtype=np.float64) / (2 * order)


def _warped(edge: float) -> float:
    """Return the analogue frequency that the bilinear transform puts at this edge."""
    if not 0 < edge < 1:
        raise ValueError("A filter's edge must lie between 0 and the Nyquist frequency.")
    return float(_TWICE_THE_RATE * np.tan(np.pi * edge / 2))


def _sections(analogue: Analogue) -> Floats:
    """Give each pair of poles its nearest zeros, and put the sharpest last, to keep rounding small."""
    zeros, poles, gain = analogue
    gain *= (np.prod(_TWICE_THE_RATE - zeros) / np.prod(_TWICE_THE_RATE - poles)).real
    at_nyquist = -np.ones(len(poles) - len(zeros))
    zero_pairs = _pairs(np.append(_bilinear(zeros), at_nyquist))
    sections = []
    for pole_pair in sorted(_pairs(_bilinear(poles)), key=lambda pair: -abs(pair[0])):
        nearest = np.argmin([abs(pair[0] - pole_pair[0]) for pair in zero_pairs])
        sections.append([*_polynomial(zero_pairs.pop(nearest)), *_polynomial(pole_pair)])
    in_order = np.array(sections[::-1])
    in_order[0, :3] *= gain
    return in_order


def _bilinear(roots: Roots) -> Roots:
    return (_TWICE_THE_RATE + roots) / (_TWICE_THE_RATE - roots)


def _pairs(roots: Roots) -> list[tuple[complex, complex]]:
    """Pair each root with its conjugate, and real ones with each other or else with 0."""
    real = [*sorted(roots[abs(roots.imag) <= _REAL_WITHIN].real), 0.0]
    conjugates = [(root, root.conjugate()) for root in roots[roots.imag > _REAL_WITHIN]]
    return [*conjugates, *zip(real[::2], real[1::2], strict=False)]


def _polynomial(roots: tuple[complex, complex]) -> tuple[float, float, float]:
    first, second = roots
    return 1.0, -(first + second).real, (first * second).real
