"""What a timeline's marks say of the contacts and electrodes of each stage."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from ecogmon.case.electrodes import ElectrodeLayout, SetupChanges, unplugged
from ecogmon.case.labels import Labels, apply_label_mark
from ecogmon.case.reach import ContactMark, ReachFinder
from ecogmon.case.stages import Draft, Moment, Stage
from streamer.items import Drawing, Label, Mark


class InForce(NamedTuple):
    """The labels, layouts and `connected` marks that hold somewhere, in the order given."""

    marks: list[Mark]

    def labels(self, from_tables: Mapping[str, set[Label]]) -> Labels:
        """Return each contact's labels, starting from what sidecars and tables say."""
        labels = {name: set(given) for name, given in from_tables.items()}
        for mark in self.marks:
            if mark.action in ("label", "unlabel"):
                apply_label_mark(labels, mark)
        return {name: given for name, given in labels.items() if given}

    @property
    def connected(self) -> tuple[str, ...] | None:
        """The electrodes that are plugged in, or None if no one has said."""
        said = [mark.electrodes for mark in self.marks if mark.action == "connected"]
        return said[-1] if said else None

    @property
    def layouts(self) -> tuple[ElectrodeLayout, ...]:
        latest = {
            electrode.casefold(): ElectrodeLayout(electrode, *mark.shape)
            for mark in self.marks
            if mark.action == "layout" and mark.shape
            for electrode in mark.electrodes
        }
        return tuple(sorted(latest.values()))

    @property
    def drawing(self) -> Drawing | None:
        drawn = [mark.drawing for mark in self.marks if mark.action == "draw"]
        return drawn[-1] if drawn else None

    def unplugged(self, contacts: list[str]) -> list[str]:
        return unplugged(contacts, self.connected, self.layouts)


class ContactMarks:
    """Gives each stage the marks that reach it."""

    def __init__(
        self, given: Iterable[ContactMark], placements: Mapping[Draft, str], end: Moment | None
    ) -> None:
        finder = ReachFinder(placements, end)
        self.reaches = [finder.reach_of(contact_mark) for contact_mark in given]
        self._placements = {
            draft: placement for draft, placement in placements.items() if draft.start < draft.stop
        }

    def in_stage(self, stage: Stage, compared_until: Stage | None = None) -> InForce:
        """Return those that hold in a stage.

        Args:
            stage: The stage.
            compared_until: The later stage of a comparison. Tissue that was resected in a gap
                after it was still there, so those labels are left out.
        """
        return InForce(
            [
                reach.mark
                for reach in self.reaches
                if reach.covers(stage.placement, stage.stops_at)
                and (compared_until is None or reach.cut_at <= compared_until.starts_at)
            ]
        )

    def at(self, moment: Moment) -> InForce:
        """Return those that hold at a moment, when the electrodes lie as in the last stage begun."""
        begun = [name for draft, name in self._placements.items() if draft.marked_at <= moment]
        placement = begun[-1] if begun else next(iter(self._placements.values()), "")
        just_after = Moment(moment.recording, moment.sample + 1)
        return InForce(
            [reach.mark for reach in self.reaches if reach.covers(placement, just_after)]
        )

    def setup_changes(self, stage: Stage) -> SetupChanges:
        in_case = list(self._placements.values())
        in_recording = [
            name for draft, name in self._placements.items() if draft.recording == stage.recording
        ]
        return SetupChanges(
            self.in_stage(stage).layouts,
            drops_sidecar_labels=stage.placement not in in_recording[:1],
            drops_table_labels=stage.placement not in in_case[:1],
        )
