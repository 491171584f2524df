"""A quick test of whether a problem's windows can fill a large field.

A window that no other can follow on some side can only lie at that edge of the field. Once it is
dropped, the same holds one cell further in for the windows that depended on it, and so on. So the
middle of a large field holds only windows that are never dropped. The test is sound but not
complete: windows that pass it may still fail to fill the field.
"""

import warnings

import numpy as np
from numpy.typing import NDArray

from tilerules.base.errors import InputWarning
from tilerules.model.fields.grid import Field
from tilerules.model.problem import Problem


def warn_of_dead_ends(problem: Problem, stacklevel: int = 3) -> None:
    """Say so if a large field can hold none of the problem's windows, or only plain ones."""
    size = problem.tileset.window
    if size is None:
        return
    pixels = [[value for _, value in variant.pixels] for variant in problem.tileset.variants]
    windows = np.array(pixels, dtype=np.uint8).reshape(-1, *size)
    lasting = windows[can_continue(windows)]
    if not len(lasting):
        fault = "cannot fill a large field, since each leads to a dead end"
    elif _all_plain(lasting) and not _all_plain(windows):
        fault = "can fill a large field only with one colour, since the others lead to dead ends"
    else:
        return
    symmetric = all(tile.symmetry == "all" for tile in problem.tiles)
    fix = "learn with --wrap" if symmetric else "learn with --wrap, or try --symmetry all"
    warnings.warn(
        InputWarning(f"the windows of {problem.name} {fault}; {fix}"), stacklevel=stacklevel
    )


def can_continue(windows: Field) -> NDArray[np.bool]:
    """Which of a stack of windows are left, after dropping those with no neighbour on some side."""
    overlaps = [_overlap_labels(windows, axis) for axis in range(1, windows.ndim)]
    kept = np.arange(len(windows))
    while True:
        before = len(kept)
        for front, back in overlaps:
            kept = kept[np.isin(back[kept], front[kept]) & np.isin(front[kept], back[kept])]
        if len(kept) == before:
            return np.isin(np.arange(len(windows)), kept)


def _overlap_labels(windows: Field, axis: int) -> NDArray[np.intp]:
    """Two rows: a label for each window without its last slice, and one without its first.

    One window can follow another along the axis if its first label is the other's second.
    """
    labels: dict[bytes, int] = {}
    parts = [np.delete(windows, end, axis) for end in (-1, 0)]
    rows = [[labels.setdefault(each.tobytes(), len(labels)) for each in part] for part in parts]
    return np.array(rows, dtype=np.intp)


def _all_plain(windows: Field) -> bool:
    cells = windows.reshape(len(windows), -1)
    return bool((cells == cells[:, :1]).all())
