"""What every experiment shares: seeds, parallel trials, tables and plots."""

import argparse
import os
import re
import tempfile
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from scipy import stats

import ecogmon

DIRECTIONS = ("decreased", "increased")


@dataclass(frozen=True)
class Plan:
    """Development uses seeds from 0 and few trials. The report uses seeds from 100,000."""

    folder: Path
    developing: bool

    def seeds(self, count):
        return range(max(2, count // 4)) if self.developing else range(100_000, 100_000 + count)

    def save(self, figure, name, caption):
        (self.folder / "images").mkdir(parents=True, exist_ok=True)
        figure.savefig(self.folder / "images" / f"{name}.png", dpi=90, metadata={"Software": None})
        plt.close(figure)
        return f"![{caption}](images/{name}.png)"


def data_folder():
    if "ECOGMON_TEST_DATA" not in os.environ:
        raise SystemExit("Set ECOGMON_TEST_DATA to the folder of real recordings.")
    return Path(os.environ["ECOGMON_TEST_DATA"])


def in_parallel(trial, arguments):
    with ProcessPoolExecutor() as pool:
        return list(pool.map(trial, *zip(*arguments, strict=True)))


def settings(**overrides):
    """Return the defaults, with keys written with a double underscore for the dot."""
    return ecogmon.load_settings(None, {k.replace("__", "."): v for k, v in overrides.items()})


def comparison(summary, marker="fragility"):
    return next(each for each in summary["comparisons"] if each["marker"] == marker)


def compare_arrays(pre, post, rate_hz, names, **overrides):
    """Return the summary of two stages, recorded with a pause between them."""
    with ecogmon.Engine(rate_hz, names, settings=settings(**overrides)) as engine:
        engine.start_stage("pre")
        engine.push(pre)
        engine.start_stage("post")
        engine.push(post, first_sample=len(pre) + round(rate_hz))
        return engine.summary


def share(flags):
    """Return `3/30 (10%)`."""
    return f"{int(np.sum(flags))}/{len(flags)} ({np.mean(flags):.0%})"


def share_with_interval(flags):
    low, high = stats.binomtest(int(np.sum(flags)), len(flags)).proportion_ci()
    return f"{int(np.sum(flags))} of {len(flags)} ({np.mean(flags):.1%}; 95% interval {low:.1%} to {high:.1%})"


def met(condition):
    return "met" if condition else "**missed**"


def table(headings, rows):
    lines = [headings, ["---"] * len(headings), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def strips(axes, groups, colours=None):
    """Draw each group's values as a row of dots."""
    for row, values in enumerate(groups.values()):
        jitter = np.random.default_rng(row).uniform(-0.25, 0.25, len(values))
        axes.scatter(values, row + jitter, s=14, c=colours[row] if colours else "C0")
    axes.set_yticks(range(len(groups)), list(groups))
    axes.set_ylim(len(groups) - 0.5, -0.5)
    axes.axvspan(-0.2, 0.2, color="0.9", zorder=0)


def write_page(name, opening, experiments, usage):
    """Run the experiments that the command line names, and rewrite their sections of a page.

    An experiment's docstring is its section's title, and it returns the section's text.
    """
    by_name = {each.__name__: each for each in experiments}
    parser = argparse.ArgumentParser(description=usage)
    parser.add_argument(
        "--develop", action="store_true", help="print a small run, and keep nothing"
    )
    parser.add_argument("experiments", nargs="*", help=f"redo only these: {', '.join(by_name)}")
    arguments = parser.parse_args()
    plt.switch_backend("agg")
    folder = (
        Path(tempfile.mkdtemp()) if arguments.develop else Path(__file__).parent.parent / "docs"
    )
    page = folder / name
    for chosen in arguments.experiments or by_name:
        text = by_name[chosen](Plan(folder, arguments.develop))
        print(text, flush=True)
        old = page.read_text("utf-8") if page.exists() else ""
        sections = dict(re.findall(r"(?ms)^## (.*?)\n(.*?)(?=^## |\Z)", old))
        sections[by_name[chosen].__doc__] = text
        titles = [each.__doc__ for each in experiments if each.__doc__ in sections]
        body = "".join(f"\n## {title}\n\n{sections[title].strip()}\n" for title in titles)
        page.write_text(opening + body, "utf-8")
