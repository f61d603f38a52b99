"""The whole case along one line: stages, anaesthesia, notes, gaps and marked spans."""

from itertools import pairwise
from typing import NamedTuple

from display.report import inks
from display.report.axes import TIME_AXIS_MM, TimeAxis
from display.report.drawing import BLACK_PEN, FAINT_PEN, Box, Drawing, Pen
from display.report.leading_stages import stage_tags
from display.report.paper import LABEL, WIDTH_MM
from processors.summary import Anaesthesia, Summary

_TITLES_MM = 23.0
_RIGHT_MARGIN_MM = 4.0  # for half of the last time on the axis
_NAMES_MM = 4.6
_STAGES_MM = 4.0
_LANE_MM = 3.1
_MIN_SPAN_MM = 0.5  # so that a second stays visible in a case of hours
_MIN_TEXT_MM = 3.0
_NAME_GAP_MM = 1.5
_MAX_AGENT_LANES = 3


class _Span(NamedTuple):
    start_s: float
    stop_s: float
    text: str = ""


class _Lane(NamedTuple):
    title: str
    spans: list[_Span]


def timeline(summary: Summary) -> Drawing:
    """Draw the stages, and beneath them a lane for each thing that the case has."""
    lanes = [*_agent_lanes(summary), *_other_lanes(summary)]
    axis_y = _NAMES_MM + _STAGES_MM + _LANE_MM * len(lanes) + 1
    drawing = Drawing(WIDTH_MM, axis_y + TIME_AXIS_MM, "Timeline of the case")
    axis = TimeAxis(_TITLES_MM, WIDTH_MM - _TITLES_MM - _RIGHT_MARGIN_MM, 0, summary.duration_s)
    _draw_stages(drawing, axis, summary)
    for index, lane in enumerate(lanes):
        _draw_lane(drawing, axis, lane, _NAMES_MM + _STAGES_MM + _LANE_MM * (index + 0.7))
    axis.draw(drawing, axis_y)
    return drawing


def _agent_lanes(summary: Summary) -> list[_Lane]:
    by_agent: dict[str, list[Anaesthesia]] = {}
    for given in summary.anaesthesia:
        by_agent.setdefault(given.agent.casefold(), []).append(given)
    logs = list(by_agent.values())
    own_lanes = len(logs) if len(logs) <= _MAX_AGENT_LANES else _MAX_AGENT_LANES - 1
    lanes = [
        _Lane(log[0].agent, [_Span(given.time_s, given.time_s, given.dose) for given in log])
        for log in logs[:own_lanes]
    ]
    others = [
        _Span(given.time_s, given.time_s, f"{given.agent} {given.dose}")
        for log in logs[own_lanes:]
        for given in log
    ]
    return [*lanes, _Lane("Other agents", others)] if others else lanes


def _other_lanes(summary: Summary) -> list[_Lane]:
    gaps = []
    for stage in summary.stages:
        origin_s = summary.recordings[stage.recording - 1].origin_s
        gaps += [
            _Span(origin_s + gap.start_s, origin_s + gap.start_s + gap.duration_s)
            for gap in stage.gaps
        ]
    lanes = [
        _Lane("Seizure", _marked(summary, "seizure")),
        _Lane("Artifact", _marked(summary, "artifact")),
        _Lane("No data", gaps),
        _Lane("Notes", [_Span(note.time_s, note.time_s, note.text) for note in summary.notes]),
    ]
    return [lane for lane in lanes if lane.spans]


def _marked(summary: Summary, action: str) -> list[_Span]:
    return [
        _Span(span.start_s, span.stop_s) for span in summary.marked_spans if span.action == action
    ]


def _draw_stages(drawing: Drawing, axis: TimeAxis, summary: Summary) -> None:
    middle_y = _NAMES_MM + _STAGES_MM / 2
    drawing.text((0, middle_y), "Stages", colour=inks.GREY)
    drawing.line((axis.x(0), middle_y), (axis.x(axis.stop_s), middle_y), pen=FAINT_PEN)
    boxes = [
        _box(axis, _Span(*summary.span_s(stage)), middle_y, _STAGES_MM) for stage in summary.stages
    ]
    tags = list(stage_tags(summary).values())
    name_places = _spread([box.centre[0] for box in boxes], tags, axis.left_mm)
    for box, tag, name_x in zip(boxes, tags, name_places, strict=True):
        drawing.box(box, inks.FAINT, BLACK_PEN)
        drawing.text((name_x, 1.4), tag, LABEL.bold, "middle")
        drawing.line((name_x, 2.8), (box.centre[0], box.y), pen=Pen(inks.GREY))
    for (earlier, left), (later, right) in pairwise(zip(summary.stages, boxes, strict=True)):
        if earlier.phase != later.phase:
            x = (left.right + right.x) / 2
            corners = [(x - 1.1, left.y - 1.4), (x + 1.1, left.y - 1.4), (x, left.y + 1)]
            drawing.polygon(corners, inks.BLACK)


def _spread(wanted_x: list[float], names: list[str], left_mm: float) -> list[float]:
    """Return the middles of names that are as near their places as they can be without touching."""
    halves_mm = [(LABEL.bold.width_mm(name) + _NAME_GAP_MM) / 2 for name in names]
    places = []
    edge = left_mm
    for x, half_mm in zip(wanted_x, halves_mm, strict=True):
        places.append(max(x, edge + half_mm))
        edge = places[-1] + half_mm
    edge = WIDTH_MM
    for index in reversed(range(len(places))):
        places[index] = min(places[index], edge - halves_mm[index])
        edge = places[index] - halves_mm[index]
    return places


def _draw_lane(drawing: Drawing, axis: TimeAxis, lane: _Lane, y: float) -> None:
    """Draw a bar for each span, and after it as much of its text as there is room for."""
    drawing.text((0, y), LABEL.shortened(lane.title, _TITLES_MM - 1), colour=inks.GREY)
    boxes = [_box(axis, span, y, _LANE_MM - 0.9) for span in sorted(lane.spans)]
    limits = [box.x for box in boxes[1:]] + [WIDTH_MM]
    for span, box, limit in zip(sorted(lane.spans), boxes, limits, strict=True):
        drawing.box(box, inks.GREY)
        room_mm = limit - box.right - 1
        if span.text and room_mm > _MIN_TEXT_MM:
            drawing.text((box.right + 0.6, y), LABEL.cut(span.text, room_mm, lines=1).lstrip("…"))


def _box(axis: TimeAxis, span: _Span, middle_y: float, height_mm: float) -> Box:
    left = axis.x(span.start_s)
    return Box(
        left, middle_y - height_mm / 2, max(axis.x(span.stop_s) - left, _MIN_SPAN_MM), height_mm
    )
