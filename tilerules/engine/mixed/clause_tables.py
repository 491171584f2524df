"""A program's clauses as tables, so that one kernel serves every mixed rule.

A condition becomes a chain of tests. Each asks whether one number lies in a set, and names the test
that follows a yes and the one that follows a no.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tilerules.engine.machine import Setup
from tilerules.engine.scalar.tables import ScalarTables
from tilerules.model.numbers import NumberSet
from tilerules.model.rules.clause import Clause
from tilerules.model.rules.conditions import All, AnyOf, Condition, Hits, Neighbours, State

Numbers = NDArray[np.int64]

VALUES = 10
# What a test can ask about. Below ALL_HITS are the hits for each value, and from FIRST_NEIGHBOURS
# on the counts of the neighbour conditions.
ALL_HITS, OWN_VALUE, FIRST_NEIGHBOURS = range(VALUES, VALUES + 3)
# Where a chain of tests ends.
HOLDS, FAILS = -1, -2
# In place of the values that a clause draws from: those of the hits.
MATCHED = 0


class ClauseTables(NamedTuple):
    first_tests: Numbers
    choices: Numbers  # By clause, the values that it draws from, one bit each.
    # By test: its number, where its set starts in `members`, its last place there, yes and no.
    tests: Numbers
    members: NDArray[np.bool]
    templates: Numbers  # [value] has the first and the end of its groups of pixels.
    neighbours: Numbers  # [condition] has its first and its end pixel.
    qualifies: NDArray[np.bool]  # [condition, 0, value] and [condition, 1, stored hits].
    before_place: int
    stored_cap: int


def clause_tables(setup: Setup) -> ClauseTables:
    program, groups = setup.program, ScalarTables.of(setup.program, setup.criteria)
    chains = _Chains(list(groups.neighbourhoods))
    first_tests = [chains.add(clause.when, HOLDS, FAILS) for clause in program.clauses]
    templates = (groups.hits.get(value, range(0)) for value in range(VALUES))
    pixels = [groups.starts[[each.start, each.stop]] for each in groups.neighbourhoods.values()]
    qualifies = [
        [wanted is None or number in wanted for number in range(256)]
        for condition in groups.neighbourhoods
        for wanted in (condition.state, condition.hits)
    ]
    return ClauseTables(
        first_tests=np.array(first_tests, dtype=np.int64),
        choices=np.array([_choices(each, program.values) for each in program.clauses], np.int64),
        tests=np.array(chains.tests, dtype=np.int64).reshape(-1, 5),
        members=np.array(chains.members, dtype=np.bool),
        templates=np.array([(each.start, each.stop) for each in templates], dtype=np.int64),
        neighbours=np.array(pixels, dtype=np.int64).reshape(-1, 2),
        qualifies=np.array(qualifies, dtype=np.bool).reshape(-1, 2, 256),
        before_place=program.before_place,
        stored_cap=program.stored_cap,
    )


def _choices(clause: Clause, values: tuple[int, ...]) -> int:
    if clause.to == "matched":
        return MATCHED
    return sum(1 << value for value in (values if clause.to == "random" else [clause.to]))


class _Chains:
    def __init__(self, neighbourhoods: list[Neighbours]) -> None:
        self._neighbourhoods = neighbourhoods
        self.tests: list[tuple[int, ...]] = []
        self.members: list[bool] = []

    def add(self, condition: Condition, yes: int, no: int) -> int:
        """The first test of a chain that goes on to `yes` if the condition holds, else to `no`."""
        match condition:
            case Hits(value=value):
                return self._test(ALL_HITS if value is None else value, condition.count, yes, no)
            case State():
                return self._test(OWN_VALUE, condition.values, yes, no)
            case Neighbours():
                number = FIRST_NEIGHBOURS + self._neighbourhoods.index(condition)
                return self._test(number, condition.count, yes, no)
            case All():
                for part in reversed(condition.parts):
                    yes = self.add(part, yes, no)
                return yes
            case AnyOf():
                for part in reversed(condition.parts):
                    no = self.add(part, yes, no)
                return no
        return self.add(condition.parts[0], no, yes)

    def _test(self, number: int, wanted: NumberSet, yes: int, no: int) -> int:
        self.tests.append((number, len(self.members), wanted.saturation, yes, no))
        self.members += [each in wanted for each in range(wanted.saturation + 1)]
        return len(self.tests) - 1
