"""Labels restate a problem exactly: a field can be labelled if, and only if, it is valid."""

import dataclasses
import random

import numpy as np
import pytest
from hypothesis import assume, given, settings

import tilerules as tr
from tests.language import cases
from tilerules.analysis.cover import analyse
from tilerules.constraints.lowering import lower
from tilerules.engine.refill import narrowing
from tilerules.engine.refill.blocks import Block
from tilerules.engine.refill.compiled import CompiledFiller
from tilerules.engine.refill.labels.choice import labelling_of, refill_obstacle
from tilerules.engine.refill.labels.labelling import EMPTY, NO_SITE
from tilerules.engine.refill.measuring import measure
from tilerules.engine.refill.narrowing import narrow
from tilerules.engine.refill.patch import Outcome, Patch
from tilerules.engine.refill.workspace import tables_of

pytestmark = pytest.mark.usefixtures("small_labels_only")

WITHOUT = {"count": False, "sight": False}


def allowed(labelling):
    sets = labelling.option_sets.sets
    return {
        site: {n for n in range(len(labelling.labels)) if sets[labelling.options[site]] >> n & 1}
        for site in map(tuple, np.argwhere(labelling.is_site).tolist())
    }


def consistent(labelling, options):
    """The options less all that no neighbour agrees with, by trying every pair again and again."""
    labels, shape = labelling.labels.tolist(), labelling.is_site.shape
    options, before = dict(options), None
    while options != before:
        before = dict(options)
        for site in options:
            for axis, cyclic in enumerate(labelling.grid.cyclic):
                place = (site[axis] + 1) % shape[axis] if cyclic else site[axis] + 1
                other = (*site[:axis], place, *site[axis + 1 :])
                if other in options:
                    for one, two, side in ((site, other, 2 * axis + 1), (other, site, 2 * axis)):
                        offered = {labels[n][side ^ 1] for n in options[two]}
                        options[one] = {n for n in options[one] if labels[n][side] in offered}
    return options


def some_labelling(labelling):
    """States that agree everywhere, from one patch that tries all guesses on the whole field."""
    shape, count = labelling.is_site.shape, len(labelling.labels)
    if (labelling.is_site & (labelling.options == NO_SITE)).any():
        return None
    field = Block(0, (0,) * len(shape), shape)
    patch = Patch(
        field.start,
        field.stop,
        field,
        erases=False,
        lookahead=0,
        few_options=count,
        patience=10**5,
        disorders=(1,),
        key=1,
    )
    states, weights = np.full(shape, EMPTY, dtype=np.int16), np.ones(count, dtype=np.int64)
    filler = CompiledFiller(tables_of(labelling), threads=1)
    (outcome,) = filler.fill_all([patch], states, weights, 0 * weights, independent=False)
    assume(outcome != Outcome.FAILED)
    return states if outcome == Outcome.FILLED else None


def assert_labels_exactly_the_valid_fields(case):
    constraints, grid = lower(case.problem), case.problem.grid()
    assume(not refill_obstacle(constraints))
    dice = random.Random(0)
    valid = {each.field.tobytes(): each.field for each in case.patterns}
    others = [np.reshape([dice.choice(each) for each in case.choices], case.shape) for _ in "abc"]
    for field in [*dice.sample(list(valid.values()), min(2, len(valid))), *others]:
        field = field.astype(np.uint8)
        pinned = dataclasses.replace(grid, pins={at: int(field[at]) for at in grid.cells()})
        labelling = labelling_of(constraints, pinned)
        states = some_labelling(labelling)
        assert (states is not None) == (field.tobytes() in valid), field
        if states is not None:
            laid = labelling.laid(states)
            judged = analyse(case.problem, labelling.field(states), grid, laid)
            assert judged.valid
            assert measure(constraints, grid, field, laid) == (True, judged.score, judged.tiles)


@settings(max_examples=60)
@given(cases(64, **WITHOUT))
def test_drawn_tiles(case):
    assert_labels_exactly_the_valid_fields(case)


@given(cases(64, windows=True, **WITHOUT))
def test_windows(case):
    assert_labels_exactly_the_valid_fields(case)


@given(cases(64, **WITHOUT) | cases(64, windows=True, **WITHOUT))
def test_narrowing_drops_just_what_no_neighbour_agrees_with(case):
    assume(not refill_obstacle(lower(case.problem)))
    labelling = labelling_of(lower(case.problem), case.problem.grid())
    assume(len(labelling.labels) * labelling.is_site.size < 3000)
    expected = consistent(labelling, allowed(labelling))
    narrow(labelling)
    if all(expected.values()):
        assert allowed(labelling) == expected
    else:
        assert not all(allowed(labelling).values())


def test_narrowing_keeps_to_the_edges_the_windows_that_lead_nowhere():
    example = np.pad(np.ones((3, 3), int), 1) + np.tri(5, k=-3, dtype=int) * 2
    example[-1] = 3
    problem = tr.learn(np.pad(example, ((3, 0), (3, 3)), "edge"))
    labelling = labelling_of(lower(problem), problem.grid(24))
    expected = consistent(labelling, allowed(labelling))
    narrow(labelling)
    assert allowed(labelling) == expected
    assert expected[10, 10] < expected[21, 10]


@pytest.mark.parametrize("seed", range(8))
def test_windows_that_meet_only_at_a_corner_agree_there(seed):
    chequers = [tr.Tile("12 / 21"), tr.Tile("21 / 12")]
    plan = "..- / ... / -.."
    problem = tr.Problem(chequers, cover="windows", goal="any", boundary="fixed", map=plan)
    assert tr.run(problem, seed=seed, engine="reference").valid


@pytest.mark.parametrize("seed", range(4))
def test_larger_windows_are_joined_by_a_chain_of_links(seed):
    stripes = tr.learn(np.indices((5, 5)).sum(axis=0) % 5, window=3, wrap=True)
    plan = "...-- / ...-- / ..... / --... / --..."
    assert tr.run(stripes, map=plan, seed=seed).valid


def test_an_optional_cell_does_not_lift_the_highest_cover_from_the_others():
    tile, settings = tr.Tile("+1+"), {"boundary": "fixed", "cover": 1, "gaps": True, "goal": "any"}
    for plan, valid in [("101??", False), ("1?1??", True)]:
        problem = tr.Problem(tile, map=plan, **settings)
        assert (tr.run(problem, seed=1).dead_end is None) == valid


def test_a_dead_end_is_not_certain_if_windows_had_to_be_linked():
    tiles, plan = [tr.Tile("12 / 34"), tr.Tile("45 / 67")], "..- / ... / -.."
    problem = tr.Problem(tiles, cover="windows", goal="any", boundary="fixed", map=plan)
    assert tr.verify(problem, np.array([[1, 2, 0], [3, 4, 5], [0, 6, 7]])).valid
    assert not tr.run(problem, seed=1).dead_end.certain
    solution = tr.solve(problem, seed=1, workers=1, methods="refill")
    assert (solution.field, solution.infeasible) == (None, False)


@pytest.mark.parametrize("bound", ["_MOST_WAVES", "_MOST_OPTION_SETS", "_MOST_INTERSECTIONS"])
def test_narrowing_stops_at_its_bounds_and_the_run_makes_up_for_it(monkeypatch, bound):
    stripes = tr.learn(np.arange(5), window=2, wrap=True).replace(pins={0: 1, 200: 1}, size=201)

    def decided_sites():
        labelling = labelling_of(lower(stripes), stripes.grid())
        narrow(labelling)
        return sum(len(options) == 1 for options in allowed(labelling).values())

    assert decided_sites() == 200
    monkeypatch.setattr(narrowing, bound, 4)
    assert decided_sites() < 20
    assert tr.run(stripes, seed=1).valid
