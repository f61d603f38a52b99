"""A case's code and date. Both can lead back to a patient, so each is stored only on request."""

from datetime import datetime

from configs.errors import InputError
from configs.limits import MAX_NAME_CHARS
from configs.text import printable
from streamer.items import Name, Record


class Identity(Record):
    """`started_at` is when recording began: local time with its offset, in ISO 8601."""

    case_code: Name | None = None
    started_at: Name | None = None

    def with_code(self, text: str | None) -> "Identity":
        """Return a copy with the code that the user typed. None keeps it, and a blank drops it."""
        if text is None:
            return self
        code = printable(text)
        if len(code) > MAX_NAME_CHARS:
            raise InputError(
                f"The case code has {len(code)} characters. Give at most {MAX_NAME_CHARS}."
            )
        return self.model_copy(update={"case_code": code or None})

    def starting_now(self) -> "Identity":
        now = datetime.now().astimezone().isoformat(timespec="seconds")
        return self.model_copy(update={"started_at": now})


ANONYMOUS = Identity()
