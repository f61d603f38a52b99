"""What people have said about contacts, and which stages it applies to."""

from collections.abc import Mapping

from configs.names import NameIndex
from ecogmon.case.timeline import Timeline, in_force
from processors.conditioner import Overrides
from processors.pipeline import Pipeline
from streamer.items import Label, Mark

Labels = dict[str, set[Label]]
Moment = tuple[int, int]  # a recording, and a sample in it

_OPPOSED: dict[Label, set[Label]] = {"good": {"bad", "cavity"}, "bad": {"good"}, "cavity": {"good"}}


def labels_at(timeline: Timeline, stop: Moment, known: Mapping[str, set[Label]]) -> Labels:
    """Return the labels of a stage that ends at `stop`, on top of those `known` from its sidecars.

    A label holds for the whole case, or from the stage that its mark names. The exception is
    `cavity`: there was tissue under that contact before, so earlier stages keep it.
    """
    labels = {name: set(each) for name, each in known.items()}
    starts = {stage.key: (stage.recording, stage.start) for stage in timeline.stages}
    for mark, key in timeline.labels:
        since = (mark.recording, mark.sample) if mark.label == "cavity" else (0, -1)
        if (starts.get(key, key[:2]) if key else since) >= stop:
            continue
        for name in mark.contacts:
            current = labels.setdefault(name, set())
            if mark.action == "label" and mark.label:
                current -= _OPPOSED.get(mark.label, set())
                current.add(mark.label)
            else:
                current -= {mark.label} if mark.label else set(current)
    return {name: each for name, each in labels.items() if each}


def contacts_named(name: str, pipeline: Pipeline) -> set[int]:
    """Return the analysed contacts that a name covers: itself, or the bipolar pairs it is part of."""
    montage = pipeline.montage
    if (own := NameIndex(montage.contacts).find(name)) is not None:
        return {own}
    recorded = NameIndex(pipeline.recorded.contacts).find(name)
    return {
        at
        for at, pair in enumerate(zip(montage.first, montage.second, strict=True))
        if recorded in pair
    }


def overrides_from(labels: Labels, pipeline: Pipeline) -> Overrides:
    def covered(names: list[str]) -> frozenset[int]:
        return frozenset(at for name in names for at in contacts_named(name, pipeline))

    out = covered([name for name, each in labels.items() if each & {"bad", "cavity"}])
    good = [name for name, each in labels.items() if "good" in each]
    return Overrides(out, covered([*good, *pipeline.settings.quality.keep]) - out)


def rejections(
    marks: list[Mark], recording: int, pipeline: Pipeline
) -> list[tuple[set[int], int, int]]:
    """Return the contacts, start and stop of each HFO that a person has rejected in a recording."""
    return [
        (contacts_named(name, pipeline), *mark.span)
        for mark in in_force(marks)
        if mark.action == "reject" and mark.within == recording and mark.span
        for name in mark.contacts
    ]
