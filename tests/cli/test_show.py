"""`tilerules show`, and the picture options that commands share."""

import json
from pathlib import Path

import pytest
from PIL import Image

import tilerules as tr

ROWS = ["1010", "0000", "0101", "0000"]
TEXT = "\n".join(ROWS) + "\n"


@pytest.fixture(autouse=True)
def _pattern(cli):
    Path("p.txt").write_text(TEXT)


@pytest.mark.parametrize("names", [["point", "p.txt"], ["p.txt", "--problem", "point"]])
def test_the_problem_may_come_first_or_as_an_option(cli, names):
    shown = cli("show", *names)
    assert (shown.status, shown.out) == (0, f"{TEXT}point, 4x4 cyclic: 4 tiles, valid\n")


def test_an_invalid_pattern_is_shown_all_the_same(cli):
    shown = cli("show", "domino", "p.txt")
    assert shown.status == 0
    assert shown.out.endswith("0 tiles, 16 invalid cells\n")


def test_our_json_knows_its_problem(cli):
    tr.save(ROWS, "p.json", problem=tr.Problem("000/010/000", name="mine", boundary="fixed"))
    assert cli("show", "p.json").out.endswith("mine, 4x4 fixed: 4 tiles, valid\n")


def test_saved_output_names_its_problem_and_boundary(cli):
    Path("p.json").write_text(cli("verify", "point", "p.txt", "--boundary", "fixed", "--json").out)
    assert cli("show", "p.json").out.endswith("point, 4x4 fixed: 4 tiles, valid\n")


def test_the_option_outranks_the_files_boundary(cli):
    tr.save(ROWS, "p.rle", problem=tr.load("point", boundary="fixed"))
    assert "4x4 fixed" in cli("show", "point", "p.rle").out
    assert "4x4 cyclic" in cli("show", "point", "p.rle", "--boundary", "cyclic").out


def test_several_files_are_written_in_the_chosen_style(cli):
    options = ["--repeat", "2x3", "--cell-size", 10, "--bare", "--out", "a.png", "--out", "a.csv"]
    assert cli("show", "point", "p.txt", *options).out.endswith("Wrote a.png\nWrote a.csv\n")
    assert Image.open("a.png").size == (120, 80)
    assert Path("a.csv").read_text().startswith("1,0,1,0\n0,0,0,0\n")


def test_converting_needs_no_problem(cli):
    assert cli("show", "p.txt", "--out", "p.cells").status == 0
    assert Path("p.cells").read_text().split() == ["O.O.", "....", ".O.O", "...."]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (
            ["p.txt"],
            "p.txt: the file does not say which problem it is for; name one with --problem",
        ),
        (["other.json"], "other.json: cannot use its problem (unknown problem 'zzz'"),
        (["p.txt", "--boundary", "fixed", "--out", "a.rle"], "name one with --problem"),
        (["point", "point", "p.txt"], "too many names"),
        (["point", "cube.txt"], "cube.txt: a 2x4x4 pattern does not fit a 2D problem"),
        (["point", "p.txt", "--out", "a.png", "--out", "a.bmp"], "'.bmp' is not a known format"),
        (["point", "p.txt", "--levels", "one"], "cover levels such as"),
    ],
)
def test_mistakes_exit_with_2_and_write_nothing(cli, arguments, message):
    Path("other.json").write_text(json.dumps({"problem": "zzz", "field": ROWS}))
    Path("cube.txt").write_text(f"{TEXT}\n{TEXT}")
    shown = cli("show", *arguments)
    assert (shown.status, shown.out) == (2, "")
    assert message in shown.err
    assert not Path("a.png").exists()


PLANS = Path(__file__).parents[1] / "data" / "plans"
PLAN = (PLANS / "plan.txt").read_text()


@pytest.mark.parametrize(
    "words",
    [
        "plan.txt",
        "occupancy.csv",
        "--map arena.map",
        "plan.jpg --cell 10",
        "guard.toml plan.txt",
        "guard.toml --map floats.csv --walls 1",
    ],
)
def test_a_map_is_drawn_as_it_was_understood(cli, words):
    shown = cli("show", *(PLANS / word if "." in word else word for word in words.split()))
    assert (shown.status, shown.out) == (0, f"{PLAN}8x12 map: 49 floor (.), 47 walls (#)\n")


def test_the_options_for_a_map_apply_to_the_problems_own(cli):
    Path("p.toml").write_text(f"map = '{PLANS / 'plan.jpg'}'\n[[tiles]]\npixels = '1/0'")
    shown = cli("show", "p.toml", "--cell", 10, "--out", "a.txt", "--out", "a.png")
    assert (shown.err, Path("a.txt").read_text(), Path("a.png").exists()) == ("", PLAN, True)
    assert "but there is none" in cli("show", "point", "--walls", 1).err


def test_the_note_on_a_map_is_given_once_by_any_command(cli):
    Path("p.toml").write_text(f"map = '{PLANS / 'occupancy.csv'}'\n[[tiles]]\npixels = '1/0'")
    Path("none.txt").write_text("000000000000\n" * 8)
    for outcome in (cli("templates", "p.toml"), cli("verify", "p.toml", "none.txt")):
        assert outcome.err.count("1 as walls (47 cells)") == 1
    assert "walls" not in cli("verify", "p.toml", "none.txt", "--walls", 1).err
