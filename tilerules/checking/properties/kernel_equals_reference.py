"""The property that the compiled kernel does what the reference interpreter does."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from tilerules.checking.properties.base import Property
from tilerules.checking.reporting.verdict import list_cells
from tilerules.checking.search.sampling import search, starts
from tilerules.checking.search.shrinking import shrink
from tilerules.checking.subject.sized_rule import SizedRule
from tilerules.engine.machine import Machine
from tilerules.engine.orders import Order
from tilerules.model.fields.grid import Field
from tilerules.running.rule_choice import orders_of

# The reference is plain Python, so runs are short: about this many updates, for the point tile,
_RUN_WORK = 200
# and no more than this, however small or large the field.
_MOST_STEPS, _MOST_MICRO_STEPS = 12, 2048
# Cells times the pixels of all orientations. The reference for place keeps Python objects for each,
# so this is about a gigabyte. More would compare larger fields.
_MOST_PLACED_PIXELS = 2**22

_COMPARED_ATTRIBUTES = ("stable", "best", "best_tiles")


class KernelEqualsReference(Property):
    name = "kernel-equals-reference"
    claim = "the scalar kernel equals the reference interpreter, in every order"
    sample_noun = "run"
    case_noun = "compared update"
    needs_valid_pattern = False

    def applies_to(self, sized: SizedRule, field: Field) -> bool:
        return True

    @property
    def _orders(self) -> list[Order]:
        return orders_of(self.subject.program)

    def worth_examining(self, sizes: list[SizedRule]) -> list[SizedRule]:
        if self.named or not self.subject.program.place:
            return sizes
        pixels = self.subject.constraints.pixels
        too_large = [each for each in sizes if pixels * each.grid.cell_count > _MOST_PLACED_PIXELS]
        for sized in too_large:
            self.verdict.skip_where(sized.shape, "the reference would take too much memory")
        return [sized for sized in sizes if sized not in too_large]

    def examine(self) -> None:
        subject = self.subject
        # Tiny sizes test the wrapping, and the first sampled ones give whole tiles room.
        tiny = subject.exhausted[:: -max(1, len(subject.exhausted) // 4)][::-1]
        larger = [sized for sized in subject.sampled if sized.solvable] or subject.sampled
        if window := subject.constraints.window:
            # On a field that is no larger than a window, no two windows need overlap.
            larger = [each for each in larger if min(each.shape) > max(window)] or larger
        for sizes, examples in (
            (tiny, subject.tries(5, 2)),
            (self.worth_examining(larger[:4]), subject.tries(5, 1)),
        ):
            if found := search(subject, sizes, examples, self._sample):
                self._shrink_and_fail(*found)
                return

    def _sample(self, sized: SizedRule, seed: int) -> tuple[SizedRule, Field, int] | None:
        fields = starts(sized, seed)
        start = fields[seed % len(fields)]
        self.verdict.add_samples(
            sized.shape, len(self._orders), len(self._orders) * self._length(sized)
        )
        return (sized, start, seed) if self.explain(sized, start, seed) else None

    def _shrink_and_fail(self, sized: SizedRule, start: Field, seed: int) -> None:
        def first_failing(smaller: SizedRule, fields: list[Field]) -> Field | None:
            return next((field for field in fields if self.explain(smaller, field, seed)), None)

        tries = self.subject.tries(60, 10)
        self.fail(*shrink(self.subject, sized, start, first_failing, tries), seed)

    def _length(self, sized: SizedRule) -> int:
        """Micro-steps: whole steps and one more, so that a run also stops within a step."""
        cells = sized.grid.cell_count
        steps = min(max(int(_RUN_WORK / (cells * self.subject.update_cost)), 1), _MOST_STEPS)
        return min(steps * cells + 1, _MOST_MICRO_STEPS)

    def explain(self, sized: SizedRule, field: Field, seed: int) -> str | None:
        length = self._length(sized)
        for order in self._orders:
            kernel, reference = (
                sized.kernel(field, seed, order),
                sized.reference(field, seed, order),
            )
            if difference := _first_difference(
                kernel, reference, length, (*_COMPARED_ATTRIBUTES, "last_change")
            ):
                return f"from this start in the {order} order, {difference}"
        # What `best` is settled by.
        quiet = kernel.settling(), reference.settling()
        difference = _first_difference(
            *quiet, min(length, sized.grid.cell_count), _COMPARED_ATTRIBUTES
        )
        return difference and f"in settling the run from this start, {difference}"


def _first_difference(
    kernel: Machine, reference: Machine, micro_steps: int, names: tuple[str, ...]
) -> str | None:
    cells = reference.setup.grid.cell_count
    for goal in [*range(0, micro_steps, cells), micro_steps]:
        for machine in (kernel, reference):
            machine.advance(goal - machine.micro_steps, False)
        if difference := next(_differences(kernel, reference, names, goal == micro_steps), None):
            return f"after {goal:,} micro-steps {difference}"
    return None


def _differences(
    kernel: Machine, reference: Machine, names: tuple[str, ...], at_end: bool
) -> Iterator[str]:
    if cells := np.argwhere(kernel.field() != reference.field()).tolist():
        yield f"they differ at {list_cells(cells)}"
    ours, theirs = kernel.laid(), reference.laid()
    if ours is not None and theirs is not None and not np.array_equal(ours, theirs):
        yield "their pieces differ"
    prices = kernel.prices(), reference.prices()
    if prices[0] is not None and prices[1] is not None and not np.allclose(prices[0], prices[1]):
        yield "their prices differ"
    compared: dict[str, list[Any]] = {
        name: [getattr(machine, name) for machine in (kernel, reference)] for name in names
    }
    if at_end:
        compared["the measure"] = [kernel.measure(), reference.measure()]
    for name, (found, expected) in compared.items():
        if found != expected:
            yield f"{name} is {found} in the kernel and {expected} in the reference"
    if reference.best and not np.array_equal(kernel.best_field(), reference.best_field()):
        yield "their best patterns differ"
