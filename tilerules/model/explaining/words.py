"""Parts of a problem in words, for its statement, its notes and the reasons of a verdict."""

from collections.abc import Iterable

from tilerules.base.checks import quote
from tilerules.model.fields.regions import DrawnRegions, Regions
from tilerules.model.lattice import Offset
from tilerules.model.limit import Limit
from tilerules.model.numbers import UNBOUNDED, NumberSet

# A longer list would not fit in one line.
_MOST_LISTED = 5


def numbers_in_words(numbers: NumberSet) -> str:
    def span(low: int, high: int) -> str:
        if low == -UNBOUNDED:
            return "any number" if high == UNBOUNDED else f"{high} or less"
        if high == UNBOUNDED:
            return f"{low} or more"
        if high <= low + 1:
            return f"{low}" if low == high else f"{low} or {high}"
        return f"{low} to {high}" if low else f"at most {high}"

    words = " or ".join(span(*each) for each in numbers.spans)
    return f"exactly {words}" if numbers.least == numbers.most else words


def ordinal(number: int) -> str:
    ending = "th" if number % 100 in (11, 12, 13) else {1: "st", 2: "nd", 3: "rd"}.get(number % 10)
    return f"{number}{ending or 'th'}"


def tile_in_words(index: int, tiles: int) -> str:
    """An ordinal, since errors in a file count tiles from 1 and pieces count them from 0."""
    return "the tile" if tiles == 1 else f"the {ordinal(index + 1)} tile"


def limit_in_words(index: int, limits: int) -> str:
    return "the limit" if limits == 1 else f"the {ordinal(index + 1)} limit"


def listed(items: Iterable[str]) -> str:
    """Such as "a, b and c". Only the first few are spelt out."""
    words = list(items)
    if len(words) > _MOST_LISTED:
        words[_MOST_LISTED - 1 :] = [f"{len(words) - _MOST_LISTED + 1:,} more"]
    return f"{', '.join(words[:-1])} and {words[-1]}" if words[1:] else words[0]


def values_in_words(values: Iterable[int]) -> str:
    """Such as "1s and 2s"."""
    return listed(f"{value}s" for value in values)


def summed_in_words(limit: Limit) -> str:
    """What a limit adds up, such as "1s and 2s" or "3 x 'mast' - 'well'"."""
    terms = [(quote(name), amount) for name, amount in limit.tiles]
    terms += [(f"{value}s", amount) for value, amount in limit.values]
    if all(amount == 1 for _, amount in terms):
        return listed(item for item, _ in terms)
    signed = [
        f"{'-' if amount < 0 else '+'} {'' if abs(amount) == 1 else f'{abs(amount)} x '}{item}"
        for item, amount in terms[:_MOST_LISTED]
    ]
    return " ".join(signed + ["..."] * (len(terms) > _MOST_LISTED)).removeprefix("+ ")


def region_kind(regions: Regions | None) -> str:
    """One of "row", "column" and "region"."""
    return regions if isinstance(regions, str) else "region"


def region_in_words(regions: Regions, number: int, shape: Offset) -> str:
    """Such as "row 2" or "region a". Rows, columns and layers count from 0, as cells do."""
    if isinstance(regions, DrawnRegions):
        return f"region {regions.letters[number]}"
    if len(shape) < 3:
        return f"{regions} {number}"
    layer, line = divmod(number, shape[1] if regions == "row" else shape[2])
    return f"{regions} {line} of layer {layer}"
