"""The sweep and `enumerate` with `connected`, `cover-by`, `limits` and `reward`.

The random cases of the brute force have about nine cells. The fields here are larger, so that
components can wind round each other. All their patterns are judged by `judging.py`.
"""

import math

import numpy as np
import pytest

import tilerules as tr
from benchmarks.records import MUST_PROVE, RECORDS
from tilerules import Tile
from tilerules.base.work import finish
from tilerules.constraints.lowering import lower
from tilerules.solving.exact.sweep import Measure, Sweep, Target
from tilerules.solving.judging import judge_all
from tilerules.solving.proofs import beam, sweeping
from tilerules.solving.race import Race

CROSS, CROSS_2 = "#+#/+1+/#+#", "#+#/+2+/#+#"
BOTH_GROUPS = [{"values": 1}, {"values": 0, "diagonal": True}]
MAST = Tile("+++/+1+/+++", name="mast", weight=0)
PRICED = [Tile(CROSS, name="big", weight=-1), Tile("2+", name="small", weight=0)]
TWO_COLOURS = [Tile("1"), Tile("2")]
PEOPLE = [[3, -2, 0, 3], [1, 5, 5, 1], [3, 0, -2, 3]]


def field(tiles, size, **keys):
    return tr.Problem(
        tiles, size=size, **{"boundary": "fixed", "gaps": True, "dimensions": 2} | keys
    )


PROBLEMS = {
    "a torus": field("1", "3x4", connected=1, boundary="cyclic"),
    "two groups": field("1", 4, connected=BOTH_GROUPS),
    "hex": field("1", "3x4", lattice="hex", connected=0, boundary=["cyclic", "fixed"]),
    "3D": field("1", "2x2x3", dimensions=3, connected=1),
    "a ring": field(TWO_COLOURS, 7, dimensions=1, connected=[1, 2], boundary="cyclic"),
    "pins apart": field("1", None, connected=1, map="1...1 / .-0-. / ..... / .111."),
    "a pin cut off": field("1", None, connected=1, map="..-. / ..-. / ..-- / ..-1"),
    "only pins": field("1", None, connected=1, map="101 / 101"),
    "a loop": field(CROSS, 4, connected=1, cover={1: 3}),
    "a snake": field([CROSS, Tile(CROSS_2, count=2)], "2x5", connected=[1, 2], cover={1: 3, 2: 2}),
    "numbers": RECORDS["numbers"].problem.replace(size="2x3"),
    "a balance": field(
        TWO_COLOURS,
        3,
        limits=[
            {"values": {1: 2, 2: -4}, "each": "row", "count": [-4, 0, 2]},
            {"values": {1: 1, 2: -1}, "each": "column", "count": {"max": 0}},
        ],
    ),
    "a balance with pins": field(
        TWO_COLOURS,
        None,
        map="2... / ...1",
        limits={"values": {1: 2, 2: -4}, "count": {"min": 1, "max": 5}},
    ),
    "an exact cover": field("+1+", 9, dimensions=1, connected=[0, 1], cover=1, gaps=False),
    "a pinned mast": field(MAST, "3x4", reward=PEOPLE, pins={(0, 0): 1}),
    "a budget for one kind": field(PRICED, "2x4", reward=2, limits={"tiles": "big", "count": 1}),
    "pairs by row": field(
        Tile("11", "rotate", name="pair"),
        "3x4",
        limits={"tiles": "pair", "each": "row", "counts": [{"max": 2}, {"min": 1}, {"max": 2}]},
    ),
    "masts": field(MAST, "3x4", reward=PEOPLE, limits={"tiles": "mast", "count": {"max": 2}}),
    "prices": field(
        PRICED,
        3,
        reward=2,
        limits={"tiles": {"big": 1001, "small": 450}, "count": {"max": 2000}},
    ),
    "rewarded pairs": field(Tile("11+", "rotate", weight=-1), "3x4", reward=PEOPLE),
}


def judge_every_field(problem):
    """The valid fields, and the score of each."""
    grid, values = problem.grid(), np.array(problem.values, dtype=np.uint8)
    free = np.ones(grid.shape, dtype=bool) if grid.mask is None else grid.mask.copy()
    for cell in grid.pins:
        free[cell] = False
    choices = np.indices([len(values)] * free.sum(), np.uint8)
    choices = choices.reshape(free.sum(), len(values) ** free.sum()).T
    fields = np.repeat([grid.constrain(np.zeros(grid.shape, dtype=np.uint8))], len(choices), axis=0)
    fields[:, free] = values[choices]
    verdicts = judge_all(problem, grid, fields, None)
    return fields[verdicts.valid], verdicts.scores[verdicts.valid]


@pytest.mark.parametrize("problem", PROBLEMS.values(), ids=PROBLEMS)
def test_counts_and_classes_equal_those_of_all_fields(problem):
    fields, scores = judge_every_field(problem)
    listed = tr.enumerate_patterns(problem, listing="classes")
    counted = tr.enumerate_patterns(problem)
    assert (counted.patterns, counted.classes) == (len(fields), len(listed.fields))
    for score in {int(np.quantile(scores, q, method="lower")) for q in (0, 0.7, 1) if len(scores)}:
        assert count_with_score(problem, score) == np.count_nonzero(scores == score)


def count_with_score(problem, score):
    """By a sweep that is pruned from above and from below."""
    sweep, target = sweep_of(problem, Measure(score=1)), Target(score, exactly=True)
    states, patterns = sweep.start(target), np.ones(1, dtype=np.int64)
    for variable in range(sweep.variables):
        states, transitions = finish(sweep.advance(variable, states, target, 2**20))
        patterns = transitions.count_patterns(patterns, len(states))
    return patterns.sum()


def sweep_of(problem, measure):
    return Sweep(lower(problem), problem.grid(), measure, [])


def race_on(problem, deadline=math.inf):
    race = Race(problem, problem.grid(), deadline)
    return race, sweep_of(problem, Measure(race.constraints.sign))


@pytest.mark.parametrize("name", ["sets-5", "sets-7", "kings"])
def test_a_published_count(name):
    assert RECORDS[name].ours() == (RECORDS[name].value, True)


@pytest.mark.parametrize("name", MUST_PROVE)
def test_a_published_optimum_is_proved(name):
    assert RECORDS[name].ours(methods="sweep", time=120, seed=1) == (RECORDS[name].value, True)


def test_the_most_tiles_are_sought_without_the_rewards(monkeypatch):
    monkeypatch.setattr("tilerules.solving.census._ATTEMPTS", ((1, 60),))
    found = tr.enumerate_patterns(PROBLEMS["masts"], tiles="max")
    assert (found.tiles, found.score, found.patterns) == (2, None, math.comb(12, 2))


def test_a_narrow_beam_finds_the_longest_snake_of_a_wide_field_and_proves_nothing():
    row = RECORDS["snake-12"]
    race, sweep = race_on(row.problem)
    bound, narrowest = race.bound, beam._FIRST_WIDTH * sweep.variables
    for _ in beam.beam_search(race, sweep, np.random.default_rng(1), narrowest):
        if race.best and race.best.score == row.value:
            break
    assert (race.best.score, race.bound) == (row.value, bound)


@pytest.mark.parametrize(("words", "deadline"), [(100, math.inf), (2**20, 0)])
def test_a_whole_sweep_that_gives_up_proves_nothing(monkeypatch, words, deadline):
    monkeypatch.setattr(sweeping, "_WORDS", (words,))
    race, sweep = race_on(RECORDS["cars"].problem, deadline)
    wanted = race.wanted
    finish(sweeping._whole_sweep(race, sweep))
    assert (race.best, race.wanted) == (None, wanted)


def test_a_whole_sweep_that_cannot_keep_its_transitions_still_gives_the_bound(monkeypatch):
    monkeypatch.setattr(sweeping, "_MOST_TRANSITIONS", 100)
    race, sweep = race_on(RECORDS["cars"].problem)
    finish(sweeping._whole_sweep(race, sweep))
    assert (race.best, race.bound) == (None, RECORDS["cars"].value)
