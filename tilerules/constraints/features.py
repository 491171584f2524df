"""The features that a problem uses, so that a method can decline those that it does not know.

Every engine, search, proof and generator has a set of the features that it supports, and asks
`reason_to_decline` before it starts. A new feature is in none of those sets, so everything declines
it until its author has taught it to a method and added it there.

Whatever this file does not know is a feature too: a new key, a new choice for a key such as
`boundary`, or a new sign in a drawing.
"""

import dataclasses
from collections.abc import Callable, Iterable, Iterator, Mapping, Set
from typing import Any, NewType

from tilerules.base.errors import InputError
from tilerules.model.cover import ANY_LEVEL, COVERED, Cover
from tilerules.model.fields import maps
from tilerules.model.pixels import PIXELS
from tilerules.model.problem import Problem
from tilerules.model.tiles.tile import Tile

Feature = NewType("Feature", str)
"""Words that can follow "it does not support"."""

FIXED_EDGES = Feature("fixed edges")
MASK = Feature("cells outside the field")
PINS = Feature("pins")
OPTIONAL_CELLS = Feature("optional cells")
SIGHT = Feature("sight")
WEIGHTS = Feature("weights")
COUNTS = Feature("counts of tiles")
FORBIDDEN_TILES = Feature("forbidden tiles")
INSIDE = Feature("tiles that must lie inside the field")
COVER_LEVELS = Feature("cover levels other than one or more")
"""A value that allows every level, as 0 does with `gaps`, is no feature. All methods take that."""
SOLID = Feature("solid pieces")
WINDOWS = Feature('cover = "windows"')
ANY_GOAL = Feature('the goal "any"')
CONNECTED = Feature("connected")
COVER_BY = Feature("cover-by")
LIMITS = Feature("limits")
"""Counts that may go by region, have amounts of either sign, and count values."""
REWARD = Feature("reward")

TABULATED = frozenset(
    {
        *(FIXED_EDGES, MASK, PINS, OPTIONAL_CELLS, SIGHT),
        *(WEIGHTS, COUNTS, FORBIDDEN_TILES, INSIDE, COVER_LEVELS, SOLID, WINDOWS),
        *(COVER_BY, LIMITS),
    }
)
"""What `tabulate` expresses in full. A method that reads nothing but an `Instance` of the whole
field supports these; if it also adds `Instance.rewards` to the score, REWARD too. Any other method
lists its features one by one."""


class DeclinedError(Exception):
    """A method cannot take this problem. The message says why, as in "it needs a torus"."""


def reason_to_decline(supported: Set[Feature], used: Set[Feature]) -> str | None:
    """Why a method that knows the `supported` features cannot take a problem; None if it can."""
    unknown = sorted(used - supported)
    return f"it does not support {' or '.join(unknown)}" if unknown else None


def require_support(name: str, supported: Set[Feature], used: Set[Feature], fix: str) -> None:
    """Refuse a problem for which the user has asked for a method that cannot take it."""
    if reason := reason_to_decline(supported, used):
        raise InputError(f"{name} cannot take this problem: {reason}; {fix}")


def features_of(problem: Problem) -> frozenset[Feature]:
    found = set(_features_by_key(problem, _PROBLEM_KEYS))
    for tile in problem.tiles:
        found.update(_features_by_key(tile, _TILE_KEYS))
    return frozenset(found)


_Reader = Callable[[Any], Iterable[Feature]]
"""Gives the features of one key, from the problem or tile that has the key."""


def _features_by_key(
    owner: Problem | Tile | Cover, readers: Mapping[str, _Reader]
) -> Iterator[Feature]:
    """A key that has no reader is a feature of its own, unless it is None."""
    for key in dataclasses.fields(owner):
        if key.name in readers:
            yield from readers[key.name](owner)
        elif getattr(owner, key.name) is not None:
            yield Feature(f"the key {key.name.replace('_', '-')}")


def _no_feature(_owner: object) -> Iterable[Feature]:
    return ()


def _other_choices(what: str, chosen: Iterable[str], known: Iterable[str]) -> Iterator[Feature]:
    """A feature for each choice that is not among the known ones."""
    return (Feature(f'the {what} "{choice}"') for choice in set(chosen).difference(known))


def _boundary_features(problem: Problem) -> Iterator[Feature]:
    if "fixed" in problem.boundary:
        yield FIXED_EDGES
    yield from _other_choices("boundary", problem.boundary, ("cyclic", "fixed"))


def _pixel_features(problem: Problem) -> Iterator[Feature]:
    for sign, code in PIXELS.signs.items():
        if sign not in "#+" and any(code in tile.flat for tile in problem.tiles):
            yield Feature(f"the sign {sign} in a tile")


def _cover_features(problem: Problem) -> Iterator[Feature]:
    yield from _features_by_key(problem.cover or Cover(), _COVER_KEYS)
    if problem.windows:
        yield WINDOWS
    if any(problem.allowed_levels(value) not in (COVERED, ANY_LEVEL) for value in problem.values):
        yield COVER_LEVELS


def _map_features(problem: Problem) -> Iterator[Feature]:
    if problem.map is None:
        return
    if problem.map.mask is not None:
        yield MASK
    if (problem.map.signs >= 0).any():
        yield PINS
    if problem.map.marked(maps.OPTIONAL) is not None:
        yield OPTIONAL_CELLS
    for sign, code in maps.SIGNS.signs.items():
        if sign not in ".?-#" and problem.map.marked(code) is not None:
            yield Feature(f"the sign {sign} in a map")


def _count_features(tile: Tile) -> Iterator[Feature]:
    if tile.forbidden:
        yield FORBIDDEN_TILES
    elif tile.count not in (None, ANY_LEVEL):
        yield COUNTS


_KEYS_THAT_ALL_SUPPORT = ("gaps", "dimensions", "size", "named_tiles")
KEYS_WITH_NO_SAY_IN_VALIDITY = (
    *("name", "description", "quiet", "palette"),
    *("rules", "default_rule", "odd_size_rule", "names_rule"),
)

_PROBLEM_KEYS: dict[str, _Reader] = {
    **dict.fromkeys([*_KEYS_THAT_ALL_SUPPORT, *KEYS_WITH_NO_SAY_IN_VALIDITY], _no_feature),
    "tiles": _pixel_features,
    "goal": lambda problem: _other_choices("goal", [problem.goal], ("max", "min")),
    "lattice": lambda problem: _other_choices("lattice", [problem.lattice], ("square", "hex")),
    "cover": _cover_features,
    "map": _map_features,
    "boundary": _boundary_features,
    "mask": lambda problem: [MASK] if problem.mask is not None else [],
    "pins": lambda problem: [PINS] if problem.pins else [],
    "solid": lambda problem: [SOLID] if problem.solid else [],
    "sight": lambda problem: [SIGHT] if problem.sight else [],
    "connected": lambda problem: [CONNECTED] if problem.connected else [],
    "cover_by": lambda problem: [COVER_BY] if problem.cover_by else [],
    "limits": lambda problem: [LIMITS] if problem.limits else [],
    "reward": lambda problem: [REWARD] if problem.reward else [],
}

_COVER_KEYS: dict[str, _Reader] = dict.fromkeys(["usual", "named", "windows"], _no_feature)

_TILE_KEYS: dict[str, _Reader] = {
    **dict.fromkeys(["shape", "flat", "symmetry", "frequency", "name"], _no_feature),
    "count": _count_features,
    "weight": lambda tile: [WEIGHTS] if tile.weight != 1 else [],
    "inside": lambda tile: [INSIDE] if tile.inside else [],
}
