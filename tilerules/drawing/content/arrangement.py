"""A sheet of panels, and where each part of it goes, in pixels."""

import math
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from tilerules.drawing.cells.cell_shape import CellShape
from tilerules.drawing.cells.panel import Look, Panel, legend, looks_in
from tilerules.drawing.palette import FAINT_INK, INK, Colour
from tilerules.drawing.style import Style
from tilerules.drawing.words import one_line

LARGEST_SIDE = 4096
NUMBERED_CELL = 16

_USUAL_SIDE = 720
_USUAL_CELL = 32
_MARKED_CELL = 10
_MARGIN = 16
_GAP = 14
_NARROWEST = 380
_TITLE, _NOTE, _SMALL = 18, 14, 13
_SWATCH = 14
# An upper estimate of a letter's mean width over its height, whichever font a viewer has.
_LETTER = 0.55


@dataclass(frozen=True)
class Sheet:
    """`key` is the legend, if it should hold more than the panels' own looks."""

    title: str
    notes: Sequence[str]
    panels: Sequence[Panel]
    key: Sequence[Look] | None = None


class PlacedPanel(NamedTuple):
    x: int
    y: int
    panel: Panel
    shape: CellShape

    def row_corner(self, row: int) -> tuple[int, int]:
        indent = math.floor(self.panel.indent(row) * self.shape.width)
        return self.x + indent, self.y + row * self.shape.pitch


class Text(NamedTuple):
    """`y` is the baseline."""

    x: int
    y: int
    words: str
    size: int
    colour: Colour = FAINT_INK


@dataclass
class Arrangement:
    width: int = 0
    height: int = 0
    panels: list[PlacedPanel] = field(default_factory=list)
    texts: list[Text] = field(default_factory=list)


def arrange(sheet: Sheet, style: Style, usual_side: int = _USUAL_SIDE) -> Arrangement:
    """The title and notes, the panels in a grid, then the legend; if bare, the panels alone."""
    columns = _columns(sheet.panels)
    shape = _cell_shape(sheet.panels, columns, style, usual_side)
    grid = _grid(sheet.panels, columns, shape)
    if style.bare:
        return grid
    # A large picture is mostly seen reduced, so its lettering grows with it.
    zoom = max(1, round(grid.width / 1000))
    page = _Page(max(grid.width, _NARROWEST), zoom)
    page.write(sheet.title, _TITLE, INK)
    for note in sheet.notes:
        page.write(note, _NOTE, FAINT_INK)
    page.include(grid)
    key = legend(looks_in(sheet.panels)) if sheet.key is None else sheet.key
    page.explain([shape.swatch(look) for look in key])
    return page.finished()


def _extent(panels: Sequence[Panel]) -> tuple[float, int]:
    """The widest and the tallest panel's size, in cells."""
    return max(p.span[1] - p.span[0] for p in panels), max(len(p.cells) for p in panels)


def _columns(panels: Sequence[Panel]) -> int:
    """As many as make the grid somewhat wider than it is tall, with its rows evenly filled."""
    width, height = _extent(panels)
    ideal = math.sqrt(1.6 * len(panels) * (height + 2) / (width + 1))
    rows = max(1, round(len(panels) / ideal))
    return math.ceil(len(panels) / min(rows, len(panels)))


def _cell_shape(panels: Sequence[Panel], columns: int, style: Style, usual_side: int) -> CellShape:
    width, height = _extent(panels)
    across = max(columns * width, math.ceil(len(panels) / columns) * height)
    # A picture may grow past its usual side to keep marks and numbers legible.
    longest = usual_side * (3 if len(panels) > 1 else 1.5)
    least = NUMBERED_CELL if style.numbers else min(_MARKED_CELL, int(longest / across))
    wanted = style.cell_size or max(least, min(_USUAL_CELL, int(usual_side / across)))
    size = max(1, min(wanted, int(LARGEST_SIDE / across)))
    block = max((len(look.block) for panel in panels for look in panel.looks), default=0)
    if not style.cell_size and size > block > 0:
        # A block stays sharp only at a whole multiple of its size.
        size -= size % block
    hexagonal = panels[0].hexagonal
    # Rows of hexagons shift by half a cell, which must be whole pixels.
    return CellShape(size + (hexagonal and size > 1 and size % 2), hexagonal)


def _length(words: str, size: int) -> int:
    return math.ceil(len(words) * size * _LETTER)


def _grid(panels: Sequence[Panel], columns: int, shape: CellShape) -> Arrangement:
    width, height = map(max, zip(*map(shape.size_of, panels), strict=True))
    captions = [panel.caption.splitlines() for panel in panels]
    width = max([width, *(_length(line, _SMALL) for lines in captions for line in lines)])
    heading = (_SMALL + 2) * max(map(len, captions)) + 3 if any(captions) else 0
    across, down = width + _GAP, heading + height + _GAP
    grid = Arrangement(columns * across - _GAP, math.ceil(len(panels) / columns) * down - _GAP)
    for index, panel in enumerate(panels):
        x, y = index % columns * across, index // columns * down
        grid.panels.append(PlacedPanel(x, y + heading, panel, shape))
        for row, line in enumerate(captions[index]):
            grid.texts.append(Text(x, y + _SMALL + row * (_SMALL + 2), line, _SMALL))
    return grid


class _Page:
    """Adds parts to an arrangement from the top down, between margins `width` apart."""

    def __init__(self, width: int, zoom: int) -> None:
        self._width, self._zoom, self._margin = width, zoom, _MARGIN * zoom
        self._whole = Arrangement(width + 2 * self._margin, self._margin * 3 // 4)

    def write(self, words: str, size: int, colour: Colour) -> None:
        whole, size = self._whole, size * self._zoom
        letters = int(self._width / (size * _LETTER))
        for line in textwrap.wrap(one_line(words), letters, max_lines=4, placeholder="..."):
            whole.texts.append(Text(self._margin, whole.height + size, line, size, colour))
            whole.height += size + 6 * self._zoom

    def include(self, part: Arrangement) -> None:
        whole = self._whole
        x, y = self._margin, whole.height + 10 * self._zoom
        whole.panels += [each._replace(x=each.x + x, y=each.y + y) for each in part.panels]
        whole.texts += [each._replace(x=each.x + x, y=each.y + y) for each in part.texts]
        whole.height = y + part.height + 4 * self._zoom

    def explain(self, key: Sequence[Look]) -> None:
        whole, side, size = self._whole, _SWATCH * self._zoom, _SMALL * self._zoom
        x = whole.width
        for look in key:
            length = side * 4 // 3 + _length(look.meaning, size)
            if x + length > whole.width - self._margin:
                x = self._margin
                whole.height += side * 3 // 2
            swatch = Panel(np.ones((1, 1), dtype=np.uint8), [look])
            whole.panels.append(PlacedPanel(x, whole.height - side, swatch, CellShape(side, False)))
            baseline = whole.height - side // 6
            whole.texts.append(Text(x + side * 4 // 3, baseline, look.meaning, size))
            x += length + side // 2

    def finished(self) -> Arrangement:
        self._whole.height += self._margin * 3 // 4
        return self._whole
