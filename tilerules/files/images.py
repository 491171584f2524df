"""The one place where a user's picture becomes pixels, whatever its format and mode."""

import contextlib
import io
import re
import struct
import warnings
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from tilerules.base import limits
from tilerules.base.errors import InputError
from tilerules.files.atomic import PathLike, is_file, user_path
from tilerules.files.text import read_bytes

if TYPE_CHECKING:
    from PIL.Image import Image as Image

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
_PNG_SIZE_AT, _PNG_DEPTH_AT = 16, 24
# How the commonest formats begin: PNG, JPEG, GIF and WebP.
_MARKS = re.compile(rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|RIFF....WEBP", re.DOTALL)
_EXIF_ORIENTATION = 0x0112
_TOO_LARGE = "scale the image down to one pixel for each cell"


def is_image(path: PathLike) -> bool:
    return Path(path).suffix.lower() in IMAGE_SUFFIXES


def holds_image(path: PathLike) -> bool:
    """By its suffix, or else by its first bytes."""
    return is_image(path) or _MARKS.match(_first_bytes(path)) is not None


def _first_bytes(path: PathLike) -> bytes:
    """Nothing of a pipe, which can be read only once."""
    with contextlib.suppress(OSError):
        if is_file(path):
            with user_path(path).open("rb") as stream:
                return stream.read(_PNG_DEPTH_AT)
    return b""


def colour_named(name: str) -> tuple[int, ...] | None:
    """The red, green and blue of "#4682b4" or "steelblue"; None if it is no colour."""
    from PIL import ImageColor

    try:
        return ImageColor.getrgb(name)[:3]
    except ValueError:
        return None


def is_pillow_image(thing: object) -> bool:
    """By one of its methods, since importing Pillow takes time."""
    return hasattr(thing, "getbands")


def refuse_sheet(image: "Image") -> None:
    """A picture that we drew to be looked at has outlines or a legend, so it cannot be read."""
    if str(image.info.get("Software")).startswith("tilerules"):
        raise InputError("this is a picture of a pattern; save the pattern itself, as .txt or .npy")


def open_image(path: PathLike, *, check_size: Callable[[int, int], None] | None = None) -> "Image":
    """The picture, the way up that viewers show it.

    `check_size(height, width)` can refuse it from its header, before any pixel is decoded.
    """
    from PIL import Image

    def check(height: int, width: int) -> None:
        if check_size:
            check_size(height, width)
        limits.check_limit(width * height, limits.IMAGE_PIXELS, "pixels", _TOO_LARGE)

    header = _first_bytes(path)
    if header.startswith(_PNG_MARK) and len(header) == _PNG_DEPTH_AT and b"IHDR" in header:
        check(*struct.unpack_from(">II", header, _PNG_SIZE_AT)[::-1])
    data = _without_profile(read_bytes(path, limits.IMAGE_FILE_BYTES))
    with _refusing_damage():
        image = Image.open(io.BytesIO(data), formats=_FORMATS)
        check(image.height, image.width)
        # A camera's MPO is a JPEG with its previews.
        if getattr(image, "is_animated", False) and image.format != "MPO":
            raise InputError("this is an animation; save one frame of it")
        if data.startswith(_PNG_MARK):
            _mend_transparency(image, data)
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


def pixels_of(image: "Image", *, every_shade: bool = True) -> Pixels:
    """With `every_shade`, a picture is refused if 8 bits would make some of its few greys equal."""
    if image.mode.startswith(("I", "F")):
        return _deep_grey(image, every_shade)
    with _refusing_damage():
        return np.asarray(image.convert("RGBA"))


def grey_levels(image: "Image") -> NDArray[np.number[Any]] | None:
    """The numbers that an opaque greyscale picture stores; None for any other picture."""
    is_grey = image.mode == "L" or image.mode.startswith(("I", "F"))
    return np.asarray(image) if is_grey and "transparency" not in image.info else None


def _deep_grey(image: "Image", every_shade: bool) -> Pixels:
    """Pillow would clip 16-bit grey to 8 bits instead of scaling it."""
    levels = np.asarray(image)
    # The modes I and F do not say which level is white, so the highest one is the clue.
    if image.mode not in ("I", "F") or levels.max() > 255:
        white = 65535
    else:
        white = 1 if image.mode == "F" and levels.max() <= 1 else 255
    grey = np.rint(np.nan_to_num(levels / white).clip(0, 1) * 255).astype(np.uint8)
    if every_shade and len(np.unique(grey)) < len(np.unique(levels)) <= 256:
        raise InputError(
            "some of its shades of grey are too close to tell apart in 8 bits; "
            "raise its contrast, or save its numbers as .csv or .npy"
        )
    alpha = np.where(levels == image.info.get("transparency", -1), 0, 255).astype(np.uint8)
    return np.stack([grey, grey, grey, alpha], axis=-1)


@contextlib.contextmanager
def _refusing_damage() -> Iterator[None]:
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
        cause = "this is not a whole picture in a format that we read"
        raise InputError(f"{cause}; save it again as PNG") from None


def _without_profile(data: bytes) -> bytes:
    """A PNG less its colour profile, which we never use, and on which Pillow fails if it is bad."""
    kept, start, at = [], 0, len(_PNG_MARK)
    while data.startswith(_PNG_MARK) and at + 8 <= len(data):
        length, name = struct.unpack_from(">I4s", data, at)
        end = at + 12 + length
        if name == b"iCCP":
            kept.append(data[start:at])
            start = end
        at = end if name.isalpha() else len(data)
    return b"".join([*kept, data[start:]])


def _mend_transparency(image: "Image", data: bytes) -> None:
    """Pillow brings a PNG's pixels to 8 bits, but not always the colour that is transparent."""
    from PIL import Image

    depth, clear = data[_PNG_DEPTH_AT], image.info.get("transparency")
    if image.mode == "L" and isinstance(clear, int) and depth < 8 and clear < 2**depth:
        image.info["transparency"] = clear * 255 // (2**depth - 1)
    elif image.mode == "RGB" and depth == 16 and isinstance(clear, tuple):
        # Pillow keeps each part's high byte. With the byte order swapped, it gives the low one.
        low: Any = Image.open(io.BytesIO(data))
        tile = low.tile[0]
        is_named = hasattr(tile, "_replace")
        low.tile = [tile._replace(args="RGB;16L") if is_named else (*tile[:3], "RGB;16L")]
        parts = np.asarray(image).astype(np.uint16) << 8 | np.asarray(low)
        del image.info["transparency"]
        image.putalpha(Image.fromarray((parts != clear).any(axis=-1)))
