import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tilerules as tr
from tests.language import cases, tiny_case
from tilerules.analysis.cover import analyse
from tilerules.engine.place.compiled import CompiledPlaceMachine
from tilerules.engine.place.engine import PlaceEngine
from tilerules.engine.place.reference import ReferencePlaceMachine
from tilerules.running.plan import make_plan

# Short and hot, so that a few steps meet every kind of move and both parts of a cycle.
LIVELY = tr.Place(temperature=0.5, rise=0.2, fade=0.1, cycle=4)


def machines(problem, seed, size=None, order="random-sequence"):
    plan = make_plan(problem, size, LIVELY, order=order)
    engine, start = PlaceEngine(plan.setup), plan.start.field(plan.setup.grid, problem.values, seed)
    return CompiledPlaceMachine(engine, start, seed), ReferencePlaceMachine(engine, start, seed)


def assert_alike(kernel, definition):
    expected = definition.snapshot()
    for name, array in kernel.snapshot().items():
        np.testing.assert_allclose(array, expected[name], rtol=1e-12, err_msg=name)
    assert kernel.measure() == definition.measure()


def assert_judged_rightly(problem, machine):
    judged = analyse(problem, machine.field(), machine.setup.grid, machine.laid())
    assert machine.measure() == (judged.valid, judged.score, judged.tiles)


def follow(problem, seed, steps, **settings):
    kernel, definition = machines(problem, seed, **settings)
    for _ in range(steps):
        for machine in (kernel, definition):
            machine.advance(machine.setup.grid.cell_count, stop=False)
        assert_alike(kernel, definition)
        assert_judged_rightly(problem, kernel)


@settings(max_examples=80)
@given(cases(), st.integers(0, 99), st.sampled_from(["random-sequence", "pure-random"]))
def test_the_kernel_equals_the_definition_and_the_judge(case, seed, order):
    follow(case.problem, seed, 10, order=order)


@pytest.mark.parametrize(
    "fixed",
    [{"windows": True}, {"high_colours": True}, {"goal": "any"}, {"goal": "any", "solid": True}],
    ids=str,
)
def test_and_so_with_windows_high_colours_and_the_goal_any(fixed):
    for seed in range(12):
        follow(tiny_case(seed, 100, **fixed).problem, seed, 6)


def test_and_so_while_the_holes_of_a_tiling_gather():
    trominoes = tr.Problem(tr.Tile("11/1#", "rotate"), solid=True, goal="any")
    follow(trominoes, 1, 12, size=8)


@pytest.mark.parametrize(
    "name", ["domino", "domino-min", "knights", "shots", "still-life", "wealth", "closed-loops"]
)
def test_and_so_on_the_shipped_problems(name):
    follow(tr.load(name).replace(map=None), 1, 8, size=6)
