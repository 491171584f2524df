"""The method `refill` of `solve`."""

import math

import numpy as np

import tilerules as tr
from tests.running.test_rescue import DOMINOES, give_up_half_way, spy_on
from tilerules.base.work import finish
from tilerules.running import machines
from tilerules.solving.race import Race
from tilerules.solving.search import refill


def race_for(problem, size=None):
    problem = tr.load(problem)
    return Race(problem, problem.grid(size), math.inf)


def test_any_goal_gets_a_varied_pattern():
    solution = tr.solve("cave", 40, seed=1, workers=1)
    assert (solution.method, solution.optimal) == ("refill", True)
    blank = tr.verify("cave", np.zeros((40, 40), dtype=np.uint8))
    assert blank.valid
    assert solution.analysis.distance < blank.distance / 2


def test_it_keeps_what_fits_of_a_draft():
    draft = tr.run("cave", 40, seed=1).field
    draft[20, 20:22] = 1, 3
    solution = tr.solve("cave", init=draft, seed=1, workers=1)
    assert not solution.start.valid
    assert (solution.field == draft).mean() > 0.7


def test_it_gives_a_first_pattern_for_another_goal_and_ends():
    race = race_for("closed-loops")
    finish(refill.refill(race, np.random.default_rng(1)))
    assert race.method == "refill"
    assert race.wanted


def test_it_finds_no_labels_if_a_pattern_comes_soon(monkeypatch):
    labelled = spy_on(monkeypatch, refill, "refill_obstacle")
    race = race_for("point", 6)
    work = refill.refill(race, np.random.default_rng(1))
    for _ in range(5):
        next(work)
    race.offer(np.tile([[1, 0, 0], [0, 0, 0], [0, 0, 0]], (2, 2)).astype(np.uint8), "init")
    finish(work)
    assert (race.method, labelled) == ("init", [])


def test_it_changes_no_easy_solve():
    others = ["swaps", "repetition", "place", "symmetry", "growth"]
    without, with_it = (
        tr.solve("domino", 10, seed=1, workers=1, methods=methods)
        for methods in (others, [*others, "refill"])
    )
    assert without.optimal
    assert np.array_equal(without.field, with_it.field)


def test_place_closes_its_holes(monkeypatch):
    handed_over = spy_on(monkeypatch, machines, "_place_maker")
    give_up_half_way(monkeypatch)
    race = race_for(DOMINOES)
    finish(refill.refill(race, np.random.default_rng(1)))
    assert handed_over
    assert (race.method, race.best.tiles) == ("refill", 64 * 64 // 2)


def test_it_ends_where_nothing_can_fit():
    race = race_for("domino-tiling", 3)
    race.over.clear()
    finish(refill.refill(race, np.random.default_rng(1)))
    assert race.best is None


def test_it_declines_with_the_reason_of_the_stage(monkeypatch):
    monkeypatch.setattr(refill, "refill_obstacle", lambda _: "a cell would have too many states")
    solution = tr.solve("point", 5, methods="refill")
    assert solution.declined["refill"] == "a cell would have too many states"
