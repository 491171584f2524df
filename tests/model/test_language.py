from fractions import Fraction

import numpy as np
import pytest

import tilerules as tr
from tilerules.model.fields.sight import obstacles
from tilerules.model.pixels import to_rows


@pytest.mark.parametrize("pixels", ["0 / 1 / 0", "0/1/0", "0/1\n0", "0/1/0/", ["0/", "1/", "0"]])
def test_a_slash_always_ends_a_row(pixels):
    assert tr.Tile(pixels).pixels.tolist() == [[0], [1], [0]]


def test_a_slash_ends_a_row_in_masks_maps_and_layers():
    assert tr.load("point", mask="1 / 0 / 1").grid().mask.tolist() == [[True], [False], [True]]
    assert tr.Problem("1", map=". / # / .").grid().shape == (3, 1)
    assert tr.Tile(["0/1", "1/0"]).shape == (2, 2, 1)


def test_a_map_gives_the_whole_grid():
    grid = tr.Problem("1", map=".?0 / 1-#", pins={(0, 0): 1}).grid()
    assert to_rows(grid.mask) == ["111", "100"]
    assert (to_rows(grid.optional), to_rows(grid.walls)) == (["010", "000"], ["000", "001"])
    assert grid.pins == {(0, 0): 1, (0, 2): 0, (1, 0): 1}


@pytest.mark.parametrize(
    "plan", [np.array([[True, False], [True, True]]), np.array([[".", "#"], [".", "."]])]
)
def test_a_map_may_be_an_array(plan):
    assert tr.Problem("1", map=plan).map.to_rows() == [".#", ".."]


def test_allowed_levels():
    problem = tr.Problem("12", cover={"0": 2, 1: {"max": 1}}, gaps=True)
    allowed = [[n for n in range(4) if n in problem.allowed_levels(v)] for v in problem.values]
    assert allowed == [[0, 2], [0, 1], [1, 2, 3]]
    assert repr(problem.replace(cover={"min": 2}).allowed_levels(0)).startswith("0 or Range(min=2")
    assert 3 in problem.allowed_levels(0, optional=True)


def test_forbidden_tiles_give_no_templates_and_no_colours():
    problem = tr.Problem([tr.Tile("+1"), tr.Tile("12", count=0)])
    assert (problem.values, len(problem.templates("full"))) == ((0, 1), 2)


def test_only_a_solid_problem_keeps_equal_tiles_apart():
    tiles = [tr.Tile("11"), tr.Tile("11")]
    assert [each.tiles for each in tr.Problem(tiles).tileset.orientations] == [(0, 1)]
    assert [each.tiles for each in tr.Problem(tiles, solid=True).tileset.orientations] == [
        (0,),
        (1,),
    ]


def test_a_disc_of_radius_16_is_a_tile():
    rows, columns = np.indices((33, 33)) - 16
    pixels = np.where(rows**2 + columns**2 <= 16**2, -2, -1)
    pixels[16, 16] = 1
    assert len(tr.Problem(tr.Tile(pixels, "all")).tileset.variants[0].pixels) == 797


@pytest.mark.parametrize("target", [(0, 0), (0, -3), (4, 0), (3, 3), (1, -3), (-4, 3), (-2, -1)])
def test_a_line_of_sight_crosses_the_cells_that_its_points_lie_in(target):
    points = [[Fraction(n, 240) * side for side in target] for n in range(241)]
    edges = [[x.denominator == 2 for x in point] for point in points]
    crossed = {tuple(map(round, p)) for p, on in zip(points, edges, strict=True) if not any(on)}
    assert {group[0] for group in obstacles(target) if len(group) == 1} == crossed - {(0, 0)}
    assert sum(len(group) == 2 for group in obstacles(target)) == sum(map(all, edges))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: tr.Problem([tr.Tile("1"), tr.Tile("1", weight=2)]), "differ in weight"),
        (lambda: tr.Problem(tr.Tile("1", count=0)), "no tile has a kernel"),
        (lambda: tr.Tile("1", weight=0.5), "whole number"),
        (lambda: tr.Problem("1", cover={"min": 1, "1": 2}), "mixes"),
        (lambda: tr.Problem("1", map="..2"), "no tile has"),
        (lambda: tr.Problem("1", map="#-"), "no cell"),
        (lambda: tr.Problem("1", map="..x"), "optional"),
        (lambda: tr.Problem("1", map="...").grid(4), "the map is 3"),
        (lambda: tr.Problem("1", map="...", mask="disc"), "only one"),
        (lambda: tr.Problem("1", sight=True), "square 2D"),
        (lambda: tr.Problem("1", mask="1+1"), "not a pixel"),
    ],
)
def test_mistakes(make, message):
    with pytest.raises(tr.InputError, match=message):
        make()
