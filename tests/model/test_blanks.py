"""Blanks in drawings: when they are cells, and when they only lay the rows out."""

import pytest

import tilerules as tr
from tilerules.model.pixels import to_rows


def tile_rows(drawing, **settings):
    problem = tr.Problem([tr.Tile(drawing)], **settings)
    return "/".join(to_rows(problem.tiles[0].pixels)), "blanks" in names(problem)


def map_rows(drawing, **settings):
    problem = tr.Problem("1", map=drawing, **settings)
    return "/".join(problem.map.to_rows()), "map-reading" in names(problem)


def names(problem):
    return [note.name for note in problem.notes]


@pytest.mark.parametrize(
    ("drawing", "rows"),
    [
        (" 11\n11\n", "#11/11#"),
        ("11\n 11\n", "11#/#11"),
        ("\n      11\n     11\n    ", "#11/11#"),
        ([" 11", "11 "], "#11/11#"),
        (" 11/11 ", "#11/11#"),
        ("  1 1\n1 1", "#11/11#"),
        (",1,1\n1,1,", "#11/11#"),
        ("\t1\t0\n0\t1\t", "#10/01#"),
        (" 1\n111", "#1#/111"),
        ("1 1\n111", "1#1/111"),
        ("1\n 1\n", "1#/#1"),
        # These are closed up, since a slip is as likely.
        ("000\n 010\n000", "000/010/000"),
        ("111\n 111\n111", "111/111/111"),
        ("1 1\n 1 1", "11/11"),
        ("1\n    1\n", "1/1"),
        ("11\n\n11\n11", "11/11/11"),
    ],
)
def test_blanks_that_may_be_pixels_get_a_note_with_the_reading(drawing, rows):
    assert tile_rows(drawing) == (rows, True)
    problem = tr.Problem([tr.Tile(drawing)])
    assert rows.replace("/", " / ") in problem.notes[0].text
    assert "blanks" not in names(problem.replace(quiet="blanks"))


@pytest.mark.parametrize("between", ["", " ", "  ", ",", ", ", ";", "\t"])
@pytest.mark.parametrize(
    "layout",
    [
        "{} / {} / {}",
        "{}/ {}/ {}",
        "\n    {}\n    {}\n    {}\n    ",
        "\n \n\t{}  \r\n\t{}\r\n\t{} \n      \n\n",
        "{}\n        {}\n        {}",
        "{}\n\n{}\n\n{}\n",
    ],
)
def test_blanks_that_only_lay_a_drawing_out_mean_nothing(layout, between):
    def drawn(*rows):
        return layout.format(*map(between.join, rows))

    assert tile_rows(drawn("11", "12", "11")) == ("11/12/11", False)
    assert map_rows(drawn("..#", ".1.", "?..")) == ("..#/.1./?..", False)


@pytest.mark.parametrize("between", ["", " "])
def test_the_rows_of_a_hexagonal_drawing_may_be_staggered(between):
    def drawn(*rows):
        return "".join(f"{' ' * index}{between.join(row)}\n" for index, row in enumerate(rows))

    assert tile_rows(drawn("11", "11"), lattice="hex") == ("11/11", False)
    assert map_rows(drawn("...", ".#.", "..."), lattice="hex") == (".../.#./...", False)
    assert tr.Problem("1", lattice="hex", mask=drawn("11", "11")).grid().cell_count == 4


@pytest.mark.parametrize(
    ("drawing", "rows"),
    [
        ("####\n#..#\n  #..#\n  ####", "####--/#..#--/--#..#/--####"),
        ("...\n   \n...", ".../---/..."),
        (",.,.\n.,.,", "-../..-"),
        ("###\n#.#\n#.###\n#...#\n#####", "###--/#.#--/#.###/#...#/#####"),
        ("### ###\n#.# #.#\n### ###", "###-###/#.#-#.#/###-###"),
        ("#####\n#. .#\n#####", "#####/#...#/#####"),
        ("  ###\n### #\n#   #\n#####", "--###/###.#/#...#/#####"),
        ("## ##\n#   #\n#####", "##.##/#...#/#####"),
        ("# # # #\n#     #\n# # # #", "####/#..#/####"),
        ("#,#,#\n#,,#\n#,#,#", "###/#.#/###"),
        # These are closed up, since a slip is as likely.
        ("####\n #..#\n####", "####/#..#/####"),
        ("..\n\n..\n..", "../../.."),
        ("..\n..\n\t..\n", "../../.."),
    ],
)
def test_blanks_in_a_map_are_floor_within_its_walls_and_outside_beyond_them(drawing, rows):
    assert map_rows(drawing) == (rows, True)


def test_a_short_row_is_refused_with_advice_that_keeps_the_rooms():
    with pytest.raises(tr.InputError, match=r"row 2 has 2 .* \. for floor"):
        map_rows("...\n..\n...")


def test_a_blank_in_a_mask_is_outside_it():
    problem = tr.Problem("1", dimensions=2, mask=" 11\n11")
    assert problem.grid().mask.tolist() == [[False, True, True], [True, True, False]]
    assert "map-reading" in names(problem)


def test_indents_do_not_make_layers_or_patterns_fail():
    assert tr.Tile([" 11\n11\n", "11\n11\n"]).shape == (2, 2, 2)
    assert tr.verify("point", [" 11", "11"]).field.shape == (2, 2)


def test_a_map_that_pins_every_cell_gets_a_note():
    assert map_rows("111/101/111") == ("111/101/111", True)


def test_numbers_that_are_read_sign_by_sign_get_a_note():
    assert map_rows("-1,0\n0,-1") == ("-10/0-1", True)
    assert tile_rows("10,12\n11,10") == ("1012/1110", True)
