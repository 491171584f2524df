"""How `connected`, `cover_by`, `limits` and `reward` are read, and what is refused."""

import numpy as np
import pytest

import tilerules as tr
from tests.language import tiny_case
from tilerules.files.problem_writer import dumps
from tilerules.model.connected import Group
from tilerules.model.fields.regions import region_numbers

PLAIN = tr.Problem([tr.Tile("1", name="Well"), tr.Tile("2", name="road")], dimensions=2)


def limit(**keys):
    return {"limits": {"values": 1, "count": 1} | keys}


@pytest.mark.parametrize(
    ("connected", "groups"),
    [
        (0, [Group((0,))]),
        (np.array([2, 1, 2]), [Group((1, 2))]),
        ([{"values": 1, "diagonal": True}, {"values": [0]}], [Group((1,), True), Group((0,))]),
        ([], []),
    ],
)
def test_the_forms_of_connected(connected, groups):
    assert list(PLAIN.replace(connected=connected).connected) == groups


def test_cover_by_frees_other_values_and_empty_optional_cells_but_not_gaps():
    problem = PLAIN.replace(gaps=True, cover_by={"well": {0: 1}})
    assert 0 not in problem.allowed_levels_by("well", 0)
    assert 0 in problem.allowed_levels_by("well", 0, optional=True)
    assert 0 in problem.allowed_levels_by("well", 2)


@pytest.mark.parametrize(
    ("each", "shape", "numbers"),
    [
        ("Rows", (2, 2), [0, 0, 1, 1]),
        ("column", (2, 2), [0, 1, 0, 1]),
        ("column", (2, 1, 2), [0, 1, 2, 3]),
        ("row", (3,), [0, 0, 0]),
        ("b. / ab", (2, 2), [1, -1, 0, 1]),
        ([["b"], ["a"]], (2, 1), [1, 0]),
        (["ab\n", "ba\n"], (2, 1, 2), [0, 1, 1, 0]),
    ],
)
def test_the_region_of_each_cell(each, shape, numbers):
    (own,) = PLAIN.replace(dimensions=len(shape), boundary="fixed", **limit(each=each)).limits
    assert region_numbers(own.each, shape).ravel().tolist() == numbers


def test_a_range_has_no_lower_end_only_with_a_negative_amount():
    signed, plain = (limit(values={1: n}, count={"max": 0}) for n in (-1, 1))
    assert -5 in PLAIN.replace(**signed).limits[0].count
    assert -5 not in PLAIN.replace(**plain).limits[0].count


def test_indents_in_hex_regions_only_show_how_the_rows_lie():
    problem = PLAIN.replace(lattice="hex", **limit(each="aab\n abb\n  ccc"))
    assert problem.limits == PLAIN.replace(**limit(each="aab / abb / ccc")).limits


@pytest.mark.parametrize("reward", ["12 / 30", "1, 2\n3, 0", [[1.0, 2], [3, 0]]])
def test_a_grid_of_rewards_gives_the_size(reward):
    problem = PLAIN.replace(reward=reward)
    assert (problem.grid().shape, problem.reward.to_array().tolist()) == ((2, 2), [[1, 2], [3, 0]])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"connected": [1, {"values": 2}]}, "mixes values with tables"),
        ({"connected": 256}, "0 to 255"),
        ({"connected": [{"values": []}]}, "has no value"),
        ({"cover_by": ["well"]}, "must be a table"),
        ({"cover_by": {"wall": 1}}, "Well"),
        ({"cover_by": {"well": "windows"}}, "takes counts"),
        ({"tiles": "1", "cover_by": {"well": 1}}, "no tile has a name"),
        ({"limits": [3]}, "must be a table"),
        (limit(tiles="well"), "either tiles or values"),
        (limit(counts=[1]), "either count or counts"),
        (limit(count=None, counts=[1]), "add each"),
        (limit(count=None, counts=[1], each="row"), "1 counts, but the field has 10 rows"),
        (limit(count=None, counts={"a": 1}, each="ab"), "no entry for the region b"),
        (limit(count=None, counts={"a": 1}, each="row"), "have no letters"),
        (limit(count=-1), "from 0"),
        (limit(each="ab / a"), "row 2"),
        (limit(each="a*"), "names no region"),
        (limit(each="ab") | {"size": 3}, "1x2, but the field is 3x3"),
        ({"reward": 0.5}, "whole number"),
        ({"reward": "0.5 1"}, "'0.5' in reward is not a whole number"),
        ({"cover_by": ("well",)}, "must be a table"),
        ({"pins": [{"at": [0, 0], "value": 1}]}, "from cell to value"),
        ({"reward": [[1, 2], [3]]}, "differ in length"),
        ({"reward": [[1, float("nan")]]}, r"at \[0, 1\]"),
        ({"reward": [[1, 2]], "size": 3}, "1x2, but the field is 3x3"),
    ],
)
def test_what_is_refused(keys, message):
    with pytest.raises(tr.InputError, match=message):
        PLAIN.replace(**keys).grid()


@pytest.mark.parametrize("seed", range(12))
def test_the_keys_survive_a_file(seed):
    problem = tiny_case(seed, 16, layouts=True, dimensions=seed % 3 + 1, solid=False).problem
    assert tr.loads(dumps(problem)) == problem
