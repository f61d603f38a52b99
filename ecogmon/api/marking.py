"""Marks that a caller gives in the words of `ecogmon mark`."""

import shlex
import time
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path
from typing import Any, NamedTuple

from configs.errors import InputError
from configs.text import quoted
from ecogmon.case.folder import CaseFolder
from ecogmon.case.held_results import held_notices
from ecogmon.case.writer import is_being_written
from ecogmon.engine.case_run import CaseRun
from ecogmon.mark_words import CaseOutline, MarkOptions, parse_mark
from streamer.items import Mark

Words = str | Sequence[str]

_OPTION_DEFAULTS = vars(MarkOptions())
_EXAMPLE = "'bad G7 --stage post'"


class TypedMark(NamedTuple):
    """A mark's words, with the options taken out of them."""

    words: list[str]
    options: MarkOptions

    def parsed(self, case: CaseOutline) -> Mark:
        if self.words == ["end"]:
            raise InputError("'end' is for the command line. Call finish() on an Engine.")
        return parse_mark(self.words, self.options, case)


def as_typed_mark(value: object) -> TypedMark:
    """Take one text, which is split at spaces outside double quotes, or a list of words."""
    if isinstance(value, str):
        return _without_options(_split(value))
    if isinstance(value, list | tuple) and all(isinstance(word, str) for word in value):
        return _without_options(list(value))
    raise InputError(f"The mark is {quoted(value)}. Give its words, such as {_EXAMPLE}.")


def as_typed_marks(value: object) -> list[TypedMark]:
    if value is None:
        return []
    if not isinstance(value, list | tuple):
        raise InputError(f"marks is {quoted(value)}. Give a list, such as [{_EXAMPLE}].")
    return [as_typed_mark(words) for words in value]


def refuse_start_and_stop(mark: Mark) -> None:
    if mark.action in ("start", "stop"):
        raise InputError(
            f"'{mark.action}' needs a running case. Give analyze the stages' times, or use trim."
        )


def mark_case(path: Path, typed: TypedMark) -> str:
    """Mark a case through the monitor that is running it, or else rewrite its results."""
    given_at = time.monotonic()
    mark = typed.parsed(CaseOutline.of(CaseFolder(path)))
    # These two are slow to import, and most callers never mark a case.
    if is_being_written(path):
        from ecogmon.live.engine_client import EngineClient

        with closing(EngineClient(path)) as engine:
            return engine.mark(mark, given_at)
    from ecogmon.viewing.report import refresh_report

    refuse_start_and_stop(mark)
    with closing(CaseRun.review(path)) as run:
        confirmation = run.mark(mark)
        run.finish()
    refresh_report(path)
    return " ".join([confirmation, *held_notices(path)])


def _split(text: str) -> list[str]:
    lexer = shlex.shlex(text, posix=True)
    lexer.whitespace_split = True
    lexer.commenters = lexer.escape = ""
    lexer.quotes = '"'  # an apostrophe is part of names such as A'1
    try:
        return list(lexer)
    except ValueError as error:
        raise InputError(f"{quoted(text)} has an open quote. Close it, or give a list.") from error


def _without_options(given: list[str]) -> TypedMark:
    words: list[str] = []
    options: dict[str, Any] = {}
    remaining = iter(given)
    for word in remaining:
        name, has_value, value = word.removeprefix("--").partition("=")
        if word == "--":
            words += remaining
        elif not word.startswith("--"):
            words.append(word)
        elif name not in _OPTION_DEFAULTS:
            known = ", ".join(f"--{option}" for option in _OPTION_DEFAULTS)
            raise InputError(f"A mark has no option {quoted(word)}. It has: {known}.")
        elif _OPTION_DEFAULTS[name] is False:
            if has_value:
                raise InputError(f"--{name} takes no value. Give it alone, or leave it out.")
            options[name] = True
        else:
            options[name] = value if has_value else next(remaining, "")
            if not options[name]:
                raise InputError(f"--{name} needs a value after it, as in {_EXAMPLE}.")
    return TypedMark(words, MarkOptions(**options))
