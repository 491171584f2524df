"""Sets of counts, as conditions take them: one number, several, or a range."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from tilerules.base.checks import fold, from_table, whole_number
from tilerules.base.errors import InputError

# Above any count that the limits allow, so it can stand for "no upper end".
# Its negative stands for "no lower end", which only a total of signed amounts can have.
UNBOUNDED = 2**40


@dataclass(frozen=True)
class Range:
    """The whole numbers from `min` to `max`, both included; with no `max` there is no upper end."""

    min: int = 0
    max: int | None = None


@dataclass(frozen=True)
class NumberSet:
    """Disjoint inclusive spans in rising order."""

    spans: tuple[tuple[int, int], ...]

    def __contains__(self, number: int) -> bool:
        return any(low <= number <= high for low, high in self.spans)

    def with_zero(self) -> "NumberSet":
        (low, high), *rest = self.spans
        return NumberSet(((0, high), *rest) if low <= 1 else ((0, 0), *self.spans))

    @property
    def least(self) -> int:
        return self.spans[0][0]

    @property
    def most(self) -> int:
        """UNBOUNDED if there is no upper end."""
        return self.spans[-1][1]

    @property
    def saturation(self) -> int:
        """From this number on, either all numbers are in the set, or none is."""
        low, high = self.spans[-1]
        return low if high == UNBOUNDED else high + 1

    def to_data(self) -> int | list[int] | dict[str, int]:
        """The set as a problem file writes it."""
        if len(self.spans) > 1:
            return [number for low, high in self.spans for number in range(low, high + 1)]
        low, high = self.spans[0]
        if low == high:
            return low
        if low == -UNBOUNDED:
            return {} if high == UNBOUNDED else {"max": high}
        return {"min": low} if high == UNBOUNDED else {"min": low, "max": high}

    def __repr__(self) -> str:
        if self.most == UNBOUNDED and self.spans[1:]:
            # No file can write this set, but allowing gaps can make it.
            return " or ".join(repr(NumberSet((span,))) for span in self.spans)
        data = self.to_data()
        is_range = isinstance(data, dict) and "min" in data
        return repr(Range(**data) if isinstance(data, dict) and is_range else data)


Numbers = int | Iterable[int] | Mapping[str, int] | Range | NumberSet


def number_set(
    what: str, numbers: Any, highest: int = 2**16 - 1, *, signed: bool = False
) -> NumberSet:
    """With `signed` the numbers may be negative, and a table without `min` has no lower end."""
    if isinstance(numbers, NumberSet):
        return numbers
    lowest, open_below = -highest if signed else 0, False
    if isinstance(numbers, Mapping):
        open_below = signed and "min" not in map(fold, map(str, numbers))
        numbers = from_table(Range, numbers)
    if isinstance(numbers, Range):
        low = -UNBOUNDED
        if not open_below:
            low = lowest = whole_number(f"{what} min", numbers.min, lowest, highest)
        if numbers.max is None:
            return NumberSet(((low, UNBOUNDED),))
        return NumberSet(((low, whole_number(f"{what} max", numbers.max, lowest, highest)),))
    listed = (
        numbers if isinstance(numbers, Iterable) and not isinstance(numbers, str) else [numbers]
    )
    spans: list[tuple[int, int]] = []
    for number in sorted({whole_number(what, each, lowest, highest) for each in listed}):
        extends = spans and spans[-1][1] == number - 1
        spans.append((spans.pop()[0] if extends else number, number))
    if not spans:
        raise InputError(f"{what} is an empty list, which nothing matches; list a number in it")
    return NumberSet(tuple(spans))
