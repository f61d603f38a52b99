"""Single events as words."""

import math

from display import wording
from display.pictures import DetectedEvent, Review


def state(event: DetectedEvent) -> str:
    """Say what people and screens have made of an event, or nothing if it was only detected."""
    if event.left_out and event.review is not Review.REJECTED:
        return f"left out: {event.left_out}"
    if event.screened and event.review is Review.NONE:
        return f"screened out: {event.screened}"
    if event.screened and event.review is Review.ACCEPTED:
        return "restored" if event.counts else f"accepted, {event.screened}"
    return event.review.value


def amplitude(event: DetectedEvent) -> str:
    return f"{event.amplitude_uv:.0f} µV" if math.isfinite(event.amplitude_uv) else wording.UNKNOWN


def description(event: DetectedEvent) -> str:
    """Return `Ripple on G2 at 1:12.35: 140 Hz, 45 ms, 80 µV; accepted`."""
    measures = [f"{1000 * (event.stop_s - event.start_s):.0f} ms"]
    if event.kind.is_hfo and math.isfinite(event.peak_hz):
        measures.insert(0, f"{event.peak_hz:.0f} Hz")
    if math.isfinite(event.amplitude_uv):
        measures.append(f"{amplitude(event)} in its band")
    place = f"{event.kind.title} on {event.contact} at {wording.fine_clock(event.start_s)}"
    return f"{place}: {', '.join(measures)}; {state(event) or 'not reviewed'}"
