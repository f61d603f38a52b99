"""Numbers as words, the same in every display."""

from collections import defaultdict
from collections.abc import Mapping
from statistics import fmean

from display.state import Status
from processors.bands import NETWORK_FAST_RIPPLE_BAND
from processors.resection.rating import RANDOM_SETS, Rating
from processors.summary import FastRippleNetwork, Rate


def clock(seconds: float) -> str:
    """Return `4:05`, or `1:04:05` past an hour."""
    minutes, second = divmod(int(seconds), 60)
    hour, minute = divmod(minutes, 60)
    return f"{hour}:{minute:02d}:{second:02d}" if hour else f"{minute}:{second:02d}"


def effect(d: float | None, ci: tuple[float, float] | None) -> str:
    """Return `+0.61 (+0.48 to +0.73)`. An unknown effect is a dash, never a zero."""
    if d is None:
        return "\u2014"
    return f"{d:+.2f} ({ci[0]:+.2f} to {ci[1]:+.2f})" if ci else f"{d:+.2f} (no interval)"


def stage_line(status: Status) -> str:
    if status.phase == "finished":
        return "Case ended"
    if stage := status.running_stage:
        return f"Stage {stage.name}: {clock(stage.clean_s)} clean"
    has_begun = any(stage.marked for stage in status.summary.stages)
    return "Between stages" if has_begun else "No stage started"


def health(status: Status) -> list[str]:
    """Return the short facts of a status bar."""
    if status.phase == "finished":
        return [status.source, f"{clock(status.time_s)} long"]
    age = f"data age {status.data_age_s:.1f} s"
    disk = f"{status.disk_min:.0f} min left" if status.disk_min < 600 else "over 10 h left"
    return [
        status.source,
        clock(status.time_s),
        f"NO DATA for {status.data_age_s:.0f} s" if status.phase == "no data" else age,
        f"{'catching up, ' * (status.phase == 'catching up')}lag {status.lag_s:.1f} s",
        f"{len(status.excluded_now)} excluded",
        "recording" if status.is_recording else "NOT RECORDING",
        f"disk {disk}",
    ]


def rate(found: Rate) -> str:
    """Return `4.1 (1.1 to 10), n = 4`."""
    return f"{found.rate_per_min:.1f} ({found.ci[0]:.1f} to {found.ci[1]:.1f}), n = {found.count}"


def grouped(reasons: Mapping[str, str]) -> list[str]:
    """Return one line for each reason, with the contacts that it applies to."""
    names = defaultdict(list)
    for name, reason in reasons.items():
        names[reason].append(name)
    return [f"{', '.join(each)}: {reason}" for reason, each in names.items()]


def network(found: FastRippleNetwork | None) -> list[str]:
    """Describe a stage's fast-ripple network, or say why there is none."""
    if found is None:
        return ["Unavailable: fast ripples were not searched for."]
    lines = [
        (
            f"{sum(found.events.values())} fast ripples above "
            f"{NETWORK_FAST_RIPPLE_BAND.low_hz:g} Hz, on {len(found.events)} contacts."
        )
    ]
    for key, radii in found.radii.items():
        size = (
            radii and f"{radii.distance_mm:.0f} mm; rate-distance {radii.rate_distance:.0f} mm/min"
        )
        lines.append(f"Radius, {key.replace('_', ' ')}: {size or found.unavailable[key]}.")
    if found.path_length is not None and found.local_efficiency and found.strength:
        strongest = max(found.strength, key=found.strength.__getitem__)
        lines.append(
            f"Mutual information: path length {found.path_length:.1f}; mean local efficiency "
            f"{fmean(found.local_efficiency.values()):.2f}; strongest contact {strongest}."
        )
    else:
        why = found.unavailable.get("mutual_information") or found.unavailable.get("path_length")
        lines.append(f"No mutual-information network: {why}.")
    return lines


METHODS = {
    "fragility": "Share of fragility",
    "source_sink": "Share of source-sink index",
    "hfo": "Share of HFOs",
    "interpretability_ratio": "Interpretability ratio",
    "network": "Functional network",
    "clustering": "Soft clustering",
    "agreement": "Agreement of those two",
    "and": "Both (AND)",
    "or": "Either (OR)",
}


def rated(stage: str, simulated: bool) -> str:
    data = "SIMULATED stage" if simulated else "stage"
    return (
        f"In {data} {stage}, against {RANDOM_SETS:,} random sets of the same size. "
        "This is research, not advice."
    )


def standing(rating: Rating) -> str:
    if rating.percentile is None:
        return "rank correlation"
    return f"at percentile {rating.percentile:.1f}"
