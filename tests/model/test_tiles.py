import numpy as np
import pytest

import tilerules as tr
from tilerules.model.lattice import neighbourhood
from tilerules.model.pixels import to_rows

CHIRAL_3D = [["12", "3#"], ["4#", "##"]]


def drawings(reduction, **options):
    return [
        "/".join(to_rows(a)) for a in tr.load("point").templates(reduction).to_arrays(**options)
    ]


def test_the_point_templates_are_the_papers():
    full, window, minimal = drawings("full"), drawings(3), drawings("minimal")
    assert len(full) == len(set(full)) == 9
    assert {"#####/#000#/#010#/#000#/#####", "#####/#####/##000/##010/##000"} <= set(full)
    assert "#####/#####/#0#0#/#010#/#000#" in drawings("full", centre=False)
    assert {"000/010/000", "###/#00/#01", "###/000/010"} <= set(window)
    assert {"000/010/000", "###/#0#/##1", "###/#0#/#1#"} <= set(minimal)


def test_the_domino_has_24_templates():
    assert len(tr.load("domino").templates()) == 24


@pytest.mark.parametrize(
    ("pixels", "lattice", "counts"),
    [
        ("12", "square", [1, 2, 2, 2]),
        ("111/100", "square", [1, 4, 2, 8]),
        ("000/010/000", "square", [1, 1, 1, 1]),
        ("##/1#/1#", "square", [1, 2, 1, 2]),
        ("12/3#", "hex", [1, 6, 2, 12]),
        ("11", "hex", [1, 3, 1, 3]),
        ("#00/010/00#", "hex", [1, 1, 1, 1]),
        (CHIRAL_3D, "square", [1, 24, 2, 48]),
    ],
)
def test_equal_variants_count_once(pixels, lattice, counts):
    problems = (
        tr.Problem(tr.Tile(pixels, s), lattice=lattice) for s in ("none", "rotate", "mirror", "all")
    )
    assert [len(problem.tileset.variants) for problem in problems] == counts


@pytest.mark.parametrize(
    "pixels",
    [
        "\n  01#\n\n  200\n",
        "0 1 #\n2 0 0",
        "0;1;#\n2;0;0",
        "01# / 200",
        "01# 200",
        ["01#", "200"],
        [[0, 1, -1], [2, 0, 0]],
        np.array([[0, 1, -1], [2, 0, 0]]),
    ],
)
def test_a_drawing_may_be_written_in_many_ways(pixels):
    assert tr.Tile(pixels) == tr.Tile("01#\n200")


@pytest.mark.parametrize(
    ("name", "lattice", "dimensions", "sizes"),
    [
        ("moore", "square", 2, [8, 24]),
        ("von-neumann", "square", 2, [4, 12]),
        ("diagonal", "square", 2, [4, 8]),
        ("moore", "square", 3, [26, 124]),
        ("diagonal", "square", 3, [8, 16]),
        ("moore", "hex", 2, [6, 18]),
        ("diagonal", "hex", 2, [6, 12]),
    ],
)
def test_neighbourhood_sizes(name, lattice, dimensions, sizes):
    assert [len(set(neighbourhood(name, r, lattice, dimensions))) for r in (1, 2)] == sizes


def test_an_array_is_one_tile():
    assert tr.Problem(np.pad([[1]], 1)).tiles == tr.load("point").tiles


def test_masks_have_their_shape():
    def rows(mask, size):
        return "/".join(to_rows(tr.load("point", mask=mask).grid(size).mask))

    assert rows("diamond", 4) == "0110/1111/1111/0110"
    assert rows("diamond", 5) == "00100/01110/11111/01110/00100"
    assert rows("disc", 5) == "01110/11111/11111/11111/01110"
    assert tr.load("point", mask="diamond").grid(20).cell_count == 2 * 10 * 11
    assert rows(np.eye(2), None) == "10/01"


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: tr.Tile("1" * 52), "limit is 51"),
        (lambda: tr.Tile(np.ones((46, 46), int)), "limit is 2,048"),
        (lambda: tr.Problem(tr.Tile(np.arange(343).reshape(7, 7, 7) % 9, "all")), "is 16,384"),
        (lambda: tr.Problem(tr.Tile(np.arange(125).reshape(5, 5, 5) % 7, "all")).rule(), "4,096"),
        (lambda: tr.Problem(["000", "010", "000"]), "rows of one tile or several"),
        (lambda: tr.Problem("1", gaps="false"), "True or False"),
        (lambda: tr.Tile("##"), "all #"),
        (lambda: tr.Problem("00"), "no tile has a kernel"),
        (lambda: tr.Problem([]), "at least one tile"),
        (lambda: tr.Tile([["0", "1"], ["00", "11"]]), "layer 2 is 2x2"),
        (lambda: tr.Problem("1").grid("3x3"), "dimensions = 2"),
        (lambda: tr.Problem("1", pins={(0,): 2}), "no tile has"),
        (lambda: tr.Problem("1", pins={(9,): 1}).grid(5), "outside"),
        (lambda: tr.Problem("1", mask=[1, 1]).grid(5), "the mask is 2"),
    ],
)
def test_mistakes_and_limits(make, message):
    with pytest.raises(tr.InputError, match=message):
        make()


def test_a_colour_above_9_in_a_row_of_text_is_told_to_use_a_list():
    with pytest.raises(tr.InputError, match="write each row as a list"):
        tr.Tile("0 0 0 / 0 12 0 / 0 0 0")
