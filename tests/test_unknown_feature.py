"""A key that the model knows and nothing else does: every engine, search and generator declines it.

Ignoring such a key would give a pattern that breaks it, or a false bound or count.
"""

from dataclasses import dataclass, field

import pytest
from hypothesis import find, settings

import tilerules as tr
from tilerules import testing
from tilerules.checking.batches.field_batch import BatchTables
from tilerules.checking.generators.valid_patterns import builder
from tilerules.engine.bitwise.printer import circuit_obstacle
from tilerules.model.program import program_of
from tilerules.running.plan import make_plan
from tilerules.solving.portfolio import METHODS

REASON = "does not support the key unheard-of"
CELL_RULE = tr.Adjust() | tr.GapNoise(p=0.5)
RULES = {
    "chosen": None,
    "cell": CELL_RULE,
    "place": tr.Place(),
    "mixed": CELL_RULE | tr.Place(),
    "refill": tr.Refill(),
}


@dataclass(frozen=True, init=False)
class NewProblem(tr.Problem):
    unheard_of: int = field(default=1, init=False)


@dataclass(frozen=True, init=False)
class NewTile(tr.Tile):
    unheard_of: int = field(default=1, init=False)


@pytest.fixture(params=["problem", "tile"])
def problem(request):
    # The empty field is not valid, so a search has something to do.
    if request.param == "problem":
        return NewProblem(tr.Tile("010"), size=7)
    return tr.Problem(NewTile("010"), size=7)


def declines():
    return pytest.raises(tr.InputError, match=REASON)


@pytest.mark.parametrize("rule", RULES.values(), ids=RULES)
@pytest.mark.parametrize("engine", ["auto", "scalar", "bit-parallel", "reference"])
def test_every_engine_declines(problem, rule, engine):
    for start in (tr.Simulation, tr.run, tr.experiment):
        with declines():
            start(problem, rule=rule, engine=engine)


def test_both_bit_parallel_layouts_decline(problem):
    assert REASON in circuit_obstacle(make_plan(problem, rule=CELL_RULE).setup)
    asked = {"rule": CELL_RULE, "engine": "bit-parallel"}
    with declines():
        tr.run(problem, order="sublattice", **asked)
    with declines():
        tr.experiment(problem, runs=512, **asked)


def test_tune_declines(problem):
    with declines():
        tr.tune(problem, rule=CELL_RULE)


@pytest.mark.parametrize("name", METHODS)
def test_every_method_of_solve_declines(problem, name):
    if name in ("cp-sat", "lp"):
        pytest.importorskip("ortools")
    solution = tr.solve(problem, methods=name, workers=1)
    assert REASON in solution.declined[name]
    assert solution.field is None


def test_the_counting_bound_declines_and_nothing_is_proved(problem):
    solution = tr.solve(problem, workers=1)
    assert REASON in solution.declined["counting"]
    assert (solution.bound, solution.optimal, solution.infeasible) == (None, False, False)


@pytest.mark.parametrize("search", [tr.enumerate_patterns, tr.density])
def test_enumerate_and_density_decline(problem, search):
    with declines():
        search(problem)


@pytest.mark.parametrize("rule", RULES.values(), ids=RULES)
def test_check_declines(problem, rule):
    with declines():
        tr.check(problem, rule=rule)
    with declines():
        testing.assert_sound(problem, rule)


@pytest.mark.parametrize("name", ["fields", "valid_patterns", "conditions", "rules"])
def test_every_strategy_for_a_problem_declines(problem, name):
    with declines():
        find(
            getattr(testing, name)(problem), lambda _: True, settings=settings(phases=["generate"])
        )


def test_the_builder_and_the_batches_of_check_decline(problem):
    with declines():
        builder(problem, problem.grid())
    with declines():
        BatchTables(problem, program_of(problem, CELL_RULE))
