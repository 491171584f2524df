"""The key `limits`: counts over several tiles or values, on the whole field or in each region."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

from tilerules.base import limits
from tilerules.base.checks import choose, from_table, quote, whole_number
from tilerules.base.errors import InputError
from tilerules.model.fields.regions import DrawnRegions, Regions, parse_regions, region_count
from tilerules.model.lattice import Offset
from tilerules.model.numbers import NumberSet, number_set
from tilerules.model.values import HIGHEST_VALUE

_Item = TypeVar("_Item", str, int)


@dataclass(frozen=True, kw_only=True)
class Limit:
    """A total that must be among some allowed ones.

    It adds an amount for each placement of the named `tiles`, or for each cell that holds one of
    the `values`; just one of the two is given. With `each`, every region has a total of its own.
    Either `count` says what all totals may be, or `counts` has an entry for each region.
    """

    tiles: tuple[tuple[str, int], ...] = ()
    values: tuple[tuple[int, int], ...] = ()
    each: Regions | None = None
    count: NumberSet | None = None
    counts: tuple[NumberSet, ...] = ()

    def allowed(self, shape: Offset) -> tuple[NumberSet, ...]:
        """What the total may be, for each region of a field of that size."""
        regions = region_count(self.each, shape) if self.each else 1
        if self.count is not None:
            return (self.count,) * regions
        if len(self.counts) != regions:
            what = "regions" if isinstance(self.each, DrawnRegions) else f"{self.each}s"
            raise InputError(
                f"a limit has {len(self.counts)} counts, but the field has {regions} {what}; "
                "give one for each, or change the size"
            )
        return self.counts

    def to_data(self) -> dict[str, Any]:
        """The limit as a problem file writes it."""
        data = {"tiles" if self.tiles else "values": _amounts_to_data(self.tiles or self.values)}
        counts = [each.to_data() for each in self.counts]
        if isinstance(self.each, DrawnRegions):
            data["each"] = self.each.to_data()
            by_letter = dict(zip(self.each.letters, counts, strict=False))
            return data | ({"count": self.count.to_data()} if self.count else {"counts": by_letter})
        if self.each:
            data["each"] = self.each
        return data | ({"count": self.count.to_data()} if self.count else {"counts": counts})


LimitChoice = Limit | Mapping[str, Any]


def parse_limits(
    given: LimitChoice | Iterable[LimitChoice] | None, *, staggered: bool = False
) -> tuple[Limit, ...]:
    """With `staggered`, the indents in a drawing of regions mean nothing."""
    if given is None:
        return ()
    several = isinstance(given, Iterable) and not isinstance(given, str | Mapping)
    listed: list[Any] = list(given) if several else [given]  # type: ignore[arg-type]
    limits.check_limit(len(listed), limits.LIMITS, "limits", "use each to say several at once")
    return tuple(parse_limit(limit, staggered=staggered) for limit in listed)


def parse_limit(given: LimitChoice, *, staggered: bool = False) -> Limit:
    if isinstance(given, Limit):
        return given
    if not isinstance(given, Mapping):
        example = '{ tiles = "mast", count = 5 }'
        raise InputError(f"a limit must be a table such as {example}, not {quote(given)}")
    if given.get("each") is not None:
        given = {**given, "each": parse_regions(given["each"], staggered=staggered)}
    return from_table(_limit, given)


def _limit(
    tiles: Any = None, values: Any = None, each: Any = None, count: Any = None, counts: Any = None
) -> Limit:
    if (tiles is None) == (values is None):
        raise InputError("a limit adds up either tiles or values; give just one of the two keys")
    if (count is None) == (counts is None):
        raise InputError("a limit needs either count or counts; give just one of the two keys")
    by_name = () if tiles is None else _amounts("tiles", tiles, _name)
    by_value = () if values is None else _amounts("values", values, _value)
    regions = None if each is None else parse_regions(each)
    signed = any(amount < 0 for _, amount in (*by_name, *by_value))

    def totals(numbers: Any) -> NumberSet:
        return number_set("a limit's count", numbers, limits.TOTAL, signed=signed)

    return Limit(
        tiles=by_name,
        values=by_value,
        each=regions,
        count=None if count is None else totals(count),
        counts=() if counts is None else tuple(map(totals, _in_order(counts, regions))),
    )


def _amounts(key: str, given: Any, check: Callable[[Any], _Item]) -> tuple[tuple[_Item, int], ...]:
    """From one item, a list of them, or a table of their amounts."""
    if not isinstance(given, Mapping):
        several = isinstance(given, Iterable) and not isinstance(given, str)
        given = dict.fromkeys(map(check, given if several else [given]), 1)
    if not given:
        raise InputError(f"the {key} of a limit are empty; name one, or remove the limit")
    amounts = {
        check(item): whole_number("an amount", amount, -limits.WEIGHT, limits.WEIGHT)
        for item, amount in given.items()
    }
    return tuple(amounts.items())


def _name(name: Any) -> str:
    if not isinstance(name, str):
        raise InputError(f"a limit's tiles are names in quotes, not {quote(name)}; or use values")
    return name


def _value(value: Any) -> int:
    # The keys of a table in a file are text.
    is_digits = isinstance(value, str) and value.isdecimal() and len(value) < 10
    return whole_number("a value in a limit", int(value) if is_digits else value, 0, HIGHEST_VALUE)


def _in_order(counts: Any, regions: Regions | None) -> list[Any]:
    """The entries of `counts` in the order of the regions."""
    if regions is None:
        raise InputError('counts has one entry for each region; add each = "row", or write count')
    if not isinstance(counts, Iterable) or isinstance(counts, str):
        raise InputError(f"counts must be a list, not {quote(counts)}; or write count")
    if not isinstance(counts, Mapping):
        return list(counts)
    if not isinstance(regions, DrawnRegions):
        raise InputError(f"{regions}s have no letters; list their counts in order, or write count")
    by_letter = {choose("region", str(key), regions.letters): item for key, item in counts.items()}
    if missing := [letter for letter in regions.letters if letter not in by_letter]:
        raise InputError(
            f"counts has no entry for the region {missing[0]}; add one, or draw it as . to free it"
        )
    return [by_letter[letter] for letter in regions.letters]


def _amounts_to_data(amounts: tuple[tuple[str | int, int], ...]) -> Any:
    if any(amount != 1 for _, amount in amounts):
        return {str(item): amount for item, amount in amounts}
    items = [item for item, _ in amounts]
    return items if items[1:] else items[0]
