import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings

import tilerules as tr
from tests.periodic.planes import known, record_of, spend, tori
from tilerules.analysis.cover import analyse
from tilerules.base.work import finish
from tilerules.periodic.record import Record
from tilerules.periodic.tori.bases import all_bases
from tilerules.periodic.tori.branch_and_bound import TorusSolver
from tilerules.periodic.tori.search import search_tori
from tilerules.periodic.tori.symmetry import cyclic_groups
from tilerules.periodic.torus import Torus, divisors


def every_torus(area, dimensions):
    stacks = all_bases(area, dimensions, 5)
    return [Torus(tuple(map(tuple, basis.tolist()))) for stack in stacks for basis in stack]


def best_on(plane, torus, orbits=None):
    record = Record(plane)
    assert finish(TorusSolver(plane).solve(torus, record, math.inf, orbits))
    return record.motifs[-1] if record.motifs else None


@pytest.mark.parametrize("area", [1, 6, 8, 12])
def test_there_are_as_many_tori_as_sublattices(area):
    def sigma(number):
        return sum(divisors(number))

    counts = [1, sigma(area), sum(d * sigma(d) for d in divisors(area))]
    for dimensions, count in enumerate(counts, 1):
        found = every_torus(area, dimensions)
        assert len(set(found)) == len(found) == count
        mixing = np.tril(np.ones((dimensions,) * 2, dtype=int))[::-1]
        assert [Torus.spanned_by((mixing @ each.basis).tolist()) for each in found] == found


@given(tori() | tori(high_colours=True))
def test_a_torus_is_solved_as_by_brute_force(case):
    torus = Torus.spanned_by(np.diag(case.shape).tolist())
    motif = best_on(record_of(case.problem).plane, torus)
    assert (motif and motif.score) == case.optimum
    if motif:
        assert motif.score in [each.score for each in case.patterns_of(motif.spread(case.shape)[0])]


@settings(max_examples=20)
@given(tori(dimensions=2))
def test_no_torus_is_skipped_for_its_symmetry_or_by_the_sieve(case):
    record = record_of(case.problem)
    for _ in search_tori(record, np.random.default_rng(0)):
        if record.area >= 4:
            break
    for torus in itertools.chain(*(every_torus(area, 2) for area in range(1, 5))):
        if motif := best_on(record.plane, torus):
            assert not case.problem.prefers(motif.density, record.motifs[-1].density)
            field, laid = motif.spread(torus.plain_shape)
            judged = analyse(case.problem, field, laid=laid)
            assert (judged.valid, judged.score) == (True, motif.density * field.size)


@pytest.mark.parametrize(
    ("problem", "density"),
    [
        # The tori are folded by a symmetry that also swaps these orientations.
        (tr.Problem([tr.Tile("00000/01110/01000/000##", "all")], gaps=True), "1/10"),
        (tr.Problem([tr.Tile("111/#1#", "rotate")], solid=True), "1/4"),
        # No turn of a torus suits this one.
        (tr.Problem([tr.Tile("+1##/###+")], goal="min"), "1/3"),
    ],
)
def test_the_smallest_period_of_a_best_pattern_is_found(problem, density):
    record = record_of(problem)
    spend(search_tori(record, np.random.default_rng(0)), 1)
    assert str(record.motifs[-1].density) == density
    assert record.motifs[-1].torus.area == Fraction(density).denominator


def test_symmetric_patterns_are_valid_and_the_best_of_their_kind():
    problem = tr.Problem([tr.Tile("1#/11", "rotate")], solid=True, gaps=True)
    plane, torus = record_of(problem).plane, Torus(((4, 0), (0, 4)))
    scores = {}
    for group in cyclic_groups(plane):
        kind = group.order if np.linalg.det(group.generator.matrix) > 0 else "mirror"
        for orbits in group.orbits(torus):
            motif = best_on(plane, torus, orbits)
            field, laid = motif.spread((4, 4))
            assert analyse(problem, field, laid=laid).valid
            scores.setdefault(kind, set()).add(motif.score)
    # Five fit, but only a mirror maps an L onto itself, so turns make twos or fours.
    assert best_on(plane, torus).score == 5
    assert {kind: max(found) for kind, found in scores.items()} == {2: 4, 4: 4, "mirror": 5}


def test_symmetry_finds_a_pattern_that_the_plain_search_takes_long_over():
    problem, density = known("locating-dominating, triangular")
    record, torus = record_of(problem), Torus(((1, 7), (0, 57)))
    for group in cyclic_groups(record.plane):
        for orbits in group.orbits(torus) if group.order > 2 and group.fits(torus) else ():
            finish(TorusSolver(record.plane).solve(torus, record, 0.05, orbits))
    assert record.motifs[-1].density == density


def test_a_search_that_is_cut_short_says_so():
    record = record_of(known("domination, knight")[0])
    assert not finish(TorusSolver(record.plane).solve(Torus(((9, 0), (0, 9))), record, 1e-3))


def test_only_tori_that_divide_a_field_are_tried_when_asked():
    record = record_of(tr.load("domino"))
    spend(search_tori(record, np.random.default_rng(0), dividing=(3, 4)), 5)
    assert record.motifs[-1].density == Fraction(1, 6)
    for motif in record.motifs:
        assert tr.verify("domino", motif.spread((3, 4))[0], boundary="cyclic").valid


def test_a_large_tile_is_helped_by_random_larger_tori():
    rows, columns = np.indices((17, 17)) - 8
    pixels = np.where(rows**2 + columns**2 <= 64, -2, -1)
    pixels[8, 8] = 1
    record = record_of(tr.Problem([tr.Tile(pixels)], goal="min"))
    spend(search_tori(record, np.random.default_rng(0)), 0.5)
    assert record.bound == Fraction(1, 197)
    assert record.motifs[-1].density < Fraction(1, 150)
