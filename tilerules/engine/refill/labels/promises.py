"""The states of any problem whose tiles are small: what a cell promises about the cells after it.

Think of reading the field from its first cell to its last. A placement is decided at the first
corner of its box, and then has something to say about later cells: which values they must hold,
and how much cover they get. These *promises* travel from cell to cell until they reach the cell
that they are about. They go along the first axis until they are in the right row, and then along
that row. A label stands for all the promises that cross one side of a cell.

Take the tile `1+`, in 1D, where every cell needs cover. A cell that holds 1 promises "the next
cell gets one cover". A cell that holds 0 needs to have been promised that, and promises nothing.

A state is therefore: the promises that come in, the cell's value, and the promises that go out.
We find all states by starting from "no promises", and following each new label that turns up.
On a torus no cell is the first, so we also follow what a cell could promise if it had no demands.
"""

import itertools
from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import NamedTuple

from tilerules.constraints.features import FIXED_EDGES, MASK, OPTIONAL_CELLS
from tilerules.constraints.lowering import OPTIONAL_CELL, ORDINARY_CELL, Constraints, Shape
from tilerules.model.lattice import Offset, subtract

OUTSIDE_CLASS = -1
"""The class of a position beyond a fixed edge or outside the mask."""

# Promises that may be combined before we give up: about two seconds' worth.
_MOST_WORK = 1_500_000


class Promise(NamedTuple):
    """About one cell. `values` has a bit for each value that it may hold, and one for "outside".

    `cover` is the cover level that it has been given so far, and `pieces` the kernels on it.
    """

    values: int
    cover: int = 0
    pieces: int = 0


Promises = dict[Offset, Promise]
"""By the offset of their cell from the present one."""

_Label = tuple[tuple[Offset, Promise], ...]


class CellState(NamedTuple):
    """`labels` are by side. `shapes` have a placement whose box has its first corner here."""

    labels: tuple[int, ...]
    value: int
    classes: tuple[int, ...]
    shapes: tuple[int, ...]


class _Placement(NamedTuple):
    """A shape, with offsets from the first corner of its box.

    If it is `optional`, it may be left out where it fits. Otherwise we must know whether it fits.
    `needs` has the values that each cell may hold, as bits. `effects` hold once it is present.
    """

    number: int
    needs: tuple[tuple[Offset, int], ...]
    effects: Promises
    optional: bool
    is_piece: bool


class _TooMuchWorkError(Exception):
    pass


@lru_cache(maxsize=8)
def cell_states(constraints: Constraints) -> list[CellState] | None:
    """The states that the problem's cells can have; None if they are too many to find."""
    try:
        states = _StateFinder(constraints).states()
    except _TooMuchWorkError:
        return None
    # Drop the states that have a side where no other state can lie.
    sides = range(2 * constraints.dimensions)
    while True:
        borne = [{state.labels[side] for state in states} for side in sides]
        usable = [
            state
            for state in states
            if all(state.labels[side] in borne[side ^ 1] for side in sides)
        ]
        if len(usable) == len(states):
            return states
        states = usable


class _StateFinder:
    def __init__(self, constraints: Constraints) -> None:
        self._constraints, used = constraints, constraints.features
        self._classes = [ORDINARY_CELL, *[OPTIONAL_CELL] * (OPTIONAL_CELLS in used)]
        self._origin = (0,) * constraints.dimensions
        self._outside = 1 << constraints.value_limit
        self._in_field = sum(1 << value for value in constraints.values)
        self._any_value = self._in_field | (self._outside if used & {FIXED_EDGES, MASK} else 0)
        self._no_promise = Promise(self._any_value)
        self._placements = [
            self._placement(number, shape)
            for number, shape in enumerate(constraints.shapes)
            if not shape.idle
        ]
        # Those of a cell that has no demands: it may have any placement, or none.
        self._free_placements = [
            each._replace(optional=True)
            for each in self._placements
            if not constraints.shapes[each.number].forbidden
        ]
        self._simplified: dict[Promise, Promise] = {}
        self._work = 0

    def _placement(self, number: int, shape: Shape) -> _Placement:
        corner = shape.box[0]
        needs = dict.fromkeys(shape.within, self._in_field)
        for offset, value in shape.needs:
            # Outside the field, cells read 0.
            reading = 1 << value if value else 1 | self._outside
            needs[offset] = needs.get(offset, self._any_value) & reading
        covers = [set(layer) for layer in shape.covers]
        # A forbidden shape may fit only where none of it is in the field.
        values = self._any_value & self._outside if shape.forbidden else self._any_value
        effects = {
            subtract(offset, corner): Promise(values, *(int(offset in each) for each in covers))
            for offset in shape.offsets
        }
        # If more cover never does harm, a placement that nobody asked for can be overlooked.
        harmless = not shape.forbidden and all(
            levels.spans[0][1] >= levels.saturation
            for cell_class in self._classes
            for levels in self._constraints.demands[0][cell_class].levels.values()
        )
        return _Placement(
            number,
            needs=tuple(sorted((subtract(at, corner), values) for at, values in needs.items())),
            effects=effects,
            optional=shape.chosen or (harmless and len(needs) > 1),
            is_piece=shape.chosen,
        )

    def states(self) -> list[CellState]:
        axes = range(self._constraints.dimensions)
        labels: list[list[_Label]] = [[()] for _ in axes]
        numbers: list[dict[_Label, int]] = [{(): 0} for _ in axes]
        followed = [0 for _ in axes]
        found: dict[CellState, None] = {}
        while unfollowed := [axis for axis in axes if followed[axis] < len(labels[axis])]:
            # Pair the next label of one axis with those of the others that were followed before.
            choices = [range(count) for count in followed]
            axis = min(unfollowed, key=followed.__getitem__)
            choices[axis] = range(followed[axis], followed[axis] + 1)
            followed[axis] += 1
            for incoming in itertools.product(*choices):
                arrived = [labels[axis][number] for axis, number in enumerate(incoming)]
                for value, classes, shapes, promises in self._outcomes(arrived):
                    sides = []
                    for axis, label in enumerate(self._passed_on(promises)):
                        if numbers[axis].setdefault(label, len(labels[axis])) == len(labels[axis]):
                            labels[axis].append(label)
                        sides += [incoming[axis], numbers[axis][label]]
                    if classes:
                        found[CellState(tuple(sides), value, classes, shapes)] = None
        return list(found)

    def _outcomes(
        self, arrived: list[_Label]
    ) -> Iterator[tuple[int, tuple[int, ...], tuple[int, ...], Promises]]:
        """What a cell can do: its value, the classes that allow that, its shapes, its promises."""
        promises: Promises | None = {}
        for label in arrived:
            if (promises := self._combined(promises or {}, dict(label))) is None:
                return
        assert promises is not None
        own = promises.get(self._origin, self._no_promise)
        for value in [*self._constraints.values, self._constraints.value_limit]:
            if not own.values >> value & 1:
                continue
            decided = {**promises, self._origin: own._replace(values=1 << value)}
            for shapes, outcome in self._with_placements(decided, self._placements):
                if value == self._constraints.value_limit:
                    yield 0, (OUTSIDE_CLASS,), shapes, outcome
                elif classes := self._content_classes(value, outcome[self._origin]):
                    yield value, classes, shapes, outcome
            for shapes, outcome in self._with_placements(decided, self._free_placements):
                yield value, (), shapes, outcome

    def _content_classes(self, value: int, promise: Promise) -> tuple[int, ...]:
        """The classes of cell whose demands are met by these levels."""
        layers = list(zip(self._constraints.demands, promise[1:], strict=False))
        return tuple(
            cell_class
            for cell_class in self._classes
            if all(level in demands[cell_class].levels[value] for demands, level in layers)
        )

    def _with_placements(
        self, promises: Promises, placements: list[_Placement]
    ) -> list[tuple[tuple[int, ...], Promises]]:
        """Every way to decide which placements have their first corner here."""
        ways: list[tuple[tuple[int, ...], Promises]] = [((), promises)]
        for placement in placements:
            ways = [
                ((*shapes, placement.number) if present else shapes, after)
                for shapes, before in ways
                for present, after in self._decisions(placement, before)
            ]
        return ways

    def _decisions(
        self, placement: _Placement, promises: Promises
    ) -> Iterator[tuple[bool, Promises]]:
        """Whether the placement is present, with the promises that then hold."""
        self._spend(1)
        open_needs = []
        for offset, values in placement.needs:
            promised = promises.get(offset, self._no_promise).values
            if not promised & values:
                yield False, promises
                return
            if promised & ~values:
                open_needs.append((offset, values))
        if placement.is_piece or (placement.optional and open_needs):
            yield False, promises
        fitting: Promises | None = promises
        for offset, values in open_needs:
            if fitting is None:
                return
            if not placement.optional:
                # It is absent because this is the first of its needs that fails.
                failing = self._combined(fitting, {offset: Promise(self._any_value & ~values)})
                if failing is not None:
                    yield False, failing
            fitting = self._combined(fitting, {offset: Promise(values)})
        if fitting is not None and (present := self._combined(fitting, placement.effects)):
            yield True, present

    def _combined(self, promises: Promises, more: Mapping[Offset, Promise]) -> Promises | None:
        """Both sets of promises at once; None if no field could keep them."""
        self._spend(len(more) + 1)
        combined = dict(promises)
        for offset, new in more.items():
            old = combined.get(offset, self._no_promise)
            both = Promise(old.values & new.values, old.cover + new.cover, old.pieces + new.pieces)
            if both not in self._simplified:
                self._simplified[both] = self._simplify(both)
            combined[offset] = self._simplified[both]
            if not combined[offset].values:
                return None
        return combined

    def _simplify(self, promise: Promise) -> Promise:
        """Drop the values whose levels are too high already, and levels that no longer matter."""
        values, highest_that_matter = promise.values & self._outside, [0, 0]
        for value in self._constraints.values:
            by_class = [
                [layer[cell_class].levels[value] for layer in self._constraints.demands]
                for cell_class in self._classes
            ]
            still_possible = any(
                all(level <= each.most for level, each in zip(promise[1:], allowed, strict=False))
                for allowed in by_class
            )
            if promise.values >> value & 1 and still_possible:
                values |= 1 << value
                # Every class counts, so that a level which is too high for one of them stays so.
                for layer, demands in enumerate(zip(*by_class, strict=True)):
                    highest = max(levels.saturation for levels in demands)
                    highest_that_matter[layer] = max(highest_that_matter[layer], highest)
        return Promise(values, *map(min, promise[1:], highest_that_matter))

    def _passed_on(self, promises: Promises) -> list[_Label]:
        """The promises that leave along each axis, by their offsets from the next cell."""
        leaving: list[list[tuple[Offset, Promise]]] = [[] for _ in self._origin]
        for offset, promise in sorted(promises.items()):
            if offset != self._origin and promise != self._no_promise:
                axis = next(axis for axis, steps in enumerate(offset) if steps)
                nearer = (*offset[:axis], offset[axis] - 1, *offset[axis + 1 :])
                leaving[axis].append((nearer, promise))
        self._spend(2 * len(promises))
        return [tuple(each) for each in leaving]

    def _spend(self, work: int) -> None:
        self._work += work
        if self._work > _MOST_WORK:
            raise _TooMuchWorkError
