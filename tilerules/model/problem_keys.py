"""Reading the smaller keys of a problem, and checking that its keys agree with each other."""

import dataclasses
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from tilerules.base.checks import choose, quote, whole_number
from tilerules.base.errors import InputError
from tilerules.base.limits import SIGHT_LINES, check_limit
from tilerules.model.explaining.notes import NOTES
from tilerules.model.fields.maps import Map
from tilerules.model.fields.regions import DrawnRegions, fitted_regions, region_numbers
from tilerules.model.fields.reward import Reward, RewardGrid, reward_array
from tilerules.model.lattice import Offset
from tilerules.model.limit import Limit
from tilerules.model.tiles.tile import Tile
from tilerules.model.tiles.tileset import TileSet


def drawn_shapes(
    drawn_map: Map | None, own_limits: tuple[Limit, ...], reward: Reward | None
) -> list[Offset]:
    """The shapes of those that are drawn with an entry for each cell."""
    parts = [drawn_map, *(limit.each for limit in own_limits), reward]
    return [part.shape for part in parts if isinstance(part, Map | DrawnRegions | RewardGrid)]


def fitted_limit(limit: Limit, dimensions: int) -> Limit:
    return dataclasses.replace(limit, each=limit.each and fitted_regions(limit.each, dimensions))


def check_fit(own_limits: tuple[Limit, ...], reward: Reward | None, shape: Offset) -> None:
    """Refuse a size that the regions, their counts or the rewards are not made for."""
    for limit in own_limits:
        if limit.each:
            region_numbers(limit.each, shape)
            limit.allowed(shape)
    if reward:
        reward_array(reward, shape)


def check_pinned_values(drawn_map: Map, values: tuple[int, ...]) -> None:
    strange = np.argwhere((drawn_map.signs >= 0) & ~np.isin(drawn_map.signs, values))
    if len(strange):
        cell = strange[0].tolist()
        raise InputError(
            f"the map pins {cell} to {drawn_map.signs[tuple(cell)]}, which no tile has; "
            f"use one of {', '.join(map(str, values))}"
        )


def check_lines_of_sight(tiles: TileSet) -> None:
    check_limit(
        max(len(each.variant.kernel) * len(each.variant.pixels) for each in tiles.orientations),
        SIGHT_LINES,
        "lines of sight from a tile's kernel pixels to all its pixels",
        "draw a smaller kernel",
    )


def parse_quiet(names: str | Iterable[str]) -> tuple[str, ...]:
    listed = names if isinstance(names, Iterable) and not isinstance(names, str) else [names]
    return tuple(choose("note", name, NOTES) for name in listed)


def parse_tiles(tiles: Any) -> tuple[Tile, ...]:
    listed = [tiles] if isinstance(tiles, Tile | str | np.ndarray) else list(tiles)
    drawn = tuple(tile if isinstance(tile, Tile) else Tile(tile) for tile in listed)
    bare = not any(isinstance(tile, Tile) for tile in listed)
    if bare and drawn[1:] and {tile.shape for tile in drawn} == {drawn[0].shape[:1]}:
        raise InputError(
            "these could be the rows of one tile or several 1D tiles; "
            "write Tile(rows), or a list with a Tile for each"
        )
    return drawn


def dimensions_of(
    tiles: tuple[Tile, ...], lattice: str, stated: int | None, drawings: list[Offset]
) -> int:
    if not tiles:
        raise InputError("a problem needs at least one tile; add [[tiles]] with pixels")
    drawn = max(2 if lattice == "hex" else 1, *(len(tile.shape) for tile in tiles))
    if stated is None:
        drawn = max([drawn, *map(len, drawings)])
    dimensions = drawn if stated is None else whole_number("dimensions", stated, drawn, 3)
    if lattice == "hex" and dimensions != 2:
        raise InputError('the hex lattice is 2D; draw one layer, or use lattice = "square"')
    return dimensions


def parse_pins(
    pins: Mapping[Offset, int] | Iterable[tuple[Offset, int]],
    dimensions: int,
    values: tuple[int, ...],
) -> tuple[tuple[Offset, int], ...]:
    parsed: dict[Offset, int] = {}
    for pin in pins.items() if isinstance(pins, Mapping) else pins:
        if isinstance(pin, Mapping):
            raise InputError("in Python, pins go from cell to value; write pins={(0, 0): 1}")
        at, value = pin
        indices = at if isinstance(at, Iterable) else [at]
        cell = tuple(whole_number("a pin's position", index) for index in indices)
        if len(cell) != dimensions:
            raise InputError(f"the pin at {list(cell)} needs {dimensions} numbers, one per axis")
        if value not in values:
            raise InputError(
                f"the pin at {list(cell)} is {quote(value)}, which no tile has; "
                f"use one of {', '.join(map(str, values))}"
            )
        if parsed.setdefault(cell, int(value)) != value:
            raise InputError(f"the cell {list(cell)} is pinned to two values; remove one pin")
    return tuple(sorted(parsed.items()))
