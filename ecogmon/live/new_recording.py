"""Say why a stream's case has begun another recording."""

from streamer.items import Header, Notice
from streamer.rates import is_same_signal


def new_recording_notice(earlier: Header, later: Header, number: int) -> Notice:
    """Return the notice for the recording with this number. It replaces one with the same cause."""
    cause = _cause(earlier, later)
    text = f"{cause}, so recording {number} began. A stage never spans two recordings."
    return Notice(text, f"new recording: {cause}")


def _cause(earlier: Header, later: Header) -> str:
    if earlier.device and later.device and earlier.device != later.device:
        return "The signal now comes from another device"
    layout = {name: getattr(later, name) for name in ("sampling_rate_hz", "channels", "dtype")}
    if not is_same_signal(earlier, earlier.model_copy(update=layout)):
        return "The source's channels or rate changed"
    if earlier.contacts != later.contacts:
        return "The contacts' types, labels or positions changed"
    return "The sender started afresh, with the same channels and rate"
