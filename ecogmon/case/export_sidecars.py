"""What the columns of the exported tables of events mean, as BIDS sidecars say it."""

import json
from pathlib import Path

_COLUMNS = {
    "onset": {
        "Description": "The start, from the first sample of the recording. Gaps count as time.",
        "Units": "s",
    },
    "trial_type": {"Description": "The kind of event."},
    "channel": {"Description": "Its contact or bipolar pair. An artifact has none."},
    "amplitude_uv": {"Description": "Its size in its band. Unknown if added.", "Units": "uV"},
    "power_uv2": {"Description": "Its power in its band. Unknown if added.", "Units": "uV^2"},
    "peak_hz": {"Description": "An HFO's frequency. Unknown if added or restored.", "Units": "Hz"},
    "detail": {"Description": "Whether an HFO rides on a spike, or an artifact's cause."},
    "in_seizure": {"Description": "1 if it lies in a marked seizure, and so counts in no rate."},
    "review": {
        "Description": "What a person last said of it. n/a if it has not been reviewed.",
        "Levels": {
            "accepted": "Detected, and confirmed. It counts.",
            "restored": "Screened out, but a person has overruled the screen. It counts.",
            "added": "Not detected, but marked by a person. It counts.",
            "rejected": "It counts in nothing, and so is not in the table of events.",
        },
    },
    "reason": {"Description": "Why a screen set it aside, if one did."},
}


def write_sidecar(table: Path) -> None:
    """Describe the columns that a table has, in a `.json` file beside it."""
    with table.open(encoding="utf-8") as file:
        columns = file.readline().split()
    described = {column: _COLUMNS[column] for column in columns if column in _COLUMNS}
    table.with_suffix(".json").write_text(json.dumps(described, indent=1), encoding="utf-8")
