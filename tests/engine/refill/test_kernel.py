import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import tilerules as tr
from tests.language import cases
from tilerules.analysis.cover import analyse
from tilerules.constraints.lowering import lower
from tilerules.engine.refill.labels.choice import refill_obstacle
from tilerules.running.engines import Engine
from tilerules.running.machines import machine_maker
from tilerules.running.plan import make_plan

pytestmark = pytest.mark.usefixtures("small_labels_only")


def follow(problem, seed, steps, size=None, block=4):
    """Run the kernel beside the definition, and hold both to the judge. Gives the kernel's run."""
    setup = make_plan(problem, size, tr.Refill(block=block)).setup
    blank = np.zeros(setup.grid.shape, np.uint8)
    kernel, definition = (
        machine_maker(Engine(name, ""), setup, 1)(blank, seed) for name in ("scalar", "reference")
    )
    for _ in range(steps):
        for machine in (kernel, definition):
            machine.advance(setup.grid.cell_count, stop=False)
        np.testing.assert_equal(kernel.snapshot(), definition.snapshot())
        if kernel.stable:
            break
    judged = analyse(problem, kernel.field(), setup.grid, kernel.laid())
    assert kernel.measure() == (judged.valid, judged.score, judged.tiles)
    assert judged.valid or not kernel.best
    return kernel


@settings(max_examples=60)
@given(
    cases(count=False, sight=False) | cases(count=False, windows=True, high_colours=True),
    st.integers(0, 99),
)
def test_the_kernel_equals_the_definition_and_fills_what_can_be_filled(case, seed):
    assume(not refill_obstacle(lower(case.problem)))
    kernel = follow(case.problem, seed, 200 if case.patterns else 10)
    assert bool(kernel.best) == bool(case.patterns)


@pytest.mark.parametrize("boundary", ["fixed", "cyclic", "fixed,cyclic"])
def test_they_agree_through_repairs_and_on_more_states_than_a_word_holds(boundary):
    problem = tr.load("circuit", boundary=boundary)
    assert len(problem.tileset.orientations) > 128
    assert follow(problem, 1, 12, size=(13, 11), block=25).last_change


def test_they_agree_where_many_guesses_are_taken_back():
    tees = tr.Problem(tr.Tile("111 / #1#", "all"), solid=True, boundary="fixed")
    # T tetrominoes fill a box only if both its sides are multiples of 4.
    assert follow(tees, 1, 40, size=(8, 10), block=16).dead_end.certain
