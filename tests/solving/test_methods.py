"""Each method by itself, for a counted amount of work, so that no test depends on the clock."""

import math

import numpy as np
import pytest

import tilerules as tr
from benchmarks.records import RECORDS
from tests.known import known
from tests.solving.published import CROSSES, DOMINOES, KNIGHTS, PENTOMINOES, SHOTS, fleet
from tilerules.base.work import interleave
from tilerules.constraints.features import DeclinedError
from tilerules.solving.exact import sat
from tilerules.solving.portfolio import METHODS
from tilerules.solving.race import Race

POINT_3D = tr.Problem(tr.Tile(np.pad([[[1]]], 1)))


def run_method(name, problem, size=None, *, budget=20, until=None, start=None):
    race = Race(problem, problem.grid(size), math.inf)
    if start is not None:
        race.start = race.offer(start, "init")
    work = METHODS[name].method(race, np.random.default_rng(1))
    while budget > 0 and race.wanted and not (race.best and race.best.score == until):
        budget -= next(work, math.inf)
    return race


@pytest.fixture
def without_or_tools(monkeypatch):
    monkeypatch.setattr(sat, "or_tools", lambda: None)


@pytest.mark.usefixtures("without_or_tools")
@pytest.mark.parametrize(
    ("name", "problem", "size", "tiles"),
    [
        ("winding", tr.load("point"), 47, known("point", "max")[47]),
        ("winding", POINT_3D, 11, known("3D point", "max")[11]),
        ("repetition", tr.load("point"), 200, 100**2),
        ("repetition", tr.load("point", goal="min", boundary="fixed"), 30, 10**2),
        ("symmetry", tr.load("point"), 21, known("point", "max")[21]),
        ("growth", tr.load("point", boundary="fixed"), "201x301", 101 * 151),
        ("repetition", DOMINOES, 12, 72),
        ("symmetry", DOMINOES, 12, 72),
        ("place", fleet({5: 1, 4: 1, 3: 2, 2: 1}), "3x6", 5),
        ("place", SHOTS, 10, RECORDS["shots"].value),
        ("swaps", KNIGHTS, 20, RECORDS["knights-20"].value),
        ("swaps", CROSSES.replace(boundary="cyclic"), 27, RECORDS["torus-27"].value),
        ("swaps", CROSSES, 32, RECORDS["domination-32"].value),
        ("place", tr.load("domino"), 10, known("domino", "max", "fixed")[10]),
        ("place", tr.load("point", goal="min"), 10, known("point", "min")[10]),
    ],
)
def test_each_search_reaches_an_optimum_without_or_tools(name, problem, size, tiles):
    race = run_method(name, problem, size, until=tiles)
    assert (race.best.tiles, race.method) == (tiles, name)


def test_growth_packs_dominoes_perfectly_with_cp_sat():
    pytest.importorskip("ortools")
    assert run_method("growth", tr.load("domino", gaps=True), 28).best.tiles == 29**2 // 6


def test_a_draft_is_shifted_onto_its_pins():
    race = run_method("winding", tr.load("point", pins={(4, 9): 1, (5, 9): 0}), 23)
    assert race.best.tiles == known("point", "max")[23]


def test_a_motif_is_mended_along_a_mask():
    race = run_method("repetition", tr.load("domino", mask="disc"), 60, budget=0.5)
    assert race.best.tiles >= 0.9 * race.bound


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"cover": {"min": 2}},
        {"map": "1... / .0.. / ..#. / ??.."},
        {"boundary": "cyclic", "pins": {(0, 0): 1, (0, 1): 1}},
    ],
)
def test_swaps_reach_the_optimum_that_the_sweep_proves(changes):
    problem = CROSSES.replace(size=4, **changes)
    proved = run_method("sweep", problem)
    assert not proved.wanted
    assert run_method("swaps", problem, budget=0.02).best.score == proved.best.score


def test_place_improves_a_valid_start_and_mends_an_invalid_one():
    problem, start = tr.load("point", gaps=True), np.zeros((40, 40), dtype=np.uint8)
    start[::2, ::2] = 1
    start[20:24, 20:24] = 0
    assert run_method("place", problem, 40, start=start).best.tiles == 20**2
    start[20:24, 20:24] = 1
    race = run_method("place", problem, 40, start=start, budget=0.05)
    assert (race.best.field == start).mean() > 0.9


@pytest.mark.parametrize(
    ("name", "problem", "reason"),
    [
        ("repetition", PENTOMINOES, "limit of a count"),
        ("growth", tr.load("point").replace(size=5), "too small"),
        ("symmetry", tr.load("domino", pins={(0, 1): 1}).replace(size="9x8"), "no shift, turn"),
        ("symmetry", tr.load("point").replace(size=300), "up to 500,000 pixels"),
        ("place", tr.Problem("010", map="0101", boundary="fixed"), "no tile can be laid"),
    ],
)
def test_a_search_that_cannot_progress_declines_at_once(name, problem, reason):
    race = Race(problem, problem.grid(), math.inf)
    with pytest.raises(DeclinedError, match=reason):
        next(METHODS[name].method(race, np.random.default_rng(1)))


def test_an_invalid_offer_is_never_kept():
    problem = tr.load("point")
    race = Race(problem, problem.grid(4), math.inf)
    assert not race.offer(np.ones((4, 4), dtype=np.uint8), "test").valid
    assert race.best is None


def test_work_is_interleaved_by_share():
    def strand(cost, pieces):
        yield from [cost] * pieces

    costs = list(interleave([(3, strand(1, 9)), (1, strand(1.001, 9))]))
    assert costs[:8].count(1) == 6
    assert len(costs) == 18


def test_stitching_joins_copies_of_a_small_layout_into_a_large_one():
    crosses = tr.Problem("#+#/+1+/#+#", boundary="fixed", goal="min", connected=1)
    race = run_method("stitching", crosses.replace(pins={(0, 0): 1}), 40, budget=0.6)
    # Each cross after the first covers at most three new cells.
    assert 40 * 40 / 3 <= race.best.score <= 1.15 * 40 * 40 / 3
