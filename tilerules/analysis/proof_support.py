"""Which problems the checker of certificates understands.

It shares nothing with the search, so it has its own list. A key that is not listed is refused,
since a proof that ignored it could be false.
"""

import dataclasses
from collections.abc import Iterator, Set

from tilerules.base.errors import InputError
from tilerules.model.cover import Cover
from tilerules.model.pixels import PIXELS
from tilerules.model.problem import Problem
from tilerules.model.tiles.tile import Tile

_PROBLEM_KEYS = {
    *("tiles", "goal", "gaps", "lattice", "dimensions", "cover", "solid"),
    # `without_edges` removes these.
    *("size", "boundary", "mask", "map", "pins", "sight"),
    # These have no say in which patterns are valid, or in their score.
    *("name", "description", "quiet", "palette", "named_tiles"),
    *("rules", "default_rule", "odd_size_rule", "names_rule"),
}
_TILE_KEYS = {"shape", "flat", "symmetry", "weight", "count", "inside", "frequency", "name"}
_COVER_KEYS = {"usual", "named", "windows"}


def require_known(problem: Problem) -> None:
    """Refuse a problem that uses anything which the proofs do not take into account."""
    if unknown := sorted(set(_unknown_features(problem))):
        raise InputError(
            f"no certificate can be checked for a problem with {' or '.join(unknown)}; "
            "give the problem that the certificate was made for"
        )


def _unknown_features(problem: Problem) -> Iterator[str]:
    if problem.goal not in ("max", "min"):
        yield f'the goal "{problem.goal}"'
    if problem.windows:
        yield 'cover = "windows"'
    for sign, code in PIXELS.signs.items():
        if sign not in "#+" and any(code in tile.flat for tile in problem.tiles):
            yield f"the sign {sign} in a tile"
    yield from _unknown_keys(problem, _PROBLEM_KEYS)
    yield from _unknown_keys(problem.cover or Cover(), _COVER_KEYS)
    for tile in problem.tiles:
        yield from _unknown_keys(tile, _TILE_KEYS)


def _unknown_keys(owner: Problem | Tile | Cover, known: Set[str]) -> Iterator[str]:
    """A key that is None or empty is not in use."""
    for key in dataclasses.fields(owner):
        if key.name not in known and getattr(owner, key.name) not in (None, ()):
            yield f"the key {key.name.replace('_', '-')}"
