"""The geometry of one cell, in pixels."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from tilerules.drawing.cells.panel import Look, Panel, Point, Rim
from tilerules.drawing.palette import WHITE, Colour

_SMALLEST_DETAILED_CELL = 7


class Stroke(NamedTuple):
    """The `lines` are in cell widths, and the `thickness` is in pixels."""

    lines: tuple[tuple[Point, ...], ...]
    colour: Colour
    thickness: float


class CellShape(NamedTuple):
    """A square or a hexagon, `width` pixels wide."""

    width: int
    hexagonal: bool

    @property
    def detailed(self) -> bool:
        """Whether there is room for an outline and a mark; if not, a cell is a plain brick."""
        return self.width >= _SMALLEST_DETAILED_CELL

    @property
    def pitch(self) -> int:
        """The distance between rows."""
        return round(self.width * math.sqrt(3) / 2) if self.hexagonal else self.width

    @property
    def height(self) -> int:
        return math.ceil(self.pitch * 4 / 3) if self.hexagonal and self.detailed else self.pitch

    @property
    def corners(self) -> list[Point]:
        x, y = self.width / 2, self.pitch / 2
        if not (self.hexagonal and self.detailed):
            return [(-x, -y), (x, -y), (x, y), (-x, y)]
        y = self.pitch / 3
        return [(0, -2 * y), (x, -y), (x, y), (0, 2 * y), (-x, y), (-x, -y)]

    def strokes(self, look: Look) -> Iterator[Stroke]:
        """What draws the marks, in order. One of fixed colour needs a halo."""
        for mark in look.marks:
            thickness = max(1.2, self.width * mark.weight)
            if mark.colour:
                yield Stroke(mark.lines, WHITE, thickness + max(1, self.width * 0.07))
            yield Stroke(mark.lines, look.colour_of(mark), thickness)

    def strips(self, rim: Rim) -> list[list[Point]]:
        """The polygons, just inside the cell's edge, that make up its share of an outline."""
        corners = self.corners
        count, thickness = len(corners), max(1, round(self.width * rim.weight))
        # How far along a neighbouring side that thickness is reached.
        share = thickness / self.width * (2 if self.hexagonal else 1)

        def towards(corner: int, *others: int) -> Point:
            x, y = corners[corner % count]
            ends = [corners[other % count] for other in others]
            return x + share * sum(a - x for a, _ in ends), y + share * sum(b - y for _, b in ends)

        sides = [
            [towards(k), towards(k + 1), towards(k + 1, k + 2), towards(k, k - 1)]
            for k in range(count)
            if rim.on(k)
        ]
        notches = [
            [towards(k), towards(k, k + 1), towards(k, k + 1, k - 1), towards(k, k - 1)]
            for k in range(count)
            if rim.on(count + k)
        ]
        return sides + notches

    def swatch(self, look: Look) -> Look:
        """How a legend shows `look`: without the detail that cells of this size lack."""
        return look if self.detailed else Look(look.flat_colour, look.meaning)

    def font_size(self, label: str) -> float:
        return self.width * min(0.55, 1.2 / max(1, len(label)))

    def size_of(self, panel: Panel) -> tuple[int, int]:
        left, right = panel.span
        height = (len(panel.cells) - 1) * self.pitch + self.height
        return math.ceil((right - left) * self.width), height
