"""What the pins and the edges leave possible at each site, worked out once for the whole field.

A patch sees only a few sites ahead. Without this, it could lay bricks that are half a brick off
from those that a pin far away calls for, or end the sky above a pinned cloud.

It drops a state from a site only if a neighbour has no option that agrees with it, so no valid
pattern is lost. It may stop early, since a patch checks everything again.
"""

import itertools

import numpy as np
from numpy.typing import NDArray

from tilerules.engine.refill.labels.labelling import (
    NO_SITE,
    Labelling,
    StateSet,
    opposite,
    state_set,
)
from tilerules.model.lattice import Offset

# Narrowing stops at these, so that it costs little time and memory beside the run itself.
_MOST_WAVES = 4096
_MOST_OPTION_SETS = 2**15
_SITES_AT_A_TIME = 2**18


def narrow(labelling: Labelling) -> Offset | None:
    """Narrow `labelling.options` in place. A site that is left with no option gets NO_SITE.

    Gives the first such site that was met, which lies nearest to the cause, or None.
    """
    narrower, options = _Narrower(labelling), labelling.options.ravel()
    changed = narrower.narrow_the_interior()
    hopeless = np.flatnonzero(labelling.is_site.ravel() & (options == NO_SITE))
    for _ in range(_MOST_WAVES):
        if not len(changed) or len(labelling.option_sets.sets) > _MOST_OPTION_SETS:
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
        self._agreeing: dict[tuple[StateSet, int], StateSet] = {}

    def agreeing(self, options: StateSet, side: int) -> StateSet:
        """The states that the neighbour on that side may take, beside a site with these options."""
        if (options, side) not in self._agreeing:
            count = len(self._labels)
            packed = np.frombuffer(options.to_bytes(-(-count // 8), "little"), np.uint8)
            members = np.unpackbits(packed, count=count, bitorder="little").view(np.bool)
            offered = np.zeros(self._labels.max() + 1, dtype=np.bool)
            offered[self._labels[members, side]] = True
            self._agreeing[options, side] = state_set(offered[self._labels[:, opposite(side)]])
        return self._agreeing[options, side]

    def narrow_the_interior(self) -> NDArray[np.intp]:
        """Do the sites that have the usual options and only such neighbours, all at once.

        They all lose the same states. Gives the flat sites that may still narrow a neighbour.
        """
        counts = np.bincount(self._options.ravel(), minlength=NO_SITE + 2)
        counts[NO_SITE] = 0
        usual = int(counts.argmax())
        if usual == NO_SITE:
            return np.zeros(0, dtype=np.intp)
        options, interior = self._sets.sets[usual], self._options == usual
        for wave in itertools.count():
            narrowed = options
            for side in range(self._labels.shape[1]):
                narrowed &= self.agreeing(options, side)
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
        numbers = [
            self._sets.number(sets[pair % count] & self.agreeing(sets[pair // count], side))
            for pair in pairs.tolist()
        ]
        after = options[neighbours] = np.array(numbers, dtype=np.int32)[which]
        return np.compress(after != before, neighbours)
