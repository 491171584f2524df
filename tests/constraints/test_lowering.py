"""The cache of `lower`."""

from dataclasses import dataclass

import numpy as np
import pytest

import tilerules as tr
from tilerules.constraints.lowering import lower


@dataclass(frozen=True)
class NoiseByHits(tr.Stage):
    chances: np.ndarray

    def clauses(self, values):
        for hits, p in enumerate(self.chances.tolist()):
            yield tr.Clause(when=tr.Hits(hits), to="random", p=p)


def test_problems_share_their_constraints_even_if_their_rules_cannot_be_compared():
    one, other = (tr.Problem("010", rules={"own": NoiseByHits(np.full(2, p))}) for p in (0.1, 0.2))
    assert lower(one) is lower(other)


@pytest.mark.parametrize(
    "change",
    [
        {"goal": "min"},
        {"gaps": True},
        {"cover": 1},
        {"solid": True},
        {"boundary": "fixed"},
        {"pins": {(0,): 1}},
        {"mask": "110"},
        {"map": ".?."},
        {"tiles": [tr.Tile("010", frequency=2)]},
    ],
    ids=lambda change: next(iter(change)),
)
def test_a_problem_that_asks_for_something_else_gets_constraints_of_its_own(change):
    problem = tr.Problem("010")
    assert lower(problem) != lower(problem.replace(**change))
