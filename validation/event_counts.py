"""Add up a stage's rates over contacts."""

from dataclasses import dataclass


@dataclass(frozen=True)
class EventCount:
    """Events, and the clean contact-minutes in which they were looked for."""

    events: int
    clean_contact_min: float

    @classmethod
    def of(cls, rates):
        """Add up entries of a summary's `spikes` or `hfo`."""
        rates = list(rates)
        return cls(sum(rate["count"] for rate in rates), sum(rate["clean_min"] for rate in rates))

    @property
    def per_min(self):
        """The rate in a clean contact-minute, or NaN if there was none."""
        return self.events / self.clean_contact_min if self.clean_contact_min else float("nan")

    def cell(self):
        """Return the rate and the count, as `1.3 (26)`."""
        return (
            f"{self.per_min:.1f} ({self.events})" if self.clean_contact_min else "no clean signal"
        )


def spike_rates(stage):
    """Return the spike rate of each of a stage's contacts that has one."""
    return list((stage["spikes"] or {}).values())


def ripple_rates(stage):
    """Return the ripple rate of each of a stage's contacts that has one."""
    return list((stage["hfo"]["ripple"] or {}).values())
