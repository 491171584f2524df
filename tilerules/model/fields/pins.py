"""The pins of a field, in a form that takes no memory for each pin of a map."""

from collections.abc import Iterator, Mapping
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from tilerules.model.lattice import Offset
from tilerules.model.values import Sign, Signs

UNPINNED = -1

# A map is read this many cells at a time: more take memory, and fewer take calls.
_BATCH_CELLS = 2**18

Cells = tuple[NDArray[np.intp], ...]
"""Some cells as an index into a field: their coordinates along each axis."""


class PinnedCells(Mapping[Offset, int]):
    """The value of each pinned cell: first those of a map in reading order, then the `listed` ones.

    `drawn` has the signs of the map, where a negative one pins nothing. A listed pin overrides it.

    A map can pin millions of cells. So code that a large field reaches must not loop over this
    mapping, but use `batches`, `signs` or `write_to`.
    """

    def __init__(
        self, shape: Offset, listed: Mapping[Offset, int], drawn: Signs | None = None
    ) -> None:
        self.shape, self._listed = shape, dict(listed)
        self._drawn = drawn if drawn is not None and drawn.max() >= 0 else None
        if self._drawn is not None and (overriding := [at for at in listed if self._on_map(at)]):
            self._drawn = self._drawn.copy()
            for cell in overriding:
                self._drawn[cell] = self._listed.pop(cell)

    def _on_map(self, cell: object) -> bool:
        if self._drawn is None or not isinstance(cell, tuple) or len(cell) != len(self.shape):
            return False
        inside = all(0 <= index < side for index, side in zip(cell, self.shape, strict=True))
        return inside and bool(self._drawn[cell] >= 0)

    def __contains__(self, cell: object) -> bool:
        return cell in self._listed or self._on_map(cell)

    def __getitem__(self, cell: Offset) -> int:
        if self._drawn is not None and self._on_map(cell):
            return int(self._drawn[cell])
        return self._listed[cell]

    def __iter__(self) -> Iterator[Offset]:
        for cells, _ in self._drawn_batches():
            yield from zip(*(axis.tolist() for axis in cells), strict=True)
        yield from self._listed

    def __len__(self) -> int:
        return self._drawn_count + len(self._listed)

    def __or__(self, listed: Mapping[Offset, int]) -> "PinnedCells":
        return PinnedCells(self.shape, {**self._listed, **listed}, self._drawn)

    def __repr__(self) -> str:
        return repr(dict(self)) if len(self) <= _BATCH_CELLS else f"<{len(self):,} pins>"

    @cached_property
    def _drawn_count(self) -> int:
        return 0 if self._drawn is None else int(np.count_nonzero(self._drawn >= 0))

    @cached_property
    def _listed_arrays(self) -> tuple[NDArray[np.intp], Signs]:
        """A row of coordinates for each listed pin, and their values."""
        cells = np.array(list(self._listed), dtype=np.intp).reshape(-1, len(self.shape))
        return cells, np.array(list(self._listed.values()), dtype=Sign)

    def _drawn_batches(self) -> Iterator[tuple[Cells, Signs]]:
        if self._drawn is None:
            return
        for start in range(0, self._drawn.size, _BATCH_CELLS):
            signs = self._drawn.ravel()[start : start + _BATCH_CELLS]
            if len(pinned := np.flatnonzero(signs >= 0)):
                yield np.unravel_index(start + pinned, self.shape), signs[pinned]

    def batches(self) -> Iterator[tuple[Cells, Signs]]:
        """All the pinned cells and their values, in order, many at a time."""
        yield from self._drawn_batches()
        if self._listed:
            cells, values = self._listed_arrays
            yield tuple(cells.T), values

    def signs(self, region: tuple[slice, ...] | None = None) -> Signs:
        """For each cell of the field, or of a box in it, its pinned value or UNPINNED."""
        region = region or (slice(None),) * len(self.shape)
        spans = [range(side)[part] for side, part in zip(self.shape, region, strict=True)]
        if self._drawn is None:
            signs = np.full([len(span) for span in spans], UNPINNED, dtype=Sign)
        else:
            signs = np.maximum(self._drawn[region], Sign(UNPINNED))
        if self._listed:
            cells, values = self._listed_arrays
            cells = cells - np.array([span.start for span in spans], dtype=np.intp)
            inside = ((cells >= 0) & (cells < signs.shape)).all(axis=1)
            signs[tuple(cells[inside].T)] = values[inside]
        return signs

    def write_to(self, field: NDArray[np.uint8]) -> None:
        """Give each pinned cell of `field` its value."""
        if self._drawn is not None:
            np.copyto(field, self._drawn, where=self._drawn >= 0, casting="unsafe")
        for cell, value in self._listed.items():
            field[cell] = value
