"""A panel: rows of cells, each with a look. Every output format draws from this alone."""

import math
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tilerules.drawing.palette import INK, WHITE, Colour, edge_of, ink_on, mix

Point = tuple[float, float]
Indices = NDArray[np.integer[Any]]

ABSENT = 0

_MOST_LEGEND_COLOURS = 40


class Mark(NamedTuple):
    """Lines drawn over a cell, in cell widths from its centre. `glyph` does for a terminal.

    Without a `colour`, they are dark on a light cell and light on a dark one. A cell that is too
    small for them takes `tint` of their colour.
    """

    meaning: str
    glyph: str
    lines: tuple[tuple[Point, ...], ...]
    colour: Colour | None = None
    weight: float = 0.08
    tint: float = 0.8


def polygon(
    corners: int, radius: float, first: float | None = None
) -> tuple[tuple[Point, ...], ...]:
    """A regular polygon. The line goes on past its start, so that every corner is joined.

    `first` is where a corner lies, in turns clockwise from the right. Without it a side lies there.
    """
    start = 0.5 if first is None else first * corners
    angles = (math.tau * (index + start) / corners for index in range(corners + 2))
    return (tuple((radius * math.cos(angle), radius * math.sin(angle)) for angle in angles),)


_CROSS = (((-0.24, -0.24), (0.24, 0.24)), ((-0.24, 0.24), (0.24, -0.24)))

INVALID = Mark("invalid", "><", _CROSS, weight=0.13)
# A smaller mark, for cells that show their value: until a run ends, most of them may be invalid.
INVALID_DOT = Mark("invalid", "><", polygon(8, 0.03), weight=0.1, tint=0.15)
PINNED = Mark("pinned", "[]", polygon(4, 0.44))
INVALID_PIN = Mark("pinned and invalid", "><", polygon(4, 0.44), weight=0.12, tint=0.4)
OPTIONAL = Mark("optional", " ?", polygon(12, 0.12), weight=0.05, tint=0.15)
KERNEL = Mark("kernel", "##", polygon(12, 0.07), weight=0.15, tint=0.25)
REFERENCE = Mark("reference pixel", "()", polygon(24, 0.35))
CHANGED = REFERENCE._replace(meaning="just changed")


class Rim(NamedTuple):
    """A cell's share of the outline of a group of cells, `weight` cell widths thick.

    `sides` has a bit for each side, clockwise from the top; a square has four more for its corners.
    """

    meaning: str
    colour: Colour
    weight: float
    sides: int = 0b1111

    def on(self, side: int) -> bool:
        return bool(self.sides >> side & 1)


PIECE = Rim("", WHITE, 0.05)
PERIOD = Rim("one period", INK, 0.11)
FORBIDDEN = Rim("forbidden", INK, 0.09)
REGION = Rim("region", INK, 0.04)
BROKEN_REGION = Rim("limit broken", INK, 0.08)


class Look(NamedTuple):
    """How a cell is drawn. A legend lists each colour's `meaning`, in the order of `rank`.

    A `plain` cell has no edge. `pixels` is a square picture that fills the cell, as the red, green
    and blue of each pixel, row by row. `reward` is a second mark, which lies under the first.
    """

    colour: Colour
    meaning: str = ""
    rank: int = 0
    mark: Mark | None = None
    label: str = ""
    rims: tuple[Rim, ...] = ()
    plain: bool = False
    pixels: bytes = b""
    reward: Mark | None = None

    @property
    def marks(self) -> list[Mark]:
        """In the order in which they are drawn."""
        return [mark for mark in (self.reward, self.mark) if mark]

    @property
    def block(self) -> NDArray[np.uint8]:
        """`pixels` as an array of rows."""
        side = math.isqrt(len(self.pixels) // 3)
        return np.frombuffer(self.pixels, dtype=np.uint8).reshape(side, side, 3)

    @property
    def edge_colour(self) -> Colour:
        return self.colour if self.plain else edge_of(self.colour)

    def colour_of(self, mark: Mark) -> Colour:
        return mark.colour or ink_on(self.colour)

    @property
    def flat_colour(self) -> Colour:
        """The one colour of a cell that is too small for a mark. Rims show as a bevel."""
        colour = self.colour
        for rim in self.rims:
            colour = mix(colour, rim.colour, 0.18 * rim.on(1) + 0.36 * rim.on(2))
        for mark in self.marks:
            colour = mix(colour, self.colour_of(mark), mark.tint)
        return colour


Painted = tuple[Indices, list[Look]]
"""Cells and their looks, as a panel holds them."""


def indexed(keys: Indices, look_of: Callable[[int], Look]) -> Painted:
    """Numbers the positive keys that occur from 1, and leaves 0 as it is."""
    occurs = np.zeros(keys.max() + 1, dtype=np.bool)
    occurs[keys] = True
    occurs[ABSENT] = False
    places = np.cumsum(occurs, dtype=np.uint16)
    return places.take(keys), [look_of(key) for key in np.flatnonzero(occurs).tolist()]


def refined(painted: Painted, details: Indices, change: Callable[[Look, int], Look]) -> Painted:
    """Each cell's look, changed by its number in `details`."""
    cells, looks = painted
    span = int(details.max()) + 1
    keys = np.where(cells == ABSENT, ABSENT, cells.astype(np.int64) * span + details)
    return indexed(keys, lambda key: change(looks[key // span - 1], key % span))


def outlined(painted: Painted, sides: Indices, rim: Rim) -> Painted:
    def with_rim(look: Look, own: int) -> Look:
        return look._replace(rims=(*look.rims, rim._replace(sides=own))) if own else look

    return refined(painted, sides, with_rim)


@dataclass(frozen=True, eq=False)
class Panel:
    """`cells` holds ABSENT, or a place in `looks` counted from 1."""

    cells: Indices
    looks: Sequence[Look]
    hexagonal: bool = False
    caption: str = ""

    @cached_property
    def span(self) -> tuple[float, float]:
        """The left and right edge in cell widths; each row of hexagons lies half a cell on."""
        if not self.hexagonal:
            return 0, self.cells.shape[1]
        present = self.cells != ABSENT
        rows = np.flatnonzero(present.any(axis=1))
        if not len(rows):
            return 0, 1
        firsts = present.argmax(axis=1)[rows]
        ends = present.shape[1] - present[:, ::-1].argmax(axis=1)[rows]
        return float((firsts + rows / 2).min()), float((ends + rows / 2).max())

    def indent(self, row: int) -> float:
        """Where the row's first cell begins, in cell widths from the panel's left edge."""
        return row / 2 * self.hexagonal - self.span[0]


def side_by_side(layers: Sequence[Indices]) -> Indices:
    """The layers of a 3D array in one, with an empty column after each."""
    if len(layers) == 1:
        return layers[0]
    return np.hstack([np.pad(layer, [(0, 0), (0, 1)]) for layer in layers])


def looks_in(panels: Iterable[Panel]) -> set[Look]:
    return {look for panel in panels for look in panel.looks}


def legend(looks: Collection[Look]) -> list[Look]:
    """One look for each colour, mark and rim among `looks`, with its meaning."""
    colours = {Look(look.colour, look.meaning, look.rank) for look in looks if look.meaning}
    marks = sorted({look.mark for look in looks if look.mark})
    # Of the sizes that a reward's mark comes in, the largest stands for all.
    rewards = sorted({look.reward for look in looks if look.reward}, key=lambda mark: mark.tint)
    marks += sorted({mark.meaning: mark for mark in rewards}.values())
    rims = {Rim(*rim[:-1]) for look in looks for rim in look.rims if rim.meaning}
    ranked = sorted(colours, key=lambda look: look.rank)
    if (more := len(ranked) - _MOST_LEGEND_COLOURS) > 1:
        ranked[-more:] = [Look(WHITE, f"and {more} more", plain=True)]
    return [
        *ranked,
        *(Look(WHITE, mark.meaning, mark=mark) for mark in marks),
        *(Look(WHITE, rim.meaning, rims=(rim,)) for rim in sorted(rims)),
    ]
