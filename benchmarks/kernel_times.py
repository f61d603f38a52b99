"""Time the hot paths, each against the plain way of doing the same."""

from itertools import count

import numpy as np
from scipy import signal
from threadpoolctl import threadpool_limits

from benchmarks.plain_versions import plain_fragility, plain_rms_events
from benchmarks.timing import median_seconds
from benchmarks.workload import RATE_HZ, STEP_SAMPLES, STEPS_PER_S, UV_PER_COUNT, simulated_source
from configs.settings import FragilitySettings, HfoSettings
from processors.events.detector import Detector
from processors.events.hfo import MAPS, hfo_detector
from processors.events.hfo_rules import RULES
from processors.events.kinds import HFO_KINDS
from processors.filters import Cascade
from processors.fragility.marker import Fragility
from processors.frames import Chunk, Layout
from validation.markdown import table

_WINDOW_SAMPLES = 2 * STEP_SAMPLES
# The side of the square matrices whose product measures the processor's dgemm rate.
_DGEMM_SIDE = 768
_MAINS_HZ = 50
_NOTCH_COUNT = 20

_FRAGILITY_TARGET_SPEEDUP = 3.5
_FRAGILITY_TARGET_OVER_LIMIT = 2
_NOTCH_TARGET_SPEEDUP = 4
_RMS_TARGET_SPEEDUP = 3
_CIRCLE_TARGET_MS = 50


def _microvolts(contacts, seconds):
    blocks = simulated_source(contacts, seconds).items
    return np.vstack([block.samples for block in blocks]) * UV_PER_COUNT


def _layout(contacts, rate_hz=RATE_HZ):
    return Layout(tuple(map(str, range(contacts))), float(rate_hz))


def _pushing(marker, microvolts, step_samples=STEP_SAMPLES):
    """Return a call that pushes the signal in steps. Each call goes on from where the last ended."""
    all_good = np.ones(microvolts.shape[1], bool)
    step_count = len(microvolts) // step_samples
    steps = np.split(microvolts[: step_count * step_samples], step_count)
    starts = count(0, step_samples)

    def push_all():
        for step in steps:
            start = next(starts)
            marker.push(Chunk(start, start + step_samples, step, all_good, True))

    return push_all


def _speedup(plan, what, speedup, target):
    plan.check(f"{what} {target}x faster than its baseline", speedup >= target)
    return f"{speedup:.1f}x faster"


def _fragility_rows(plan, contacts):
    microvolts = _microvolts(contacts, seconds=1)
    # A second of a stream gives eight windows. Only seven fit inside it, so the first is repeated.
    starts = [*range(0, RATE_HZ - _WINDOW_SAMPLES + 1, STEP_SAMPLES), 0]
    windows = [
        np.ascontiguousarray(microvolts[start : start + _WINDOW_SAMPLES].T) for start in starts
    ]
    square = np.ones((_DGEMM_SIDE, _DGEMM_SIDE))
    calls = [
        _pushing(Fragility(FragilitySettings(), _layout(contacts)), microvolts),
        lambda: [plain_fragility(window) for window in windows],
        lambda: square @ square,
    ]
    our_s, plain_s, dgemm_s = median_seconds(calls, rounds=40)

    window_s = our_s / STEPS_PER_S
    flops_per_s = 2 * _DGEMM_SIDE**3 / dgemm_s
    flops_per_window = 1.5 * _WINDOW_SAMPLES * contacts**2 + 8 / 3 * contacts**3
    over_limit = window_s / (flops_per_window / flops_per_s)
    what = f"fragility on {contacts} contacts"
    plan.check(
        f"{what} within {_FRAGILITY_TARGET_OVER_LIMIT}x of the dgemm limit",
        over_limit <= _FRAGILITY_TARGET_OVER_LIMIT,
    )
    return [
        [
            f"Fragility, {contacts} contacts: {window_s * 1e3:.2f} ms a window",
            "The plain numpy definition",
            _speedup(plan, what, plain_s / our_s, _FRAGILITY_TARGET_SPEEDUP),
        ],
        [
            "The same",
            f"Its flops at the measured dgemm rate, {flops_per_s / 1e9:.0f} GFLOP/s",
            f"{over_limit:.2f}x the limit",
        ],
    ]


def _notch_row(plan, contacts):
    harmonics_hz = [_MAINS_HZ * harmonic for harmonic in range(1, _NOTCH_COUNT + 1)]
    sections = np.vstack(
        [signal.tf2sos(*signal.iirnotch(hz, hz / 2, RATE_HZ)) for hz in harmonics_hz]
    )
    step = _microvolts(contacts, seconds=1)[:STEP_SAMPLES]
    cascade = Cascade(sections, contacts)
    by_contact = np.ascontiguousarray(step.T)
    state = np.zeros((len(sections), contacts, 2))
    calls = [lambda: cascade.push(step), lambda: signal.sosfilt(sections, by_contact, zi=state)]
    our_s, plain_s = median_seconds(calls, rounds=200)
    return [
        f"{_NOTCH_COUNT} notches, {contacts} contacts",
        "`scipy.signal.sosfilt`",
        _speedup(plan, "notches", plain_s / our_s, _NOTCH_TARGET_SPEEDUP),
    ]


def _rms_rows(plan, contacts):
    microvolts = _microvolts(contacts, seconds=20)
    by_contact = np.ascontiguousarray(microvolts.T)
    settings = HfoSettings()
    layout = _layout(contacts)
    rules = [RULES["rms"](kind, settings, layout) for kind in HFO_KINDS]
    calls = [
        _pushing(Detector(rules, MAPS, layout, settings.warm_up_s), microvolts),
        _pushing(hfo_detector(settings, layout), microvolts),
        lambda: plain_rms_events(by_contact),
    ]
    unscreened_s, screened_s, plain_s = median_seconds(calls, rounds=9)
    return [
        [
            f"RMS detector, both bands, {contacts} contacts",
            "The same rule in SciPy, offline",
            _speedup(plan, "the RMS detector", plain_s / unscreened_s, _RMS_TARGET_SPEEDUP),
        ],
        [
            "The same, with each event's spectrum and screening",
            "The same, which has neither",
            f"{plain_s / screened_s:.1f}x faster",
        ],
    ]


def _circle_row(plan):
    contacts = 84
    rate_hz = 1000
    # The simulated grid has whole rows of 16, so a second of this size is cut from a larger one.
    microvolts = _microvolts(96, seconds=1)[:rate_hz, :contacts].copy()
    marker = Fragility(FragilitySettings(search="circle"), _layout(contacts, rate_hz))
    (our_s,) = median_seconds([_pushing(marker, microvolts, rate_hz // STEPS_PER_S)], rounds=5)
    window_ms = our_s / STEPS_PER_S * 1e3
    plan.check(f"the circle search within {_CIRCLE_TARGET_MS} ms", window_ms <= _CIRCLE_TARGET_MS)
    return [
        f"Circle search, {contacts} contacts, 100 targets",
        "",
        f"{window_ms:.0f} ms a window",
    ]


def kernels(plan):
    """Kernels"""
    with threadpool_limits(1):
        rows = [
            *_fragility_rows(plan, contacts=128),
            *_fragility_rows(plan, contacts=256),
            _notch_row(plan, contacts=128),
            *_rms_rows(plan, contacts=128),
            _circle_row(plan),
        ]
    return f"""
One core, at 2,048 Hz; the circle search is at 1,000 Hz. The *limit* is the time that fragility's arithmetic would take at
the speed of this computer's matrix multiplication (dgemm).

{table(["What", "Baseline", "Measured"], rows)}
"""
