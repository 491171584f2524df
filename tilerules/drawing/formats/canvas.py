"""A field as the data that assets/canvas.js draws, for the replay and the studio alike."""

import bisect
import dataclasses
from collections.abc import Collection
from typing import Any

import numpy as np

from tilerules.analysis.cover import Analysis
from tilerules.drawing.cells.cell_shape import CellShape
from tilerules.drawing.cells.excerpt import Excerpt
from tilerules.drawing.cells.painting import layer_panels
from tilerules.drawing.cells.panel import Indices, Look, Painted, legend
from tilerules.drawing.content.arrangement import Sheet, arrange
from tilerules.drawing.palette import css, ink_on
from tilerules.drawing.style import Style
from tilerules.model.lattice import Offset

# A frame is a string, with one letter from this one up for each cell.
_FIRST_LETTER = ord("A")
_SWATCH_WIDTH = 16
_SMALLEST_CELL = 3


def to_letters(numbers: Indices) -> str:
    """Whole numbers from -1 to about 55,000 as a string, which is compact and quick to parse."""
    return (numbers.astype(np.int32) + _FIRST_LETTER).astype("<u2").tobytes().decode("utf-16-le")


class Canvas:
    """Where the cells of an excerpt are drawn, and the looks that its frames have used.

    With `every_cell`, those outside the field have a slot too, so that they can be painted on.
    """

    def __init__(
        self,
        analysis: Analysis,
        excerpt: Excerpt,
        style: Style,
        usual_side: int,
        *,
        every_cell: bool = False,
    ) -> None:
        grid, values = analysis.grid, analysis.field[excerpt.region]
        # In place of a look, these panels hold each cell's place counted from 1.
        places = np.arange(1, values.size + 1).reshape(values.shape)
        if grid.mask is not None and not every_cell:
            drawn = grid.mask if grid.walls is None else grid.mask | grid.walls
            places *= drawn[excerpt.region] | (values != 0)
        sheet = Sheet("", [], layer_panels(places, [], analysis, excerpt))
        self._arrangement = arrange(sheet, dataclasses.replace(style, bare=True), usual_side)
        self._shape = self._arrangement.panels[0].shape
        self._window = {"start": excerpt.start, "shown": values.shape}
        self._looks: dict[Look, int] = {}
        self._given = 0

    @classmethod
    def filling(cls, analysis: Analysis, excerpt: Excerpt, room: Offset, largest: int) -> "Canvas":
        """One with every cell, as large as fits the width and height in `room`.

        Cells are never so small that the page could not scale them smoothly.
        """

        def of_cell_size(size: int) -> "Canvas":
            return cls(analysis, excerpt, Style(cell_size=size), 0, every_cell=True)

        def overflows(size: int) -> bool:
            whole = of_cell_size(size)._arrangement
            return whole.width > room[0] or whole.height > room[1]

        return of_cell_size(
            max(_SMALLEST_CELL, bisect.bisect(range(1, largest + 1), False, key=overflows))
        )

    def picture(self) -> dict[str, Any]:
        arrangement, shape, slots = self._arrangement, self._shape, []
        for placed in arrangement.panels:
            for row, places in enumerate(placed.panel.cells.tolist()):
                x, y = placed.row_corner(row)
                slots += [
                    [place - 1, x + (column + 0.5) * shape.width, y + shape.height / 2]
                    for column, place in enumerate(places)
                    if place
                ]
        return self._window | {
            "size": [arrangement.width, arrangement.height],
            "cell": _cell_data(shape),
            "slots": slots,
            "captions": [text[:4] for text in arrangement.texts],
        }

    def letters(self, painted: Painted) -> str:
        """One frame: for each place, the number of its look."""
        cells, looks = painted
        numbers = [self._looks.setdefault(look, len(self._looks)) for look in looks]
        return to_letters(np.array([-1, *numbers]).take(cells))

    def new_looks(self) -> list[dict[str, Any]]:
        """The looks that frames have used since the last call."""
        new, self._given = list(self._looks)[self._given :], len(self._looks)
        return [_look_data(look, self._shape) for look in new]

    def legend(self, looks: Collection[Look]) -> dict[str, Any]:
        swatch = CellShape(_SWATCH_WIDTH, hexagonal=False)
        key = [self._shape.swatch(look) for look in legend(looks)]
        return {"cell": _cell_data(swatch), "looks": [_look_data(look, swatch) for look in key]}


def _cell_data(shape: CellShape) -> dict[str, Any]:
    return {key: getattr(shape, key) for key in ("width", "height", "corners", "detailed")}


def _look_data(look: Look, shape: CellShape) -> dict[str, Any]:
    return {
        "meaning": look.meaning,
        "fill": css(look.colour if shape.detailed else look.flat_colour),
        "edge": None if look.plain else css(look.edge_colour),
        "pixels": [] if shape.hexagonal else look.block.tolist(),
        "rims": [(css(rim.colour), shape.strips(rim)) for rim in look.rims],
        "strokes": [(lines, css(colour), width) for lines, colour, width in shape.strokes(look)],
        "label": [look.label, css(ink_on(look.colour)), shape.font_size(look.label)],
    }
