"""A case in the making: the recording first, and the analysis behind it."""

from contextlib import closing, suppress
from pathlib import Path
from typing import Self

from configs.errors import InputError, plain_reason
from configs.settings import Settings
from ecogmon.case.confirmations import confirmation
from ecogmon.case.event_reviews import REVIEW_ACTIONS
from ecogmon.case.folder import CaseFolder, identity_of
from ecogmon.case.frame_index import read_index
from ecogmon.case.held_results import held_notices, tells_of_held_files
from ecogmon.case.identity import ANONYMOUS, Identity
from ecogmon.case.result_files import read_summary, write_summary
from ecogmon.case.writer import CaseWriter
from ecogmon.engine.analysis import Analysis
from ecogmon.engine.pass_setup import check_settings_fit
from ecogmon.engine.review_checks import check_review
from ecogmon.version import __version__
from processors.summary import Summary
from streamer.held_files import FileInUseError
from streamer.items import Header, Item, Mark, Notice


class CaseRun:
    """Owns a case's writer and its analysis. Every way of running a case goes through one."""

    def __init__(self, writer: CaseWriter, settings: Settings, first_header: Header) -> None:
        self.writer = writer
        try:
            self.analysis = Analysis(settings, first_header, writer.folder, writer.disk)
            self.analysis.identity = identity_of(writer.folder)
        except BaseException:
            writer.close()
            raise

    @classmethod
    def create(
        cls,
        folder: Path,
        header: Header,
        settings: Settings,
        stream: str | None = None,
        identity: Identity = ANONYMOUS,
    ) -> Self:
        """Begin a new case in a folder. `stream` is the URL to reconnect to if it is resumed."""
        check_settings_fit(header, settings)  # first, so that a mistake leaves no folder behind
        return cls(CaseWriter.create(folder, header, settings, stream, identity), settings, header)

    @classmethod
    def review(cls, folder: Path) -> Self:
        """Take up a case that is not running.

        It is analysed again first if its frames are not whole, or were made by another version.
        """
        writer, case = CaseWriter.reopen(folder, takes_turns=True)
        source = case.source()
        run = cls(writer, case.info.settings, source.header)
        index = read_index(folder)
        if index and index.version == __version__:
            run.analysis.restore(case, index)
        else:
            run.analysis.forget_frames()
            run.analysis.use_every_core()
            for item in source.items:
                run.analysis.take(item)
            if case.info.version != __version__:
                text = (
                    f"This case was made by ecogmon {case.info.version} and analysed again by "
                    f"{__version__}, so its numbers may differ from an earlier report's."
                )
                run.analysis.take(Notice(text, "version"))
        run.analysis.finish()
        return run

    @classmethod
    def settled_summary(cls, folder: Path) -> Summary:
        """Return the results of a case that is not running, first making them if they are not whole."""
        CaseFolder(folder)  # refuses a folder that is not a case
        summary = read_summary(folder)
        is_held = held_notices(folder) or (summary and tells_of_held_files(summary))
        if summary and summary.complete and read_index(folder) and not is_held:
            return summary
        with closing(cls.review(folder)) as run:
            return run.finish()

    def take(self, item: Item) -> None:
        """Record an item and analyse it, in this thread."""
        self.analysis.take(self.writer.take(item))

    def mark(self, mark: Mark, wait: bool = True) -> str:
        """Place a person's mark after the newest sample, and return a sentence on what it did.

        Args:
            mark: What they said.
            wait: Check a review against the stage's final events, even if those are yet to be
                computed. A live case cannot, and goes by those that it shows.

        Raises:
            InputError: If the timeline refuses it. Nothing is recorded then.
        """
        analysis = self.analysis
        timeline = analysis.timeline()
        facts = {index: recording.facts() for index, recording in analysis.recordings.items()}
        mark = timeline.check(self.writer.at_present(mark), facts)
        if mark.action in REVIEW_ACTIONS and mark.kind:
            mark, phrase = check_review(mark, analysis, wait)
            self.take(mark)
            return f"{phrase}."
        self.take(mark)
        contacts = dict.fromkeys(
            name
            for recording in analysis.recordings.values()
            for name in recording.first_pass.setup.selection.contacts
        )
        after = analysis.timeline()
        return f"{confirmation(mark, timeline, after, analysis.time_s, list(contacts))}."

    def note_unrecorded(self) -> None:
        """Put a notice in the results if any signal could not be written."""
        if self.writer.unrecorded_s:
            text = (
                f"{self.writer.unrecorded_s:.1f} s of signal were analysed but not recorded, "
                "because the disk was full or failed."
            )
            self.analysis.take(Notice(text, "unrecorded"))

    def finish(self) -> Summary:
        """Write the final results."""
        self.analysis.finish()
        self.note_unrecorded()
        self.writer.disk.release()
        try:
            return self.analysis.save()
        except OSError as error:
            with suppress(OSError):  # the summary is small, and may still fit
                write_summary(self.writer.folder, self.analysis.summary())
            remedy = "Close it" if isinstance(error, FileInUseError) else "Make room"
            raise InputError(
                f"The results could not all be written: {plain_reason(error)}. What was recorded "
                f"is safe. {remedy}, then run: ecogmon analyze {self.writer.folder}"
            ) from error

    def close(self) -> None:
        try:
            self.analysis.close()
        finally:
            self.writer.close()
