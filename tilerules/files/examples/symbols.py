"""What every reader gives: for each cell, its colour, block, character or tile number."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tilerules.base.errors import InputError
from tilerules.files.images import Pixels
from tilerules.model.palette import Entry, Kind, Palette

Keys = NDArray[np.uint32 | np.int64 | np.bytes_]
"""One item for each cell, which numpy can sort and compare: a character's code, a tile number,
the four bytes of a colour as one number, or all the bytes of a block."""


class Symbols(NamedTuple):
    kind: Kind
    keys: Keys

    def entry(self, cell: tuple[int, ...]) -> Entry:
        """What a palette would hold for that cell."""
        if self.kind == "character":
            return chr(self.keys[cell])
        if self.kind == "number":
            return int(self.keys[cell])
        # Through an array, since a lone item of bytes loses the zeros at its end.
        pixels = np.frombuffer(self.keys[(*cell, None)].tobytes(), dtype=np.uint8).reshape(-1, 4)
        colours = [f"#{bytes(pixel if pixel[3] < 255 else pixel[:3]).hex()}" for pixel in pixels]
        if self.kind == "colour":
            return colours[0]
        side = round(len(colours) ** 0.5)
        return tuple(tuple(colours[row * side : (row + 1) * side]) for row in range(side))


def from_pixels(pixels: Pixels, side: int) -> Symbols:
    """A picture, or layers of pictures, with each square of `side` pixels as one cell."""
    if side == 1:
        return from_blocks(pixels[..., None, None, :])
    *layers, height, width, _ = (1,) * (3 - pixels.ndim) + pixels.shape
    if height % side or width % side:
        raise InputError(
            f"the picture is {width} pixels wide and {height} high, which is not a whole number of "
            f"cells of {side} pixels; crop it, or check --cell"
        )
    split = pixels.reshape(*layers, height // side, side, width // side, side, 4)
    return from_blocks(split.swapaxes(-4, -3))


def from_blocks(blocks: Pixels) -> Symbols:
    """The last three axes are a block's rows, its columns and a pixel's parts."""
    colours = np.ascontiguousarray(blocks).view(np.uint32)[..., 0]
    # Editors leave any colour under a transparent pixel, and nobody can see which.
    colours = np.ascontiguousarray(colours * (blocks[..., 3] > 0))
    side = colours.shape[-1]
    if side == 1:
        return Symbols("colour", colours[..., 0, 0])
    flat = colours.reshape(*colours.shape[:-2], side * side)
    return Symbols("block", flat.view(f"S{4 * side * side}")[..., 0])


def blocks_of(palette: Palette, side: int | None = None) -> Pixels:
    """The square of pixels for each entry of a palette of colours or blocks, scaled to `side`."""
    rows = [entry if isinstance(entry, tuple) else [[str(entry)]] for _, entry in palette.entries]
    digits = "".join(colour[1:].ljust(8, "f") for block in rows for row in block for colour in row)
    own = palette.block_side
    blocks = np.frombuffer(bytes.fromhex(digits), dtype=np.uint8).reshape(-1, own, own, 4)
    nearest = (2 * np.arange(side or own) + 1) * own // (2 * (side or own))
    return blocks[:, nearest[:, None], nearest]


def is_pictorial(palette: Palette | None) -> bool:
    return palette is not None and palette.kind in ("colour", "block")
