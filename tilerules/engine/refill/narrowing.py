"""What the pins and the edges leave possible at each site, worked out once for the whole field.

A patch sees only a few sites ahead. Without this, it could lay bricks that are half a brick off
from those that a pin far away calls for, or end the sky above a pinned cloud.

Changes spread in *waves*, one site further in each. It drops a state from a site only if a
neighbour has no option that agrees with it, so no valid pattern is lost. It may stop early, since a
patch checks everything again.
"""

import itertools

import numpy as np
from numpy.typing import NDArray

from tilerules.engine.refill.labels.labelling import (
    NO_SITE,
    Labelling,
    StateSet,
    opposite,
)
from tilerules.model.lattice import Offset

# Narrowing stops at these, so that it costs little time and memory beside the run itself.
_MOST_WAVES = 4096
_MOST_OPTION_SETS = 2**12
_MOST_INTERSECTIONS = 2**20
# More at a time is quicker, and takes more memory.
_SITES_AT_A_TIME, _ENTRIES_AT_A_TIME = 2**18, 2**21


def narrow(labelling: Labelling) -> Offset | None:
    """Narrow `labelling.options` in place. A site that is left with no option gets NO_SITE.

    Gives the first such site that was met, which lies nearest to the cause, or None.
    """
    narrower, options = _Narrower(labelling), labelling.options.ravel()
    changed = narrower.narrow_the_interior()
    hopeless = np.flatnonzero(labelling.is_site.ravel() & (options == NO_SITE))
    for _ in range(_MOST_WAVES):
        if not len(changed) or narrower.has_done_enough:
            break
        narrowed = [
            narrower.pass_on(changed[first : first + _SITES_AT_A_TIME], side)
            for first in range(0, len(changed), _SITES_AT_A_TIME)
            for side in range(labelling.labels.shape[1])
        ]
        changed = np.unique(np.concatenate(narrowed))
        if not len(hopeless):
            hopeless = changed[options[changed] == NO_SITE]
    if not len(hopeless):
        return None
    return tuple(map(int, np.unravel_index(hopeless[0], labelling.options.shape)))


class _Narrower:
    def __init__(self, labelling: Labelling) -> None:
        self._labels, self._sets = labelling.labels, labelling.option_sets
        self._options, self._cyclic = labelling.options, labelling.grid.cyclic
        self._agreeing: list[dict[int, StateSet]] = [{} for _ in self._labels.T]
        """By side and set of options, the states that the neighbour on that side may take."""
        self._intersections = 0

    @property
    def has_done_enough(self) -> bool:
        return len(self._sets.sets) > _MOST_OPTION_SETS or self._intersections > _MOST_INTERSECTIONS

    def _find_agreeing(self, numbers: list[int], side: int) -> dict[int, StateSet]:
        """Add these option sets to `_agreeing[side]`, many at a time, and give that table."""
        known, count = self._agreeing[side], len(self._labels)
        new = [number for number in numbers if number not in known]
        size, at_a_time = -(-count // 8), max(1, _ENTRIES_AT_A_TIME // count)
        for first in range(0, len(new), at_a_time):
            part = new[first : first + at_a_time]
            packed = b"".join(self._sets.sets[number].to_bytes(size, "little") for number in part)
            members = np.unpackbits(np.frombuffer(packed, np.uint8), bitorder="little")
            rows, states = np.divmod(np.flatnonzero(members.view(np.bool)), 8 * size)
            offered = np.zeros((len(part), self._labels.max() + 1), dtype=np.bool)
            offered[rows, self._labels[states, side]] = True
            agreeing = offered.take(self._labels[:, opposite(side)], axis=1)
            sets = np.packbits(agreeing, axis=1, bitorder="little")
            known.update(zip(part, (int.from_bytes(row, "little") for row in sets), strict=True))
        return known

    def narrow_the_interior(self) -> NDArray[np.intp]:
        """Do the sites that have the commonest options, as all their neighbours do, all at once.

        They all lose the same states. Gives the flat sites that may still narrow a neighbour.
        """
        counts = np.bincount(self._options.ravel(), minlength=NO_SITE + 2)
        counts[NO_SITE] = 0
        commonest = int(counts.argmax())
        if commonest == NO_SITE:
            return np.zeros(0, dtype=np.intp)
        options, interior = self._sets.sets[commonest], self._options == commonest
        for wave in itertools.count():
            narrowed, number = options, self._sets.number(options)
            for side in range(self._labels.shape[1]):
                narrowed &= self._find_agreeing([number], side)[number]
            if wave == 0 and narrowed == options and np.count_nonzero(counts) == 1:
                return np.zeros(0, dtype=np.intp)
            interior = self._surrounded(interior)
            if narrowed == options or not interior.any():
                break
            options = narrowed
            self._options[interior] = self._sets.number(options)
        return np.flatnonzero(~interior & (self._options != NO_SITE))

    def _surrounded(self, sites: NDArray[np.bool]) -> NDArray[np.bool]:
        """Those of the sites whose neighbours are all among them."""
        surrounded = sites.copy()
        for axis, cyclic in enumerate(self._cyclic):
            surrounded &= np.roll(sites, 1, axis) & np.roll(sites, -1, axis)
            if not cyclic:
                surrounded.swapaxes(0, axis)[[0, -1]] = False
        return surrounded

    def pass_on(self, sites: NDArray[np.intp], side: int) -> NDArray[np.intp]:
        """Narrow the neighbours of these flat sites on one side. Gives those that changed."""
        options, (axis, forwards) = self._options.ravel(), divmod(side, 2)
        length = self._options.shape[axis]
        stride = self._options.strides[axis] // self._options.itemsize
        step = stride if forwards else -stride
        at_the_edge = sites // stride % length == (length - 1 if forwards else 0)
        neighbours = sites + np.where(at_the_edge, -step * (length - 1), step)
        linked = (options[sites] != NO_SITE) & (options[neighbours] != NO_SITE)
        if not self._cyclic[axis]:
            linked &= ~at_the_edge
        sites, neighbours = sites[linked], neighbours[linked]

        sets, count = self._sets.sets, len(self._sets.sets)
        before = options[neighbours]
        pairs, which = np.unique(options[sites] * np.int64(count) + before, return_inverse=True)
        sources, targets = np.divmod(pairs, count)
        self._intersections += len(pairs)
        agreeing = self._find_agreeing(np.unique(sources).tolist(), side)
        numbers = [
            self._sets.number(sets[target] & agreeing[source])
            for source, target in zip(sources.tolist(), targets.tolist(), strict=True)
        ]
        after = options[neighbours] = np.array(numbers, dtype=np.int32)[which]
        return np.compress(after != before, neighbours)
