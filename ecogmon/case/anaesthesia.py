"""Which agents ran in a stage, and how that differs between two stages."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from configs.doses import plain, stops_agent
from configs.text import listing
from ecogmon.case.stages import Moment, Stage
from streamer.items import Mark


class Dose(NamedTuple):
    """An agent and its dose as they were typed, which hold from a moment until its next."""

    since: Moment
    agent: str
    dose: str

    @property
    def is_stop(self) -> bool:
        return stops_agent(self.dose)

    @property
    def words(self) -> str:
        return f"{self.agent} {self.dose}".strip()


def doses_of(marks: Iterable[Mark]) -> list[Dose]:
    """Return what `anaesthesia` marks say, in order of time, less those that change nothing."""
    # A later mark for the same agent and moment corrects the earlier.
    given = {
        (takes_effect_at(mark), plain(mark.agent)): Dose(
            takes_effect_at(mark), mark.agent, mark.text
        )
        for mark in marks
    }
    doses = []
    current: dict[str, str] = {}
    for dose in sorted(given.values(), key=lambda dose: dose.since):
        if current.get(plain(dose.agent)) != plain(dose.dose):
            doses.append(dose)
        current[plain(dose.agent)] = plain(dose.dose)
    return doses


def doses_in(stage: Stage, doses: Sequence[Dose]) -> list[Dose]:
    """Return those in force as a stage starts, and then the changes during it."""
    return _in_force(stage, doses) + _changes_during(stage, doses)


def describe_change(earlier: Stage, later: Stage, doses: Sequence[Dose]) -> str | None:
    """Say how the anaesthesia differs between two stages, or changes within either, if it does."""
    clauses = []
    if changes := _changes_during(earlier, doses):
        clauses.append(f"during {earlier.name}, to {_words(changes)}")
    before = _running([dose for dose in doses if dose.since < earlier.stops_at])
    after = _in_force(later, doses)
    if not any(dose.since < earlier.stops_at for dose in doses):
        if after:
            clauses.append(
                f"or was first logged after {earlier.name}: {later.name} has {_words(after)}"
            )
    elif _as_compared(before) != _as_compared(after):
        clauses.append(
            f"from {_words(before)} in {earlier.name} to {_words(after)} in {later.name}"
        )
    if changes := _changes_during(later, doses):
        clauses.append(f"during {later.name}, to {_words(changes)}")
    if not clauses:
        return None
    return f"The anaesthesia changed {'; and '.join(clauses)}. That alone can change the signal."


def takes_effect_at(mark: Mark) -> Moment:
    """Return when a mark was given, or the earlier time that it states."""
    return Moment(mark.recording, mark.sample) if mark.at is None else Moment(mark.within, mark.at)


def _in_force(stage: Stage, doses: Sequence[Dose]) -> list[Dose]:
    return _running([dose for dose in doses if dose.since <= stage.starts_at])


def _changes_during(stage: Stage, doses: Sequence[Dose]) -> list[Dose]:
    return [dose for dose in doses if stage.starts_at < dose.since < stage.stops_at]


def _running(doses: Sequence[Dose]) -> list[Dose]:
    """Return each agent's last dose, unless that stopped it."""
    latest = {plain(dose.agent): dose for dose in doses}
    return [dose for dose in doses if dose in latest.values() and not dose.is_stop]


def _as_compared(doses: Sequence[Dose]) -> set[tuple[str, str]]:
    return {(plain(dose.agent), plain(dose.dose)) for dose in doses}


def _words(doses: Sequence[Dose]) -> str:
    return listing(dose.words for dose in doses) or "no marked agent"
