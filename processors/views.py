"""One number per contact that a marker offers for display and comparison."""

from dataclasses import dataclass

_RATE_SCALE_PER_MIN = (0.0, 60.0)


@dataclass(frozen=True)
class View:
    """One of a marker's maps, and how to show it.

    Attributes:
        name: Its key in the results.
        title: What people read.
        map: Its name in the marker's frames.
        unit: The unit of its values, if they have one.
        scale: The values at the ends of its colour scale. None is from 0 to the largest.
        is_log: Whether that scale is logarithmic.
        is_rate: Whether its values are events per clean minute.
        compared: Whether it gets an effect size between stages.
        calibrated: Whether its rate of false calls has been measured. Only then is there a verdict.
        marker: The name of its marker, where that is not its own.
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
    marker: str = ""

    @classmethod
    def of_rate(cls, name: str, title: str, map_name: str, calibrated: bool = False) -> "View":
        return cls(
            name,
            title,
            map_name,
            "per min",
            _RATE_SCALE_PER_MIN,
            is_rate=True,
            calibrated=calibrated,
        )
