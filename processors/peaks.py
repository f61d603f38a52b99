"""Count a signal's peaks as `scipy.signal.find_peaks` does, which takes too long to import."""

from processors.frames import Floats


def count_peaks(values: Floats, prominence: float) -> int:
    """Return how many peaks stand so far above the lowest ground before higher, on both sides."""
    heights: list[float] = values.tolist()
    count = 0
    for index in range(1, len(heights) - 1):
        peak = heights[index]
        if heights[index - 1] < peak >= heights[index + 1]:  # a level top counts at its start
            sides = heights[index::-1], heights[index:]
            count += all(_falls_from_first(side, prominence) for side in sides)
    return count


def _falls_from_first(heights: list[float], depth: float) -> bool:
    """Tell whether the ground falls so far below the first height before it rises above it."""
    peak = heights[0]
    for height in heights:
        if height > peak:
            return False
        if height < peak and peak - height >= depth:
            return True
    return False
