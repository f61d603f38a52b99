"""Turn the cues of a source into marks, by their text."""

import re
from collections.abc import Iterator
from dataclasses import replace

from configs.settings import CueSettings
from streamer.items import Cue, Header, Item, Mark, Notice, Source

# Annotators write "eeg sz start" or "Seizure #2 onset". No list of whole texts can hold them all.
_SEIZURE_WORDS = {"seizure", "sz", "ictal"}
_ONSET_WORDS = {"onset", "start", "starts", "begin", "begins"}
_END_WORDS = {"offset", "end", "ends", "stop", "stops"}
_OTHER_WORDS = {"eeg", "ecog", "electrographic", "clinical", "subclinical", "of"}


def with_cues_as_marks(source: Source, settings: CueSettings) -> Source:
    """Turn the cues that the settings name into marks, and drop the other cues."""
    stage_by_text = {_normalised(text): stage for text, stage in settings.start.items()}
    stop_texts = {_normalised(text) for text in settings.stop}
    seizure_texts = {_normalised(text) for text in settings.seizure}

    def items() -> Iterator[Item]:
        rate_hz = source.header.sampling_rate_hz
        onset = None  # of the seizure that has yet to end
        for item in source.items:
            if isinstance(item, Header):
                rate_hz = item.sampling_rate_hz
                onset = None
            if not isinstance(item, Cue):
                yield item
                continue
            text = _normalised(item.text)
            if text in stage_by_text:
                yield Mark(action="start", sample=item.sample, stage=stage_by_text[text])
            elif text in stop_texts:
                yield Mark(action="stop", sample=item.sample)
            elif text in seizure_texts:
                length = item.length if item.length > 1 else 0  # one sample is just an instant
                if onset is None and not length:
                    onset = item.sample
                yield Mark(action="seizure", sample=item.sample, length=length)
            elif onset is not None and item.sample > onset and _says_seizure(text, _END_WORDS):
                yield Mark(action="seizure", sample=onset, length=item.sample - onset)
                onset = None
            elif onset is None and _says_seizure(text, _ONSET_WORDS):
                yield _unlisted_seizure(item.sample / rate_hz)

    return replace(source, items=items())


def _unlisted_seizure(time_s: float) -> Notice:
    return Notice(
        f"An annotation at {time_s:.1f} s reads like a seizure's onset, but is not listed in "
        "markers.seizure. Rates and findings include the seizure unless it is marked: "
        f"ecogmon mark CASE seizure {time_s:.1f}:"
    )


def _normalised(cue_text: str) -> str:
    return cue_text.strip().casefold()


def _says_seizure(text: str, moment_words: set[str]) -> bool:
    """Tell whether a text names a seizure and that moment, and says nothing that could undo it."""
    words = set(re.findall(r"[^\W\d_]+", text))
    is_plain = words <= _SEIZURE_WORDS | moment_words | _OTHER_WORDS
    return is_plain and bool(words & _SEIZURE_WORDS) and bool(words & moment_words)
