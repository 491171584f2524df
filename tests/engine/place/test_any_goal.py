"""With the goal "any", place stops at its first valid pattern. It also serves windows."""

import numpy as np
import pytest

import tilerules as tr
from tests.language import tiny_case
from tests.solving.test_methods import run_method
from tilerules.engine.place import visit_order

TROMINOES = tr.Problem(tr.Tile("11/1#", "rotate"), solid=True, goal="any")


def run(problem, size=None, **settings):
    return tr.run(problem, size, **{"rule": "place", "steps": 1000, "seed": 1} | settings)


def cells_of(pieces):
    return {frozenset(map(tuple, piece["cells"])) for piece in pieces}


@pytest.mark.parametrize("windows", [False, True])
def test_it_stops_at_a_valid_pattern_of_any_tiny_problem_that_has_one(windows):
    for seed in range(20):
        case = tiny_case(seed, 200, goal="any", windows=windows)
        result = run(case.problem, steps=200)
        assert (result.best is not None) == bool(case.patterns), seed
        if result.best:
            assert (result.stable, result.valid) == (True, True), seed
            assert np.array_equal(result.best.field, result.field), seed
            assert result.best.score in {each.score for each in case.patterns_of(result.field)}


@pytest.mark.parametrize("goal", ["max", "min"])
def test_it_reaches_the_optimum_with_windows(goal):
    for seed in range(12):
        case = tiny_case(seed, 200, goal=goal, windows=True, count=False)
        best = run(case.problem).best
        assert (best and best.score) == case.optimum, seed


@pytest.mark.parametrize("method", ["place", "symmetry"])
@pytest.mark.parametrize("goal", ["max", "any"])
def test_the_searches_serve_windows(method, goal):
    # The 2x2 windows of lone points. All but the blank one count, so the most is one on each cell.
    tiles = [tr.Tile("10/00", "rotate"), tr.Tile("00/00")]
    race = run_method(method, tr.Problem(tiles, cover="windows", goal=goal), 6, until=36)
    assert race.best.valid
    assert race.best.score == 36 if goal == "max" else not race.wanted


def test_it_stops_at_the_first_valid_step_and_then_stays():
    result = run(TROMINOES, 12)
    simulation = tr.Simulation(TROMINOES, 12, rule="place", seed=1)
    simulation.step(result.steps - 1)
    assert (simulation.valid, simulation.stable) == (False, False)
    simulation.step(50)
    assert (simulation.stable, simulation.pieces) == (True, result.pieces)
    assert simulation.best.step == result.best.step == result.steps


@pytest.mark.parametrize("problem", [TROMINOES, tr.load("domino", goal="any", gaps=True)])
def test_another_seed_gives_another_pattern(problem):
    results = [run(problem, 12, seed=seed) for seed in range(5)]
    assert all(each.stable and each.valid for each in results)
    assert len({(each.field.tobytes(), str(each.pieces)) for each in results}) == 5


@pytest.mark.parametrize("problem", [TROMINOES, tr.load("domino", goal="any", gaps=True)])
def test_a_resumed_run_equals_an_unbroken_one(problem, tmp_path):
    for steps in (0, 1, 3, 1000):
        resumed = run(problem, 12, steps=steps, checkpoint=tmp_path / "run.npz")
    unbroken = run(problem, 12)
    assert (resumed.steps, resumed.pieces) == (unbroken.steps, unbroken.pieces)
    assert np.array_equal(resumed.field, unbroken.field)


def test_threads_do_not_change_the_pattern(monkeypatch):
    monkeypatch.setattr(visit_order, "_LARGE_FIELD", 0)
    monkeypatch.setattr(visit_order, "_BLOCK", 16)
    one, two = (run(TROMINOES, (60, 12), workers=workers) for workers in (1, 2))
    assert one.valid
    assert (one.steps, one.pieces) == (two.steps, two.pieces)


@pytest.mark.parametrize("boundary", ["cyclic", "fixed"])
def test_it_closes_far_apart_holes_and_keeps_most_of_the_tiling(boundary):
    problem, mask = TROMINOES.replace(boundary=boundary), np.ones((60, 60), dtype=bool)
    mask[[5, 30, 52], [8, 55, 20]] = False
    with_holes = run(problem.replace(mask=mask), 60)
    assert with_holes.valid
    closed = run(problem, init=with_holes, steps=300)
    assert closed.valid
    assert len(cells_of(closed.pieces) & cells_of(with_holes.pieces)) > 0.75 * closed.tiles


def test_holes_find_their_way_round_a_wall():
    room = np.ones((30, 30), dtype=bool)
    room[:24, 12:18] = False
    problem = TROMINOES.replace(boundary="fixed", mask=room)
    assert all(run(problem, 30, seed=seed).stable for seed in range(4))


def test_it_takes_255_colours():
    # Each colour is a tile that must be used once, so the field is a permutation of them all.
    tiles = [tr.Tile(np.array([colour]), count=1) for colour in range(1, 256)]
    result = run(tr.Problem(tiles, goal="any"), 255, steps=3000)
    assert sorted(result.best.field.tolist()) == list(range(1, 256))
