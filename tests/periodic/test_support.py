"""What `density` and the checker of certificates take, and what they refuse."""

import dataclasses
from fractions import Fraction

import numpy as np
import pytest

import tilerules as tr
from tests.analysis.test_certificate import bare
from tilerules.constraints.features import DeclinedError, Feature
from tilerules.constraints.lowering import lower
from tilerules.periodic.plane import Plane

# True of any problem with one tile of one pixel.
ONE_TILE_FOR_EACH_CELL = {"kind": "cover", "scale": 1, "kernel": 1, "other": 0}


@dataclasses.dataclass(frozen=True, init=False)
class NewTile(tr.Tile):
    new_key: int = 1


@dataclasses.dataclass(frozen=True, init=False)
class NewProblem(tr.Problem):
    new_key: int = dataclasses.field(default=1, init=False)


@pytest.mark.parametrize(
    ("problem", "words"),
    [
        (tr.Problem([NewTile("1")]), "the key new-key"),
        (NewProblem(["1"]), "the key new-key"),
        (tr.Problem(["1"], cover="windows"), 'cover = "windows"'),
        (tr.Problem(["1"], goal="any"), "no density to optimise"),
    ],
)
def test_an_unknown_feature_gives_no_bound_and_no_verdict(problem, words):
    with pytest.raises(tr.InputError, match=words):
        tr.density(problem, time=0.1)
    with pytest.raises(tr.InputError, match=words):
        tr.verify_certificate(problem, bare(problem, "1", ONE_TILE_FOR_EACH_CELL))


def test_that_certificate_is_valid_without_them():
    problem = tr.Problem(["1"])
    assert tr.verify_certificate(problem, bare(problem, "1", ONE_TILE_FOR_EACH_CELL)).valid


def test_no_search_can_start_with_an_unknown_feature():
    constraints = dataclasses.replace(lower(tr.load("point")), features={Feature("magic")})
    with pytest.raises(DeclinedError, match="does not support magic"):
        Plane(constraints)


def colours(count):
    """Each colour weighs its own value, and must be followed by a 0."""
    tiles = [tr.Tile(np.array([value, 0]), weight=value) for value in range(256 - count, 256)]
    return tr.Problem(tiles, gaps=True)


def test_thirty_colours_are_taken_and_more_are_refused():
    found = tr.density(colours(30), time=600)
    assert (found.density, found.optimal, found.field.max()) == (Fraction(255, 2), True, 255)
    with pytest.raises(tr.InputError, match="up to 30 colours, not 31"):
        tr.density(colours(31))
