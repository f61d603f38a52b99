"""How a panel acts on the case, and tells the user what came of it."""

from collections.abc import Callable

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
