"""CP-SAT, the relaxation and `solve` with `connected`, `cover-by`, `limits` and `reward`."""

from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tilerules as tr
from tests.language import pieces_key, tiny_case
from tests.solving.published import CROSSES, fixed
from tests.solving.test_proofs import SEEDED, prove, score_of, start
from tilerules.constraints.features import DeclinedError


@settings(SEEDED, max_examples=40)
@given(st.integers(60, 119))
def test_each_proof_and_solve_equal_the_brute_force(seed):
    """The brute force costs more than they all do. These cases are cached for counting's tests."""
    case = tiny_case(seed, 200, layouts=True)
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


def random_reach(random, colour):
    signs = random.choice(["+", "#"], (3, 3), p=[0.7, 0.3])
    signs[1, 1] = colour
    weight, inside = int(random.integers(4)), random.random() < 0.1
    return tr.Tile("/".join(map("".join, signs)), weight=weight, inside=inside, name=f"t{colour}")


@pytest.mark.parametrize("seed", range(12))
def test_counting_allows_the_cheapest_connected_cover(seed):
    """The brute force seldom meets a cover whose bound is tight, so CP-SAT stands in for it."""
    random = np.random.default_rng(seed)
    tiles = [random_reach(random, colour) for colour in range(1, random.integers(2, 4))]
    problem = tr.Problem(
        tiles,
        size=(3, int(random.integers(3, 6))),
        goal="min",
        boundary=random.choice(["fixed", "cyclic"], 2).tolist(),
        connected=[{"values": list(range(1, len(tiles) + 1)), "diagonal": seed % 3 == 0}],
        limits=[{"tiles": "t1", "count": {"max": int(random.integers(1, 9))}}],
    )
    race = start(problem)
    counted, race.least, race.most = race.wanted, -1, 99
    race.over.clear()
    assert prove("cp-sat", race).best is None or race.best.score in counted


def test_the_relaxation_counts_a_reward_once():
    # Counting takes each of the two masts to earn the 9 in the middle, and a 1 beside it.
    problem = fixed(
        tr.Tile("+1+", count=2, weight=0), gaps=True, reward=[[1, 0, 0, 1, 9, 1, 0, 0, 1]]
    )
    race = start(problem)
    assert (race.bound, prove("lp", race).bound) == (13, 12)


@pytest.mark.parametrize(
    ("amounts", "count", "optimum"),
    [({"a": 2, "b": -1}, {"max": 0}, 12), ({"a": 1, "b": -2}, {"min": 0}, 36)],
)
def test_the_relaxation_minds_signed_limits(amounts, count, optimum):
    tiles = [tr.Tile("1", name="a"), tr.Tile("2", name="b", weight=0)]
    problem = fixed(tiles, 6, gaps=True, limits=[{"tiles": amounts, "count": count}])
    assert prove("lp", start(problem)).bound == optimum


@pytest.mark.parametrize(
    "terms",
    [{"reward": [-9, 0, 0]}, {"limits": [{"tiles": {"a": 1, "b": -3}, "count": {"min": 0}}]}],
)
def test_cp_sat_minds_a_tile_that_forms_by_accident(terms):
    tiles = [tr.Tile("1", name="a"), tr.Tile("+11", name="b", weight=0)]
    problem = tr.Problem(tiles, size=3, boundary="fixed", gaps=True, **terms)
    best = tr.enumerate_patterns(problem, score="max").score
    assert score_of(prove("cp-sat", start(problem))) == best < 3


def test_cp_sat_meets_no_limit_with_tiles_whose_amounts_cancel():
    tiles = [tr.Tile("1+", name="a"), tr.Tile("+1", name="b"), tr.Tile("2", name="c", weight=9)]
    limit = {"tiles": {"a": 1, "b": -1, "c": 1}, "count": {"min": 1}}
    problem = tr.Problem(tiles, size=3, boundary="fixed", gaps=True, goal="min", limits=[limit])
    assert score_of(prove("cp-sat", start(problem))) == 9


def test_cp_sat_keeps_colours_apart_without_cliques():
    race = start(tr.Problem([tr.Tile("1"), tr.Tile("2")], size=3, boundary="fixed"))
    race.cliques, race.most = [], 6
    assert score_of(prove("cp-sat", race)) == 3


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
