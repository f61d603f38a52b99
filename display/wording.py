"""Numbers as words, the same in every display."""

from display.state import Status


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
    disk = f"{status.disk_min:.0f} min" if status.disk_min < 600 else "over 10 h"
    return [
        status.source,
        clock(status.time_s),
        f"NO DATA for {status.data_age_s:.0f} s" if status.phase == "no data" else age,
        f"{'catching up, ' * (status.phase == 'catching up')}lag {status.lag_s:.1f} s",
        f"{len(status.excluded_now)} excluded",
        "recording" if status.is_recording else "NOT RECORDING",
        f"disk {disk}",
    ]
