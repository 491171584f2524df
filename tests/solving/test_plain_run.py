"""`solve` holds the run that its seed gives, so it cannot do worse once that run is through."""

import math

import numpy as np
import pytest

import tilerules as tr
from tilerules.solving.race import Race
from tilerules.solving.search import place

DOMINOES = tr.load("domino").replace(size=25, boundary="fixed")


@pytest.mark.parametrize("seed", [1, 2])
def test_the_method_place_meets_the_best_pattern_of_the_run(seed, monkeypatch):
    wanted = tr.run(DOMINOES, rule="place", steps=1000, seed=seed).best.field.tobytes()
    race, submitted = Race(DOMINOES, DOMINOES.grid(), math.inf), set()
    race.seed = seed
    # With no record to beat, every pattern is submitted.
    monkeypatch.setattr(race, "submit", lambda field, *_: submitted.add(field.tobytes()))
    nominal_seconds = 0
    for cost in place.place(race, np.random.default_rng(0)):
        nominal_seconds += cost
        if wanted in submitted or nominal_seconds > 5:
            break
    assert wanted in submitted
