"""Every rule of every shipped problem, through the interface that a user would test with."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tilerules as tr
from tilerules import testing
from tilerules.files.library import shipped_problems

RULES = [(name, rule) for name in shipped_problems() for rule in tr.load(name).rules]


@pytest.mark.parametrize(
    ("name", "rule"),
    [
        pytest.param(*each, marks=[] if each == ("point", "ABC1C2") else pytest.mark.slow)
        for each in RULES
    ],
)
def test_the_rule_is_sound(name, rule):
    testing.assert_sound(name, rule, effort=0.1)


@pytest.mark.parametrize("name", ["knights", "shots", "still-life", "floor-plan", "wealth"])
def test_place_is_sound(name):
    testing.assert_sound(name, "place", size=tr.load(name).grid().shape, effort=0.1)


@pytest.mark.parametrize("name", shipped_problems())
@settings(max_examples=2)
@given(data=st.data())
def test_the_problem_has_valid_patterns(name, data):
    # A count may suit no size but the problem's own.
    problem = tr.load(name)
    size = problem.size if any(tile.count for tile in problem.tiles) else None
    testing.assert_valid(name, data.draw(testing.valid_patterns(name, size)))
