"""Arrays as examples: of numbers, of characters, or of red, green and blue."""

from tokenize import TokenError
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tilerules.base.errors import InputError
from tilerules.files.atomic import PathLike, user_path
from tilerules.files.examples.symbols import Symbols
from tilerules.files.images import Pixels
from tilerules.model.fields.grid import format_size
from tilerules.model.values import HIGHEST_DIGIT

UserArray = NDArray[np.bool | np.number[Any] | np.str_]


def read_array(path: PathLike) -> UserArray:
    """The array in a .npy file. It is mapped, so that its size is known before it is read."""
    try:
        array: UserArray = np.lib.format.open_memmap(user_path(path), mode="r")
    except FileNotFoundError:
        raise InputError("no such file; check the path") from None
    except (OSError, ValueError, TypeError, SyntaxError, OverflowError, TokenError, RecursionError):
        raise InputError("this is not a .npy file of numbers; write it with numpy.save") from None
    return array


def holds_colours(array: UserArray, dimensions: int | None) -> bool:
    """Whether the last axis is red, green, blue and perhaps alpha, rather than an axis of cells."""
    if array.dtype.kind not in "iuf" or array.ndim < 2 or array.shape[-1] not in (3, 4):
        return False
    if dimensions is not None or array.ndim != 3:
        return array.ndim == (dimensions or 3) + 1
    if array.dtype.kind == "f" and array.min() >= 0 and array.max() <= 1:
        return True
    if array.min() < 0 or not HIGHEST_DIGIT < array.max() <= 255:
        return False
    if array.dtype != np.uint8:
        raise InputError(
            f"a {format_size(array.shape)} array could be a picture or a 3D example; "
            "give dimensions as 2 for a picture, or as 3"
        )
    return True


def array_pixels(array: UserArray) -> Pixels:
    """Colours from 0 to 255, or fractions from 0 to 1, as pixels with an alpha."""
    parts = np.asarray(array, dtype=np.float32)
    if array.dtype.kind == "f" and parts.max() <= 1:
        parts = np.rint(parts * 255)
    if not ((parts >= 0) & (parts <= 255)).all():
        raise InputError("the parts of a colour must be from 0 to 255, or fractions from 0 to 1")
    pixels = np.full((*array.shape[:-1], 4), 255, dtype=np.uint8)
    pixels[..., : array.shape[-1]] = parts
    return pixels


def array_symbols(array: UserArray) -> Symbols:
    """An array with one item for each cell."""
    if array.dtype.kind == "U" and (np.strings.str_len(array.astype(np.str_)) == 1).all():
        return Symbols("character", np.ascontiguousarray(array, dtype="<U1").view("<u4"))
    if array.dtype.kind not in "biuf":
        raise InputError("an example's array must hold whole numbers, or single characters")
    with np.errstate(invalid="ignore"):
        numbers = np.array(array, dtype=np.int64)
    if len(strange := np.argwhere(numbers != array)):
        raise InputError(
            f"the cell {strange[0].tolist()} holds {array[tuple(strange[0])]}; "
            "round the array to a few whole numbers"
        )
    return Symbols("number", numbers)
