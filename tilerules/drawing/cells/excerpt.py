"""The part of a field that a picture has room for, laid out as flat layers."""

import math
from dataclasses import dataclass

import numpy as np

from tilerules.analysis.regions import Region
from tilerules.drawing.cells.outlines import period_width
from tilerules.drawing.cells.panel import Indices
from tilerules.drawing.style import Style
from tilerules.model.fields.grid import Grid, format_size
from tilerules.model.lattice import Offset, box, subtract

_MOST_LAYERS = 64
_SHORT_ROW = 60
# For each number of dimensions: how many periods of the plane to show each way, and the least side.
_PERIODS_SHOWN = {1: (3, 30), 2: (3, 15), 3: (2, 6)}


@dataclass(frozen=True)
class Excerpt:
    """`shown` cells along each axis from `start`, of a field that is repeated to the size `whole`.

    A 1D field is wrapped into rows of `wrap` cells, set apart so that they do not look 2D.
    """

    shape: Offset
    whole: Offset
    start: Offset
    shown: Offset
    wrap: int

    @classmethod
    def within(cls, grid: Grid, style: Style, room: Offset) -> "Excerpt":
        """As much as fits `room`, which gives the layers, rows and columns."""
        shape = grid.shape
        whole = _repeated_size(shape, style)
        most = room[-len(shape) :] if len(shape) > 1 else ((room[1] + 1) // 2 * room[2],)
        shown = tuple(map(min, whole, most))
        # The corner of a masked field is likely to be empty, so that is cropped about its middle.
        spare = subtract(shape, shown) if grid.mask is not None else (0,) * len(shape)
        return cls(shape, whole, tuple(max(0, cells // 2) for cells in spare), shown, room[2])

    @classmethod
    def square(cls, grid: Grid, style: Style, side: int) -> "Excerpt":
        """As much as fits a picture of about `side` cells each way."""
        shape = grid.shape
        layers = min(_repeated_size(shape, style)[0], _MOST_LAYERS, side) if len(shape) == 3 else 1
        rows = columns = side // math.ceil(math.sqrt(layers))
        if len(shape) == 1:
            balanced = 10 * math.ceil(math.sqrt(_repeated_size(shape, style)[0]) / 5)
            columns = min(side, max(_SHORT_ROW, balanced))
        return cls.within(grid, style, (layers, rows, columns))

    @property
    def region(self) -> Region:
        """The cells of the field that appear."""
        return box(self.start, tuple(map(min, self.shape, self.shown)))

    @property
    def cropped(self) -> bool:
        return self.shown != self.whole

    @property
    def note(self) -> str:
        """What a reader must be told about the part shown; nothing if it is the plain field."""
        notes = [f"repeated to {format_size(self.whole)}"] if self.whole != self.shape else []
        if self.cropped:
            which = "middle" if any(self.start) else "first"
            notes.append(f"showing the {which} {format_size(self.shown)} cells")
        if len(self.shown) == 1 and self.shown[0] > self.wrap:
            notes.append(f"in rows of {self.wrap}")
        return ", ".join(notes)

    def repeated(self, cells: Indices) -> Indices:
        """An array over `region`, repeated to the size shown."""
        for axis, (side, shown) in enumerate(zip(cells.shape, self.shown, strict=True)):
            if shown > side:
                cells = cells.take(np.arange(shown) % side, axis)
        return cells

    def layers(self, cells: Indices) -> list[Indices]:
        """An array over `region` as 2D arrays, with 0 where there is no cell."""
        cells = self.repeated(cells)
        if cells.ndim == 1:
            width = min(self.wrap, len(cells))
            rows = np.pad(cells, (0, -len(cells) % width)).reshape(-1, width)
            cells = np.insert(rows, range(1, len(rows)), 0, axis=0)
        return list(cells) if cells.ndim == 3 else [cells]


def _repeated_size(shape: Offset, style: Style) -> Offset:
    if style.periods:
        periods, least = _PERIODS_SHOWN[len(shape)]
        shape = (max(least, periods * period_width(style.periods)),) * len(shape)
    times = (1, *style.repeat)[-len(shape) :]
    return tuple(side * count for side, count in zip(shape, times, strict=True))
