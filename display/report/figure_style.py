"""What the report's figures share: their style, their colour bars and their encoding."""

import io
from typing import Any

from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure

from display.scales import Scale

STYLE: Any = {
    "text.parse_math": False,  # a name with dollar signs in it is not a formula
    "font.size": 8,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.use_mathtext": False,
}
WIDTH_INCHES = 9.0
MAX_TITLE_CHARS = 30
VALUE_PALETTE = "turbo"
EXCLUDED_GREY = "#b5b5b5"
_DOTS_PER_INCH = 130


def png(figure: Figure) -> bytes:
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=_DOTS_PER_INCH, metadata={"Software": None})
    return picture.getvalue()


def colour_mapping(scale: Scale, palette: str) -> ScalarMappable:
    """Return the mapping from values on a scale to the colours of a matplotlib palette."""
    norm = LogNorm if scale.is_log else Normalize
    return ScalarMappable(norm(scale.low, scale.high, clip=True), palette)
