"""Say each stage's labels in BIDS, whose sidecars can only label a contact for a whole recording.

The sidecars describe a recording's first placement. A label that does not simply hold for the
whole recording also gets rows in `events.tsv`, and is then read from the rows alone.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from configs.names import OUTSIDE_THE_SKULL, SCALP
from ecogmon.case.channel_selection import ChannelSelection
from ecogmon.case.electrodes import NO_CHANGES, NOT_CONNECTED
from ecogmon.case.export_filters import exported_cutoffs_hz
from ecogmon.case.folder import CaseFolder
from ecogmon.case.labels import EXCLUDING_LABELS, Labels, names_with
from ecogmon.case.stages import OPEN, Moment, Stage
from ecogmon.case.timeline import Timeline
from streamer.files.bids.writer import BidsChannel, BidsEvent
from streamer.items import Label


class _Labelled(NamedTuple):
    contact: str
    label: Label


@dataclass(frozen=True)
class _Sidecar:
    """A recording's sidecars. `stages` are those of its first placement."""

    stages: list[Stage]
    channels: list[BidsChannel]

    @property
    def as_read(self) -> set[_Labelled]:
        """The labels that a reader takes from them. A contact that is left out reads as bad."""
        contacts = [channel for channel in self.channels if channel.is_contact]
        bad = {_Labelled(contact.name, "bad") for contact in contacts if contact.excluded}
        return bad | {
            _Labelled(contact.name, label)
            for contact in contacts
            for label in contact.labels - {"good"}  # which has no column
        }


class ExportedLabels:
    """The labels of a whole case, shared out between its sidecars and its rows of events."""

    def __init__(self, case: CaseFolder, timeline: Timeline) -> None:
        self._case = case
        self._marks = timeline.contact_marks
        self._stages = [
            stage for stage in timeline.stages if stage.recording < len(case.recordings)
        ]
        self._labels = {stage: self._labels_in(stage) for stage in self._stages}
        self._cut_before: dict[Stage, set[_Labelled]] = {}
        self._cut_in_gaps: dict[str, set[_Labelled]] = defaultdict(set)  # by placement
        for previous, stage in pairwise(self._stages):
            self._cut_before[stage] = self._cut_between(previous, stage)
            self._cut_in_gaps[previous.placement] |= self._cut_before[stage]
        self._sidecars = [self._sidecar(index) for index in range(len(case.recordings))]
        self._rows = dict(self._rows_by_stage())

    def channels(self, recording: int) -> list[BidsChannel]:
        return self._sidecars[recording].channels

    def rows_before(self, stage: Stage) -> list[BidsEvent]:
        """Return the resection in the gap before a stage, which leaves earlier comparisons alone."""
        return _as_rows("label", self._cut_before.get(stage, set()), stage.start, stage.start)

    def rows_in(self, stage: Stage) -> list[BidsEvent]:
        return self._rows[stage]

    def _selection(self, recording: int, stage: Stage | None) -> ChannelSelection:
        changes = self._marks.setup_changes(stage) if stage else NO_CHANGES
        header = changes.applied_to(self._case.recordings[recording].header)
        return ChannelSelection(header, self._case.info.settings, strict=False)

    def _labels_in(self, stage: Stage) -> set[_Labelled]:
        """Return a stage's labels, with `bad` for a contact that only the settings leave out."""
        selection = self._selection(stage.recording, stage)
        labels = self._marks.in_stage(stage).labels(selection.labels)
        by_labels = names_with(labels, *EXCLUDING_LABELS)
        by_settings = {
            _Labelled(name, "bad")
            for name, reason in selection.excluded.items()
            if name in selection.names and name not in by_labels and reason not in OUTSIDE_THE_SKULL
        }
        return by_settings | _pairs(labels)

    def _cut_between(self, previous: Stage, stage: Stage) -> set[_Labelled]:
        """Return what was resected between two stages, if an earlier comparison must not know."""
        first = next(other for other in self._stages if other.placement == previous.placement)
        if previous == first:
            return set()
        before, after = (
            set(names_with(self._marks.in_stage(previous, until).labels({}), "resected"))
            for until in (previous, stage)
        )
        from_tables = names_with(self._selection(previous.recording, previous).labels, "resected")
        return {_Labelled(name, "resected") for name in after - before - set(from_tables)}

    def _sidecar(self, recording: int) -> _Sidecar:
        own = [stage for stage in self._stages if stage.recording == recording]
        stages = [stage for stage in own if stage.placement == own[0].placement]
        selection = self._selection(recording, next(iter(stages), None))
        header = self._case.recordings[recording].header
        cutoffs_hz = exported_cutoffs_hz(header, selection, self._case.info.settings.source)
        if not stages:
            labels = self._marks.at(Moment(recording, OPEN)).labels(selection.labels)
            return _Sidecar([], _channels(selection, _pairs(labels), set(), cutoffs_hz))

        cut_here = set().union(*(self._cut_before.get(stage, set()) for stage in own))
        cut_elsewhere = self._cut_in_gaps[stages[0].placement] - cut_here
        labelled = set().union(*(self._labels[stage] for stage in stages)) - cut_elsewhere
        unplugged = set(selection.contacts).intersection(
            *(self._marks.in_stage(stage).unplugged(selection.contacts) for stage in stages)
        )
        return _Sidecar(stages, _channels(selection, labelled, unplugged, cutoffs_hz))

    def _rows_by_stage(self) -> Iterator[tuple[Stage, list[BidsEvent]]]:
        """Yield each stage's rows. A row holds on through its placement, until an `unlabel`."""
        carried: dict[str, set[_Labelled]] = defaultdict(set)
        for stage in self._stages:
            sidecar = self._sidecars[stage.recording]
            in_gaps = self._cut_in_gaps[stage.placement]
            wanted = self._labels[stage] - in_gaps
            from_sidecar = sidecar.as_read if stage in sidecar.stages else set()
            to_add = wanted - self._said_by_sidecar(stage.recording)
            to_remove = (carried[stage.placement] | from_sidecar) - wanted - in_gaps
            carried[stage.placement] = (carried[stage.placement] - to_remove) | to_add
            span = stage.start, stage.stop, stage.name
            yield stage, _as_rows("unlabel", to_remove, *span) + _as_rows("label", to_add, *span)

    def _said_by_sidecar(self, recording: int) -> set[_Labelled]:
        """Return the labels that need no rows: those of all of a recording with one placement."""
        sidecar = self._sidecars[recording]
        if sidecar.stages != [stage for stage in self._stages if stage.recording == recording]:
            return set()
        return sidecar.as_read.intersection(*(self._labels[stage] for stage in sidecar.stages))


def _pairs(labels: Labels) -> set[_Labelled]:
    return {_Labelled(name, label) for name, given in labels.items() for label in given}


def _channels(
    selection: ChannelSelection,
    labelled: set[_Labelled],
    unplugged: set[str],
    cutoffs_hz: dict[str, float],
) -> list[BidsChannel]:
    channels = []
    for name in selection.names:
        labels = frozenset(label for contact, label in labelled if contact == name)
        reason = selection.excluded.get(name, EXCLUDING_LABELS["bad"] if "bad" in labels else "")
        channels.append(
            BidsChannel(
                name,
                is_contact=reason not in OUTSIDE_THE_SKULL,
                excluded=NOT_CONNECTED if name in unplugged else reason,
                labels=labels,
                position_mm=selection.positions_mm.get(name),
                is_scalp=reason == SCALP,
                low_pass_hz=cutoffs_hz.get(name),
            )
        )
    return channels


def _as_rows(
    kind: str, labelled: set[_Labelled], start: int, stop: int, stage: str = ""
) -> list[BidsEvent]:
    contacts: dict[Label, list[str]] = defaultdict(list)
    for contact, label in sorted(labelled):
        contacts[label].append(contact)
    return [
        BidsEvent(start, stop, kind, ",".join(names), label, stage=stage)
        for label, names in contacts.items()
    ]
