"""The low-pass filter that a recording's contacts are said to have been through."""

from collections.abc import Mapping
from typing import NamedTuple

from configs.settings import HfoSettings, SourceSettings
from configs.text import listing
from processors.events.kinds import EventKind, kinds_for


class LowPass(NamedTuple):
    """The lowest cutoff of any contact, which holds for all, so that none shows a false zero.

    Attributes:
        only_on: The contacts that have it, where others have a higher one or none.
        is_from_settings: The user gave it, not the source.
    """

    cutoff_hz: float | None = None
    only_on: tuple[str, ...] = ()
    is_from_settings: bool = False

    def notice(self, source_rate_hz: float, hfo: HfoSettings | None = None) -> str | None:
        """Say what the filter costs, if it reaches into a band that the rate would allow."""
        reached = [
            kind
            for kind in kinds_for(hfo or HfoSettings()).values()
            if not kind.why_unavailable(source_rate_hz) and kind.is_weakened_by(self.cutoff_hz)
        ]
        if not reached:
            return None
        lost = [kind for kind in reached if kind.why_unavailable(source_rate_hz, self.cutoff_hz)]
        costs = [f"{_plural(lost)} cannot be looked for"] if lost else []
        if weakened := [kind for kind in reached if kind not in lost]:
            costs.append(f"the faster {_plural(weakened)} may be missed")
        low_pass = f"a low-pass of {self.cutoff_hz:g} Hz"
        if self.is_from_settings:
            return f"source.low_pass_hz gives {low_pass}, so {', and '.join(costs)}."
        where = f" on {listing(self.only_on)}" if self.only_on else ""
        remedy = "Put those in channels.exclude" if self.only_on else "Export it unfiltered"
        return (
            f"The source states {low_pass}{where}, so {', and '.join(costs)}. {remedy}, or if "
            "that was only a display filter, set source.low_pass_hz=off."
        )


def stated_low_pass(cutoffs_hz: Mapping[str, float | None], settings: SourceSettings) -> LowPass:
    """Return what the settings say, or else what the source says of each contact."""
    if settings.low_pass_hz == "off":
        return LowPass()
    if settings.low_pass_hz != "auto":
        return LowPass(settings.low_pass_hz, is_from_settings=True)
    lowest_hz = min(filter(None, cutoffs_hz.values()), default=None)
    contacts = tuple(name for name, cutoff_hz in cutoffs_hz.items() if cutoff_hz == lowest_hz)
    return LowPass(lowest_hz, contacts if len(contacts) < len(cutoffs_hz) else ())


def _plural(kinds: list[EventKind]) -> str:
    return " and ".join(f"{kind.title.lower()}s" for kind in kinds)
