"""The question, and the methods that answer it from results that exist already."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from configs.errors import InputError
from configs.names import NameIndex
from configs.text import listing
from ecogmon.case.folder import CaseFolder, recording_folder
from ecogmon.case.frame_store import FrameStore, frames_stem
from ecogmon.case.result_files import read_summary
from ecogmon.case.timeline import seizures_in
from processors import fragility
from processors.frames import Flags, Floats
from processors.resection.rating import Rating, interpretability, rate, share_of, with_random_sets
from processors.summary import StageSummary, Summary

SLOW = ("network", "clustering", "agreement", "and", "or")
NEEDS_SEIZURE = "it needs a seizure with its run-up: ecogmon mark CASE seizure START:STOP"
_HEATMAP_S = 600.0


@dataclass(frozen=True)
class Question:
    """`sets` has the proposed set first, over the stage's contacts. `seizure` is in samples."""

    case: CaseFolder
    summary: Summary
    stage: StageSummary
    sets: Flags
    seizure: tuple[int, int] | None

    @classmethod
    def ask(cls, path: Path, contacts: list[str], stage_name: str | None = None) -> "Question":
        case, summary = CaseFolder(path), read_summary(path)
        if summary is None or not summary.stages:
            raise InputError(
                f"{path} has no results. Let a stage begin, or run: ecogmon analyze {path}"
            )
        stage = next((each for each in summary.stages if stage_name in (None, each.name)), None)
        if stage is None:
            raise InputError(
                f"There is no stage {stage_name}. "
                f"The stages are: {listing(each.name for each in summary.stages)}."
            )
        seizure = next(reversed(seizures_in(case.marks, stage.recording - 1)), None)
        return cls(case, summary, stage, with_random_sets(_chosen(stage, contacts)), seizure)

    @property
    def span(self) -> tuple[int, int]:
        stage = self.stage
        return round(stage.start_s * stage.sampling_rate_hz), round(
            stage.stop_s * stage.sampling_rate_hz
        )

    def quick_answers(self) -> dict[str, Rating]:
        """Rate by the stage's markers. The slow methods only say how to get them."""
        answers = {name: self._by_share(name) for name in ("fragility", "source_sink", "hfo")}
        heatmap = self._heatmap() if answers["fragility"].reason is None else np.empty(0)
        missing = Rating(
            reason=answers["fragility"].reason or "the stage's windows are not on disk"
        )
        answers["interpretability_ratio"] = (
            rate(interpretability(heatmap)(self.sets)) if len(heatmap) else missing
        )
        for name in SLOW:
            can_run = self.seizure or name == "network"
            answers[name] = Rating(
                reason="it is slow, so it runs only when asked (--slow)"
                if can_run
                else NEEDS_SEIZURE
            )
        return answers

    def _by_share(self, view: str) -> Rating:
        means = self.stage.means.get(view)
        if not means:
            return Rating(
                reason=self.stage.unavailable.get(view, "the stage has no clean signal yet")
            )
        if unknown := [name for name in self.stage.channels if name not in means]:
            return Rating(reason=f"it has no value yet for {listing(unknown)}")
        if not any(means.values()):
            return Rating(reason="no event was found on any contact")
        return rate(share_of(np.array([means[name] for name in self.stage.channels]))(self.sets))

    def _heatmap(self) -> Floats:
        """Return the stage's first ten minutes of clean fragility, from its file if it has one."""
        stage, (start, stop) = self.stage, self.span
        if "fragility" in stage.files:
            with np.load(
                self.case.path / Path(stage.files["fragility"]).name, allow_pickle=False
            ) as arrays:
                return np.asarray(
                    arrays["product"][
                        arrays["clean"] & (arrays["time_s"] < stage.start_s + _HEATMAP_S)
                    ]
                )
        contacts = self.summary.recordings[stage.recording - 1].contacts
        stem = frames_stem(recording_folder(self.case.path, stage.recording - 1), "fragility")
        store, columns = (
            FrameStore(stem, fragility.MAPS, len(contacts), None),
            list(map(contacts.index, stage.channels)),
        )
        batches = store.rows.read(
            start, min(stop, start + round(_HEATMAP_S * stage.sampling_rate_hz))
        )
        return np.vstack([rows["product"][rows["clean"]][:, columns] for rows in batches])


def _chosen(stage: StageSummary, names: list[str]) -> Flags:
    """Flag the named contacts, or in a bipolar montage every pair that has one of them."""
    owners: dict[str, set[int]] = {name: {at} for at, name in enumerate(stage.channels)}
    for at, pair in enumerate(stage.channels if "bipolar" in stage.montage else ()):
        for part in pair.split("-"):
            owners.setdefault(part, set()).add(at)
    known = NameIndex([*owners, *stage.excluded])
    chosen = np.zeros(len(stage.channels), dtype=bool)
    for name in (known.names[known.require(each, "The resection")] for each in names):
        if name not in owners:
            raise InputError(
                f"{name} is excluded from stage {stage.name} ({stage.excluded[name]}). "
                "Leave it out of the set."
            )
        chosen[list(owners[name])] = True
    if chosen.all() or not chosen.any():
        raise InputError("Name some of the contacts, but not all, as in --resect G1,G2.")
    return chosen
