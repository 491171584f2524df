"""Stating an instance for CP-SAT, with no more Booleans than it needs.

There is one for each placement that matters. Often it is enough to choose placements that agree,
and to leave 0 in all other cells: a placement that they happen to form does no harm. A variable
then needs no Booleans, which makes the search several times faster. It gets them if
- a placement that would do harm depends on it, since that one counts whenever it is formed;
- a demand depends on its value, other than by asking that a colour come from a placement; or
- the cliques leave open a disagreement about it.
"""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from types import ModuleType
from typing import Any

import numpy as np

from tilerules.base import costs
from tilerules.base.work import Work
from tilerules.constraints import features
from tilerules.constraints.instance import Instance
from tilerules.solving.bounds.packing import Clique
from tilerules.solving.exact.tallies import Tally, tallies_of

SUPPORTED = features.TABULATED | {features.ANY_GOAL}
"""It reads an `Instance`, and cliques, which are found only for the features that they support."""


class Formulation:
    """A `CpModel`, with the Booleans `present[placement]` and `holds[variable][value]`.

    A placement is `harmful` if a pattern could be invalid or worse for holding it by accident.
    """

    def __init__(self, cp_model: ModuleType, instance: Instance) -> None:
        self.cp_model, self.instance, self.model = cp_model, instance, cp_model.CpModel()
        self.needs, self.tallies = instance.needs.rows(), tallies_of(instance)
        matters = instance.chosen | (instance.scores != 0)
        harmful = instance.constraints.sign * instance.scores < 0
        for tally in self.tallies:
            matters[list(tally.members)] = True
            harmful[list(tally.members)] |= not tally.is_only_a_minimum
        self.harmful = instance.forbidden | (harmful & ~instance.chosen)
        self.present = {p: self.model.new_bool_var("") for p in np.flatnonzero(matters).tolist()}
        self.holds: dict[int, dict[int, Any]] = {}
        self.score = self._sum({p: int(instance.scores[p]) for p in self.present})
        # By placement, those that a clique already keeps from being present with it.
        self._rivals: dict[int, set[int]] = defaultdict(set)

    def state(self, cliques: Sequence[Clique], cyclic: Sequence[bool]) -> Work[None]:
        """Add the constraints and the objective. The box wraps along the `cyclic` axes."""
        instance, model = self.instance, self.model
        for clique in cliques:
            for row in clique.sets(instance.placed, cyclic).tolist():
                members = [placement for placement in row if placement in self.present]
                model.add_at_most_one(self.present[placement] for placement in members)
                for placement in members:
                    self._rivals[placement].update(members)
                yield costs.CALL

        about = defaultdict(list)
        for tally in self.tallies:
            about[tally.variable].append(tally)
            if tally.values is None:
                self._require(tally.members, tally.allowed)
                yield costs.CALL
        for variable, users in enumerate(instance.users.rows()):
            self._state_variable(variable, users, about[variable])
            yield costs.CALL
        for placement in sorted({*self.present, *np.flatnonzero(instance.forbidden).tolist()}):
            self._state_placement(placement)
            yield costs.CALL
        if features.ANY_GOAL not in instance.constraints.features:
            (model.maximize if instance.constraints.maximise else model.minimize)(self.score)

    def _state_variable(self, variable: int, users: dict[int, int], tallies: list[Tally]) -> None:
        """State the `tallies` that depend on a variable's value; give it Booleans if need be."""
        # By value, the placements that need it here.
        needing: dict[int, set[int]] = {value: set() for value in self.instance.constraints.values}
        for placement in self.present.keys() & users:
            needing[users[placement]].add(placement)
        conditional = [(tally, tally.values) for tally in tallies if tally.values is not None]
        stated = [
            self._state_without_value(tally, values, needing) for tally, values in conditional
        ]
        pairs = itertools.combinations(filter(None, needing.values()), 2)
        if (
            all(stated)
            and not self.harmful[list(users)].any()
            and all(ours <= self._rivals[p] for ours, theirs in pairs for p in theirs)
        ):
            return
        holds = self.holds[variable] = {value: self.model.new_bool_var("") for value in needing}
        self.model.add_exactly_one(holds.values())
        for tally, values in conditional:
            for value in sorted(values):
                self._require(tally.members, tally.allowed, holds[value])
        # Implied, but it shows at once that a colour needs a placement that agrees with it.
        for tally, colour in itertools.product(tallies, list(needing)[1:]):
            if tally.values is None and not tally.allowed[0]:
                agreeing = [p for p in tally.members if users.get(p, colour) == colour]
                self.model.add_bool_or([~holds[colour], *self._booleans(agreeing)])

    def _state_without_value(
        self, tally: Tally, values: frozenset[int], needing: dict[int, set[int]]
    ) -> bool:
        """Try to state, by placements alone, a tally that applies if its cell has such `values`.

        Without Booleans, the cell holds a colour only if a present placement needs that colour.
        Returns whether the tally is then sure to hold.
        """
        if 0 in values:
            return False
        colouring = set().union(*(needing[value] for value in values))
        if colouring == tally.members.keys():
            # A total of 0 means that the cell has none of these colours, so it is allowed too.
            self._require(tally.members, (True, *(tally.allowed[1:] or tally.allowed)))
            return True
        # A placement that gives the colour also gives all the cover that is needed.
        return colouring <= tally.members.keys() and tally.allowed == (False, True)

    def _state_placement(self, placement: int) -> None:
        """Tie a placement to those of its variables that have Booleans."""
        needs = self.needs[placement].items()
        holding = [
            self.holds[variable][value] for variable, value in needs if variable in self.holds
        ]
        failing = [~each for each in holding]
        if self.instance.forbidden[placement]:
            self.model.add_bool_or(failing)
            return
        self.model.add_bool_and(holding).only_enforce_if(self.present[placement])
        if self.harmful[placement]:
            self.model.add_bool_or([self.present[placement], *failing])

    def _require(
        self, members: Mapping[int, int], allowed: tuple[bool, ...], *conditions: Any
    ) -> None:
        """The sum of `members`' amounts is allowed, if the conditions hold."""
        if all(allowed):
            return
        if allowed == (False, True):
            self.model.add_bool_or([*self._booleans(members), *(~each for each in conditions)])
            return
        most = max(sum(members.values()), len(allowed))
        totals = [total for total in range(most + 1) if allowed[min(total, len(allowed) - 1)]]
        if totals:
            domain = self.cp_model.Domain.from_values(totals)
            stated = self.model.add_linear_expression_in_domain(self._sum(members), domain)
            stated.only_enforce_if(list(conditions))
        else:
            self.model.add_bool_or([~each for each in conditions])

    def _booleans(self, placements: Iterable[int]) -> list[Any]:
        return [self.present[placement] for placement in placements]

    def _sum(self, amounts: Mapping[int, int]) -> Any:
        return self.cp_model.LinearExpr.weighted_sum(self._booleans(amounts), [*amounts.values()])
