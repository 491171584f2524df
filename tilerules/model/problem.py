"""A problem: tiles, a kind of field, a goal and the rules that pursue it."""

import dataclasses
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, get_args

from tilerules.base.checks import choose, flag
from tilerules.base.display import Displayable
from tilerules.base.errors import InputError
from tilerules.model.connected import ConnectedChoice, Group, parse_connected
from tilerules.model.cover import (
    ANY_LEVEL,
    Cover,
    CoverByChoice,
    CoverChoice,
    parse_cover,
    parse_cover_by,
)
from tilerules.model.explaining.notes import Note, notes_on
from tilerules.model.explaining.statement import restate
from tilerules.model.fields.grid import Grid, Size, format_size, parse_size
from tilerules.model.fields.maps import OPTIONAL, WALL, Map, fitted, parse_map
from tilerules.model.fields.masks import DrawnMask, Mask, mask_array, parse_mask
from tilerules.model.fields.reward import Reward, fitted_reward, parse_reward
from tilerules.model.lattice import LATTICES, Lattice, Offset
from tilerules.model.limit import Limit, LimitChoice, parse_limits
from tilerules.model.numbers import NumberSet
from tilerules.model.palette import Palette, PaletteChoice, parse_palette
from tilerules.model.pixels import Drawing
from tilerules.model.problem_keys import (
    check_fit,
    check_lines_of_sight,
    check_pinned_values,
    dimensions_of,
    drawn_shapes,
    fitted_limit,
    parse_pins,
    parse_quiet,
    parse_tiles,
)
from tilerules.model.rules.cellwise import CELLWISE_REDUCTION, derive_rule
from tilerules.model.rules.place import Place
from tilerules.model.rules.refill import Refill
from tilerules.model.rules.rule import Rule, Stage
from tilerules.model.tiles.names import NamedTiles, tiles_by_name
from tilerules.model.tiles.templates import Reduction, Templates, parse_reduction
from tilerules.model.tiles.tile import Tile
from tilerules.model.tiles.tileset import Orientation, TileSet

Boundary = Literal["cyclic", "fixed"]
Goal = Literal["max", "min", "any"]
Pins = Mapping[Offset, int] | Iterable[tuple[Offset, int]]
RuleChoice = str | Rule | Stage | None

DERIVED_RULE = "default"
CELLWISE_RULE, PLACE_RULE, REFILL_RULE = "cellwise", "place", "refill"
_DERIVED_RULES = (DERIVED_RULE, CELLWISE_RULE, PLACE_RULE, REFILL_RULE)
_DEFAULT_SIDE = {1: 40, 2: 10, 3: 6}


@dataclass(frozen=True, init=False)
class Problem(Displayable):
    """Everything that a problem file says, under the same names."""

    tiles: tuple[Tile, ...]
    name: str
    description: str
    boundary: tuple[Boundary, ...]
    goal: Goal
    gaps: bool
    lattice: Lattice
    dimensions: int
    size: Offset | None
    mask: Mask | None
    pins: tuple[tuple[Offset, int], ...]
    rules: Mapping[str, Rule] = dataclasses.field(hash=False)
    default_rule: str
    odd_size_rule: str | None
    cover: Cover | None
    solid: bool
    map: Map | None
    sight: bool
    palette: Palette | None
    connected: tuple[Group, ...]
    cover_by: tuple[tuple[str, Cover], ...]
    limits: tuple[Limit, ...]
    reward: Reward | None
    named_tiles: NamedTiles = dataclasses.field(init=False, repr=False)
    """For each name in `cover_by` and `limits`, the indices of the tiles that bear it."""
    quiet: tuple[str, ...] = dataclasses.field(compare=False)
    names_rule: bool = dataclasses.field(init=False, compare=False, repr=False)
    """Whether `default_rule` was given, or is one of `rules`."""

    def __init__(
        self,
        tiles: Tile | Drawing | Iterable[Tile | Drawing],
        *,
        name: str = "problem",
        description: str = "",
        boundary: str | Sequence[str] = "cyclic",
        goal: str = "max",
        gaps: bool = False,
        lattice: str = "square",
        dimensions: int | None = None,
        size: Size | None = None,
        mask: Mask | Drawing | None = None,
        pins: Pins = (),
        rules: Mapping[str, Rule | Stage] | None = None,
        default_rule: str | None = None,
        odd_size_rule: str | None = None,
        cover: CoverChoice | None = None,
        solid: bool = False,
        map: Map | Drawing | None = None,
        sight: bool = False,
        quiet: str | Iterable[str] = (),
        palette: PaletteChoice | None = None,
        connected: ConnectedChoice | None = None,
        cover_by: CoverByChoice | None = None,
        limits: LimitChoice | Iterable[LimitChoice] | None = None,
        reward: Reward | Drawing | None = None,
    ) -> None:
        lattice = choose("lattice", lattice, LATTICES)
        staggered = lattice == "hex"
        drawn = tuple(tile.staggered() if staggered else tile for tile in parse_tiles(tiles))
        drawn_map = None if map is None else parse_map(map, staggered=staggered)
        if drawn_map and mask is not None:
            raise InputError("a map stands in for the mask; give only one of the two")
        own_limits, own_reward = parse_limits(limits, staggered=staggered), parse_reward(reward)
        drawings = drawn_shapes(drawn_map, own_limits, own_reward)
        dimensions = dimensions_of(drawn, lattice, dimensions, drawings)
        if flag("sight", sight) and (lattice, dimensions) != ("square", 2):
            raise InputError("sight needs a square 2D field; remove it, or set dimensions = 2")
        named = {key: _as_rule(rule) for key, rule in (rules or {}).items()}
        names = [*named, *_DERIVED_RULES]
        vars(self).update(
            tiles=drawn,
            name=name,
            description=description,
            boundary=_parse_boundary(boundary, dimensions),
            goal=choose("goal", goal, get_args(Goal)),
            gaps=flag("gaps", gaps),
            lattice=lattice,
            dimensions=dimensions,
            size=None if size is None else parse_size(size, dimensions),
            mask=None if mask is None else parse_mask(mask, dimensions, staggered=staggered),
            rules=named,
            default_rule=choose("rule", default_rule or names[0], dict.fromkeys(names)),
            odd_size_rule=odd_size_rule and choose("rule", odd_size_rule, names),
            cover=parse_cover(cover),
            solid=flag("solid", solid),
            map=drawn_map and fitted(drawn_map, dimensions),
            sight=bool(sight),
            palette=None if palette is None else parse_palette(palette),
            connected=parse_connected(connected),
            cover_by=parse_cover_by(cover_by),
            limits=tuple(fitted_limit(limit, dimensions) for limit in own_limits),
            reward=fitted_reward(own_reward, dimensions),
            quiet=parse_quiet(quiet),
            names_rule=bool(default_rule or named),
        )
        used = [*dict(self.cover_by), *(name for each in self.limits for name, _ in each.tiles)]
        vars(self).update(named_tiles=tiles_by_name(drawn, used))
        if self.windows:
            _check_windows(self)
        if self.map:
            check_pinned_values(self.map, self.values)
        if self.sight:
            check_lines_of_sight(self.tileset)
        vars(self).update(pins=parse_pins(pins, dimensions, self.values))

    @cached_property
    def tileset(self) -> TileSet:
        return TileSet.of(self.tiles, self.lattice, self.dimensions, self.solid, self.windows)

    @property
    def windows(self) -> bool:
        """Whether `cover` is "windows": each box of the tiles' size must equal one of them."""
        return self.cover is not None and self.cover.windows

    @property
    def values(self) -> tuple[int, ...]:
        """What a cell may hold: 0 and the kernel colours."""
        return self.tileset.values

    @cached_property
    def has_counts(self) -> bool:
        """Whether some tile has a `count`."""
        return any(tile.count is not None for tile in self.tiles)

    @cached_property
    def has_frequencies(self) -> bool:
        """Whether some tile has a `frequency` other than the default."""
        return any(tile.frequency != 1 for tile in self.tiles)

    @property
    def has_layout_keys(self) -> bool:
        """Whether it uses `connected`, `cover_by`, `limits` or `reward`."""
        return bool(self.connected or self.cover_by or self.limits or self.reward)

    @property
    def weighted(self) -> bool:
        """Whether weights or a reward can make the score differ from the number of tiles."""
        return self.tileset.weighted or bool(self.reward)

    @property
    def statement(self) -> str:
        """The problem as it was understood, in one line."""
        return restate(self)

    @property
    def notes(self) -> list[Note]:
        """Hints that the drawing may mean something else, less those that `quiet` names."""
        return notes_on(self, self.quiet)

    def allowed_levels(self, value: int, *, optional: bool = False) -> NumberSet:
        """The cover levels that a cell may have while it holds `value`."""
        if value == 0 and optional:
            return ANY_LEVEL
        levels = (self.cover or Cover()).levels(value)
        return levels.with_zero() if value == 0 and self.gaps else levels

    def allowed_levels_by(self, name: str, value: int, *, optional: bool = False) -> NumberSet:
        """The same for `cover_by`, which counts only the placements of the tiles of that name."""
        return ANY_LEVEL if value == 0 and optional else dict(self.cover_by)[name].levels(value)

    def bears_name(self, orientation: Orientation, name: str) -> bool:
        """Whether its placements are those of a name in `cover_by` or `limits`."""
        return not dict(self.named_tiles)[name].isdisjoint(orientation.tiles)

    def amount_of(self, orientation: Orientation, limit: Limit) -> int:
        """What each of its placements adds to the limit's total."""
        return sum(amount for name, amount in limit.tiles if self.bears_name(orientation, name))

    @property
    def cell_stage_obstacle(self) -> str | None:
        """Words that follow "stages that change single cells do not apply"; None if they do."""
        if self.windows:
            return 'with cover = "windows"'
        return "to a solid problem" if self.solid else "with sight" if self.sight else None

    def replace(self, **changes: Any) -> "Problem":
        """A copy with some of the constructor's arguments changed."""
        copy = dataclasses.replace(self, **changes)
        if "default_rule" not in changes:
            vars(copy).update(names_rule=self.names_rule or copy.default_rule in copy.rules)
        return copy

    def for_goal(self, goal: str) -> "Problem":
        """A copy with that goal. The problem's rules pursue its own, so another names none."""
        if choose("goal", goal, get_args(Goal)) == self.goal:
            return self
        copy = self.replace(goal=goal, default_rule=DERIVED_RULE, odd_size_rule=None)
        vars(copy).update(names_rule=DERIVED_RULE in self.rules)
        return copy

    def rule_name(self, rule: RuleChoice = None) -> str:
        """What reports call `rule`: its name in this problem, or "custom"."""
        if isinstance(rule, Rule | Stage):
            return next((k for k, own in self.rules.items() if own == _as_rule(rule)), "custom")
        known = dict.fromkeys([*self.rules, *_DERIVED_RULES])
        return self.default_rule if rule is None else choose("rule", rule, known)

    def rule(self, rule: RuleChoice = None) -> Rule:
        """The rule of that name, or the default one.

        Three are derived from the tiles: "place", "refill" and "cellwise". The last is also called
        "default" wherever it applies.
        """
        if isinstance(rule, Rule | Stage):
            return _as_rule(rule)
        name = self.rule_name(rule)
        if name in self.rules:
            return self.rules[name]
        if name == REFILL_RULE:
            return Rule([Refill()])
        if name == PLACE_RULE or (name == DERIVED_RULE and self.cell_stage_obstacle):
            return Rule([Place()])
        return derive_rule(self.tileset, maximise=self.goal != "min", gaps=self.gaps)

    def reduction(self, rule: RuleChoice = None) -> Reduction:
        """The reduction of a rule's templates, known even where the cellwise rule is too large."""
        name = self.rule_name(rule)
        cellwise = name == CELLWISE_RULE or (name == DERIVED_RULE and not self.cell_stage_obstacle)
        if cellwise and name not in self.rules:
            return CELLWISE_REDUCTION
        return self.rule(rule).templates

    def templates(self, reduction: Reduction | str | None = None) -> Templates:
        """The templates under `reduction`, or under that of the default rule."""
        chosen = self.reduction() if reduction is None else parse_reduction(reduction)
        return self.tileset.templates(chosen)

    def grid(self, size: Size | None = None) -> Grid:
        """The field of that size; without one, the map's or the mask's size, or the problem's.

        A problem that has no size takes that of its drawn regions or its grid of rewards.
        """
        drawn = self.map or (self.mask if isinstance(self.mask, DrawnMask) else None)
        if size is None:
            others = drawn_shapes(None, self.limits, self.reward)
            unstated = others[0] if others else _DEFAULT_SIDE[self.dimensions]
            size = drawn.shape if drawn else self.size or unstated
        shape = parse_size(size, self.dimensions)
        check_fit(self.limits, self.reward, shape)
        cyclic = tuple(edge == "cyclic" for edge in self.boundary)
        if self.map is None:
            mask = None if self.mask is None else mask_array(self.mask, shape, self.lattice)
            grid = Grid(shape, cyclic, mask, dict(self.pins))
        elif self.map.shape == shape:
            pins, marked = self.map.pins | dict(self.pins), self.map.marked
            grid = Grid(shape, cyclic, self.map.mask, pins, marked(OPTIONAL), marked(WALL))
        else:
            raise InputError(
                f"the map is {format_size(self.map.shape)}, but the size is {format_size(shape)}; "
                "leave the size out to use the map's"
            )
        for cell, _ in self.pins:
            if grid.resolve(cell) != cell:
                raise InputError(
                    f"the pin at {list(cell)} lies outside the {format_size(shape)} field; "
                    f"move it (cells count from 0){'' if drawn else ' or choose a larger size'}"
                )
        return grid

    def prefers(self, score: int, other: int) -> bool:
        """Whether the goal ranks `score` strictly above `other`. "any" ranks all alike."""
        if self.goal == "any":
            return False
        return score > other if self.goal == "max" else score < other


def _check_windows(problem: Problem) -> None:
    for key in ("gaps", "solid", "sight"):
        if getattr(problem, key):
            raise InputError(f'{key} has no meaning with cover = "windows"; remove one of the two')


def _as_rule(rule: Rule | Stage) -> Rule:
    return rule if isinstance(rule, Rule) else Rule([rule])


def _parse_boundary(boundary: str | Sequence[str], dimensions: int) -> tuple[Boundary, ...]:
    listed = boundary.split(",") if isinstance(boundary, str) else boundary
    edges = tuple(choose("boundary", edge, get_args(Boundary)) for edge in listed)
    if len(edges) not in (1, dimensions):
        raise InputError(
            f"{len(edges)} boundaries do not fit a {dimensions}D problem; give one, or one per axis"
        )
    return edges * (dimensions // len(edges))
