import signal
from fractions import Fraction

import numpy as np
import pytest
from numba.core.compiler_lock import global_compiler_lock

import tilerules as tr
from tests.periodic.planes import KNOWN, known
from tilerules.periodic import density as searching
from tilerules.periodic.discharging import simplex

# benchmarks/density.py has the rest.
QUICK = [
    "hard core, square, 11-NN (D^2=20)",
    "hard core, triangular, 6-NN (D^2=13)",
    "hard core, cubic, D^2=6",
    "total domination, triangular",
    "L3, no touching even at corners",
    "still life",
    "identifying code, square",
]
# The aperiodic set of Jeandel and Rao (arXiv 1506.06492), as (right, top, left, bottom).
APERIODIC = "2421 2220 1131 1232 3133 0131 0001 3102 0212 1214 3312"


@pytest.mark.parametrize("name", QUICK)
def test_known_densities_close_and_verify(name):
    problem, density = known(name)
    found = tr.density(problem, time=600, seed=0)
    assert (found.density, found.bound, found.optimal) == (density, density, True)
    verdict = tr.verify_certificate(problem, found.certificate())
    assert (verdict.flaw, verdict.density, verdict.optimal) == (None, density, True)
    judged = tr.verify(problem, found)
    assert judged.valid
    assert Fraction(judged.score, found.field.size) == density
    for period in found.periods:
        assert (np.roll(found.field, period, range(problem.dimensions)) == found.field).all()
    assert KNOWN[name]["closed"]


@pytest.mark.parametrize(
    ("problem", "settings", "density"),
    [
        ("point", {"goal": "min"}, "1/9"),
        ("wealth", {}, "7/4"),
        ("domino-tiling", {}, "1/2"),
        ("dipoles", {}, "1/4"),
        ("point", {"goal": "min", "gaps": True}, "0"),
        (tr.Problem([tr.Tile("0#1#0", weight=-3)], goal="min", gaps=True), {}, "-3/2"),
    ],
)
def test_the_wider_language(problem, settings, density):
    found = tr.density(problem, time=600, **settings)
    assert (str(found.density), found.optimal) == (density, True)
    assert tr.verify_certificate(problem, found.certificate(), **settings).optimal


def test_it_can_prove_that_no_pattern_exists():
    ring = tr.Problem([tr.Tile("111/1#1/111")], solid=True)
    found = tr.density(ring, time=600)
    assert (found.infeasible, found.bound, found.field, found.optimal) == (True, None, None, False)
    assert tr.verify_certificate(ring, found.certificate()).infeasible


def test_with_no_periodic_pattern_it_ends_and_claims_nothing():
    colours = ([int(digit) + 2 for digit in tile] for tile in APERIODIC.split())
    tiles = [tr.Tile(f"1{n}1/{w}0{e}/1{s}1") for e, n, w, s in colours]
    problem = tr.Problem(tiles, cover=dict.fromkeys(range(2, 7), 2))
    found = tr.density(problem, time=0.3)
    assert (found.density, found.periods, found.optimal, found.infeasible) == (
        None,
        None,
        False,
        False,
    )
    assert found.bound >= Fraction(1, 4)
    assert found.summary.startswith("no periodic pattern found")
    assert tr.verify_certificate(problem, found.certificate()).valid


def test_the_shortest_time_still_gives_a_pattern():
    assert tr.density("still-life", time=1e-6).density == Fraction(1, 2)


def test_compiling_is_off_the_clock(monkeypatch):
    now, pieces = [0.0], []

    def search(record, random):
        with global_compiler_lock:
            now[0] += 100
        while True:
            now[0] += 1
            pieces.append(1)
            yield 1

    monkeypatch.setattr(searching, "_search", search)
    monkeypatch.setattr(searching, "monotonic", lambda: now[0])
    monkeypatch.setattr("numba.core.event.timer", lambda: now[0])
    assert tr.density("point", time=5).seconds == 105
    assert len(pieces) == 5


def test_without_the_lp_solver(monkeypatch):
    monkeypatch.setattr(simplex, "available", lambda: False)
    monkeypatch.setattr(simplex, "import_extra", None)
    assert tr.density("still-life", time=600).optimal


def test_ctrl_c_keeps_the_best():
    def press_once_there_is_a_pattern(done, note):
        if note.startswith("density 1/8"):
            signal.raise_signal(signal.SIGINT)

    with pytest.raises(tr.Interrupted) as stop:
        tr.density("knights", time=600, progress=press_once_there_is_a_pattern)
    found = stop.value.result
    assert (found.density, found.optimal) == (Fraction(1, 8), False)
    assert tr.verify_certificate("knights", found.certificate()).valid


def test_a_count_is_refused():
    with pytest.raises(tr.InputError, match="tile 1 has a count other than 0"):
        tr.density("pentominoes")


def test_a_notebook_shows_it():
    assert "density 1/4" in tr.density("point", time=600)._repr_html_().lower()
