import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tilerules as tr
from tests.known import ENTRIES, known, problem_of
from tests.language import cases, pieces_key
from tests.solving.published import DOMINOES, WEALTH
from tilerules.base import limits
from tilerules.base.work import finish
from tilerules.constraints.lowering import lower
from tilerules.solving import census
from tilerules.solving.exact import pruning
from tilerules.solving.exact.sweep import Measure, Sweep, Target

SEEDED = settings(derandomize=True, deadline=None, database=None)
WISHES = st.sampled_from([None, "max", "min", "some"])


def keys(found):
    pieces = found.pieces or [None] * len(found.fields)
    return [(f.tobytes(), pieces_key(p)) for f, p in zip(found.fields, pieces, strict=True)]


def narrowed(patterns, name, wish):
    """What to ask for, the number that it means, and the patterns that have that."""
    values = sorted(getattr(pattern, name) for pattern in patterns)
    if wish == "some":
        wish = values[len(values) // 2] if values else 1
    value = {"max": max, "min": min}[wish](values, default=None) if wish in ("max", "min") else wish
    return wish, value, [each for each in patterns if value in (None, getattr(each, name))]


@settings(SEEDED, max_examples=70)
@given(cases(200) | cases(200, layouts=True), WISHES, WISHES)
def test_counts_and_lists_equal_brute_force(case, tiles, score):
    tiles, count, patterns = narrowed(case.patterns, "tiles", tiles)
    score, total, patterns = narrowed(patterns, "score", score)
    with pytest.MonkeyPatch.context() as patch:
        # Otherwise only large sweeps are pruned by cliques.
        patch.setattr(pruning, "_FEW_STATES", 0)
        found = tr.enumerate_patterns(case.problem, tiles=tiles, score=score, listing="patterns")
    assert sorted(keys(found)) == sorted(pattern.key for pattern in patterns)
    assert [key[0] for key in keys(found)] == sorted(each.field.tobytes() for each in patterns)
    assert found.patterns == len(patterns)
    assert count in (None, found.tiles)
    assert total in (None, found.score)


@settings(SEEDED, max_examples=40)
@given(cases(200, solid=False) | cases(200, solid=True) | cases(200, layouts=True), WISHES)
def test_burnside_agrees_with_canonical_forms(case, score):
    score, _, patterns = narrowed(case.patterns, "score", score)
    counted = tr.enumerate_patterns(case.problem, score=score)
    listed = tr.enumerate_patterns(case.problem, score=score, listing="classes")
    assert counted.classes == listed.classes == len(listed.fields)
    forms = {tr.canonical(case.problem, each.field).tobytes() for each in patterns[:40]}
    firsts = {field.tobytes() for field in listed.fields}
    assert forms <= firsts
    assert forms == firsts or len(patterns) > 40


def test_classes_of_tilings_are_those_of_their_drawings():
    found = tr.enumerate_patterns(DOMINOES, 4, listing="patterns")

    def drawings(pieces):
        cells = np.array([piece["cells"] for piece in pieces])
        for turned in (cells, cells[..., ::-1]):
            for flips in itertools.product((0, 3), repeat=2):
                yield sorted(sorted(piece) for piece in abs(turned - flips).tolist())

    forms = {str(min(drawings(pieces))) for pieces in found.pieces}
    assert (found.patterns, found.classes) == (36, len(forms))


@pytest.mark.filterwarnings("ignore:each digit of the map pins")
def test_cells_pinned_to_a_colour_are_split_into_pieces():
    assert tr.enumerate_patterns(DOMINOES, map="1111 / 1111 / 0110", gaps=True).patterns == 6


def test_the_optimum_is_found_first_if_the_sweep_is_large(monkeypatch):
    expected = tr.enumerate_patterns(WEALTH, 4, tiles="max", listing="patterns")
    solve, searched = census.solve, []
    monkeypatch.setattr(census, "_ATTEMPTS", ((8, 60),))
    monkeypatch.setattr(
        census, "solve", lambda *a, **k: searched.append(solve(*a, **k)) or searched[-1]
    )
    assert keys(tr.enumerate_patterns(WEALTH, 4, tiles="max", listing="patterns")) == keys(expected)
    assert tr.enumerate_patterns(WEALTH, 4, score="max").score == 28
    mutilated = "-...../....../....../....../....../.....-"
    assert tr.enumerate_patterns(DOMINOES, tiles="min", map=mutilated).patterns == 0
    assert [each.score for each in searched] == [expected.tiles, 28, None]


def test_a_search_that_falls_short_costs_no_pattern(monkeypatch):
    monkeypatch.setattr(census, "_ATTEMPTS", ((8, 60),))
    monkeypatch.setattr(census.Census, "_search_for_gain", lambda *_: (7, False))
    found = tr.enumerate_patterns("point", 6, tiles="max")
    assert (found.tiles, found.patterns, found.classes) == (9, 28, 2)


@pytest.mark.parametrize("entry", [e for e in ENTRIES if e["quantity"] == "valid patterns"])
def test_published_numbers_of_valid_patterns(entry):
    counts = {n: tr.enumerate_patterns(problem_of(entry), n).patterns for n in entry["by_size"]}
    assert counts == entry["by_size"]


@pytest.mark.parametrize("size", known("point", "maximum patterns"))
def test_published_numbers_of_maximum_point_patterns(size):
    found = tr.enumerate_patterns("point", size, tiles="max")
    assert found.tiles == known("point", "max")[size]
    assert found.patterns == known("point", "maximum patterns")[size]
    assert found.classes == known("point", "maximum patterns up to symmetry")[size]


def test_counts_beyond_64_bits_are_exact():
    fibonacci = [1, 2]
    while len(fibonacci) <= 150:
        fibonacci.append(sum(fibonacci[-2:]))
    apart = tr.Problem("010", boundary="fixed", gaps=True)
    assert tr.enumerate_patterns(apart, 150).patterns == fibonacci[150]


def test_the_long_axis_may_be_either():
    wide, tall = (tr.enumerate_patterns("domino", size) for size in ("3x30", "30x3"))
    assert (wide.patterns, wide.classes) == (tall.patterns, tall.classes)
    assert wide.patterns > 10**6


def test_a_list_of_nothing_keeps_its_shape():
    found = tr.enumerate_patterns("point", 4, tiles=5, listing="classes")
    assert np.shape(found.fields) == (0, 4, 4)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"size": 1000}, "cells to enumerate"),
        ({"size": 9, "boundary": "fixed", "listing": "patterns"}, "patterns to list"),
        ({"tiles": -1}, "whole number"),
        ({"tiles": "most"}, "unknown tile count"),
        ({"tiles": "any"}, "unknown tile count"),
        ({"score": "best"}, "unknown score"),
        ({"listing": "all"}, "unknown listing"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(tr.InputError, match=message):
        tr.enumerate_patterns("point", **arguments)


def test_too_many_states_are_refused(monkeypatch):
    monkeypatch.setattr(limits, "ENUMERATED_STATES", 1000)
    with pytest.raises(tr.InputError, match="partial patterns"):
        tr.enumerate_patterns("point", 12)


def test_a_list_that_would_take_too_much_memory_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "LISTED_WAYS", 100)
    assert tr.enumerate_patterns(DOMINOES, 6).patterns == 6728
    with pytest.raises(tr.InputError, match="only count them"):
        tr.enumerate_patterns(DOMINOES, 6, listing="classes")


def test_the_worked_example_of_the_sweep():
    problem, target = tr.Problem("11", boundary="fixed", gaps=True), Target()
    sweep = Sweep(lower(problem), problem.grid(4), Measure(), [])
    states, patterns, counts = sweep.start(target), np.ones(1, dtype=np.int64), []
    for variable in range(4):
        states, transitions = finish(sweep.advance(variable, states, target, 100))
        patterns = transitions.count_patterns(patterns, len(states))
        counts.append(patterns.tolist())
    assert counts == [[1, 1], [1, 1, 1], [2, 1, 2], [7]]
