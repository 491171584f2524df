"""`place` with `connected`, `cover-by`, `limits` and `reward`."""

import numpy as np
import pytest

import tilerules as tr
from benchmarks.records import LAYOUTS
from tests.engine.place.test_kernel import assert_judged_rightly, follow, machines
from tests.language import tiny_case

CELL = {"dimensions": 2, "gaps": True, "boundary": "fixed"}
CORNERS = tr.Problem("1", **CELL, size=7, goal="min", connected=1, pins={(0, 0): 1, (6, 6): 1})
# Five pairs that must each be joined, which takes every cell.
NUMBERLINK = tr.Problem(
    [tr.Tile(str(value)) for value in range(1, 6)],
    **CELL,
    goal="any",
    map=["...4...", ".3..25.", "...31..", "...5...", ".......", "..1....", "2...4.."],
    connected=[{"values": value} for value in range(1, 6)],
)
TWO_TROMINOES = tr.Problem(
    [tr.Tile("11/1#", "rotate", name="bent"), tr.Tile("222", "rotate", name="straight")],
    solid=True,
    boundary="fixed",
    size=6,
    goal="any",
    connected=[{"values": 1}, {"values": 2, "diagonal": True}],
    limits=[{"tiles": {"bent": 1, "straight": -1}, "count": 0}],
)
TWO_ROOMS = tr.Problem("1", **CELL, connected=1, map=["1.#...", "..#..."])
LARGER = {
    "crosses on a torus": LAYOUTS["crosses-8"].problem.replace(boundary="cyclic", size=9),
    "corners": CORNERS,
    "numberlink": NUMBERLINK,
    "two trominoes": TWO_TROMINOES,
    "two rooms": TWO_ROOMS,
    "empty cells": tr.Problem(tr.Tile("11", "rotate"), **CELL, size=5, connected=0),
}


@pytest.mark.parametrize("fixed", [{}, {"solid": True}, {"goal": "any"}], ids=str)
def test_the_kernel_equals_the_definition_and_the_judge(fixed):
    for seed in range(20):
        follow(tiny_case(seed, 100, layouts=True, **fixed).problem, seed, 6)


@pytest.mark.parametrize("name", LARGER)
def test_and_so_where_ways_round_and_bridges_are_long(name):
    follow(LARGER[name], 1, 8)


def test_a_group_is_judged_rightly_in_the_middle_of_a_step():
    kernel, _ = machines(CORNERS, 1)
    verdicts = set()
    for _ in range(150):
        kernel.advance(5, stop=False)
        assert_judged_rightly(CORNERS, kernel)
        verdicts.add(kernel.measure().valid)
    assert verdicts == {True, False}


@pytest.mark.parametrize("name", ["crosses-8", "shed", "cars", "loop-9", "armies"])
def test_it_reaches_the_published_answer(name):
    record = LAYOUTS[name]
    assert tr.run(record.problem, steps=3250, seed=1).best.score == record.value


def test_pins_that_start_apart_are_joined_by_a_shortest_path():
    assert tr.run(CORNERS, init="zeros", steps=1000, seed=1).best.tiles == 13


@pytest.mark.parametrize("problem", [NUMBERLINK, TWO_TROMINOES], ids=["numberlink", "trominoes"])
def test_several_groups_find_room_beside_each_other(problem):
    assert tr.run(problem, rule="place", seed=1).valid


def test_a_part_that_no_path_reaches_is_given_up_for_the_one_with_the_pin():
    best = tr.run(TWO_ROOMS, init="ones", steps=250, seed=1).best
    assert best.field.tolist() == [[1, 1, 0, 0, 0, 0]] * 2


def test_masts_on_a_budget_go_to_the_towns():
    towns = np.ones((20, 20), dtype=int)
    towns[1:4, 1:4], towns[15:18, 2:5], towns[8:11, 15:18] = 30, 20, 40
    mast = tr.Tile("+++/+1+/+++", weight=0, name="mast")
    budget = {"tiles": "mast", "count": {"max": 2}}
    problem = tr.Problem(mast, **CELL, reward=towns, limits=[budget])
    assert tr.run(problem, steps=1000, seed=1).best.score == 9 * (30 + 40)


def test_stepping_in_pieces_and_resuming_equal_one_run(tmp_path):
    problem = NUMBERLINK.replace(goal="min", limits=[{"values": 1, "each": "row", "count": [1, 2]}])
    whole = tr.run(problem, steps=60, seed=1)
    tr.run(problem, steps=25, seed=1, checkpoint=tmp_path / "run.npz")
    resumed = tr.run(problem, steps=60, checkpoint=tmp_path / "run.npz")
    pieces = tr.Simulation(problem, seed=1)
    for _ in range(60 * 7):
        pieces.micro_step(7)
    assert whole.field.tolist() == resumed.field.tolist() == pieces.field.tolist()
