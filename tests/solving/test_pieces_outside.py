"""A piece outside the field is an offence, and no search reports one."""

import numpy as np
import pytest

import tilerules as tr
from tests.solving.test_methods import run_method

DOMINOES = tr.Problem(tr.Tile("11", "rotate"), dimensions=2, solid=True, boundary="fixed")


@pytest.mark.parametrize("outside", ["-", "#"])
def test_the_judge_refuses_a_piece_outside_the_field(outside):
    problem = tr.Problem("1", solid=True, boundary="fixed", map=f"{outside}.")
    inner, outer = ({"tile": 0, "cells": [[cell]]} for cell in (1, 0))
    assert tr.verify(problem, [0, 1], pieces=[inner]).valid
    analysis = tr.verify(problem, [0, 1], pieces=[inner, outer])
    assert not analysis.valid
    assert analysis.offending.tolist() == [[0]]
    assert analysis.why(0) == "belongs to a piece, but lies outside the field"


def test_repetition_lays_no_piece_outside_the_field():
    problem = tr.Problem("1", solid=True, boundary="fixed", map="-.")
    assert run_method("repetition", problem).best.pieces == [{"tile": 0, "cells": [[1]]}]


@pytest.mark.parametrize("corner", [(6, 6), (5, 6), (6, 5)])
def test_repetition_tiles_an_l_shaped_room_and_nothing_else(corner):
    room = np.ones((12, 12), dtype=bool)
    room[: corner[0], : corner[1]] = False
    pieces = run_method("repetition", DOMINOES.replace(mask=room)).best.pieces
    cells = sorted(cell for piece in pieces for cell in piece["cells"])
    assert cells == np.argwhere(room).tolist()
