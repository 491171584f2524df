"""A problem as it is on the infinite plane, where only what is the same everywhere is left."""

from tilerules.base.errors import InputError
from tilerules.model.cover import ANY_LEVEL
from tilerules.model.problem import Problem


def without_edges(problem: Problem) -> Problem:
    """The problem on a plain torus of any size. One that has no best density is refused."""
    if problem.goal == "any":
        raise InputError(
            'the goal "any" ranks all valid patterns alike, so there is no density to optimise; '
            "choose the goal max or min"
        )
    for number, tile in enumerate(problem.tiles, 1):
        if tile.count not in (None, ANY_LEVEL) and not tile.forbidden:
            raise InputError(
                f"tile {number} has a count other than 0, which means nothing on the infinite "
                "plane; remove its count, or use solve on a field of some size"
            )
    return problem.replace(boundary="cyclic", size=None, mask=None, map=None, pins=(), sight=False)


def local_settings(problem: Problem) -> list[str]:
    """The names of the settings that a problem has, and that the plane does without."""
    present = {
        "size": problem.size is not None,
        "edges": "fixed" in problem.boundary,
        "mask": problem.mask is not None,
        "map": problem.map is not None,
        "pins": bool(problem.pins),
    }
    return [name for name, given in present.items() if given]
