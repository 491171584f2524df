"""Place as a user meets it: whole runs, large fields and checkpoints."""

import numpy as np
import pytest
from hypothesis import given, settings

import tilerules as tr
from tests.known import known
from tests.language import cases
from tilerules.constraints.lowering import lower
from tilerules.engine.place import cycles, visit_order
from tilerules.engine.place.traits import Traits


def summary(result):
    best = result.best and (result.best.score, result.best.step, result.best.field.tobytes())
    return result.field.tobytes(), result.pieces, result.last_change, best


@settings(max_examples=30)
@given(cases())
def test_it_finds_a_valid_pattern_of_any_tiny_problem_that_has_one(case):
    best = tr.run(case.problem, steps=1000, seed=1).best
    assert (best is None) == (not case.patterns)
    if best:
        assert best.score in {pattern.score for pattern in case.patterns_of(best.field)}


@pytest.mark.parametrize(("name", "goal", "side"), [("point", "min", 11), ("domino", "max", 12)])
def test_it_reaches_known_optima(name, goal, side):
    result = tr.run(name, side, rule="place", goal=goal, seed=1)
    assert result.best.score == known(name, goal, result.problem.boundary[0])[side]


@pytest.mark.parametrize(("pixels", "side"), [("11", 20), ("111/#1#", 12), ("11/1#", 12)])
def test_it_tiles_a_square(pixels, side):
    problem = tr.Problem(tr.Tile(pixels, "rotate"), dimensions=2, boundary="fixed", solid=True)
    pieces = tr.run(problem, side, seed=1, steps=3250).best.pieces
    cells = sorted(tuple(cell) for piece in pieces for cell in piece["cells"])
    assert cells == list(np.ndindex(side, side))


@pytest.mark.parametrize("name", ["wang", "closed-loops", "still-life", "floor-plan", "shots"])
def test_it_meets_a_valid_pattern_of_the_shipped_problems(name):
    assert tr.run(name, steps=1000, seed=1).best.analysis.valid


@pytest.mark.parametrize("steps", [0, 1, 137, 260])
def test_a_run_of_any_length_ends_with_a_good_pattern(steps):
    best = tr.run("domino-min", 30, rule="place", steps=steps, seed=1).best
    # A domino covers 12 cells, so 75 is a bound; random valid patterns have over 120.
    assert 75 <= best.score <= 95


@pytest.mark.parametrize("name", ["knights", "pentominoes", "still-life"])
def test_stepping_in_pieces_and_resuming_equal_one_run(name, tmp_path):
    whole = tr.run(name, steps=270, seed=5)
    simulation = tr.Simulation(name, seed=5)
    simulation.micro_step(7)
    assert simulation.best is None or simulation.best.analysis.valid
    simulation.micro_step(270 * simulation.grid.cell_count - 7)
    assert summary(simulation.result()) == summary(whole)
    for steps in (0, 200, 270):
        resumed = tr.run(name, steps=steps, seed=5, checkpoint=tmp_path / "run.npz")
    assert summary(resumed) == summary(whole)


@pytest.mark.parametrize(("array", "added"), [("values", 77), ("sequence", 77), ("prices", -77)])
def test_a_damaged_checkpoint_is_refused(array, added, tmp_path):
    path = tmp_path / "run.npz"
    tr.run("knights", steps=3, seed=1, checkpoint=path)
    arrays = dict(np.load(path))
    np.savez(path, **arrays | {array: arrays[array] + added})
    with pytest.raises(tr.InputError, match="damaged"):
        tr.run("knights", steps=9, checkpoint=path)


@pytest.mark.parametrize("name", ["domino-min", "wealth"])
def test_threads_and_the_definition_agree_on_a_field_in_bands(name, monkeypatch):
    monkeypatch.setattr(visit_order, "_LARGE_FIELD", 0)
    monkeypatch.setattr(visit_order, "_BLOCK", 16)
    runs = [
        tr.Simulation(name, (150, 4), rule="place", boundary="cyclic", seed=1, **settings)
        for settings in ({"workers": 1}, {"workers": 2}, {"engine": "reference"})
    ]
    assert runs[1]._machine._threads == 2
    for amount, some in [(333, runs), (500, runs), (20_000, runs[:2])]:
        for run in some:
            run.micro_step(amount)
        assert len({(run.field.tobytes(), run._machine.measure()) for run in some}) == 1


def test_a_start_keeps_its_whole_tiles_and_its_pieces():
    first = tr.run("domino-tiling", steps=250, seed=1).best
    again = tr.run("domino-tiling", init=first, steps=0, seed=2)
    assert (again.pieces, again.best.step) == (first.pieces, 0)


def test_a_wrong_cell_grows_dear():
    # No tile can cover the cell that the mask cuts off.
    problem = tr.Problem("11", boundary="fixed", solid=True, mask=[1, 1, 0, 1])
    simulation = tr.Simulation(problem, seed=1)
    simulation.step(100)
    assert simulation.prices.argmax() == 3
    assert simulation.best is None
    assert tr.Simulation("point").prices is None


def test_a_long_settling_reports_its_progress():
    reports, odd = [], tr.Problem("11", boundary="fixed", solid=True)
    assert tr.run(odd, 41, steps=1, seed=1, progress=lambda *now: reports.append(now)).best is None
    assert reports[-1][0] == 1
    assert reports[-1][1].startswith("settling, step ")


def test_cycles_end_where_the_manual_says():
    _, shares = cycles.cycles_at(tr.Place(), np.arange(10_001))
    assert (np.flatnonzero(shares == 1) + 1).tolist() == [250, 1000, 3250, 10_000]


@pytest.mark.parametrize(
    ("problem", "disjoint"),
    [
        (tr.Problem(tr.Tile("0000/0110/0000", "rotate")), True),
        (tr.Problem("+1+"), True),
        (tr.Problem("11"), False),
        (tr.Problem("11", solid=True), True),
        (tr.Problem(["+010+", tr.Tile("000", count=0)]), False),
    ],
)
def test_tiles_are_disjoint_unless_they_overlap_or_strays_can_help(problem, disjoint):
    assert Traits.of(lower(problem), walls=False).disjoint == disjoint


def test_a_large_tile_takes_the_place_of_several_small_ones():
    tiles = [tr.Tile("1", weight=0), tr.Tile("22/22")]
    problem = tr.Problem(tiles, solid=True, boundary="fixed")
    assert tr.run(problem, 11, steps=1000, seed=1).best.score >= 24
