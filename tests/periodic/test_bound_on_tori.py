"""The bound that `solve` takes from the plane, against brute force on tiny tori."""

import math

import numpy as np
import pytest

from tests.language import tiny_case
from tests.periodic.planes import spend
from tilerules.solving.proofs.density import density
from tilerules.solving.race import Race


@pytest.mark.parametrize(("dimensions", "lattice"), [(1, "square"), (2, "square"), (2, "hex")])
def test_no_pattern_of_a_torus_beats_the_density(dimensions, lattice):
    tight = 0
    for seed in range(10):
        torus = {"boundary": "cyclic", "mask": False, "map": False}
        torus |= {"windows": False, "any_goal": False}
        case = tiny_case(seed, dimensions=dimensions, lattice=lattice, **torus)
        race = Race(case.problem, case.problem.grid(), math.inf)
        # Forget the bound from counting, which would end most of these proofs at once.
        race.least, race.most = -(10**6), 10**6
        spend(density(race, np.random.default_rng(1)), 0.36)  # It waits for the first 0.3.
        assert all(race.least <= pattern.score <= race.most for pattern in case.patterns), seed
        tight += race.bound == case.optimum
    # A bound that is a little too strong shows only where the true one is tight.
    assert tight >= 3
