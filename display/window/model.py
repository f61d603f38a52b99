"""What the window remembers of the engine's updates."""

from collections import deque

from configs.names import natural_key
from display.state import Column, Status, Traces, Update

HEATMAP_S = 60.0
TRACES_S = 10.0


class Model:
    """The latest status, and the recent past of the current recording."""

    def __init__(self) -> None:
        self.status: Status | None = None
        self.order: list[int] = []
        self.names: list[str] = []
        self._columns: deque[Column] = deque(maxlen=2500)
        self._traces: deque[Traces] = deque(maxlen=100)

    def take(self, update: Update) -> None:
        if isinstance(update, Status):
            self.status, contacts = update, update.contacts
            self.order = sorted(range(len(contacts)), key=lambda at: natural_key(contacts[at]))
            self.names = [contacts[at] for at in self.order]
        elif isinstance(update, Traces):
            # The snapshot and the feed overlap for a moment.
            if not self._traces or update.time_s > self._traces[-1].time_s:
                self._traces.append(update)
        elif update.marker == "fragility":
            self._columns.append(update)

    @property
    def columns(self) -> list[Column]:
        return [each for each in self._columns if each.recording == self._recording]

    @property
    def traces(self) -> list[Traces]:
        return [each for each in self._traces if each.recording == self._recording]

    @property
    def _recording(self) -> int:
        return len(self.status.origins_s) - 1 if self.status else -1
