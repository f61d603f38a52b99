"""A marker on a set of contacts that has been asked for, and may not be ready yet."""

from dataclasses import dataclass, replace

from ecogmon.case.reviewed_store import ReviewedStore
from ecogmon.engine.refit_job import RefitJob
from processors.compare.fit import Fit


@dataclass(frozen=True)
class PlannedFit:
    """A pass's own tally with the other contacts hidden, and a refit if that is not enough.

    Attributes:
        pass_fit: The pass's tally. It stands in for the refit until that is ready.
        pass_store: The pass's frames, or None if the marker is unavailable.
        refit: The job that has to run, if any.
    """

    pass_fit: Fit
    pass_store: ReviewedStore | None
    refit: RefitJob | None = None

    @property
    def is_ready(self) -> bool:
        return self.refit is None or self.refit.is_ready

    @property
    def fit(self) -> Fit:
        """The fit that was asked for, or its stand-in."""
        if self.refit and self.refit.is_ready:
            return replace(self.pass_fit, tally=self.refit.tally.current)
        return self.pass_fit

    @property
    def store(self) -> ReviewedStore | None:
        """The frames behind `fit`."""
        return self.refit.store if self.refit and self.refit.is_ready else self.pass_store

    @property
    def refitted_until(self) -> int | None:
        """The sample that `fit` has been refitted up to. It changes whenever a refit changes `fit`."""
        return self.refit.position if self.refit and self.refit.is_ready else None
