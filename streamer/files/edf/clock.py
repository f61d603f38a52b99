"""Place an EDF file's records on the time axis, by the times that EDF+ gives them."""

import math

from streamer.files.edf.annotations import AnnotationList
from streamer.files.edf.header import EdfHeader
from streamer.items import Notice
from streamer.stamps import MAX_GAP_S

# Onsets are written with few decimals, so a record is taken to be on time if it is within the
# longer of these.
_ONSET_TOLERANCE_SAMPLES = 1.5
_ONSET_TOLERANCE_S = 0.001
# A file that calls itself continuous is believed despite this much, which may be a clock's jitter.
_CONTINUOUS_TOLERANCE_S = 0.1
_MAX_DRIFT_SHARE = 0.01  # of the time that has passed


class RecordClock:
    """Is given each record in turn.

    Attributes:
        origin_s: The onset of the first record.
        stop: The sample index after the latest record.
    """

    def __init__(self, header: EdfHeader, samples_per_record: int) -> None:
        self.origin_s = 0.0
        self.stop = 0
        self._header = header
        self._samples_per_record = samples_per_record
        self._rate_hz = samples_per_record / header.record_s
        self._previous_onset_s: float | None = None
        self._has_only_whole_seconds = True
        self._pause_count = 0
        self._early_count = 0
        self._undated_count = 0

    def place(self, entries: list[AnnotationList]) -> int:
        """Return the index of the first sample of the next record, which has these annotations."""
        header = self._header
        previous_s = self._previous_onset_s
        due_s = 0.0 if previous_s is None else previous_s + header.record_s
        is_dated = bool(entries) and (entries[0].keeps_time or header.is_discontinuous)
        onset_s = entries[0].onset_s if is_dated else due_s
        self._undated_count += not is_dated
        self._has_only_whole_seconds &= onset_s.is_integer()
        self._previous_onset_s = onset_s

        start = self.stop
        if previous_s is None:
            self.origin_s = onset_s
        elif abs(onset_s - due_s) > self._tolerance_s():
            start = self._start_out_of_turn(onset_s, is_early=onset_s < due_s)
        self.stop = start + self._samples_per_record
        return start

    def notices(self) -> list[Notice]:
        """Say in what the times so far contradict the header."""
        header = self._header
        texts = {}
        if self._pause_count and not header.is_discontinuous:
            texts["pauses"] = (
                "The file is marked as continuous, but the times of its records show pauses: "
                f"{self._pause_count}. They were kept on the time axis."
            )
        if self._early_count:
            texts["overlaps"] = (
                f"Records that are dated before the end of the one before: {self._early_count}. "
                "They were read in the order of the file, so times and the rate may be wrong."
            )
        if self._undated_count and header.is_discontinuous:
            texts["undated"] = (
                f"The file may have pauses, but records without a time hide them: "
                f"{self._undated_count}. Each was taken to follow the one before."
            )
        if not self._early_count and self._has_drifted():
            texts["drift"] = (
                "The times of the file's records do not agree with their stated duration of "
                f"{header.record_s:g} s, so the rate of {self._rate_hz:g} Hz may be wrong."
            )
        return [Notice(text, f"EDF {topic}") for topic, text in texts.items()]

    def _tolerance_s(self) -> float:
        tolerance_s = max(_ONSET_TOLERANCE_SAMPLES / self._rate_hz, _ONSET_TOLERANCE_S)
        if self._header.is_discontinuous:
            return tolerance_s
        may_be_rounded = self._has_only_whole_seconds and not self._header.record_s.is_integer()
        return 1.0 if may_be_rounded else max(tolerance_s, _CONTINUOUS_TOLERANCE_S)

    def _start_out_of_turn(self, onset_s: float, is_early: bool) -> int:
        """Return a start after a gap of at least one sample and at most `MAX_GAP_S`, or after none."""
        stated = round((onset_s - self.origin_s) * self._rate_hz)
        self._early_count += is_early
        if not self._header.is_discontinuous and (is_early or stated <= self.stop):
            return self.stop
        self._pause_count += not is_early
        earliest = self.stop + 1
        return max(min(stated, int(earliest + MAX_GAP_S * self._rate_hz)), earliest)

    def _has_drifted(self) -> bool:
        if self._previous_onset_s is None:
            return False
        dated_s = self._previous_onset_s + self._header.record_s - self.origin_s
        counted_s = self.stop / self._rate_hz
        return dated_s < MAX_GAP_S and not math.isclose(
            dated_s, counted_s, rel_tol=_MAX_DRIFT_SHARE, abs_tol=self._tolerance_s()
        )
