"""Stating an instance for CP-SAT, with no more Booleans than it needs.

There is one for each placement that matters. Often it is enough to choose placements that agree,
and to leave 0 in all other cells: a placement that they happen to form does no harm. A variable
then needs no Booleans, which makes the search several times faster. It gets them if
- a placement that would do harm depends on it, since that one counts whenever it is formed;
- a demand depends on its value, other than by asking that a colour come from a placement;
- the cliques and the demands leave open a disagreement about it; or
- the problem has a connected group.

So a tiling or a packing of plain pieces has a Boolean for each piece, and one sum for each cell.
"""

import dataclasses
import itertools
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence, Sized
from types import ModuleType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tilerules.base import costs
from tilerules.base.work import Work
from tilerules.constraints import features
from tilerules.constraints.instance import Instance
from tilerules.constraints.joins import neighbour_table
from tilerules.constraints.lowering import Constraints
from tilerules.model.connected import Group
from tilerules.model.fields.grid import Grid
from tilerules.model.numbers import NumberSet
from tilerules.solving.bounds.packing import Clique
from tilerules.solving.exact.requirements import Requirement, requirements_of
from tilerules.solving.exact.spanning_tree import state_connected

SUPPORTED = features.TABULATED | {features.ANY_GOAL, features.REWARD, features.CONNECTED}
"""It reads an `Instance`, and cliques, which are found only for the features that they support."""

_ENTRIES_PER_BOOLEAN = 5
"""A placement's Boolean takes about as long to state and to presolve as so many entries of sums."""
_ENTRIES_PER_JOIN = 20
"""And so does all that is stated for one neighbour of a cell, in a connected group."""


def model_entries(
    constraints: Constraints, grid: Grid, placements: Sequence[int], cliques: Sequence[Clique]
) -> int:
    """About how many entries the model's sums hold, given how many `placements` each shape has."""
    plain, entries = has_plain_pieces(constraints), 0
    for index, (shape, number) in enumerate(zip(constraints.shapes, placements, strict=True)):
        # A cell's layers mostly leave one sum: the others merge with it, or cannot fail.
        own = _ENTRIES_PER_BOOLEAN + len(shape.counts) + max(map(len, shape.covers))
        if not plain:
            own += len(shape.needs) + sum(len(clique.members[index]) for clique in cliques)
        entries += number * own
    for group in constraints.groups:
        steps = group.steps(constraints.lattice, constraints.dimensions)
        entries += _ENTRIES_PER_JOIN * len(steps) * grid.cell_count
    return entries


def has_plain_pieces(constraints: Constraints) -> bool:
    """Whether the tiles are pieces with no hull. The sums of the cells then keep them apart."""
    counted = (shape for shape in constraints.shapes if shape.counted)
    return all(shape.chosen and shape.needs == shape.kernel for shape in counted)


class Formulation:
    """A `CpModel`, with the Booleans `present[placement]` and `holds[variable][value]`.

    A placement is `harmful` if a pattern could be invalid or worse for holding it by accident.
    """

    def __init__(self, cp_model: ModuleType, instance: Instance) -> None:
        self.cp_model, self.instance, self.model = cp_model, instance, cp_model.CpModel()
        self.harmful = np.zeros(instance.placements, dtype=np.bool)
        self.present: dict[int, Any] = {}
        self.holds: dict[int, dict[int, Any]] = {}
        self.score: Any = 0
        # By placement, those that a clique already keeps from being present with it.
        self._rivals: dict[int, set[int]] = defaultdict(set)

    def state(
        self, cliques: Sequence[Clique], grid: Grid, labels: Callable[[], NDArray[np.int32]]
    ) -> Work[None]:
        """Add the constraints, and work out the `score`.

        `labels()` gives the label of each cell of the `grid`. Only connected groups need them.
        """
        instance, constraints = self.instance, self.instance.constraints
        requirements, about = [], defaultdict(list)
        for each in requirements_of(instance):
            if each.can_fail:
                requirements.append(each)
                about[each.variable if each.variable >= 0 else None].append(each)
            yield _cost_of(each.members)
        self._choose_placements(requirements)
        yield len(self.present) * _ENTRIES_PER_BOOLEAN * costs.PYTHON_ITEM
        for clique in () if has_plain_pieces(constraints) else cliques:
            yield from self._state_clique(clique, grid.cyclic)
        for each in about[None]:
            self._require(each)
            yield _cost_of(each.members)
        for variable, users in enumerate(instance.users.rows()):
            self._state_variable(variable, users, about[variable])
            yield _cost_of(users) + sum(_cost_of(each.members) for each in about[variable])
        forbidden = np.flatnonzero(instance.forbidden).tolist()
        for placement in sorted({*self.present, *forbidden}):
            self._state_placement(placement)
            yield costs.CALL / 2
        for group in constraints.groups:
            yield from self._state_group(group, grid, labels())
        yield from self._state_score()

    def aim_at(self, worst: int) -> None:
        """Set the objective, and allow no score that is worse than `worst`.

        The known bound is left out on purpose: it would keep the presolve from making gains.
        """
        sign = self.instance.constraints.sign
        (self.model.maximize if sign > 0 else self.model.minimize)(self.score)
        # CP-SAT turns a maximum into the minimum of the negative.
        self.model.proto.objective.domain.extend([self.cp_model.INT_MIN, -sign * worst])

    def colouring(self) -> list[Any]:
        """Booleans of which one is true if a variable holds a colour."""
        needs = self.instance.needs
        has_colour = needs.sums(needs.amounts) > 0
        by_placements = [each for placement, each in self.present.items() if has_colour[placement]]
        return by_placements + [~holds[0] for holds in self.holds.values()]

    def _choose_placements(self, requirements: Iterable[Requirement]) -> None:
        """Give a Boolean to each placement that matters, and note those that are harmful."""
        instance, sign = self.instance, self.instance.constraints.sign
        matters = instance.chosen | (instance.scores != 0)
        harmful = sign * instance.scores < 0
        gains = sign * instance.rewards[instance.covers.owners]
        matters[instance.covers.items[gains != 0]] = True
        harmful[instance.covers.items[gains < 0]] = True
        for each in requirements:
            matters[list(each.members)] = True
            harmful[each.breakers()] = True
        self.harmful = instance.forbidden | (harmful & ~instance.chosen)
        self.present = {p: self.model.new_bool_var("") for p in np.flatnonzero(matters).tolist()}

    def _state_clique(self, clique: Clique, cyclic: Sequence[bool]) -> Work[None]:
        for row in clique.sets(self.instance.placed, cyclic).tolist():
            members = [placement for placement in row if placement in self.present]
            self.model.add_at_most_one(self._booleans(members))
            for placement in members:
                self._rivals[placement].update(members)
            yield costs.CALL

    def _state_variable(
        self, variable: int, users: dict[int, int], requirements: list[Requirement]
    ) -> None:
        """State the `requirements` of a variable's cell, and give it Booleans if need be."""
        # By value, the placements that need it here.
        needing: dict[int, set[int]] = {value: set() for value in self.instance.constraints.values}
        for placement in self.present.keys() & users:
            needing[users[placement]].add(placement)
        restated = [_without_value(each, needing) for each in requirements]
        unconditional = _merged([each for each in restated if each and each.can_fail])
        for each in unconditional:
            self._require(each)
        if (
            None not in restated
            and not self.instance.constraints.groups
            and not self.harmful[list(users)].any()
            and self._agree(needing, unconditional)
        ):
            return
        holds = self.holds[variable] = {value: self.model.new_bool_var("") for value in needing}
        self.model.add_exactly_one(holds.values())
        for each in requirements:
            for value in sorted(each.values or ()):
                self._require(each, holds[value])
        # Implied, but it shows at once that a colour needs a placement that agrees with it.
        for each, colour in itertools.product(requirements, list(needing)[1:]):
            if each.values is None and 0 not in each.totals:
                agreeing = [p for p in each.members if users.get(p, colour) == colour]
                self.model.add_bool_or([~holds[colour], *self._booleans(agreeing)])

    def _agree(self, needing: Mapping[int, set[int]], requirements: Iterable[Requirement]) -> bool:
        """Whether cliques or `requirements` keep apart placements that need different values."""
        exclusive = [each.members.keys() for each in requirements if each.allows_one_at_most]
        return all(
            any(ours | theirs <= members for members in exclusive)
            or all(ours <= self._rivals[placement] for placement in theirs)
            for ours, theirs in itertools.combinations(filter(None, needing.values()), 2)
        )

    def _state_placement(self, placement: int) -> None:
        """Tie a placement to those of its variables that have Booleans."""
        instance = self.instance
        variables, values = instance.needs.row(placement)
        needs = zip(variables.tolist(), values.tolist(), strict=True) if self.holds else ()
        holding = [self.holds[each][value] for each, value in needs if each in self.holds]
        failing = [~each for each in holding]
        if instance.forbidden[placement]:
            self.model.add_bool_or(failing)
            return
        if holding:
            self.model.add_bool_and(holding).only_enforce_if(self.present[placement])
        # A tile of one cell and the cell's value are then one Boolean, after the presolve.
        is_its_value = len(holding) == len(variables) <= 1 and not instance.chosen[placement]
        if self.harmful[placement] or is_its_value:
            self.model.add_bool_or([self.present[placement], *failing])

    def _state_group(self, group: Group, grid: Grid, labels: NDArray[np.int32]) -> Work[None]:
        model, by_label = self.model, {~value: self.model.new_constant(1) for value in group.values}
        for variable, holds in self.holds.items():
            by_label[variable] = model.new_bool_var("")
            model.add(by_label[variable] == sum(holds.get(value, 0) for value in group.values))
        cells = np.arange(labels.size) if grid.mask is None else np.flatnonzero(grid.mask)
        # Pinned cells come first, so that the tree has a known root if there is one.
        cells = cells[np.argsort(labels.flat[cells] >= 0, kind="stable")]
        labelled = zip(cells.tolist(), labels.flat[cells].tolist(), strict=True)
        inside = {cell: by_label[label] for cell, label in labelled if label in by_label}
        neighbours = neighbour_table(self.instance.constraints, grid, group)
        yield from state_connected(model, inside, neighbours)

    def _state_score(self) -> Work[None]:
        """A reward that gains needs some cover, and one that loses comes with any cover."""
        instance, model = self.instance, self.model
        booleans = list(self.present.values())
        amounts = instance.scores[list(self.present)].tolist()
        for demand in np.flatnonzero(instance.rewards).tolist():
            earned, reward = model.new_bool_var(""), int(instance.rewards[demand])
            covering = self._booleans(instance.covers.row(demand)[0].tolist())
            if instance.constraints.sign * reward > 0:
                model.add_bool_or([~earned, *covering])
            else:
                model.add_bool_and([~each for each in covering]).only_enforce_if(~earned)
            booleans.append(earned)
            amounts.append(reward)
            yield _cost_of(covering)
        self.score = self.cp_model.LinearExpr.weighted_sum(booleans, amounts)

    def _require(self, requirement: Requirement, *conditions: Any) -> None:
        """The sum is allowed, if the conditions hold."""
        booleans, amounts = self._booleans(requirement.members), list(requirement.members.values())
        if requirement.wants_any_member or not requirement.spans:
            self.model.add_bool_or(
                [*(booleans if requirement.spans else ()), *(~c for c in conditions)]
            )
        elif not conditions and requirement.spans in ([(0, 1)], [(1, 1)]) and set(amounts) == {1}:
            optional = requirement.spans == [(0, 1)]
            (self.model.add_at_most_one if optional else self.model.add_exactly_one)(booleans)
        else:
            stated = self.model.add_linear_expression_in_domain(
                self.cp_model.LinearExpr.weighted_sum(booleans, amounts),
                self.cp_model.Domain.from_intervals([list(span) for span in requirement.spans]),
            )
            stated.only_enforce_if(list(conditions))

    def _booleans(self, placements: Iterable[int]) -> list[Any]:
        return [self.present[placement] for placement in placements]


def _without_value(requirement: Requirement, needing: Mapping[int, set[int]]) -> Requirement | None:
    """A sum that applies whatever its cell holds, and makes sure of this one; None if none does.

    Without Booleans, the cell holds a colour only if a present placement needs that colour.
    """
    if requirement.values is None:
        return requirement
    if 0 in requirement.values:
        return None
    colouring = set().union(*(needing[value] for value in requirement.values))
    if colouring == requirement.members.keys():
        # A total of 0 means that the cell has none of these colours, so it is allowed too.
        return dataclasses.replace(requirement, totals=requirement.totals.with_zero(), values=None)
    # No placement gives the colour, or any that does also gives all the cover that is needed.
    if not colouring or (colouring <= requirement.members.keys() and requirement.wants_any_member):
        return Requirement({}, requirement.totals.with_zero())
    return None


def _merged(requirements: Iterable[Requirement]) -> list[Requirement]:
    """One for those with the same members, as "at least one" and "at most one" in a tiling."""
    merged: list[Requirement] = []
    for requirement in requirements:
        if not merged or merged[-1].members != requirement.members:
            merged.append(requirement)
            continue
        pairs = itertools.product(merged[-1].spans, requirement.spans)
        common = ((max(ours[0], theirs[0]), min(ours[1], theirs[1])) for ours, theirs in pairs)
        spans = tuple((low, high) for low, high in common if low <= high)
        merged[-1] = dataclasses.replace(requirement, totals=NumberSet(spans))
    return merged


def _cost_of(entries: Sized) -> float:
    return costs.CALL + len(entries) * costs.PYTHON_ITEM / 2
