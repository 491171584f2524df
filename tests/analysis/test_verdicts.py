"""Splits, pieces and reasons, on cases that can be checked by eye."""

import numpy as np
import pytest

import tilerules as tr
from tilerules.analysis.symmetry import Symmetries
from tilerules.base import limits

DOMINOES = tr.Problem(tr.Tile("11", "rotate"), dimensions=2, solid=True, boundary="fixed")
LYING = [{"tile": 0, "cells": [[row, 0], [row, 1]]} for row in (0, 1)]
STANDING = [{"tile": 0, "cells": [[0, column], [1, column]]} for column in (0, 1)]


def test_a_large_field_of_dominoes_is_split_with_or_without_holes():
    assert tr.verify(DOMINOES, np.ones((40, 40))).tiles == 800
    random, field = np.random.default_rng(0), np.zeros((40, 40), int)
    for row, column, down in random.integers((40, 40, 2), size=(20_000, 3)):
        cells = field[row : row + 1 + down, column : column + 2 - down]
        if cells.size == 2 and not cells.any():
            cells[:] = 1
    analysis = tr.verify(DOMINOES.replace(gaps=True), field)
    assert (analysis.valid, analysis.tiles) == (True, field.sum() // 2)


def test_the_twelve_pentominoes_are_found_in_a_bare_field():
    analysis = tr.verify("pentominoes", np.ones((6, 10)))
    assert analysis.valid
    assert sorted(piece["tile"] for piece in analysis.pieces) == list(range(12))


def test_a_field_with_no_split_shows_what_is_left_over(monkeypatch):
    board = np.ones((6, 6))
    board[0, 0] = board[-1, -1] = 0
    analysis = tr.verify(DOMINOES.replace(gaps=True), board)
    assert (analysis.tiles, analysis.offending_count, analysis.undecided) == (16, 2, False)
    assert "left over" in analysis.why(analysis.offending[0])
    monkeypatch.setattr("tilerules.analysis.split._QUICK_STEPS", 1)
    monkeypatch.setattr(limits, "SPLIT_STEPS", 10)
    analysis = tr.verify(DOMINOES.replace(gaps=True), board)
    assert (analysis.valid, analysis.undecided) == (False, True)
    assert repr(analysis).startswith("Analysis(undecided=True, tiles=")
    monkeypatch.setattr(limits, "SPLIT_PIXELS", 50)
    with pytest.raises(tr.InputError, match="limit is 50; give its pieces"):
        tr.verify(DOMINOES, board)


def test_a_split_has_the_best_score_that_the_counts_allow():
    greedy_loses = [tr.Tile("111", weight=6), tr.Tile("11", weight=4), tr.Tile("1", weight=0)]
    assert tr.verify(tr.Problem(greedy_loses, solid=True, boundary="fixed"), [1] * 4).score == 8
    not_three = [tr.Tile("1", count=[1, 4]), tr.Tile("11")]
    analysis = tr.verify(tr.Problem(not_three, solid=True, boundary="fixed"), [1] * 3)
    assert (analysis.valid, analysis.tiles) == (True, 2)


def test_a_pixel_behind_a_wall_is_inside_but_covers_nothing():
    problem = tr.Problem(tr.Tile("1#+", inside=True), dimensions=2, map=".#.", sight=True)
    assert tr.verify(problem, [1, 0, 0]).levels.tolist() == [[1, 0, 0]]


def test_too_many_lines_of_sight_are_refused():
    with pytest.raises(tr.InputError, match="lines of sight"):
        tr.Problem(tr.Tile(np.ones((23, 23), int)), map=".#/..", sight=True)


def test_a_broken_count_has_no_offending_cell():
    problem = DOMINOES.replace(tiles=[tr.Tile("11", "rotate", count={"max": 1})])
    analysis = tr.verify(problem, np.ones((2, 2)))
    assert (analysis.valid, analysis.offending_count) == (False, 0)
    assert [count.text for count in analysis.broken_counts] == [
        "the tile has 2 placements, but its count is 0 or 1"
    ]


def test_given_pieces_are_judged_as_they_are():
    full = np.ones((2, 2))
    assert tr.verify(DOMINOES, full, pieces=STANDING).pieces == STANDING
    with_points = [{"tile": 0.0, "cells": [[0.0, x], [1.0, x]]} for x in (0.0, 1.0)]
    assert tr.verify(DOMINOES, full, pieces=with_points).pieces == STANDING
    crossed = tr.verify(DOMINOES, full, pieces=[LYING[0], STANDING[0]])
    assert crossed.offending.tolist() == [[0, 0], [1, 1]]
    assert crossed.why((0, 0)) == "lies in the kernels of 2 pieces"
    assert "does not fit" in tr.verify(DOMINOES, ["11", "10"], pieces=LYING).why((1, 0))


def test_an_orientation_is_named_only_where_the_cells_leave_it_open():
    lamps = tr.Problem(tr.Tile("1+", "mirror"), solid=True, boundary="fixed")
    assert tr.verify(lamps, [0, 1]).pieces == [{"tile": 0, "cells": [[1]], "orientation": 1}]
    assert tr.verify(lamps, [0, 1], pieces=[{"tile": 0, "cells": [1]}]).valid
    assert not tr.verify(lamps, [0, 1], pieces=[{"tile": 0, "cells": [1], "orientation": 0}]).valid


@pytest.mark.parametrize(
    ("pieces", "message"),
    [
        (3, "must be a list"),
        ([[0, 1]], "is not a piece"),
        ([{"tile": 1, "cells": [[0, 0], [0, 1]]}], "from 0 to 0"),
        ([{"tile": 0, "cells": [[0, 0], [1, 1]]}], "not a kernel of tile 0"),
        ([{"tile": 0, "cells": [[0, 1], [0, 2]]}], "beyond the 2x2 field"),
        ([{"tile": 0, "cells": [[0], [0, 1]]}], "2 whole numbers"),
        ([{"tile": 0, "cells": []}], "2 whole numbers"),
        ([{"tile": 0, "cells": [[0, 10**30]]}], "2 whole numbers"),
    ],
)
def test_what_is_not_a_piece_is_refused(pieces, message):
    with pytest.raises(tr.InputError, match=message):
        tr.verify(DOMINOES, np.ones((2, 2)), pieces=pieces)


SHIPS = tr.Problem([tr.Tile("1"), tr.Tile("000", count=0, inside=True)], gaps=True)


@pytest.mark.parametrize(
    ("problem", "field", "cell", "words"),
    [
        ("point", ["1100", *["0000"] * 3], (0, 0), "the tile would fit if [0, 1] held 0, not 1"),
        (tr.Problem("010"), [1, 0, 0, 0], 2, "if this cell held 1, not 0"),
        (tr.Problem("11", boundary="fixed"), [1], 0, "is outside the field"),
        (tr.Problem("+1+"), [1, 2, 0], 1, "holds 2, which no tile may place"),
        (tr.Problem("+1+", cover=1), [1, 1, 0], 2, "has cover 2, but needs exactly 1"),
        (tr.Problem("+1+", map="0.."), [1, 0, 0], 0, "is pinned to 0"),
        (tr.Problem("+1+", map="#.."), [1, 0, 0], 0, "lies outside the field"),
        (SHIPS, [1, 0, 0, 0], 2, "the 2nd tile, which is forbidden"),
    ],
)
def test_why_a_cell_offends(problem, field, cell, words):
    assert words in tr.verify(problem, field).why(cell)


@pytest.mark.parametrize("inside", [False, True])
def test_a_large_tile_misses_by_as_little_as_if_every_position_were_tried(inside, monkeypatch):
    random = np.random.default_rng(0)
    pixels = random.choice([-2, 0, 1], (9, 9), p=[0.6, 0.37, 0.03])
    problem = tr.Problem(tr.Tile(pixels, "mirror", inside=inside), boundary="fixed")
    analysis = tr.verify(problem, random.random((14, 14)) < 0.2)

    def misses():
        nearest = [analysis.offence(cell).nearest for cell in analysis.offending[::7]]
        return [(each.holds is None, each.others) for each in nearest]

    monkeypatch.setattr("tilerules.analysis.near_misses._MOST_TRIED", 1)
    quick = misses()
    monkeypatch.setattr("tilerules.analysis.near_misses._MOST_TRIED", 100)
    assert quick == misses()
    assert len(set(quick)) > 2


def test_a_verdict_keeps_its_own_copy_of_the_field():
    field = np.array([[1, 0], [0, 0]], dtype=np.uint8)
    analysis = tr.verify("point", field)
    field[:] = 1
    assert (analysis.field.sum(), len(analysis.offending)) == (1, 0)


def two(a, b, **settings):
    tiles = [tr.Tile("11", **a), tr.Tile("1/1", **b)]
    return tr.Problem(tiles, boundary="fixed", size=3, **settings)


LAMP = tr.Problem("+++/+1+/+++", boundary="fixed")


@pytest.mark.parametrize(
    ("problem", "expected"),
    [
        (two({"weight": 2}, {"weight": 2}), 8),
        (two({"weight": 2}, {}), 4),
        (two({"count": 1}, {"count": 1}, solid=True), 8),
        (two({"count": 1}, {"count": 2}), 4),
        (two({}, {"count": 0}), 4),
        (two({}, {"inside": True}), 4),
        (LAMP.replace(map="?../.../..."), 2),
        (LAMP.replace(map="#.-/.../-.-"), 8),
        (LAMP.replace(map="#.-/.../-.-", sight=True), 2),
        (LAMP.replace(map="...#/...#/...-", sight=True), 8),
    ],
)
def test_symmetries_respect_the_whole_language(problem, expected):
    assert Symmetries.of(problem, problem.grid()).allowed.sum() == expected


def test_equivalent_results_have_equivalent_pieces():
    class Tiling:
        def __init__(self, *pairs):
            self.pieces = [{"tile": 0, "cells": [divmod(c, 3) for c in pair]} for pair in pairs]

        def __array__(self, dtype=None, copy=None):
            return np.ones((2, 3), dtype=dtype)

    left, right = Tiling((0, 3), (1, 2), (4, 5)), Tiling((0, 1), (3, 4), (2, 5))
    assert tr.equivalent(DOMINOES, left, right)
    assert not tr.equivalent(DOMINOES, left, Tiling((0, 3), (1, 4), (2, 5)))
