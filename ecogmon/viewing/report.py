"""Write `report.html`."""

from pathlib import Path

from configs.errors import InputError, plain_reason
from ecogmon.case.folder import CaseFolder
from ecogmon.case.result_files import read_summary
from ecogmon.case.writer import is_being_written
from ecogmon.engine.case_run import CaseRun
from ecogmon.viewing.outdated_page import OUTDATED_PAGE, results_written_ns
from streamer.held_files import FileInUseError, put_stand_ins_in_place
from streamer.storage import replacing

REPORT_FILE = "report.html"


def write_report(case: Path) -> Path:
    """Write the report of a case as it stands. One that was interrupted is first brought up to date.

    Returns:
        The report, or the file beside it that was written because another program holds it.
    """
    from display.report.page import render
    from ecogmon.viewing.report_contents import gather_contents

    CaseFolder(case)  # refuses a folder that is not a case
    summary = read_summary(case) if is_being_written(case) else CaseRun.settled_summary(case)
    if summary is None:
        raise InputError(f"{case} has no results yet. Try again in a moment.")
    written_ns = results_written_ns(case)

    page = render(gather_contents(case, summary))
    if summary.complete and results_written_ns(case) != written_ns:
        page = OUTDATED_PAGE  # whoever has marked the case meanwhile writes the report again
    try:
        with replacing(case / REPORT_FILE) as file:
            file.write(page.encode())
    except FileInUseError as held:
        return held.stand_in
    except OSError as error:
        raise InputError(
            f"Cannot write the report in {case}: {plain_reason(error)}. "
            f"Make room, then run: ecogmon report {case}"
        ) from error
    put_stand_ins_in_place(case)
    return case / REPORT_FILE


def refresh_report(case: Path) -> None:
    """Rewrite the report if there is one, so that it never contradicts the results."""
    if (case / REPORT_FILE).exists():
        write_report(case)
