"""`connected` in the terms of an example: its colours, characters or tile numbers."""

import numbers
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from tilerules.base.checks import quote
from tilerules.base.errors import InputError
from tilerules.model.connected import Group, parse_connected
from tilerules.model.palette import Palette

# A message lists at most this many of the example's colours, characters or numbers.
_MOST_LISTED = 16


def groups_of(connected: Any, palette: Palette) -> tuple[Group, ...]:
    """One group; or a list of tables, each with the `values` of a group and perhaps `diagonal`."""
    groups = []
    listed = _as_list(connected)
    for table in listed if listed and isinstance(listed[0], Mapping) else [{"values": listed}]:
        if not isinstance(table, Mapping) or "values" not in table:
            raise InputError('give each group of connected as a table such as {"values": "."}')
        names = [name for item in _as_list(table["values"]) for name in _split(item, palette)]
        groups.append({**table, "values": [_value_of(name, palette) for name in names]})
    return parse_connected(groups)


def _as_list(given: Any) -> list[Any]:
    several = isinstance(given, Iterable) and not isinstance(given, str | Mapping)
    return list(given) if several else [given]


def _split(item: Any, palette: Palette) -> Iterator[Any]:
    """A text may name several: characters side by side, or anything else with commas between."""
    if not isinstance(item, str):
        yield item
    elif palette.kind == "character":
        yield from item
    else:
        for word in item.replace(",", " ").lower().split():
            yield int(word) if re.fullmatch(r"-?[0-9]{1,19}", word) else word


def _value_of(name: Any, palette: Palette) -> int:
    """A number is a tile number if the example is made of those, and otherwise a value."""
    is_number = isinstance(name, numbers.Integral) and not isinstance(name, bool)
    for value, entry in palette.entries:
        if is_number and name == (entry if palette.kind == "number" else value):
            return value
        # A colour may be written with or without its full opacity.
        if isinstance(name, str) and entry in (name, f"{name}ff", name.removesuffix("ff")):
            return value
    known = [quote(value if palette.kind == "block" else entry) for value, entry in palette.entries]
    choices = ", ".join(known[:_MOST_LISTED]) + ", ..." * (len(known) > _MOST_LISTED)
    raise InputError(
        f"connected names {quote(name)}, but the example has no such {palette.kind}; "
        f"choose from {choices}"
    )
