import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tilerules as tr
from tests.samples import assert_frequencies, exact_outcomes, random_field, random_problem
from tilerules.engine.bitwise import packed

# Rules with no chance in them, so that the engines can be compared cell for cell.
RESTLESS = tr.HitNoise(
    when=tr.Neighbours([(0, 2), (-1, 0), (1, -1)], hits={1, 3}, count=2), state=0, to=1, p=1
)
DETERMINISTIC = {
    "point": (tr.load("point"), {"parameters": {"C1.p": 0, "C2.p": 0}}),
    "stored hits": (tr.load("domino"), {"rule": tr.Adjust() | RESTLESS}),
    "3D": (tr.Problem(tr.Tile(np.pad([[[1]]], 1))), {"rule": tr.Adjust()}),
}


def simulation(problem, engine="bit-parallel", **settings):
    made = tr.Simulation(problem, order="sublattice", engine=engine, seed=1, **settings)
    assert made.engine == engine
    return made


@pytest.mark.parametrize(
    "name",
    [pytest.param(n, marks=[] if n == "point" else pytest.mark.slow) for n in DETERMINISTIC],
)
@settings(max_examples=30)
@given(data=st.data(), seed=st.integers(0, 999), threads=st.integers(1, 3))
def test_any_size_and_edge_gives_what_the_scalar_kernel_does(name, data, seed, threads):
    problem, rule = DETERMINISTIC[name]
    axes = problem.dimensions
    shape = data.draw(st.tuples(*[st.integers(1, 150 if axes == 2 else 20)] * axes))
    problem = problem.replace(
        boundary=data.draw(st.tuples(*[st.sampled_from(["cyclic", "fixed"])] * axes))
    )
    if data.draw(st.booleans()):
        mask = np.random.default_rng(seed).random(shape) < 0.9
        mask.flat[[0, -1]] = True
        problem = problem.replace(mask=mask, pins={(0,) * axes: 1, tuple(n - 1 for n in shape): 1})
    field = random_field(problem, shape, seed)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(packed, "_FEWEST_CELLS_PER_THREAD", 1)
        both = [
            simulation(problem, e, init=field, workers=threads, **rule)
            for e in ("bit-parallel", "scalar")
        ]
    for steps in (0, 1, 3):
        for each in both:
            each.step(steps)
        ours, truth = (each._machine for each in both)
        assert (ours.field() == truth.field()).all()
        assert (ours.stable, ours.last_change, ours.best) == (
            truth.stable,
            truth.last_change,
            truth.best,
        )
        assert ours.measure() == truth.measure()


@pytest.mark.slow
def test_transition_frequencies_are_those_of_the_reference():
    """Cells of the first phase still see the start, and a repeated field holds each many times."""
    problem, spacing = random_problem(1), 4
    field = random_field(problem, (25,))
    run = simulation(problem, init=np.tile(field, 3000 * spacing))
    assert run._plan.setup.program.reach[0] + 1 in (2, spacing)
    run.step()
    first_phase = np.arange(0, run.field.size, spacing)
    values = run.field[first_phase]
    for (cell,), chances in exact_outcomes(problem, field).items():
        assert_frequencies(values[first_phase % field.size == cell], chances)


def test_the_result_is_the_same_for_any_number_of_threads_and_any_pieces():
    results = []
    for workers, pieces in [(1, [30]), (2, [30]), (3, [1, 12, 17])]:
        run = simulation("point", size=(501, 515), workers=workers)
        for piece in pieces:
            run.step(piece)
        result = run.result()
        results.append((result.field.tobytes(), result.last_change, result.best.field.tobytes()))
    assert results[0] == results[1] == results[2]
    assert (result.valid, result.best.settled) == (False, True)


def test_micro_steps_are_refused_with_the_way_out():
    with pytest.raises(tr.InputError, match='engine="scalar"'):
        simulation("point", size=8).micro_step(3)
