"""The hot paths, each against the plain way of doing the same."""

from itertools import count

import numpy as np
from scipy import ndimage, signal
from threadpoolctl import threadpool_limits

from benchmarks.timing import RATE_HZ, side_by_side, simulated
from configs.settings import FragilitySettings, HfoSettings
from processors.events.detector import Detector
from processors.events.hfo import MAPS, hfo_detector
from processors.events.hfo_rules import RULES
from processors.events.kinds import HFO_KINDS
from processors.filters import Cascade
from processors.fragility.marker import Fragility
from processors.frames import Chunk, Layout
from validation.experiments import met, table

STEP = RATE_HZ // 8


def _microvolts(contacts, seconds):
    return np.vstack([block.samples for block in simulated(contacts, seconds).items]) / 4


def _feeder(marker, values, step):
    """Return a call that pushes all of the values, as steps that follow on from the last call's."""
    good, starts = np.ones(values.shape[1], bool), count(0, step)
    steps = np.split(values[: len(values) // step * step], len(values) // step)
    return lambda: [
        marker.push(Chunk(at, at + step, each, good, True))
        for each, at in zip(steps, starts, strict=False)
    ]


def _layout(contacts, rate_hz=RATE_HZ):
    return Layout(tuple(map(str, range(contacts))), float(rate_hz))


def _plain_fragility(window):
    now, later = window[:, :-1], window[:, 1:]
    gram, identity = now @ now.T, np.eye(len(window))
    model = np.linalg.solve(gram + 0.01 * np.trace(gram) / len(gram) * identity, now @ later.T).T
    resolvent = np.linalg.inv(model - 1.25 * identity)
    return 1 / np.linalg.norm(resolvent, axis=1), 1 / np.linalg.norm(resolvent, axis=0)


def _fragility_rows(contacts):
    values, square = _microvolts(contacts, 1), np.ones((768, 768))
    windows = [np.ascontiguousarray(values[at % 7 * STEP :][: 2 * STEP].T) for at in range(8)]
    calls = (
        _feeder(Fragility(FragilitySettings(), _layout(contacts)), values, STEP),
        lambda: list(map(_plain_fragility, windows)),
        lambda: square @ square,
    )
    ours, plain, product = side_by_side(calls, 40)
    flops_per_s = 2 * len(square) ** 3 / product
    limit = 8 * (1.5 * 2 * STEP * contacts**2 + 8 / 3 * contacts**3) / flops_per_s
    what = f"Fragility, {contacts} contacts: {ours / 8 * 1e3:.2f} ms a window"
    return [
        [
            what,
            "The plain numpy definition",
            f"{plain / ours:.1f}x faster",
            f"3.5x: {met(plain / ours >= 3.5)}",
        ],
        [
            "The same",
            f"Its flops at the measured dgemm rate, {flops_per_s / 1e9:.0f} GFLOP/s",
            f"{ours / limit:.2f}x the limit",
            f"Within 2x: {met(ours / limit <= 2)}",
        ],
    ]


def _notch_row():
    sections = np.vstack(
        [signal.tf2sos(*signal.iirnotch(hz, hz / 2, RATE_HZ)) for hz in range(50, 1022, 50)]
    )
    values, cascade = _microvolts(128, 1)[:STEP], Cascade(sections, 128)
    by_contact, state = np.ascontiguousarray(values.T), np.zeros((len(sections), 128, 2))
    ours, plain = side_by_side(
        [lambda: cascade.push(values), lambda: signal.sosfilt(sections, by_contact, zi=state)], 200
    )
    return [
        "20 notches, 128 contacts",
        "`scipy.signal.sosfilt`",
        f"{plain / ours:.1f}x faster",
        f"4x: {met(plain / ours >= 4)}",
    ]


def _plain_rms(by_contact):
    events = []
    for kind in HFO_KINDS:
        sections = signal.butter(
            4, (kind.band.low_hz, kind.band.high_hz), "bandpass", fs=RATE_HZ, output="sos"
        )
        size = np.abs(signal.sosfilt(sections, by_contact))
        rms = np.sqrt(np.abs(ndimage.uniform_filter1d(size**2, 6)))
        above = rms > (rms.mean(axis=1) + 5 * rms.std(axis=1))[:, None]
        peak_uv = size.mean(axis=1) + 3 * size.std(axis=1)
        edges = np.argwhere(np.diff(above, prepend=False, append=False))
        spans = []
        for contact, start, _, stop in edges.reshape(-1, 4):
            if stop - start > 12:
                merges = spans and spans[-1][0] == contact and start - spans[-1][2] < 20
                spans.append((contact, spans.pop()[1] if merges else start, stop))
        events += [
            s
            for s in spans
            if len(signal.find_peaks(size[s[0], s[1] : s[2]], peak_uv[s[0]])[0]) >= 6
        ]
    return events


def _rms_rows():
    values, settings, layout = _microvolts(128, 20), HfoSettings(), _layout(128)
    rules = [RULES["rms"](kind, settings, layout) for kind in HFO_KINDS]
    detectors = Detector(rules, MAPS, layout, settings.warm_up_s), hfo_detector(settings, layout)
    by_contact = np.ascontiguousarray(values.T)
    bare, screened, plain = side_by_side(
        [*(_feeder(each, values, STEP) for each in detectors), lambda: _plain_rms(by_contact)], 9
    )
    return [
        [
            "RMS detector, both bands, 128 contacts",
            "The same rule in SciPy, offline",
            f"{plain / bare:.1f}x faster",
            f"3x: {met(plain / bare >= 3)}",
        ],
        [
            "The same, with each event's spectrum and screening",
            "The same, which has neither",
            f"{plain / screened:.1f}x faster",
            "",
        ],
    ]


def _circle_row():
    values = _microvolts(96, 1)[:1000, :84].copy()
    (ours,) = side_by_side(
        [_feeder(Fragility(FragilitySettings(search="circle"), _layout(84, 1000)), values, 125)], 5
    )
    return [
        "Circle search, 84 contacts, 100 targets",
        "",
        f"{ours / 8 * 1e3:.0f} ms a window",
        f"50 ms: {met(ours / 8 <= 0.05)}",
    ]


def kernels(_):
    """Kernels"""
    with threadpool_limits(1):
        rows = [
            *_fragility_rows(128),
            *_fragility_rows(256),
            _notch_row(),
            *_rms_rows(),
            _circle_row(),
        ]
    return f"""
One core, at 2,048 Hz but for the circle search.

{table(["What", "Baseline", "Measured", "Target"], rows)}

In a profile at 128 contacts, nearly half of fragility's time is its sums of products, which run at about the dgemm rate. Under a third is the
factorisation, whose small blocks reach two thirds of that rate. The rest is copying.
"""
