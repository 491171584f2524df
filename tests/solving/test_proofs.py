"""Each proof alone: run to its end against brute force, and cut short in every way."""

import math
import sys
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings

import tilerules as tr
from tests.language import cases
from tests.solving.published import CROSSES, PENTOMINOES, SHOTS, SQUARES, WEALTH, fixed
from tilerules.base.work import finish
from tilerules.constraints.features import DeclinedError
from tilerules.solving.bounds.counting import Counting
from tilerules.solving.exact import sat
from tilerules.solving.exact.sweep import Measure, Sweep
from tilerules.solving.proofs import cp_sat, density, linear, sweeping
from tilerules.solving.race import Race, UnsoundProofError

PROOFS = {
    "sweep": sweeping.sweeping,
    "breadth first": lambda race, random: sweeping._breadth_first(race, sweep_of(race)),
    "depth first": lambda race, random: sweeping._depth_first(race, sweep_of(race), random),
    "cp-sat": cp_sat.cp_sat,
    "lp": linear.linear,
    "density": density.density,
}
SEEDED = settings(derandomize=True, deadline=None, database=None)
POINTS = tr.load("point", goal="min").replace(size=5)
DOMINOES = tr.load("domino").replace(size=9)
# With their optima, none of which counting proves.
HARD = [(CROSSES.replace(size=7), 12), (WEALTH.replace(size=4), 28)]


def start(problem, deadline=math.inf):
    return Race(problem, problem.grid(), deadline)


def sweep_of(race):
    return Sweep(race.constraints, race.grid, Measure(race.constraints.sign), race.packing)


def pieces_of(name, race):
    """Runs a proof, and stops after each piece of its work."""
    if name in ("cp-sat", "lp") and not sat.or_tools():
        pytest.skip("needs OR-Tools")
    for _ in PROOFS[name](race, np.random.default_rng(1)):
        yield
        if race.over.is_set():
            return


def prove(name, race):
    for _ in pieces_of(name, race):
        pass
    return race


def score_of(race):
    return race.best and race.best.score


@settings(SEEDED, max_examples=45)
@given(cases(windows=False, any_goal=False))
def test_each_proof_alone_agrees_with_brute_force(case):
    """One test for them all, since the brute force costs more than they do."""
    for name in ("breadth first", "depth first", "cp-sat"):
        race = start(case.problem)
        if len(case.patterns) % 2:
            # A record narrows what is asked for, and is often the best already.
            race.offer(case.patterns[0].field, "test")
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(sweeping, "_BATCH_STATES", 2)
            prove(name, race)
        assert not race.wanted, name
        assert score_of(race) == case.optimum, name
        assert not case.patterns or race.bound == case.optimum, name
    race = prove("lp", start(case.problem))
    assert all(race.least <= pattern.score <= race.most for pattern in case.patterns)


@pytest.mark.parametrize(
    ("tiles", "terms", "optimum"),
    [
        ([tr.Tile("1", weight=3), tr.Tile("11", weight=-2)], {}, 9),
        ([tr.Tile("1"), tr.Tile("11", weight=0, count={"max": 1})], {}, 3),
        ([tr.Tile("1"), tr.Tile("11", weight=0)], {"cover": {"max": 1}}, 3),
        # Only cells that are coloured, but in no tile, can do without cover.
        ([tr.Tile("111111")], {"cover": {1: 0}, "gaps": False}, 0),
    ],
)
def test_cp_sat_minds_accidental_placements_and_stray_colours(tiles, terms, optimum):
    race = start(tr.Problem(tiles, size=5, boundary="fixed", **{"gaps": True} | terms))
    assert score_of(prove("cp-sat", race)) == race.bound == optimum


def test_the_density_bounds_a_large_torus():
    race = prove("density", start(WEALTH.replace(size=300)))
    assert (race.bound, race.proof) == (Fraction(63, 36) * 300**2, "density")


@pytest.mark.parametrize("change", [{"boundary": "fixed"}, {"mask": "disc"}, {"map": "?.../...."}])
def test_the_density_says_nothing_of_other_fields(change):
    with pytest.raises(DeclinedError, match="it needs"):
        next(pieces_of("density", start(tr.load(WEALTH, **change))))


@pytest.mark.parametrize(
    ("problem", "counting", "relaxed"),
    [
        (SHOTS.replace(size=40), 0, 400),
        (tr.load("point", boundary="fixed").replace(size=30), 232, 225),
        (fixed("+++/+1+/+++", 30, cover={"max": 1}, gaps=True), 900, 100),
    ],
)
def test_the_relaxation_can_be_tight_where_counting_is_not(problem, counting, relaxed):
    race = start(problem)
    assert race.bound == counting
    assert (prove("lp", race).bound, race.proof) == (relaxed, "lp")


@pytest.mark.parametrize("scale", [0, 0.5, 3, -1, 1e30, math.nan])
def test_wrong_prices_give_no_wrong_bound(monkeypatch, scale):
    prices = linear._prices
    monkeypatch.setattr(linear, "_prices", lambda *each: prices(*each) * scale)
    assert prove("lp", start(SHOTS.replace(size=12))).bound <= 36


@pytest.mark.parametrize(("problem", "optimum"), [(CROSSES, 20), (DOMINOES, 16)])
def test_an_unfinished_cp_sat_run_proves_nothing(monkeypatch, problem, optimum):
    solve, results = sat.SatModel.solve, []

    def recorded(*arguments, **settings):
        results.append(solve(*arguments, **settings))
        return results[-1]

    monkeypatch.setattr(sat.SatModel, "solve", recorded)
    monkeypatch.setattr(cp_sat, "_FIRST_EFFORT", 1e-6)
    race = start(problem)
    for _ in pieces_of("cp-sat", race):
        assert race.least <= optimum <= race.most
    assert score_of(race) == race.bound == optimum
    assert any(each.best is None for each in results[:-1])


def test_a_first_pattern_is_not_taken_for_the_best(monkeypatch):
    module = sat.or_tools() or pytest.skip("needs OR-Tools")
    solve = module.CpSolver.solve

    def hasty(solver, *arguments):
        solver.parameters.stop_after_first_solution = True
        return solve(solver, *arguments)

    monkeypatch.setattr(module.CpSolver, "solve", hasty)
    race, scores = start(WEALTH.replace(size=4)), set()
    for _ in pieces_of("cp-sat", race):
        scores.add(score_of(race))
    assert len(scores - {None}) > 1
    assert score_of(race) == race.bound == 28


def test_a_cp_sat_run_that_is_out_of_time_proves_nothing():
    race = start(CROSSES)
    race.deadline, wanted = 0, race.wanted
    pieces = sum(1 for _ in zip(range(500), pieces_of("cp-sat", race), strict=False))
    assert (pieces, race.wanted, race.unfinished) == (500, wanted, {"cp-sat"})


@pytest.mark.parametrize(("problem", "optimum"), HARD)
@pytest.mark.parametrize(("limit", "value"), [("_WORDS", (16, 64)), ("_MOST_TRANSITIONS", 100)])
def test_an_abandoned_sweep_proves_nothing_and_ends(monkeypatch, problem, optimum, limit, value):
    monkeypatch.setattr(sweeping, limit, value)
    monkeypatch.setattr(sweeping, "_DEPTH_FIRST_STEPS", 5)
    race = start(problem)
    with pytest.raises(DeclinedError, match="too many partial patterns"):
        prove("sweep", race)
    assert optimum in race.wanted
    assert (race.best, race.unfinished) == (None, set())


def test_depth_first_solves_a_puzzle_that_is_too_large_to_sweep_quickly():
    assert score_of(prove("depth first", start(PENTOMINOES))) == 12


def test_a_sweep_too_large_for_all_scores_works_down_from_the_bound(monkeypatch):
    monkeypatch.setattr(sweeping, "_WORDS", (2**10,))
    race = start(CROSSES.replace(size=7))
    counted = race.bound
    assert counted < prove("breadth first", race).bound <= 12


@pytest.mark.parametrize("name", ["sweep", "cp-sat", "lp"])
def test_a_proof_declines_a_field_too_large(name):
    with pytest.raises(DeclinedError, match=r"it takes up to .*, and this problem has \d\d,\d{3},"):
        next(pieces_of(name, start(CROSSES.replace(size=2000))))


def test_only_the_placements_that_fit_count_towards_a_limit():
    race = start(SQUARES)
    assert race.pixels > 10 * race.possible_pixels
    for name in ("sweep", "cp-sat"):
        next(pieces_of(name, race))


@pytest.mark.parametrize("gaps", [False, True])
def test_plain_pieces_get_a_boolean_each_and_one_sum_for_each_cell(gaps):
    if not sat.or_tools():
        pytest.skip("needs OR-Tools")
    tiles = [tr.Tile("11", "rotate"), tr.Tile("22/22")]
    race = start(fixed(tiles, 5, solid=True, gaps=gaps))
    labels, instance = race.tabulated()
    model = finish(sat.formulate(race, instance, lambda: labels)).formulation.model.proto
    assert (len(model.variables), len(model.constraints)) == (2 * 20 + 16, 25)


def test_the_relaxation_is_not_begun_without_the_time_to_build_it():
    race = start(CROSSES.replace(size=1000), deadline=0)
    with pytest.raises(DeclinedError, match="too little time"):
        prove("lp", race)
    assert race.unfinished == {"lp"}


@pytest.mark.parametrize("name", ["cp-sat", "lp"])
def test_without_or_tools_there_is_nothing_to_wait_for(monkeypatch, name):
    monkeypatch.setitem(sys.modules, sat.MODULE, None)
    race = start(CROSSES)
    with pytest.raises(DeclinedError, match="the extra exact"):
        list(PROOFS[name](race, None))
    assert not race.unfinished


def test_a_pattern_that_beats_a_bound_is_an_internal_error():
    best = tr.solve(POINTS, seed=1).field
    race = start(POINTS)
    race.limit(5, "a false proof")
    with pytest.raises(UnsoundProofError, match="score 4, but a false proof allows only 5"):
        race.offer(best, "test")
    race = start(POINTS)
    race.offer(best, "test")
    with pytest.raises(UnsoundProofError):
        race.limit(5, "a false proof")


def test_solve_gives_no_answer_after_a_false_bound(monkeypatch):
    monkeypatch.setattr(Counting, "possible", lambda *_, **__: range(6, 9))
    with pytest.raises(UnsoundProofError):
        tr.solve(POINTS, init=tr.enumerate_patterns(POINTS, tiles=5, listing="classes").fields[0])


def test_a_pattern_that_fails_its_check_is_an_internal_error():
    race = start(POINTS)
    with pytest.raises(UnsoundProofError, match="sweep took"):
        race.submit(np.ones((5, 5), dtype=np.uint8), "sweep", None, 25)
    with pytest.raises(UnsoundProofError, match="score 3"):
        race.submit(tr.solve(POINTS, seed=1).field, "sweep", None, 3)
