import itertools

import numpy as np
import pytest

from tilerules.model.lattice import add
from tilerules.model.tiles.clashes import Clashes, own_clashes
from tilerules.model.tiles.overlap import can_overlap


def random_tile(random, dimensions):
    offsets = random.integers(-1, 2, (random.integers(6), dimensions)).tolist()
    needs = {tuple(at): int(random.choice([0, 0, 1, 255])) for at in offsets}
    return list((needs | {(0,) * dimensions: 1}).items())


def meetings(one, other, shift):
    """The two values on each cell that both tiles need."""
    ours = dict(one)
    return [(ours[cell], value) for at, value in other if (cell := add(at, shift)) in ours]


@pytest.mark.parametrize("dimensions", [1, 2, 3])
def test_clashes_and_overlaps_are_those_of_tiles_laid_cell_by_cell(dimensions):
    random, answers = np.random.default_rng(dimensions), set()
    shifts = list(itertools.product(range(-2, 3), repeat=dimensions))
    for _ in range(15):
        tiles = [random_tile(random, dimensions) for _ in range(random.integers(1, 3))]
        clashes, overlap = Clashes(tiles), False
        for (a, one), (b, other) in itertools.product(enumerate(tiles), repeat=2):
            met = {shift: meetings(one, other, shift) for shift in shifts}
            disagree = {shift for shift in shifts if any(x != y for x, y in met[shift])}
            share = {shift for shift in shifts if any(x and y for x, y in met[shift])}
            for pieces, expected in [(False, disagree), (True, disagree | share)]:
                found = np.argwhere(clashes.table(one, pieces=pieces)[b]) - clashes.span
                assert set(map(tuple, found.tolist())) == expected
            if a == b:
                assert set(map(tuple, own_clashes(one).tolist())) == disagree
            overlap |= any(a != b or any(shift) for shift in share - disagree)
        assert can_overlap(tiles) == overlap
        answers.add(overlap)
    assert answers == {False, True}
