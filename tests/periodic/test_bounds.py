import itertools
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given

import tilerules as tr
from tests.periodic.planes import box, known, record_of, spend, tori
from tilerules.analysis.proofs import FlawError, Terms, ceilings
from tilerules.base.work import finish
from tilerules.files.certificates import CliqueTable, CoverTable, DischargingTable
from tilerules.periodic.discharging import rounding, simplex
from tilerules.periodic.discharging.patterns import list_patterns
from tilerules.periodic.discharging.program import build_program
from tilerules.periodic.discharging.search import discharge, tighten
from tilerules.periodic.discharging.window import ProofWindow
from tilerules.periodic.proofs.kinds import CoverProof
from tilerules.periodic.torus import Motif, Torus

TABLES = {"cover": CoverTable, "clique": CliqueTable, "discharging": DischargingTable}


def checked_ceiling(problem, proof):
    table = TABLES[proof.name](kind=proof.name, **proof.to_data())
    return max(ceilings(Terms(problem, list(problem.tileset.orientations)), table), default=None)


@given(tori() | tori(high_colours=True))
def test_no_torus_pattern_beats_a_bound_and_each_proof_checks(case):
    record = record_of(case.problem)
    first = record.proof
    spend(tighten(record), 0.03)
    for proof in (first, record.proof):
        checked = checked_ceiling(case.problem, proof)
        assert checked is None or checked <= proof.ceiling
        if case.optimum is not None:
            gain = Fraction(record.plane.constraints.sign * case.optimum, len(case.cells))
            assert gain <= checked


@pytest.mark.parametrize(
    ("problem", "bound", "kind"),
    [
        (known("L4, no touching even at corners")[0], "1/10", "clique"),
        (known("hard core, cubic, D^2=12")[0], "1/32", "clique"),
        (known("total domination, knight")[0], "1/8", "cover"),
        (known("Elkies: each 1 has at most 7 king neighbours")[0], "8/9", "cover"),
        (
            tr.Problem([tr.Tile("1"), tr.Tile("0" * 30, count=0)], goal="min", gaps=True),
            "1/30",
            "cover",
        ),
        (tr.Problem([tr.Tile("11", weight=5), tr.Tile("1", weight=2)], solid=True), "5/2", "cover"),
    ],
)
def test_the_first_bound(problem, bound, kind):
    record = record_of(problem)
    assert (str(record.bound), record.proof.name) == (bound, kind)
    assert checked_ceiling(problem, record.proof) == record.ceiling


@pytest.mark.parametrize("solid", [False, True])
def test_the_checker_takes_a_pair_for_a_clique_only_if_it_clashes(solid):
    tiles = [tr.Tile("0+1/#12", "mirror"), tr.Tile("0+", weight=0)]
    problem = tr.Problem(tiles, solid=solid, goal="min")
    orientations = list(problem.tileset.orientations)
    terms, kinds = Terms(problem, orientations), range(len(orientations))
    for a, b, x, y in itertools.product(kinds, kinds, range(-3, 4), range(-9, 10)):
        ours = dict(orientations[a].variant.needs)
        met = [(ours.get((i + x, j + y)), v) for (i, j), v in orientations[b].variant.needs]
        clash = any(u is not None and (u != v or (solid and v)) for u, v in met)
        proof = CliqueTable(kind="clique", cliques=[[[a, 0, 0], [b, x, y]], []])
        if clash and (a, 0, 0) != (b, x, y):
            assert list(ceilings(terms, proof)) == [0]
        else:
            with pytest.raises(FlawError):
                list(ceilings(terms, proof))


@pytest.mark.parametrize("with_solver", [True, False])
def test_discharging_is_exact_on_a_large_window(with_solver, monkeypatch):
    monkeypatch.setattr(simplex, "available", lambda: with_solver)
    problem, density = known("identifying code, king")
    record = record_of(problem)
    window = ProofWindow(record.plane, box(4, 4))
    patterns = finish(list_patterns(window))
    assert len(patterns) > simplex.MOST_PATTERNS
    finish(discharge(record, finish(build_program(window, patterns))))
    assert record.bound == density == -checked_ceiling(problem, record.proof)


def test_a_pattern_that_beats_the_bound_is_an_internal_error():
    record = record_of(tr.load("point"))
    record.offer(Motif(Torus(((2, 0), (0, 2))), np.array([1, 0, 0, 0]), None, 1))
    with pytest.raises(RuntimeError, match="beats the bound 1/5"):
        record.limit(CoverProof(Fraction(1, 5), Fraction(0), Fraction(0)))


@pytest.mark.parametrize(
    ("low", "high", "simplest"),
    [("0.2221", "0.2223", "2/9"), ("-0.3501", "-0.3499", "-7/20"), ("3/7", "3/7", "3/7")],
)
def test_the_simplest_fraction(low, high, simplest):
    assert rounding.simplest_between(Fraction(low), Fraction(high)) == Fraction(simplest)


def test_rounding_checks_the_patterns_that_it_did_not_watch(monkeypatch):
    monkeypatch.setattr(rounding, "_NEAR", 0)
    monkeypatch.setattr(rounding, "_ERRORS", (1e-8, 1e-6, 0.3))
    problem, density = known("still life")
    window = ProofWindow(record_of(problem).plane, box(3, 3))
    program = finish(build_program(window, finish(list_patterns(window))))
    poor = np.random.default_rng(0).normal(0, 0.1, program.charge_count)
    proof = finish(rounding.exact_proof(program, [poor], None))
    assert density <= checked_ceiling(problem, proof) <= proof.ceiling


@pytest.mark.parametrize(("symmetry", "count"), [("none", 1), ("rotate", 4), ("all", 8)])
def test_a_lopsided_tile_has_only_the_symmetries_that_it_is_given(symmetry, count):
    assert len(record_of(tr.Problem([tr.Tile("111/1##", symmetry)])).plane.symmetries) == count


@pytest.mark.parametrize(("terms", "turns"), [({}, 8), ({"weight": 2}, 4), ({"count": 0}, 4)])
def test_a_symmetry_keeps_each_tiles_terms(terms, turns):
    problem = tr.Problem([tr.Tile("11", weight=0), tr.Tile("1/1", **{"weight": 0} | terms)])
    assert len(record_of(problem).plane.symmetries) == turns
