"""The kernel's tables for an `Instance`: a small layout, such as a field folded by symmetry.

The kernel knows only cells, which have a value and a fault. An instance has *variables*, which have
values, and *demands*, which can be at fault; one variable may have several demands. So each
variable becomes a cell, which also carries its first demand. Every other demand becomes a cell with
no value. Placements keep their numbers, and the setters follow them.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tilerules.constraints.instance import Instance
from tilerules.constraints.ragged import Ragged
from tilerules.engine.place.tables.cell_faults import fault_row, forbidden_amount, free_cell_rows
from tilerules.engine.place.tables.format import (
    DISJOINT_TILE,
    MATCHED_OTHER,
    MATCHED_TILE,
    SETTER,
    Tables,
)
from tilerules.engine.place.tables.stencils import Stencil
from tilerules.engine.place.tables.totals import spans_table
from tilerules.engine.place.traits import Traits, setter_values
from tilerules.model.cover import ANY_LEVEL


class _CellFaults(NamedTuple):
    empty_codes: NDArray[np.int64]
    faults: NDArray[np.int32]
    value_effects: Stencil


def instance_tables(instance: Instance, traits: Traits) -> Tables:
    """Not for a layout: these tables have no groups, no rewards, and one total for each count."""
    assert not traits.is_layout, "the kernel would read past the end of count_weights"
    cell_of_demand, cell_count = _number_cells(instance)
    needs, roles = _needs_and_roles(instance, traits)
    placements = np.arange(len(roles), dtype=np.int32)

    def with_setters(by_placement: NDArray[np.int64]) -> NDArray[np.int64]:
        """The array with zeros added for the setters."""
        widths = [(0, len(roles) - len(by_placement))] + [(0, 0)] * (by_placement.ndim - 1)
        return np.pad(by_placement.astype(np.int64), widths)

    def by_cell(cells: NDArray[np.int64], listed: NDArray[np.int64]) -> Stencil:
        return Stencil.from_rows(Ragged.of(cells, listed, np.zeros_like(listed), cell_count))

    affected, amounts = _affected(instance, needs, cell_of_demand)
    anchors = _anchors(needs, affected, roles)
    movable = roles != MATCHED_OTHER
    # A cell's repairs are the placements that cover it, colour it or set it; each is listed once.
    writing = movable[needs.owners] & ((needs.amounts > 0) | (roles[needs.owners] == SETTER))
    repaired = np.append(cell_of_demand[instance.meets.items], needs.items[writing])
    repairing = np.append(instance.meets.owners, needs.owners[writing])
    pairs = np.unique(repaired.astype(np.int64) * len(roles) + repairing)
    matched = np.isin(roles, (MATCHED_TILE, MATCHED_OTHER))[needs.owners]
    matched_at = Ragged.of(
        needs.items[matched], needs.owners[matched], needs.amounts[matched], cell_count
    )
    cell_faults = _cell_faults(instance, traits, cell_of_demand, cell_count)
    return Tables(
        kinds=placements,
        roles=roles,
        gains=traits.gain_per_score * with_setters(instance.scores),
        scores=with_setters(instance.scores),
        tiles=with_setters(instance.tiles),
        anchors=(anchors - placements).astype(np.int32),
        first_cells=(anchors - placements).astype(np.int32),
        reward_starts=affected.starts[1:],
        counts=instance.counts.inverse(len(roles)),
        needs=Stencil.from_rows(needs),
        affected=Stencil.from_rows(affected)._replace(amounts=amounts),
        cell_kinds=np.arange(cell_count, dtype=np.int32),
        anchored=by_cell(anchors[movable], np.flatnonzero(movable)),
        repairs=by_cell(*np.divmod(pairs, max(len(roles), 1))),
        matched_at=Stencil.from_rows(matched_at),
        value_effects=cell_faults.value_effects,
        empty_codes=cell_faults.empty_codes,
        empty_values=np.zeros(instance.variables, dtype=np.uint8),
        reward_gains=np.zeros(0, dtype=np.int64),
        centre_distances=np.zeros(0),
        faults=cell_faults.faults,
        allowed_totals=spans_table(instance.allowed_totals),
        region_totals=np.zeros((0, 0), dtype=np.int32),
        has_regions=False,
        count_weights=np.array(traits.count_weights, dtype=np.float64),
        layer_size=cell_count,
        disjoint=traits.disjoint,
        packing=traits.packing,
        most_lifted=traits.most_lifted,
        values_matter=bool(matched.any()) or len(cell_faults.value_effects.deltas) > 0,
        stops_when_valid=traits.any_goal,
    )


def _number_cells(instance: Instance) -> tuple[NDArray[np.int64], int]:
    """The cell that carries each demand, and the number of cells."""
    cell_of_demand = np.full(len(instance.subjects), -1)
    variables, first_demands = np.unique(instance.subjects, return_index=True)
    cell_of_demand[first_demands[variables >= 0]] = variables[variables >= 0]
    others = np.flatnonzero(cell_of_demand < 0)
    cell_of_demand[others] = instance.variables + np.arange(len(others))
    return cell_of_demand, max(1, instance.variables + len(others))


def _needs_and_roles(instance: Instance, traits: Traits) -> tuple[Ragged, NDArray[np.uint8]]:
    """Those of the instance's placements, and then of a setter for each value and variable."""
    needs, variables = instance.needs, instance.variables
    has_kernel = (needs.sums(needs.amounts) > 0) & ~instance.forbidden
    roles = np.where(has_kernel, DISJOINT_TILE if traits.disjoint else MATCHED_TILE, MATCHED_OTHER)
    roles[instance.chosen] = DISJOINT_TILE
    values = np.array(setter_values(instance.constraints, traits), dtype=np.int32)
    setters = len(values) * variables
    all_needs = Ragged.of(
        np.append(needs.owners, len(roles) + np.arange(setters)),
        np.append(needs.items, np.tile(np.arange(variables), len(values))),
        np.append(needs.amounts, np.repeat(values, variables)),
        len(roles) + setters,
    )
    return all_needs, np.append(roles, np.full(setters, SETTER)).astype(np.uint8)


def _affected(
    instance: Instance, needs: Ragged, cell_of_demand: NDArray[np.int64]
) -> tuple[Ragged, NDArray[np.int64]]:
    """By placement, the cells whose code it changes; and the amount of each entry.

    The amounts come separately, since those of forbidden placements do not fit in a `Ragged`.
    """
    meets, count = instance.meets, len(needs.lengths)
    forbidden = np.pad(instance.forbidden, (0, count - instance.placements))
    of_forbidden = forbidden[needs.owners]
    affected = Ragged.of(
        np.append(meets.owners, needs.owners[of_forbidden]),
        np.append(cell_of_demand[meets.items], needs.items[of_forbidden]),
        np.append(meets.amounts, needs.lengths[needs.owners[of_forbidden]]),
        count,
    )
    # So far, a forbidden placement's entries hold its number of cells.
    amounts, is_forbidden = affected.amounts.astype(np.int64), forbidden[affected.owners]
    amounts[is_forbidden] = [forbidden_amount(size) for size in amounts[is_forbidden].tolist()]
    return affected, amounts


def _anchors(needs: Ragged, affected: Ragged, roles: NDArray[np.uint8]) -> NDArray[np.int64]:
    """Each placement's first kernel cell or a setter's cell; else the last cell that it affects."""
    anchors = np.zeros(len(roles), dtype=np.int64)
    anchors[affected.owners] = affected.items
    # Of several assignments to one entry the last stays, so these go backwards.
    writing = (needs.amounts > 0) | (roles[needs.owners] == SETTER)
    anchors[needs.owners[writing][::-1]] = needs.items[writing][::-1]
    return anchors


def _cell_faults(
    instance: Instance, traits: Traits, cell_of_demand: NDArray[np.int64], cell_count: int
) -> _CellFaults:
    """A demand that stands for several cells of the field has that many times the faults."""
    row_length = 1 + int(instance.covers.sums(instance.covers.amounts).max(initial=0))
    rows, codes = [fault_row(ANY_LEVEL, row_length)], np.zeros(cell_count, dtype=np.int64)
    value_matters = np.zeros(len(instance.subjects), dtype=np.bool)
    # For demands that are alike: where their rows start, and whether there is one for each value.
    known: dict[tuple[int, int, int], tuple[int, bool]] = {}
    of_cover = instance.constraints.demands[0]
    facts = zip(instance.terms, instance.subjects.tolist(), instance.copies.tolist(), strict=True)
    for demand, (terms, subject, copies) in enumerate(facts):
        key = (id(terms), min(subject, 0), copies)
        if key not in known:
            if subject < 0:  # The cell is held at the value `~subject`.
                own_rows = fault_row(terms.levels[~subject], row_length)
            else:
                by_value = traits.value_matters(terms, any(terms is each for each in of_cover))
                own_rows = free_cell_rows(terms, by_value, row_length)
            known[key] = sum(map(len, rows)), len(own_rows) > row_length
            rows.append(copies * own_rows)
        codes[cell_of_demand[demand]], value_matters[demand] = known[key]
    effects = Ragged.of(
        instance.subjects[value_matters],
        cell_of_demand[value_matters],
        np.full(np.count_nonzero(value_matters), row_length),
        cell_count,
    )
    faults = np.minimum(np.concatenate(rows), np.iinfo(np.int32).max).astype(np.int32)
    return _CellFaults(codes, faults, Stencil.from_rows(effects))
