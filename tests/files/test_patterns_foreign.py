"""What numpy, pandas, R, MATLAB, spreadsheets and Life programs write."""

import io
import json
import pprint
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import tilerules as tr
from tilerules.files.patterns import read_pattern

pytestmark = pytest.mark.filterwarnings("error::tilerules.InputWarning")

SAMPLES = Path(__file__).parents[1] / "data" / "patterns"
FOUR = [[1, 0, 1, 0], [0, 0, 0, 0], [0, 1, 0, 1], [0, 0, 0, 0]]
TWO_BY_THREE = [[1, 0, 1], [1, 1, 0]]
POINT = tr.load("point")
COLOURS = tr.Problem(tr.Tile(["12", "30"]))


@pytest.fixture
def read(tmp_path):
    def read_text(text, problem=None, suffix=".csv"):
        (tmp_path / f"p{suffix}").write_bytes(text.encode())
        return read_pattern(tmp_path / f"p{suffix}", problem).field.tolist()

    return read_text


def random_field(shape):
    return np.random.default_rng(shape).integers(0, 2, shape)


def saved(array, **options):
    stream = io.StringIO()
    np.savetxt(stream, array, **options)
    return stream.getvalue()


@pytest.mark.parametrize(
    "name",
    "list-one-line.txt one-based.csv pandas-named-index.csv pandas-tab.csv r-write-table.csv "
    "savetxt-header.txt slashes.txt title-size.csv title.txt zero.rle".split(),
)
def test_samples_with_one_meaning(name):
    assert tr.load_pattern(SAMPLES / name).tolist() == FOUR


@pytest.mark.parametrize("name", ["headerless.rle", "life105.cells", "life106.txt"])
def test_samples_without_a_size_end_at_their_last_cell(name):
    assert tr.load_pattern(SAMPLES / name).tolist() == FOUR[:3]


@pytest.mark.parametrize(
    ("name", "doubt"),
    [("pandas-header-false.csv", "an index"), ("pandas-index-false.csv", "a heading")],
)
def test_samples_that_only_the_problem_settles(name, doubt):
    path = SAMPLES / name
    assert tr.verify("point", path).field.tolist() == FOUR
    assert tr.Simulation("point", init=path, engine="reference").field.tolist() == FOUR
    assert np.array_equal(tr.load("point", mask=path).grid().mask, FOUR)
    with pytest.warns(tr.InputWarning, match=f"{name}.*counts from 0 to 3, so it may be {doubt}"):
        assert tr.load_pattern(path).size == 20
    with pytest.warns(tr.InputWarning, match=f"{name}.*{doubt}, but is read as cells"):
        assert read_pattern(path, COLOURS).field.size == 20


@pytest.mark.parametrize("kind", [float, bool])
@pytest.mark.parametrize("left_out", ["header", "index"])
@pytest.mark.parametrize("field", [FOUR, TWO_BY_THREE])
def test_a_count_needs_no_problem_if_the_cells_are_written_otherwise(read, kind, left_out, field):
    assert read(pd.DataFrame(field).astype(kind).to_csv(**{left_out: False})) == field


def test_a_released_csv_that_starts_with_counts_opens_whole():
    with pytest.warns(tr.InputWarning, match="is read as cells"):
        field = tr.load_pattern(SAMPLES.with_name("released") / "pattern-counting.csv")
    assert field.tolist() == [[0, 1, 2, 3], [1, 0, 0, 1], [2, 1, 0, 0], [3, 0, 1, 0]]


def test_a_remark_may_end_a_row(read):
    assert read("101  # the top row\n110 # and the next") == TWO_BY_THREE


@pytest.mark.parametrize("text", ["1,n/a\n0,1", "1,0\nN/A,1"])
def test_a_missing_value_is_named_whole(read, text):
    with pytest.raises(tr.InputError, match=r"(?i)cannot read 'n/a'"):
        read(text)


def test_the_other_samples():
    torus = read_pattern(SAMPLES / "hash-r.rle")
    assert (torus.field.tolist(), torus.boundary) == ([FOUR[3], *FOUR[:3]], ("cyclic",))
    assert tr.load_pattern(SAMPLES / "savetxt-1d.txt").tolist() == FOUR[0]
    assert tr.load_pattern(SAMPLES / "np-print-72.txt")[:2].tolist() == [[1, 0] * 36, [0] * 72]
    with pytest.warns(tr.InputWarning, match="row 3 of 4 with no !, so it may be cut short"):
        assert tr.load_pattern(SAMPLES / "nobang.rle").tolist() == FOUR


def test_a_short_count_is_read_as_cells_with_a_warning(read):
    with pytest.warns(tr.InputWarning, match="first row counts from 0 to 2"):
        assert read("0,1,2\n0,0,0") == [[0, 1, 2], [0, 0, 0]]


@pytest.mark.parametrize("suffix", [".csv", ".txt"])
@pytest.mark.parametrize("turned", [False, True])
def test_our_own_files_leave_no_doubt(tmp_path, suffix, turned):
    field = np.array([[0, 1, 2, 3], [0, 1, 0, 0]])
    field = field.T if turned else field
    tr.save(field, tmp_path / f"p{suffix}")
    for problem in (None, POINT, COLOURS):
        assert np.array_equal(read_pattern(tmp_path / f"p{suffix}", problem).field, field)


@pytest.mark.parametrize("shape", [(3, 3), (4, 10), (10, 4), (11, 11), (70, 30)])
@pytest.mark.parametrize("separator", [",", ";", "\t", " "])
def test_every_table_that_pandas_writes(read, shape, separator):
    field = random_field(shape)
    plain = pd.DataFrame(field)
    from_one = pd.DataFrame(field, range(1, shape[0] + 1), range(1, shape[1] + 1))
    named = plain.add_prefix("c").rename_axis("row")
    for table in (plain, from_one, named, plain.astype(float), plain.astype(bool)):
        for header in (True, False):
            for index in (True, False):
                text = table.to_csv(sep=separator, header=header, index=index)
                assert read(text, POINT) == field.tolist(), text
                if header and index:
                    assert read(text) == field.tolist(), text


def test_other_views_of_a_data_frame(read):
    field = random_field((13, 4))
    table = pd.DataFrame(field)
    lettered = table.set_axis(list("abcdefghijklm"))
    for text in (
        table.to_string(),
        table.to_csv(index_label=False),
        table.reset_index().to_csv(index=False),
        table.set_axis(range(13, 0, -1)).to_csv(header=False),
        table.astype(float).to_csv(sep=";", decimal=","),
        table.to_csv(quoting=1),
        lettered.to_csv(),
        lettered.to_csv(header=False),
    ):
        assert read(text) == field.tolist(), text


def test_a_column_is_a_row_for_a_1d_problem(read):
    line, series = tr.Problem(tr.Tile("010")), pd.Series(FOUR[0])
    for text in (saved(FOUR[0]), saved(FOUR[0], fmt="%d"), series.to_csv(), str(series)):
        assert read(text, line) == FOUR[0], text
    assert read(saved(FOUR[0]), POINT) == [[1], [0], [1], [0]]


@pytest.mark.parametrize(
    "shape", [(5,), (74,), (48,), (90,), (3, 4), (3, 74), (2, 1), (2, 1, 3), (2, 3, 40)]
)
@pytest.mark.parametrize("dtype", ["u1", "f8", "?"])
def test_every_way_that_python_prints_an_array(read, shape, dtype):
    field = random_field(shape)
    array = field.astype(dtype)
    with np.printoptions(threshold=sys.maxsize):
        texts = [str(array), repr(array), f"Result:\nfield = np.{array!r}", str(list(array))]
    listed = array.tolist()
    texts += [str(listed), pprint.pformat(listed), json.dumps(listed, indent=2)]
    texts += [pprint.pformat(listed, compact=True)]
    texts += [str(listed).translate(str.maketrans("[]", pair)) for pair in ("()", "{}")]
    for text in texts:
        assert read(text, suffix=".txt") == field.tolist(), text


@pytest.mark.parametrize(
    "text",
    [
        saved(TWO_BY_THREE, header="2 3", footer="the end"),
        saved(TWO_BY_THREE, header="a,b,c", comments="", delimiter=","),
        saved(TWO_BY_THREE, header="\n2024-05-01 12:30\n"),
        "[1, 0, 1]\n[1, 1, 0]",
        "['101', '110']",
        "[['1', '0', '1'], ['1', '1', '0']]",
        # R: write.table, write.csv2, and printing a matrix and a data frame.
        '"V1" "V2" "V3"\n"1" 1 0 1\n"2" 1 1 0',
        '"north" "south" "east"\n"2" TRUE FALSE TRUE\n"3" TRUE TRUE FALSE',
        '"";"V1";"V2";"V3"\n"1";1;0;1\n"2";1;1;0',
        "     [,1] [,2] [,3]\n[1,]    1    0    1\n[2,]    1    1    0",
        "  X1 X2 X3\n1  1  0  1\n2  1  1  0",
        # MATLAB and Octave: mat2str, a literal, the display, save -ascii, writetable and save.
        "[1 0 1;1 1 0]",
        "A = [1, 0, 1;\n     1, 1, 0];",
        "A = [\n1 0 1\n1 1 0\n]",
        "A =\n\n     1     0     1\n     1     1     0\n",
        "A =\n\n  2\u00d73 logical array\n\n   1   0   1\n   1   1   0\n",
        "   1.0000000e+00   0.0000000e+00   1.0000000e+00\n   1.0000000e+00   1.0000000e+00  -0.0",
        "Var1,Var2,Var3\n1,0,1\n1,1,0",
        "# name: A\n# type: matrix\n# rows: 2\n# columns: 3\n 1 0 1\n 1 1 0\n\n",
        # Spreadsheets, and people.
        ",A,B,C\n1,1,0,1\n2,1,1,0",
        ",,Garden plan,\n,,,\n,1,0,1\n,1,1,0",
        "Saved,01/05/2024,\n1,0,1\n1,1,0",
        "| | 0 | 1 | 2 |\n|--:|--:|--:|--:|\n| 0 | 1 | 0 | 1 |\n| 1 | 1 | 1 | 0 |",
        "2024-05-01\n101\n110",
        "01/05/2024\n101\n110",
        "Best of 100 runs, seed 7\n========\n\n101\n110",
        "```text\n101\n110\n```",
        ",1.0,2.0,3.0\n1.0,1.0,0.0,1.0\n2.0,1.0,1.0,0.0",
        "2x3\n101\n110",
        "# 2024-05-01\n#\n101\n110",
        "% made by hand\n1 0 1\n1 1 0",
        "1 0 1 / 1 1 0",
        "1,0,1/1,1,0/",
        "101/\n110",
        # Formats that name themselves, under another suffix.
        "#Life 1.06\n-1 -5\n1 -5\n-1 -4\n0 -4",
        "#Life 1.05\n#D two blocks\n#P -1 0\n*.*\n#P -1 1\n**",
        "#P 0 0\n*.*\n**",
        "#C a comment\nx = 3, y = 2\nobo$2o!",
    ],
)
def test_what_other_programs_and_people_write(read, text):
    assert read(text) == TWO_BY_THREE


def test_a_title_is_not_a_heading(read):
    assert read("My best pattern\n0 1 0 0\n1 0 0 0") == [[0, 1, 0, 0], [1, 0, 0, 0]]
    assert read("run1\n0 1\n1 0") == [[0, 1], [1, 0]]
    assert read("a,b,c\n0,1,0\n1,0,0\n2,0,0") == [[0, 1, 0], [1, 0, 0], [2, 0, 0]]


def test_a_slash_ends_even_a_row_of_one_cell(read):
    assert read("0 / 1 / 0") == [[0], [1], [0]]


def test_a_vector_as_r_prints_it(read):
    assert read(" [1] 1 0 1\n [4] 0") == FOUR[0]


@pytest.mark.parametrize(
    "text", ["obo$2o", "obo$2o$!", "x = 0, y = 0\nobo$2o!", "x=3,y=0\nxby$2x!", "x=3,y=2\nobo$2o"]
)
def test_rle_that_golly_reads(read, text):
    assert read(text, suffix=".rle") == TWO_BY_THREE


def test_a_life_file_lies_on_the_grid_of_its_rule(tmp_path):
    (tmp_path / "p.lif").write_text("#Life 1.05\n#R 23/3:T4,4\n#P -2 -2\n*.*\n.\n.*.*")
    pattern = read_pattern(tmp_path / "p.lif")
    assert (pattern.field.tolist(), pattern.boundary) == (FOUR, ("cyclic",))


@pytest.mark.parametrize(
    ("text", "line", "message"),
    [
        (str(np.zeros((40, 40), int)), 1, "left out"),
        (repr(np.zeros((400, 4))), 4, "left out"),
        (str(pd.DataFrame(np.zeros((70, 4), int))), 7, "left out"),
        ("  Columns 1 through 2\n\n 1 0\n\n  Column 3\n\n 1", 1, "a few columns at a time"),
        ("     [,1] [,2]\n[1,] 1 0\n[2,] 1 0\n     [,3]\n[1,] 1\n[2,] 0", 4, "a few columns"),
        ("[[1, 0], [0, 1]", 1, "closing ] is missing"),
        ("[[1, 0],\n[0]]", 2, "has 1 cells, but line 1 has 2"),
        ("[[1, 0], 1]", 1, "do not make a 1D, 2D or 3D"),
        ("[[[[1]]]]", 1, "do not make a 1D, 2D or 3D"),
        ("[010, 011]", 1, "'010'"),
        ("[1 0 1\n 1 0]", 2, "has 2 cells"),
        ("1O10\n0000", 1, "'1O10'"),
        ("####\n0110", 1, "'####'"),
        (".X..\n0110", 1, r"'\.X\.\.'"),
        ("1010 first\n0000", 1, "'1010'"),
        ("1,0,1,note\n0,0,0", 1, "'note'"),
        ("NA,NA,NA\n0,0,0", 1, "'NA'"),
        ("5.0e-01 2.5e-01\n0 0", 1, "'5.0e-01'"),
        ('"V1","V2","V3"\n"1",1,0,\n"2",0,0,', 2, "a cell is empty"),
        ("1;256\n1;0\n1;0", 1, "'256'"),
        ("1 1x 1\n1 1 1", 1, "'1x'"),
        ("1]0 1 0\n0 1 0 1", 1, "'1]0'"),
        ("# 1 1\n1 1 1", 1, "'#' is not a cell"),
        ("1 1 1\n# 1 1\n1 1 1", 2, "'#' is not a cell"),
        ("1,,1\n0,0,0", 1, "a cell is empty"),
        ("0,1\n0,1,0\n1,0,0", 2, "has 3 cells"),
        ("01,0,1\n0,0,0\n1,0,0", 1, "'01'"),
        ("Title\n010\nMore\n010", 3, "'More'"),
        ("Title\n.O.\nO..", 1, "cannot read"),
        ("#Life 1.06\n0 0\n1", 3, "a cell's x and y"),
        ("#Life 1.06\n0 0\n99999999 99999999", None, "the limit is"),
    ],
)
def test_what_has_no_one_meaning_is_refused(read, text, line, message):
    with pytest.raises(tr.InputError, match=message) as caught:
        read(text)
    assert caught.value.line == line
