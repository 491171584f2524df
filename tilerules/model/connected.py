"""The key `connected`: groups of values whose cells must form at most one component."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from tilerules.base import limits
from tilerules.base.checks import flag, from_table, whole_number
from tilerules.base.errors import InputError
from tilerules.model.lattice import Lattice, Offset, neighbourhood
from tilerules.model.values import HIGHEST_VALUE


@dataclass(frozen=True)
class Group:
    """Cells that hold these `values` are joined by a side, or with `diagonal` by a corner too."""

    values: tuple[int, ...]
    diagonal: bool = False

    def steps(self, lattice: Lattice, dimensions: int) -> tuple[Offset, ...]:
        """The offsets from a cell to those that it is joined to."""
        return neighbourhood("moore" if self.diagonal else "von-neumann", 1, lattice, dimensions)


ConnectedChoice = int | Mapping[str, Any] | Iterable[int | Mapping[str, Any] | Group]


def parse_connected(connected: ConnectedChoice | None) -> tuple[Group, ...]:
    """A value, a list of values (one group), or a list of tables (a group each)."""
    listed = [] if connected is None else _as_list(connected)
    tables = [each for each in listed if isinstance(each, Mapping | Group)]
    if listed and not tables:
        return (_group(listed),)
    if len(tables) < len(listed):
        raise InputError(
            "connected mixes values with tables; write [1, 2] for one group, "
            "or [{ values = 1 }, { values = 2 }] for two"
        )
    limits.check_limit(len(tables), limits.CONNECTED_GROUPS, "connected groups", "use fewer")
    groups = (each if isinstance(each, Group) else from_table(_group, each) for each in tables)
    return tuple(dict.fromkeys(groups))


def connected_to_data(groups: tuple[Group, ...]) -> Any:
    """The key as a problem file writes it, in its shortest form."""
    values = [each.values[0] if len(each.values) == 1 else list(each.values) for each in groups]
    if len(groups) == 1 and not groups[0].diagonal:
        return values[0]
    return [
        {"values": own, "diagonal": True} if group.diagonal else {"values": own}
        for own, group in zip(values, groups, strict=True)
    ]


def _group(values: Any, diagonal: bool = False) -> Group:
    what = "a value in connected"
    distinct = {whole_number(what, value, 0, HIGHEST_VALUE) for value in _as_list(values)}
    if not distinct:
        raise InputError("a connected group has no value; list one, or remove the group")
    return Group(tuple(sorted(distinct)), flag("diagonal", diagonal))


def _as_list(given: Any) -> list[Any]:
    if isinstance(given, np.ndarray):
        given = given.tolist()
    several = isinstance(given, Iterable) and not isinstance(given, str | Mapping)
    return list(given) if several else [given]
