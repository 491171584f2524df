"""Arrays that users hand in as patterns."""

import math
from typing import Any

import numpy as np

from tilerules.base.errors import InputError
from tilerules.model.fields.grid import Field, format_size
from tilerules.model.pixels import read_drawing
from tilerules.model.values import HIGHEST_VALUE


def as_pattern(pattern: Any, dimensions: int | None = None) -> Field:
    """An array, or rows of values, as a uint8 field with `dimensions` axes. It may share memory."""
    listed = isinstance(pattern, list | tuple)
    # A pattern has a value in every cell, so an indent cannot stand for one.
    array = read_drawing(pattern, staggered=True).signs if listed else np.asarray(pattern)
    if array.dtype.kind not in "biuf" or not array.size or not 1 <= array.ndim <= 3:
        raise InputError(
            f"a pattern must be a 1D, 2D or 3D array of the values 0 to {HIGHEST_VALUE}"
        )
    whole = array.dtype.kind != "f" or bool((array == np.floor(array)).all())
    if not whole or array.min() < 0 or array.max() > HIGHEST_VALUE:
        cell = np.argwhere(~np.isin(array, range(HIGHEST_VALUE + 1)))[0].tolist()
        raise InputError(
            f"the cell {cell} holds {array[tuple(cell)]}; use the values 0 to {HIGHEST_VALUE}"
        )
    dimensions = dimensions or array.ndim
    shape = (1,) * (dimensions - array.ndim) + array.shape
    if math.prod(shape[:-dimensions]) != 1:
        raise InputError(
            f"a {format_size(shape)} pattern does not fit a {dimensions}D problem; "
            f"give one with {dimensions} axes"
        )
    return np.ascontiguousarray(array, dtype=np.uint8).reshape(shape[-dimensions:])
