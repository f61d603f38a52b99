"""How far a followed file or folder is behind the theatre, in words."""

from display import wording
from display.state import Following, Status
from display.wording import clock

_AWAITED = {
    "start": "stage starts when the signal gets there",
    "stop": "stage stops when the signal gets there",
}


def health(status: Status) -> list[str]:
    """Return a status bar's facts. For a followed source, the delay replaces data age and lag."""
    if status.following is None or status.phase == "finished":
        return wording.health(status)
    time, _age, _lag, *others = wording.health(status)
    return [time, *_timing(status, status.following), *others]


def _timing(status: Status, following: Following) -> list[str]:
    if status.phase == "no data":
        return [f"NO DATA: {_silence(status, following)}"]
    if following.is_folder:
        last = f"the last came {clock(status.data_age_s)} ago"
        return [f"{_folder_activity(status, following)}, {last}"]
    phrases = [f"delay {status.delay_s:.0f} s"]
    if status.phase == "catching up":
        phrases.append("catching up")
    if following.awaited:
        phrases.append(_AWAITED[following.awaited])
    return phrases


def headline(status: Status) -> str:
    """Return a few words to stand beside the recording light. Other sources have none."""
    following = status.following
    if following is None or status.phase == "finished":
        return ""
    if following.is_folder:
        is_busy = following.is_arriving or status.phase == "catching up"
        return "Reading an export" if is_busy else f"Last export {clock(status.data_age_s)} ago"
    pending = f", {following.awaited} pending" if following.awaited else ""
    return f"Delay {clock(status.delay_s)}{pending}"


def why_stale(status: Status, following: Following) -> str:
    """Return why the picture is older than its source makes usual, or nothing if it is not."""
    if status.phase == "no data":
        return f"No data: {_silence(status, following)}"
    if status.phase == "catching up" and not following.is_folder:
        return f"The analysis is {clock(status.lag_s)} behind"
    return ""


def _silence(status: Status, following: Following) -> str:
    if following.is_folder:
        return "the folder is not being read"
    return f"nothing new from the file for {clock(status.data_age_s)}"


def _folder_activity(status: Status, following: Following) -> str:
    if status.phase == "catching up":
        return f"analysing an export, {clock(status.lag_s)} of signal to go"
    return "an export is arriving" if following.is_arriving else "waiting for the next export"
