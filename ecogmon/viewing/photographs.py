"""The photographs over which electrodes are drawn. They stay in the case folder."""

import io
from pathlib import Path

from PIL import Image, ImageOps, UnidentifiedImageError

from configs.errors import InputError, plain_reason
from display.sketch import Photograph
from streamer.storage import replacing

PHOTOGRAPHS_FOLDER = "photographs"
_FORMATS = ("JPEG", "PNG", "TIFF", "BMP", "WEBP")
_MAX_SIDE_PIXELS = 1600  # more than a map ever gets, on a screen or on paper
_MAX_READ_PIXELS = 50_000_000  # 200 MB a copy, on a computer that may be recording
_MAX_ASPECT = 8  # anything longer is no photograph of a craniotomy, and would shrink the map
_JPEG_QUALITY = 85
_WHITE_OF_16_BITS = 2**16 - 1


def photograph_file(case: Path, name: str) -> Path:
    return case / PHOTOGRAPHS_FOLDER / f"{name}.jpg"


def read_photograph(path: Path) -> Photograph:
    """Return a picture upright, at a bounded size, and without its date, camera, place or comments.

    No error names the file, because its name may be the patient's.
    """
    try:
        picture = _decode(path)
    except Image.DecompressionBombError as error:
        raise InputError("That picture is too large. Save a smaller copy of it.") from error
    except UnidentifiedImageError as error:
        raise InputError("That file is not a picture that can be read. Save it as JPEG.") from error
    except (OSError, ValueError, SyntaxError) as error:  # Pillow's word for a broken PNG
        reason = getattr(error, "strerror", None) or "it is damaged"
        raise InputError(f"That picture cannot be read: {reason}. Choose another.") from error
    if max(picture.size) > _MAX_ASPECT * min(picture.size):
        raise InputError("That picture is a narrow band. Choose one that is nearer to square.")
    encoded = io.BytesIO()
    picture.save(encoded, "JPEG", quality=_JPEG_QUALITY)
    return Photograph(encoded.getvalue(), picture.width / picture.height)


def keep_photograph(case: Path, photograph: Photograph) -> None:
    path = photograph_file(case, photograph.name)
    try:
        path.parent.mkdir(exist_ok=True)
        with replacing(path) as file:
            file.write(photograph.jpeg)
    except OSError as error:
        raise InputError(
            f"The photograph cannot be stored: {plain_reason(error)}. Make room, or remove it."
        ) from error


def _decode(path: Path) -> Image.Image:
    with Image.open(path, formats=_FORMATS) as opened:
        opened.draft(
            "RGB", (_MAX_SIDE_PIXELS, _MAX_SIDE_PIXELS)
        )  # a JPEG then shrinks as it is read
        if opened.width * opened.height > _MAX_READ_PIXELS:
            raise Image.DecompressionBombError
        upright = ImageOps.exif_transpose(opened)
    if upright.mode.startswith("I;16"):  # a plain conversion would clip it to white
        upright = upright.point(lambda level: level * (255 / _WHITE_OF_16_BITS))
    coloured = upright.convert("RGBA")
    coloured.thumbnail((_MAX_SIDE_PIXELS, _MAX_SIDE_PIXELS))
    # A new image has no metadata, and pasting keeps whatever was made transparent hidden.
    bare = Image.new("RGB", coloured.size, "white")
    bare.paste(coloured, mask=coloured)
    return bare
