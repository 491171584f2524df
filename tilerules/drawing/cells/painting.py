"""Gives each cell of a pattern its look."""

import numpy as np
from numpy.typing import NDArray

from tilerules.analysis.cover import Analysis
from tilerules.analysis.regions import Region
from tilerules.drawing.cells.excerpt import Excerpt
from tilerules.drawing.cells.layout_marks import with_regions, with_rewards
from tilerules.drawing.cells.outlines import one_period, piece_cells, rim_sides
from tilerules.drawing.cells.panel import (
    CHANGED,
    INVALID,
    INVALID_DOT,
    INVALID_PIN,
    KERNEL,
    OPTIONAL,
    PERIOD,
    PIECE,
    PINNED,
    Indices,
    Look,
    Mark,
    Painted,
    Panel,
    indexed,
    outlined,
    refined,
)
from tilerules.drawing.cells.values import value_looks
from tilerules.drawing.palette import PALE, SLATE, WHITE, mix
from tilerules.drawing.style import Style
from tilerules.drawing.words import tile_name
from tilerules.model.fields.grid import Field
from tilerules.model.problem import Problem
from tilerules.running.unfinished import UnfinishedAnalysis

FIRST_HULL_RANK = 1000

_MARKS = (None, OPTIONAL, PINNED, INVALID, INVALID_PIN, CHANGED)
WALL = Look(SLATE, "wall", 2 * FIRST_HULL_RANK)
UNFILLED = Look((222, 225, 231), "not filled", WALL.rank + 1, plain=True)
_FAINTEST_SURCHARGE = 0.025
# Enough to set invalid cells apart from any palette, while their own colour can still be told.
_INVALID_FADE = 0.7
_WALL_KEY, _UNFILLED_KEY, _FIRST_CELL_KEY = 1, 2, 3


def pattern_panels(
    analysis: Analysis, excerpt: Excerpt, style: Style, before: Field | None = None
) -> list[Panel]:
    """One panel for each layer. With `before`, changed cells are marked instead of invalid ones."""
    cells, looks = pattern_looks(analysis, excerpt.region, style, before)
    if style.periods:
        hexagonal = analysis.problem.lattice == "hex"
        field = excerpt.repeated(analysis.field[excerpt.region])
        sides = rim_sides(one_period(style.periods, field, hexagonal), hexagonal)
        rim = PERIOD._replace(colour=style.palette.alert)
        cells, looks = outlined((excerpt.repeated(cells), looks), sides, rim)
    return layer_panels(cells, looks, analysis, excerpt)


def layer_panels(
    cells: Indices, looks: list[Look], analysis: Analysis, excerpt: Excerpt
) -> list[Panel]:
    hexagonal, layered = analysis.problem.lattice == "hex", analysis.field.ndim == 3
    return [
        Panel(layer, looks, hexagonal, f"layer {index}" if layered else "")
        for index, layer in enumerate(excerpt.layers(cells), excerpt.start[0])
    ]


def pattern_looks(
    analysis: Analysis, region: Region, style: Style, before: Field | None = None
) -> Painted:
    """A part of the field, with its rewards, and with pieces and the regions of limits outlined."""
    painted = cell_looks(analysis, region, style, before)
    if analysis.problem.solid:
        painted = _with_pieces(painted, analysis, region, style)
    return with_regions(with_rewards(painted, analysis, region, style), analysis, region, style)


def _with_pieces(painted: Painted, analysis: Analysis, region: Region, style: Style) -> Painted:
    problem = analysis.problem
    _, tiles, sides = (each[region] for each in piece_cells(analysis))
    if coloured_by_tile(problem):
        painted = refined(painted, tiles, lambda look, tile: piece_look(look, tile, problem, style))
    return outlined(painted, sides, PIECE)


def cell_looks(
    analysis: Analysis, region: Region, style: Style, before: Field | None = None
) -> Painted:
    """The cells of a region, each by its own value, cover and marks."""
    slab, values, grid = analysis.view(region), analysis.field[region], analysis.grid
    unfilled = analysis.unfilled[region] if isinstance(analysis, UnfinishedAnalysis) else None
    offending = slab.offending if unfilled is None else np.zeros_like(unfilled)
    marks = np.zeros(values.shape, dtype=np.uint8)
    if grid.optional is not None:
        marks[grid.optional[region] & (values == 0)] = _MARKS.index(OPTIONAL)
    if grid.pins:
        marks[grid.pins.signs(region) >= 0] = _MARKS.index(PINNED)
    if before is None:
        pinned = marks == _MARKS.index(PINNED)
        np.putmask(marks, offending, _MARKS.index(INVALID))
        np.putmask(marks, offending & pinned, _MARKS.index(INVALID_PIN))
    else:
        marks[before[region] != values] = _MARKS.index(CHANGED)
    by_value, base = value_looks(analysis.problem, style), int(values.max()) + 1
    # Only a hull's colour or a number shows the level. Elsewhere, it would only add equal looks.
    shows_level = np.full(base, style.numbers)
    shows_level[0] |= 0 not in by_value
    levels = slab.levels.astype(np.int32) * shows_level[values]
    keys = (levels * base + values) * len(_MARKS) + marks + _FIRST_CELL_KEY
    if grid.mask is not None:
        keys *= grid.mask[region] | offending
    if grid.walls is not None:
        keys[grid.walls[region] & ~offending] = _WALL_KEY
    if unfilled is not None:
        keys[unfilled] = _UNFILLED_KEY
    coloured = len(analysis.problem.values) > 2

    def look_of(key: int) -> Look:
        if key == _WALL_KEY:
            return WALL
        if key == _UNFILLED_KEY:
            return UNFILLED
        content, mark = divmod(key - _FIRST_CELL_KEY, len(_MARKS))
        level, value = divmod(content, base)
        usual = kernel_look(value, style, coloured) if value else _hull_look(level, style)
        return _marked(by_value.get(value, usual), _MARKS[mark], level, style)

    return indexed(keys, look_of)


def price_looks(
    analysis: Analysis, prices: NDArray[np.floating], region: Region, style: Style
) -> Painted:
    """The cells of a region by how far their price is above the lowest; each shade doubles that."""
    shades, mask = style.palette.prices, analysis.grid.mask
    heaviest = max(abs(each.weight) for each in analysis.problem.tileset.orientations) or 1
    limits = _FAINTEST_SURCHARGE * heaviest * 2.0 ** np.arange(len(shades) - 1)
    surcharges = prices[region] - (prices if mask is None else prices[mask]).min()

    def priced(look: Look, shade: int) -> Look:
        if look is WALL:
            return look
        meaning = f"+{limits[shade - 1]:g}" if shade else "lowest price"
        return Look(
            shades[shade], meaning, shade, look.mark or (KERNEL if is_kernel(look) else None)
        )

    painted = refined(cell_looks(analysis, region, style), np.digitize(surcharges, limits), priced)
    return with_regions(painted, analysis, region, style)


def kernel_look(value: int, style: Style, coloured: bool) -> Look:
    meaning = f"kernel {value}" if coloured or value > 1 else "kernel"
    return Look(style.palette.kernels[value - 1], meaning, value)


def is_kernel(look: Look) -> bool:
    return look.meaning.startswith("kernel")


def _marked(look: Look, mark: Mark | None, level: int, style: Style) -> Look:
    if mark is INVALID_PIN and look.plain:
        # It is not faded, so that the user can find the painted cells that do not fit.
        return look._replace(mark=INVALID_PIN._replace(colour=style.palette.alert))
    if mark is INVALID and look.plain:
        pale = mix(look.colour, WHITE, _INVALID_FADE)
        return Look(pale, mark=INVALID_DOT._replace(colour=style.palette.alert), plain=True)
    if mark is INVALID or mark is INVALID_PIN:
        return look._replace(mark=INVALID._replace(colour=style.palette.alert))
    if mark is PINNED and look.plain:
        # A painted part may be large, and must keep its colours.
        mark = PINNED._replace(weight=0.04, tint=0.1)
    if style.numbers and (look.meaning or look.plain):
        # The ring of an optional cell would lie on its number.
        return look._replace(mark=None if mark is OPTIONAL else mark, label=str(level))
    return look._replace(mark=mark)


def _hull_look(level: int, style: Style) -> Look:
    if style.kernels_only:
        return Look(WHITE)
    if style.levels is not None and level not in style.levels:
        return Look(PALE)
    shade = min(level, len(style.palette.levels) - 1)
    more = "+" if shade == len(style.palette.levels) - 1 else ""
    return Look(style.palette.levels[shade], f"cover {shade}{more}", FIRST_HULL_RANK + shade)


def coloured_by_tile(problem: Problem) -> bool:
    """Whether there are several kinds of piece, and colour is not needed to show their values."""
    kinds = {each.tiles[0] for each in problem.tileset.orientations if each.piece}
    return len(kinds) > 1 and len(problem.values) == 2


def piece_look(look: Look, tile: int, problem: Problem, style: Style) -> Look:
    """`look` in the colour of a tile, counted from 1; 0 is for a cell in no piece."""
    if not tile:
        # A kernel in no piece must not pass for one of the first tile.
        return (
            Look(PALE, "in no piece", FIRST_HULL_RANK - 1, look.mark) if is_kernel(look) else look
        )
    colours = style.palette.pieces
    shade = (tile - 1) % len(colours)
    more = " and others" if shade + len(colours) < len(problem.tiles) else ""
    return look._replace(
        colour=colours[shade], meaning=tile_name(shade, problem) + more, rank=shade
    )
