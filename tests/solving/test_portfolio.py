"""The sharing of time, with stand-ins for the methods."""

import math
import threading
import time
from collections import Counter

import numba
import numpy as np
import pytest
from numba.core.compiler_lock import global_compiler_lock

import tilerules as tr
from tilerules.solving import portfolio
from tilerules.solving.portfolio import Entry, run_methods
from tilerules.solving.race import Race

SPARSE = tr.load("point", gaps=True)


@pytest.fixture
def race():
    return Race(SPARSE, SPARSE.grid(60), math.inf)


@pytest.fixture
def run(monkeypatch, race):
    def with_methods(poll=lambda compiling: False, **methods):
        entries = {name: Entry(method, frozenset(), 1) for name, method in methods.items()}
        monkeypatch.setattr(portfolio, "METHODS", entries)
        run_methods(race, list(entries), seed=1, workers=1, poll=poll)

    return with_methods


def test_time_goes_to_the_method_that_makes_progress(run):
    turns = Counter()

    def rising(race, random):
        field = np.zeros((60, 60), dtype=np.uint8)
        for index in range(200):
            field[2 * (index // 30), 2 * (index % 30)] = 1
            race.offer(field, "rising")
            yield 0.5
        race.over.set()

    def stuck(race, random):
        while True:
            turns["stuck"] += 1
            yield 0.5

    run(rising=rising, stuck=stuck)
    assert 10 < turns["stuck"] < 200 / 5


@pytest.mark.parametrize(("workers", "charge"), [(1, 4), (2, 2)])
def test_a_steady_method_keeps_half_of_its_share(monkeypatch, race, workers, charge):
    entry = Entry(lambda race, random: (1 for _ in range(50)), frozenset(), 1, steady=True)
    monkeypatch.setitem(portfolio.METHODS, "stuck", entry)
    assert max(portfolio._charged(race, "stuck", None, workers)) == charge


def test_compiling_is_off_the_clock(run, race):
    def compiling(race, random):
        before = race.deadline
        with global_compiler_lock:
            time.sleep(0.2)
        delays.append(race.deadline - before)
        yield 0

    delays, race.deadline = [], time.monotonic() + 600
    run(compiling=compiling)
    assert delays[0] >= 0.2


def test_the_end_of_the_race_abandons_a_compilation(run):
    function, stages = numba.njit(lambda x: x + 1), []

    def compiling(race, random):
        race.over.set()
        stages.append("before")
        function(1)
        stages.append("after")
        yield 0

    run(compiling=compiling)
    assert (stages, function.signatures) == (["before"], [])
    assert function(1) == 2


def test_an_easy_race_ends_without_the_tile_rule(monkeypatch):
    loaded = threading.Event()
    monkeypatch.setattr(portfolio, "load_rule", loaded.set)
    for problem, size in [("point", 51), ("point", 100), ("domino", 4)]:
        assert tr.solve(problem, size, seed=1).optimal
    assert not loaded.is_set()


def test_a_former_name_still_works():
    solution = tr.solve("point", 12, methods="exact-windows", seed=1, time=60)
    assert (solution.tiles, solution.method) == (36, "place")
