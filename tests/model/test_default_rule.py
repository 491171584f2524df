"""The derived rule: well formed for any tiles, sound, and near the optimum."""

import tomllib

import numpy as np
import pytest
from hypothesis import given

import tilerules as tr
from tests.known import known
from tilerules import testing
from tilerules.files.problem_reader import problem_from_data
from tilerules.files.problem_writer import dumps
from tilerules.model.program import program_of
from tilerules.model.rules.cellwise_conditions import TileFacts

GOALS = [{"goal": goal, "gaps": gaps} for goal in ("max", "min") for gaps in (False, True)]
TROMINO = tr.Tile("0000\n0110\n0100\n000#", "rotate")


def best(problem, size, steps, **settings):
    return tr.run(problem, size, rule="default", steps=steps, seed=1, **settings).best


@given(testing.problems())
def test_the_rule_of_any_problem_survives_a_problem_file(problem):
    rule = problem.rule("default")
    text = dumps(problem.replace(rules={"saved": rule}, default_rule="saved"))
    assert problem_from_data(tomllib.loads(text)).rule("saved") == rule


@pytest.mark.parametrize(
    "tile",
    [
        tr.Tile("1"),
        tr.Tile("11"),
        tr.Tile("1" + "#" * 29 + "1"),
        tr.Tile("1" + "0" * 30),
        tr.Tile(np.pad(np.arange(1, 10).reshape(3, 3), 1), "all"),
        tr.Tile(np.pad(np.tri(7, dtype=int), 1), "all"),
        tr.Tile(np.pad(np.ones((11, 11), dtype=int), 1)),
        tr.Tile(np.pad(np.ones((12, 12), dtype=int), 1)),
    ],
)
@pytest.mark.parametrize("goal", GOALS)
def test_extreme_tiles_stay_within_the_limits(tile, goal):
    program = program_of(tr.Problem(tile, **goal))
    assert program.stages[0] == "adjust"
    assert len(program.neighbourhoods) < 140


def test_stages_can_be_set_by_name():
    rule = tr.Problem(TROMINO).rule().with_parameters({"seed.p": 0.5, "invade.p.start": 0.125})
    chances = {stage.name: stage.p for stage in rule.stages[1:]}
    assert (chances["seed"], chances["invade"].start) == (0.5, 0.125)


def test_links_span_a_kernel_that_is_not_connected():
    assert TileFacts(tr.Problem("110001").tileset).kernel_steps == [(-4,), (-1,), (1,), (4,)]


@pytest.mark.parametrize(("pixels", "overlap"), [("000\n111\n000", True), ("01110", False)])
def test_only_kernels_that_can_overlap_are_curbed(pixels, overlap):
    labels = tr.Problem(pixels, goal="min").rule().labels
    assert ("curb" in labels, "part" in labels) == (overlap, overlap)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "goal", "size"), [("point", "min", 9), ("domino", "max", 10), ("domino", "min", 9)]
)
def test_it_comes_within_a_tenth_of_a_known_optimum(name, goal, size):
    problem = tr.load(name, goal=goal)
    optimum = known(name, goal, problem.boundary[0])[size]
    assert abs(best(problem, size, 50_000).tiles - optimum) <= optimum / 10


@pytest.mark.slow
def test_trominoes_cover_a_large_field():
    assert tr.verify(tr.Problem(TROMINO), best(tr.Problem(TROMINO), 24, 5000).field).valid


@pytest.mark.slow
@pytest.mark.parametrize("goal", ["max", "min"])
def test_it_is_sound_and_no_stage_is_idle(goal):
    report = tr.check(tr.load("domino", goal=goal), rule="default", seed=1, effort=0.1)
    assert report.passed
    assert "idle-stage" not in [finding.kind for finding in report.findings]


@pytest.mark.parametrize(("pins", "tiles"), [({}, 0), ({(2, 2): 1}, 1)])
def test_with_gaps_the_minimum_is_what_the_pins_call_for(pins, tiles):
    problem = tr.Problem(TROMINO, goal="min", gaps=True, pins=pins)
    assert best(problem, 6, 200, engine="reference").tiles == tiles


def test_too_many_colours_are_refused_by_name_but_have_templates():
    problem = tr.Problem([tr.Tile([0, colour]) for colour in range(1, 101)])
    with pytest.raises(tr.InputError, match="cannot take 100 colours; use place"):
        problem.rule("cellwise")
    assert (problem.templates().reduction, len(problem.templates())) == ("full", 200)
