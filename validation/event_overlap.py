"""Match detected events with the events that should have been found."""

from dataclasses import dataclass

import numpy as np

HFO_EVENTS = ("ripple", "fast_ripple")


@dataclass(frozen=True)
class TimedEvent:
    """An event on one channel."""

    channel: str
    start_s: float
    stop_s: float


def detected_events(case, kinds):
    """Return a case's events of these kinds."""
    return [
        TimedEvent(event["channel"], event["onset"], event["onset"] + event["duration"])
        for event in case.events()
        if event["trial_type"] in kinds
    ]


def overlap_matrix(expected, detected, allowed_delay_s=0.0):
    """Return flags, as (expected, detected), for the events that overlap on one channel.

    A detection that starts within `allowed_delay_s` after an expected event's end also counts.
    """
    overlaps = np.zeros((len(expected), len(detected)), dtype=bool)
    for i, event in enumerate(expected):
        for j, detection in enumerate(detected):
            overlaps[i, j] = (
                detection.channel == event.channel
                and detection.start_s < event.stop_s + allowed_delay_s
                and event.start_s < detection.stop_s
            )
    return overlaps
