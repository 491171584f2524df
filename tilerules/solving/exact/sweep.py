"""The sweep: dynamic programming that finds or counts every valid pattern of a field.

It decides the *variables* one at a time, in order. A variable is a free cell, or a set of cells
that a symmetry makes equal. Most of what has been decided has no bearing on the rest of the field.
So of each partial pattern the sweep keeps only a *state*, which says
- which placements have been begun and still match, with a bit for each;
- how far each *tally* has got. A tally is a sum over placements that must come to an allowed total,
  such as the cover level of one cell or the count of one tile;
- in a solid problem, which values the pieces laid so far have claimed for later cells.

A *placement* is one orientation of a tile at one position. It is *begun* once one of its cells is
decided, and *complete* once all are. A tally is *settled* when it holds whatever comes later.

Partial patterns with the same state can be completed in the same ways, so they are merged. Time and
memory therefore depend on the number of states, and not on the number of patterns. Beside each
state is its *gain*: what its complete placements add to the score, or to whatever is measured.

An example. The tile is `11`, on a fixed row of four cells, with gaps allowed. So each 1 must be
covered by a placement. There are three: A on cells 0 and 1, B on 1 and 2, and C on 2 and 3. After
cells 0 and 1 there are three states. The fourth partial pattern, `10`, has been dropped, since
nothing can cover its 1 any more.

    partial pattern   bits set   tally of cell 1         gain
    00                none       settled (it holds 0)    0
    01                B          0 so far, and needs 1   0
    11                B          settled (A covers it)   1

The step for cell 2 tries each *option* on each state. Here the options are the values 0 and 1.

    00, 0   Nothing is begun.                                          State X, gain 0
    00, 1   C is begun, and cell 2 needs cover.                        State Y, gain 0
    01, 0   B's bit is cleared, so nothing can cover cell 1 any more.  Dropped
    01, 1   B is complete, and covers cells 1 and 2. C is begun.       State Z, gain 1
    11, 0   B's bit is cleared. Cell 1 is settled, so that is fine.    State X, gain 1
    11, 1   B is complete, and covers cell 2. C is begun.              State Z, gain 2

Five partial patterns have become three states: X has no bit set, Y has C's bit and a cell that
needs cover, and Z has C's bit and a settled cell. Each line but the dropped one is a *transition*.
To count all patterns we measure no gain, keep every transition, and add up the patterns along them:
2 reach X, 1 reaches Y and 2 reach Z. Cell 3 then completes X and Y in one way and Z in two, which
gives 2 + 1 + 4 = 7 patterns. To find the best pattern we keep only the transitions that give a
state its highest gain, here 110 and 111, and in the end follow them backwards.

`Sweep.advance` is one such step. Its parts, in the order in which to read them:

    tallies.py          turns demands and counts into tallies, and says how a tally's code changes
    frontier.py         gives each placement, tally and claim its bits in a state
    steps.py            works out what each option of a variable does to those bits
    effects.py          writes that down as tables
    transitions.py      applies them to every state, and merges the equal results, in compiled code
    pruning.py          drops the states that can no longer reach the gain that is wanted

The keys `connected`, `cover-by`, `limits` and `reward` need more, which a first reading can skip:

    sum_forms.py        chooses the form of each count, and finds the rewards
    totals.py           keeps the counts that have negative or large amounts
    bans.py             ends tallies early, by ruling out values of a later variable
    layout_effects.py   works out what an option does to totals, rewards and bans
    components.py       labels the cells of the frontier, for `connected`
    joining.py          updates those labels, in compiled code
    reward_bound.py     says what the rewards can still bring, for pruning
    outlook.py          guesses which states will do best, for a beam search
"""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tilerules.base import costs
from tilerules.base.work import Work
from tilerules.constraints import features
from tilerules.constraints.instance import tabulate
from tilerules.constraints.layout import Layout, orbit_labels, paint
from tilerules.constraints.lowering import Constraints
from tilerules.model.fields.grid import Field, Grid
from tilerules.model.fields.laid import Laid
from tilerules.model.fields.pins import UNPINNED, PinnedCells
from tilerules.solving.bounds.packing import Clique
from tilerules.solving.exact import pruning
from tilerules.solving.exact.components import Components
from tilerules.solving.exact.frontier import Frontier
from tilerules.solving.exact.joining import JoinStep, join, scratch_for
from tilerules.solving.exact.steps import NO_PIECE, OptionsByVariable
from tilerules.solving.exact.sum_forms import sums_of
from tilerules.solving.exact.transitions import GAIN, Indices, States, expand, merge

SUPPORTED = pruning.SUPPORTED & {
    *features.TABULATED,
    *(features.ANY_GOAL, features.CONNECTED, features.REWARD),
}
"""Apart from pruning, it reads only an `Instance` of the whole field, and the groups."""

_ROWS_AT_ONCE = 2**15
"""States that are handled between two yields. More save calls, and fewer stay in the cache."""
_SUCCESSORS_PER_STATE = 4
"""A step is abandoned if, before merging, it has so many times more successors than there is room
for states. A higher number takes more memory, and finishes some steps that merge well."""
_LEAST_ELEMENTS = 12
"""The work for one state in one step, apart from its words. A higher figure gives up on a sweep
that might have finished in time, and a lower one goes on longer with one that will not."""

PatternCounts = NDArray[np.int64 | np.object_]
"""How many partial patterns reach each state: as Python's integers once 64 bits are too few."""


class TooManyStatesError(Exception):
    """The sweep was abandoned, and so has shown nothing."""


@dataclass(frozen=True)
class Measure:
    """What the gain is: `score` times a pattern's score, plus `tiles` times its number of tiles.

    So `Measure(score=-1)` seeks the lowest score, and with `Measure()` all patterns are equal.
    """

    score: int = 0
    tiles: int = 0

    def worths(self, constraints: Constraints) -> list[int]:
        """What a placement of each shape adds to the gain."""
        return [self.score * each.weight + self.tiles * each.counted for each in constraints.shapes]


@dataclass(frozen=True)
class Target:
    """Which patterns a sweep keeps.

    Those with the highest gain, provided that it is at least `gain`. With `exactly`, those whose
    gain is `gain`; states that differ in their gain so far must then be kept apart.
    """

    gain: int | None = None
    exactly: bool = False


@dataclass(frozen=True)
class Transitions:
    """Those of one step, with an entry for each in every array.

    State number `parents[i]` before the step leads, by `options[i]`, to state `children[i]` after.
    """

    parents: Indices
    options: Indices
    children: Indices

    def count_patterns(self, before: PatternCounts, states: int) -> PatternCounts:
        """How many partial patterns reach each of the new `states`, from the counts `before`."""
        if before.dtype != object and int(before.max()) * len(self.parents) >= 2**63:
            before = before.astype(object)
        after = np.zeros(states, dtype=before.dtype)
        np.add.at(after, self.children, before[self.parents])
        return after

    def one_per_state(self, states: int) -> "Transitions":
        """One into each of the new `states`, in their order. That is enough to find one pattern."""
        chosen = np.empty(states, dtype=np.intp)
        chosen[self.children] = np.arange(len(self.children))
        return self.select(chosen)

    def select(self, chosen: NDArray[np.intp]) -> "Transitions":
        """Only the `chosen` ones, which lead to different states. Those are renumbered from 0."""
        children = np.arange(len(chosen), dtype=np.int32)
        return Transitions(self.parents[chosen], self.options[chosen], children)


class _Successors(NamedTuple):
    """States that are not merged yet, each with the state and the option that it came from."""

    states: States
    parents: Indices
    options: Indices


class Sweep:
    """The tables for sweeping one field. The caller holds the states, and calls `advance` in turn.

    `cliques` serve only for pruning. If `tiles` is given, the patterns have that many. If
    `symmetry` is, they are those that this permutation of the cells leaves unchanged; `twins` then
    says which pieces it interchanges (see `tabulate`).
    """

    def __init__(
        self,
        constraints: Constraints,
        grid: Grid,
        measure: Measure,
        cliques: Sequence[Clique],
        *,
        tiles: int | None = None,
        symmetry: NDArray[np.int16] | None = None,
        twins: NDArray[np.int32] | None = None,
    ) -> None:
        # A piece is laid at a variable of its kernel. So in a solid problem a cell that is pinned
        # to a colour stays a variable, which has that colour as its only value.
        signs = grid.pins.signs()
        stays = (signs > 0) & constraints.has_pieces
        colours, signs[stays] = signs[stays].tolist(), UNPINNED
        grid = dataclasses.replace(grid, pins=PinnedCells(grid.shape, {}, drawn=signs))
        self.labels = orbit_labels(grid, [] if symmetry is None else [symmetry])
        instance = tabulate(constraints, Layout.of(constraints, grid, self.labels), twins)
        sums = sums_of(instance, tiles=tiles, reward_factor=measure.score)
        self._groups = [Components(constraints, grid, g, self.labels) for g in constraints.groups]
        self.instance, self.variables = instance, instance.variables
        self.worths = measure.worths(constraints)
        self.frontier = Frontier(
            instance,
            sums,
            gains=measure.score * instance.scores + measure.tiles * instance.tiles,
            pinned=dict(zip(self.labels[stays].tolist(), colours, strict=True)),
            of_groups={item: span for each in self._groups for item, span in each.spans.items()},
        )
        self._certain_gain = sums.certain_gain
        self._join_steps: dict[int, list[JoinStep]] = {}
        self._options, self._cliques, self._cyclic = (
            OptionsByVariable(self.frontier),
            cliques,
            grid.cyclic,
        )

    def least_cost(self, states: int, steps: int) -> float:
        """About the least that so many `steps` take with so many `states`, in nominal seconds."""
        per_state = costs.COMPUTED_ELEMENT * (_LEAST_ELEMENTS + self.frontier.words)
        return steps * (2 * costs.ARRAY_ROUND + states * per_state)

    def start(self, target: Target) -> States:
        """The one state before the first variable, or none if it cannot meet the target."""
        frontier = self.frontier
        infeasible = frontier.infeasible or any(group.infeasible for group in self._groups)
        states = np.zeros((0 if infeasible else 1, frontier.words + 1), dtype=np.int64)
        # The placements that the pins alone make are complete already.
        states[:, GAIN] = frontier.gains[frontier.last_variable < 0].sum() + self._certain_gain
        return states[self._can_meet(target, -1, states)]

    def advance(
        self, variable: int, states: States, target: Target, most_words: int
    ) -> Work[tuple[States, Transitions]]:
        """One step: decide `variable`. Returns the new states, and the transitions into them.

        It is a generator, so that it can take turns with other work; `work.finish` runs it to the
        end. Raises `TooManyStatesError` if the new states would take more than `most_words` 64-bit
        words.
        """
        most_states = most_words // states.shape[1]
        batches = yield from self._expand(variable, states, most_states)
        merged, children = yield from _merge(batches, most_states, by_gain=target.exactly)
        surviving = yield from self._prune(target, variable, merged)

        gains = np.concatenate([batch.states[:, GAIN] for batch in batches])
        parents = np.concatenate([batch.parents for batch in batches])
        options = np.concatenate([batch.options for batch in batches])
        # A merged state has the highest of its gains. A transition that brought less is dropped.
        kept = gains == merged[children, GAIN]
        if not surviving.all():
            kept &= surviving[children]
            new_numbers = surviving.cumsum(dtype=np.int32) - 1
            merged, children = merged[surviving], new_numbers[children]
        return merged, Transitions(parents[kept], options[kept], children[kept])

    def patterns(self, history: Sequence[Transitions]) -> tuple[Field, NDArray[np.int32]]:
        """Every pattern of a finished sweep, from the transitions of each of its steps.

        Returns a stack of fields and, if solid, the piece that each lays at each variable.
        """
        # Backwards from the one last state. A path branches where several transitions enter its
        # state; `extends` says which of the paths so far each new one continues.
        states = np.zeros(1, dtype=np.int32)
        trail = []
        for step in reversed(history):
            entering, extends = _transitions_into(step, states)
            trail.append((step.options[entering], extends))
            states = step.parents[entering]

        # Then forwards, reading off the option that each complete path takes at each variable.
        has_pieces = self.instance.constraints.has_pieces
        values = np.empty((len(states), len(history)), dtype=np.uint8)
        pieces = np.empty((len(states), len(history) if has_pieces else 0), dtype=np.int32)
        paths = np.arange(len(states), dtype=np.int32)
        for variable, (options, extends) in enumerate(reversed(trail)):
            values[:, variable] = self._options[variable].values[options[paths]]
            if has_pieces:
                pieces[:, variable] = self._options[variable].pieces[options[paths]]
            paths = extends[paths]
        return paint(self.labels, values), pieces

    def laid(self, pieces: NDArray[np.int32]) -> list[Laid] | None:
        """The `pieces` of each pattern as rows of (shape, flat anchor cell), if solid."""
        instance = self.instance
        if not instance.constraints.has_pieces:
            return None
        placed = instance.placed.reshape(len(instance.placed), -1)
        shape_and_anchor = np.zeros((instance.placements, 2), dtype=np.intp)
        shape_and_anchor[placed[placed >= 0]] = np.argwhere(placed >= 0)
        return [shape_and_anchor[row[row != NO_PIECE]] for row in pieces]

    def _expand(self, variable: int, states: States, most_states: int) -> Work[list[_Successors]]:
        """Try each option on each state. The successors come in one batch or more."""
        step, width = self._options[variable].tables, states.shape[1]
        room = min(len(states) * len(step.refused), max(_ROWS_AT_ONCE, len(step.refused)))
        if self._groups and variable not in self._join_steps:
            yield costs.SETUP
        batches, done, total = [], 0, 0
        while True:
            successors = np.empty((room, width), dtype=np.int64)
            parents, options = np.empty((2, room), dtype=np.int32)
            done, filled = expand(states, done, step, successors, parents, options)
            batch = _Successors(successors[:filled], parents[:filled], options[:filled])
            if self._groups or self.frontier.totals:
                kept = self._review_totals(variable, batch.states)
                for joins in self.joins_at(variable):
                    join(states, *batch, joins, scratch_for(joins), kept)
                batch = _Successors(*(array.compress(kept, axis=0) for array in batch))
            batches.append(batch)
            total += len(batch.states)
            if total > _SUCCESSORS_PER_STATE * most_states:
                raise TooManyStatesError
            yield 2 * costs.ARRAY_ROUND + costs.COMPUTED_ELEMENT * filled * width
            if done == len(states):
                return batches

    def joins_at(self, variable: int) -> list[JoinStep]:
        """One for each group, made when they are first asked for."""
        if variable not in self._join_steps:
            values = self._options[variable].values
            steps = [group.step(self.frontier, variable, values) for group in self._groups]
            self._join_steps[variable] = steps
        return self._join_steps[variable]

    def _review_totals(self, variable: int, states: States) -> NDArray[np.bool]:
        """Whether each state's totals can still hold after `variable`. This also updates them."""
        frontier, kept = self.frontier, np.ones(len(states), dtype=np.bool)
        for total, fall, rise in frontier.totals_changed_at[variable]:
            old = frontier.codes(total, states)
            possible, new = total.review(old, fall=fall, rise=rise)
            kept &= possible
            word, shift, _ = frontier.place(total)
            is_over = variable == frontier.spans[total].last
            states[:, word] ^= (old if is_over else old ^ new) << shift
        return kept

    def _prune(self, target: Target, variable: int, states: States) -> Work[NDArray[np.bool]]:
        """`_can_meet` for some states at a time, yielding in between."""
        surviving = np.empty(len(states), dtype=np.bool)
        for first in range(0, len(states), _ROWS_AT_ONCE):
            part = slice(first, first + _ROWS_AT_ONCE)
            surviving[part] = self._can_meet(target, variable, states[part])
            yield costs.ARRAY_ROUND + costs.ELEMENT * len(states[part]) * self.labels.size
        return surviving

    def _can_meet(self, target: Target, variable: int, states: States) -> NDArray[np.bool]:
        """Whether each state after `variable` might still end with the gain that is wanted."""
        if target.gain is None:
            return np.ones(len(states), dtype=np.bool)
        needed = target.gain - states[:, GAIN]
        possible = self._most_to_come.reaches(variable, states, needed)
        if target.exactly:
            possible &= self._least_to_come.reaches(variable, states, -needed)
        return possible

    @cached_property
    def _most_to_come(self) -> pruning.GainBound:
        return self._gain_bound(1)

    @cached_property
    def _least_to_come(self) -> pruning.GainBound:
        """An upper bound on the negated gain is a lower bound on the gain."""
        return self._gain_bound(-1)

    def _gain_bound(self, sign: int) -> pruning.GainBound:
        return pruning.GainBound(self.frontier, sign, self.worths, self._cliques, self._cyclic)


def _merge(
    batches: list[_Successors], most_states: int, *, by_gain: bool
) -> Work[tuple[States, Indices]]:
    """The distinct states, and which of them each successor is.

    With `by_gain`, successors that differ only in their gain stay apart.
    """
    total, width = sum(len(batch.states) for batch in batches), batches[0].states.shape[1]
    # The hash table stays under half full.
    slots = np.zeros(1 << (2 * min(total, most_states + _ROWS_AT_ONCE)).bit_length(), np.int32)
    merged, count = np.empty((total, width), dtype=np.int64), 0
    children, done = np.empty(total, dtype=np.int32), 0
    compared = width if by_gain else width - 1
    for batch in batches:
        count = merge(batch.states, compared, slots, merged, count, children[done:])
        done += len(batch.states)
        if count > most_states:
            raise TooManyStatesError
        yield 2 * costs.COMPUTED_ELEMENT * len(batch.states)
    return merged[:count], children


def _transitions_into(step: Transitions, states: Indices) -> tuple[NDArray[np.intp], Indices]:
    """The transitions into each of `states`, and for each one the index of its state there.

    If `states` is [5, 2], and transitions 0 and 3 enter state 5 and transition 1 enters state 2,
    the result is [0, 3, 1] and [0, 0, 1].
    """
    relevant = np.flatnonzero(np.isin(step.children, states))
    relevant = relevant[np.argsort(step.children[relevant], kind="stable")]
    # Each state's transitions are now a run of `relevant`.
    starts, stops = (np.searchsorted(step.children[relevant], states + n) for n in (0, 1))
    lengths = stops - starts
    entries = np.repeat(np.arange(len(states), dtype=np.int32), lengths)
    starts_in_result = lengths.cumsum() - lengths
    return relevant[(starts - starts_in_result)[entries] + np.arange(len(entries))], entries
