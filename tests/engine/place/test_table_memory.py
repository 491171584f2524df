"""What building the tables takes. `test_kernel.py` checks their contents against the definition."""

import tracemalloc

import numpy as np
import pytest

import tilerules as tr
from tilerules.base import limits
from tilerules.engine.place.engine import PlaceEngine
from tilerules.engine.place.tables import columns
from tilerules.engine.place.tables.columns import Column, sort_into_kinds, stencil_of
from tilerules.running.plan import make_plan


@pytest.fixture
def small_steps(monkeypatch):
    """So that a small field is built in many steps, as a large one is."""
    monkeypatch.setattr(columns, "_ENTRIES_AT_A_TIME", 2**15)
    monkeypatch.setattr(columns, "_HASHES_AT_A_TIME", 2**10)


def among_pillars(hull):
    """A 15x15 tile with sight on 80x80, where nearly every cell sees something different."""
    rows = [hull * 15] * 7
    tile = tr.Tile("/".join([*rows, f"{hull * 7}1{hull * 7}", *rows]))
    floor = np.random.default_rng(1).random((80, 80)) > 0.02
    problem = tr.Problem([tile], goal="min", boundary="fixed", sight=True, map=floor)
    return make_plan(problem, rule="place").setup


def stencils_of(tables):
    return [part for part in tables if hasattr(part, "deltas")]


@pytest.fixture
def peak_bytes():
    tracemalloc.start()
    yield lambda: tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()


@pytest.mark.parametrize("hull", ["+", "0"])
def test_building_takes_little_more_than_the_tables(hull, small_steps, peak_bytes):
    tables = PlaceEngine(among_pillars(hull)).tables
    kept = sum(array.nbytes for stencil in stencils_of(tables) for array in stencil)
    assert 10**7 < kept < peak_bytes() < 1.3 * kept


def test_the_limit_counts_all_entries_and_refuses_before_they_take_memory(monkeypatch):
    setup = among_pillars("+")
    entries = sum(len(stencil.deltas) for stencil in stencils_of(PlaceEngine(setup).tables))
    monkeypatch.setattr(limits, "PLACE_LIST_ENTRIES", entries)
    PlaceEngine(setup)
    monkeypatch.setattr(limits, "PLACE_LIST_ENTRIES", entries - 1)
    tracemalloc.start()
    try:
        with pytest.raises(tr.InputError, match=f"{entries:,} or more entries in the tables"):
            PlaceEngine(setup)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 1.5 * entries  # An entry takes at least 4 bytes.


def test_a_field_far_past_the_limit_is_refused_before_all_columns_are_read(monkeypatch):
    monkeypatch.setattr(limits, "PLACE_LIST_ENTRIES", 1000)
    monkeypatch.setattr(columns, "_ENTRIES_PER_CHECK", 1)
    owners, everywhere, reads = np.arange(100, dtype=np.int32), np.ones(100, dtype=bool), []
    column = Column(np.zeros_like(owners), only=lambda: reads.append(1) or everywhere)
    with pytest.raises(tr.InputError, match="or more entries"):
        sort_into_kinds(owners, everywhere, [[column] * 1000], earlier_entries=0)
    assert len(reads) < 100


def test_each_owner_gets_its_own_list_however_the_work_is_split(monkeypatch):
    monkeypatch.setattr(columns, "_ENTRIES_AT_A_TIME", 40)
    monkeypatch.setattr(columns, "_HASHES_AT_A_TIME", 20)
    random, owners = np.random.default_rng(1), np.arange(90, dtype=np.int32).reshape(10, 9)
    wanted, shown = random.random(owners.shape) < 0.8, random.random((5, *owners.shape)) < 0.8
    table = [Column(owners + n, n + 1, columns.packed(flags)) for n, flags in enumerate(shown)]
    kinds, [lists] = sort_into_kinds(owners, wanted, [table], earlier_entries=0)
    starts, deltas, amounts = stencil_of([lists])
    rows = [np.flatnonzero(flags).tolist() for flags in shown[:, wanted].T]
    assert [deltas[starts[kind] : starts[kind + 1]].tolist() for kind in kinds] == rows
    assert len(starts) - 1 == len(set(map(tuple, rows))) < len(rows)
    assert np.array_equal(amounts, deltas + 1)
