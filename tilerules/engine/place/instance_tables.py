"""The kernel's tables for a small layout: a window, a torus or a symmetric field."""

import numpy as np

from tilerules.constraints.instance import Instance
from tilerules.constraints.ragged import Integers, Ragged
from tilerules.engine.place.stencils import Stencil
from tilerules.engine.place.tables import (
    BRUSH,
    MATCHED,
    WATCHED,
    WHOLE,
    Bytes,
    Indices,
    Numbers,
    Tables,
    ban,
    count_spans,
    fault_row,
    fault_rows,
)
from tilerules.engine.place.traits import Traits
from tilerules.model.cover import ANY_LEVEL


def instance_tables(instance: Instance, traits: Traits) -> Tables:
    """The tables of any layout. Placements keep their numbers, and brushes follow them."""
    constraints, variables = instance.constraints, instance.variables
    site_of, sites = _number_sites(instance)
    needs, roles = _with_brushes(instance, traits)
    count, fills = len(roles), needs.amounts > 0

    def padded(numbers: Integers) -> Numbers:
        widths = [(0, count - len(numbers))] + [(0, 0)] * (numbers.ndim - 1)
        return np.pad(numbers.astype(np.int64), widths)

    def by_site(at: Integers, items: Integers, amounts: Integers | None = None) -> Stencil:
        amounts = np.zeros_like(items) if amounts is None else amounts
        return Stencil.of(Ragged.of(at, items, amounts, sites))

    meets, banning = instance.meets, padded(instance.forbidden)[needs.owners] > 0
    # A ban does not fit a Ragged, so its place is kept by the negated number of its cells.
    covers = Ragged.of(
        np.append(meets.owners, needs.owners[banning]),
        np.append(site_of[meets.items], needs.items[banning]),
        np.append(meets.amounts, -needs.lengths[needs.owners[banning]]),
        count,
    )
    adds = covers.amounts.astype(np.int64)
    adds[adds < 0] = [ban(-cells) for cells in adds[adds < 0].tolist()]

    anchors = np.zeros(count, dtype=np.int64)
    anchors[covers.owners] = covers.items
    anchors[needs.owners[fills][::-1]] = needs.items[fills][::-1]
    anchors[roles == BRUSH] = needs.items[roles[needs.owners] == BRUSH]
    movable = np.isin(roles, (WHOLE, MATCHED, BRUSH))
    setters = movable[needs.owners] & (fills | (roles[needs.owners] == BRUSH))
    remedies = np.unique(
        np.append(site_of[meets.items], needs.items[setters]).astype(np.int64) * count
        + np.append(meets.owners, needs.owners[setters])
    )
    watching = np.isin(roles, (MATCHED, WATCHED))[needs.owners]
    empty_states, faults, width, heeding = _site_faults(instance, traits, site_of, sites)
    return Tables(
        kinds=np.arange(count, dtype=np.int32),
        roles=roles,
        gains=constraints.sign * padded(instance.scores),
        tiles=padded(instance.tiles),
        anchors=(anchors - np.arange(count)).astype(np.int32),
        tallies=padded(instance.counts.to_table(instance.placements).T.copy()),
        needs=Stencil.of(needs),
        covers=Stencil.of(covers, adds),
        site_kinds=np.arange(sites, dtype=np.int32),
        anchored=by_site(anchors[movable], np.flatnonzero(movable)),
        remedies=by_site(*np.divmod(remedies, max(count, 1))),
        watchers=by_site(needs.items[watching], needs.owners[watching], needs.amounts[watching]),
        subjects=by_site(
            instance.subjects[heeding], site_of[heeding], np.full(len(heeding), width)
        ),
        empty_states=empty_states,
        resting=np.zeros(variables, dtype=np.uint8),
        faults=faults,
        spans=count_spans(instance.allowed_totals),
        apart=traits.apart,
        packing=traits.packing,
        sensitive=bool(watching.any()) or len(heeding) > 0,
        most_lifted=traits.most_lifted,
    )


def _number_sites(instance: Instance) -> tuple[Integers, int]:
    """A site for each demand. A variable's first demand shares its site, and the rest follow."""
    site_of = np.full(len(instance.subjects), -1)
    subjects, firsts = np.unique(instance.subjects, return_index=True)
    site_of[firsts[subjects >= 0]] = subjects[subjects >= 0]
    others = np.flatnonzero(site_of < 0)
    site_of[others] = instance.variables + np.arange(len(others))
    return site_of, max(1, instance.variables + len(others))


def _with_brushes(instance: Instance, traits: Traits) -> tuple[Ragged, Bytes]:
    """The needs and the roles of the placements, then of each variable's brushes."""
    needs, constraints = instance.needs, instance.constraints
    has_kernel = (needs.sums(needs.amounts) > 0) & ~instance.forbidden
    roles = np.where(has_kernel, WHOLE if traits.apart else MATCHED, WATCHED)
    roles[instance.chosen] = WHOLE
    values, variables = traits.brushes(constraints), instance.variables
    brushes = len(values) * variables
    with_brushes = Ragged.of(
        np.append(needs.owners, len(roles) + np.arange(brushes)),
        np.append(needs.items, np.tile(np.arange(variables), len(values))),
        np.append(needs.amounts, np.repeat(np.array(values, dtype=np.int32), variables)),
        len(roles) + brushes,
    )
    return with_brushes, np.append(roles, np.full(brushes, BRUSH)).astype(np.uint8)


def _site_faults(
    instance: Instance, traits: Traits, site_of: Integers, sites: int
) -> tuple[Numbers, Indices, int, Integers]:
    """The empty states, the faults, the width of a row of those, and the demands that heed."""
    width = 1 + int(instance.covers.sums(instance.covers.amounts).max(initial=0))
    rows, states, heeding = [fault_row(ANY_LEVEL, width)], np.zeros(sites, dtype=np.int64), []
    known: dict[tuple[int, int, int], tuple[int, bool]] = {}
    facts = zip(instance.terms, instance.subjects.tolist(), instance.copies.tolist(), strict=True)
    for demand, (terms, subject, copies) in enumerate(facts):
        key = (id(terms), min(subject, 0), copies)
        if key not in known:
            held = subject < 0
            row = (
                fault_row(terms.levels[~subject], width)
                if held
                else fault_rows(terms, traits, width)
            )
            known[key] = sum(map(len, rows)), len(row) > width
            rows.append(copies * row)
        states[site_of[demand]], heeds = known[key]
        if heeds:
            heeding.append(demand)
    faults = np.minimum(np.concatenate(rows), 2**31 - 1).astype(np.int32)
    return states, faults, width, np.array(heeding, dtype=np.intp)
