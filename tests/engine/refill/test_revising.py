"""`connected` and limits on values, which refill meets by revising its full field."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import tilerules as tr
from tests.engine.refill.test_kernel import follow
from tests.language import cases
from tilerules.constraints.lowering import lower
from tilerules.engine.refill.labels.choice import refill_obstacle
from tilerules.engine.refill.revising import revision

pytestmark = pytest.mark.usefixtures("small_labels_only")

FLOOR, ROCK, POOL = 0, [1, 2], 3
CAVE = tr.load("cave")
# Dots that can never touch.
DOTS = tr.learn(np.pad([[1]], 1), window=2, wrap=True).replace(connected=1)
TWO_COLOURS = [tr.Tile("1"), tr.Tile("2")]
ONLY = {"count": False, "cover_by": False, "reward": False}


@pytest.fixture
def little_patience(monkeypatch):
    monkeypatch.setattr(revision, "_MOST_PATIENCE", 2**16)


@settings(max_examples=40)
@given(
    cases(connected=True, limits=False, sight=False, **ONLY)
    | cases(connected=True, windows=True, limits=False, **ONLY)
    | cases(limits=True, windows=True, **ONLY),
    st.integers(0, 99),
)
def test_the_kernel_equals_the_definition_and_claims_nothing_false(case, seed):
    assume(not refill_obstacle(lower(case.problem)))
    kernel = follow(case.problem, seed, 6)
    if kernel.dead_end and kernel.dead_end.certain:
        assert not case.patterns


def test_they_agree_on_a_cave():
    problem = CAVE.replace(connected=ROCK, boundary="fixed,cyclic")
    start = tr.run(CAVE, (14, 16), boundary="fixed,cyclic", seed=2).field
    assert not tr.verify(problem, start).valid
    kernel, definition = (
        tr.run(problem, init=start, seed=1, engine=name) for name in ("scalar", "reference")
    )
    assert kernel.valid
    assert np.array_equal(kernel.field, definition.field)


@pytest.mark.parametrize(
    "changes",
    [
        {"connected": FLOOR},
        {"connected": FLOOR, "boundary": "cyclic"},
        {"connected": FLOOR, "mask": "disc"},
        {"connected": [{"values": ROCK, "diagonal": True}]},
        {"connected": [{"values": [FLOOR, POOL]}, {"values": ROCK}], "boundary": "cyclic"},
    ],
)
def test_a_cave_is_joined_and_stays_much_as_it_was(changes):
    problem = CAVE.replace(**changes)
    plain, joined = (
        tr.run(each, 96, seed=1) for each in (problem.replace(connected=None), problem)
    )
    assert not tr.verify(problem, plain.field).valid
    assert (joined.rule, joined.valid, joined.dead_end) == ("refill", True, None)
    assert (joined.field != plain.field).mean() < 0.25
    assert joined.analysis.distance < plain.analysis.distance + 0.1


def test_doors_that_are_far_apart_get_a_path():
    start = np.ones((60, 60), dtype=np.uint8)
    doors = {(0, 5): FLOOR, (59, 50): FLOOR}
    result = tr.run(CAVE.replace(connected=FLOOR, pins=doors), init=start, seed=1)
    assert result.valid
    assert 100 < (result.field == FLOOR).sum() < 1500


def test_a_path_goes_through_cells_that_lie_in_no_window():
    plan = "1..---... / ......... / ...---..1"
    problem = tr.Problem(tr.Tile("11 / 11"), cover="windows", goal="any", boundary="fixed")
    assert tr.run(problem.replace(map=plan, connected=1), seed=1).field[1].all()


def test_loops_of_drawn_tiles_become_one():
    result = tr.run(tr.load("closed-loops", goal="any").replace(connected=1), 30, seed=1)
    assert (result.rule, result.valid) == ("refill", True)
    assert result.field.sum() > 100


def test_place_goes_on_where_a_revision_of_drawn_tiles_gives_up(monkeypatch):
    monkeypatch.setattr(revision, "_MOST_PATIENCE", 1)
    result = tr.run(tr.Problem(TWO_COLOURS, dimensions=2, goal="any", connected=1), 12, seed=1)
    assert (result.rule, result.valid, result.dead_end.cause) == ("refill", False, "connected")
    assert result.best.settled
    assert result.best.analysis.valid


def test_what_cannot_be_joined_is_removed_and_the_report_says_so(cli):
    tr.save_problem(DOTS, "dots.toml")
    assert tr.run(DOTS, 20, seed=1).field.sum() == 1
    assert "could not be joined was removed" in cli("run", "dots.toml", "--size", 20).out


def test_pins_that_no_tiles_join_are_a_certain_dead_end(cli):
    problem = DOTS.replace(pins={(2, 2): 1, (2, 9): 1}, size=12)
    result = tr.run(problem, seed=1)
    assert (result.stable, result.valid, result.best) == (True, False, None)
    assert result.dead_end == ((2, 2), True, "connected")
    tr.save_problem(problem, "dots.toml")
    assert "no tiles can join [2, 2] to its group" in cli("run", "dots.toml").out
    solution = tr.solve(problem, methods="refill", workers=1)
    assert (solution.infeasible, solution.proof) == (True, "refill")


@pytest.mark.parametrize(
    ("plan", "possible"),
    [
        ("1..-...", True),
        ("1..-.1.", False),
        ("1..0..1", False),
        ("1.....1", True),
        ("2..-2..", True),
    ],
)
def test_a_dead_end_is_certain_only_if_two_cells_must_be_apart(plan, possible):
    problem = tr.Problem(
        TWO_COLOURS, gaps=True, goal="any", boundary="fixed", connected=1, map=plan
    )
    result = tr.run(problem, seed=1)
    assert result.valid == possible
    assert result.dead_end is None if possible else result.dead_end.certain


@pytest.mark.usefixtures("little_patience")
def test_giving_up_is_no_proof():
    # Lines that never end or bend. Nothing near a pin shows that the two cannot meet.
    lines = tr.learn(np.array([[1, 1], [1, 1], [0, 0], [0, 0]]), window=(1, 2), wrap=True)
    problem = lines.replace(connected=1, pins={(0, 0): 1, (7, 0): 1}, size=8)
    result = tr.run(problem.replace(limits={"values": 1, "count": {"max": 20}}), seed=1)
    assert (result.stable, result.best, result.dead_end.certain) == (True, None, False)
    assert tr.run(problem, seed=1).field.all()


@pytest.mark.parametrize("count", [0, 1, {"max": 3}, {"min": 20}])
def test_a_limit_on_a_value_is_met_beside_connected(count):
    dungeon = tr.learn("dungeon", connected=".#'$>")
    chest = next(value for value, sign in dungeon.palette.entries if sign == "$")
    result = tr.run(dungeon.replace(limits={"values": chest, "count": count}), 64, seed=1)
    assert (result.rule, result.valid) == ("refill", True)
    assert result.analysis.distance < 0.25


def test_a_limit_holds_in_each_row():
    result = tr.run(
        DOTS.replace(connected=None, limits={"values": 1, "each": "row", "count": 2}), 20, seed=1
    )
    assert result.field.sum(axis=1).tolist() == [2] * 20


def test_a_revision_resumes_exactly_with_any_workers(tmp_path):
    problem = CAVE.replace(connected=ROCK, limits={"values": POOL, "count": {"max": 50}}, size=80)
    whole, path = tr.run(problem, seed=1, workers=1), tmp_path / "run.npz"
    for steps in range(whole.steps - 3, whole.steps):
        part = tr.run(problem, steps=steps, seed=1, workers=2, checkpoint=path)
        assert (part.unfilled.any(), part.valid, part.best) == (False, False, None)
    resumed = tr.run(problem, checkpoint=path)
    assert whole.valid
    assert (resumed.steps, resumed.field.tolist()) == (whole.steps, whole.field.tolist())


@pytest.mark.parametrize(
    ("name", "value"), [("revised_field", 200), ("fault_sizes", -1), ("revision_counters", 2**62)]
)
def test_a_damaged_checkpoint_is_refused(tmp_path, name, value):
    problem, path = CAVE.replace(connected=FLOOR, size=20), tmp_path / "run.npz"
    tr.run(problem, seed=1, checkpoint=path)
    arrays = dict(np.load(path))
    arrays[name][...] = value
    np.savez(path, **arrays)
    with pytest.raises(tr.InputError, match="damaged"):
        tr.run(problem, checkpoint=path)


def test_solve_gives_a_connected_cave():
    solution = tr.solve(CAVE.replace(connected=FLOOR), 64, seed=1, workers=1)
    assert solution.method == "refill"
    assert solution.analysis.distance < 0.2
