"""Measure whether the functional network finds edges where there is nonlinear coupling, and only there."""

from functools import cache

import numpy as np
from scipy import stats
from threadpoolctl import threadpool_limits

from processors.resection import network
from processors.resection.preparation import prepare
from processors.resection.rating import rate, share_of
from processors.resection.sets import with_random_sets
from validation.atlas import atlas_patients
from validation.linear_signals import LINEAR_SIGNALS, coupled, with_random_phases
from validation.markdown import share, share_with_interval, table
from validation.real_data import SAMPLE_ECOG, read_contacts
from validation.trials import in_parallel

_RATE_HZ = 512
_MAINS_HZ = [60.0]
_LAYOUTS = ((4, 512, 40), (16, 100, 20), (16, 400, 20), (64, 512, 6))  # contacts, Hz, windows
_REFERENCE_CONTACTS = (4, 8, 16)
_COUPLED_SHARES = (0.05, 0.1, 0.2, 0.5)
_RECORDING_WINDOWS = {1: 40, 5: 40, 16: 20}  # how many recordings have each number of windows
_ONSETS_S = {f"dog-seizures/seizure{number}.edf": 38 for number in (1, 2, 3)} | {SAMPLE_ECOG: 10.2}
_SEIZURE_WINDOWS = 8
_SURROGATE_SEEDS = 3
_RATED_SETS = 20

_read = cache(read_contacts)


def _rng(seed, *case):
    """Return a generator that no other case shares."""
    return np.random.default_rng([seed, *repr(case).encode()])


def _window_rows(rate_hz):
    return round(network.WINDOW_S * rate_hz)


def _windows(values, rate_hz):
    rows = _window_rows(rate_hz)
    starts = range(0, len(values) - rows + 1, round(network.STEP_S * rate_hz))
    return [values[start : start + rows] for start in starts]


def _middle_has_edge(values, rate_hz, rng):
    rows = _window_rows(rate_hz)
    return network.nonlinear_edges(values[(len(values) - rows) // 2 :][:rows], rng).any()


def _simulated_trial(kind, contacts, rate_hz, seed):
    rng = _rng(seed, kind, contacts, rate_hz)
    values = LINEAR_SIGNALS[kind](rng, _window_rows(rate_hz), contacts)
    return network.nonlinear_edges(values, rng).any()


def _reference_trial(contacts, seed):
    """Return whether there is an edge with no reference, as prepared, and with the median."""
    rng = _rng(seed, contacts)
    values = LINEAR_SIGNALS["1/f"](rng, 3 * _window_rows(_RATE_HZ), contacts)
    return [
        _middle_has_edge(*prepare(values, _RATE_HZ, _MAINS_HZ, reference), rng)
        for reference in ("none", "linear", "median")
    ]


def _real_spectra_trial(name, seed):
    rng = _rng(seed, name)
    clip = _read(name)
    values = with_random_phases(clip.microvolts, rng)
    return _middle_has_edge(*prepare(values, clip.rate_hz, _MAINS_HZ, "linear"), rng)


def _coupled_trial(coupled_share, contacts, seed):
    rng = _rng(seed, coupled_share, contacts)
    values = coupled(coupled_share, rng, _window_rows(_RATE_HZ), contacts)
    return network.nonlinear_edges(values, rng)[0, -1] > 0


def _recording_trial(count, seed):
    rate_hz = 250
    samples = round((network.WINDOW_S + (count - 1) * network.STEP_S) * rate_hz)
    values = LINEAR_SIGNALS["Mixed AR(1), 0.995"](_rng(seed, count), samples, 4)
    return network.measure(_windows(values, rate_hz), _ignore, seed).exceeds_chance


def _seizure_trial(name, seed):
    clip = _read(name)
    first_half = clip.between(_ONSETS_S[name], (_ONSETS_S[name] + clip.duration_s) / 2)
    prepared = prepare(first_half.microvolts, clip.rate_hz, _MAINS_HZ, "linear")
    return network.measure(_windows(*prepared)[-_SEIZURE_WINDOWS:], _ignore, seed)


def _ignore(_share):
    pass


def _run(trial, case, seeds):
    with threadpool_limits(1):  # the trials already take every core
        return in_parallel(trial, [(*case, seed) for seed in seeds])


def _simulated_section(plan):
    rows, flags = [], []
    for kind in LINEAR_SIGNALS:
        cells = [
            _run(_simulated_trial, (kind, contacts, rate_hz), plan.seeds(windows))
            for contacts, rate_hz, windows in _LAYOUTS
        ]
        rows.append([kind, *map(share, cells)])
        flags += [flag for cell in cells for flag in cell]
    plan.check(
        "a false edge in at most about 5% of windows",
        stats.binomtest(int(sum(flags)), len(flags), 0.05, "greater").pvalue > 0.05,
    )
    headings = [f"{contacts} contacts, {rate_hz} Hz" for contacts, rate_hz, _ in _LAYOUTS]
    return f"""Simulated linear Gaussian signals have no true edge. Windows with any edge were {share_with_interval(flags)}.
"Mixed" sources are spread over neighbouring contacts, both at once and with a lag. Clipping cannot be undone, so expect more there.

{table(["Signal", *headings], rows)}"""


def _reference_section(plan):
    rows = [
        [contacts, *map(share, np.transpose(_run(_reference_trial, (contacts,), plan.seeds(40))))]
        for contacts in _REFERENCE_CONTACTS
    ]
    return f"""A median is not linear, so as a reference it couples contacts. Windows of filtered, simulated 1/f noise with any edge:

{table(["Contacts", "No reference", "The mix nearest to the median, as used", "Median reference"], rows)}"""


def _real_spectra_section(plan):
    names = [next(iter(_ONSETS_S)), SAMPLE_ECOG, f"mni-atlas/{atlas_patients(plan)[0]}_n2.edf"]
    rows = [
        [f"`{name}`", share(_run(_real_spectra_trial, (name,), plan.seeds(20)))] for name in names
    ]
    return f"""Turning the phases of a whole real recording leaves a linear signal with its spectra. That was prepared, and a window cut from it.

{table(["Spectra of", "Windows with any edge"], rows)}"""


def _recordings_section(plan):
    rows = [
        [count, share(_run(_recording_trial, (count,), plan.seeds(recordings)))]
        for count, recordings in _RECORDING_WINDOWS.items()
    ]
    return f"""A recording is rated only if its edges exceed chance. Of simulated linear ones, with 4 mixed contacts:

{table(["Overlapping windows", "Recordings that would be rated"], rows)}"""


def _power_section(plan):
    rows = [
        [
            f"{coupled_share:.0%}",
            share(_run(_coupled_trial, (coupled_share, 8), plan.seeds(40))),
            share(_run(_coupled_trial, (coupled_share, 64), plan.seeds(10))),
        ]
        for coupled_share in _COUPLED_SHARES
    ]
    return f"""For a true edge, one simulated contact takes a share of its variance from another's square. Windows in which that edge was found:

{table(["Share", "8 contacts", "64 contacts"], rows)}"""


def _percentile_ranges(by_seed):
    """Return how far the seed moves the percentile of each of some sets of a quarter of the contacts."""
    contacts = by_seed[0].shape[2]
    ranges = []
    for chosen in with_random_sets(np.arange(contacts) < contacts // 4)[-_RATED_SETS:]:
        sets = with_random_sets(chosen)
        ratings = [rate(share_of(strengths.mean(axis=(0, 1)))(sets)) for strengths in by_seed]
        ranges.append(np.ptp([rating.percentile for rating in ratings]))
    return ranges


def _seizures_section(plan):
    rows = []
    for name in _ONSETS_S:
        networks = _run(_seizure_trial, (name,), plan.seeds(_SURROGATE_SEEDS))
        by_seed = [measured.strengths for measured in networks]
        is_rated = [measured.exceeds_chance for measured in networks]
        plan.check(f"edges beyond chance in {name}", all(is_rated))
        moved = "not rated"
        if all(is_rated):
            ranges = _percentile_ranges(by_seed)
            moved = f"{np.median(ranges):.1f} (at most {max(ranges):.1f})"
        with_edge = f"{np.any(by_seed, axis=3).mean():.0%}"
        rows.append([f"`{name}`", by_seed[0].shape[1], with_edge, share(is_rated), moved])
    headings = ["Seizure", "Windows", "With an edge", "Seeds rated", "Range of a percentile"]
    return f"""Real seizures were given several seeds of surrogates, on up to {_SEIZURE_WINDOWS} windows that end at the seizure's middle. The range is over
those seeds, as the median of {_RATED_SETS} random sets of a quarter of the contacts.

{table(headings, rows)}"""


def false_edges(plan):
    """False and true edges in the functional network"""
    sections = (
        _simulated_section,
        _reference_section,
        _real_spectra_section,
        _recordings_section,
        _power_section,
        _seizures_section,
    )
    return "\n\n".join(section(plan) for section in sections)
