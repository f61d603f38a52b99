"""What the columns of the exported tables of events mean, as BIDS sidecars say it."""

import json
from pathlib import Path

from configs.settings import HfoSettings
from processors.events.kinds import kinds_for
from processors.events.reasons import Reason

_COLUMNS = {
    "onset": {
        "Description": "The start, from the first sample of the recording. Gaps count as time.",
        "Units": "s",
    },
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
    "reason": {
        "Description": (
            f"Why a screen set it aside, if one did. One that is '{Reason.ABOVE_BAND}' is too fast "
            "for the fast-ripple rate, and counts in the fast-ripple network alone."
        )
    },
}


def write_sidecar(table: Path, hfo: HfoSettings) -> None:
    """Describe the columns that a table has, in a `.json` file beside it."""
    with table.open(encoding="utf-8") as file:
        columns = file.readline().split()
    bands = ", ".join(f"{kind.name} {kind.band}" for kind in kinds_for(hfo).values())
    known = _COLUMNS | {"trial_type": {"Description": f"The kind of event. Bands: {bands}."}}
    described = {column: known[column] for column in columns if column in known}
    table.with_suffix(".json").write_text(json.dumps(described, indent=1), encoding="utf-8")
