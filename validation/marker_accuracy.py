"""The detectors against known events, and every marker against a real onset zone."""

import re
from itertools import product

import matplotlib.pyplot as plt
import numpy as np
from scipy import signal, stats

import ecogmon
from processors.events.hfo_rules import RULES
from processors.events.kinds import HFO_KINDS
from streamer.files.tables import read_table
from streamer.simulator import waveforms
from validation import experiments
from validation.comparing import real_microvolts
from validation.experiments import met, share, table

ZURICH = "zurich-hfo/sub-01/ieeg/sub-01_task-interictalsleep_run-01_"
RATE_HZ = 2000.0
RATIOS_DB = (6, 9, 12, 15, 21)
BACKGROUNDS = ("simulated", "real")
EVENTS_ONLY = {"source_sink__enabled": False, "preprocess__line_hz": 50}


def _background(kind, rng):
    """Return microvolts, and how many seconds apart events go on each contact."""
    if kind == "simulated":
        return waveforms.PinkNoise(12, RATE_HZ, 15.0, rng).generate(round(20 * RATE_HZ)), 3.0
    values, _, names = real_microvolts(ZURICH + "ieeg.vhdr")
    pairs = [n for n in range(len(names) - 1) if names[n][:-1] == names[n + 1][:-1]]
    return values[:, pairs] - values[:, np.add(pairs, 1)], 4.0


def _plant(kind, seed, make):
    """Add `make(rng, contact's signal)` at random times. Return the signal, and each contact and time."""
    rng = np.random.default_rng([seed, BACKGROUNDS.index(kind)])
    plain, spacing_s = _background(kind, rng)
    values, planted = plain.copy(), []
    for contact, slot in product(
        range(values.shape[1]), np.arange(0.8, len(values) / RATE_HZ - spacing_s, spacing_s)
    ):
        wave, start = (
            make(rng, plain[:, contact]),
            round((slot + rng.uniform(0, spacing_s - 0.6)) * RATE_HZ),
        )
        values[start : start + len(wave), contact] += wave
        planted.append((contact, start / RATE_HZ, (start + len(wave)) / RATE_HZ))
    return values, planted


def _matches(values, planted, kinds, **overrides):
    """Return, for each planted event and each detection, whether they overlap on one contact."""
    names = [f"G{n + 1}" for n in range(values.shape[1])]
    case = ecogmon.analyze(
        values,
        sampling_rate_hz=RATE_HZ,
        channels=names,
        settings=experiments.settings(**EVENTS_ONLY | overrides),
    )
    found = [
        (names.index(e["channel"]), e["onset"], e["onset"] + e["duration"])
        for e in case.events()
        if e["trial_type"] in kinds
    ]
    overlaps = [
        [c == contact and a < stop + 0.02 and start < b for c, a, b in found]
        for contact, start, stop in planted
    ]
    return np.array(overlaps, dtype=bool).reshape(len(planted), len(found))


def _hfo_trial(kind, ratio_db, seed):
    def make(rng, background):
        band = HFO_KINDS[rng.integers(2)].band
        sections = signal.butter(
            4, (band.low_hz, band.high_hz), "bandpass", fs=RATE_HZ, output="sos"
        )
        peak_uv = (
            np.sqrt(2)
            * signal.sosfilt(sections, background - background[0]).std()
            * 10 ** (ratio_db / 20)
        )
        return peak_uv * waveforms.oscillation(
            RATE_HZ, rng.uniform(band.low_hz + 20, band.high_hz - 30), rng.uniform(8, 12)
        )

    values, planted = _plant(kind, seed, make)
    found = (
        _matches(
            values, planted, ("ripple", "fast_ripple"), hfo__detector=name, spikes__enabled=False
        )
        for name in RULES
    )
    return [(m.any(axis=1).sum(), len(m), m.any(axis=0).sum(), m.shape[1]) for m in found]


def _spike_trial(kind, size, seed):
    def make(_, background):
        sections = signal.butter(4, (10, 60), "bandpass", fs=RATE_HZ, output="sos")
        return (
            size
            * signal.sosfilt(sections, background - background[0]).std()
            * waveforms.spike(RATE_HZ)
        )

    found = _matches(*_plant(kind, seed, make), ("spike",), hfo__enabled=False)
    return found.any(axis=1).sum(), len(found), found.any(axis=0).sum(), found.shape[1]


def _cell(counts):
    hits, planted, true, found = counts
    return f"{hits / planted:.0%} / " + (f"{true / found:.0%}" if found else "none")


def detectors(plan):
    """Detectors on injected events"""
    seeds, sizes = plan.seeds(3), (5, 10, 15, 20, 30)
    counts = np.array(
        experiments.in_parallel(_hfo_trial, list(product(BACKGROUNDS, RATIOS_DB, seeds)))
    )
    counts = counts.reshape(2, len(RATIOS_DB), len(seeds), len(RULES), 4).sum(axis=2)
    spikes = np.array(
        experiments.in_parallel(_spike_trial, list(product(BACKGROUNDS, sizes, seeds)))
    )
    spikes = spikes.reshape(2, len(sizes), len(seeds), 4).sum(axis=2)
    rows = [
        [name, kind, *map(_cell, counts[k, :, n])]
        for (n, name), (k, kind) in product(enumerate(RULES), enumerate(BACKGROUNDS))
    ]
    figure, panels = plt.subplots(1, 2, figsize=(9, 3.2), sharey=True, layout="constrained")
    for axes, kind, found in zip(panels, BACKGROUNDS, counts, strict=True):
        axes.plot(RATIOS_DB, found[..., 0] / found[..., 1], "o-", label=list(RULES))
        axes.set(
            title=f"Simulated HFOs on {kind} background", xlabel="Signal to noise in the band, dB"
        )
    panels[0].set_ylabel("Recall")
    panels[0].legend(fontsize=8)
    return f"""
Simulated ripples and fast ripples of 8 to 12 cycles were added to simulated 1/f noise ({counts[0, 0, 0, 1]} at each
level) and to the real bipolar signal of `zurich-hfo` ({counts[1, 0, 0, 1]}). The ratio is of the burst's RMS to the
background's in its band. Each cell is recall / precision, with both rejections on. The real clip has
HFOs and spikes of its own, which count as false here, so its precision is a lower bound.

{table(["Detector", "Background", *(f"{db} dB" for db in RATIOS_DB)], rows)}

The morphology detector drops events above its ceiling of 30 or 20 µV, and so the largest ones.

{plan.save(figure, "detectors", "Recall of each HFO detector")}

For the spike detector, the size is the spike's peak over the background's SD between 10 and 60 Hz.

{table(["Background", *(f"{size} SD" for size in sizes)], [[kind, *map(_cell, spikes[k])] for k, kind in enumerate(BACKGROUNDS)])}
"""


def _transient_trial(kind, seed):
    def make(rng, _):
        time_s, width_s = (
            np.arange(round(0.1 * RATE_HZ)) / RATE_HZ - 0.04,
            10 ** rng.uniform(-3.2, -2.1),
        )
        shape = (
            np.exp(-0.5 * (time_s / width_s) ** 2)
            if rng.random() < 0.5
            else np.clip(1 - np.abs(time_s) / (2.5 * width_s), 0, 1)
        )
        return rng.uniform(100, 1000) * shape

    values, planted = _plant(kind, seed, make)
    return [
        _matches(
            values,
            planted,
            ("ripple", "fast_ripple"),
            hfo__reject_ringing=on,
            quality__enabled=False,
        ).any(axis=1)
        for on in (True, False)
    ]


def transients(plan):
    """Sharp spikes taken for HFOs"""
    rows, worst = [], 0.0
    for kind in BACKGROUNDS:
        on, off = np.concatenate(
            experiments.in_parallel(_transient_trial, [(kind, s) for s in plan.seeds(6)]), axis=1
        )
        rows.append([kind, share(on), share(off)])
        worst = max(worst, on.mean())
    return f"""
Simulated Gaussian and triangular transients of 100 to 1,000 µV, from 1.5 to 20 ms wide at half height, with no
oscillation on them. Quality control is off, so that the detector sees them all.

{table(["Background", "Reported as an HFO by default", "With `hfo.reject_ringing=false`"], rows)}

Under 5% by default: {met(worst < 0.05)}.
"""


def zurich(_):
    """Agreement with the Zurich marks"""
    marks = []
    for row in read_table(experiments.data_folder() / f"{ZURICH}events.tsv", ["onset"]):
        electrode, first, second = re.fullmatch(
            r"\w+_(\D+)(\d+)-(\d+)", row.get("trial_type")
        ).groups()
        marks.append(
            (
                f"{electrode}{first}-{electrode}{second}",
                row.number("onset"),
                row.number("onset") + row.number("duration"),
            )
        )
    marks, rows = [mark for mark in marks if mark[2] > 0.5], []
    for name in RULES:
        rows.append([name])
        for on in (True, False):
            settings = experiments.settings(
                preprocess__reference="bipolar",
                hfo__detector=name,
                hfo__reject_ringing=on,
                hfo__reject_distant=on,
            )
            events = [
                e
                for e in ecogmon.analyze(
                    experiments.data_folder() / f"{ZURICH}ieeg.vhdr", settings=settings
                ).events()
                if "ripple" in e["trial_type"]
            ]
            overlaps = np.array(
                [
                    [
                        e["channel"] == c and e["onset"] < b and a < e["onset"] + e["duration"]
                        for e in events
                    ]
                    for c, a, b in marks
                ]
            )
            rows[-1] += [
                share(overlaps.any(axis=1)),
                share(overlaps.any(axis=0)) if events else "no events",
            ]
    return f"""
The 5 s clip `zurich-hfo` (OpenNeuro ds003498; Fedele, Burnos, Boran, Sarnthein and colleagues) has {len(marks)} marks
after its first half second. **They come from the Zurich detector, not from people**, so this is agreement, not accuracy.
That detector had minutes of signal for its baseline; ours have seconds.

{table(["Detector", "Marks found", "Events on a mark", "Marks found, rejections off", "Events on a mark, rejections off"], rows)}
"""


def onset_zone(_):
    """Every marker on a real onset zone"""
    folder = experiments.data_folder() / "pt01"
    onset = set((folder / "onset_zone.txt").read_text().split())

    def auc(scores):
        inside, outside = (
            [v for n, v in scores.items() if (n in onset) == side] for side in (True, False)
        )
        return (
            f"{stats.mannwhitneyu(inside, outside).statistic / len(inside) / len(outside):.2f}"
            if scores
            else "unavailable at 1 kHz"
        )

    values, _, names = real_microvolts("pt01/pt01.vhdr")
    summary = ecogmon.analyze(
        folder / "pt01.vhdr",
        settings=experiments.settings(features__enabled=True, preprocess__line_hz=60),
    ).summary
    stage = summary["stages"][0]
    cells = [["**Plain variance**", auc(dict(zip(names, values.var(axis=0), strict=True)))]]
    cells += [[view["title"], auc(stage["means"][view["name"]])] for view in summary["views"]]
    cells.append(
        [
            "Source-sink index of the mean model",
            auc({n: place["index"] for n, place in stage["source_sink"].items()}),
        ]
    )

    published = {
        row.get("channel"): [row.number(c) for c in list(row.cells)[1:]]
        for row in read_table(folder / "ezfragility_column.tsv", ["channel"])
    }
    theirs, rows = np.array([published[name] for name in names]).T, []
    for search, radius in (("real", 1.25), ("circle", 1.25), ("circle", 1.0)):
        settings = experiments.settings(
            fragility__search=search, fragility__radius=radius, preprocess__line_hz=60
        )
        ours = ecogmon.analyze(folder / "pt01.vhdr", settings=settings).maps()
        column, means = ours["column"][: len(theirs)], ours["product"].mean(axis=0)
        correlations = (
            np.corrcoef(a.ravel(), b.ravel())[0, 1]
            for a, b in ((column, theirs), (column.mean(0), theirs.mean(0)))
        )
        rows.append(
            [
                search,
                radius,
                *(f"{r:.2f}" for r in correlations),
                auc(dict(zip(names, means, strict=True))),
            ]
        )
    half = -(-len(cells) // 2)
    paired = [
        [*cells[n], *(cells[n + half] if n + half < len(cells) else ["", ""])] for n in range(half)
    ]
    return f"""
`pt01` is 3 s around one seizure's onset on 84 contacts (OpenNeuro ds003029; Li and colleagues). This is how well each
marker's mean over clean windows ranks the clinicians' {len(onset)} onset contacts; 0.5 is chance. One clip is an anecdote,
and fragility's default ridge was chosen on it. The rates rest on 2.5 s, and each baseline feature on one window.

{table(["Marker", "AUC", "Marker", "AUC"], paired)}

EZFragility publishes a column fragility map of this clip, made with its own ridge search and a circle of radius 1.

{table(["`fragility.search`", "Radius", "Correlation with that map", "Of contact means", "AUC of product fragility, all windows"], rows)}
"""
