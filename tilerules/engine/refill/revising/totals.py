"""A limit on values. Each cell that must still change, to bring a total into range, is a fault."""

import numpy as np
from numpy.typing import NDArray

from tilerules.constraints.layout import existing
from tilerules.engine.refill.revising.requirement import (
    Cells,
    Damage,
    Draws,
    Faults,
    Proposal,
    Requirement,
)
from tilerules.engine.refill.revising.sources import Sources
from tilerules.model.fields.grid import Field
from tilerules.model.fields.regions import NO_REGION, region_numbers

# A fault costs as much as a stray of four cells. More would cut off larger parts of a group for it.
_COST = 2.0
# `Proposal.favour` is up to this. More mends in fewer tries, and ends further from the example.
_MOST_FAVOUR = 100
# A fault gets so many tries. More allows larger boxes, where another cell might have been easier.
_TURN = 24
# A group may lose so many cells in a change, and as many more for each failure. More mends in fewer
# tries, and lets a group shrink.
_SLACK = 16


class Totals(Requirement):
    cause = "limits"

    def __init__(self, index: int, sources: Sources) -> None:
        """`index` is that of the limit in `Constraints.counts`."""
        constraints, grid = sources.labelling.constraints, sources.labelling.grid
        count, self._sources = constraints.counts[index], sources
        self._amounts = np.zeros(constraints.value_limit, dtype=np.int64)
        self._is_value = np.isin(np.arange(constraints.value_limit), constraints.values)
        for shape in constraints.shapes:
            if index in shape.counts:
                ((_, value),) = shape.needs
                self._amounts[value] = shape.amounts[shape.counts.index(index)]
        self._most_amount = max(1, int(np.abs(self._amounts).max()))
        regions = region_numbers(count.regions, grid.shape) if count.regions else np.int32(0)
        self._regions = np.where(existing(grid), regions, np.int32(NO_REGION)).ravel()
        self._allowed = count.allowed_totals(grid.shape)
        self._totals = np.zeros(len(self._allowed), dtype=np.int64)

    def _by_region(
        self, regions: NDArray[np.int32], amounts: NDArray[np.int64]
    ) -> NDArray[np.int64]:
        # The extra entry is for NO_REGION, which is -1.
        sums = np.zeros(len(self._allowed) + 1, dtype=np.int64)
        np.add.at(sums, regions, amounts)
        return sums[:-1]

    def _lack(self, region: int, total: int) -> int:
        """What must be added to a total, to give the nearest one that is allowed."""
        spans = self._allowed[region].spans
        return min((min(max(total, low), high) - total for low, high in spans), key=abs)

    def _changes_needed(self, region: int, total: int) -> int:
        return -(-abs(self._lack(region, total)) // self._most_amount)

    def fault_count(self, field: Field) -> int:
        totals = self._by_region(self._regions, self._amounts[field]).tolist()
        return sum(self._changes_needed(*each) for each in enumerate(totals))

    def begin(self, field: Field) -> None:
        self._totals = self._by_region(self._regions, self._amounts[field])

    def _gains(self, field: Field, cells: Cells, values: Field) -> NDArray[np.int64]:
        amounts = self._amounts[values] - self._amounts[field[cells]]
        return self._by_region(self._regions[cells], amounts)

    def note(self, field: Field, cells: Cells, values: Field) -> None:
        self._totals += self._gains(field, cells, values)

    def damage(self, field: Field, cells: Cells, values: Field, size: int) -> Damage:
        gains, faults, lack = self._gains(field, cells, values), 0, 0
        for region in np.flatnonzero(gains).tolist():
            before = self._totals.item(region)
            after = before + gains.item(region)
            faults += self._changes_needed(region, after) - self._changes_needed(region, before)
            lack += abs(self._lack(region, after)) - abs(self._lack(region, before))
        return Damage(faults, _COST * lack / self._most_amount)

    def faults(self, field: Field, draws: Draws) -> Faults:
        """Cells at random, among those whose change could bring a total nearer."""
        lacks = [self._lack(*each) for each in enumerate(self._totals.tolist())]
        # The extra entry is for NO_REGION, which is -1.
        directions, amounts = np.sign([*lacks, 0])[self._regions], self._amounts[field]
        may_help = np.zeros(len(field), dtype=np.bool)
        for amount in np.unique(self._amounts).tolist():
            is_nearer = (amount - amounts) * directions > 0
            may_help |= is_nearer & self._sources.may_hold(self._amounts == amount)
        candidates = np.flatnonzero(may_help)
        candidates = candidates[np.argsort(self._regions[candidates], kind="stable")]
        starts = np.searchsorted(self._regions[candidates], range(len(lacks) + 1)).tolist()
        chosen = set()
        for region, total in enumerate(self._totals.tolist()):
            own = candidates[starts[region] : starts[region + 1]]
            for _ in range(min(self._changes_needed(region, total), len(own))):
                chosen.add(own[int(next(draws) * len(own))])
        return Faults(np.array(sorted(chosen), np.int32), np.ones(len(chosen), np.int32))

    def turn(self, size: int) -> int:
        return _TURN

    def propose(
        self, field: Field, cell: int, size: int, failures: int, draws: Draws
    ) -> Proposal | None:
        region = self._regions.item(cell)
        lack = self._lack(region, self._totals.item(region)) if region != NO_REGION else 0
        nearer = self._is_value & ((self._amounts - self._amounts[field[cell]]) * lack > 0)
        if not nearer.any():
            return None
        cells = np.array([cell], dtype=np.int32)
        # Only a total that is far out of range can take many changes at once.
        most_favour = min(_MOST_FAVOUR, abs(lack) / self._most_amount)
        return Proposal(
            cells,
            cells,
            nearer,
            least_gain=0,
            most_lost=_SLACK * (1 + failures),
            favour=most_favour ** next(draws),
        )
