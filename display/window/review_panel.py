"""The Review tab: a stage's events by contact, and the keys that accept and reject them."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QHeaderView, QTreeWidget, QTreeWidgetItem, QWidget

from display import findings_wording, review_wording, wording
from display.pictures import DetectedEvent, EventKey, Review
from display.review_queue import ReviewQueue, Tally
from display.window.commands import Commands
from display.window.focus import Focus
from display.window.interfaces import CaseAccess
from display.window.pending_reviews import PendingReviews
from display.window.widgets import ChoiceBox, PlainLabel, button, column, row, toggle
from processors.events.kinds import EVENT_KINDS
from processors.summary import StageSummary, Summary


class _Table(QTreeWidget):
    """Rows of plain text. It takes no keys, which belong to the window."""

    def __init__(self, headings: list[str], on_click: Callable[[int], None]) -> None:
        super().__init__()
        self.setHeaderLabels(headings)
        self.setRootIsDecorated(False)
        self.setUniformRowHeights(True)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.header().setResizeContentsPrecision(0)  # by the rows in sight, however many there are
        self.itemClicked.connect(lambda item: on_click(self.indexOfTopLevelItem(item)))
        self.rows: list[tuple[str, ...]] = []

    def show_rows(self, rows: Sequence[tuple[str, ...]]) -> None:
        """Change only the cells that differ, so that the list stays where it was scrolled to."""
        while self.topLevelItemCount() > len(rows):
            self.takeTopLevelItem(self.topLevelItemCount() - 1)
        for index, (old, new) in enumerate(zip(self.rows, rows, strict=False)):
            if old != new and (item := self.topLevelItem(index)):
                for place, cell in enumerate(new):
                    item.setText(place, cell)
        self.addTopLevelItems([QTreeWidgetItem(list(new)) for new in rows[len(self.rows) :]])
        self.rows = list(rows)

    def choose_row(self, index: int | None) -> None:
        item = None if index is None else self.topLevelItem(index)
        if item is None:
            self.clearSelection()
        elif not item.isSelected():
            self.setCurrentItem(item)


class ReviewPanel(QFrame):
    """Accepting or rejecting an event opens the next one."""

    def __init__(
        self, access: CaseAccess, commands: Commands, focus: Focus, reviews: PendingReviews
    ) -> None:
        super().__init__()
        self.setObjectName("card")
        self._access = access
        self._commands = commands
        self._focus = focus
        self._reviews = reviews
        self._kind = findings_wording.KINDS[0]
        self._stored: list[DetectedEvent] | None = None
        self._listed: object = None
        self._drawn: object = None
        self._sent: list[EventKey] = []
        self.queue = ReviewQueue([], self._kind, lists_screened=False)

        kinds = dict.fromkeys([*findings_wording.KINDS, *EVENT_KINDS.values()])
        self.kind = ChoiceBox(
            [(wording.plural(kind), kind.name) for kind in kinds], "What to list (K)"
        )
        self.kind.activated.connect(self._choose_kind)
        self.screened = toggle("Screened out", "Also list what the screens set aside (S)")
        self.progress = PlainLabel(role="muted")
        self.progress.allow_clipping()
        self.contacts = _Table(["Contact", "Count", "Reviewed"], self._on_contact_click)
        self.contacts.setToolTip("A dot marks a contact that stands out")
        self.events = _Table(["Time", "Size", "Review"], self._on_event_click)
        self.buttons = {
            "Previous": button("Previous (P)", lambda: self.step(-1)),
            "Next": button("Next (N)", lambda: self.step(1)),
            "Accept": button("Accept (A)", self.accept, "Count it, also if it was screened out"),
            "Reject": button("Reject (R)", self.reject, "Leave it out of every result"),
        }
        tables = QWidget()
        sides = row(self.contacts, self.events, spacing=4)
        sides.setContentsMargins(0, 0, 0, 0)
        tables.setLayout(sides)
        header = row(self.kind, self.screened, self.progress, wide=self.progress)
        column(self, header, tables, row(*self.buttons.values(), spacing=3), tall=tables, margin=4)

    def step(self, by: int) -> None:
        """Open the next or the previous event. With none open, open the first that is unreviewed."""
        focus = self._focus
        if focus.event and self.queue.find(focus.event.key):
            event = self.queue.beside(focus.event, by)
        else:
            event = self.queue.first_to_review(focus.contact) or self.queue.first_to_review(None)
        if event:
            focus.open_event(event)
        else:
            self._commands.say(f"There are no more {wording.plural(self._kind).lower()} that way.")

    def accept(self) -> None:
        self._review(Review.ACCEPTED)

    def reject(self) -> None:
        self._review(Review.REJECTED)

    def next_kind(self) -> None:
        self.kind.cycle()
        self._choose_kind()

    def refresh(self, summary: Summary) -> None:
        focus = self._focus
        stage = focus.stage(summary)
        self._kind = focus.shown_kind(summary)
        self.kind.setCurrentIndex(self.kind.findData(self._kind.name))
        self._update_queue(self._access.stage_events(stage) if stage else [])
        if focus.wants_an_event and self._stored is not None:
            focus.wants_an_event = False
            if first := self.queue.first_to_review(focus.contact):
                focus.open_event(first)
        if focus.event:
            focus.event = self.queue.find(focus.event.key) or focus.event
        drawn = (
            self.queue,
            focus.contact,
            focus.event and focus.event.key,
            stage and (stage.name, stage.findings),
        )
        if drawn != self._drawn:
            self._drawn = drawn
            self._draw(stage)

    def _update_queue(self, stored: list[DetectedEvent] | None) -> None:
        self._reviews.settle(stored or [])
        listed = (self._kind, self.screened.isChecked(), self._reviews.version)
        if stored is self._stored and listed == self._listed:
            return
        self._stored = stored
        self._listed = listed
        events = self._reviews.applied_to(stored or [])
        self.queue = ReviewQueue(events, self._kind, self.screened.isChecked())
        # A review that is undone or refused brings its event back, to be looked at again.
        while self._sent and (last := self.queue.find(self._sent[-1])) and not last.review:
            self._sent.pop()
            if self._focus.event:
                self._focus.open_event(last)

    def _review(self, review: Review) -> None:
        focus = self._focus
        event = focus.event
        start_s, stop_s = focus.playback.span_s
        if event is None:
            self._commands.say("No event is open. Press N for the first, or click one.")
        elif not focus.shows_signal:
            self._commands.say("No signal is shown, so nothing was judged.")
        elif not start_s <= event.start_s <= stop_s:  # nothing is judged unseen
            focus.open_event(event)
        else:
            is_confirmed = review is Review.ACCEPTED and event.review is Review.ADDED
            if review is not event.review and not is_confirmed:
                self._reviews.send(event, review)
                self._sent.append(event.key)
            if following := self.queue.beside(event, 1):
                focus.open_event(following)

    def _choose_kind(self) -> None:
        self._focus.choose_kind(EVENT_KINDS[self.kind.currentData()])

    def _on_contact_click(self, index: int) -> None:
        self._focus.review_contact(list(self.queue.by_contact)[index], self._kind)

    def _on_event_click(self, index: int) -> None:
        self._focus.open_event(self.queue.by_contact[self._focus.contact or ""][index])

    def _draw(self, stage: StageSummary | None) -> None:
        focus = self._focus
        by_contact = self.queue.by_contact
        tallies = {contact: Tally.of(events) for contact, events in by_contact.items()}
        findings = stage.findings.get(self._kind.name) if stage else None
        found = {finding.contact for finding in findings or []}
        self.contacts.show_rows(
            [
                (
                    f"{contact} ●" if contact in found else contact,
                    str(tally.counted),
                    f"{tally.reviewed} of {tally.listed}",
                )
                for contact, tally in tallies.items()
            ]
        )
        names = list(by_contact)
        self.contacts.choose_row(names.index(focus.contact) if focus.contact in names else None)
        events = by_contact.get(focus.contact or "", [])
        self.events.show_rows([_cells(event) for event in events])
        keys = [event.key for event in events]
        open_key = focus.event.key if focus.event else None
        self.events.choose_row(keys.index(open_key) if open_key and open_key in keys else None)
        self.screened.setText(f"Screened out: {self.queue.screened_count}")
        self.progress.setText(self._progress(stage))
        for name in ("Accept", "Reject"):
            self.buttons[name].setEnabled(focus.event is not None)

    def _progress(self, stage: StageSummary | None) -> str:
        if stage is None or self._stored is None:
            return ""
        if not self.queue.events:
            return (
                "None"
                if stage.rates_of(self._kind.name) or self._kind not in findings_wording.KINDS
                else "Not looked for"
            )
        tally = Tally.of(self.queue.events)
        return f"{tally.reviewed} of {tally.listed} reviewed"


def _cells(event: DetectedEvent) -> tuple[str, str, str]:
    time = wording.fine_clock(event.start_s)
    state, _, _ = review_wording.state(event).partition(":")  # the inspector gives the reason
    return time, review_wording.amplitude(event), state
