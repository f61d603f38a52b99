"""Can the pre/post comparison be fooled, and does it find what is there?"""

from collections import Counter
from copy import deepcopy
from itertools import product

import matplotlib.pyplot as plt
import numpy as np

import ecogmon
from streamer.calibration import Calibration
from streamer.items import Block
from streamer.opening import open_source
from streamer.simulator.connectome import generate_connectome
from streamer.simulator.epileptor import EpileptorPatient
from streamer.simulator.operation import SCENARIOS, resected_in
from streamer.simulator.patient import PlantedPatient
from validation import experiments
from validation.confounds import SPOILERS
from validation.experiments import DIRECTIONS, comparison, met, share, share_with_interval, table

RATE_HZ = 1000.0
# These have no bearing on the verdicts, and leaving them out saves time.
LEAN = {"source_sink__enabled": False}
FRAGILITY_ONLY = LEAN | {"hfo__enabled": False, "spikes__enabled": False}
MINUTE = 60_000
KINDS = list(SPOILERS)


def _null_pair(kind, seed, post_samples):
    patient = PlantedPatient([seed, KINDS.index(kind), post_samples], RATE_HZ)
    pre, post = patient.generate(MINUTE), patient.generate(post_samples)
    SPOILERS[kind](pre if seed % 4 == 0 else post, patient.rng, RATE_HZ, patient.focus)
    return pre, post, patient.names


def _false_call(kind, seed):
    pre, post, names = _null_pair(kind, seed, MINUTE)
    ours = experiments.compare_arrays(pre, post, RATE_HZ, names, **LEAN)
    plain = experiments.compare_arrays(
        pre,
        post,
        RATE_HZ,
        names,
        quality__enabled=False,
        compare__min_clean_s=1e9,
        **FRAGILITY_ONLY,
    )
    return (
        comparison(ours),
        [comparison(ours, name)["verdict"] for name in ("hfo", "spikes")],
        comparison(plain)["d"],
    )


def false_calls(plan):
    """False calls"""
    trials = list(product(KINDS, plan.seeds(30)))
    ours, hfo, plain_d = zip(*experiments.in_parallel(_false_call, trials), strict=True)
    kinds, verdicts = (
        np.array([kind for kind, _ in trials]),
        np.array([each["verdict"] for each in ours]),
    )
    called, plain_d = np.isin(verdicts, DIRECTIONS), np.array(plain_d)
    refused = np.isin(verdicts, ("not comparable", "not enough data"))
    columns = np.abs(plain_d) > 0.2, called, refused, np.isin(hfo, DIRECTIONS).any(axis=1)
    rows = [[kind, *(share(column[kinds == kind]) for column in columns)] for kind in KINDS]
    worst = max(called[kinds == kind].mean() for kind in KINDS)

    figure, (left, right) = plt.subplots(1, 2, figsize=(10, 3.6), sharey=True, layout="constrained")
    our_d = np.array([each["d"] for each in ours], dtype=float)
    for axes, values, flags, title in (
        (left, plain_d, columns[0], "The plain recipe"),
        (right, our_d, called, "ecogmon"),
    ):
        colours = [np.where(flags[kinds == kind], "C3", "C0") for kind in KINDS]
        experiments.strips(axes, {kind: values[kinds == kind] for kind in KINDS}, colours)
        axes.set(title=f"{title} (red: a direction is called)", xlabel="d, simulated")
    return f"""
Simulated pairs of 60 s from the planted network (32 contacts, 1 kHz), with no change in the tissue.
One stage is spoilt: the later in three trials of four. The plain recipe is d with quality control off,
read as a direction beyond ±0.2. "Declined" is `not comparable` or `not enough data`.

{table(["Spoilt by", "Plain recipe", "ecogmon", "Declined", "ecogmon, HFO or spike rate"], [*rows, ["**All**", *map(share, columns)]])}

A direction was called in {share_with_interval(called)}. At most 5% overall: {met(called.mean() <= 0.05)}.
No kind above 10%: {met(worst <= 0.1)}.

{plan.save(figure, "false-calls", "Effect sizes of pairs with no change in the tissue")}
"""


def _watch(kind, seed):
    pre, post, names = _null_pair(kind, seed, 5 * MINUTE)
    with ecogmon.Engine(RATE_HZ, names, settings=experiments.settings(**FRAGILITY_ONLY)) as engine:
        engine.start_stage("pre")
        engine.push(pre)
        engine.start_stage("post")
        engine.push(post[: 30 * 1000], first_sample=MINUTE + 1000)
        for second in np.split(post[30 * 1000 :], 270):
            engine.push(second)
            if comparison(engine.summary)["verdict"] in DIRECTIONS:
                return True
    return False


def watching(plan):
    """Watching a stage grow"""
    trials = list(product(KINDS, plan.seeds(8)))
    wrong = experiments.in_parallel(_watch, trials)
    by_kind = Counter(kind for (kind, _), flag in zip(trials, wrong, strict=True) if flag)
    where = (
        " By kind: " + ", ".join(f"{k} {n}" for k, n in by_kind.items()) + "." if by_kind else ""
    )
    return f"""
The same kinds of pair, but the later stage lasts 5 minutes and the verdict is read every second.
A direction showed at some moment in {share_with_interval(wrong)}.{where}
At most 10%: {met(np.mean(wrong) <= 0.1)}.
"""


def _resection(scenario, seed):
    patient = PlantedPatient([seed, SCENARIOS.index(scenario)], RATE_HZ)
    pre, gone = patient.generate(MINUTE), list(resected_in(scenario, patient))
    patient.resect(gone)
    post = patient.generate(MINUTE)
    post[:, gone] = 0.0
    return comparison(
        experiments.compare_arrays(pre, post, RATE_HZ, patient.names, **FRAGILITY_ONLY)
    )


def power(plan):
    """Power and coverage"""
    seeds = plan.seeds(50)
    results = {
        name: experiments.in_parallel(_resection, [(name, s) for s in seeds]) for name in SCENARIOS
    }
    sizes = {name: np.array([each["d"] for each in found]) for name, found in results.items()}
    matched = {
        name: np.array([each["matched"]["d"] for each in found]) for name, found in results.items()
    }
    called = {
        name: [each["verdict"] == "decreased" for each in found] for name, found in results.items()
    }
    rows = [
        [
            name,
            f"{sizes[name].mean():+.2f} ± {sizes[name].std():.2f}",
            f"{matched[name].mean():+.2f} ± {matched[name].std():.2f}",
            share(called[name]),
        ]
        for name in SCENARIOS
    ]
    covered = {"d": [], "matched": []}
    for name, found in results.items():
        for key, values in (("d", sizes[name]), ("matched", matched[name])):
            for index, each in enumerate(found):
                low, high = each["ci"] if key == "d" else each["matched"]["ci"]
                truth = 0.0 if name == "unchanged" else np.delete(values, index).mean()
                covered[key].append(low <= truth <= high)
    figure, axes = plt.subplots(figsize=(7, 2.6), layout="constrained")
    experiments.strips(axes, sizes, [np.where(called[name], "C3", "C0") for name in SCENARIOS])
    axes.set(xlabel="d, simulated (red: called decreased)")
    means = [sizes[name].mean() for name in SCENARIOS]
    return f"""
The planted network again, 60 s a stage. The contacts over the resection record nothing afterwards,
so `matched` has to find the change in their neighbours.

{table(["Resection", "d, mean ± SD", "matched", "Called `decreased`"], rows)}

At least 90% of complete resections: {met(np.mean(called["complete"]) >= 0.9)}.
Partial ones between complete and missed: {met(means[0] > means[1] > means[2])}.

{plan.save(figure, "power", "Effect sizes by extent of resection")}

The 95% interval of d covered the true value in {share_with_interval(covered["d"])}, and that of
`matched` in {share_with_interval(covered["matched"])}. The true value is 0 for unchanged tissue, and otherwise
the mean of the scenario's other trials. Between 90 and 98%: {met(all(0.9 <= np.mean(c) <= 0.98 for c in covered.values()))}.
"""


def real_microvolts(name):
    with open_source(str(experiments.data_folder() / name), ecogmon.Settings()) as source:
        samples = np.vstack([item.samples for item in source.items if isinstance(item, Block)])
    header = source.header
    values = Calibration(header, ecogmon.Settings().source).microvolts(samples)
    return values, header.sampling_rate_hz, [channel.name for channel in header.channels]


def _real_halves(kind, seed):
    values, rate_hz, names = real_microvolts("mne-misc/sample_seeg.edf")
    pre, post = np.split(values, 2)
    if kind:
        strongest = np.argsort(
            -np.where([name[1] == "'" for name in names], values.std(axis=0), 0)
        )[:4]
        SPOILERS[kind](post, np.random.default_rng([seed, KINDS.index(kind)]), rate_hz, strongest)
    return [
        comparison(
            experiments.compare_arrays(
                pre,
                post,
                rate_hz,
                names,
                compare__min_clean_s=5,
                quality__enabled=on,
                **FRAGILITY_ONLY,
            )
        )
        for on in (True, False)
    ]


def real_null(plan):
    """A real pair with no surgery"""
    untouched, _ = _real_halves(None, 0)
    trials = list(product(KINDS, plan.seeds(8)))
    ours, plain = zip(*experiments.in_parallel(_real_halves, trials), strict=True)
    called = [each["verdict"] in DIRECTIONS for each in ours]
    kinds = sorted({kind for (kind, _), flag in zip(trials, called, strict=True) if flag})
    return f"""
The two halves of `sample_seeg.edf` (88 depth contacts, 10 s each; mne-misc-data), with
`compare.min_clean_s=5`, give d = {untouched["d"]:+.2f} ({untouched["ci"][0]:+.2f} to {untouched["ci"][1]:+.2f}) against a
noise band of ±{untouched["noise_band"]:.2f}: `{untouched["verdict"]}`. No direction: {met(untouched["verdict"] not in DIRECTIONS)}.

With the second half spoilt in the ways above, ecogmon called a direction in {share(called)}{"".join(f", by {k}" for k in kinds)},
and the plain recipe in {share([abs(each["d"]) > 0.2 for each in plain])}.
"""


def _epileptor(seed):
    connectome, found = generate_connectome(np.random.default_rng(seed)), []
    before = EpileptorPatient(seed, connectome)
    pre = before.generate(30_000)
    for scenario in SCENARIOS[:3]:
        patient = deepcopy(before)
        patient.resect(gone := list(resected_in(scenario, patient)))
        post = patient.generate(30_000)
        post[:, gone] = 0.0
        found.append(
            comparison(
                experiments.compare_arrays(
                    pre,
                    post,
                    1000.0,
                    patient.names,
                    compare__min_clean_s=20,
                    preprocess__line_hz="off",
                    **FRAGILITY_ONLY,
                )
            )
        )
    return found


def epileptor(plan):
    """The study's Epileptor experiment"""
    seeds = plan.seeds(10)
    results = dict(
        zip(
            SCENARIOS,
            zip(*experiments.in_parallel(_epileptor, [(s,) for s in seeds]), strict=True),
            strict=False,
        )
    )
    sizes = {name: np.array([each["d"] for each in found]) for name, found in results.items()}
    rows = [
        [
            name,
            published,
            f"{sizes[name].mean():+.2f} ± {sizes[name].std(ddof=1):.2f}",
            share([e["verdict"] == "decreased" for e in results[name]]),
        ]
        for name, published in zip(SCENARIOS, ("0.76", "0.54", "0.03"), strict=False)
    ]
    figure, axes = plt.subplots(figsize=(7, 2.2), layout="constrained")
    experiments.strips(axes, sizes)
    axes.scatter([0.76, 0.54, 0.03], range(3), marker="D", c="k", label="published")
    axes.set(xlabel="d, simulated")
    axes.legend()
    reproduced = (
        sizes["complete"].mean() > 0.38
        and sizes["complete"].mean() > sizes["partial"].mean() > sizes["missed"].mean()
    )
    return f"""
The [Epileptor simulator](simulation.md#the-resting-state-epileptor) with the study's parameters, 30 s a stage, over {len(seeds)} seeds.
Each seed has its own generated connectome and focus; the study's connectome is private. Nothing was tuned.

{table(["Resection", "Published d", "Our d, mean ± SD", "Called `decreased`"], rows)}

The published pattern is {"roughly reproduced" if reproduced else "**not reproduced**"}.

{plan.save(figure, "epileptor", "Effect sizes in the Epileptor, beside the published ones")}
"""
