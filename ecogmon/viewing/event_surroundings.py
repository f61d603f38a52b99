"""Read the signal around an event as its detector saw it, on its contact and the neighbours."""

from dataclasses import dataclass

import numpy as np

from configs.errors import InputError
from display.pictures import DetectedEvent
from ecogmon.engine.recording_pass import RecordingPass
from ecogmon.engine.stored_case import StoredCase
from processors.frames import Flags, Floats
from processors.pipeline import Pipeline
from processors.signal_chain import Filtered
from processors.summary import Summary
from streamer.recorder import Recording

READ_S = 0.6  # on each side of the event's centre

_FILTER_LEAD_IN_S = 4.0  # the high-pass has settled to under a hundredth by then


@dataclass(frozen=True)
class Surroundings:
    """Microvolts around an event, with zeros where a gap or the recording's end leaves none.

    Attributes:
        time_s: Each row's time from the event's centre.
        is_recorded: Whether there was signal in each row.
        unnotched_uv: The event's contact, before the mains notches.
        nearby_uv: That contact and its neighbours after the notches, by name, in their order.
    """

    rate_hz: float
    time_s: Floats
    is_recorded: Flags
    unnotched_uv: Floats
    nearby_uv: dict[str, Floats]


def read_surroundings(case: StoredCase, summary: Summary, event: DetectedEvent) -> Surroundings:
    recording_pass = case.pass_at(event.recording, event.span[0])
    if event.contact not in recording_pass.layout.contacts:  # left out since it was shown
        recording_pass = case.first_pass(event.recording)
    layout = recording_pass.layout
    if event.contact not in layout.contacts:
        raise InputError(f"{event.contact} is no longer analysed. Choose another event.")
    centre = sum(event.span) // 2
    reach_rows = layout.rows(READ_S)
    reach = reach_rows * layout.stride
    mains_hz = summary.recordings[event.recording].mains_hz
    stage = summary.last_stage_by(event.start_s)
    good = np.array([not stage or name not in stage.excluded for name in layout.contacts])
    own = layout.contacts.index(event.contact)
    nearby = _with_neighbours(recording_pass.pipeline, own)

    notched = np.zeros((2 * reach_rows, len(nearby)))
    unnotched = np.zeros(2 * reach_rows)
    is_recorded = np.zeros(2 * reach_rows, dtype=bool)
    montage = recording_pass.pipeline.montage
    for piece in _filtered(recording_pass, centre - reach, centre + reach, mains_hz):
        rows = (piece.start - centre + reach) // layout.stride + np.arange(len(piece.samples))
        inside = (rows >= 0) & (rows < len(notched))
        notched[rows[inside]] = montage.derive(piece.samples[inside], good)[:, nearby]
        unnotched[rows[inside]] = montage.derive(piece.unnotched[inside], good)[:, own]
        is_recorded[rows[inside]] = True
    return Surroundings(
        rate_hz=layout.rate_hz,
        time_s=np.arange(-reach_rows, reach_rows) / layout.rate_hz,
        is_recorded=is_recorded,
        unnotched_uv=unnotched,
        nearby_uv={
            layout.contacts[index]: values
            for index, values in zip(nearby, notched.T, strict=True)
            if index == own or good[index]
        },
    )


def _with_neighbours(pipeline: Pipeline, own: int) -> list[int]:
    """Return an analysed contact and those beside, above and below it, in their electrode's order."""
    for electrode in pipeline.geometry.electrodes(pipeline.layout.contacts):
        if own in electrode.places and electrode.is_real:
            row, column = divmod(electrode.places[own], electrode.row_length)
            return [
                index
                for index, place in electrode.places.items()
                if abs(place // electrode.row_length - row)
                + abs(place % electrode.row_length - column)
                <= 1
            ]
    return [own]


def _filtered(
    recording_pass: RecordingPass, start: int, stop: int, mains_hz: list[float] | None
) -> list[Filtered]:
    """Return the filtered signal of a span, and of the lead-in before it."""
    chain = recording_pass.pipeline.new_signal_chain(mains_hz)
    start -= recording_pass.samples_in(_FILTER_LEAD_IN_S)
    return [
        chain.filter(block.start, recording_pass.calibration.microvolts(block.samples))
        for block in Recording(recording_pass.folder).blocks(start, stop)
    ]
