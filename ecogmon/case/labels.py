"""What can be said of a contact, and what one label does to the others."""

from streamer.items import Label, Mark

Labels = dict[str, set[Label]]  # by the contact's name

# The labels that leave a contact out, with the reason that is shown. The later one prevails.
EXCLUDING_LABELS: dict[Label, str] = {"bad": "marked bad", "cavity": "over the resection cavity"}

_DISPLACES: dict[Label, set[Label]] = {
    "good": {"bad", "cavity"},
    "bad": {"good"},
    "cavity": {"good"},
}


def apply_label_mark(labels: Labels, mark: Mark) -> None:
    """Change `labels` as a `label` or an `unlabel` mark says."""
    for name in mark.contacts:
        current = labels.setdefault(name, set())
        if mark.label is None:
            current.clear()
        elif mark.action == "unlabel":
            current.discard(mark.label)
        else:
            current -= _DISPLACES.get(mark.label, set())
            current.add(mark.label)


def exclusion_reason(given: set[Label]) -> str | None:
    """Say why a contact with these labels is left out, if it is."""
    reasons = [reason for label, reason in EXCLUDING_LABELS.items() if label in given]
    return reasons[-1] if reasons else None


def names_with(labels: Labels, *wanted: Label) -> list[str]:
    """Return the names that have any of these labels."""
    return [name for name, given in labels.items() if not given.isdisjoint(wanted)]
