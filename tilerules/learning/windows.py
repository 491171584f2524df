"""The windows that occur in an example, and how often."""

import math
from collections import Counter
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from tilerules.base import limits
from tilerules.base.errors import InputError
from tilerules.model.fields.grid import Field, format_size
from tilerules.model.lattice import Matrix, Offset, Symmetry, symmetry_group

_HIGHEST_KEY = np.iinfo(np.int64).max


class Window(NamedTuple):
    """A box of cells, and how often the example holds it in any orientation."""

    cells: Field
    occurrences: int


def count_windows(field: Field, size: Offset, symmetry: Symmetry, wrap: bool) -> list[Window]:
    """The different windows of the field, the most frequent first.

    Those that the symmetry turns or mirrors into each other count as one.
    """
    if wrap:
        field = np.pad(field, [(0, side - 1) for side in size], mode="wrap")
    everywhere = sliding_window_view(field, size)
    _, firsts, counts = np.unique(_keys(field, size), return_index=True, return_counts=True)
    _check_room(len(firsts), size)
    distinct = everywhere[np.unravel_index(firsts, everywhere.shape[: field.ndim])]
    group = symmetry_group(symmetry, "square", field.ndim)
    images = [_transformed(distinct, matrix) for matrix in group]
    # Windows that are images of each other share the one that the example shows first.
    representative: dict[bytes, int] = {}
    occurrences: Counter[int] = Counter()
    for index in np.argsort(firsts).tolist():
        key = distinct[index].tobytes()
        if key not in representative:
            representative |= {image[index].tobytes(): index for image in images}
            _check_room(len(representative), size)
        occurrences[representative[key]] += int(counts[index])
    return [Window(distinct[index], count) for index, count in occurrences.most_common()]


def _keys(field: Field, size: Offset) -> NDArray[np.int64]:
    """A number for the window at each place. Two windows are equal if their numbers are.

    The cells are the digits of the number. Before it overflows, the numbers are replaced by their
    ranks, which are small.
    """
    everywhere = sliding_window_view(field, size)
    keys = np.zeros(everywhere.shape[: field.ndim], dtype=np.int64)
    base, bound = int(field.max()) + 1, 1
    for offset in np.ndindex(size):
        if bound * base > _HIGHEST_KEY:
            # Asked for counts, numpy sorts. Its hashing is far slower if most keys differ.
            ranked, _ = np.unique(keys, return_counts=True)
            _check_room(len(ranked), size)
            keys, bound = np.searchsorted(ranked, keys).astype(np.int64), len(ranked)
        keys *= base
        keys += everywhere[(..., *offset)]
        bound *= base
    return keys


def _transformed(windows: Field, matrix: Matrix) -> Field:
    """A stack of windows, each turned or mirrored by `matrix`."""
    sources = np.abs(matrix).argmax(axis=1)
    reversed_axes = np.flatnonzero(np.sum(matrix, axis=1) < 0)
    return np.flip(windows.transpose(0, *(sources + 1)), tuple(reversed_axes + 1))


def _check_room(orientations: int, size: Offset) -> None:
    most = limits.WINDOW_TILE_PIXELS // math.prod(size)
    if orientations > most:
        raise InputError(
            f"the example has more than {most:,} different windows of {format_size(size)}, "
            "as a photograph would; use a smaller --window, less --symmetry, or a smaller example "
            "with fewer colours, and give --cell if it is drawn from sprites"
        )
