"""Conditions: a small expression tree over hits, the current value and the neighbours."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from tilerules.base import limits
from tilerules.base.checks import choose, quote, whole_number
from tilerules.base.errors import InputError
from tilerules.model.lattice import NEIGHBOURHOODS, Lattice, Neighbourhood, Offset, neighbourhood
from tilerules.model.numbers import Numbers, NumberSet, Range, number_set
from tilerules.model.values import HIGHEST_VALUE

SOME = Range(min=1)


class Condition:
    """Something that holds at a cell or does not. Combine conditions with `&`, `|` and `~`."""

    parts: tuple["Condition", ...] = ()

    def __and__(self, other: "Condition") -> "Condition":
        return All(*_flattened(All, self, other))

    def __or__(self, other: "Condition") -> "Condition":
        return AnyOf(*_flattened(AnyOf, self, other))

    def __invert__(self) -> "Condition":
        return Not(self)

    def __bool__(self) -> bool:
        raise TypeError("combine conditions with &, | and ~, not with and, or and not")

    @property
    def depth(self) -> int:
        return 1 + max((part.depth for part in self.parts), default=0)

    def walk(self) -> Iterator["Condition"]:
        yield self
        for part in self.parts:
            yield from part.walk()


@dataclass(frozen=True, init=False)
class Hits(Condition):
    """The number of hits is among `count`. With `value`, only templates for that value count."""

    count: NumberSet
    value: int | None

    def __init__(self, count: Numbers = SOME, *, value: int | None = None) -> None:
        vars(self).update(
            count=number_set("hits", count),
            value=None if value is None else whole_number("value", value, 0, HIGHEST_VALUE),
        )


@dataclass(frozen=True, init=False)
class State(Condition):
    """The cell's value, as the stages before have left it, is among `values`."""

    values: NumberSet

    def __init__(self, values: Numbers) -> None:
        vars(self).update(values=number_set("state", values, HIGHEST_VALUE))


@dataclass(frozen=True, init=False)
class Neighbours(Condition):
    """`count` of the cells at `where` have a value among `state` and stored hits among `hits`.

    With neither `state` nor `hits`, the non-zero neighbours are counted.
    """

    where: Neighbourhood | tuple[Offset, ...]
    state: NumberSet | None
    hits: NumberSet | None
    count: NumberSet
    radius: int

    def __init__(
        self,
        where: str | Iterable[Sequence[int]] = "moore",
        *,
        state: Numbers | None = None,
        hits: Numbers | None = None,
        count: Numbers = SOME,
        radius: int = 1,
    ) -> None:
        if state is None and hits is None:
            state = SOME
        vars(self).update(
            where=_parse_where(where),
            state=None if state is None else number_set("state", state, HIGHEST_VALUE),
            hits=None if hits is None else number_set("hits", hits, limits.STORED_HITS),
            count=number_set("count", count),
            radius=whole_number("radius", radius, 1, limits.NEIGHBOUR_DISTANCE),
        )

    def offsets(self, lattice: Lattice, dimensions: int) -> tuple[Offset, ...]:
        where = self.where
        if isinstance(where, str):
            where = neighbourhood(where, self.radius, lattice, dimensions)
        limits.check_limit(len(where), limits.NEIGHBOURS, "neighbours in a condition", "use fewer")
        for offset in where:
            if len(offset) != dimensions:
                raise InputError(
                    f"the offset {list(offset)} does not fit a {dimensions}D problem; "
                    "give one number for each axis"
                )
        return where


@dataclass(frozen=True, init=False)
class _Combination(Condition):
    parts: tuple[Condition, ...]

    def __init__(self, *parts: Condition) -> None:
        for part in parts:
            if not isinstance(part, Condition):
                raise InputError(f"{quote(part)} is not a condition; use Hits, State or Neighbours")
        vars(self).update(parts=parts)
        fix = "split the stage in two"
        limits.check_limit(self.depth, limits.CONDITION_DEPTH, "levels of nested conditions", fix)
        size = sum(1 for _ in self.walk())
        limits.check_limit(size, limits.CONDITION_PARTS, "parts in one condition", fix)


class All(_Combination):
    """Every part holds; true if there is none."""


class AnyOf(_Combination):
    """At least one part holds."""


class Not(_Combination):
    """The one part does not hold."""


def _flattened(kind: type[Condition], *conditions: Condition) -> list[Condition]:
    return [p for each in conditions for p in (each.parts if isinstance(each, kind) else [each])]


def _parse_where(where: str | Iterable[Sequence[int]]) -> Neighbourhood | tuple[Offset, ...]:
    if isinstance(where, str):
        return choose("neighbourhood", where, NEIGHBOURHOODS)
    listed = list(where) if isinstance(where, Iterable) else []
    if not listed or not all(isinstance(offset, Iterable) for offset in listed):
        raise InputError(
            f"where must be a name or offsets such as [[0, 1], [1, 0]], not {quote(where)}"
        )
    far = limits.NEIGHBOUR_DISTANCE
    offsets = (tuple(whole_number("an offset", x, -far, far) for x in each) for each in listed)
    return tuple(dict.fromkeys(offsets))
