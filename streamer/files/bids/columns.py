"""What the columns that BIDS does not define mean, in the tables of a dataset that ecogmon writes."""


def _yes_or_no(description: str) -> dict[str, object]:
    return {"Description": description, "Levels": {"yes": "It is.", "no": "It is not known to be."}}


ELECTRODE_COLUMNS = {
    "resected": _yes_or_no("Whether the contact is over tissue that was resected."),
    "soz": _yes_or_no("Whether the contact is in the seizure onset zone."),
    "edge": _yes_or_no("Whether the contact is at the edge of the resection."),
    "cavity": _yes_or_no("Whether the contact is over the resection cavity."),
}
EVENT_COLUMNS = {
    "trial_type": {"Description": "The kind of event. 'BAD boundary' is a gap in the recording."},
    "channel": {"Description": "The contacts that it is about, with commas between. n/a for all."},
    "text": {"Description": "A stage's name, a note, a label, a layout, electrodes or a dose."},
    "stage": {"Description": "The stage from which a label, layout or connection holds."},
    "phase": {"Description": "A stage's phase: 1 before any resection, 2 after the first, ..."},
    "placement": {"Description": "A name that stages share if the electrodes lay in one place."},
    "agent": {"Description": "The anaesthetic agent whose dose is given."},
}
