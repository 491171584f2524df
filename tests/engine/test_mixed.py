"""Rules with both `place` and cell stages. One kernel serves all of these."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tilerules as tr
from tests.language import cases
from tests.samples import random_problem
from tilerules import testing
from tilerules.engine.mixed import support as mixed
from tilerules.engine.place import support as place
from tilerules.engine.scalar import support as scalar

ERASE = tr.HitNoise(p=1, to=0, name="erase")


def follow(problem, size, pieces, **settings):
    kernel, definition = (
        tr.Simulation(problem, size, engine=engine, **settings)
        for engine in ("scalar", "reference")
    )
    for piece in pieces:
        kernel.micro_step(piece)
        definition.micro_step(piece)
        expected = definition._machine.snapshot()
        for name, array in kernel._machine.snapshot().items():
            np.testing.assert_allclose(array, expected[name], rtol=1e-12, err_msg=name)
        assert kernel._machine.measure() == (kernel.valid, kernel.score, kernel.tiles)


@settings(max_examples=60)
@given(
    cases(130, solid=False, sight=False, windows=False),
    st.data(),
    st.sampled_from(["random-sequence", "pure-random"]),
)
def test_the_kernel_equals_the_definitions_and_the_judge(case, data, order):
    rule = data.draw(testing.rules(case.problem, place=True))
    follow(case.problem, None, [3, 20, 21], rule=rule, order=order, seed=1)


@pytest.mark.parametrize("position", [0, 2, 5])
def test_and_so_with_every_kind_of_condition(position):
    problem = random_problem(2)
    stages = list(problem.rule().with_parameters({"B.p": tr.Schedule(0.9, 0, 4)}).stages)
    stages.insert(position, tr.Place(temperature=0.5))
    follow(problem, (4, 5), [7, 50, 50], rule=tr.Rule(stages, "full"), seed=position)


def test_and_so_with_many_colours():
    tiles = [tr.Tile(np.array([colour, 0])) for colour in range(255, 0, -20)]
    rule = tr.Adjust() | tr.Place() | tr.HitNoise(p=0.5, to="random", name="scramble")
    follow(tr.Problem(tiles), 6, [5, 19], rule=rule, seed=1)


def test_with_the_goal_any_it_stops_at_the_first_valid_pattern():
    problem, rule = (
        tr.load("point", goal="any"),
        tr.Place() | tr.HitNoise(p=0.05, to=0, name="erase"),
    )
    follow(problem, 5, [20, 200], rule=rule, seed=1)
    result = tr.run(problem, 5, rule=rule, seed=1)
    assert (result.stable, result.valid, result.best.step) == (True, True, result.steps)


def test_a_stage_after_place_sees_its_move_and_one_before_does_not():
    problem = tr.Problem("1", gaps=True)
    first, last = (
        tr.run(problem, 30, rule=rule, steps=3, seed=1).field.sum()
        for rule in (ERASE | tr.Place(), tr.Place() | ERASE)
    )
    assert (first, last) == (30, 0)


def test_it_claims_only_the_features_that_both_kinds_of_stage_support():
    assert mixed.SUPPORTED <= place.SUPPORTED & scalar.SUPPORTED


def test_a_run_settles_by_place_alone():
    best = tr.run("point", 8, rule=tr.Place() | ERASE, steps=5, seed=1).best
    assert (best.settled, best.analysis.valid) == (True, True)


def test_a_resumed_run_equals_an_unbroken_one(tmp_path):
    problem = random_problem(2)
    settings = {"rule": problem.rule() | tr.Place(), "seed": 1}
    for steps in (7, 20):
        resumed = tr.run(problem, 6, steps=steps, checkpoint=tmp_path / "run.npz", **settings)
    unbroken = tr.run(problem, 6, steps=20, **settings)
    assert (resumed.field == unbroken.field).all()
    assert resumed.last_change == unbroken.last_change
