"""Writes a pattern in its example's terms: the same pixels, characters or tile numbers."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from tilerules.base import limits
from tilerules.base.errors import InputError
from tilerules.files.examples.symbols import blocks_of
from tilerules.files.images import Pixels
from tilerules.model.fields.grid import Field
from tilerules.model.lattice import Offset
from tilerules.model.palette import Palette
from tilerules.model.values import HIGHEST_VALUE

CELL_SIZE_NOTE = "tilerules cell size"
"""The key under which a PNG of ours says how many pixels wide its cells are."""

# Under a half, so that a faded cell counts as transparent, and so as free, on a map.
_FADED_SHARE = 0.375


def is_text_for(palette: Palette | None, suffix: str) -> bool:
    """Whether a file with that suffix holds the palette's characters or numbers.

    If each value stands for itself, a .txt is an ordinary pattern file.
    """
    suffixes = {"character": (".txt",), "number": (".csv", ".tsv", ".txt")}
    if palette is None or (suffix == ".txt" and keeps_values(palette)):
        return False
    return suffix in suffixes.get(palette.kind, ())


def keeps_values(palette: Palette) -> bool:
    """Whether each value stands for itself, as with an example of digits."""
    return all(value == entry for value, entry in palette.entries)


def free_characters(palette: Palette) -> list[str]:
    """Those that leave a cell of a map free: ?, a space and a dot, unless the example uses them."""
    return [sign for sign in "? ." if sign not in palette.by_value.values()]


def spelling(palette: Palette) -> dict[int, str]:
    """The text for each value, by a palette of characters or numbers.

    An unfinished cell may hold 0 even if the example has no such value. It is written as free.
    """
    if keeps_values(palette):
        return {value: str(value) for value in range(HIGHEST_VALUE + 1)}
    texts = {value: str(entry) for value, entry in palette.entries}
    unused = free_characters(palette)
    return {0: unused[0]} | texts if unused else texts


def text_of(field: Field, palette: Palette, suffix: str) -> Iterator[bytes]:
    """A row on each line, and an empty line between layers."""
    texts = spelling(palette)
    _check_entries(field, list(texts))
    between = "" if palette.kind == "character" else "," if suffix == ".csv" else " "
    for index, layer in enumerate(field if field.ndim == 3 else [np.atleast_2d(field)]):
        yield b"\n" if index else b""
        for row in layer:
            yield f"{between.join(map(texts.__getitem__, row.tolist()))}\n".encode(errors="replace")


def check_picture_size(shape: Offset, side: int) -> None:
    """A larger picture could not be read back."""
    fix = "choose a smaller size or --cell-size, or save the pattern as .npy"
    limits.check_limit(math.prod(shape) * side**2, limits.IMAGE_PIXELS, "pixels to draw", fix)


def picture_of(
    field: Field,
    palette: Palette,
    side: int,
    *,
    invalid: NDArray[np.bool] | None,
    mask: NDArray[np.bool] | None,
) -> Pixels:
    """A 1D or 2D field. Invalid cells are faded, and those outside the mask are transparent."""
    check_picture_size(field.shape, side)
    values = list(palette.by_value)
    _check_entries(field, [0, *values])
    # For each value, its block when it is valid, invalid and outside the mask.
    blocks = np.zeros((3, HIGHEST_VALUE + 1, side, side, 4), dtype=np.uint8)
    blocks[0, values] = blocks_of(palette, side)
    blocks[1] = faded(blocks[0])
    states = np.zeros(field.shape, dtype=np.uint8)
    if mask is not None:
        states[~mask] = 2
    if invalid is not None:
        states[invalid] = 1
    # Moving a pixel as one word is several times faster than moving its four bytes.
    words = blocks.view(np.uint32)[..., 0][np.atleast_2d(states), np.atleast_2d(field)]
    rows = np.ascontiguousarray(words.swapaxes(1, 2)).view(np.uint8)
    return rows.reshape(len(words) * side, -1, 4)


def faded(pixels: Pixels) -> Pixels:
    """The same colours, mostly transparent."""
    pale = pixels.copy()
    pale[..., 3] = np.ceil(pixels[..., 3] * _FADED_SHARE)
    return pale


def _check_entries(field: Field, known: list[int]) -> None:
    is_known = np.zeros(HIGHEST_VALUE + 1, dtype=np.bool)
    is_known[known] = True
    if not (found := is_known[field]).all():
        raise InputError(
            f"the palette has no entry for the value {field.flat[found.argmin()]}; "
            "give it one, or save the pattern as .npy or .json"
        )
