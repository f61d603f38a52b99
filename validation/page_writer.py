"""Run the experiments that the command line names, and write their sections of a page."""

import argparse
import re
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import matplotlib.pyplot as plt

_DOCS = Path(__file__).parent.parent / "docs"
# Rules were developed on seeds from 0, so the published figures use others.
_FIRST_REPORT_SEED = 100_000
_SECTION = re.compile(r"(?ms)^## (.*?)\n(.*?)(?=^## |\Z)")


@dataclass(frozen=True)
class Plan:
    """Where an experiment's figures go, and whether this is a small run for development."""

    folder: Path
    developing: bool

    def seeds(self, count):
        """Return `count` seeds. For development, return a quarter as many, and at least two."""
        if self.developing:
            return range(max(2, count // 4))
        return range(_FIRST_REPORT_SEED, _FIRST_REPORT_SEED + count)

    def check(self, target, is_met):
        """Print whether a target was met. The page gives only what was measured."""
        print(f"Target {'met' if is_met else 'MISSED'}: {target}", flush=True)

    def save_figure(self, figure, name, caption):
        """Save and close a figure, and return the Markdown that shows it."""
        (self.folder / "images").mkdir(parents=True, exist_ok=True)
        figure.savefig(self.folder / "images" / f"{name}.png", dpi=90, metadata={"Software": None})
        plt.close(figure)
        return f"![{caption}](images/{name}.png)"


def write_page(name, opening, experiments, usage):
    """Run the chosen experiments, or all. The page keeps its sections for the others.

    Args:
        name: The page's file name in `docs/`.
        opening: The text above the first experiment's section.
        experiments: Functions, in the order of the page. Each takes a `Plan` and returns its
            section's text. Its name chooses it on the command line, and its docstring is the
            section's title.
        usage: The description that `--help` prints.
    """
    by_name = {experiment.__name__: experiment for experiment in experiments}
    parser = argparse.ArgumentParser(description=usage)
    parser.add_argument(
        "--develop", action="store_true", help="print a small run, and keep nothing"
    )
    parser.add_argument("experiments", nargs="*", help=f"redo only these: {', '.join(by_name)}")
    arguments = parser.parse_args()

    plt.switch_backend("agg")
    folder = Path(tempfile.mkdtemp()) if arguments.develop else _DOCS
    titles = [experiment.__doc__ for experiment in experiments]
    for experiment_name in arguments.experiments or by_name:
        experiment = by_name[experiment_name]
        started_s = time.monotonic()
        text = experiment(Plan(folder, arguments.develop))
        print(f"{text}\n{experiment_name} took {time.monotonic() - started_s:.0f} s.\n", flush=True)
        sections = _read_sections(folder / name)
        sections[experiment.__doc__] = text
        body = "".join(
            f"\n## {title}\n\n{sections[title].strip()}\n" for title in titles if title in sections
        )
        (folder / name).write_text(opening + body, "utf-8")


def _read_sections(page):
    """Return the text of each of a page's sections, by title."""
    if not page.exists():
        return {}
    return dict(_SECTION.findall(page.read_text("utf-8")))
