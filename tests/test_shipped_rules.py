"""What the shipped problems promise. tests/checking/test_shipped.py checks their soundness."""

import itertools
from collections import defaultdict

import numpy as np
import pytest

import tilerules as tr
from tests.known import known
from tilerules.engine.bitwise.printer import circuit_obstacle
from tilerules.files.library import shipped_problems
from tilerules.model.lattice import add
from tilerules.running.plan import make_plan

SIDES = [(0, 1), (1, 0), (0, -1), (-1, 0)]


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in shipped_problems() if tr.load(name).rules])
def test_the_stated_rule_meets_a_valid_pattern(name):
    problem = tr.load(name)
    assert problem.description
    assert problem.default_rule in problem.rules
    assert tr.run(problem, seed=1).best.tiles > 0


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "source"), [("point-min", "point"), ("domino-min", "domino"), ("sensor", "sensor")]
)
def test_the_minima_are_met_up_to_size_nine(name, source):
    minima = {size: tiles for size, tiles in known(source, "min").items() if size <= 9}
    for seed in (1, 2, 3):
        assert {size: tr.run(name, size, seed=seed).best.tiles for size in minima} == minima


@pytest.mark.slow
def test_hard_hexagons_come_to_rest_on_a_third_of_the_cells():
    result = tr.run("hard-hexagons", 12, seed=1)
    assert (result.stable, result.tiles) == (True, 48)


@pytest.mark.slow
def test_points_in_3d_meet_the_maximum():
    assert tr.run("point-3d", 5, seed=1).best.tiles == known("3D point", "max")[5]


@pytest.mark.slow
def test_dipoles_pack_like_dominoes_of_one_colour():
    best = tr.run("dipoles", 10, seed=1).best
    assert best.tiles == known("dominoes that may touch at corners", "max")[10]
    assert np.bincount(best.field.ravel())[1:].tolist() == [best.tiles] * 2


@pytest.mark.slow
@pytest.mark.parametrize("name", ["sensor", "point-3d"])
def test_the_bit_parallel_back_end_takes_it(name):
    assert circuit_obstacle(make_plan(tr.load(name)).setup) is None


@pytest.mark.slow
def test_the_loops_rule_ends_with_closed_loops():
    result = tr.run("loops", seed=1)
    path = (result.field == 1).astype(int)
    neighbours = sum(np.roll(path, side, axis=(0, 1)) for side in SIDES)
    assert result.stable
    assert set(neighbours[path == 1]) == {2}


def can_have_path_neighbours(counts, radius):
    """Whether a path cell can have such a count when all cells within `radius` are covered."""
    cp_model = pytest.importorskip("ortools.sat.python.cp_model")
    model, variants = cp_model.CpModel(), tr.load("loops").tileset.variants
    holds, covers = defaultdict(lambda: model.new_bool_var("")), defaultdict(list)
    anchors = itertools.product(range(-radius - 7, radius + 8), repeat=2)
    for anchor, variant in itertools.product(anchors, variants):
        pixels = [(add(anchor, offset), value) for offset, value in variant.pixels]
        if any(max(map(abs, cell)) <= radius for cell, _ in pixels):
            placed = model.new_bool_var("")
            for cell, value in pixels:
                model.add_implication(placed, holds[cell, value])
                covers[cell].append(placed)
    for cell, placements in covers.items():
        model.add_at_most_one(holds[cell, value] for value in range(3))
        if max(map(abs, cell)) <= radius:
            model.add_bool_or(placements)
    model.add(holds[(0, 0), 1] == 1)
    neighbours = sum(holds[side, 1] for side in SIDES)
    model.add_linear_expression_in_domain(neighbours, cp_model.Domain.from_values(counts))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.linearization_level = 1, 0
    return solver.solve(model) != cp_model.INFEASIBLE


def test_no_valid_pattern_of_any_size_has_an_open_end_or_a_branch():
    assert can_have_path_neighbours([2], radius=3)
    assert can_have_path_neighbours([1], radius=0)
    assert not can_have_path_neighbours([0, 1, 3, 4], radius=3)
