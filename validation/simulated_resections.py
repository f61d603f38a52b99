"""Measure how well the comparison finds the change that a simulated resection makes."""

from copy import deepcopy

import matplotlib.pyplot as plt
import numpy as np

from streamer.simulator.connectome import generate_connectome
from streamer.simulator.epileptor import EpileptorPatient
from streamer.simulator.operation import SCENARIOS, resected_in
from streamer.simulator.patient import PlantedPatient
from streamer.simulator.planted import Grid
from validation.effect_plot import plot_effect_sizes
from validation.markdown import share, share_with_interval, table
from validation.trials import FRAGILITY_ONLY, analyse_pair, comparison_of, in_parallel

_RATE_HZ = 1000.0
_PLANTED_STAGE_SAMPLES = 60_000
_EPILEPTOR_STAGE_SAMPLES = 30_000

_USUAL_IMPLANT = Grid()
_IMPLANTS = (Grid(4, 5), Grid(4, 8), Grid(8, 8), Grid(8, 12))

_MIN_POWER = 0.9
_MIN_COVERAGE = 0.9
_MAX_COVERAGE = 0.98
_PUBLISHED_D = {"complete": 0.76, "partial": 0.54, "missed": 0.03}
# To count as reproduced, a complete resection must give half of its published effect.
_MIN_REPRODUCED_D = _PUBLISHED_D["complete"] / 2


def _record_after_resection(patient, scenario, samples):
    """Resect the patient, and return the next stage. Resected contacts record nothing."""
    resected = list(resected_in(scenario, patient))
    patient.resect(resected)
    post = patient.generate(samples)
    post[:, resected] = 0.0
    return post


def _sizes(effects):
    return np.array([effect["d"] for effect in effects])


def _called_decreased(comparisons):
    return [comparison["verdict"] == "decreased" for comparison in comparisons]


def _mean_and_sd(sizes, ddof=0):
    return f"{sizes.mean():+.2f} ± {sizes.std(ddof=ddof):.2f}"


def _grows_with_extent(sizes):
    return sizes["complete"].mean() > sizes["partial"].mean() > sizes["missed"].mean()


def _planted_trial(scenario, seed, grid=_USUAL_IMPLANT):
    patient = PlantedPatient([seed, SCENARIOS.index(scenario)], _RATE_HZ, grid)
    pre = patient.generate(_PLANTED_STAGE_SAMPLES)
    post = _record_after_resection(patient, scenario, _PLANTED_STAGE_SAMPLES)
    return comparison_of(analyse_pair(pre, post, _RATE_HZ, patient.names, **FRAGILITY_ONLY))


def _intervals_cover_truth(scenario, effects):
    """Return, for each of a scenario's trials, whether its interval holds the true effect size."""
    sizes = _sizes(effects)
    covered = []
    for index, effect in enumerate(effects):
        low, high = effect["ci"]
        truth = 0.0 if scenario == "unchanged" else np.delete(sizes, index).mean()
        covered.append(low <= truth <= high)
    return covered


def power(plan):
    """Power and coverage"""
    sizes = {}
    called = {}
    rows = []
    covered = []
    matched_covered = []
    for scenario in SCENARIOS:
        comparisons = in_parallel(_planted_trial, [(scenario, seed) for seed in plan.seeds(50)])
        matched = [comparison["matched"] for comparison in comparisons]
        sizes[scenario] = _sizes(comparisons)
        called[scenario] = _called_decreased(comparisons)
        covered += _intervals_cover_truth(scenario, comparisons)
        matched_covered += _intervals_cover_truth(scenario, matched)
        rows.append(
            [
                scenario,
                _mean_and_sd(sizes[scenario]),
                _mean_and_sd(_sizes(matched)),
                share(called[scenario]),
            ]
        )
    is_coverage_right = all(
        _MIN_COVERAGE <= np.mean(flags) <= _MAX_COVERAGE for flags in (covered, matched_covered)
    )
    plan.check(
        f"at least {_MIN_POWER:.0%} of complete resections called",
        np.mean(called["complete"]) >= _MIN_POWER,
    )
    plan.check("partial resections between complete and missed", _grows_with_extent(sizes))
    plan.check(f"coverage of {_MIN_COVERAGE:.0%} to {_MAX_COVERAGE:.0%}", is_coverage_right)

    figure, axes = plt.subplots(figsize=(7, 2.6), layout="constrained")
    plot_effect_sizes(axes, sizes, called)
    axes.set(xlabel="d, simulated (red: called decreased)")
    return f"""
The planted network again, on {len(_USUAL_IMPLANT.names)} contacts, {_PLANTED_STAGE_SAMPLES / _RATE_HZ:g} s a stage. The contacts over the resection record nothing afterwards,
so `matched` has to find the change in their neighbours.

{table(["Resection", "d, mean ± SD", "matched", "Called `decreased`"], rows)}

{plan.save_figure(figure, "power", "Effect sizes by extent of resection")}

The 95% interval of d covered the true value in {share_with_interval(covered)}, and that of
`matched` in {share_with_interval(matched_covered)}. The true value is 0 for unchanged tissue, and otherwise
the mean of the scenario's other trials.
"""


def power_by_size(plan):
    """Power by implant size"""
    rows = []
    for grid in _IMPLANTS:
        arguments = [("complete", seed, grid) for seed in plan.seeds(10)]
        comparisons = in_parallel(_planted_trial, arguments)
        called = _called_decreased(comparisons)
        rows.append([len(grid.names), _mean_and_sd(_sizes(comparisons)), share(called)])
        plan.check(
            f"at least {_MIN_POWER:.0%} of complete resections called on {len(grid.names)} contacts",
            np.mean(called) >= _MIN_POWER,
        )
    return f"""
The complete resection of the same simulated focus, under grids of other sizes. d pools all contacts,
so it depends on the share of them that the focus covers.

{table(["Contacts", "d, mean ± SD", "Called `decreased`"], rows)}
"""


def _epileptor_trial(seed):
    """Return the comparison for each of the study's scenarios, all from one baseline."""
    intact_patient = EpileptorPatient(seed, generate_connectome(np.random.default_rng(seed)))
    pre = intact_patient.generate(_EPILEPTOR_STAGE_SAMPLES)
    comparisons = {}
    for scenario in _PUBLISHED_D:
        patient = deepcopy(intact_patient)
        post = _record_after_resection(patient, scenario, _EPILEPTOR_STAGE_SAMPLES)
        summary = analyse_pair(
            pre,
            post,
            _RATE_HZ,
            patient.names,
            compare__min_clean_s=20,
            preprocess__line_hz="off",
            **FRAGILITY_ONLY,
        )
        comparisons[scenario] = comparison_of(summary)
    return comparisons


def epileptor(plan):
    """The study's Epileptor experiment"""
    seeds = plan.seeds(10)
    trials = in_parallel(_epileptor_trial, [(seed,) for seed in seeds])
    sizes = {}
    rows = []
    for scenario, published_d in _PUBLISHED_D.items():
        comparisons = [trial[scenario] for trial in trials]
        sizes[scenario] = _sizes(comparisons)
        our_d = _mean_and_sd(sizes[scenario], ddof=1)
        rows.append([scenario, published_d, our_d, share(_called_decreased(comparisons))])
    is_reproduced = sizes["complete"].mean() > _MIN_REPRODUCED_D and _grows_with_extent(sizes)

    figure, axes = plt.subplots(figsize=(7, 2.2), layout="constrained")
    plot_effect_sizes(axes, sizes)
    published = list(_PUBLISHED_D.values())
    axes.scatter(published, range(len(published)), marker="D", c="k", label="published")
    axes.set(xlabel="d, simulated")
    axes.legend()
    return f"""
The [Epileptor simulator](simulation.md#the-resting-state-epileptor) with the study's parameters, {_EPILEPTOR_STAGE_SAMPLES / _RATE_HZ:g} s a stage, over {len(seeds)} seeds.
Each seed has its own generated connectome and focus; the study's connectome is private. Nothing was tuned.

{table(["Resection", "Published d", "Our d, mean ± SD", "Called `decreased`"], rows)}

The published pattern is {"roughly reproduced" if is_reproduced else "**not reproduced**"}.

{plan.save_figure(figure, "epileptor", "Effect sizes in the Epileptor, beside the published ones")}
"""
