"""Numbers as words, the same in every display."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from statistics import fmean

from configs.names import electrode_and_number
from configs.text import sentences
from display.state import Status
from processors.bands import FAST_RIPPLE_BAND, NETWORK_LOW_HZ, Band
from processors.events.kinds import EventKind
from processors.summary import FastRippleNetwork, Rate, StageSummary, Summary

UNKNOWN = "\u2014"  # a dash, since a zero would be read as a value
# What a window says in place of a command. A later sentence that still has one is dropped.
_REMEDIES_IN_THE_WINDOW = {
    r": ecogmon mark CASE seizure \S+": ". Drag over one on the traces, and right-click",
    r"\. For them: ecogmon analyze CASE": ". Any mark brings it up to date",
    r", or run '[^']*'": "",
    r", or run: ecogmon .*": ".",
    r", then run: ecogmon .*": ", then try again.",
}
_FOR_THE_TERMINAL = re.compile(r"[:'] ?ecogmon [a-z]|--set |lsl\.discovery")
_AMPLE_DISK_H = 10  # with more room than this, the minutes that are left are not given


def clock(seconds: float) -> str:
    """Return `4:05`, or `1:04:05` past an hour."""
    minutes, second = divmod(int(seconds), 60)
    hour, minute = divmod(minutes, 60)
    if hour:
        return f"{hour}:{minute:02d}:{second:02d}"
    return f"{minute}:{second:02d}"


def fine_clock(seconds: float) -> str:
    """Return `4:05.25`."""
    whole_s, hundredths = divmod(round(100 * seconds), 100)
    return f"{clock(whole_s)}.{hundredths:02d}"


def without_commands(text: str) -> str:
    """Reword a message for the window, whose users have no terminal to type its remedy in."""
    for command, remedy in _REMEDIES_IN_THE_WINDOW.items():
        text = re.sub(command, remedy, text)
    if not _FOR_THE_TERMINAL.search(text):
        return text
    cause, *remedies = sentences(text)
    return " ".join([cause, *(one for one in remedies if not _FOR_THE_TERMINAL.search(one))])


def marker_title(summary: Summary, name: str) -> str:
    """Return the title of a marker's view, or its name if the summary has no title for it."""
    return summary.titles.get(name, name)


def unavailable_markers(summary: Summary, stage: StageSummary) -> list[str]:
    """Return a line for each reason why markers or maps have no values, after their titles."""
    reasons = {
        marker_title(summary, name): reason
        for name, reason in stage.unavailable.items()
        if name != "features"  # they are off unless asked for
    }
    return contacts_by_reason(reasons)


def plural(kind: EventKind) -> str:
    """Return `Fast ripples`."""
    return f"{kind.title}s"


def contact_number(name: str) -> str | None:
    """Return `7` for `G7` or for the pair `G7-G8`, and None for a name with no number."""
    parts = electrode_and_number(first_of_pair(name))
    if parts is None:
        return None
    _, number = parts
    return str(number)


def first_of_pair(name: str) -> str:
    """Return `G7` for `G7-G8`, and a single contact's name as it is."""
    first, _, _ = name.partition("-")
    return first


def effect(d: float | None, ci: tuple[float, float] | None) -> str:
    """Return Cohen's d and its interval as `+0.61 (+0.48 to +0.73)`."""
    if d is None:
        return UNKNOWN
    if ci is None:
        return f"{d:+.2f} (no interval)"
    low, high = ci
    return f"{d:+.2f} ({low:+.2f} to {high:+.2f})"


def screened_out(stage: StageSummary) -> str:
    """Say how many events were screened out and why, or nothing if none were or it is not known."""
    if not (stage.screened and stage.screened.counts):
        return ""
    counts = ", ".join(f"{count} {reason}" for reason, count in stage.screened.counts.items())
    return f"Events screened out, and counted in no rate: {counts}. See {stage.screened.file}"


def likeness_to_amplitude(stages: Sequence[StageSummary]) -> str:
    """Say how closely fragility follows amplitude in each stage, or nothing if none has both."""
    correlations = [stage.fragility_amplitude_correlation for stage in stages]
    if all(correlation is None for correlation in correlations):
        return ""
    figures = []
    for stage, correlation in zip(stages, correlations, strict=True):
        figure = "unknown" if correlation is None else f"{correlation:.2f}"
        figures.append(f"{figure} in {stage.name}")
    return (
        f"Rank correlation of fragility with amplitude: {', '.join(figures)}. "
        "Near 1, the most fragile contacts are simply those with the largest signal."
    )


def stage_line(status: Status) -> str:
    """Say which stage is running and how much clean signal it has, or that none is."""
    if status.phase == "finished":
        return "Case ended"
    if running := status.running_stage:
        return f"Stage {running.name}: {clock(running.clean_s)} clean"
    if pending := status.open_stage:
        return f"Stage {pending.name} pending"
    if status.marked_stages:
        return "Between stages"
    return "No stage started"


def health(status: Status) -> list[str]:
    """Return the short facts of a status bar."""
    if status.phase == "finished":
        return [status.source, f"{clock(status.time_s)} long"]
    age = f"data age {status.data_age_s:.1f} s"
    if status.phase == "no data":
        age = f"NO DATA for {status.data_age_s:.0f} s"
    lag = f"lag {status.lag_s:.1f} s"
    if status.phase == "catching up":
        lag = f"catching up, {lag}"
    disk = f"disk over {_AMPLE_DISK_H} h left"
    if status.disk_min < 60 * _AMPLE_DISK_H:
        disk = f"disk {status.disk_min:.0f} min left"
    return [
        clock(status.time_s),
        age,
        lag,
        f"{len(status.excluded_now)} excluded",
        "recording" if status.is_recording else "NOT RECORDING",
        disk,
        status.source,
    ]


def event_rate(rate: Rate) -> str:
    """Return the rate per minute, its interval and the count as `4.1 (1.1 to 10.0), n = 4`."""
    low, high = rate.ci
    return f"{rate.rate_per_min:.1f} ({low:.1f} to {high:.1f}), n = {rate.count}"


def contacts_by_reason(reasons: Mapping[str, str]) -> list[str]:
    """Turn a reason for each contact into a line for each reason, such as `G1, G2: flat`."""
    groups = defaultdict(list)
    for contact, reason in reasons.items():
        groups[reason].append(contact)
    return [f"{', '.join(contacts)}: {reason}" for reason, contacts in groups.items()]


def fast_ripple_network(network: FastRippleNetwork | None) -> list[str]:
    """Describe a stage's fast-ripple network, or say why there is none."""
    if network is None:
        return ["Unavailable: fast ripples were not searched for."]
    count = sum(network.events.values())
    band = Band(*(network.band_hz or (NETWORK_LOW_HZ, FAST_RIPPLE_BAND.high_hz)))
    lines = [f"{count} fast ripples of {band}, on {len(network.events)} contacts."]
    if network.band_note:
        lines.append(network.band_note)
    for name, radii in network.radii.items():
        if radii:
            size = f"{radii.distance_mm:.0f} mm; weighted by rate {radii.rate_distance:.0f} mm/min"
        else:
            size = network.unavailable[name]
        lines.append(f"Radius, {name.replace('_', ' ')}: {size}.")
    lines.append(_mutual_information(network))
    return lines


def _mutual_information(network: FastRippleNetwork) -> str:
    strength = network.strength
    if network.path_length is None or not network.local_efficiency or not strength:
        reasons = network.unavailable
        reason = reasons.get("mutual_information") or reasons.get("path_length")
        return f"No mutual-information network: {reason}."
    strongest = max(strength, key=lambda contact: strength[contact])
    connected = [contact for contact in strength if strength[contact] > 0]
    efficiency = fmean(network.local_efficiency[contact] for contact in connected)
    older_form = "" if network.band_hz else " (not weighted by their own edges)"
    return (
        f"Mutual information: path length {network.path_length:.1f}; mean local efficiency "
        f"{efficiency:.2f} over {len(connected)} connected contacts{older_form}; "
        f"strongest contact {strongest}."
    )
