"""Looks that show a cell's value alone: in the colours of a palette, or else in the style's."""

from functools import lru_cache

import numpy as np

from tilerules.base.checks import quote
from tilerules.drawing.cells.panel import Look
from tilerules.drawing.palette import PALE, WHITE
from tilerules.drawing.style import Style
from tilerules.files.examples.symbols import blocks_of, is_pictorial
from tilerules.model.palette import Palette
from tilerules.model.problem import Problem
from tilerules.model.values import HIGHEST_VALUE


def value_looks(problem: Problem, style: Style) -> dict[int, Look]:
    """For each value that is not drawn as a kernel, or by its cover level.

    With windows that is every value, since cover levels would be the same nearly everywhere.
    """
    if style.levels is not None or style.kernels_only:
        return {}
    palette, looks = problem.palette, {}
    colours = (WHITE, *style.palette.kernels)
    if problem.windows:
        looks = {
            value: Look(colours[value], f"value {value}", value, plain=True)
            for value in range(HIGHEST_VALUE + 1)
        }
    if palette is None:
        return looks
    if is_pictorial(palette):
        return looks | {0: Look(PALE, plain=True)} | _pictured(palette)
    for value, entry in palette.entries:
        label = entry if isinstance(entry, str) and entry.isprintable() else ""
        looks[value] = Look(colours[value], quote(entry), value, label=label.strip(), plain=True)
    return looks


@lru_cache(maxsize=4)
def _pictured(palette: Palette) -> dict[int, Look]:
    """Transparent pixels lie on white. A cell too small for its block has the mean colour."""
    blocks = blocks_of(palette)
    opacity = blocks[..., 3:] / 255
    on_white = np.rint(blocks[..., :3] * opacity + 255 * (1 - opacity)).astype(np.uint8)
    looks = {}
    for value, block in zip(palette.by_value, on_white, strict=True):
        red, green, blue = np.rint(block.mean(axis=(0, 1))).astype(int).tolist()
        pixels = b"" if (block == block[0, 0]).all() else block.tobytes()
        looks[value] = Look((red, green, blue), plain=True, pixels=pixels)
    return looks
