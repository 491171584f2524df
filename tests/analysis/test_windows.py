"""The judge for `cover = "windows"`, and the distance, beyond what the brute force can reach."""

from collections import Counter

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

import tilerules as tr
from tilerules.analysis import window_lookup

STRIPES = tr.Problem([tr.Tile("10 / 10"), tr.Tile("01 / 01")], cover="windows", boundary="fixed")


def windows_of(field, size):
    return [each.tobytes() for each in sliding_window_view(field, size).reshape(-1, *size)]


@pytest.mark.parametrize(
    ("size", "colours"), [((3, 3), 2), ((5, 5), 256), ((11,), 256), ((2, 3, 4), 8), ((9, 9), 127)]
)
@pytest.mark.parametrize("slots", [1, 16])
def test_windows_are_found_as_a_dictionary_finds_them(size, colours, slots, monkeypatch):
    monkeypatch.setattr(window_lookup, "_SLOTS_PER_ORIENTATION", slots)
    monkeypatch.setattr(window_lookup, "_FEWEST_SLOTS", 1)
    window_lookup.lookup_for.cache_clear()
    dice = np.random.default_rng(0)
    field = dice.integers(colours, size=np.add(size, 5), dtype=np.uint8)
    known = list(dict.fromkeys(windows_of(field, size)))
    tiles = [
        tr.Tile(np.frombuffer(each, np.uint8).reshape(size), weight=number)
        for number, each in enumerate(known)
    ]
    problem = tr.Problem(tiles, cover="windows", boundary="fixed")
    assert tr.verify(problem, field).valid
    for cell in list(np.ndindex(field.shape))[::7]:
        changed = field.copy()
        changed[cell] ^= 1 << int(dice.integers(8))
        met = Counter(windows_of(changed, size))
        analysis = tr.verify(problem, changed)
        assert analysis.valid == (set(met) <= set(known))
        assert analysis.score == sum(n * met[each] for n, each in enumerate(known) if any(each))


def test_a_reason_names_the_window_and_the_nearest_tile():
    analysis = tr.verify(STRIPES, ["1010", "1010", "1011"])
    assert analysis.offending.tolist() == [[1, 2], [1, 3], [2, 2], [2, 3]]
    assert analysis.why((2, 2)) == (
        "lies in the window that starts at [1, 2], which equals no tile; "
        "the 1st tile would fit if [2, 3] held 0, not 1"
    )
    assert analysis.offence((2, 2)).to_data()["window"] == (1, 2)


def test_nothing_is_assumed_beyond_a_fixed_edge_but_a_torus_wraps():
    assert tr.verify(STRIPES, ["101", "101"]).valid
    assert not tr.verify(STRIPES, ["101", "101"], boundary="cyclic").valid
    assert tr.verify(STRIPES, ["111"]).valid
    assert tr.verify(STRIPES, ["121"]).why((0, 1)) == "holds 2, which no tile may place"


def test_the_distance_counts_the_window_of_zeros():
    tiles = [tr.Tile("00", frequency=6), tr.Tile("01", "mirror", frequency=2)]
    problem = tr.Problem(tiles, cover="windows")
    assert tr.verify(problem, ["00000001"]).to_data()["distance"] == 0
    assert tr.verify(problem, ["00000000"]).distance == 0.25
    assert tr.verify(problem, ["11111111"]).distance == 1
    assert "distance" not in tr.verify("point", np.zeros((3, 3))).to_data()


@pytest.mark.parametrize("solid", [False, True])
def test_frequencies_that_are_all_zero_are_refused(solid):
    other = tr.Tile("0") if solid else tr.Tile("11", count=0)
    with pytest.raises(tr.InputError, match="give at least one a higher frequency"):
        tr.Problem([tr.Tile("1", frequency=0), other], solid=solid)


def test_symmetries_keep_the_windows_and_ignore_frequencies():
    tiles = [tr.Tile([[255, 0], [255, 0]], frequency=5), tr.Tile([[0, 255], [0, 255]])]
    problem = tr.Problem(tiles, cover="windows", goal="any")
    upright = np.array([[255, 0], [255, 0]])
    assert tr.equivalent(problem, upright, upright[:, ::-1])
    assert not tr.equivalent(problem, upright, upright.T)
    assert not tr.equivalent(problem.replace(pins={(0, 0): 255}), upright, upright[:, ::-1])
    assert tr.canonical(problem, upright).tolist() == [[0, 255], [0, 255]]
