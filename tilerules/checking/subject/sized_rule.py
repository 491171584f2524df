"""The rule on a field of one size, with everything that the properties share there."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property

import numpy as np

from tilerules.analysis.cover import Analysis, analyse
from tilerules.checking.batches.field_batch import BatchTables, FieldBatch
from tilerules.checking.batches.numbered_grid import NumberedGrid, Stack
from tilerules.checking.generators.valid_patterns import Built, builder
from tilerules.constraints.lowering import lower
from tilerules.engine.machine import Machine, Setup
from tilerules.engine.orders import Order
from tilerules.engine.reference.cell import Site
from tilerules.engine.reference.machine import ReferenceMachine
from tilerules.model.fields.grid import Field, Grid
from tilerules.model.problem import Problem
from tilerules.model.program import Program
from tilerules.running.engines import Backend, Engine
from tilerules.running.machines import MachineMaker, machine_maker

# The valid patterns built for each size. Each is a search; more gives more varied samples.
_BUILT_PATTERNS = 6


class SizedRule:
    def __init__(
        self, problem: Problem, program: Program, grid: Grid, tables: Callable[[], BatchTables]
    ) -> None:
        self.problem, self.grid, self.shape = problem, grid, grid.shape
        self.program, self._tables = program, tables
        self._constraints = lower(problem)
        self.numbered = NumberedGrid(self._constraints, grid)
        self.met_valid = False
        self._makers: dict[tuple[Backend, Order], MachineMaker] = {}

    @property
    def field_count(self) -> int:
        return int(len(self.program.values) ** len(self.numbered.free))

    @cached_property
    def _build(self) -> Callable[[int], Built]:
        return builder(self.problem, self.grid)

    @cached_property
    def _first(self) -> Built:
        return self._build(0)

    @cached_property
    def valid_patterns(self) -> list[Field]:
        """A few, built from the tiles; where gaps are allowed, some of them without any."""
        if self._first.field is None:
            return []
        found, gap_free = [self._first.field], self.problem.replace(gaps=False)
        other = self._build if gap_free == self.problem else builder(gap_free, self.grid)
        for build in (self._build, other):
            for _ in range(_BUILT_PATTERNS // 2):
                if (pattern := build(len(found)).field) is None:
                    break
                found.append(pattern)
        return found

    @property
    def solvable(self) -> bool | None:
        """Whether this size has a valid pattern at all; None if that is not known."""
        if self.met_valid or self._first.field is not None:
            return True
        return False if self._first.impossible else None

    def batch(self, fields: Stack | Sequence[Field]) -> FieldBatch:
        stack = fields if isinstance(fields, np.ndarray) else self.numbered.stack(fields)
        return FieldBatch(self._tables(), self.numbered, stack)

    def batches(self, stack: Stack) -> Iterator[FieldBatch]:
        chunk = self._tables().chunk(self.numbered.count)
        return (self.batch(stack[:, at : at + chunk]) for at in range(0, stack.shape[1], chunk))

    def every_batch(self) -> Iterator[FieldBatch]:
        """Every field of this size, in counting order."""
        numbered, chunk = self.numbered, self._tables().chunk(self.numbered.count)
        stacks = numbered.every_field(self.program.values, numbered.free.tolist(), chunk)
        return map(self.batch, stacks)

    def analysis(self, field: Field) -> Analysis:
        return analyse(self.problem, field, self.grid)

    def best_of(self, machine: Machine) -> Analysis:
        return analyse(self.problem, machine.best_field(), self.grid, machine.best_laid())

    def _setup(self, order: Order) -> Setup:
        return Setup(self.program, self._constraints, self.grid, order, update_probability=0.5)

    def kernel(self, start: Field, seed: int, order: Order = "random-sequence") -> Machine:
        return self._maker("scalar", order)(start, seed)

    def reference(self, start: Field, seed: int = 0, order: Order = "index") -> Machine:
        return self._maker("reference", order)(start, seed)

    def _maker(self, backend: Backend, order: Order) -> MachineMaker:
        if (backend, order) not in self._makers:
            engine = Engine(backend, "checked")
            self._makers[backend, order] = machine_maker(
                engine, self._setup(order), 1, keep_start=True
            )
        return self._makers[backend, order]

    def sites(self, field: Field) -> list[Site]:
        """Each cell as the reference interpreter of the cell stages sees it."""
        return list(map(ReferenceMachine(self._setup("index"), field, 0).site, self.grid.cells()))
