"""Verdicts on `connected`, `cover-by`, `limits` and `reward`, on cases to check by eye."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

import tilerules as tr
from tests.language import Case, Drawn, tiny_case
from tilerules.analysis.best_score import cannot_be_beaten
from tilerules.analysis.components import components
from tilerules.analysis.symmetry import Symmetries

CELLS = tr.Problem(tr.Tile("1", name="cell"), dimensions=2, boundary="fixed", gaps=True)
LANE = CELLS.replace(connected=1)
DOMINO = tr.Tile("11", "rotate", name="domino")


def test_all_but_the_largest_component_is_cut_off_unless_another_has_a_pin():
    field = ["10110", "00010"]
    analysis = tr.verify(LANE, field)
    assert analysis.offending.tolist() == [[0, 0]]
    assert analysis.offence((0, 0)).to_data() == {
        "cell": (0, 0),
        "cause": "connected",
        "text": "is cut off from [0, 2]: the 1s form 2 components, and this one has 1 cell",
        "nearest": None,
        "cut_off_from": (0, 2),
    }
    with_door = tr.verify(LANE, field, pins={(0, 0): 1})
    assert with_door.offending.tolist() == [[0, 2], [0, 3], [1, 3]]
    assert with_door.why((1, 3)).startswith("is cut off from the pin at [0, 0]")


@pytest.mark.parametrize(
    ("shape", "lattice"),
    [((40,), "square"), ((9, 11), "square"), ((9, 11), "hex"), ((4, 5, 6), "square")],
)
def test_components_equal_those_of_a_plain_search(shape, lattice):
    random = np.random.default_rng(0)
    for edges in itertools.product(["fixed", "cyclic"], repeat=len(shape)):
        plan = "".join(random.choice([".", "-"], np.prod(shape), p=[0.9, 0.1]))
        case = Case((Drawn("1", (1,) * len(shape)),), shape, edges, plan, lattice)
        for value, diagonal in itertools.product((0, 1), (False, True)):
            field = (random.random(shape) < 0.35).astype(np.uint8)
            problem = replace(case, connected=(((value,), diagonal),)).problem
            found = components(*problem.connected, lattice, problem.grid(), field)
            cells = [np.flatnonzero(found.labels == n + 1).tolist() for n in range(found.count)]
            assert cells == list(map(sorted, case.components(field.ravel(), [value], diagonal)))


def test_a_long_winding_component_is_whole_until_it_is_cut():
    snake = np.zeros((300, 299), np.uint8)
    snake[:, ::2] = snake[0, 1::4] = snake[-1, 3::4] = 1
    assert tr.verify(LANE, snake).valid
    snake[150, 298] = 0
    assert tr.verify(LANE, snake).offending_count in (149, 150)


def test_a_reason_names_whose_cover_is_wrong():
    tiles = [tr.Tile("+1+", name="Well"), "2"]
    problem = tr.Problem(tiles, boundary="fixed", cover_by={"Well": {2: {"min": 1}}})
    analysis = tr.verify(problem, [1, 2, 2])
    assert (analysis.offending.tolist(), analysis.offence(2).name) == ([[2]], "Well")
    assert analysis.why(2) == "has cover 0 from 'Well', but needs 1 or more"


@pytest.mark.parametrize(
    ("limit", "field", "text"),
    [
        ({"tiles": "cell", "count": 1}, ["11"], "on 'cell', has a total of 2 (needs exactly 1)"),
        ({"values": {1: 1, 0: -2}, "count": 0}, ["10"], "on 1s - 2 x 0s, has a total of -1 ("),
        ({"values": 1, "each": "row", "count": 1}, ["10", "11"], "2 in row 1 (needs exactly 1)"),
        ({"values": 1, "each": "column", "count": 1}, ["00000"], "a wrong one in 2 more columns"),
        ({"values": 1, "each": "a.B", "counts": {"a": 1, "B": 0}}, ["111"], "1 in region B"),
        ({"values": 1, "each": "column", "count": 0}, [[[0, 0]], [[1, 0]]], "column 0 of layer 1"),
    ],
)
def test_a_broken_limit_says_where_and_by_how_much(limit, field, text):
    problem = CELLS.replace(limits=limit, dimensions=max(2, np.ndim(field)), boundary="fixed")
    analysis = tr.verify(problem, field)
    (broken,) = analysis.broken_counts
    assert (analysis.valid, analysis.offending_count, text in broken.text) == (False, 0, True)


def test_a_placement_lies_where_its_first_kernel_pixel_does():
    limit = {"tiles": "domino", "each": "row", "counts": [2, 0]}
    problem = tr.Problem(DOMINO, dimensions=2, boundary="fixed", solid=True, limits=limit)
    pieces = tr.verify(problem, np.ones((2, 2))).pieces
    assert [piece["cells"] for piece in pieces] == [[[0, 0], [1, 0]], [[0, 1], [1, 1]]]


def test_a_bare_field_is_split_to_suit_signed_limits():
    tiles = [tr.Tile("11", name="lying"), tr.Tile("1/1", name="standing")]
    even = {"tiles": {"lying": 1, "standing": -1}, "count": 0}
    problem = tr.Problem(tiles, boundary="fixed", solid=True, limits=even)
    assert [piece["tile"] for piece in tr.verify(problem, np.ones((4, 4))).pieces].count(0) == 4
    # The lying dominoes of a 2x2 box are none or two.
    odd = tr.verify(problem, np.ones((2, 2)))
    assert (odd.valid, odd.undecided, odd.offending_count) == (False, False, 0)


@pytest.mark.parametrize(("goal", "reward"), [("max", 5), ("min", -3)])
def test_a_bare_field_is_split_for_the_best_reward(goal, reward):
    lamp = tr.Tile("1+", "mirror", weight=0)
    problem = tr.Problem(lamp, solid=True, gaps=True, goal=goal, reward=[-3, 0, 5, 0])
    analysis = tr.verify(problem, [0, 1, 0, 0])
    assert (analysis.reward, analysis.score, analysis.to_data()["reward"]) == (reward,) * 3


def one_in_each(*regions, **keys):
    return [{"tiles": "cell", "each": each, "count": 1} | keys for each in regions]


BLOCKS = "aabb / aabb / ccdd / ccdd"
CROSSED = [tr.Tile("+1+", name="across"), tr.Tile("+/1/+", name="down")]
TILES_AND_VALUES = [*one_in_each("row"), {"values": 1, "each": "column", "count": 1}]


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"connected": 1, "reward": 3}, 8),
        ({"reward": np.eye(4)}, 4),
        ({"limits": one_in_each("row")}, 4),
        ({"limits": one_in_each("row", "column")}, 8),
        ({"limits": TILES_AND_VALUES}, 8),
        # In these a 1 may be something else than one placement of "cell".
        ({"limits": TILES_AND_VALUES, "cover": {1: {"min": 0}}}, 4),
        ({"limits": TILES_AND_VALUES, "tiles": [*CELLS.tiles, "11/11"]}, 4),
        ({"limits": TILES_AND_VALUES, "tiles": [*CELLS.tiles, "+++/+2+/+++"]}, 4),
        ({"limits": one_in_each("row", "column"), "boundary": "cyclic"}, 8 * 16),
        ({"limits": one_in_each("row", count=None, counts=[1, 2, 2, 1])}, 4),
        ({"limits": one_in_each("row", count=None, counts=[1, 2, 2, 2])}, 2),
        ({"limits": one_in_each(BLOCKS), "boundary": "cyclic"}, 8 * 4),
        ({"limits": one_in_each("aaab / abbb / cccd / cddd")}, 2),
        # Upside down, a standing domino would lie in its other row.
        ({"tiles": DOMINO, "limits": one_in_each("row", tiles="domino")}, 2),
        ({"tiles": DOMINO, "limits": one_in_each(None, tiles="domino")}, 8),
        ({"tiles": CROSSED, "cover_by": {"across": 1}}, 4),
        ({"tiles": CROSSED, "cover_by": {"across": 1, "down": 1}}, 8),
        ({"tiles": CROSSED, "limits": one_in_each(None, tiles="down")}, 4),
        ({"tiles": ["1", tr.Tile("00")], "reward": 1}, 4),
    ],
)
def test_symmetries_respect_the_layout_keys(changes, expected):
    problem = CELLS.replace(**changes)
    assert Symmetries.of(problem, problem.grid(4)).allowed.sum() == expected


def test_patterns_that_earn_different_rewards_are_not_equivalent():
    assert tr.equivalent(CELLS, ["10"], ["01"])
    assert not tr.equivalent(CELLS.replace(reward=[[1, 2]]), ["10"], ["01"])


@pytest.mark.parametrize(
    ("problem", "field", "expected"),
    [
        (tr.Problem("11", solid=True), "1111", True),
        (tr.Problem("11", solid=True, gaps=True), "1100", False),
        (tr.Problem([tr.Tile("11", weight=2), "1"], solid=True), "1111", True),
        (tr.Problem(["11", "1"], solid=True, gaps=True), "1110", False),
        (tr.Problem("+1+", cover=1), "010010", True),
        (tr.Problem(tr.Tile("+1+", count={"max": 2})), "0110", True),
        (tr.Problem(tr.Tile("+1+", count={"max": 3})), "0110", False),
        (tr.Problem([tr.Tile("12"), "21"], cover="windows"), "1212", True),
        (CELLS.replace(limits=one_in_each("row")), "10 / 10", True),
        (CELLS.replace(limits=one_in_each(None, count={"max": 2})), "10 / 10", True),
        (CELLS.replace(limits=one_in_each("row", count={"max": 2})), "110 / 100", False),
        (tr.Problem([tr.Tile("1", weight=6), "2"]), "111", True),
        (tr.Problem([tr.Tile("1", weight=6), "2"]), "112", False),
        (CELLS.replace(limits={"values": 0, "count": 2}), "10 / 10", True),
        (CELLS.replace(limits=one_in_each("aa / ..")), "10 / 10", False),
        (CELLS.replace(tiles=tr.Tile("1", weight=0), reward=[[1, 0]]), "10", True),
        (CELLS.replace(tiles=tr.Tile("1", weight=0), reward=[[1, 1]]), "10", False),
    ],
)
def test_a_score_that_cannot_be_beaten_is_known(problem, field, expected):
    analysis = tr.verify(
        problem, field.split(" / ") if problem.dimensions > 1 else list(map(int, field))
    )
    assert (analysis.valid, cannot_be_beaten(analysis)) == (True, expected)


def test_no_score_that_can_be_beaten_is_called_the_best():
    for seed in range(20):
        case = tiny_case(seed, 30, seed % 2 == 0, any_goal=False, solid=False, count=seed % 3 > 0)
        for truth in {each.score: each for each in case.patterns}.values():
            called_best = cannot_be_beaten(tr.verify(case.problem, truth.field))
            assert truth.score == case.optimum or not called_best, seed
