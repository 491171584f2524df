import itertools

import numpy as np
import pytest
from hypothesis import given, settings

import tilerules as tr
from tests.language import cases
from tilerules.constraints.instance import tabulate
from tilerules.constraints.layout import Layout, orbit_labels, paint
from tilerules.constraints.lowering import lower


def holds(instance, values, present):
    levels = instance.covers.sums(present[instance.covers.items] * instance.covers.amounts)
    held = paint(instance.subjects, values)
    totals = zip(
        instance.allowed_totals,
        instance.counts.sums(instance.counts.amounts * present[instance.counts.items]),
        strict=True,
    )
    return (
        not (present & instance.forbidden).any()
        and all(total in count for count, total in totals)
        and all(level in instance.allowed(d)[held[d]] for d, level in enumerate(levels))
    )


def piece_sets(instance, options):
    """The subsets of `options` in which no two pieces fill one variable."""
    needs, sets = instance.needs.rows(), [([], set())]
    for piece in options:
        fills = {variable for variable, value in needs[piece].items() if value}
        sets += [([*laid, piece], used | fills) for laid, used in sets if not used & fills]
    return [laid for laid, _ in sets]


def solutions(instance, labels):
    for values in itertools.product(instance.constraints.values, repeat=instance.variables):
        values = np.array(values, dtype=np.uint8)
        matching = instance.matching(values)
        for pieces in piece_sets(instance, np.flatnonzero(matching & instance.chosen)):
            present = matching & ~instance.chosen
            present[pieces] = True
            if holds(instance, values, present):
                field = paint(labels, values).tobytes()
                yield field, present @ instance.tiles, present @ instance.scores


@settings(max_examples=120)
@given(cases(most_fields=130))
def test_an_instance_has_exactly_the_valid_patterns(case):
    constraints, grid = lower(case.problem), case.problem.grid()
    labels = orbit_labels(grid)
    instance = tabulate(constraints, Layout.of(constraints, grid, labels))
    expected = [(each.field.tobytes(), each.tiles, each.score) for each in case.patterns]
    assert sorted(solutions(instance, labels)) == sorted(expected)
    assert not (instance.hopeless and expected)


@pytest.mark.parametrize(("each", "free_rows"), [("row", 0), ("... / aaa / bbb", 1)])
def test_a_limit_with_regions_holds_in_each(each, free_rows):
    limit = {"values": 1, "each": each, "count": 1}
    problem = tr.Problem(tr.Tile("1"), dimensions=2, gaps=True, size=3, limits=[limit])
    constraints, grid = lower(problem), problem.grid()
    labels = orbit_labels(grid)
    instance = tabulate(constraints, Layout.of(constraints, grid, labels))
    found = [
        np.frombuffer(field, np.uint8).reshape(3, 3) for field, *_ in solutions(instance, labels)
    ]
    assert len(found) == 8**free_rows * 3 ** (3 - free_rows)
    assert all((field[free_rows:].sum(axis=1) == 1).all() for field in found)


def test_placements_keep_the_order_on_which_released_seeds_depend():
    problem = tr.Problem(tr.Tile("1"), size=30)
    constraints, grid = lower(problem), problem.grid()
    instance = tabulate(constraints, Layout.of(constraints, grid, orbit_labels(grid)))
    assert instance.needs.items.tolist() == [0, 26, 1, 27, 2, 28, 3, 29, *range(4, 26)]
