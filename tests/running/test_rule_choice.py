import numpy as np
import pytest

import tilerules as tr
from tilerules.running.engines import choose_engine
from tilerules.running.plan import make_plan

BARE = tr.Problem("000/010/000")
FAR_SIGHTED = tr.Tile(np.pad([[1]], 20))


@pytest.mark.parametrize(
    ("settings", "rule", "reason"),
    [
        ({}, "place", "no rule was named"),
        ({"parameters": {"place.drift": 0}, "order": "pure-random"}, "place", "no rule"),
        ({"rule": "default"}, "default", "as asked"),
        ({"parameters": {"drop.p.start": 0.5}}, "default", "place has no drop.p.start"),
        ({"parameters": {"templates": 3}}, "default", "place has no templates"),
        ({"order": "index"}, "default", "lacks the index order"),
        ({"engine": "bit-parallel"}, "default", "no bit-parallel engine"),
        ({"size": 8000}, "default", "too large"),
    ],
)
def test_place_runs_unless_the_settings_need_the_cellwise_rule(settings, rule, reason):
    plan = make_plan(BARE, **settings)
    assert (plan.rule_name, bool(plan.setup.program.place)) == (rule, rule == "place")
    assert reason in plan.rule_reason


def test_a_named_rule_stands():
    assert make_plan(tr.load("point")).rule_name == "ABC1C2"
    assert make_plan(BARE.replace(default_rule="default")).rule_name == "default"
    assert make_plan(tr.loads(tr.dumps(BARE)).replace(size=5)).rule_name == "place"
    assert make_plan(BARE.replace(rules={"default": tr.Adjust()})).rule == tr.Rule([tr.Adjust()])
    assert BARE.rule() == BARE.rule("default") == BARE.rule("cellwise") != BARE.rule("place")


@pytest.mark.parametrize("name", ["default", "cellwise"])
def test_a_checkpoint_keeps_its_derived_rule(name, tmp_path):
    path = tmp_path / "run.npz"
    tr.run(BARE, 4, rule=name, engine="reference", steps=1, checkpoint=path)
    result = tr.run(BARE, 4, engine="reference", steps=2, checkpoint=path)
    assert (result.rule, result.steps) == ("default", 2)
    assert "checkpoint" in result.rule_reason
    assert tr.run(BARE, 4, rule="cellwise", engine="reference", steps=3, checkpoint=path).steps == 3


def test_a_checkpoint_of_a_solid_problem_knows_that_its_default_is_place(tmp_path):
    problem, path = tr.Problem("11", solid=True), tmp_path / "run.npz"
    tr.run(problem, 4, rule="default", steps=1, checkpoint=path)
    assert tr.run(problem, 4, steps=2, checkpoint=path).steps == 2


def test_place_survives_a_problem_file():
    problem = BARE.replace(rules={"hot": tr.Adjust() | tr.Place(temperature=0.3, name="P")})
    assert tr.loads(tr.dumps(problem)).rule("hot") == problem.rule("hot")
    assert "version = 2" in tr.dumps(problem)


@pytest.mark.parametrize(
    ("problem", "settings", "message"),
    [
        (BARE, {"rule": "place", "order": "index"}, "lacks the index order"),
        (BARE, {"parameters": {"place.drift": 0}, "order": "index"}, "lacks the index order"),
        (tr.Problem(FAR_SIGHTED, map=~np.eye(600, dtype=bool), sight=True), {}, "a wall can hide"),
        (BARE, {"rule": "place", "size": 8000}, "the limit is"),
        (BARE, {"rule": tr.Place() | tr.Place()}, "only one place"),
        (BARE, {"parameters": {"place.temperature": 0}}, "temperature must be a number"),
        (tr.Problem("11", solid=True), {"rule": "cellwise"}, "do not apply to a solid"),
        (BARE.replace(sight=True), {"rule": tr.Adjust() | tr.Place()}, "do not apply with sight"),
    ],
)
def test_mistakes(problem, settings, message):
    with pytest.raises(tr.InputError, match=message):
        make_plan(problem, **settings)


@pytest.mark.parametrize("rule", ["cellwise", tr.Adjust(), tr.Adjust() | tr.Place()])
def test_cell_stages_decline_windows(rule):
    with pytest.raises(tr.InputError, match='cover = "windows"'):
        tr.Simulation(tr.Problem([tr.Tile("01"), tr.Tile("10")], cover="windows"), rule=rule)


@pytest.mark.parametrize(
    "tile",
    [tr.Tile("000", weight=2), tr.Tile("020", count=0), tr.Tile("020", count=0, inside=True)],
)
def test_a_feature_with_no_effect_leaves_the_choice_of_engine_alone(tile):
    setup = make_plan(tr.Problem([tr.Tile("010"), tile]), rule=tr.Adjust()).setup
    assert choose_engine("bit-parallel", setup, runs=512).backend == "lanes"


def test_the_report_says_what_was_understood_and_what_ran(cli):
    outcome = cli(*"run knights --steps 250 --seed 1".split())
    assert tr.load("knights").statement in outcome.out
    assert "rule place (no rule was named)" in outcome.out
    assert "--rule place" in cli(*"run domino-min --size 40 --steps 5".split()).out
