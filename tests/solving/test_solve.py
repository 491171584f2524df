import signal
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tilerules as tr
from benchmarks.records import RECORDS
from tests.known import ENTRIES, known, problem_of
from tests.language import cases, pieces_key
from tests.solving.published import DOMINOES
from tilerules.analysis.cover import analyse
from tilerules.solving import portfolio
from tilerules.solving import solve as solving

# Its bound by counting is far from its optimum, so only the clock or Ctrl-C ends a search.
UNPROVABLE = tr.Problem(tr.Tile("#00#/0110/#00#", "rotate"), gaps=True, size=90)
QUICK_CASES = [
    (entry, int(size), value)
    for entry in ENTRIES
    if entry["quantity"] in ("max", "min")
    for size, value in entry["by_size"].items()
    if int(size) <= (3 if entry["problem"] == "3D point" else 7)
]


@settings(max_examples=30, derandomize=True, deadline=None, database=None)
@given(cases(any_goal=False), st.integers(0, 99))
def test_the_answer_equals_brute_force(case, seed):
    solution = tr.solve(case.problem, seed=seed, workers=1 + seed % 2, time=120)
    assert solution.score == solution.bound == case.optimum
    assert (solution.optimal, solution.infeasible) == (bool(case.patterns), not case.patterns)
    if case.patterns:
        key = solution.field.tobytes(), pieces_key(solution.pieces)
        assert (key, solution.tiles) in {(each.key, each.tiles) for each in case.patterns}


def test_a_valid_start_is_the_record_to_beat():
    start = np.tile([[1, 0, 0], [0, 0, 0], [0, 0, 0]], (100, 100))
    solution = tr.solve("point", init=start, methods="sweep")
    assert (solution.size, solution.tiles, solution.method) == ((300, 300), 100**2, "init")
    assert tr.solve("point", init=start[:6, :6]).tiles == 9


def test_an_invalid_start_is_never_the_answer():
    solution = tr.solve("point", init=np.ones((4, 4)))
    assert (solution.start.valid, solution.tiles) == (False, 4)


def test_a_start_keeps_its_pieces(tmp_path):
    found = tr.enumerate_patterns(DOMINOES, "2x3", listing="patterns")
    for laid, pieces in zip(found.laid, found.pieces, strict=True):
        start = analyse(DOMINOES, found.fields[0], laid=laid)
        tr.save(start, tmp_path / "start.json")
        for init in (start, tmp_path / "start.json"):
            assert pieces_key(tr.solve(DOMINOES, init=init).pieces) == pieces_key(pieces)


def test_methods_with_nothing_to_try_do_not_wait_for_the_time():
    solution = tr.solve(UNPROVABLE, 300, methods="sweep", time=3600)
    assert (solution.optimal, solution.unfinished) == (False, False)


@pytest.mark.parametrize(("idle", "unfinished"), [(3600, False), (-3600, True)])
def test_a_search_that_has_stalled_is_not_unfinished(monkeypatch, idle, unfinished):
    def search(race, names, seed, workers, poll):
        race.deadline, race.improved = 0, race.improved - idle

    monkeypatch.setattr(solving, "run_methods", search)
    assert tr.solve(UNPROVABLE, time=100).unfinished == unfinished


@pytest.mark.parametrize(("entry", "size", "value"), QUICK_CASES)
def test_small_published_optima_are_found_and_proved(entry, size, value):
    solution = tr.solve(problem_of(entry), size, seed=1, workers=1, time=60)
    assert (solution.tiles, solution.optimal) == (value, True)


@pytest.mark.parametrize("size", [21, 31, 51, 100, 1000])
def test_large_point_fields_are_proved(size):
    tiles = RECORDS[f"point-{size}"].value
    solution = tr.solve("point", size, seed=1, workers=1, time=60)
    checked = analyse(solution.problem, np.asarray(solution))
    assert (checked.valid, checked.tiles, solution.optimal) == (True, tiles, True)


def test_it_proves_without_or_tools(monkeypatch):
    monkeypatch.setitem(sys.modules, "ortools.sat.python.cp_model", None)
    solution = tr.solve("point", 4, goal="min", seed=1)
    assert (solution.tiles, solution.proof) == (known("point", "min")[4], "sweep")
    with pytest.raises(ImportError, match=r"tilerules\[exact\]"):
        tr.solve("point", 4, methods="cp-sat")


def test_one_worker_and_a_seed_repeat_a_result():
    first, second = (tr.solve("domino", 11, seed=5, workers=1, time=60) for _ in range(2))
    assert np.array_equal(first, second)
    assert first.method == second.method


def test_out_of_time_it_gives_its_best_and_reports_progress():
    notes = []
    # No proof runs, so the bound cannot move after the last report.
    solution = tr.solve(
        UNPROVABLE, time=0.3, methods="place", progress=lambda done, note: notes.append(note)
    )
    assert not solution.optimal
    assert analyse(UNPROVABLE, solution.field).tiles == solution.tiles < solution.bound
    assert f"bound {solution.bound:,}" in notes[-1]


def test_ctrl_c_keeps_the_best():
    def press_once_there_is_a_pattern(done, note):
        if not note.startswith("0 tiles"):
            signal.raise_signal(signal.SIGINT)

    with pytest.raises(tr.Interrupted) as stop:
        tr.solve(UNPROVABLE, time=600, progress=press_once_there_is_a_pattern)
    assert stop.value.result.tiles > 0
    assert analyse(UNPROVABLE, stop.value.result.field).valid


def test_a_failing_method_is_not_hidden(monkeypatch):
    def broken(race, random):
        yield 1 / 0

    monkeypatch.setitem(portfolio.METHODS, "place", portfolio.Entry(broken, frozenset(), 1))
    with pytest.raises(ZeroDivisionError):
        tr.solve(UNPROVABLE, time=600)


def test_a_solution_without_a_pattern_is_no_array():
    with pytest.raises(tr.InputError, match="no pattern"):
        np.asarray(tr.solve("domino", 2, boundary="cyclic"))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"time": 0}, "seconds above 0"),
        ({"size": 5000}, "cells to solve"),
        ({"methods": "groth"}, "did you mean 'growth'"),
        ({"size": 5, "init": np.zeros((4, 4))}, "the start is 4x4"),
        ({"init": [[0, 3], [0, 0]]}, "which no tile has"),
        ({"workers": 0}, "workers"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(tr.InputError, match=message):
        tr.solve("point", **arguments)


def test_a_rule_of_the_problem_that_is_named_place_is_ignored():
    problem = tr.Problem("010", size=9, rules={"place": tr.Adjust()})
    assert tr.solve(problem, methods="place", time=600, seed=1).tiles == 4


def test_a_start_with_no_whole_tile_does_not_give_the_empty_field_for_any_goal():
    problem = tr.Problem("0110", gaps=True, goal="any", size=12)
    assert tr.solve(problem, init=["100100100100"], methods="place", time=600, seed=1).tiles > 0
