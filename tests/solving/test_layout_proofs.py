"""CP-SAT, the relaxation and `solve` with `connected`, `cover-by`, `limits` and `reward`."""

from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tilerules as tr
from tests.language import cases, pieces_key
from tests.solving.published import CROSSES, fixed
from tests.solving.test_proofs import SEEDED, prove, score_of, start
from tilerules.constraints.features import DeclinedError


@settings(SEEDED, max_examples=60)
@given(cases(200, layouts=True), st.integers(0, 99))
def test_each_proof_and_solve_equal_the_brute_force(case, seed):
    """One test for them all, since the brute force costs more than they do."""
    race = start(case.problem)
    with suppress(DeclinedError):
        prove("lp", race)
    assert all(race.least <= pattern.score <= race.most for pattern in case.patterns)

    race = prove("cp-sat", start(case.problem))
    assert (bool(race.best), bool(race.wanted)) == (bool(case.patterns), False)

    solution = tr.solve(case.problem, seed=seed, workers=1 + seed % 2, time=120)
    assert (solution.optimal, solution.infeasible) == (bool(case.patterns), not case.patterns)
    if case.problem.goal != "any":
        assert solution.score == score_of(race) == case.optimum
    if case.patterns:
        key = solution.field.tobytes(), pieces_key(solution.pieces)
        assert (key, solution.score) in {(each.key, each.score) for each in case.patterns}


@pytest.mark.parametrize(
    ("terms", "optimum"),
    [
        # Two rings, in which every cell has a neighbour, must be joined by the cell between them.
        ({"map": "11.11 / 11.11", "connected": 1}, 9),
        ({"map": "11.11 / 11.11", "connected": 1, "boundary": "cyclic"}, 8),
        ({"map": "11-11 / 11-11", "connected": 1}, None),
        ({"map": "1.. / ... / ..1", "connected": 1}, 5),
        ({"map": "1.. / ... / ..1", "connected": [{"values": 1, "diagonal": True}]}, 3),
        ({"map": "1.. / ... / ..1", "connected": [{"values": 1}, {"values": 0}]}, 5),
        ({"map": ".1. / ... / .1.", "connected": [{"values": 1}, {"values": 0}]}, 5),
    ],
)
def test_cp_sat_joins_a_group(terms, optimum):
    race = start(tr.Problem("1", **{"boundary": "fixed", "gaps": True, "goal": "min"} | terms))
    assert (score_of(prove("cp-sat", race)), bool(race.wanted)) == (optimum, False)


def test_the_relaxation_counts_a_reward_once():
    # Counting takes each of the two masts to earn the 9 in the middle, and a 1 beside it.
    problem = fixed(
        tr.Tile("+1+", count=2, weight=0), gaps=True, reward=[[1, 0, 0, 1, 9, 1, 0, 0, 1]]
    )
    race = start(problem)
    assert (race.bound, prove("lp", race).bound) == (13, 12)


def test_the_relaxation_minds_signed_limits():
    tiles = [tr.Tile("1", name="a"), tr.Tile("2", name="b", weight=0)]
    problem = fixed(tiles, 6, gaps=True, limits=[{"tiles": {"a": 2, "b": -1}, "count": {"max": 0}}])
    assert prove("lp", start(problem)).bound == 12


def test_cp_sat_takes_a_budget_of_any_size():
    tiles = [tr.Tile("1", name="a", weight=2), tr.Tile("2", name="b")]
    budget = {"tiles": {"a": 999_999, "b": 400_001}, "count": {"max": 3_000_000}}
    race = prove("cp-sat", start(fixed(tiles, 4, gaps=True, limits=[budget])))
    assert score_of(race) == race.bound == 7


def test_cp_sat_gives_the_empty_field_only_if_nothing_else_is_valid():
    problem = CROSSES.replace(goal="any", gaps=True, size=4)
    assert prove("cp-sat", start(problem)).best.tiles > 0
    none = problem.replace(limits=[{"values": 1, "count": 0}])
    assert prove("cp-sat", start(none)).best.tiles == 0


def test_the_empty_field_may_earn_a_reward():
    problem = fixed([tr.Tile("1", weight=-9), tr.Tile("00")], 4, reward=1, gaps=True)
    found = tr.solve(problem, methods="winding")
    assert (found.score, found.method) == (16, "inspection")
