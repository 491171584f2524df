"""What a rule does at one cell, written to be read beside the paper."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from tilerules.engine.dice import Dice, choice_stream, firing_stream
from tilerules.model.fields.grid import Field, Grid
from tilerules.model.lattice import Offset, add
from tilerules.model.pixels import Pixel
from tilerules.model.program import Program
from tilerules.model.rules.clause import Clause
from tilerules.model.rules.conditions import All, AnyOf, Condition, Hits, Neighbours, State


@dataclass(frozen=True)
class Site:
    """A cell and all that it sees. `stored` holds the hits of each cell's latest update."""

    program: Program
    grid: Grid
    field: Field
    stored: Field
    cell: Offset

    @cached_property
    def _positions(self) -> dict[Offset, Offset | None]:
        return {}

    def read(self, array: Field, offset: Offset) -> int:
        if offset not in self._positions:
            self._positions[offset] = self.grid.resolve(add(self.cell, offset))
        neighbour = self._positions[offset]
        return 0 if neighbour is None else int(array[neighbour])

    def matches(self, pixels: Iterable[Pixel]) -> bool:
        return all(self.read(self.field, offset) == value for offset, value in pixels)

    @property
    def value(self) -> int:
        return int(self.field[self.cell])

    @cached_property
    def hits(self) -> list[int]:
        """The reference value of each neighbourhood template that matches."""
        return [t.value for t in self.program.templates if self.matches(t.neighbours)]

    @property
    def hits_to_store(self) -> int:
        return self.program.stored_cap and min(len(self.hits), self.program.stored_cap)

    def holds(self, condition: Condition, value: int) -> bool:
        """Whether `condition` holds when the stages so far have produced `value`."""
        match condition:
            case Hits():
                return sum(condition.value in (None, hit) for hit in self.hits) in condition.count
            case State():
                return value in condition.values
            case Neighbours(state=state, hits=hits):
                qualifying = sum(
                    (state is None or self.read(self.field, offset) in state)
                    and (hits is None or self.read(self.stored, offset) in hits)
                    for offset in self.program.neighbourhoods[condition]
                )
                return qualifying in condition.count
            case All():
                return all(self.holds(part, value) for part in condition.parts)
            case AnyOf():
                return any(self.holds(part, value) for part in condition.parts)
        return not self.holds(condition.parts[0], value)

    def choices(self, clause: Clause, value: int) -> Sequence[int]:
        """The values that `clause` draws from if it fires."""
        if self.cell in self.grid.pins or not self.holds(clause.when, value):
            return [value]
        if clause.to == "random":
            return self.program.values
        if clause.to == "matched":
            return sorted(set(self.hits)) or [value]
        return [clause.to]

    def update(self, probabilities: Sequence[float], dice: Dice, tick: int) -> int:
        """The cell's next value: each clause takes what the one before it produced."""
        value = self.value
        for index, (clause, p) in enumerate(zip(self.program.clauses, probabilities, strict=True)):
            if dice.chance(p, firing_stream(index), tick):
                choices = self.choices(clause, value)
                value = choices[dice.below(len(choices), choice_stream(index), tick)]
        return value

    def outcomes(self, probabilities: Sequence[float]) -> dict[int, float]:
        """The exact distribution of `update`, without the values that cannot occur."""
        chances = {self.value: 1.0}
        for clause, p in zip(self.program.clauses, probabilities, strict=True):
            after: dict[int, float] = defaultdict(float)
            for value, chance in chances.items():
                if p < 1:
                    after[value] += chance * (1 - p)
                for choice in (choices := self.choices(clause, value) if p > 0 else []):
                    after[choice] += chance * p / len(choices)
            chances = dict(after)
        return chances

    def can_change(self, probabilities: Sequence[float]) -> bool:
        stale = self.stored[self.cell] != self.hits_to_store
        return bool(stale) or set(self.outcomes(probabilities)) != {self.value}
