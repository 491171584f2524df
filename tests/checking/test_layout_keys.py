"""Checks and strategies for problems with `connected`, `cover-by`, `limits` and `reward`."""

import numpy as np
import pytest
from hypothesis import find, given, settings

import tilerules as tr
from tests.language import tiny_case
from tilerules import testing
from tilerules.checking.generators.valid_patterns import builder
from tilerules.checking.subject.size_choice import sampled_sizes

CROSS = "#+# / +1+ / #+#"
KING = tr.Tile("000 / 010 / 000", name="king")
ONE_IN_EACH = [{"tiles": "king", "each": each, "count": 1} for each in ("row", "column")]
PROBLEMS = {
    "shed": tr.Problem(
        "+++/+1+/+++", boundary="fixed", connected=1, pins={(8, 5): 1}, size=(9, 11)
    ),
    "kings": tr.Problem(KING, boundary="fixed", gaps=True, limits=ONE_IN_EACH, size=8),
    "both colours": tr.Problem(CROSS, connected=[{"values": 0}, {"values": 1}], size=7),
    "loop": tr.Problem(
        CROSS, cover={0: {"min": 0}, 1: 3}, connected=1, pins={(0, 0): 1, (5, 5): 1}, size=8
    ),
}


def test_a_pattern_is_built_if_the_brute_force_has_one_and_else_proved_impossible():
    for seed in range(50):
        case = tiny_case(seed, 130, layouts=True)
        built = builder(case.problem, case.problem.grid())(seed)
        assert built.impossible == (not case.patterns), case
        assert built.impossible or case.patterns_of(built.field), case


def test_a_pattern_is_built_although_a_signed_total_is_too_high_on_the_way():
    armies = [tr.Tile("1", name="white", count=2), tr.Tile("2", name="black")]
    balance = {"tiles": {"white": 1, "black": -1}, "count": 0}
    problem = tr.Problem(armies, gaps=True, limits=balance)
    assert sorted(builder(problem, problem.grid(4))(0).field) == [1, 1, 2, 2]


@pytest.mark.parametrize("name", PROBLEMS)
def test_varied_valid_patterns_are_built_at_a_real_size(name):
    problem = PROBLEMS[name]
    fields = [built.field for built in map(builder(problem, problem.grid()), range(3))]
    assert all(tr.verify(problem, field).valid for field in fields)
    assert len({field.tobytes() for field in fields}) == 3


def new_features(problem):
    used = {
        "connected": problem.connected,
        "cover-by": problem.cover_by,
        "limits": problem.limits,
        "reward": problem.reward,
        "windows": problem.windows,
        "frequency": problem.has_frequencies,
        "any": problem.goal == "any",
    }
    return {name for name, value in used.items() if value}


def test_each_key_is_drawn_if_asked_for():
    seen = set()

    def completes(problem):
        seen.update(new_features(problem))
        return len(seen) == 7

    problems = testing.problems(1, features=["layout", "learning"])
    assert completes(find(problems, completes, settings=settings(phases=["generate"])))


@settings(max_examples=15)
@given(testing.problems(1, features="all"))
def test_all_leaves_out_the_layout_keys_and_those_of_learning(problem):
    assert not new_features(problem)


@pytest.mark.parametrize(
    ("each", "size", "sides"),
    [("row", None, {0: 6}), ("column", None, {1: 6}), ("row", (2, 3, 4), {0: 2, 1: 3})],
)
def test_counts_fix_some_sides_and_leave_the_others_free(each, size, sides):
    limit = {"values": 1, "each": each, "counts": [{"max": 2}] * 6}
    problem = tr.Problem(KING, gaps=True, limits=limit, size=size, dimensions=3 if size else 2)
    shapes = sampled_sizes(problem, None)
    assert len(shapes) > 2
    assert all(shape[axis] == side for shape in shapes for axis, side in sides.items())
    field = find(testing.fields(problem), np.any, settings=settings(phases=["generate"]))
    assert all(field.shape[axis] == side for axis, side in sides.items())


def test_place_is_checked_with_all_the_keys_at_the_size_that_a_drawing_fixes():
    problem = tr.Problem(
        tr.Tile(CROSS, name="cross"),
        connected=1,
        cover_by={"cross": {0: {"max": 3}}},
        limits={"tiles": "cross", "each": "aabb/aabb/..cc", "count": {"min": 1}},
        reward=2,
    )
    report = testing.assert_sound(problem, effort=0.2)
    tested = [each for each in report.properties.values() if each.applies]
    assert [(each.status, each.sampled) for each in tested] == [("passed", [(3, 4)])] * 3


@pytest.mark.parametrize("name", ["shed", "kings"])
def test_cell_stages_are_declined_with_the_reason(name):
    with pytest.raises(tr.InputError, match=r"does not support (connected|limits)"):
        tr.check(PROBLEMS[name], rule="cellwise")
