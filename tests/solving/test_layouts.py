"""On any layout, the rule must judge a pattern just as the brute force and the analysis do."""

import math

import numpy as np
import pytest

import tilerules as tr
from tests.language import pieces_key, tiny_case
from tests.solving.random_problems import random_problem, with_marks
from tilerules.analysis.cover import analyse
from tilerules.analysis.symmetry import Symmetries
from tilerules.base.work import finish
from tilerules.constraints.instance import tabulate
from tilerules.engine.place.traits import Traits
from tilerules.solving.race import Race
from tilerules.solving.search.growth import Fold, folded_field
from tilerules.solving.search.regions import around, seams_of
from tilerules.solving.search.symmetry import quotient
from tilerules.solving.search.tournament import Candidate
from tilerules.solving.search.walk import Outcome, Walk
from tilerules.solving.search.whole import WholeField


def race_of(problem, size=None):
    return Race(problem, problem.grid(size), math.inf)


def candidate_of(race, version, **traits):
    instance = tabulate(race.constraints, version.layout, version.twins)
    walls = race.grid.walls is not None
    return Candidate(version, instance, Traits.of(race.constraints, walls=walls, **traits))


def judged(race, pattern, outcome):
    """The analysis of an outcome, which must agree with it."""
    field, laid = pattern(outcome)
    analysis = analyse(race.problem, field, race.grid, laid)
    assert analysis.valid == outcome.valid
    assert not outcome.valid or race.constraints.sign * analysis.score == outcome.gain
    return analysis


def walked(race, space, random, steps, start=None, active=None):
    walk = Walk(race, space, random, start, active)
    finish(walk.cycle(tr.Place(), steps))
    return walk.outcome()


def test_small_layouts_and_their_quotients_agree_with_brute_force():
    """The rule is no exhaustive search, so it may miss an optimum now and then."""
    assert sum(map(reaches_the_optimum, range(50))) >= 45


def reaches_the_optimum(seed):
    case, random = tiny_case(seed, any_goal=False), np.random.default_rng(seed)
    race = race_of(case.problem)
    symmetries = Symmetries.of(race.problem, race.grid)
    members = np.argwhere(symmetries.allowed).tolist()
    valid = {pattern.key for pattern in case.patterns}
    for powers in ([(members[random.integers(len(members))], int(random.integers(1, 3)))], []):
        candidate = candidate_of(race, quotient(race, symmetries, powers))
        scores = []
        for steps in () if candidate.instance.hopeless else (0, 1, 1, 3, 30, 300):
            outcome = walked(race, candidate.space, random, steps)
            analysis = judged(race, candidate.pattern, outcome)
            key = analysis.field.tobytes(), pieces_key(analysis.pieces)
            assert key in valid or not outcome.valid
            scores += [analysis.score] * outcome.valid
    return case.optimum is None or case.optimum in scores


@pytest.mark.parametrize("seed", range(25))
def test_every_field_is_judged_as_by_brute_force(seed):
    case, random = tiny_case(seed, solid=False, any_goal=False), np.random.default_rng(seed)
    race = race_of(case.problem)
    version = quotient(race, Symmetries.of(race.problem, race.grid), [])
    candidate = candidate_of(race, version, may_be_disjoint=False)
    for _ in range(0 if candidate.instance.hopeless else 10):
        values = random.choice(race.problem.values, candidate.instance.variables).astype(np.uint8)
        start = Outcome(values, np.zeros(0, dtype=np.int32), 0, math.inf)
        outcome = Walk(race, candidate.space, random, start).outcome()
        truth = case.judge(candidate.pattern(outcome)[0])
        assert (outcome.valid, race.constraints.sign * outcome.gain) == (truth.valid, truth.score)


@pytest.fixture(params=range(25))
def random(request):
    return np.random.default_rng(request.param)


def random_shape(random, problem):
    longest = {1: 60, 2: 26, 3: 10}[problem.dimensions]
    return tuple(random.integers(1, longest, size=problem.dimensions).tolist())


def test_a_symmetric_field(random):
    problem = random_problem(random)
    race = race_of(with_marks(random, problem, random_shape(random, problem)))
    symmetries = Symmetries.of(race.problem, race.grid)
    drawn = random.choice(np.argwhere(symmetries.allowed), size=2).tolist()
    candidate = candidate_of(race, quotient(race, symmetries, [(member, 1) for member in drawn]))
    judged(race, candidate.pattern, walked(race, candidate.space, random, 20))


def test_a_grown_field(random):
    problem = random_problem(random)
    race = race_of(problem, random_shape(random, problem))
    folds = [
        Fold.of(side, int(random.integers(1, 5)), extent, *random.integers(4, size=2).tolist())
        for side, extent in zip(race.grid.shape, race.constraints.margin, strict=True)
    ]
    candidate = candidate_of(
        race, folded_field(race.constraints, race.grid, folds), may_be_disjoint=False
    )
    judged(race, candidate.pattern, walked(race, candidate.space, random, 20))


def test_a_patch_leaves_the_rest_of_the_field_as_it_is():
    race, random = race_of(tr.load("point", goal="min"), 40), np.random.default_rng(0)
    whole, field = WholeField(race), np.zeros((40, 40), dtype=np.uint8)
    field[::2, ::2] = 1
    patch = np.zeros(field.shape, dtype=bool)
    patch[10:22, 10:22] = True
    outcome = walked(race, whole.space, random, 200, whole.start(field, None), whole.active(patch))
    after = judged(race, whole.pattern, outcome)
    assert after.valid
    assert after.tiles < field.sum() - 10
    assert not (after.field != field)[~around(patch, race.grid, (6, 6))].any()


def test_the_cells_around_one_wrap_only_at_cyclic_edges():
    grid = tr.load("point", boundary=["fixed", "cyclic"]).grid("4x5")
    corner = np.arange(20).reshape(4, 5) == 0
    assert np.flatnonzero(around(corner, grid, (2, 1))).tolist() == [0, 1, 4, 5, 6, 9, 10, 11, 14]


def test_seams_are_the_edges_and_the_pins():
    seams = seams_of(tr.load("point", pins={(2, 2): 1}).grid(5))
    assert np.flatnonzero(~seams).tolist() == [6, 7, 8, 11, 13, 16, 17, 18]
