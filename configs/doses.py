"""What an agent and a dose of anaesthesia mean, as people type them."""

STOPPING_DOSES = frozenset({"off", "stop", "stopped", "none", "0"})


def plain(text: str) -> str:
    """Return text in a form in which case and spacing make no difference."""
    return "".join(text.casefold().split())


def stops_agent(dose: str) -> bool:
    return plain(dose) in STOPPING_DOSES
