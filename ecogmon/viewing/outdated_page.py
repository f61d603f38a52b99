"""What stands in for a report whose numbers marks have changed."""

from contextlib import suppress
from pathlib import Path

from ecogmon.case.folder import SUMMARY_FILE

OUTDATED_PAGE = """<!doctype html>
<html lang="en"><meta charset="utf-8"><title>Report out of date</title>
<h1>This report is being brought up to date</h1>
<p>The case has been marked since the report was written. Reload this page in a minute.
If it stays like this, open the case in ecogmon and press Report.</p></html>
"""


def results_written_ns(case: Path) -> int:
    """Return when the results were last written, or 0 if there are none."""
    with suppress(OSError):
        return (case / SUMMARY_FILE).stat().st_mtime_ns
    return 0
