"""A program's clauses as tables, so that one kernel serves every mixed rule.

A condition becomes a chain of tests. Each asks whether one number lies in a set, and names the test
that follows a yes and the one that follows a no. For "A and B", a yes to A leads to B, and a no to
FAILS.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tilerules.engine.machine import Setup
from tilerules.engine.scalar.tables import ScalarTables
from tilerules.model.numbers import NumberSet
from tilerules.model.rules.clause import Clause
from tilerules.model.rules.conditions import All, AnyOf, Condition, Hits, Neighbours, State
from tilerules.model.values import HIGHEST_VALUE

# The columns of a test. Its set is `members[SET_START:]`, in which the entry at SET_LAST also
# answers for all higher numbers.
SUBJECT, SET_START, SET_LAST, IF_YES, IF_NO = range(5)
# The subject of a test is the number that it looks at. A subject v below ALL_HITS means the hits
# for the value v. FIRST_NEIGHBOURS + i means how many neighbours meet the program's condition on
# neighbours number i.
ALL_HITS, OWN_VALUE, FIRST_NEIGHBOURS = range(HIGHEST_VALUE + 1, HIGHEST_VALUE + 4)
# The two ends of a chain, in place of a next test.
HOLDS, FAILS = -1, -2
# In place of the value that a clause sets: it draws one of those that have hits, or any value.
TO_MATCHED, TO_RANDOM = -1, -2

# Values and stored hits each take one byte.
_BYTE = range(np.iinfo(np.uint8).max + 1)


class ClauseTables(NamedTuple):
    first_tests: NDArray[np.int64]
    """By clause, the test with which its condition begins."""
    targets: NDArray[np.int64]
    """By clause, the value that it sets, or TO_MATCHED or TO_RANDOM."""
    tests: NDArray[np.int64]
    members: NDArray[np.bool]
    values: NDArray[np.int64]
    """What a cell can hold, in rising order."""
    templates: NDArray[np.int64]
    """By value, where its templates begin and end among the scalar board's groups of pixels."""
    neighbours: NDArray[np.int64]
    """By condition on neighbours, where its offsets begin and end among the board's pixels."""
    wanted_values: NDArray[np.bool]
    """[condition, value] is whether a neighbour with that value can count."""
    wanted_hits: NDArray[np.bool]
    """[condition, hits] is whether a neighbour with those stored hits can count."""
    before_place: int
    """How many of the clauses come before `place`."""
    stored_cap: int
    """Stored hits are cut off at this number. It is 0 if no condition reads them."""


def clause_tables(setup: Setup) -> ClauseTables:
    program, groups = setup.program, ScalarTables.of(setup.program, setup.criteria)
    conditions = list(groups.neighbourhoods)
    chains = _Chains(conditions)
    first_tests = [chains.add(clause.when, HOLDS, FAILS) for clause in program.clauses]
    templates = (groups.hits.get(v, range(0)) for v in range(setup.constraints.value_limit))
    pixels = [groups.starts[[each.start, each.stop]] for each in groups.neighbourhoods.values()]
    return ClauseTables(
        first_tests=np.array(first_tests, dtype=np.int64),
        targets=np.array([_target(clause) for clause in program.clauses], dtype=np.int64),
        tests=np.array(chains.tests, dtype=np.int64).reshape(-1, IF_NO + 1),
        members=np.array(chains.members, dtype=np.bool),
        values=np.array(program.values, dtype=np.int64),
        templates=np.array([(each.start, each.stop) for each in templates], dtype=np.int64),
        neighbours=np.array(pixels, dtype=np.int64).reshape(-1, 2),
        wanted_values=_membership([each.state for each in conditions]),
        wanted_hits=_membership([each.hits for each in conditions]),
        before_place=program.before_place,
        stored_cap=program.stored_cap,
    )


def _target(clause: Clause) -> int:
    if isinstance(clause.to, str):
        return TO_MATCHED if clause.to == "matched" else TO_RANDOM
    return clause.to


def _membership(sets: list[NumberSet | None]) -> NDArray[np.bool]:
    """For each set, which bytes are in it. None stands for all."""
    rows = [[each is None or number in each for number in _BYTE] for each in sets]
    return np.array(rows, dtype=np.bool).reshape(len(sets), len(_BYTE))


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
                subject = FIRST_NEIGHBOURS + self._neighbourhoods.index(condition)
                return self._test(subject, condition.count, yes, no)
            case All():
                for part in reversed(condition.parts):
                    yes = self.add(part, yes, no)
                return yes
            case AnyOf():
                for part in reversed(condition.parts):
                    no = self.add(part, yes, no)
                return no
        # What is left is a negation, which swaps the two ends.
        return self.add(condition.parts[0], no, yes)

    def _test(self, subject: int, wanted: NumberSet, yes: int, no: int) -> int:
        self.tests.append((subject, len(self.members), wanted.saturation, yes, no))
        self.members += [each in wanted for each in range(wanted.saturation + 1)]
        return len(self.tests) - 1
