"""The one place where a user's picture becomes pixels, whatever its format and mode."""

import contextlib
import io
import struct
import warnings
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from tilerules.base import limits
from tilerules.base.errors import InputError
from tilerules.files.atomic import PathLike
from tilerules.files.text import read_bytes

if TYPE_CHECKING:
    from PIL.Image import Image

Pixels = NDArray[np.uint8]
"""An array whose last axis is red, green, blue and alpha."""

IMAGE_SUFFIXES = (
    *(".png", ".gif", ".bmp", ".jpg", ".jpeg", ".webp"),
    *(".tif", ".tiff", ".tga", ".pbm", ".pgm", ".ppm"),
)
# Pillow's names for those. It knows others, some of which it reads by running a program.
_FORMATS = ("PNG", "GIF", "BMP", "JPEG", "WEBP", "TIFF", "PPM", "TGA")
# What Pillow raises for a damaged file.
_DAMAGE = (
    *(OSError, SyntaxError, ValueError, EOFError, LookupError, TypeError, OverflowError),
    *(struct.error, zlib.error),
)
_PNG_MARK = b"\x89PNG\r\n\x1a\n"
_PNG_DEPTH_AT = 24
_EXIF_ORIENTATION = 0x0112
_TOO_LARGE = "scale the image down to one pixel for each cell"


def is_image(path: PathLike) -> bool:
    return Path(path).suffix.lower() in IMAGE_SUFFIXES


def is_pillow_image(thing: object) -> bool:
    """By one of its methods, since importing Pillow takes time."""
    return hasattr(thing, "getbands")


def refuse_sheet(image: "Image") -> None:
    """A picture that we drew to be looked at has outlines or a legend, so it cannot be read."""
    if str(image.info.get("Software")).startswith("tilerules"):
        raise InputError("this is a picture of a pattern; save the pattern itself, as .txt or .npy")


def open_image(
    path: PathLike,
    *,
    png_only: bool = False,
    check_size: Callable[[int, int], None] | None = None,
) -> "Image":
    """The picture, the way up that viewers show it.

    `check_size(height, width)` can refuse it from its header, before any pixel is decoded.
    """
    from PIL import Image

    data = _without_profile(read_bytes(path, limits.PATTERN_FILE_BYTES))
    with _refusing_damage(png_only):
        image = Image.open(io.BytesIO(data), formats=("PNG",) if png_only else _FORMATS)
        if check_size:
            check_size(image.height, image.width)
        limits.check_limit(image.width * image.height, limits.IMAGE_PIXELS, "pixels", _TOO_LARGE)
        # A camera's MPO is a JPEG with its previews.
        if getattr(image, "is_animated", False) and image.format != "MPO":
            raise InputError("this is an animation; save one frame of it")
        if data.startswith(_PNG_MARK):
            _scale_transparency(image, data)
        return upright(image)


def upright(image: "Image") -> "Image":
    """The picture decoded, and turned as its EXIF data says. Data that is unreadable is ignored."""
    from PIL.Image import Transpose

    turns = {
        2: Transpose.FLIP_LEFT_RIGHT,
        3: Transpose.ROTATE_180,
        4: Transpose.FLIP_TOP_BOTTOM,
        5: Transpose.TRANSPOSE,
        6: Transpose.ROTATE_270,
        7: Transpose.TRANSVERSE,
        8: Transpose.ROTATE_90,
    }
    image.load()
    with contextlib.suppress(*_DAMAGE):
        return image.transpose(turns[image.getexif()[_EXIF_ORIENTATION]])
    return image


def pixels_of(image: "Image") -> Pixels:
    if image.mode.startswith(("I", "F")):
        return _deep_grey(image)
    with _refusing_damage(png_only=False):
        return np.asarray(image.convert("RGBA"))


def _deep_grey(image: "Image") -> Pixels:
    """Pillow would clip 16-bit grey to 8 bits instead of scaling it."""
    levels = np.asarray(image)
    # The modes I and F do not say which level is white, so the highest one is the clue.
    if image.mode not in ("I", "F") or levels.max() > 255:
        white = 65535
    else:
        white = 1 if image.mode == "F" and levels.max() <= 1 else 255
    grey = np.rint(np.nan_to_num(levels / white).clip(0, 1) * 255).astype(np.uint8)
    if len(np.unique(grey)) < len(np.unique(levels)) <= 256:
        raise InputError(
            "some of its shades of grey are too close to tell apart in 8 bits; "
            "raise its contrast, or save its numbers as .csv or .npy"
        )
    alpha = np.where(levels == image.info.get("transparency", -1), 0, 255).astype(np.uint8)
    return np.stack([grey, grey, grey, alpha], axis=-1)


@contextlib.contextmanager
def _refusing_damage(png_only: bool) -> Iterator[None]:
    from PIL import Image

    try:
        # Pillow warns of bad EXIF data and of large pictures, both of which are dealt with here.
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Image.DecompressionBombError:
        cause = f"it has far more pixels than the limit of {limits.IMAGE_PIXELS:,}"
        raise InputError(f"{cause}; {_TOO_LARGE}") from None
    except _DAMAGE:
        what = "PNG image" if png_only else "picture in a format that we read"
        raise InputError(f"this is not a whole {what}; save it again as PNG") from None


def _without_profile(data: bytes) -> bytes:
    """A PNG less its colour profile, which we never use, and on which Pillow fails if it is bad."""
    at = len(_PNG_MARK)
    while data.startswith(_PNG_MARK) and at + 8 <= len(data):
        length, name = struct.unpack_from(">I4s", data, at)
        end = at + 12 + length
        if name == b"iCCP":
            return data[:at] + data[end:]
        at = len(data) if name == b"IDAT" else end
    return data


def _scale_transparency(image: "Image", data: bytes) -> None:
    """Pillow brings a PNG's pixels to 8 bits, but not always the colour that is transparent."""
    depth, clear = data[_PNG_DEPTH_AT], image.info.get("transparency")
    if image.mode == "L" and isinstance(clear, int) and depth < 8 and clear < 2**depth:
        image.info["transparency"] = clear * 255 // (2**depth - 1)
    elif image.mode == "RGB" and depth == 16 and isinstance(clear, tuple):
        image.info["transparency"] = tuple(part >> 8 for part in clear)
