import itertools
import math

import numpy as np
import pytest

import tilerules as tr
from tests.known import ENTRIES, known, problem_of
from tests.language import tiny_case
from tests.solving.published import CROSSES, PENTOMINOES, fixed, fleet
from tilerules.constraints.lowering import lower
from tilerules.periodic.plane import Plane
from tilerules.solving.bounds import packing
from tilerules.solving.bounds.counting import Counting


def scores(problem, size=None, deadline=math.inf):
    constraints = lower(problem)
    counting = Counting(constraints, problem.grid(size), deadline)
    return counting.possible([shape.weight for shape in constraints.shapes], rewards=1)


@pytest.mark.parametrize("seed", range(120))
def test_every_valid_pattern_lies_within_the_bounds(seed):
    case = tiny_case(seed) if seed < 60 else tiny_case(seed, 200, layouts=True)
    possible = scores(case.problem, deadline=math.inf if seed % 4 else 0)
    assert all(pattern.score in possible for pattern in case.patterns)


@pytest.mark.parametrize("entry", [each for each in ENTRIES if each["quantity"] in ("max", "min")])
def test_published_optima_lie_within_the_bounds(entry):
    problem = problem_of(entry)
    assert all(value in scores(problem, size) for size, value in entry["by_size"].items())


@pytest.mark.parametrize(("name", "boundary"), [("point", "cyclic"), ("domino", "fixed")])
def test_the_bound_is_tight_for_points_and_dominoes(name, boundary):
    expected = known(name, "max", boundary)
    assert {n: scores(tr.load(name), n)[-1] for n in expected} == expected


def test_the_bound_is_tight_for_point_covers():
    assert scores(tr.load("point", boundary="fixed"), 1000)[0] == 334**2


def test_a_cell_that_nothing_can_cover_leaves_no_score():
    assert not scores(fixed(tr.Tile("11", "rotate"), map="..#. / ..##"))


def test_dominoes_cannot_tile_an_odd_field():
    assert not scores(fixed(tr.Tile("11", "rotate"), 101, solid=True))


def test_counts_bound_the_score_from_both_sides():
    assert scores(fleet({4: 1, 3: 2}), 200) == range(3, 4)
    assert not scores(PENTOMINOES, "5x13")


@pytest.mark.parametrize("weight", [1, 0, -1])
@pytest.mark.parametrize(
    ("tees", "gaps", "fits"), [(54, True, False), (53, True, True), (53, False, False)]
)
def test_the_area_of_the_pieces_must_suit_the_field(weight, tees, gaps, fits):
    tiles = [tr.Tile("111/#1#", "all", count=tees), tr.Tile("1#1/111", count=37, weight=weight)]
    assert bool(scores(fixed(tiles, 20, solid=True, gaps=gaps))) == fits


def mast(**settings):
    reach = ["+" * 21] * 10
    return tr.Tile("/".join([*reach, "+" * 10 + "1" + "+" * 10, *reach]), name="mast", **settings)


@pytest.mark.parametrize(
    "limit",
    [
        {"tiles": "mast", "count": 2},
        {"tiles": {"mast": 7}, "count": {"max": 20}},
        {"values": 1, "count": 2},
        {"tiles": "mast", "each": "row", "counts": [0] * 20 + [1, 1] + [0] * 20},
    ],
)
def test_a_budget_limits_the_cover(limit):
    reached = fixed(mast(weight=0), 42, gaps=True, reward=1, limits=[limit])
    missed = fixed([mast(weight=0), tr.Tile("2")], 42, goal="min", limits=[limit])
    assert scores(reached)[-1] == scores(missed)[0] == 882
    assert not scores(fixed(mast(), 42, limits=[limit]))


def test_a_tile_that_costs_leaves_only_part_of_the_rewards():
    crosses = tr.Problem(tr.Tile("#+#/+1+/#+#", weight=-3), gaps=True, reward=1)
    # The crosses can cover this torus without overlap.
    assert scores(crosses, 10)[-1] == 100 - 3 * 20


def test_tiles_that_overlap_share_the_cells_of_a_budget():
    assert 3 in scores(tr.Problem("11", gaps=True, limits=[{"values": 1, "count": 4}]), 9)


def test_a_filler_earns_rewards_too():
    assert 16 in scores(fixed([tr.Tile("1", weight=-9), tr.Tile("00")], 4, reward=1, gaps=True))


def test_a_negative_amount_lifts_a_budget():
    tiles = [tr.Tile("1", name="a"), tr.Tile("2", name="b")]
    equal = {"tiles": {"a": 1, "b": -1}, "count": 0}
    assert 16 in scores(fixed(tiles, 4, limits=[equal]))


def test_the_costs_of_separate_services_add_up():
    tiles = [tr.Tile("+1+", name="well"), tr.Tile("+2+++", name="road")]
    each_cell = {value: {"min": 1} for value in range(3)}
    problem = tr.Problem(tiles, goal="min", cover_by={"well": each_cell, "road": each_cell})
    assert scores(problem, 30)[0] == 10 + 6


@pytest.mark.parametrize(
    ("tile", "size", "connected", "fewest"),
    [
        ("#+#/+1+/#+#", "3x50", 1, 50),
        ("+++/+1+/+++", "3x50", 1, 48),
        ("+++/+1+/+++", "3x3", 1, 1),
        # Diagonal steps let a tile add five cells.
        ("+++/+1+/+++", "30x30", [{"values": 1, "diagonal": True}], 180),
    ],
)
def test_a_connected_tile_adds_only_so_many_cells(tile, size, connected, fewest):
    assert scores(fixed(tile, size, goal="min", connected=connected))[0] == fewest


def test_a_cross_beside_a_bare_cell_of_its_group_adds_four_cells():
    tiles = [*CROSSES.tiles, tr.Tile("2", weight=0, count={"max": 20})]
    problem = fixed(tiles, 30, goal="min", connected=[1, 2])
    assert scores(problem)[0] == (900 - 20) / 4


def test_double_cover_needs_twice_the_area():
    assert scores(tr.Problem("#+#/+1+/#+#", cover={"min": 2}), 500)[0] == 100_000


def test_forbidden_pairs_keep_tiles_apart_as_a_hull_does():
    pairs = [tr.Tile(each, "rotate", count=0) for each in ("11", "1#/#1")]
    assert scores(fixed([tr.Tile("1"), *pairs], 201, gaps=True))[-1] == 101**2


def test_a_hull_that_walls_hide_keeps_nothing_apart():
    problem = fixed("000/010/000", map=".# / #.", sight=True)
    assert scores(problem)[-1] == 2
    assert scores(problem.replace(sight=False))[-1] == 1


def test_a_tile_in_48_orientations_gets_no_more_than_fits():
    pixels = np.full((5, 6, 7), -1)
    for cell in [(2, 2, 2), (2, 2, 3), (2, 2, 4), (2, 3, 4), (3, 3, 4)]:
        for step in itertools.product((-1, 0, 1), repeat=3):
            near = tuple(np.add(cell, step))
            pixels[near] = max(pixels[near], not any(step))
    problem = tr.Problem(tr.Tile(pixels, "all"))
    assert len(problem.tileset.orientations) == 48
    assert scores(problem, 8)[-1] <= 8**3 // 5


def test_shapes_too_many_for_one_clique_are_split(monkeypatch):
    find = packing.find_cliques
    monkeypatch.setattr(
        packing, "find_cliques", lambda each, usable: find(each, usable) if sum(usable) < 2 else []
    )
    assert scores(tr.load("domino", boundary="cyclic"), 12)[-1] == 2 * 24


def test_the_field_and_the_plane_share_one_search_for_cliques(monkeypatch):
    problem = tr.load("domino")
    scores(problem, 12)
    monkeypatch.setattr("tilerules.constraints.cliques._clash_graph", None)
    assert Plane(lower(problem)).cliques
