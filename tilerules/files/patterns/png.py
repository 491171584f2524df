"""Pictures with one pixel for each cell, which is either dark or light."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from tilerules.base.errors import InputError
from tilerules.files.atomic import PathLike
from tilerules.files.images import open_image, refuse_sheet
from tilerules.files.patterns.pattern_file import PatternFile

if TYPE_CHECKING:
    from PIL.Image import Image

_MID_GREY = 128
_FAINT = 32  # Light shades that differ by less are the grain of the paper.


def read(path: PathLike) -> PatternFile:
    """Dark is 1, like ink on paper."""
    field = _dark_pixels(path).view(np.uint8)
    return PatternFile(field if len(field) > 1 else field[0])


def _dark_pixels(path: PathLike) -> NDArray[np.bool]:
    """Which pixels are darker than mid-grey when the image lies on white."""
    image = open_image(path)
    refuse_sheet(image)
    levels, white = _grey_levels(image)
    darkest, lightest = (int(level) * 255 / white for level in (levels.min(), levels.max()))
    if darkest < lightest < _MID_GREY or _MID_GREY <= darkest < lightest - _FAINT:
        side = "dark" if lightest < _MID_GREY else "light"
        raise InputError(f"its shades differ, but all are {side}; draw in black and white")
    return levels < _MID_GREY * (white // 255)


def _grey_levels(image: "Image") -> tuple[NDArray[np.uint8 | np.uint16], int]:
    """Each pixel's brightness, and that of white."""
    from PIL import Image

    if image.mode.startswith("I"):
        # Pillow would clip 16-bit grey to 8 bits instead of scaling it.
        levels = np.array(image, dtype=np.uint16)
        levels[levels == image.info.get("transparency", -1)] = 65535
        return levels, 65535
    if image.has_transparency_data:
        paper = Image.new("RGBA", image.size, "white")
        image = Image.alpha_composite(paper, image.convert("RGBA"))
    return np.asarray(image.convert("L")), 255
