import numpy as np
import pytest

from tests.solving.published import CROSSES
from tilerules.solving.bounds.folding import foldings
from tilerules.solving.bounds.relaxation import Relaxation, relax
from tilerules.solving.race import Race


def relaxation_of(problem):
    race = Race(problem, problem.grid(), np.inf)
    return relax(race.tabulated()[1], [], race.grid.cyclic)


@pytest.mark.parametrize(("boundary", "classes"), [("fixed", 55), ("cyclic", 1)])
def test_the_last_folding_is_by_symmetry(boundary, classes):
    *_, last = foldings(relaxation_of(CROSSES.replace(size=20, boundary=boundary)))
    assert (len(last.folded.limits), len(last.folded.gains)) == (classes, classes)


def test_early_foldings_do_not_grow_with_the_field():
    rounds = [foldings(relaxation_of(CROSSES.replace(size=size))) for size in (30, 70)]
    for _, small, large in zip(range(4), *rounds, strict=False):
        assert len(small.folded.entries) == len(large.folded.entries)


def test_a_folded_programme_gives_the_bound_of_the_whole():
    random = np.random.default_rng(1)
    for folding in foldings(relaxation_of(CROSSES.replace(size="7x12"))):
        prices = random.integers(8, size=len(folding.folded.limits)) / 16
        assert folding.folded.upper_bound(prices) == folding.upper_bound(prices)


def test_prices_a_little_off_do_not_round_a_bound_the_wrong_way():
    # Two columns that gain 1 each, and between them may be present once.
    shared = Relaxation(*map(np.array, ([1, 1], [1], [0, 0], [0, 1], [1, 1])))
    assert [shared.upper_bound(np.array([price])) for price in (0, 1 - 1e-12, 1, 1 + 1e-12)] == [
        2,
        1,
        1,
        1,
    ]


def test_a_negative_price_earns_nothing_from_a_slack_row():
    slack = Relaxation(*map(np.array, ([1], [5], [0], [0], [1])))
    assert slack.upper_bound(np.array([-1.0])) == 1
