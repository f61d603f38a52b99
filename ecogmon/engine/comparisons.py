"""Keep every comparison of a case up to date, along with the refits that they ask for."""

import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from configs.errors import plain_reason
from ecogmon.engine.stage_report import study_blocks
from ecogmon.engine.stage_results import StageResults
from processors.compare.study import study_statistics
from processors.compare.verdict import REFITTING, Comparer
from processors.markers import MarkerSpec
from processors.summary import Comparison
from processors.views import View

Key = tuple[MarkerSpec, View, StageResults, StageResults]


class Comparisons:
    """Each stage against the baseline and against the one before. Only what moved is redone."""

    def __init__(self) -> None:
        # One worker while live, so that the engine always has a core; all of them when waited for.
        self._background = ThreadPoolExecutor(1, "refit")
        self.foreground = ThreadPoolExecutor(os.cpu_count(), "worker")
        self._comparers: dict[Key, Comparer] = {}
        self._known: dict[Key, tuple[object, Comparison]] = {}

    def update(self, stages: list[StageResults], wait: bool, final: bool) -> list[Comparison]:
        """Return the comparisons. With `wait`, first run every refit that they need to its end."""
        keys = [
            (spec, view, earlier, later)
            for index, later in enumerate(stages[1:], 1)
            for earlier in dict.fromkeys((stages[0], stages[index - 1]))
            for spec in later.pipeline.specs
            for view in spec.views
            if view.compared
        ]
        self._comparers = {key: self._comparers.get(key) or Comparer(*key) for key in keys}
        self._known = {key: known for key, known in self._known.items() if key in self._comparers}
        while True:
            self._advance(stages, wait)
            for stage in stages:
                for spec in stage.pipeline.specs:
                    stage.own_fit(spec)
            comparisons = [self._compare(key, wait, final) for key in keys]
            workers = self.foreground if wait else self._background
            if not (sum(stage.advance_refits(workers, False) for stage in stages) and wait):
                break
        for stage in stages:
            stage.drop_old_refits()
        return comparisons

    def close(self) -> None:
        for workers in (self._background, self.foreground):
            workers.shutdown(cancel_futures=True)

    def _advance(self, stages: list[StageResults], wait: bool) -> None:
        workers = self.foreground if wait else self._background
        while sum(stage.advance_refits(workers, wait) for stage in stages) and wait:
            pass

    def _compare(self, key: Key, settled: bool, final: bool) -> Comparison:
        spec, pair = key[0], key[2:]
        state = settled, final, [(each.version, len(each.pipeline.failed)) for each in pair]
        if key in self._known and self._known[key][0] == state:
            return self._known[key][1]
        comparison = self._comparers[key].compare(settled, final)
        errors = [refit.error for each in pair for refit in each.refits.values() if refit.error]
        if errors and comparison.reasons == [REFITTING]:
            reason = f"A refit failed ({plain_reason(errors[0])}), so no direction is called."
            comparison = replace(comparison, reasons=[reason])
        if final and spec.name == "fragility" and comparison.d is not None:
            blocks = [study_blocks(each, spec, seed) for seed, each in enumerate(pair)]
            comparison = replace(comparison, study=study_statistics(*blocks))
        self._known[key] = state, comparison
        return comparison
