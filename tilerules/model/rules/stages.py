"""The built-in stages."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from tilerules.base import limits
from tilerules.base.checks import from_table, quote
from tilerules.base.errors import InputError
from tilerules.model.numbers import Numbers, NumberSet, number_set
from tilerules.model.rules.clause import Clause, Target, parse_target
from tilerules.model.rules.conditions import All, AnyOf, Condition, Hits, Neighbours, State
from tilerules.model.rules.rule import Stage
from tilerules.model.rules.schedule import Probability, parse_probability
from tilerules.model.values import HIGHEST_VALUE

# Adjust's condition has three parts for each value, and one that joins them.
_VALUES_PER_CLAUSE = (limits.CONDITION_PARTS - 1) // 3


@dataclass(frozen=True)
class Adjust(Stage):
    """With a hit, take a matching template's reference value, unless one agrees with the cell."""

    def clauses(self, values: tuple[int, ...]) -> Iterator[Clause]:
        if len(values) == 2:
            # Only one other value exists, so there is nothing to draw.
            for old, new in (values, values[::-1]):
                yield Clause(when=Hits(0, value=old) & Hits(value=new), to=new)
            return
        # Many values need several clauses. Those act as one: a value that was drawn has a hit, so
        # no later clause changes it again.
        for first in range(0, len(values), _VALUES_PER_CLAUSE):
            group = values[first : first + _VALUES_PER_CLAUSE]
            lacks_hit = AnyOf(*(State(value) & Hits(0, value=value) for value in group))
            yield Clause(when=lacks_hit, to="matched")


@dataclass(frozen=True)
class GapNoise(Stage):
    """With no hit, draw a uniform random value with probability `p`."""

    p: Probability = 0.01

    def __post_init__(self) -> None:
        vars(self).update(p=parse_probability(self.p))

    def clauses(self, values: tuple[int, ...]) -> Iterator[Clause]:
        yield Clause(when=Hits(0), to="random", p=self.p)


@dataclass(frozen=True, init=False)
class HitNoise(Stage):
    """Where all the given conditions hold, set the cell `to` a value with probability `p`."""

    p: Probability
    hits: NumberSet | None
    state: NumberSet | None
    neighbours: Neighbours | None
    when: Condition | None
    to: Target

    def __init__(
        self,
        *,
        p: Probability,
        hits: Numbers | None = None,
        state: Numbers | None = None,
        neighbours: Neighbours | Mapping[str, Any] | None = None,
        when: Condition | None = None,
        to: int | str = "random",
        name: str | None = None,
    ) -> None:
        if isinstance(neighbours, Mapping):
            neighbours = from_table(Neighbours, neighbours)
        for what, given in (("neighbours", neighbours), ("when", when)):
            if not isinstance(given, Condition | None):
                raise InputError(f"{what} must be a condition, not {quote(given)}")
        vars(self).update(
            p=parse_probability(p),
            hits=None if hits is None else number_set("hits", hits),
            state=None if state is None else number_set("state", state, HIGHEST_VALUE),
            neighbours=neighbours,
            when=when,
            to=parse_target(to),
            name=name,
        )

    def clauses(self, values: tuple[int, ...]) -> Iterable[Clause]:
        given = (
            None if self.hits is None else Hits(self.hits),
            None if self.state is None else State(self.state),
            self.neighbours,
            self.when,
        )
        parts = [part for part in given if part is not None]
        yield Clause(when=parts[0] if len(parts) == 1 else All(*parts), to=self.to, p=self.p)
