"""Building a `Stencil` from columns, in little more memory than the stencil itself takes.

Think of a table with a row for each owner, which holds that owner's list. A *column* of it comes
from one pixel of a shape, and is a view of an array that all pixels share. The whole table may not
fit in memory, so it is read twice, a column at a time: `sort_into_kinds` finds and measures the
distinct rows, and `stencil_of` copies those.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tilerules.base import limits
from tilerules.engine.place.tables.stencils import Stencil

# This many entries are copied at a time: more take memory, and fewer scatter the writes.
_ENTRIES_AT_A_TIME = 2**22
# This many owners are hashed at a time: more leave the processor's cache, and fewer take calls.
_HASHES_AT_A_TIME = 2**16
# A missing item adds 0 to a hash. No real delta is this large, so with the shift none is 0.
_DELTA_SHIFT = np.uint32(2**31 - 1)
# While kinds are sorted, the limit is checked each time that this many entries have been read, and
# at least that many columns. Less would refuse sooner, and slow down the fields that fit.
_ENTRIES_PER_CHECK, _COLUMNS_PER_CHECK = 2**28, 64

Condition = Callable[[], NDArray[np.bool]]
"""True for some owners. It is worked out when it is needed, so as to take no memory until then."""


def packed(flags: NDArray[np.bool]) -> Condition:
    """A condition that keeps these flags at eight to a byte."""
    bits, size, shape = np.packbits(flags), flags.size, flags.shape
    return lambda: np.unpackbits(bits, count=size).view(np.bool).reshape(shape)


class Column(NamedTuple):
    """One entry of the lists of many owners: each owner's item or -1, and the amount for all.

    An owner for which `only` is false has no item either.
    """

    items: NDArray[np.int32]
    amount: int = 0
    only: Condition | None = None

    def listed(self) -> NDArray[np.bool]:
        """True for the owners that have an item."""
        return self.items >= 0 if self.only is None else (self.items >= 0) & self.only()


class Lists(NamedTuple):
    """A list for each of some kinds, measured but not yet copied out of its columns."""

    columns: Sequence[Column]
    examples: NDArray[np.intp]
    """The flat index in the columns of one owner of each kind."""
    owners: NDArray[np.int32]
    """The number of each of those owners."""
    lengths: NDArray[np.int32]

    @property
    def entries(self) -> int:
        return int(self.lengths.sum(dtype=np.int64))


def sort_into_kinds(
    owners: NDArray[np.int32],
    wanted: NDArray[np.bool],
    columns_by_list: Sequence[Sequence[Column]],
    *,
    earlier_entries: int,
) -> tuple[NDArray[np.int32], list[Lists]]:
    """The kind of each `wanted` owner, and the `Lists` of those kinds for each set of columns.

    Kinds are told apart by a 64-bit hash of their deltas. This refuses as soon as it is clear
    that the lists and the `earlier_entries` together are past the limit.
    """
    hashes = np.zeros(owners.shape, dtype=np.uint64)
    lengths = [np.zeros(owners.shape, np.min_scalar_type(len(each))) for each in columns_by_list]

    def kinds_so_far() -> tuple[NDArray[np.int32], list[Lists]]:
        examples, kinds = _distinct(hashes, wanted)
        lists = [
            Lists(columns, examples, owners.flat[examples], length.flat[examples].astype(np.int32))
            for columns, length in zip(columns_by_list, lengths, strict=True)
        ]
        # Further columns can only split the kinds, and lengthen their lists.
        limits.check_limit(
            earlier_entries + sum(each.entries for each in lists),
            limits.PLACE_LIST_ENTRIES,
            "or more entries in the tables of place",
            "use smaller tiles, or a smaller or plainer map",
        )
        return kinds, lists

    random, columns_read = np.random.default_rng(0), 0
    columns_per_check = max(_COLUMNS_PER_CHECK, _ENTRIES_PER_CHECK // owners.size)
    for columns, length in zip(columns_by_list, lengths, strict=True):
        factors = random.integers(2**64, size=len(columns), dtype=np.uint64)
        for column, factor in zip(columns, factors, strict=True):
            listed = column.listed()
            length += listed.view(np.uint8)
            _add_to_hashes(hashes, column.items, owners, listed, factor)
            columns_read += 1
            if columns_read % columns_per_check == 0:
                kinds_so_far()
    return kinds_so_far()


def _add_to_hashes(
    hashes: NDArray[np.uint64],
    items: NDArray[np.int32],
    owners: NDArray[np.int32],
    listed: NDArray[np.bool],
    factor: np.uint64,
) -> None:
    rows = max(1, _HASHES_AT_A_TIME * len(hashes) // hashes.size)
    for first_row in range(0, len(hashes), rows):
        band = slice(first_row, first_row + rows)
        deltas = (items[band] - owners[band]).view(np.uint32)
        deltas += _DELTA_SHIFT
        deltas *= listed[band]
        hashes[band] += deltas * factor


def _distinct(
    hashes: NDArray[np.uint64], wanted: NDArray[np.bool]
) -> tuple[NDArray[np.intp], NDArray[np.int32]]:
    """The flat index of one example of each `wanted` hash, and the kind of each wanted owner."""
    distinct = np.unique(hashes[wanted])
    kinds = np.searchsorted(distinct, hashes[wanted])
    examples = np.empty(len(distinct), dtype=np.intp)
    examples[kinds] = np.flatnonzero(wanted)
    # In the order of their examples, so that cells near each other have rows near each other.
    in_order = np.sort(examples)
    return in_order, np.searchsorted(in_order, examples).astype(np.int32)[kinds]


def _items_of(columns: Sequence[Column], examples: NDArray[np.intp]) -> NDArray[np.int32]:
    """At `[example, column]`, the item or -1."""
    where = np.unravel_index(examples, columns[0].items.shape)
    items = np.empty((len(columns), len(examples)), dtype=np.int32)
    for row, column in zip(items, columns, strict=True):
        if column.only is None:
            row[:] = column.items[where]
        else:
            # `only - 1` is -1 where it is false, and 0 elsewhere. This is faster than `np.where`.
            row[:] = (column.items | (column.only().view(np.int8) - 1)).take(examples)
    return np.ascontiguousarray(items.T)


def stencil_of(parts: Sequence[Lists], *, with_amounts: bool = True) -> Stencil:
    """The kinds of all the parts, one after the other."""
    starts = np.concatenate([[0], *(part.lengths for part in parts)]).cumsum().astype(np.int32)
    deltas = np.empty(starts[-1], dtype=np.int32)
    amounts = np.empty(starts[-1] if with_amounts else 0, dtype=np.int64)
    first_kind = 0
    for part in parts:
        # Where the next entry of each kind goes.
        ends = starts[first_kind : first_kind + len(part.examples)].astype(np.intp)
        first_kind += len(part.examples)
        width = max(1, _ENTRIES_AT_A_TIME // max(1, len(part.examples)))
        for first_column in range(0, len(part.columns), width):
            columns = part.columns[first_column : first_column + width]
            items = _items_of(columns, part.examples)
            listed = items >= 0
            added = listed.sum(axis=1)
            entries = np.repeat(ends - (added.cumsum() - added), added)
            entries += np.arange(len(entries))
            ends += added
            items -= part.owners[:, None]
            deltas[entries] = items[listed]
            if with_amounts:
                by_column = np.array([column.amount for column in columns], dtype=np.int64)
                amounts[entries] = np.broadcast_to(by_column, items.shape)[listed]
    return Stencil(starts, deltas, amounts)
