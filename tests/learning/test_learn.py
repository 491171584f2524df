"""Learning, against windows that are counted here one by one."""

import itertools
import warnings
from collections import Counter

import numpy as np
import pytest

import tilerules as tr
from tilerules.base import limits
from tilerules.files.shipped import shipped_examples, shipped_problems
from tilerules.learning.dead_ends import can_continue

pytestmark = pytest.mark.filterwarnings("ignore::tilerules.InputWarning")


def images(box, symmetry):
    """With repeats, so that every window has equally many."""
    turns = [box]
    if symmetry in ("rotate", "all") and box.ndim == 1:
        turns = [box, box[::-1]]
    elif symmetry in ("rotate", "all"):
        tops = [box]
        if box.ndim == 3:
            tops = [np.rot90(box, k, (0, 1)) for k in range(4)]
            tops += [np.rot90(box, k, (0, 2)) for k in (1, 3)]
        turns = [np.rot90(top, k, (-2, -1)) for top in tops for k in range(4)]
    return turns + [turn[..., ::-1] for turn in turns] * (symmetry in ("mirror", "all"))


def shares(example, side, symmetry, wrap):
    found = Counter()
    for corner in itertools.product(*(range(n if wrap else n - side + 1) for n in example.shape)):
        cells = [np.arange(at, at + side) % n for at, n in zip(corner, example.shape, strict=True)]
        found.update(tuple(each.flat) for each in images(example[np.ix_(*cells)], symmetry))
    return {window: count / found.total() for window, count in found.items()}


@pytest.mark.parametrize("symmetry", ["none", "mirror", "rotate", "all"])
@pytest.mark.parametrize("wrap", [False, True])
@pytest.mark.parametrize(
    ("shape", "side", "values"),
    [((14,), 3, (0, 1)), ((6, 7), 2, (0, 1)), ((3, 5), 3, (1, 255)), ((3, 2, 3), 2, (0, 0, 7))],
)
def test_each_orientation_has_its_share_of_the_example(shape, side, values, symmetry, wrap):
    example = np.random.default_rng(1).choice(values, shape)
    problem = tr.learn(example, side, symmetry, wrap, dimensions=len(shape))
    total = sum(tile.frequency for tile in problem.tiles)
    orientations = problem.tileset.orientations
    learnt = {tuple(v for _, v in o.variant.pixels): o.frequency / total for o in orientations}
    assert learnt == pytest.approx(shares(example, side, symmetry, wrap))
    assert all(len(each.tiles) == 1 for each in orientations)
    assert total == np.prod([n if wrap else n - side + 1 for n in shape])
    assert tr.verify(problem, example, boundary="cyclic" if wrap else None).valid


def test_the_problem_is_an_ordinary_one():
    problem = tr.learn("112\n113\n111", window="2x3")
    assert [tile.pixels.tolist() for tile in problem.tiles] == [
        [[1, 1, 2], [1, 1, 3]],
        [[1, 1, 3], [1, 1, 1]],
    ]
    assert (problem.windows, problem.goal, problem.boundary) == (True, "any", ("fixed", "fixed"))
    assert problem.grid().shape == (48, 48)
    assert tr.loads(tr.dumps(problem)) == problem


@pytest.mark.parametrize("example", [np.zeros((3, 3)), np.full((1, 1, 3), 200, np.uint8), "aa\naa"])
def test_an_example_of_one_colour_has_one_tile(example):
    assert len(tr.learn(example, wrap=True).tiles) == 1


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({}, "3x3 cells does not fit in an example of 2x4; give --window 2, or --wrap"),
        ({"window": 0}, "0 is not a window"),
        ({"window": "2x2x2"}, "not a window for a 2D example"),
        ({"window": 60, "wrap": True}, "the limit is 51"),
        ({"window": (2, 3), "symmetry": "all"}, "cannot be turned"),
        ({"symmetry": "mirrored"}, "did you mean 'mirror'"),
        ({"cell": 2}, "not made of plain blocks"),
        ({"dimensions": 1}, "must be 1D"),
    ],
)
def test_bad_settings_are_refused(settings, message):
    with pytest.raises(tr.InputError, match=message):
        tr.learn("0110\n0100", **settings)


def test_the_limit_counts_orientations(monkeypatch):
    monkeypatch.setattr(limits, "WINDOW_TILE_PIXELS", 7 * 4)
    assert len(tr.learn("01\n23", 2, "rotate").tileset.orientations) == 4
    with pytest.raises(tr.InputError, match="more than 7 different windows"):
        tr.learn("01\n23", 2, "all")


def notes_of(*arguments, **settings):
    with warnings.catch_warnings(record=True, action="always") as caught:
        tr.learn(*arguments, **settings)
    return " ".join(str(each.message) for each in caught)


def test_dead_ends_are_told_with_their_cure():
    assert "cannot fill a large field" in notes_of("123\n456\n789", 2)
    assert "--wrap, or try --symmetry" in notes_of("0001\n0000\n0000", 2)
    assert "only with one colour" in notes_of("0001\n0000\n0000", 2)
    assert notes_of("123\n456\n789", 2, wrap=True) == ""
    assert notes_of("123\n456\n789", 2, "all") == ""


def test_in_one_dimension_just_the_windows_of_endless_rows_can_continue():
    words = list(itertools.product((0, 1), repeat=3))
    for chosen in itertools.product((False, True), repeat=len(words)):
        if allowed := list(itertools.compress(words, chosen)):
            follows = np.array([[a[1:] == b[:-1] for b in allowed] for a in allowed], dtype=int)
            # A walk with more steps than there are windows has a cycle, and so can go on for ever.
            walks = np.linalg.matrix_power(follows, len(words))
            endless = walks.any(axis=0) & walks.any(axis=1)
            assert can_continue(np.array(allowed, np.uint8)).tolist() == endless.tolist()


@pytest.mark.parametrize("name", shipped_examples())
def test_a_shipped_example_is_valid_by_its_own_windows(name):
    assert name not in shipped_problems()
    assert notes_of(name) == ""
    assert tr.verify(name, shipped_examples()[name].path, boundary="cyclic").valid


def test_given_settings_go_before_a_shipped_examples_own():
    path = shipped_examples()["cave"].path
    assert tr.load("cave").tiles == tr.learn(path, symmetry="all", wrap=True).tiles
    assert tr.learn("cave", symmetry="none", wrap=False).tiles == tr.load(path).tiles
