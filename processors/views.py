"""One number per contact that a marker offers for display and comparison."""

from dataclasses import dataclass


@dataclass(frozen=True)
class View:
    """`map` names it in the marker's frames. A `scale` of None runs from 0 to the largest value.

    Only a `calibrated` view gets a verdict: one whose rate of false calls has been measured.
    """

    name: str
    title: str
    map: str
    unit: str = ""
    scale: tuple[float, float] | None = (0.0, 1.0)
    is_log: bool = False
    is_rate: bool = False
    compared: bool = True
    calibrated: bool = False

    @classmethod
    def of_rate(cls, name: str, title: str, key: str, calibrated: bool = False) -> "View":
        return cls(name, title, key, "per min", (0.0, 60.0), is_rate=True, calibrated=calibrated)
