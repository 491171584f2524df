"""Digit text, CSV, .cells and RLE as people and other programs write them."""

import itertools
import re

import numpy as np
import pytest

import tilerules as tr
from tilerules.files.patterns import read_pattern

ROWS = [[0, 1, 0], [2, 0, 0]]
GLIDER = [[0, 1, 0], [0, 0, 1], [1, 1, 1]]


@pytest.fixture
def read(tmp_path):
    def read_text(suffix, text):
        (tmp_path / f"p{suffix}").write_bytes(text.encode())
        return read_pattern(tmp_path / f"p{suffix}")

    return read_text


@pytest.mark.parametrize("suffix", [".txt", ".csv"])
@pytest.mark.parametrize(
    "text",
    [
        "\n\n010\n200\n\n",
        "0 1 0\n 2 0 0",
        "0\t1\t0\n2\t0\t0",
        "0, 1, 0\n2, 0, 0",
        "0;1;0;;\n2;0;0;;\n;;;;",
        ",,,\n,0,1,0\n,2,0,0",
        '"0","1","0"\n"2","0","0"',
        "0,0;1,0;0,0\n2,0;0,0;0,0",
        "0,0\t1,0\t0,0\n2,0\t0,0\t0,0",
        "0,1,0\r\r\n2,0,0\r\r\n",
        "# size 2x3\n0.000e+00 1.000e+00 0.000e+00\n2.000e+00 0.000e+00 0.000e+00",
        "[[0 1 0]\n [2 0 0]]",
    ],
)
def test_rows_in_any_spelling(read, suffix, text):
    assert read(suffix, text).field.tolist() == ROWS


@pytest.mark.parametrize(
    "text",
    [
        "sep=;\n0;1;0\n2;0;0",
        "My pattern,,\n\na,b,c\n0,1,0\n2,0,0",
        ",0,1,2\n0,0,1,0\n1,2,0,0",
        '"","V1","V2","V3"\n"1",0,1,0\n"2",2,0,0',
    ],
)
def test_csv_headings_are_left_out(read, text):
    assert read(".csv", text).field.tolist() == ROWS


def test_blank_lines_divide_layers(read):
    assert read(".txt", "\n010\n200\n\n\n200\n010\n\n").field.tolist() == [ROWS, ROWS[::-1]]


def test_cells_pads_short_and_blank_rows(read):
    assert read(".cells", "!Name: a\n\n.O\n\n*.O\n\n").field.tolist() == [
        [0, 1, 0],
        [0, 0, 0],
        [1, 0, 1],
    ]


@pytest.mark.parametrize(
    "text",
    [
        "x = 3, y = 3\nbo$2bo$3o!",
        "#N Glider\n#\nX=3,Y=3,RULE=B3/S23\nbob$bb\n#C why not\no$ooo$$! and so on",
        "x = 3, y = 3, rule = R5,C2,S33-57,B34-45\n.A$2\n.A$3A!",
    ],
)
def test_rle_in_any_spelling(read, text):
    pattern = read(".rle", text)
    assert (pattern.field.tolist(), pattern.boundary) == (GLIDER, None)


def test_rle_states_and_long_runs(read):
    field = read(".rle", "x = 123, y = 13\n120.BCI12$10A!").field
    assert field[0, 119:].tolist() == [0, 2, 3, 9]
    assert field[12].tolist() == [1] * 10 + [0] * 113
    assert np.count_nonzero(field) == 13


# Golly gives the top left cell of a w x h grid the coordinates -(w // 2), -(h // 2).
@pytest.mark.parametrize(
    ("comment", "grid", "shape", "corner", "boundary"),
    [
        ("", "T9,6", (6, 9), (2, 3), ("cyclic",)),
        ("#CXRLE Pos=-4,-2 Gen=7", "t9,6", (6, 9), (1, 0), ("cyclic",)),
        ("", "P5", (5, 5), (1, 1), ("fixed",)),
        ("#CXRLE Pos=-77,-3", "T0,6", (6, 3), (0, 0), ("cyclic", "fixed")),
    ],
)
def test_rle_lies_on_its_grid(read, comment, grid, shape, corner, boundary):
    pattern = read(".rle", f"{comment}\nx = 3, y = 3, rule = B3/S23:{grid}\nbo$2bo$3o!")
    expected = np.zeros(shape)
    expected[corner[0] :, corner[1] :][:3, :3] = GLIDER
    assert np.array_equal(pattern.field, expected)
    assert pattern.boundary == boundary


@pytest.mark.parametrize("edges", list(itertools.product(["cyclic", "fixed"], repeat=2)))
def test_rle_keeps_the_boundary(tmp_path, edges):
    problem = tr.load("point", boundary=edges)
    tr.save(ROWS, tmp_path / "p.rle", problem=problem)
    pattern = read_pattern(tmp_path / "p.rle")
    assert pattern.field.tolist() == ROWS
    assert problem.replace(boundary=pattern.boundary) == problem


def test_written_rle_is_what_the_format_says(tmp_path):
    lengths = np.random.default_rng(2).choice([1, 1, 2, 9, 10, 99, 100, 1000], 4000)
    field = np.repeat(np.arange(4000) % 10, lengths)[:500_000].reshape(250, 2000)
    tr.save(field, tmp_path / "p.rle")
    header, *lines = (tmp_path / "p.rle").read_text().splitlines()
    assert header.startswith("x = 2000, y = 250, rule = ")
    assert all(len(line) <= 70 and not line[-1].isdigit() for line in lines)
    cells = re.sub(r"(\d+)(.)", lambda run: run[2] * int(run[1]), "".join(lines))
    rows = cells.removesuffix("!").split("$")
    assert [[".ABCDEFGHI".index(cell) for cell in row] for row in rows] == field.tolist()


@pytest.mark.parametrize(
    ("suffix", "text", "line", "message"),
    [
        (".txt", "\n010\n01\n010", 3, "has 2 cells, but line 2 has 3"),
        (".txt", "010\n.X.", 2, r"'\.X\.'.*0 \(hull\) or 1-9"),
        (".txt", "#10\n010", 1, "'#10'"),
        (".txt", "0 300 0", 1, "'300'"),
        (".txt", "00\n00\n\n00", 4, "this layer has 1 rows"),
        (".txt", " \n", None, "no cells"),
        (".csv", "0,1,0\n0,,0", 2, "a cell is empty"),
        (".csv", "0,1,\n,1,0", 2, "starts in another column"),
        (".csv", "#N/A,1\n0,0", 1, "'#N/A'"),
        (".csv", "x,1\n0,0", 1, "'x'"),
        (".csv", "0,0.5", 1, "'0.5'"),
        (".cells", ".O\n.2", 2, "'2' is not a cell"),
        (".cells", "O\n  O", 2, "indented unlike"),
        (".cells", ".O..\n#..#", 2, "'#' is not a cell"),
        (".cells", "!only this", None, "no cells"),
        (".rle", "#C\n1010", 2, "expected a header"),
        (".rle", "x = 0, y = 0\n!", 1, "gives no size"),
        (".rle", "x = 3, y = 1, rule = B3/S23:T30+7,20\n3o!", 1, "twisted"),
        (".rle", "x = 3, y = 1, rule = B3/S23:K30*,20\n3o!", 1, "Klein bottle"),
        (".rle", "x = 3, y = 1, rule = B3/S23:S30\n3o!", 1, "sphere"),
        (".rle", "x = 3, y = 1, rule = B3/S23:T2,2\n3o!", 1, "sticks out"),
        (".rle", "x = 3, y = 1, rule = B3/S23:T99999,99999\n3o!", 1, "the limit is"),
        (".rle", "x = 1000000, y = 1000000\no!", 1, "the limit is"),
        (".rle", "x = 3, y = 2\n3A$\nyP!", 3, "state 256"),
        (".rle", "x = 3, y = 1\nZ!", 2, "'Z' is not RLE"),
        (".rle", "x = 3, y = 1\n1000000000000o!", 2, "longer than the limit"),
        (".rle", "x = 3, y = 2\n3o$\n\n4o!", 4, "beyond x = 3"),
        (".rle", "x = 3, y = 1\n3o$o!", 2, "beyond x = 3, y = 1"),
        (".rle", "x = 3, y = 1\n0o!", 2, "length 0"),
        (".rle", "x = 3, y = 1\no?!", 2, r"'\?' is not RLE"),
        (".rle", "x = 3, y = 2\n3o$2", None, "does not end with !"),
    ],
)
def test_mistakes_give_their_line_and_cause(read, suffix, text, line, message):
    with pytest.raises(tr.InputError, match=message) as caught:
        read(suffix, text)
    assert caught.value.line == line


@pytest.mark.parametrize(
    ("suffix", "first", "row"),
    [(".txt", "0" * 60, "0" * 60), (".rle", "x=60,y=9999", "bo" * 30 + "$")],
)
def test_lines_are_counted_across_blocks(read, suffix, first, row):
    with pytest.raises(tr.InputError) as caught:
        read(suffix, "\r\n".join([first, *[row] * 7000, "?", row]))
    assert caught.value.line == 7002
