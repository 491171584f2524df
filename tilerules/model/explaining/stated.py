"""What the statement and the notes read of a problem, which itself imports them."""

from typing import Protocol

from tilerules.model.connected import Group
from tilerules.model.cover import Cover
from tilerules.model.fields.grid import Grid
from tilerules.model.fields.maps import OPTIONAL, Map
from tilerules.model.fields.reward import Reward
from tilerules.model.lattice import Offset
from tilerules.model.limit import Limit
from tilerules.model.numbers import NumberSet
from tilerules.model.tiles.tile import Tile
from tilerules.model.tiles.tileset import Orientation, TileSet


class Stated(Protocol):
    @property
    def tiles(self) -> tuple[Tile, ...]: ...
    @property
    def tileset(self) -> TileSet: ...
    @property
    def goal(self) -> str: ...
    @property
    def solid(self) -> bool: ...
    @property
    def sight(self) -> bool: ...
    @property
    def boundary(self) -> tuple[str, ...]: ...
    @property
    def mask(self) -> object: ...
    @property
    def map(self) -> Map | None: ...
    @property
    def pins(self) -> tuple[tuple[Offset, int], ...]: ...
    @property
    def connected(self) -> tuple[Group, ...]: ...
    @property
    def cover_by(self) -> tuple[tuple[str, Cover], ...]: ...
    @property
    def limits(self) -> tuple[Limit, ...]: ...
    @property
    def reward(self) -> Reward | None: ...
    @property
    def has_frequencies(self) -> bool: ...
    @property
    def has_layout_keys(self) -> bool: ...
    def allowed_levels(self, value: int) -> NumberSet: ...
    def bears_name(self, orientation: Orientation, name: str) -> bool: ...
    def grid(self) -> Grid: ...


def has_optional_cells(problem: Stated) -> bool:
    return problem.map is not None and problem.map.marked(OPTIONAL) is not None


def all_need_cover(problem: Stated) -> bool:
    """Whether every cell must be covered, optional cells and those in no window aside."""
    tiles = problem.tileset
    return bool(tiles.window) or not any(0 in problem.allowed_levels(v) for v in tiles.values)
