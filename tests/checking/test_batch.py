"""The vectorised search against the reference interpreter, the analysis and published counts."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tilerules as tr
from tests.known import ENTRIES, problem_of
from tests.language import tiny_case
from tests.samples import RARE_CASES
from tilerules import testing
from tilerules.checking.generators.valid_patterns import builder
from tilerules.checking.search.traps import first_trapped, trap_around
from tilerules.checking.subject.rule_under_test import RuleUnderTest


def sized_rule(problem, size, rule=None):
    problem = tr.load(problem)
    subject = RuleUnderTest(problem, problem.rule(rule), size, seed=0, effort=1)
    return subject, subject.at_size(subject.only)


@given(testing.problems(max_side=2, features="cellwise"), st.data())
def test_a_batch_sees_what_the_reference_sees(problem, data):
    subject, sized = sized_rule(problem, problem.size, data.draw(testing.rules(problem)))
    fields = [data.draw(testing.fields(problem, problem.size)), *sized.valid_patterns[:1]]
    batch = sized.batch(fields)
    outcomes = batch.outcomes(subject.chances_ever)
    for number, field in enumerate(fields):
        assert batch.valid[number] == tr.verify(problem, field).valid
        assert batch.stable(subject.chances_ever)[number] == sized.reference(field).stable
        for cell, site in enumerate(sized.sites(field)):
            possible = {value for value, where in outcomes.items() if where[cell, number]}
            assert possible == set(site.outcomes(subject.chances_ever))


@pytest.mark.parametrize("entry", [e for e in ENTRIES if e["quantity"] == "valid patterns"])
def test_exhaustion_meets_the_published_number_of_valid_patterns(entry):
    _, sized = sized_rule(problem_of(entry), 4)
    assert sum(batch.valid.sum() for batch in sized.every_batch()) == entry["by_size"]["4"]


def test_every_field_comes_once_whatever_the_chunk():
    _, sized = sized_rule(tr.Problem("012", pins={(1,): 2}), 5)
    stacks = sized.numbered.every_field((0, 1, 2), sized.numbered.free.tolist(), chunk=10)
    fields = np.concatenate(list(stacks), axis=1).T.tolist()
    assert fields == [[a, 2, b, c, d] for a, b, c, d in np.ndindex(3, 3, 3, 3)]


@given(testing.problems(max_side=2))
def test_the_search_for_a_valid_pattern_agrees_with_exhaustion(problem):
    size = {1: 7, 2: (2, 3), 3: 2}[problem.dimensions]
    _, sized = sized_rule(problem.replace(mask=None, pins=()), size, tr.Adjust())
    assert sized.solvable is any(batch.valid.any() for batch in sized.every_batch())


def test_exhaustion_finds_the_valid_patterns_of_the_brute_force():
    cellwise = dict.fromkeys(("solid", "sight", "windows"), False)
    for case in [*RARE_CASES, *(tiny_case(n, 130, **cellwise) for n in range(60))]:
        _, sized = sized_rule(case.problem, case.shape, tr.Adjust())
        columns = np.hstack([batch.stack[:, batch.valid] for batch in sized.every_batch()]).T
        found = {sized.numbered.field(column).tobytes() for column in columns}
        assert found == {pattern.field.tobytes() for pattern in case.patterns}, case


def test_a_pattern_is_built_if_the_brute_force_has_one_and_else_proved_impossible():
    for seed, case in enumerate([*RARE_CASES, *(tiny_case(seed, 130) for seed in range(100))]):
        built = builder(case.problem, case.problem.grid())(seed)
        assert built.impossible == (not case.patterns), case
        assert built.impossible or case.patterns_of(built.field), case


@given(testing.problems(1, max_side=3), st.data())
def test_working_back_and_working_forward_find_the_same_first_trap(problem, data):
    rule = data.draw(testing.rules(problem))
    subject, sized = sized_rule(problem.replace(mask=None, pins=()), 3, rule)
    if not subject.program.stored_cap:
        fields = np.concatenate([batch.stack for batch in sized.every_batch()], axis=1).T
        forward = (field for field in fields if trap_around(sized, field, subject.chances_ever, 27))
        assert np.array_equal(first_trapped(sized, subject.chances_ever), next(forward, None))
