"""The keys connected, cover-by, limits and reward in problem files."""

import json
import tomllib
from pathlib import Path

import jsonschema
import numpy as np
import pandas as pd
import pytest
from PIL import Image

import tilerules as tr
from tilerules.files.problem_reader import problem_from_data
from tilerules.files.problem_writer import problem_to_data
from tilerules.files.schema import json_schema

RELEASED = Path(__file__).parents[1] / "data" / "released"
VILLAGE = (RELEASED / "problem-3-layout.toml").read_text(encoding="utf-8")
MAST = '\ntiles = [{ name = "mast", pixels = "+1+ / +++" }]\n'
REWARDS = np.array([[5, -1, 0, 12], [0, 300, 7, -40], [2, 2, 0, 1]])


@pytest.fixture
def loaded(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def load(keys):
        Path("p.toml").write_text(keys + MAST, encoding="utf-8")
        return tr.load("p.toml")

    return load


def test_a_problem_with_every_layout_key_reads_and_is_written_as_it_was():
    tiles = [
        tr.Tile("1", name="House"),
        tr.Tile("+2+", name="old well", weight=-1),
        tr.Tile("3", name="road"),
    ]
    expected = tr.Problem(
        tiles,
        name="village",
        description="Every layout key of version 3",
        boundary="fixed",
        gaps=True,
        connected=[{"values": 3}, {"values": [1, 2], "diagonal": True}],
        cover_by={"old well": {1: {"min": 1}}},
        limits=[
            {"tiles": {"House": 1, "old well": -2}, "count": {"max": 0}},
            {"values": [2, 3], "each": "row", "counts": [1, {"min": 1}]},
            {"tiles": "House", "each": "AAa/.aa", "counts": {"A": 1, "a": [0, 2]}},
        ],
        reward=[[5, 0, -2], [1, 10, 0]],
    )
    assert tr.loads(VILLAGE) == expected
    assert tr.dumps(expected) == VILLAGE
    # A checkpoint or an experiment resumes only if its stored data equals the problem's.
    stored = json.loads(json.dumps(problem_to_data(expected)))
    assert (stored, problem_from_data(stored)) == (problem_to_data(expected), expected)
    jsonschema.validate(tomllib.loads(VILLAGE), json_schema())


def test_a_json_pattern_keeps_the_layout(tmp_path):
    problem = tr.loads(VILLAGE)
    tr.save(tr.verify(problem, ["120", "030"]), tmp_path / "p.json")
    saved = json.loads((tmp_path / "p.json").read_text())
    assert (saved["version"], problem_from_data(saved["problem"])) == (3, problem)


@pytest.mark.parametrize("name", ["a.b", 'say "hi"', "\U0001f3e0", "name", "Min", "7", "<x>"])
def test_any_name_survives(name):
    problem = tr.Problem(
        [tr.Tile("+1", name=name), tr.Tile("2", name="other")],
        cover_by={name: 1},
        limits=[{"tiles": [name, "other"], "count": 1}, {"tiles": {name: 2}, "count": 2}],
    )
    assert tr.loads(tr.dumps(problem)) == problem


@pytest.mark.parametrize(
    ("each", "reward", "dimensions"),
    [("AB.", [1, 2, 3], 1), ("AB.", [1, 2, 3], 2), (["A/B", "B/."], [[[1], [2]], [[3], [4]]], 3)],
)
def test_regions_and_rewards_survive_in_any_dimension(each, reward, dimensions):
    limit = {"values": 1, "each": each, "count": 1}
    problem = tr.Problem("1", dimensions=dimensions, limits=limit, reward=reward)
    assert tr.loads(tr.dumps(problem)) == problem


def test_names_that_no_key_uses_are_saved_but_change_no_stored_run():
    named, plain = tr.Problem(tr.Tile("010", name="dot")), tr.Problem("010")
    assert problem_to_data(named) == problem_to_data(plain)
    assert tr.loads(tr.dumps(named)).tiles[0].name == "dot"


def test_letter_case_counts_only_where_it_must(loaded):
    keys = '[[Limits]]\nTiles = "MAST"\nEach = "AB/AB"\nCounts = { a = { Min = 1 }, B = 0 }'
    problem = tr.loads(f"Cover_By = {{ Mast = {{ MAX = 1 }} }}{MAST}{keys}")
    assert [each.to_data() for each in problem.limits[0].counts] == [{"min": 1}, 0]
    assert [set(tiles) for _, tiles in problem.named_tiles] == [{0}, {0}]


@pytest.mark.parametrize(
    "write",
    [
        lambda path: np.savetxt(path, REWARDS),
        lambda path: np.savetxt(path, REWARDS, "%4d", header="people in each block"),
        lambda path: pd.DataFrame(REWARDS).to_csv(path),
        lambda path: pd.DataFrame(REWARDS * 1.0).to_csv(path, sep=";", decimal=","),
        lambda path: pd.DataFrame(REWARDS).to_csv(path, index=False),
        lambda path: pd.DataFrame(REWARDS).to_csv(path, header=False),
        lambda path: Path(path).write_text("5,-1,,12\n#,300,7,-40\n2,2,.,1\n"),
        lambda path: Path(path).write_text(json.dumps(REWARDS.tolist())),
    ],
)
def test_rewards_from_a_table(loaded, write):
    write("r.csv")
    assert np.array_equal(loaded('size = "3x4"\nreward = "r.csv"').reward.to_array(), REWARDS)


def test_rewards_from_an_array_or_a_grey_picture(loaded):
    np.save("r.npy", REWARDS)
    Image.fromarray(abs(REWARDS).astype(np.uint16)).save("deep.png")
    Image.fromarray(REWARDS.astype(np.uint8)).convert("RGB").save("r.bmp")
    for name, wanted in {
        "r.npy": REWARDS,
        "deep.png": abs(REWARDS),
        "r.bmp": REWARDS % 256,
    }.items():
        assert np.array_equal(loaded(f'reward = "{name}"').reward.to_array(), wanted)


def test_a_row_of_rewards_that_counts_is_kept_with_a_warning(loaded):
    Path("r.csv").write_text("1,2,3\n4,5,6\n")
    with pytest.warns(tr.InputWarning, match="counts from 1 to 3"):
        assert loaded('reward = "r.csv"').reward.shape == (2, 3)


def test_numbers_that_could_be_misread(loaded):
    Path("r.csv").write_text("10,20,30\n")
    assert loaded('reward = "r.csv"').reward.to_array().tolist() == [[10, 20, 30]]
    Path("r.csv").write_text("5;3.000\n7;1\n")
    with pytest.warns(tr.InputWarning, match="3.000 is taken for 3"):
        loaded('reward = "r.csv"')


@pytest.mark.parametrize(
    ("text", "counts"),
    [
        ("AAB\n.BB\n", "{ A = 1, B = 2 }"),
        ("A,A,B\n,B,B\n", "[1, 2]"),
        (",0,1,2\n0,9,9,10\n1,-1,10,10\n", "[1, 2]"),
        ("hall,hall,yard\n#,yard,yard\n", "{ Yard = 2, hall = 1 }"),
    ],
)
def test_regions_from_a_file(loaded, text, counts):
    Path("zones.csv").write_text(text)
    found = loaded(f'limits = [{{ tiles = "mast", each = "zones.csv", counts = {counts} }}]')
    drawn = loaded('limits = [{ tiles = "mast", each = "AAB / .BB", counts = [1, 2] }]')
    assert found == drawn


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        ("1,2\n3,x\n", 'reward = "f.csv"', "reward: f.csv: 'x' in row 2, column 2"),
        ("1,2\n#DIV/0!,4\n", 'reward = "f.csv"', "'#DIV/0!' in row 2, column 1"),
        ("10 20 30\n40 50\n", 'reward = "f.csv"', "f.csv, line 2: this row has 2 cells"),
        ("1,2\n3,4.5\n", 'reward = "f.csv"', r"reward: f.csv: the reward at \[1, 1\] is 4.5"),
        ("1,2\n3,4\n", 'reward = "f.csv"\nsize = 3', "reward: .* is 2x2, but the field is 3x3"),
        ("", 'reward = "none.csv"', "reward: none.csv: no such file"),
        ("A,B\nA\n", 'limits = [{ values = 1, each = "f.csv", count = 1 }]', "each: f.csv: row 2"),
        ("AB\nA!\n", 'limits = [{ values = 1, each = "f.csv", count = 1 }]', "'!' in row 2"),
    ],
)
def test_a_mistake_in_a_file_that_is_named(loaded, text, keys, message):
    Path("f.csv").write_text(text)
    with pytest.raises(tr.InputError, match=f"p.toml, line 1: .*{message}"):
        loaded(keys)


@pytest.mark.parametrize(
    ("old", "new", "line", "message"),
    [
        ("{ values = 3 }", "{ value = 3 }", 16, "connected[1].value: unknown key 'value'; did"),
        ("{ values = 3 }", "{ values = 300 }", 16, "connected[1]: a value in connected must"),
        ("{ values = 3 }", "3", 16, "connected: connected mixes values with tables"),
        ("{ values = 3 }", '"road"', 16, "connected[1]: expected a value"),
        ('cover-by."old well"', "cover-by.oldwell", 18, "did you mean 'old well'"),
        ("{ 1 = { min = 1 } }", "{ 1 = { mn = 1 } }", 18, "did you mean 'min'"),
        ("{ 1 = { min = 1 } }", "-1", 18, "cover-by.old well: cover must be"),
        ('cover-by."old well" = { 1 = { min = 1 } }', 'cover-by = "road"', 18, "a table by name"),
        ("{ House = 1,", "{ Huose = 1,", 21, "limits[1].tiles: unknown tile 'Huose'; did you"),
        ("{ House = 1,", "{ House = 1.5,", 21, "limits[1].tiles.House: expected a whole number"),
        ("count = { max = 0 }", "cuont = 0", 21, "limits[1].cuont: unknown key 'cuont'; did you"),
        (", count = { max = 0 }", "", 21, "limits[1]: a limit needs either count or counts"),
        ("count = { max = 0 }", "max = 0", 21, "count = { max = "),
        ("count = { max = 0 }", "counts = [0]", 21, "limits[1].counts: counts has one entry"),
        ("values = [2, 3]", "values = [2, 3], tiles = 'road'", 22, "just one of the two"),
        ("values = [2, 3]", "values = 'road'", 22, "limits[2].values: expected a value"),
        ("values = [2, 3]", "tiles = 2", 22, "limits[2].tiles: expected a tile's name"),
        ('"row"', '"colum"', 22, "limits[2].each: 'colum' is not known"),
        ("[1, { min = 1 }]", "[1, 1, 1]", 22, "limits[2].counts: a limit has 3 counts, but"),
        ("[1, { min = 1 }]", "[1, { mim = 1 }]", 22, "did you mean 'min'"),
        ("[1, { min = 1 }]", "1", 22, "write count"),
        ("A = 1, a =", "B = 1, a =", 23, "limits[3].counts: unknown region 'B'"),
        ("A = 1, a =", "a =", 23, "no entry for the region A"),
        (".aa", ".a", 23, "limits[3].each: row 2"),
        ("[1, 10, 0]", "[1, 10]", 29, "reward: the rows of reward differ in length"),
        ("[1, 10, 0]", "[1, 0.5, 0]", 29, "reward: the reward at [1, 1] is 0.5"),
        ("dimensions = 2", "size = 4", 22, "limits[2].counts"),
        ("weight = -1", "reward = 1", 12, "belongs to the whole problem"),
        ("weight = -1", "cost = 1", 12, "a budget by name"),
        ("weight = -1", "weight = 0.5", 12, "or write frequency"),
        ("dimensions = 2", "diagonal = true", 8, "belongs to a group"),
        ("{ values = 3 }", '{ tiles = "road" }', 16, "takes values, not tiles"),
        ('"row"', '"layers"', 22, "'layers' is not known"),
        ('"row"', '["row", "column"]', 22, "write one limit for"),
    ],
)
def test_a_mistake_gets_its_line_key_and_cause(old, new, line, message):
    assert old in VILLAGE
    with pytest.raises(tr.InputError) as error:
        tr.loads(VILLAGE.replace(old, new, 1))
    assert (error.value.line, message in error.value.message) == (line, True), error.value
