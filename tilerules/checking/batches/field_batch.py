"""What a rule could do to a whole stack of fields, worked out for all of them at once.

This only searches. Whatever it turns up is put to the reference interpreter before it is believed.
"""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property, reduce

import numpy as np
from numpy.typing import NDArray

from tilerules.checking.batches.numbered_grid import NumberedGrid, Stack
from tilerules.constraints import features
from tilerules.constraints.lowering import lower
from tilerules.engine.criteria import CellStencil, Criteria
from tilerules.model.numbers import NumberSet
from tilerules.model.pixels import Pixel
from tilerules.model.problem import Problem
from tilerules.model.program import Program
from tilerules.model.rules.clause import Clause
from tilerules.model.rules.conditions import All, AnyOf, Condition, Hits, Neighbours, State
from tilerules.model.rules.schedule import outlook

Flags = NDArray[np.bool]
Counts = NDArray[np.unsignedinteger]
Possibilities = dict[int, Flags]
"""For each value, where an update may give it, indexed [cell, field]."""
Chances = tuple[float, ...]
"""For each clause 0, 0.5 or 1, as it never, sometimes or always fires where its condition holds."""

SUPPORTED = frozenset(
    {
        *(features.FIXED_EDGES, features.MASK, features.PINS, features.OPTIONAL_CELLS),
        *(features.WEIGHTS, features.COUNTS, features.FORBIDDEN_TILES, features.INSIDE),
        *(features.COVER_LEVELS, features.ANY_GOAL),
    }
)

# A larger batch spends less time in Python, but fits the processor's cache less well.
_CHUNK_CELLS = 2**18
# This bounds the memory of a batch.
_MOST_SHIFTED_BITS = 2**28


def chances_from(program: Program, step: int) -> Chances:
    outlooks = (outlook(clause.p, np.array(step)) for clause in program.clauses)
    return tuple(float(fires) / (1 + float(skips)) for fires, skips in outlooks)


class BatchTables:
    """What every `FieldBatch` of one rule looks up.

    A batch keeps a row of bits for each value and offset: whether the cell at that offset has that
    value. A template or a stencil is then a list of rows, and matches where all of them are set.
    `every_cover` has the stencils of all pixels, even those whose cover no cell needs.
    """

    def __init__(self, problem: Problem, program: Program) -> None:
        constraints = lower(problem)
        fix = "remove that from the problem, or check the rule place"
        features.require_support("the check of cell stages", SUPPORTED, constraints.features, fix)
        self.program, self.criteria = program, Criteria.of(constraints)
        every_cover = Criteria.of(lower(problem.replace(gaps=False, cover=None)))
        self.every_cover = every_cover.covers
        self.offsets = tuple(sorted({*program.footprint, *every_cover.offsets}))
        self.number = {offset: n for n, offset in enumerate(self.offsets)}
        self.hits = [(t.value, self._rows(t.neighbours)) for t in program.templates]
        self.needs = {stencil: self._rows(stencil.needs) for stencil in every_cover.stencils()}

    def _rows(self, pixels: Sequence[Pixel]) -> NDArray[np.intp]:
        values, count = self.program.values, len(self.offsets)
        return np.array([values.index(v) * count + self.number[at] for at, v in pixels], np.intp)

    def chunk(self, cells: int) -> int:
        """How many fields of that many cells one batch should hold."""
        rows = len(self.offsets) * len(self.program.values)
        return max(8, min(_CHUNK_CELLS, _MOST_SHIFTED_BITS // rows) // cells)

    @cached_property
    def cost(self) -> float:
        """Roughly the nanoseconds that judging one cell of one field takes."""
        program = self.program
        pixels = sum(map(len, self.needs.values())) + sum(len(rows) for _, rows in self.hits)
        counted = len(self.needs) if self.criteria.features_beyond_cover else 0
        neighbours = sum(map(len, program.neighbourhoods.values()))
        logic = len(program.values) * sum(2 for _ in program.conditions())
        return pixels / 50 + (len(self.hits) + counted + neighbours + logic) / 5


class FieldBatch:
    """Many fields of one grid. Most results are indexed [cell, field].

    Each cell's stored hits are taken to be up to date, as they are in any stable state.

    With `only`, just that cell is judged, and its neighbours' stored hits are not known.
    """

    def __init__(
        self, tables: BatchTables, numbered: NumberedGrid, stack: Stack, only: int | None = None
    ) -> None:
        self.stack, self._tables, self._program = stack, tables, tables.program
        judged = slice(None) if only is None else slice(only, only + 1)
        self.own = stack[judged]
        self._pinned = numbered.pinned if only is None else np.zeros(0, np.intp)
        self._near = numbered.neighbours(tables.offsets)[:, judged]
        self._classes = numbered.classes[judged]
        planes = np.stack(
            [np.packbits(_bordered(stack) == v, axis=1) for v in self._program.values]
        )
        self._shifted = planes.take(self._near, axis=1).reshape(-1, len(self.own), planes.shape[2])
        self._known: dict[Condition, Flags] = {}

    def _matches(self, rows: NDArray[np.intp]) -> NDArray[np.uint8]:
        return np.asarray(np.bitwise_and.reduce(self._shifted[rows], axis=0))

    def _unpacked(self, bits: NDArray[np.uint8]) -> Flags:
        return np.unpackbits(bits, axis=1, count=self.own.shape[1]).view(np.bool)

    def _fits(self, stencil: CellStencil) -> NDArray[np.uint8]:
        fits = self._matches(self._tables.needs[stencil])
        for offset, inside in stencil.extent:
            fits[(self._near[self._tables.number[offset]] < len(self.stack)) != inside] = 0
        return fits

    def _any_fits(self, stencils: Iterable[CellStencil]) -> Flags:
        nowhere = np.zeros_like(self._shifted[0])
        return self._unpacked(reduce(np.bitwise_or, map(self._fits, stencils), nowhere))

    def _fitting(self, stencils: Iterable[CellStencil]) -> NDArray[np.uint32]:
        count = np.zeros(self.own.shape, np.uint32)
        for stencil in stencils:
            count += self._unpacked(self._fits(stencil))
        return count

    @cached_property
    def covered(self) -> Flags:
        return self._any_fits(self._tables.every_cover)

    def allows(self, levels: Counts) -> Flags:
        """Where a cell's class and value allow these cover levels."""
        allowed = np.zeros(self.own.shape, np.bool)
        for cell_class in np.unique(self._classes).tolist():
            suited = np.zeros_like(allowed)
            for value, wanted in self._tables.criteria.demands[cell_class].levels.items():
                suited |= (self.own == value) & _among(levels, wanted)
            allowed[self._classes == cell_class] = suited[self._classes == cell_class]
        return allowed

    @cached_property
    def may_be_bare(self) -> Flags:
        """Where a cell needs no cover."""
        return self.allows(np.zeros(self.own.shape, np.uint8))

    @cached_property
    def valid(self) -> Flags:
        criteria = self._tables.criteria
        beyond_one = any(criteria.saturation(value) > 1 for value in self._program.values)
        covers = criteria.covers
        found = self._fitting(covers) if beyond_one else self._any_fits(covers).view(np.uint8)
        satisfied = self.allows(found)
        if criteria.bans:
            satisfied &= ~self._any_fits(criteria.bans)
        valid = np.asarray(satisfied.all(axis=0))
        for index, count in enumerate(criteria.constraints.counts):
            groups = (group for worth, group in criteria.tallies.items() if index in worth.counts)
            valid &= _among(self._fitting(itertools.chain(*groups)).sum(axis=0), count.allowed)
        return valid

    @cached_property
    def hits(self) -> dict[int | None, Counts]:
        """The hits for each reference value and, under None, in all."""
        kind = np.min_scalar_type(len(self._tables.hits))
        hits: dict[int | None, Counts] = {
            v: np.zeros(self.own.shape, kind) for v in self._program.values
        }
        for value, rows in self._tables.hits:
            hits[value] += self._unpacked(self._matches(rows)).view(np.uint8)
        hits[None] = reduce(np.add, hits.values())
        return hits

    def _holds(self, condition: Condition, value: int) -> Flags:
        parts = (self._holds(part, value) for part in condition.parts)
        match condition:
            case State():
                return np.full(self.own.shape, value in condition.values)
            case Hits() | Neighbours():
                if condition not in self._known:
                    self._known[condition] = _among(self._count(condition), condition.count)
                return self._known[condition]
            case All() | AnyOf() if not condition.parts:
                return np.full(self.own.shape, isinstance(condition, All))
            case All() | AnyOf():
                return reduce(
                    np.logical_and if isinstance(condition, All) else np.logical_or, parts
                )
        return ~next(parts)

    def _count(self, condition: Hits | Neighbours) -> Counts:
        count = np.zeros(self.own.shape, np.uint16)
        if isinstance(condition, Hits):
            return self.hits.get(condition.value, count)
        qualifies = np.ones((len(self.stack) + 1, self.stack.shape[1]), np.bool)
        if condition.state is not None:
            qualifies &= _among(_bordered(self.stack), condition.state)
        if condition.hits is not None:
            qualifies &= _among(_bordered(self.hits[None]), condition.hits)
        for offset in self._program.neighbourhoods[condition]:
            count += qualifies[self._near[self._tables.number[offset]]]
        return count

    def _choices(self, clause: Clause, value: int, fires: Flags) -> Iterator[tuple[int, Flags]]:
        if clause.to == "matched":
            yield from ((v, fires & (self.hits[v] > 0)) for v in self._program.values)
            yield value, fires & (self.hits[None] == 0)
        else:
            targets = self._program.values if clause.to == "random" else [clause.to]
            yield from ((target, fires) for target in targets)

    def outcomes(self, chances: Chances, acting: set[int] | None = None) -> Possibilities:
        """What an update may give. `acting` collects the clauses that may alter a value."""
        before = {value: self.own == value for value in self._program.values}
        for index, (clause, p) in enumerate(zip(self._program.clauses, chances, strict=True)):
            if p == 0:
                continue
            after = {value: np.zeros_like(where) for value, where in before.items()}
            for value, where in before.items():
                fires = where & self._holds(clause.when, value)
                fires[self._pinned] = False
                after[value] |= where if p < 1 else where ^ fires
                for choice, chosen in self._choices(clause, value, fires):
                    after[choice] |= chosen
                    if acting is not None and choice != value and chosen.any():
                        acting.add(index)
            before = after
        return before

    def moves(self, chances: Chances) -> Possibilities:
        """The outcomes that differ from the cell's present value."""
        return {v: where & (self.own != v) for v, where in self.outcomes(chances).items()}

    def stable(self, chances: Chances) -> Flags:
        """The fields in which no cell can change."""
        return np.asarray(~reduce(np.logical_or, self.moves(chances).values()).any(axis=0))


def _bordered(array: Counts) -> Counts:
    """With one more cell, for what lies outside: it reads as 0."""
    return np.concatenate([array, np.zeros_like(array[:1])])


def _among(counts: Counts, numbers: NumberSet) -> Flags:
    spans = ((counts >= low) & (counts <= high) for low, high in numbers.spans)
    return reduce(np.logical_or, spans)
