"""A case's results in a few lines. Every stage and verdict is there; the rest is fitted by weight."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import zip_longest

from rich.text import Text

from configs.text import listing, sentences
from display import comparison_wording, findings_wording
from display.stage_pairs import StagePair, comparisons_of, leading_pair, pairs_by_interest
from display.terminal_comparisons import comparison_lines, key_lines, verdict_lines
from display.terminal_findings import phase_phrases, stage_phrases
from display.terminal_reasons import for_any_marker, reason_lines, reasons_of
from display.terminal_text import paragraph, wrapped
from processors.summary import DISCLAIMER, Comparison, Summary

_LINES_FOR_A_FURTHER_STAGE = 12  # its findings, and its comparisons with their reasons
_MOST_EXCLUDED = 5  # contacts that are named for one reason


@dataclass(frozen=True)
class _Extra:
    """A reason, a note or the like, which is printed if there is room."""

    kind: str
    text: str


@dataclass(frozen=True)
class _Contents:
    """One way to fill the view.

    Attributes:
        most: How many contacts are named for each kind of finding.
        extras: Those that are printed.
        whole_notes: The notes of which more than the first sentence is printed.
    """

    most: int = findings_wording.MOST_CONTACTS
    extras: frozenset[_Extra] = frozenset()
    whole_notes: frozenset[_Extra] = frozenset()


class BriefResults:
    """Fills a view greedily, and says what it has left out.

    Args:
        summary: The results.
        width: Of the terminal.
    """

    def __init__(self, summary: Summary, width: int) -> None:
        self._summary = summary
        self._width = width
        self._pairs = {
            pair: calibrated
            for pair in pairs_by_interest(summary)
            if (calibrated := [one for one in comparisons_of(summary, pair) if one.calibrated])
        }
        self._compared = [comparison for pair in self._pairs.values() for comparison in pair]
        self._reasons = reasons_of(self._compared)
        self._leading = {leading_pair(summary, stage) for stage in summary.stages}
        self._extras = list(dict.fromkeys(self._extras_by_weight()))

    def lines(self, lines_for_two_stages: int) -> list[Text]:
        """Return the view in this many lines, and a few more for each further stage."""
        further_stages = max(len(self._summary.stages) - 2, 0)
        room = lines_for_two_stages + further_stages * _LINES_FOR_A_FURTHER_STAGE
        contents = _Contents()
        while contents.most > 1 and len(self._render(contents)) > room:
            contents = replace(contents, most=contents.most - 1)
        # If even that is too long, a reason may still be added, since it can shorten the stages' lines.
        room = max(room, len(self._render(contents)))
        for extra in self._extras:
            fuller = replace(contents, extras=contents.extras | {extra})
            if len(self._render(fuller)) <= room:
                contents = fuller
        for note in self._shown("note", contents):
            fuller = replace(contents, whole_notes=contents.whole_notes | {note})
            if len(self._render(fuller)) <= room:
                contents = fuller
        return self._render(contents)

    def _extras_by_weight(self) -> Iterator[_Extra]:
        """Yield reasons and notes in turn, so that many of one cannot crowd out the other."""
        summary = self._summary
        compared = self._compared
        unjudged = [one for one in compared if not comparison_wording.is_judged(one)]
        maps = [comparison for comparison in compared if not comparison.counted]
        reasons = [_Extra("reason", text) for text in reasons_of([*unjudged, *maps])]
        news = [text for text in summary.notices if for_any_marker(text) not in self._reasons]
        notes = [_Extra("note", text) for text in news]
        for in_turn in zip_longest(reasons, notes):
            yield from filter(None, in_turn)

        yield from (_Extra("exclusion", text) for text in _exclusions(summary))
        if log := findings_wording.anaesthesia_log(summary.anaesthesia):
            yield _Extra("anaesthesia log", f"Anaesthesia: {'; '.join(log)}")
        for comparison in compared:
            if StagePair(comparison.baseline, comparison.stage) in self._leading:
                yield from (_Extra("reason", text) for text in _beyond_the_counts(comparison))

    def _shown(self, kind: str, contents: _Contents) -> list[_Extra]:
        return [extra for extra in self._extras if extra.kind == kind and extra in contents.extras]

    def _render(self, contents: _Contents) -> list[Text]:
        summary = self._summary
        width = self._width
        shown = {extra.text for extra in self._shown("reason", contents)}
        reasons = [reason for reason in self._reasons if reason in shown]
        lines = [title(summary)]
        for stage in summary.stages:
            lines += paragraph(stage_phrases(stage, contents.most, reasons), width)
        for phase in summary.phases:
            if 1 < len(phase.stages) < len(summary.stages):
                lines += paragraph(phase_phrases(phase), width)
        for log in self._shown("anaesthesia log", contents):
            lines += wrapped(log.text, width)
        lines += self._comparisons(reasons)
        for exclusion in self._shown("exclusion", contents):
            lines += wrapped(exclusion.text, width)
        for note in self._shown("note", contents):
            text = note.text if note in contents.whole_notes else _first_sentence(note.text)
            lines += wrapped(f"Note: {text}", width)
        return lines + wrapped(self._left_out(contents), width) + wrapped(DISCLAIMER, width, "dim")

    def _comparisons(self, reasons: list[str]) -> list[Text]:
        lines = []
        in_figures = []
        for pair, comparisons in self._pairs.items():
            if pair in self._leading:
                lines += comparison_lines(self._summary, comparisons, reasons, self._width)
                in_figures += comparisons
            else:
                lines += verdict_lines(self._summary, comparisons, reasons, self._width)
        return lines + reason_lines(reasons, self._width) + key_lines(in_figures, self._width)

    def _left_out(self, contents: _Contents) -> str:
        kinds = [extra.kind for extra in self._extras if extra not in contents.extras]
        counts = [_counted(kinds.count(kind), kind) for kind in dict.fromkeys(kinds)]
        not_shown = f"Not shown: {', '.join(counts)}. " if counts else ""
        return f"{not_shown}For all: ecogmon results CASE"


def title(summary: Summary) -> Text:
    name = Text("ecogmon", "bold")
    if summary.simulated:
        return Text.assemble(name, " ", (" SIMULATED ", "bold black on white"))
    return name


def _exclusions(summary: Summary) -> list[str]:
    """Return a sentence for each reason and set of contacts, with all the stages that share it."""
    stages_by_text: dict[str, list[str]] = {}
    for stage in summary.stages:
        for reason in dict.fromkeys(stage.excluded.values()):
            contacts = [contact for contact, why in stage.excluded.items() if why == reason]
            text = f"{listing(contacts, _MOST_EXCLUDED)}: {reason}"
            stages_by_text.setdefault(text, []).append(stage.name)
    return [f"Excluded from {', '.join(names)}: {text}" for text, names in stages_by_text.items()]


def _beyond_the_counts(comparison: Comparison) -> list[str]:
    """Return a comparison's reasons, without the one that only repeats a rate's row."""
    counted = comparison.counted
    if counted and not (counted.fell or counted.rose) and comparison_wording.is_judged(comparison):
        return reasons_of([comparison])[1:]
    return reasons_of([comparison])


def _first_sentence(text: str) -> str:
    first, *rest = sentences(text)
    return f"{first} [...]" if rest else first


def _counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count} {noun}s"
