"""Why a cell offends, and why a count is broken."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any, Literal

import numpy as np

from tilerules.analysis.footprints import flat_cells, positions_of
from tilerules.analysis.near_misses import Spoiler, fits_over, nearest_miss
from tilerules.analysis.survey import Slab, Survey
from tilerules.analysis.window_survey import WindowSurvey
from tilerules.base.checks import quote
from tilerules.base.words import counted
from tilerules.model.explaining.words import numbers_in_words, tile_in_words, values_in_words
from tilerules.model.lattice import Offset, box
from tilerules.model.numbers import NumberSet

Cause = Literal[
    "outside", "pin", "value", "forbidden", "piece", "cover", "window", "cover-by", "connected"
]


@dataclass(frozen=True)
class Offence:
    """The last three are given for some causes only.

    `window` is the first cell of the window that is at fault. `name` is the one in `cover-by` whose
    cover is wrong. `cut_off_from` is a cell of the main component of the cell's group.
    """

    cell: Offset
    cause: Cause
    text: str
    nearest: Spoiler | None = None
    window: Offset | None = None
    name: str | None = None
    cut_off_from: Offset | None = None

    def to_data(self) -> dict[str, Any]:
        data = asdict(self).items()
        return {key: value for key, value in data if value is not None or key == "nearest"}


@dataclass(frozen=True)
class BrokenCount:
    """A tile, by its place in the file from 0, with a number of placements that it may not have."""

    tile: int
    placements: int
    allowed: NumberSet
    text: str

    def to_data(self) -> dict[str, Any]:
        return vars(self) | {"allowed": self.allowed.to_data()}


def broken_counts(survey: Survey, placed: list[int]) -> Iterator[BrokenCount]:
    """`placed` has the number of placements of each orientation."""
    problem, numbers = survey.problem, [0] * len(survey.problem.tiles)
    for orientation, number in zip(problem.tileset.orientations, placed, strict=True):
        for index in orientation.tiles:
            numbers[index] += number
    for index, (tile, number) in enumerate(zip(problem.tiles, numbers, strict=True)):
        if tile.count is not None and number not in tile.count:
            rule = "it is forbidden" if tile.forbidden else "its count is "
            rule += "" if tile.forbidden else numbers_in_words(tile.count)
            name = tile_in_words(index, len(problem.tiles))
            text = f"{name} has {counted(number, 'placement')}, but {rule}"
            yield BrokenCount(index, number, tile.count, text)


def offence_at(survey: Survey, cell: Offset) -> Offence | None:
    """The first reason why the cell offends, if it does."""
    problem, grid, held = survey.problem, survey.grid, int(survey.field[cell])
    slab = survey.examine(box(cell, (1,) * len(cell)))
    if not slab.offending.item():
        return None
    if grid.mask is not None and not grid.mask[cell]:
        content = f"holds {held}" if held else "belongs to a piece"
        return Offence(cell, "outside", f"{content}, but lies outside the field")
    if grid.pins.get(cell, held) != held:
        return Offence(cell, "pin", f"holds {held}, but is pinned to {grid.pins[cell]}")
    if held not in problem.values:
        return Offence(cell, "value", f"holds {held}, which no tile may place")
    if isinstance(survey, WindowSurvey):
        offence = _window_offence(survey, cell)
    else:
        offence = _placement_offence(survey, cell, slab)
    return offence or _cover_by_offence(survey, cell, slab) or _connected_offence(survey, cell)


def _placement_offence(survey: Survey, cell: Offset, slab: Slab) -> Offence | None:
    problem, held = survey.problem, int(survey.field[cell])
    for orientation in problem.tileset.orientations:
        if orientation.forbidden and fits_over(survey, orientation, cell):
            name = tile_in_words(orientation.tiles[0], len(problem.tiles))
            return Offence(cell, "forbidden", f"lies in a match of {name}, which is forbidden")
    if problem.solid and (offence := _piece_offence(survey, cell)):
        return offence
    level = int(slab.levels.item())
    allowed = problem.allowed_levels(held, optional=_is_optional(survey, cell))
    if level in allowed:
        return None
    text = f"has cover {level}, but needs {numbers_in_words(allowed)}"
    if level == 0 and problem.cover is None:
        text = "is not covered"
    if level > allowed.most or problem.solid:
        return Offence(cell, "cover", text)
    return _with_nearest(survey, cell, "cover", text)


def _cover_by_offence(survey: Survey, cell: Offset, slab: Slab) -> Offence | None:
    held, optional = int(survey.field[cell]), _is_optional(survey, cell)
    for name, levels in slab.levels_by.items():
        allowed = survey.problem.allowed_levels_by(name, held, optional=optional)
        if (level := int(levels.item())) not in allowed:
            text = f"has cover {level} from {quote(name)}, but needs {numbers_in_words(allowed)}"
            return Offence(cell, "cover-by", text, name=name)
    return None


def _connected_offence(survey: Survey, cell: Offset) -> Offence:
    found = next(each for each in survey.broken_groups if each.labels[cell] not in (0, each.main))
    size, main = int(found.sizes[found.labels[cell]]), found.main_cell
    text = (
        f"is cut off from {'the pin at ' if found.has_pin else ''}{list(main)}: "
        f"the {values_in_words(found.group.values)} form {found.count:,} components, "
        f"and this one has {counted(size, 'cell')}"
    )
    return Offence(cell, "connected", text, cut_off_from=main)


def _is_optional(survey: Survey, cell: Offset) -> bool:
    return survey.grid.optional is not None and bool(survey.grid.optional[cell])


def _window_offence(survey: WindowSurvey, cell: Offset) -> Offence | None:
    """Names the wrong window that starts nearest to the cell, and the tile that is most like it."""
    grid, tiles, lookup = survey.grid, survey.problem.tileset, survey.lookup
    found = survey.windows_over(box(cell, (1,) * len(cell)))
    if not found.wrong.any():
        return None
    last = np.argwhere(found.wrong)[-1]
    cells = flat_cells(grid, np.argwhere(np.ones(survey.size)) + found.origin + last)
    positions = [tuple(at) for at in positions_of(grid, cells).tolist()]
    text = f"lies in the window that starts at {list(positions[0])}, which "
    if (equal := found.orientations[tuple(last)]) != lookup.missing:
        name = tile_in_words(tiles.orientations[equal].tiles[0], len(survey.problem.tiles))
        return Offence(cell, "forbidden", f"{text}is forbidden by {name}", window=positions[0])
    held, wanted = survey.field.take(cells), lookup.pixels.reshape(lookup.missing, -1)
    differences = np.count_nonzero(wanted != held, axis=1)
    nearest = int(np.where(tiles.columns.forbidden, len(held) + 1, differences).argmin())
    pixel = int((wanted[nearest] != held).argmax())
    spoiler = Spoiler(
        tile=tiles.orientations[nearest].tiles[0],
        cell=positions[pixel],
        holds=int(held[pixel]),
        wants=int(wanted[nearest, pixel]),
        others=int(differences[nearest]) - 1,
    )
    text += f"equals no tile; {_spoiler_in_words(survey, cell, spoiler)}"
    return Offence(cell, "window", text, spoiler, window=positions[0])


def _piece_offence(survey: Survey, cell: Offset) -> Offence | None:
    assert survey.listed is not None
    owners = int(survey.listed.owners[cell])
    if owners > 1:
        return Offence(cell, "piece", f"lies in the kernels of {owners} pieces")
    if survey.listed.spoilt[cell]:
        return Offence(cell, "piece", "lies in a piece that does not fit the field")
    if owners or not survey.field[cell]:
        return None
    pieces = [each for each in survey.problem.tileset.orientations if each.piece]
    if any(fits_over(survey, each, cell) for each in pieces):
        return Offence(cell, "piece", "lies in no piece; it is left over by the others")
    return _with_nearest(survey, cell, "piece", "lies in no piece")


def _with_nearest(survey: Survey, cell: Offset, cause: Cause, text: str) -> Offence:
    if (spoiler := nearest_miss(survey, cell)) is None:
        return Offence(cell, cause, text)
    return Offence(cell, cause, f"{text}; {_spoiler_in_words(survey, cell, spoiler)}", spoiler)


def _spoiler_in_words(survey: Survey, cell: Offset, spoiler: Spoiler) -> str:
    name = tile_in_words(spoiler.tile, len(survey.problem.tiles))
    where = "this cell" if spoiler.cell == cell else list(spoiler.cell)
    if spoiler.holds is None:
        text = f"{name} would fit, but {where} is outside the field"
    else:
        text = f"{name} would fit if {where} held {spoiler.wants}, not {spoiler.holds}"
    if others := spoiler.others:
        text += f" (and {counted(others, 'more pixel')} spoil{'s' * (others == 1)} it)"
    return text
