"""Hypothesis strategies for tiles, problems, fields, valid patterns, conditions and rules."""

import math
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import numpy as np
from hypothesis import assume
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from tilerules.base.checks import choose
from tilerules.base.errors import InputError
from tilerules.checking.field_sizes import fitting_grid, with_fixed_sides
from tilerules.checking.generators import support
from tilerules.checking.generators.draws import counts, rarely
from tilerules.checking.generators.layout_keys import LAYOUT_FEATURES, with_layout_keys
from tilerules.checking.generators.valid_patterns import builder
from tilerules.files.library import ProblemSource, load
from tilerules.model.fields import maps
from tilerules.model.fields.grid import Field, Grid, Size
from tilerules.model.fields.masks import OUTLINES
from tilerules.model.lattice import NEIGHBOURHOODS, SYMMETRIES, box
from tilerules.model.pixels import DONT_CARE, REACH
from tilerules.model.problem import Problem
from tilerules.model.rules.conditions import All, AnyOf, Condition, Hits, Neighbours, Not, State
from tilerules.model.rules.place import Place
from tilerules.model.rules.rule import Rule, Stage
from tilerules.model.rules.schedule import Schedule
from tilerules.model.rules.stages import Adjust, GapNoise, HitNoise
from tilerules.model.tiles.tile import Tile
from tilerules.model.values import Sign, Signs

# What the argument `features` may name: parts of the language that are only drawn on request.
Features = str | Iterable[str]
CELLWISE_FEATURES = ("reach", "cover", "weight", "count", "inside", "map")
FEATURES = (*CELLWISE_FEATURES, "solid", "sight")
# "all" leaves out these and the layout keys, so that a test which names it stays the same test.
LEARNING_FEATURES = ("windows", "frequency", "any")
_GROUPS = {
    "all": FEATURES,
    "cellwise": CELLWISE_FEATURES,
    "learning": LEARNING_FEATURES,
    "layout": LAYOUT_FEATURES,
}

# By dimensions. Larger fields hold more tiles, but make each example slower.
_LONGEST_SIDE = {1: 16, 2: 7, 3: 4}
# Many sizes have no valid pattern. Trying more of them discards fewer examples.
_SIZES_TRIED = 8
# The side of the example that windows are cut from. A larger one gives more tiles.
_EXAMPLE_SIDE = {1: 6, 2: 3, 3: 2}


@st.composite
def tiles(
    draw: st.DrawFn,
    dimensions: int = 2,
    *,
    max_side: int = 3,
    colours: int = 2,
    features: Features = (),
) -> Tile:
    """Tiles with a kernel, in the colours 1 to `colours`, with don't cares and any symmetry.

    Of the `features` that `problems` takes, "reach", "weight", "count", "inside" and "frequency"
    apply.
    """
    wanted = _parse_features(features)
    shape = draw(st.tuples(*[st.integers(1, max_side)] * dimensions))
    signs = [0, 0, 0, DONT_CARE, *range(1, colours + 1)]
    if "reach" in wanted and draw(st.booleans()):
        signs += [REACH] * 3
    pixels = draw(arrays(Sign, shape, elements=st.sampled_from(signs), fill=st.nothing()))
    pixels.flat[draw(st.integers(0, pixels.size - 1))] = draw(st.integers(1, colours))
    terms = _terms(draw, wanted)
    return Tile(pixels, draw(st.sampled_from(SYMMETRIES)), **terms)


@st.composite
def problems(
    draw: st.DrawFn,
    dimensions: int | None = None,
    *,
    max_side: int = 3,
    colours: int = 2,
    features: Features = (),
) -> Problem:
    """Problems, each with a small size of its own that suits its mask and pins.

    They may also use the `features` named, singly or by group: "all" names FEATURES, "cellwise"
    those of them that stages which change single cells apply to, "learning" LEARNING_FEATURES,
    and "layout" LAYOUT_FEATURES.
    """
    wanted = _parse_features(features)
    axes = dimensions or draw(st.sampled_from([2, 2, 1, 3]))
    # A 3D tile has up to 48 orientations, so a small one is work enough.
    side = min(max_side, 2) if axes == 3 and not dimensions else max_side
    shapes = tiles(axes, max_side=side, colours=draw(st.integers(1, colours)), features=wanted)
    drawn = draw(st.lists(shapes, min_size=1, max_size=2))
    if rarely(draw):
        blank = np.zeros(draw(st.tuples(*[st.integers(1, 2)] * axes)), dtype=Sign)
        count = draw(counts(0)) if "count" in wanted and rarely(draw) else None
        drawn.append(Tile(blank, count=count, inside="inside" in wanted and rarely(draw)))
    if "count" in wanted and rarely(draw):
        banned = draw(shapes)
        drawn.append(Tile(banned.pixels, banned.symmetry, count=0, inside=banned.inside))
    settings = {
        "dimensions": axes,
        "lattice": "hex" if axes == 2 and rarely(draw) else "square",
        "boundary": draw(st.tuples(*[st.sampled_from(["cyclic", "fixed"])] * axes)),
        "goal": draw(st.sampled_from(["max", "min"])),
        "gaps": draw(st.booleans()),
        "size": draw(_shapes(axes, _LONGEST_SIDE[axes])),
        "solid": "solid" in wanted and rarely(draw),
    }
    if "any" in wanted and rarely(draw):
        settings["goal"] = "any"
    if "windows" in wanted and rarely(draw):
        drawn = _windows(draw, axes, side, colours, wanted)
        settings |= {"cover": "windows", "gaps": False, "solid": False}
    problem = _without_clashes(drawn, settings)
    if "cover" in wanted and not problem.windows and rarely(draw):
        table = st.dictionaries(st.sampled_from(problem.values), counts(0), min_size=1)
        problem = problem.replace(cover=draw(counts(0) | table))
    return with_layout_keys(draw, _with_field(draw, problem, wanted), wanted)


@st.composite
def fields(draw: st.DrawFn, problem: ProblemSource, size: Size | None = None) -> Field:
    """Any fields that keep to the problem's values, mask and pins; of small sizes by default."""
    problem = load(problem)
    support.require("fields", problem)
    grid = _grid(draw, problem, size)
    value = st.sampled_from(problem.values)
    # With a fill most cells are alike, which is where tiles match; without one, none need be.
    dense = math.prod(grid.shape) <= 400 and draw(st.booleans())
    cells = arrays(np.uint8, grid.shape, elements=value, fill=st.nothing() if dense else value)
    return grid.constrain(draw(cells))


@st.composite
def valid_patterns(
    draw: st.DrawFn, problem: ProblemSource, size: Size | None = None, *, gap_free: bool = False
) -> Field:
    """Valid patterns, built from the tiles alone. `gap_free` allows no gaps."""
    problem, seed = load(problem), draw(st.integers(0, 2**32 - 1))
    if gap_free:
        problem = problem.replace(gaps=False)
    pattern, tried = None, set()
    for _ in range(_SIZES_TRIED):
        grid = _grid(draw, problem, size)
        if grid.shape not in tried:
            tried.add(grid.shape)
            pattern = builder(problem, grid)(seed).field
        if pattern is not None or size is not None:
            break
    assume(pattern is not None)
    assert pattern is not None
    return pattern


def conditions(problem: ProblemSource) -> st.SearchStrategy[Condition]:
    """Nested conditions over hits, the value, and the neighbours' values and stored hits."""
    problem = load(problem)
    support.require("conditions", problem)
    value = st.sampled_from(problem.values)
    states = st.lists(value, min_size=1, max_size=2)
    offsets = st.lists(
        st.tuples(*[st.integers(-2, 2)] * problem.dimensions), min_size=1, max_size=4
    )
    leaves: st.SearchStrategy[Condition] = st.one_of(
        st.builds(Hits, counts(0), value=st.none() | value),
        st.builds(State, states),
        st.builds(
            Neighbours,
            st.sampled_from(NEIGHBOURHOODS) | offsets,
            state=st.none() | states,
            hits=st.none() | counts(0),
            count=counts(0),
        ),
    )
    return st.recursive(
        leaves,
        lambda part: (
            st.builds(Not, part) | st.builds(All, part, part) | st.builds(AnyOf, part, part)
        ),
        max_leaves=4,
    )


@st.composite
def rules(draw: st.DrawFn, problem: ProblemSource, *, place: bool = False) -> Rule:
    """Rules that the problem can run, sound or not: any stages, reductions and schedules.

    With `place`, one stage is a `Place`. It is the only one if no other applies to the problem.
    """
    problem = load(problem)
    if not support.takes_cell_stages(problem, beside_place=place):
        support.require("rules", problem)
        return Rule([draw(_places())])
    target = st.sampled_from([*problem.values, "random", "matched"])
    stage: st.SearchStrategy[Stage] = st.one_of(
        st.builds(HitNoise, p=_probabilities(), when=conditions(problem), to=target),
        st.builds(GapNoise, p=_probabilities()),
    )
    stages = draw(st.lists(stage, max_size=3))
    if not stages or not rarely(draw):
        stages.insert(draw(st.integers(0, len(stages))) if rarely(draw) else 0, Adjust())
    if place:
        stages.insert(draw(st.integers(0, len(stages))), draw(_places()))
    return Rule(stages, draw(st.sampled_from(["minimal", "full", 3, 1])))


def _parse_features(features: Features) -> set[str]:
    groups = {name: (name,) for group in _GROUPS.values() for name in group} | _GROUPS
    groups["sight"] += ("map",)
    listed = [features] if isinstance(features, str) else features
    return {each for name in listed for each in groups[choose("feature", name, groups)]}


def _terms(draw: st.DrawFn, wanted: set[str]) -> dict[str, Any]:
    """Keywords for a `Tile`."""
    choices = {
        "weight": st.integers(-3, 5),
        "count": counts(1),
        "inside": st.just(True),
        "frequency": st.sampled_from([2, 0.5, 10]),
    }
    return {key: draw(each) for key, each in choices.items() if key in wanted and rarely(draw)}


def _windows(draw: st.DrawFn, axes: int, side: int, colours: int, wanted: set[str]) -> list[Tile]:
    """The windows of a tiny example that wraps round, so that they can fill a field of any size."""
    shape = draw(_shapes(axes, _EXAMPLE_SIDE[axes]))
    example = draw(arrays(Sign, shape, elements=st.integers(0, colours), fill=st.nothing()))
    example.flat[0] = draw(st.integers(1, colours))
    window = draw(_shapes(axes, side))
    wrapped = np.pad(example, [(0, length - 1) for length in window], mode="wrap")
    found = (wrapped[box(corner, window)] for corner in np.ndindex(shape))
    distinct = {pixels.tobytes(): pixels for pixels in found}
    return [Tile(pixels, **_terms(draw, wanted)) for pixels in distinct.values()]


def _with_field(draw: st.DrawFn, problem: Problem, wanted: set[str]) -> Problem:
    """Sometimes with a map, or else with a mask or pins."""
    if "map" in wanted and rarely(draw):
        can_see = (problem.lattice, problem.dimensions) == ("square", 2) and not problem.windows
        sight = "sight" in wanted and can_see and draw(st.booleans())
        return problem.replace(map=_map(draw, problem), sight=sight)
    if rarely(draw):
        problem = _masked(draw, problem)
    if rarely(draw):
        cells = st.sampled_from(list(problem.grid().cells()))
        pins = st.dictionaries(cells, st.sampled_from(problem.values), min_size=1, max_size=2)
        problem = problem.replace(pins=draw(pins))
    return problem


def _without_clashes(drawn: list[Tile], settings: dict[str, Any]) -> Problem:
    """Leaves out any tile that shares an orientation with an earlier one, on other terms."""
    problem = Problem(drawn[:1], **settings)
    for tile in drawn[1:]:
        with suppress(InputError):
            problem = problem.replace(tiles=[*problem.tiles, tile])
    return problem


def _map(draw: st.DrawFn, problem: Problem) -> Signs:
    common = [maps.ORDINARY] * 4 + [maps.OPTIONAL] * 2
    sign = st.sampled_from([*common, maps.WALL, maps.OUTSIDE, *problem.values])
    signs = draw(arrays(Sign, problem.grid().shape, elements=sign, fill=st.just(maps.ORDINARY)))
    one_cell = draw(st.sampled_from([maps.ORDINARY, maps.OPTIONAL]))
    signs.flat[draw(st.integers(0, signs.size - 1))] = one_cell
    return signs


def _shapes(dimensions: int, longest: int) -> st.SearchStrategy[tuple[int, ...]]:
    return st.tuples(*[st.integers(1, longest)] * dimensions)


def _masked(draw: st.DrawFn, problem: Problem) -> Problem:
    shape = problem.grid().shape
    drawing = draw(arrays(np.bool, shape, fill=st.just(True)))
    drawing.flat[draw(st.integers(0, drawing.size - 1))] = True
    outlined = problem.replace(mask=draw(st.sampled_from(OUTLINES)))
    if draw(st.booleans()) and fitting_grid(outlined, shape):
        return outlined
    return problem.replace(mask=drawing)


def _grid(draw: st.DrawFn, problem: Problem, size: Size | None) -> Grid:
    """The grid of `size`, or else of a small size, or else the problem's own."""
    if size is not None:
        return problem.grid(size)
    span = max(max(tile.shape) for tile in problem.tiles)
    shape = draw(_shapes(problem.dimensions, max(_LONGEST_SIDE[problem.dimensions], span + 2)))
    return fitting_grid(problem, with_fixed_sides(problem, shape)) or problem.grid()


def _places() -> st.SearchStrategy[Place]:
    share = st.sampled_from([0.1, 0.5, 0.01])
    return st.builds(Place, temperature=share, rise=share, fade=share, cycle=st.integers(2, 300))


def _probabilities() -> st.SearchStrategy[Any]:
    p, steps = st.sampled_from([0.5, 1.0, 0.25, 0.05, 0.9, 0.0]), st.integers(2, 6)
    positive = st.sampled_from([0.5, 1.0, 0.05])
    linear = st.builds(Schedule, p, p, steps, repeat=st.booleans())
    geometric = st.builds(Schedule, positive, positive, steps, curve=st.just("geometric"))
    return st.sampled_from([p, p, p, linear, geometric]).flatmap(lambda chosen: chosen)
