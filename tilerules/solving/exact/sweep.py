"""Every valid pattern of a field, swept one variable at a time.

Time and memory depend on the number of states, not on the number of patterns.
"""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from tilerules.base.work import Work
from tilerules.constraints.instance import tabulate
from tilerules.constraints.layout import Layout, orbit_labels, paint
from tilerules.constraints.lowering import Constraints
from tilerules.constraints.ragged import Integers
from tilerules.model.fields.grid import Field, Grid
from tilerules.model.numbers import NumberSet
from tilerules.solving.bounds.packing import Clique
from tilerules.solving.exact.frontier import Frontier
from tilerules.solving.exact.pruning import Outlook
from tilerules.solving.exact.steps import NO_PIECE, Steps
from tilerules.solving.exact.tallies import tallies_of
from tilerules.solving.exact.transitions import Indices, Step, Words, expand, merge

_ROWS_AT_ONCE = 2**15
_WAYS_PER_STATE = 4


class TooManyStatesError(Exception):
    """The sweep was abandoned, and so has shown nothing."""


@dataclass(frozen=True)
class Summand:
    """What a sweep adds up: so much of the score, and so much of the number of tiles."""

    score: int = 0
    tiles: int = 0

    def worths(self, constraints: Constraints) -> list[int]:
        """What a placement of each shape adds."""
        return [self.score * each.weight + self.tiles * each.counted for each in constraints.shapes]


@dataclass(frozen=True)
class Aim:
    """The patterns with the highest measure from `least` up, or those `exactly` at it."""

    least: int | None = None
    exactly: bool = False


@dataclass(frozen=True)
class Layer:
    """Each way from a state before one variable, by one of its options, to a state after it."""

    parents: Indices
    options: Indices
    children: Indices

    def carry(self, ways: Integers, states: int) -> Integers:
        """The number of ways to each of the `states`, from those to the states before."""
        if ways.dtype != object and int(ways.max()) * len(self.parents) >= 2**63:
            ways = ways.astype(object)
        totals = np.zeros(states, dtype=ways.dtype)
        np.add.at(totals, self.children, ways[self.parents])
        return totals

    def one_way_each(self, states: int) -> "Layer":
        ways = np.empty(states, dtype=np.int32)
        ways[self.children] = np.arange(len(self.children), dtype=np.int32)
        return self.into(ways)

    def into(self, ways: Integers) -> "Layer":
        """Only those ways, each into a state of its own, in that order."""
        return Layer(self.parents[ways], self.options[ways], np.arange(len(ways), dtype=np.int32))


class Sweep:
    """The patterns of `grid`, or those that `symmetry` and its `twins` leave unchanged.

    If `tiles` is given, they have that many.
    """

    def __init__(
        self,
        constraints: Constraints,
        grid: Grid,
        measure: Summand,
        cliques: Sequence[Clique],
        *,
        tiles: int | None = None,
        symmetry: Integers | None = None,
        twins: Integers | None = None,
    ) -> None:
        # A piece is chosen at a variable of its kernel, so a cell pinned to a colour needs one too.
        loose = {c: v for c, v in grid.pins.items() if v and constraints.has_pieces}
        grid = dataclasses.replace(
            grid, pins={c: v for c, v in grid.pins.items() if c not in loose}
        )
        self.labels = orbit_labels(grid, [] if symmetry is None else [symmetry])
        self.instance = tabulate(constraints, Layout.of(constraints, grid, self.labels), twins)
        self.variables = self.instance.variables
        more = () if tiles is None else ((self.instance.tiles, NumberSet(((tiles, tiles),))),)
        self.frontier = Frontier(
            self.instance,
            tallies_of(self.instance, more),
            measure.score * self.instance.scores + measure.tiles * self.instance.tiles,
            {int(self.labels[cell]): value for cell, value in loose.items()},
        )
        self._steps, self._cliques, self._cyclic = Steps(self.frontier), cliques, grid.cyclic
        self.worths = measure.worths(constraints)

    def start(self, aim: Aim) -> Words:
        """The one state before the first variable, or none if it is already lost."""
        frontier = self.frontier
        states = np.zeros((0 if frontier.hopeless else 1, frontier.words + 1), dtype=np.int64)
        states[:, -1] = frontier.gains[frontier.ended < 0].sum()
        return states[self._hopeful(-1, states, aim)]

    def advance(
        self, variable: int, states: Words, aim: Aim, most_words: int
    ) -> Work[tuple[Words, Layer]]:
        """Decide one variable. Unless the aim is exact, only a state's best ways are kept."""
        width = states.shape[1]
        most_states = most_words // width
        parts = yield from _successors(states, self._steps[variable][1], most_states)
        ways = sum(len(rows) for rows, _, _ in parts)
        slots = np.zeros(1 << (2 * min(ways, most_states + _ROWS_AT_ONCE)).bit_length(), np.int32)
        merged, count = np.empty((ways, width), dtype=np.int64), 0
        children, done = np.empty(ways, dtype=np.int32), 0
        for rows, _, _ in parts:
            compared = width if aim.exactly else width - 1
            count = merge(rows, compared, slots, merged, count, children[done:])
            done += len(rows)
            if count > most_states:
                raise TooManyStatesError
            yield 4e-8 * len(rows)

        merged, hopeful = merged[:count], np.empty(count, dtype=np.bool)
        for first in range(0, count, _ROWS_AT_ONCE):
            part = slice(first, first + _ROWS_AT_ONCE)
            hopeful[part] = self._hopeful(variable, merged[part], aim)
            yield 1e-4 + 1e-9 * len(merged[part]) * self.labels.size
        gains, parents, options = (
            np.concatenate(column)
            for column in zip(*((r[:, -1], p, o) for r, p, o in parts), strict=True)
        )
        kept = gains == merged[children, -1]
        if not hopeful.all():
            kept &= hopeful[children]
            merged, children = merged[hopeful], (hopeful.cumsum(dtype=np.int32) - 1)[children]
        return merged, Layer(parents[kept], options[kept], children[kept])

    def patterns(self, layers: Sequence[Layer]) -> tuple[Field, Integers]:
        """The field of every way through all the layers, and the piece laid at each variable."""
        states = np.zeros(1, dtype=np.int32)
        taken = []
        for layer in reversed(layers):
            ways = np.flatnonzero(np.isin(layer.children, states))
            ways = ways[np.argsort(layer.children[ways], kind="stable")]
            first, stop = (np.searchsorted(layer.children[ways], states + n) for n in (0, 1))
            later = np.repeat(np.arange(len(states), dtype=np.int32), stop - first)
            ways = ways[(stop - (stop - first).cumsum())[later] + np.arange(len(later))]
            taken.append((layer.options[ways], later))
            states = layer.parents[ways]
        values = np.empty((len(states), len(layers)), dtype=np.uint8)
        has_pieces = self.instance.constraints.has_pieces
        pieces = np.empty((len(states), len(layers) if has_pieces else 0), dtype=np.int32)
        rows = np.arange(len(states))
        for variable, (options, later) in enumerate(reversed(taken)):
            choices = np.array([(each.value, each.piece) for each in self._steps[variable][0]])
            values[:, variable] = choices[options[rows], 0]
            if has_pieces:
                pieces[:, variable] = choices[options[rows], 1]
            rows = later[rows]
        return paint(self.labels, values), pieces

    def laid(self, pieces: Integers) -> list[Integers] | None:
        """The pieces of each pattern as rows of (shape, flat anchor cell), if solid."""
        instance = self.instance
        if not instance.constraints.has_pieces:
            return None
        slots = instance.placed.reshape(len(instance.placed), -1)
        places = np.zeros((instance.placements, 2), dtype=np.intp)
        places[slots[slots >= 0]] = np.argwhere(slots >= 0)
        return [places[row[row != NO_PIECE]] for row in pieces]

    def _hopeful(self, variable: int, states: Words, aim: Aim) -> NDArray[np.bool]:
        if aim.least is None:
            return np.ones(len(states), dtype=np.bool)
        lacking = aim.least - states[:, -1]
        hopeful = self._upward.reaches(variable, states, lacking)
        if aim.exactly:
            hopeful &= self._downward.reaches(variable, states, -lacking)
        return hopeful

    @cached_property
    def _upward(self) -> Outlook:
        return self._outlook(1)

    @cached_property
    def _downward(self) -> Outlook:
        return self._outlook(-1)

    def _outlook(self, sign: int) -> Outlook:
        gains, worths = sign * self.frontier.gains, [sign * worth for worth in self.worths]
        return Outlook(self.frontier, gains, worths, self._cliques, self._cyclic)


def _successors(
    states: Words, step: Step, most_states: int
) -> Work[list[tuple[Words, Indices, Indices]]]:
    """The rows that `states` lead to, each with its parent and its option, in one part or more."""
    choices = len(step.barred)
    room = min(len(states) * choices, max(_ROWS_AT_ONCE, choices))
    parts, done, ways = [], 0, 0
    while True:
        rows = np.empty((room, states.shape[1]), dtype=np.int64)
        parents, options = np.empty((2, room), dtype=np.int32)
        done, filled = expand(states, done, step, rows, parents, options)
        parts.append((rows[:filled], parents[:filled], options[:filled]))
        ways += filled
        if ways > _WAYS_PER_STATE * most_states:
            raise TooManyStatesError
        yield 2e-4 + 2e-8 * filled * states.shape[1]
        if done == len(states):
            return parts
