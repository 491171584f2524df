"""Panels as lines of terminal colours."""

import itertools
import os
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from rich.color import Color, ColorSystem

from tilerules.drawing.cells.panel import INVALID, PIECE, REGION, Look, Panel, legend, looks_in
from tilerules.drawing.palette import Colour, ink_on

_RESET = "\x1b[0m"

_UNDERLINE = "4"
_LEFT_EDGE = "\u258f"
_DOT = "\u00b7"
# The bits of a rim for the left side, and for what lies below each half of a cell.
_SIDES = {"square": (3, 2, 2), "hex": (4, 3, 2)}


class Block(NamedTuple):
    text: str
    colour: Colour | None = None
    background: Colour | None = None
    underlined: bool = False


def wide_cells(panel: Panel) -> list[str]:
    """Two columns for each cell, which makes it about square."""
    blocks = [[Block("  ")], *(_wide(look, panel.hexagonal) for look in panel.looks)]
    lines = []
    for index, row in enumerate(panel.cells.tolist()):
        indent = round(2 * panel.indent(index))
        line = _line(block for cell in row for block in blocks[cell])
        # A mask can leave the first cells of a row of hexagons to the left of the picture.
        lines.append(" " * indent + line if indent >= 0 else line[-indent:])
    return [line.rstrip() for line in lines] if panel.hexagonal else lines


def half_cells(panel: Panel) -> list[str]:
    """Two cells to a character, one above the other."""
    colours = [None, *(look.flat_colour for look in panel.looks)]
    rows = [[colours[cell] for cell in row] for row in panel.cells.tolist()]
    pairs = itertools.zip_longest(rows[::2], rows[1::2], fillvalue=[None] * len(rows[0]))
    return [_line(map(_halves, upper, lower)) for upper, lower in pairs]


def legend_lines(panels: list[Panel], columns: int, flat: bool) -> list[str]:
    lines, used = [""], 0
    for look in legend(looks_in(panels)):
        length = len(f"## {look.meaning}  ")
        if used and used + length > columns:
            lines.append("")
            used = 0
        swatch = _line([Block("  ", None, look.flat_colour)] if flat else _wide(look, False))
        lines[-1] += f"{swatch} {look.meaning}  "
        used += length
    return [line.rstrip() for line in lines]


def _wide(look: Look, hexagonal: bool) -> list[Block]:
    """A piece or a region is edged on its left and below, since its neighbours edge the rest."""
    if look.mark and look.mark.meaning == INVALID.meaning:
        return [Block(look.mark.glyph, look.colour, look.colour_of(look.mark))]
    text = look.marks[-1].glyph if look.marks else look.label.rjust(2)
    edges = [rim for rim in look.rims if rim.meaning in (PIECE.meaning, REGION.meaning)]
    if len(text) > 2:
        text = "++"
    elif len(edges) < len(look.rims):
        text = text.replace(" ", _DOT)
    sides = _SIDES["hex" if hexagonal else "square"]
    left, *below = (any(rim.on(side) for rim in edges) for side in sides)
    if left and text[0] == " ":
        text = _LEFT_EDGE + text[1]
    ink = ink_on(look.colour)
    return [Block(half, ink, look.colour, line) for half, line in zip(text, below, strict=True)]


def _halves(upper: Colour | None, lower: Colour | None) -> Block:
    if upper is None:
        return Block("\u2584", lower) if lower else Block(" ")
    return Block("\u2580", upper, lower)


def _line(blocks: Iterable[Block]) -> str:
    exact = os.environ.get("COLORTERM", "").lower() in ("truecolor", "24bit")
    parts = []
    for pen, run in itertools.groupby(blocks, key=lambda block: block[1:]):
        text, escape = "".join(block.text for block in run), _escape(*pen, exact)
        parts.append(f"{escape}{text}{_RESET}" if escape else text)
    return "".join(parts)


@lru_cache(maxsize=1024)
def _escape(text: Colour | None, background: Colour | None, underlined: bool, exact: bool) -> str:
    system = ColorSystem.TRUECOLOR if exact else ColorSystem.EIGHT_BIT
    codes = [_UNDERLINE] if underlined else []
    codes += [
        code
        for colour, foreground in ((text, True), (background, False))
        if colour
        for code in Color.from_rgb(*colour).downgrade(system).get_ansi_codes(foreground)
    ]
    return f"\x1b[{';'.join(codes)}m" if codes else ""
