"""`Grid.pins` against a plain dictionary."""

import pickle
import tracemalloc

import numpy as np
import pytest

import tilerules as tr
from tilerules.constraints.layout import held_labels
from tilerules.model.fields import pins as pins_module
from tilerules.model.fields.grid import Grid
from tilerules.model.fields.maps import map_of
from tilerules.model.fields.pins import PinnedCells


@pytest.mark.parametrize("shape", [(9,), (4, 5), (3, 2, 4)])
@pytest.mark.parametrize("with_map", [True, False])
def test_pins_behave_as_a_dictionary_of_the_maps_pins_and_then_the_listed_ones(
    shape, with_map, monkeypatch
):
    monkeypatch.setattr(pins_module, "_BATCH_CELLS", 4)
    random, cells = np.random.default_rng(1), list(np.ndindex(shape))
    drawn = random.choice(np.array([-5, -4, 0, 1, 255], dtype=np.int16), shape)
    drawn.flags.writeable = False
    listed = {cells[index]: 7 for index in random.permutation(len(cells))[:6]}
    wanted = {cell: int(drawn[cell]) for cell in cells if with_map and drawn[cell] >= 0} | listed
    pins = PinnedCells(shape, {}, drawn if with_map else None) | listed

    assert list(pins.items()) == list(wanted.items())
    assert (len(pins), pickle.loads(pickle.dumps(pins))) == (len(wanted), wanted)
    for cell in [*cells, shape, (-1,) * len(shape), (0,) * 4, "cell"]:
        assert (cell in pins, pins.get(cell)) == (cell in wanted, wanted.get(cell))
    in_batches = [
        (tuple(cell), value)
        for index, values in pins.batches()
        for cell, value in zip(np.transpose(index), values, strict=True)
    ]
    assert in_batches == list(wanted.items())
    signs = np.array([wanted.get(cell, -1) for cell in cells]).reshape(shape)
    region = tuple(slice(1, side + 3) for side in shape)
    assert np.array_equal(pins.signs(), signs)
    assert np.array_equal(pins.signs(region), signs[region])
    field = np.full(shape, 9, dtype=np.uint8)
    pins.write_to(field)
    assert np.array_equal(field, np.where(signs < 0, 9, signs))


def test_a_grid_takes_a_dictionary():
    grid = Grid((2, 2), (True, True), None, {(1, 0): 1})
    assert grid.constrain(np.zeros((2, 2), dtype=np.uint8)).tolist() == [[0, 0], [1, 0]]


def test_a_fully_pinned_map_is_judged_with_no_python_object_for_each_pin():
    field = np.zeros((1024, 1024), dtype=np.uint8)
    field[::2, ::2] = 1
    problem = tr.load("point").replace(map=map_of(field.astype(np.int16)))
    wrong = field.copy()
    wrong[1000, 2] = 0
    tracemalloc.start()
    try:
        verdicts = [tr.verify(problem, each).valid for each in (field, wrong)]
        labels = held_labels(problem.grid())
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert verdicts == [True, False]
    assert np.array_equal(~labels, field)
    assert peak < 40 * field.size  # A tuple alone takes 56 bytes.
