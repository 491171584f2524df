"""Unknown features, counts by region, windows, the goal "any" and high colours."""

from contextlib import suppress
from types import SimpleNamespace

import pytest

import tilerules as tr
from tests.language import pieces_key, tiny_case
from tests.solving.published import CROSSES, DOMINOES
from tests.solving.test_enumeration import keys
from tests.solving.test_proofs import prove, score_of, start
from tilerules.constraints import features
from tilerules.constraints.features import DeclinedError
from tilerules.solving import portfolio
from tilerules.solving.proofs import density

EXACT = ("breadth first", "depth first", "cp-sat")


@pytest.fixture
def unknown_feature(monkeypatch):
    monkeypatch.setitem(features._PROBLEM_KEYS, "name", lambda _: [features.Feature("rivers")])


@pytest.mark.usefixtures("unknown_feature")
@pytest.mark.parametrize(
    "problem",
    [
        tr.load("point", goal="min", gaps=True),  # Counting would call the empty field optimal,
        DOMINOES.replace(size=3),  # and would call this infeasible.
    ],
)
def test_with_an_unknown_feature_solve_claims_nothing(monkeypatch, problem):
    monkeypatch.setattr(portfolio, "load_rule", lambda: pytest.fail("no method needs it"))
    solution = tr.solve(problem, time=600)
    assert set(solution.declined) == {"counting", *portfolio.METHODS}
    assert all("rivers" in reason for reason in solution.to_data()["declined"].values())
    assert (solution.bound, solution.proof) == (None, None)
    assert (solution.optimal, solution.infeasible, solution.unfinished) == (False, False, False)


@pytest.mark.usefixtures("unknown_feature")
def test_with_an_unknown_feature_enumerate_refuses():
    with pytest.raises(tr.InputError, match=r"enumerate cannot take .* does not support rivers"):
        tr.enumerate_patterns("point", 4)


@pytest.mark.parametrize(
    ("name", "problem", "reason"),
    [
        ("winding", tr.load("domino"), "it does not support fixed edges"),
        ("winding", tr.load("point", goal="min"), 'it needs the goal "max"'),
        ("swaps", tr.load("point", goal="min"), "a cell and its reach"),
        ("swaps", CROSSES.replace(size=400), "up to 500,000 pixels"),
        ("density", CROSSES, "it needs a torus"),
    ],
)
def test_a_named_method_says_why_it_declines(name, problem, reason):
    declined = tr.solve(problem, methods=name, time=600).declined
    assert list(declined) == [name]
    assert reason in declined[name]


@pytest.mark.parametrize("seed", range(12))
def test_windows_and_high_colours_agree_with_brute_force(seed):
    case = tiny_case(seed, windows=seed % 3 > 0, high_colours=seed % 3 < 2, any_goal=False)
    found = tr.enumerate_patterns(case.problem, listing="patterns")
    assert sorted(keys(found)) == sorted(pattern.key for pattern in case.patterns)
    assert found.classes == len(tr.enumerate_patterns(case.problem, listing="classes").fields)
    for name in EXACT:
        race = prove(name, start(case.problem))
        assert (score_of(race), bool(race.wanted)) == (case.optimum, False), name
    race = prove("lp", start(case.problem))
    assert all(race.least <= pattern.score <= race.most for pattern in case.patterns)


@pytest.mark.parametrize("seed", range(8))
def test_the_goal_any_agrees_with_brute_force(seed):
    case = tiny_case(seed, goal="any", windows=seed % 2 == 0)
    solution = tr.solve(case.problem, seed=seed, workers=1, time=120)
    assert (solution.optimal, solution.infeasible) == (bool(case.patterns), not case.patterns)
    if case.patterns:
        key = solution.field.tobytes(), pieces_key(solution.pieces)
        assert key in {each.key for each in case.patterns}
    assert tr.enumerate_patterns(case.problem).patterns == len(case.patterns)
    for name in (*EXACT, "lp"):
        race = start(case.problem)
        with suppress(DeclinedError):
            prove(name, race)
        assert all(race.least <= pattern.score <= race.most for pattern in case.patterns), name
        assert name == "lp" or (bool(race.best), bool(race.wanted)) == (bool(case.patterns), False)


@pytest.mark.parametrize("name", [*EXACT, "lp"])
def test_each_proof_shows_that_there_is_not_any_pattern(name):
    # Both missing corners of the board have the same colour.
    race = start(tr.load(DOMINOES, map="-... / .... / .... / ...-", goal="any"))
    assert race.wanted
    assert (bool(prove(name, race).wanted), race.best) == (False, None)


@pytest.mark.parametrize("name", ["place", "symmetry"])
def test_a_search_for_any_pattern_does_not_stop_at_the_empty_field(name):
    points = tr.Problem(tr.Tile("000/010/000", count={"max": 8}), gaps=True, goal="any")
    found = [tr.solve(points, 12, methods=name, seed=seed, workers=1) for seed in (1, 2)]
    assert all(each.tiles > 0 and each.method == name for each in found)
    assert found[0].field.tobytes() != found[1].field.tobytes()


def test_the_empty_field_is_the_last_resort_for_the_goal_any():
    problem = tr.load("point", goal="any", gaps=True)
    assert tr.solve(problem, 6, methods="sweep").tiles > 0
    assert tr.solve(problem, 600, methods="sweep").method == "inspection"


@pytest.mark.parametrize(("goal", "goes_on"), [("max", True), ("any", False)])
def test_a_poor_pattern_of_the_plane_ends_the_density_if_any_will_do(goal, goes_on):
    race = start(tr.load("point", goal=goal))
    assert density._can_still_help(race, SimpleNamespace(reached=1 / 9)) == goes_on


def test_255_colours_are_solved_and_counted():
    tiles = [tr.Tile([[colour]], weight=colour) for colour in range(1, 256)]
    problem = tr.Problem([*tiles, tr.Tile([[255, 255]], count=0)], size=3, boundary="fixed")
    race = start(problem)
    assert (race.bound, prove("lp", race).bound) == (765, 764)
    assert prove("cp-sat", race).best.field.tolist() == [255, 254, 255]
    assert tr.enumerate_patterns(problem).patterns == 255**3 - (2 * 255 - 1)
