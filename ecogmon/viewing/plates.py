"""A stage's grids and strips, and what lies behind them, from its marks."""

import math
from contextlib import suppress
from dataclasses import replace

from configs.errors import InputError
from configs.names import electrode_and_number, ends_of, natural_key
from display.pictures import NO_BACKDROP, Backdrop, Plate
from display.sketch import Photograph, Sketch, SketchedElectrode, side_by_side
from ecogmon.case.contact_marks import InForce
from ecogmon.case.folder import CaseFolder
from ecogmon.case.result_files import read_summary
from ecogmon.engine.stored_case import StoredCase
from ecogmon.viewing.photographs import photograph_file
from processors.geometry import Electrode
from processors.pipeline import Pipeline
from streamer.items import Drawing, Pose


def plates_of(case: StoredCase, recording: int, stage: str) -> list[Plate]:
    """Return every analysed channel on its plate. A drawing leaves off those that are unplugged."""
    pipeline = case.setup_of(recording, stage).pipeline
    in_force = _in_force(case, stage)
    if in_force.drawing is None:
        return _undrawn_plates(pipeline)

    electrodes = _recorded_electrodes(pipeline, in_force)
    # A pair is drawn at its first contact, unless it was recorded as a pair.
    places = {name: place for one in electrodes for name, place in one.places.items()}
    beyond = {name for electrode in electrodes for name in electrode.left_out}
    poses = {pose.electrode: pose for pose in in_force.drawing.poses}
    unplugged = _unplugged(case, stage)
    plates = []
    for plate in _undrawn_plates(pipeline):
        shown = {
            channel: places.get(channel) or places.get(ends_of(channel)[0], undrawn_place)
            for channel, undrawn_place in plate.places.items()
            if beyond.isdisjoint([channel, *ends_of(channel)])
        }
        if shown and plate.name not in unplugged:
            plates.append(Plate(plate.name, shown, poses.get(plate.name)))
    return plates


def backdrop_of(case: StoredCase, stage: str) -> Backdrop:
    """Return the orientation and photograph of a stage's placement. The file may have been deleted."""
    drawing = _in_force(case, stage).drawing
    if drawing is None:
        return NO_BACKDROP
    if photograph := drawing.photograph:
        path = photograph_file(case.path, photograph.name)
        if path.is_file():
            return Backdrop(drawing.sides, path, (photograph.width, photograph.height))
    return Backdrop(drawing.sides)


def sketch_of(case: StoredCase, recording: int, stage: str) -> Sketch:
    """Return a stage's placement as it is drawn, or else as its map shows it."""
    timeline = CaseFolder(case.path).timeline()
    if stage not in (known.name for known in timeline.stages):
        raise InputError(f"There is no stage {stage} any more. Choose another.")
    in_force = _in_force(case, stage)
    drawing = in_force.drawing or Drawing()
    poses = {pose.electrode: pose for pose in drawing.poses}
    unplugged = _unplugged(case, stage)
    drawn = []
    undrawn = []
    for electrode in _recorded_electrodes(case.setup_of(recording, stage).pipeline, in_force):
        if electrode.name in unplugged:
            continue
        if electrode.name in poses:
            drawn.append(replace(electrode, pose=poses.pop(electrode.name)))
        else:
            undrawn.append(electrode)
    bottom = max((electrode.bounds.bottom for electrode in drawn), default=0.0)
    electrodes = sorted(
        drawn + side_by_side(undrawn, bottom), key=lambda one: natural_key(one.name)
    )
    sketch = Sketch(tuple(electrodes), drawing.sides, unplugged=tuple(poses.values()))

    if stored := drawing.photograph:
        with suppress(OSError):
            jpeg = photograph_file(case.path, stored.name).read_bytes()
            photograph = Photograph(jpeg, stored.width / stored.height)
            return replace(sketch, photograph=photograph, photograph_width=stored.width)
    return sketch


def _in_force(case: StoredCase, stage_name: str) -> InForce:
    timeline = CaseFolder(case.path).timeline()
    for stage in timeline.stages:
        if stage.name == stage_name:
            return timeline.contact_marks.in_stage(stage)
    return InForce([])


def _unplugged(case: StoredCase, stage_name: str) -> set[str]:
    """Return a stage's electrodes that are not connected. If all are, that says nothing of any."""
    summary = read_summary(case.path)
    for stage in summary.stages if summary else []:
        if stage.name == stage_name and any(stage.connected.values()):
            return {electrode for electrode, count in stage.connected.items() if not count}
    return set()


def _undrawn_plates(pipeline: Pipeline) -> list[Plate]:
    names = pipeline.layout.contacts
    # Pairs are drawn on the recorded electrodes, whose row lengths are the ones that are known.
    row_lengths = {
        electrode.name: electrode.row_length
        for electrode in pipeline.geometry.electrodes(pipeline.recorded.contacts)
    }
    plates = []
    for electrode in pipeline.geometry.electrodes(names):
        row_length = row_lengths.get(electrode.name, electrode.row_length)
        places = {
            names[index]: divmod(place, row_length) for index, place in electrode.places.items()
        }
        plates.append(Plate(electrode.name, places))
    return sorted(plates, key=lambda plate: natural_key(plate.name))


def _recorded_electrodes(pipeline: Pipeline, in_force: InForce) -> list[SketchedElectrode]:
    """Return each electrode upright, in the shape that was marked for it or else the guessed one."""
    names = pipeline.recorded.contacts
    marked = {name.casefold(): (rows, columns) for name, rows, columns in in_force.layouts}
    electrodes = []
    for electrode in pipeline.geometry.electrodes(names):
        rows = math.ceil((max(electrode.places.values()) + 1) / electrode.row_length)
        shape = marked.get(electrode.name.casefold(), (rows, electrode.row_length))
        pose = Pose(electrode=electrode.name)
        electrodes.append(
            SketchedElectrode(_numbers(electrode, names), shape, pose, electrode.is_real)
        )
    return electrodes


def _numbers(electrode: Electrode, names: tuple[str, ...]) -> dict[str, int]:
    numbers = {}
    for index, place in electrode.places.items():
        parts = electrode_and_number(ends_of(names[index])[0]) if electrode.is_real else None
        numbers[names[index]] = parts[1] if parts else place + 1
    return numbers
