"""Files that give the shape of a field: maps and masks."""

from pathlib import Path

import numpy as np

from tilerules.base import limits
from tilerules.base.errors import blaming
from tilerules.files.atomic import PathLike
from tilerules.files.patterns import png, read_cells
from tilerules.files.patterns.blocks import spelt_rows
from tilerules.files.patterns.doubts import settle
from tilerules.files.text import read_text
from tilerules.model.fields.grid import Field


def read_map(path: PathLike) -> str:
    """The drawing in a text file, line for line, or that of a PNG: light is . and dark is #."""
    with blaming(path):
        if not _is_image(path):
            return read_text(path, limits.PATTERN_FILE_BYTES)
        return b"".join(spelt_rows(png.dark_pixels(path).view(np.uint8), b".#", b"\n")).decode()


def read_mask_file(path: PathLike) -> Field:
    """An array that is positive on the field's cells. In a PNG, as on a map, they are light."""
    with blaming(path):
        if _is_image(path):
            return 1 - png.read(path).field
        return settle(read_cells(path), str(path), values=(0, 1)).field


def _is_image(path: PathLike) -> bool:
    return Path(path).suffix.lower() == ".png"
