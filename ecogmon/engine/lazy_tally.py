"""A tally that is made again from the stored frames when they have changed, but only once it is read."""

from collections.abc import Callable, Iterable
from typing import Generic, Protocol, TypeVar

from processors.frames import Frame


class Tally(Protocol):
    """Keeps totals of frames."""

    def add(self, frame: Frame) -> None: ...


AnyTally = TypeVar("AnyTally", bound=Tally)


class LazyTally(Generic[AnyTally]):
    """However many marks come between two results, they cost one recount."""

    def __init__(self, new: Callable[[], AnyTally], stored: Callable[[], Iterable[Frame]]) -> None:
        """Begin with a `new`, empty tally. `stored` reads all the frames that it should have."""
        self._new = new
        self._stored = stored
        self._tally: AnyTally | None = new()

    @property
    def current(self) -> AnyTally:
        if self._tally is None:
            tally = self._new()
            for frame in self._stored():
                tally.add(frame)
            self._tally = tally
        return self._tally

    def add(self, frame: Frame) -> None:
        """Take a frame that has been stored."""
        if self._tally is not None:
            self._tally.add(frame)

    def recount(self) -> None:
        self._tally = None
