"""Valid patterns built from the constraints by backtracking, with no help from the rule under test.

A *requirement* is a cell's demand, a count, or the ban on a forbidden placement. A *draft* has
decided some cells and placements. It stands for the pattern in which all other cells are 0 and no
other piece is laid. Of the requirements that this pattern misses, the search takes the one with the
fewest choices that could meet it, and tries each choice in turn. Once none is missed, it decides
further cells until each group of `connected` is in one piece; see `joining.py`.

A set of placements is an integer, with one bit for each.
"""

import random
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tilerules.analysis.cover import analyse
from tilerules.checking.generators.joining import Decision, Joining
from tilerules.constraints.features import ANY_GOAL, CONNECTED, REWARD, TABULATED, require_support
from tilerules.constraints.instance import Instance, tabulate
from tilerules.constraints.layout import Layout, orbit_labels, paint, pixel_count
from tilerules.constraints.lowering import Constraints, lower
from tilerules.model.fields.grid import Field, Grid
from tilerules.model.numbers import NumberSet, number_set
from tilerules.model.problem import Problem

# The search reads an `Instance` of the whole field and the groups. It ignores goal and score.
SUPPORTED = TABULATED | {ANY_GOAL, CONNECTED, REWARD}

# Beyond these, the search's tables take too long to make: pixels of placements, and bits in sets.
_MOST_PIXELS, _MOST_BITS = 2**20, 2**26
# The work before a search gives up; more finds more patterns. A draft costs from 20 to 120.
_WORK, _RESTARTS = 400_000, 8
# Extra placements make a pattern more varied. These bound what they may cost.
_WORK_PER_EXTRA, _MOST_EXTRAS = 200, 256
# The subject of a count or a ban, which is about no cell. It is the label of a cell held at 0.
_NO_SUBJECT = ~0


class Built(NamedTuple):
    """A pattern, or else whether the search proved that there is none."""

    field: Field | None
    impossible: bool = False


@dataclass(frozen=True)
class _Requirement:
    """`by_amount` has the placements that add each amount to its level, which may be negative.

    `subject` is the label of the cell that it is about, and `allowed` the levels for each value.
    """

    by_amount: Mapping[int, int]
    subject: int
    allowed: Mapping[int, NumberSet]

    def level(self, placements: int) -> int:
        return sum(
            amount * (placements & own).bit_count() for amount, own in self.by_amount.items()
        )

    @cached_property
    def raising(self) -> int:
        return sum(own for amount, own in self.by_amount.items() if amount > 0)

    @cached_property
    def lowering(self) -> int:
        return sum(own for amount, own in self.by_amount.items() if amount < 0)


class _Remedies(NamedTuple):
    """What could meet a requirement: a set of placements, and a number of other choices."""

    placements: int
    others: int


@dataclass
class _Draft:
    """The decided `values` of cells, and four sets of placements."""

    values: dict[int, int]
    agreeing: int
    """Those that clash with no decided value."""
    complete: int
    """Those that have all their kernel cells."""
    made: int
    """Those that the search has chosen."""
    open: int
    """Those that it may still choose."""
    missed: dict[int, _Remedies]
    """By the number of each requirement that is not met."""

    @property
    def present(self) -> int:
        return self.agreeing & self.complete


class _Choice(NamedTuple):
    """Values for some cells, which may be those that a placement needs."""

    values: Mapping[int, int]
    placement: int | None = None


class _Backtracker:
    def __init__(self, constraints: Constraints, grid: Grid) -> None:
        self._labels = orbit_labels(grid)
        self._instance = instance = tabulate(
            constraints, Layout.of(constraints, grid, self._labels)
        )
        self._needs, users = instance.needs.rows(), instance.users.rows()
        self._kernels = [{cell for cell, value in row.items() if value} for row in self._needs]
        # For each cell: the placements that need any value there, and those that need each one.
        self._using = [_bits(row) for row in users]
        self._needing = [_grouped(row) for row in users]
        # For each cell, the placements that its colour may complete unasked.
        self._forming = [
            _bits(p for p in row if row[p] and not instance.chosen[p]) for row in users
        ]
        self._groups = [Joining(constraints, grid, group) for group in constraints.groups]
        self._requirements: list[_Requirement] = []
        self._met_by: dict[int, list[int]] = defaultdict(list)
        self._about: dict[int, list[int]] = defaultdict(list)
        for index, (amounts, subject, allowed) in enumerate(_requirements(instance)):
            self._requirements.append(_Requirement(_grouped(amounts), subject, allowed))
            self._about[subject].append(index)
            for placement in amounts:
                self._met_by[placement].append(index)

    def build(self, seed: int) -> Built:
        """A random valid pattern, unless a short search finds none."""
        rng, blank = random.Random(seed), self._blank()
        # One early mistake can cost a whole search, so several short ones do better than one long.
        for _ in range(_RESTARTS):
            draft, exhausted = self._finish(blank, _WORK // _RESTARTS, rng)
            if draft:
                return Built(self._field(self._with_extras(draft, rng)))
            if exhausted:
                return Built(None, impossible=True)
        return Built(None)

    def _blank(self) -> _Draft:
        instance, everything = self._instance, (1 << self._instance.placements) - 1
        kernelless = _bits(p for p, kernel in enumerate(self._kernels) if not kernel)
        complete = kernelless & ~_bits(np.flatnonzero(instance.chosen).tolist())
        allowed = everything & ~_bits(np.flatnonzero(instance.forbidden).tolist())
        draft = _Draft({}, everything, complete, 0, allowed, {})
        self._review(draft, range(len(self._requirements)))
        return draft

    def _finish(self, draft: _Draft, work: int, rng: random.Random) -> tuple[_Draft | None, bool]:
        """A draft that misses nothing, or else whether every choice was tried."""
        stack: list[Iterator[_Draft]] = [iter([draft])]
        while stack and work > 0:
            if (found := next(stack[-1], None)) is None:
                stack.pop()
                continue
            work -= min(len(found.missed), 100) + 20
            if not all(group.is_possible(found.values) for group in self._groups):
                continue
            if found.missed:
                stack.append(self._branches(found, rng))
            elif decision := self._decision_to_join(found):
                stack.append(self._each_value(found, decision, rng))
            else:
                return found, False
        return None, not stack

    def _with_extras(self, draft: _Draft, rng: random.Random) -> _Draft:
        """The search makes only what is required, which with gaps may be nothing."""
        unused = list(_members(draft.open & ~draft.present))
        count = min(int(rng.random() ** 2 * (len(unused) + 1)), _MOST_EXTRAS)
        for placement in rng.sample(unused, count):
            if (draft.open & ~draft.present) >> placement & 1:
                extended = self._after(draft, _Choice(self._needs[placement], placement))
                draft = self._finish(extended, _WORK_PER_EXTRA, rng)[0] or draft
        return draft

    def _branches(self, draft: _Draft, rng: random.Random) -> Iterator[_Draft]:
        missed, absent = draft.missed, draft.open & ~draft.present
        index = min(
            missed, key=lambda n: (missed[n].placements & absent).bit_count() + missed[n].others
        )
        helping, others = self._choices(draft, self._requirements[index])
        placements = list(_members(helping & absent))
        rng.shuffle(placements)
        rng.shuffle(others)
        for placement in placements:
            yield self._after(draft, _Choice(self._needs[placement], placement))
            # Every pattern that has it has now been tried.
            draft = replace(draft, open=draft.open ^ 1 << placement)
        for choice in others:
            yield self._after(draft, choice)

    def _decision_to_join(self, draft: _Draft) -> Decision | None:
        return next(filter(None, (each.next_decision(draft.values) for each in self._groups)), None)

    def _each_value(
        self, draft: _Draft, decision: Decision, rng: random.Random
    ) -> Iterator[_Draft]:
        """The helpful values first."""
        values = self._instance.constraints.values
        for value in sorted(values, key=lambda v: (v not in decision.helpful, rng.random())):
            yield self._after(draft, _Choice({decision.variable: value}))

    def _choices(self, draft: _Draft, requirement: _Requirement) -> tuple[int, list[_Choice]]:
        """To make one more placement, to spoil one, or to give the cell a value that suits."""
        allowed, level = self._candidates(draft, requirement), requirement.level(draft.present)
        choices = [
            _Choice({requirement.subject: v}) for v, levels in allowed.items() if level in levels
        ]
        to_make = to_spoil = 0
        if any(levels.least < level for levels in allowed.values()):
            to_make, to_spoil = requirement.lowering, requirement.raising
        if any(levels.most > level for levels in allowed.values()):
            to_make, to_spoil = to_make | requirement.raising, to_spoil | requirement.lowering
        if to_spoil:
            present = _members(to_spoil & draft.present)
            cells = {cell for p in present for cell in self._needs[p] if cell not in draft.values}
            colours = self._instance.constraints.values[1:]
            choices += [_Choice({cell: colour}) for cell in sorted(cells) for colour in colours]
        return to_make, choices

    def _candidates(self, draft: _Draft, requirement: _Requirement) -> Mapping[int, NumberSet]:
        value = draft.values.get(requirement.subject)
        return requirement.allowed if value is None else {value: requirement.allowed[value]}

    def _after(self, before: _Draft, choice: _Choice) -> _Draft:
        draft = replace(
            before, values={**before.values, **choice.values}, missed=dict(before.missed)
        )
        touched: set[int] = set()
        forming = 0
        for cell, value in choice.values.items():
            draft.agreeing &= ~self._using[cell] | self._needing[cell].get(value, 0)
            if value:
                touched.update(self._about[cell])
                forming |= self._forming[cell]
        draft.complete |= _bits(
            p for p in _members(forming & draft.agreeing) if draft.values.keys() >= self._kernels[p]
        )
        draft.open &= draft.agreeing
        if choice.placement is not None:
            draft.made |= 1 << choice.placement
            draft.complete |= draft.made
            self._close_full(draft, self._met_by[choice.placement])
        for placement in _members(draft.present ^ before.present):
            touched.update(self._met_by[placement])
        self._review(draft, sorted(touched))
        return draft

    def _close_full(self, draft: _Draft, indices: Iterable[int]) -> None:
        for requirement in (self._requirements[index] for index in indices):
            most = max(levels.most for levels in self._candidates(draft, requirement).values())
            if not requirement.lowering and requirement.level(draft.made) >= most:
                draft.open &= ~requirement.raising

    def _review(self, draft: _Draft, indices: Iterable[int]) -> None:
        present = draft.present
        for index in indices:
            requirement = self._requirements[index]
            subject = requirement.subject
            value = draft.values.get(subject, 0) if subject >= 0 else ~subject
            if requirement.level(present) in requirement.allowed[value]:
                draft.missed.pop(index, None)
            else:
                helping, others = self._choices(draft, requirement)
                draft.missed[index] = _Remedies(helping, len(others))

    def _field(self, draft: _Draft) -> Field:
        values = np.zeros(self._instance.variables, dtype=np.uint8)
        values[list(draft.values)] = list(draft.values.values())
        return paint(self._labels, values)


def builder(problem: Problem, grid: Grid) -> Callable[[int], Built]:
    """What builds a pattern from a seed. On a large field, only the emptiest one is tried."""
    constraints = lower(problem)
    fix = "remove that from the problem"
    require_support("the search for a valid pattern", SUPPORTED, constraints.features, fix)
    bits = grid.cell_count**2 * len(constraints.shapes) * len(constraints.values)
    if bits <= _MOST_BITS and pixel_count(constraints, grid.shape) <= _MOST_PIXELS:
        return _Backtracker(constraints, grid).build
    blank = grid.constrain(np.zeros(grid.shape, dtype=np.uint8))
    valid = analyse(problem, blank, grid).valid
    return lambda _seed: Built(blank.copy() if valid else None)


def _requirements(instance: Instance) -> Iterator[tuple[dict[int, int], int, dict[int, NumberSet]]]:
    """What each placement adds, the label of the cell that it is about, and the allowed levels."""
    for demand, amounts in enumerate(instance.covers.rows()):
        yield amounts, int(instance.subjects[demand]), instance.allowed(demand)
    for amounts, count in zip(instance.counts.rows(), instance.allowed_totals, strict=True):
        yield amounts, _NO_SUBJECT, {0: count}
    never = {0: number_set("count", 0)}
    for placement in np.flatnonzero(instance.forbidden).tolist():
        yield {placement: 1}, _NO_SUBJECT, never


def _grouped(numbers: Mapping[int, int]) -> dict[int, int]:
    """From a number for each placement to the set of placements that have each number."""
    found: dict[int, int] = defaultdict(int)
    for placement, number in numbers.items():
        found[number] |= 1 << placement
    return found


def _bits(members: Iterable[int]) -> int:
    return sum(1 << member for member in members)


def _members(bits: int) -> Iterator[int]:
    while bits:
        yield (member := bits.bit_length() - 1)
        bits ^= 1 << member
