"""How to recognise the stream of marks that ecogmon sends beside a signal.

Each sample of that stream is one mark, as JSON.
"""

MARK_STREAM_TYPE = "ecogmon-marks"


def mark_stream_id(signal_source_id: str) -> str:
    """Return the source id of the stream that carries a signal's marks."""
    return f"{signal_source_id}-marks"
