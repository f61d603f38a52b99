"""The contacts whose spikes, ripples or fast ripples stand out from normal tissue in one stage."""

from dataclasses import dataclass

import numpy as np

from configs.settings import FindingSettings
from processors.compare.fit import Fit
from processors.compare.rates import most_expected
from processors.continuous_spiking import continuous_spiking
from processors.events.hfo import are_on_spikes
from processors.events.kinds import EVENT_KINDS, SPIKE
from processors.summary import ContinuousSpiking, Finding, Rate, Search

# A short stage reaches any floor by chance, so the whole interval must be above this share of it.
_SURE_SHARE_OF_FLOOR = 0.6
_MIN_EVENTS = 3  # one or two may be any artifact
_QUARTERS = 4
_STEADY_SHARE = 0.5  # of an even share of the events, for a quarter to count as having them


@dataclass(frozen=True)
class StageFindings:
    """The parts of a stage's summary that have these names."""

    findings: dict[str, list[Finding] | None]
    searched: dict[str, Search | None]
    continuous_spiking: ContinuousSpiking | None


def stage_findings(
    spikes: Fit | None, hfo: Fit | None, settings: FindingSettings, rate_hz: float
) -> StageFindings:
    """Return a stage's findings.

    Args:
        spikes: The spike marker on the stage's own contacts, or None if it is switched off.
        hfo: The same for HFOs.
        settings: The floors.
        rate_hz: The sampling rate of the source.
    """
    spikes = spikes if spikes and spikes.tally.clean_s else None
    findings: dict[str, list[Finding] | None] = dict.fromkeys(settings.floors_per_min)
    searched: dict[str, Search | None] = dict.fromkeys(settings.floors_per_min)
    for kind, floor_per_min in settings.floors_per_min.items():
        is_hfo = EVENT_KINDS[kind].is_hfo
        fit = hfo if is_hfo else spikes
        rates = fit.rates(kind) if fit else None
        if not (fit and rates):
            continue
        standing_out = [name for name, rate in rates.items() if stands_out(rate, floor_per_min)]
        standing_out.sort(key=lambda name: -rates[name].rate_per_min)
        findings[kind] = [
            _finding(fit, kind, name, rates[name], spikes if is_hfo else None, rate_hz)
            for name in standing_out
        ]
        others = [rate for name, rate in rates.items() if name not in standing_out]
        searched[kind] = _search(fit, others, floor_per_min)
    runs = continuous_spiking(spikes, settings.continuous_s, rate_hz) if spikes else None
    return StageFindings(findings, searched, runs)


def stands_out(rate: Rate, floor_per_min: float) -> bool:
    lowest_per_min, _ = rate.ci
    return (
        rate.count >= _MIN_EVENTS
        and rate.rate_per_min >= floor_per_min
        and lowest_per_min >= _SURE_SHARE_OF_FLOOR * floor_per_min
    )


def _finding(
    fit: Fit, kind: str, contact: str, rate: Rate, spikes: Fit | None, rate_hz: float
) -> Finding:
    index = fit.contacts.index(contact)
    events = fit.tally.events[kind].on(index)
    quarters, _ = np.histogram(events["clean_s"], _QUARTERS, range=(0, fit.tally.clean_s))
    on_spikes = None
    if spikes:
        spike_starts = np.sort(spikes.tally.events[SPIKE.name].on(index)["start"])
        on_spikes = int(are_on_spikes(events["start"], events["stop"], spike_starts, rate_hz).sum())
    return Finding(
        contact,
        rate.count,
        rate.rate_per_min,
        rate.ci,
        quarters=quarters.tolist(),
        steadiness=float(np.mean(quarters >= _STEADY_SHARE * quarters.mean())),
        on_spikes=on_spikes,
    )


def _search(fit: Fit, others: list[Rate], floor_per_min: float) -> Search:
    limits_per_min = [most_expected(rate.count) / rate.clean_min for rate in others]
    return Search(
        clean_s=fit.tally.clean_s,
        floor_per_min=floor_per_min,
        other_events=sum(rate.count for rate in others),
        under_per_min=max(limits_per_min, default=None),
    )
