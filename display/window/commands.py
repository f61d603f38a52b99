"""How a panel acts on the case, and tells the user what came of it."""

import secrets
from collections.abc import Callable, Sequence

from configs.limits import MAX_SAMPLE_INDEX
from display.window.interfaces import CaseAccess
from display.window.pending_jobs import PendingJobs
from streamer.items import Mark


class Commands:
    """Shared by all the panels of a window.

    Attributes:
        jobs: Work in the background. The window delivers its results, and shows its errors.
        say: Shows a short message for a few seconds.
    """

    def __init__(self, access: CaseAccess, say: Callable[[str], None]) -> None:
        self._access = access
        self.jobs = PendingJobs()
        self.say = say

    def send(self, mark: Mark) -> None:
        """Give the case a mark, and show the answer when it comes."""
        self.jobs.add(self._access.mark(mark), self.say)

    def send_together(self, marks: Sequence[Mark], done: str, group: int | None = None) -> None:
        """Give the case marks that one Undo takes back.

        Args:
            marks: In the order in which they apply. There may be none.
            done: What to say once all have been accepted.
            group: That of earlier marks, if these are part of the same act.
        """
        grouped = {"group": group or new_group()}
        answers = [self._access.mark(mark.model_copy(update=grouped)) for mark in marks]
        awaited = len(answers)

        def count(_: str) -> None:
            nonlocal awaited
            awaited -= 1
            if not awaited:
                self.say(done)

        for answer in answers:
            self.jobs.add(answer, count)


def new_group() -> int:
    """Return a number for the marks of one act. It is random, since other windows make marks too."""
    return 1 + secrets.randbelow(MAX_SAMPLE_INDEX)
