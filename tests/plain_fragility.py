"""Fragility as `docs/methods.md` defines it, written for clarity and sharing no code with ecogmon.

It also takes another route to the numbers. The model is a least-squares solution and not the normal
equations, and each smallest change is a distance and not a row of an inverse.

Signals are (channels, samples).
"""

import numpy as np
from scipy import signal

HIGHPASS_HZ = 0.5
HIGHPASS_ORDER = 4
NOTCH_WIDTH_HZ = 2.0
WINDOW_S = 0.25
STEP_S = 0.125


def preprocess(microvolts, rate_hz, line_hz):
    """Apply the causal high-pass, then a notch at the mains frequency and at each harmonic."""
    highpass = signal.butter(HIGHPASS_ORDER, HIGHPASS_HZ, "highpass", fs=rate_hz, output="sos")
    # A high-pass at rest on the first sample sees only the departure from it.
    filtered = signal.sosfilt(highpass, microvolts - microvolts[:, :1])
    notch_hz = line_hz
    while notch_hz + NOTCH_WIDTH_HZ < rate_hz / 2:
        numerator, denominator = signal.iirnotch(notch_hz, notch_hz / NOTCH_WIDTH_HZ, rate_hz)
        filtered = signal.lfilter(numerator, denominator, filtered)
        notch_hz += line_hz
    return filtered


def fragility(filtered, rate_hz, ridge=0.01, radius=1.25):
    """Return `column`, `row` and `product` fragility, each as (windows, channels)."""
    length = round(WINDOW_S * rate_hz)
    step = round(STEP_S * rate_hz)
    column = []
    row = []
    for start in range(0, filtered.shape[1] - length + 1, step):
        model = linear_model(filtered[:, start : start + length], ridge)
        column.append(scaled(smallest_column_changes(model, radius)))
        row.append(scaled(smallest_column_changes(model.T, radius)))
    return {"column": np.array(column), "row": np.array(row), "product": np.multiply(column, row)}


def linear_model(window, ridge):
    """Return the A that minimises |A X - Y|^2 + penalty |A|^2, with the penalty as extra rows."""
    count = len(window)
    now = window[:, :-1]
    later = window[:, 1:]
    penalty = ridge * np.sum(now**2) / count
    inputs = np.vstack([now.T, np.sqrt(penalty) * np.eye(count)])
    targets = np.vstack([later.T, np.zeros((count, count))])
    return np.linalg.lstsq(inputs, targets)[0].T


def smallest_column_changes(model, radius):
    """Return, for each column, the norm of the least change to it that makes `radius` an eigenvalue.

    That takes a singular A - radius I, so the column must move into the span of the others. The
    least move is its distance from that span: the last pivot of a QR factorisation with it last.
    """
    count = len(model)
    shifted = model - radius * np.eye(count)
    with_each_column_last = [np.roll(shifted, -1 - column, axis=1) for column in range(count)]
    return np.abs(np.linalg.qr(with_each_column_last, mode="r")[:, -1, -1])


def scaled(norms):
    return (norms.max() - norms) / norms.max()
