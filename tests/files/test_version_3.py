"""Problem files with colours above 9, a palette, windows, the goal "any" and frequencies."""

import json
import tomllib
from pathlib import Path

import numpy as np
import pytest

import tilerules as tr
from tests.language import tiny_case
from tilerules.files import fast_toml
from tilerules.files.problem_reader import problem_from_data
from tilerules.files.problem_writer import problem_to_data

RELEASED = Path(__file__).parents[1] / "data" / "released"
LAND = """
goal = "any"
dimensions = 2
tiles = [{ pixels = "1", frequency = 6 }, { pixels = "2" }, { pixels = "3", frequency = 3 }]
"""


def assert_comes_back(problem):
    assert tr.loads(tr.dumps(problem)) == problem
    assert problem_from_data(json.loads(json.dumps(problem_to_data(problem)))) == problem


def test_grass_sand_and_water():
    problem = tr.loads(LAND)
    assert problem.tileset.wanted_shares.tolist() == [0.6, 0.1, 0.3]
    assert tr.verify(problem, ["11111", "12333"]).distance == 0
    assert problem.notes == []


def test_the_saved_files_open_whole(tmp_path):
    problem = tr.load(RELEASED / "problem-3.toml")
    assert tr.dumps(problem) == (RELEASED / "problem-3.toml").read_text()
    saved = json.loads((RELEASED / "pattern-3.json").read_text())
    assert (saved["version"], problem_from_data(saved["problem"])) == (3, problem)
    analysis = tr.verify(problem, RELEASED / "pattern-3.json")
    assert (analysis.valid, analysis.field.tolist()) == (True, saved["field"])
    assert analysis.distance == pytest.approx(saved["distance"])


@pytest.mark.parametrize(
    "changes",
    [
        {"goal": "any"},
        {"cover": "windows", "rules": {}, "default_rule": None},
        {"palette": ["a"]},
        {"tiles": tr.Tile("1", frequency=2)},
        {"tiles": ["1", tr.Tile([10], count=0)]},
        {"cover": {10: 1}},
        {"rules": {"r": tr.HitNoise(p=1, when=~tr.State([1, 10]))}},
        {"quiet": "frequency"},
    ],
    ids=str,
)
def test_version_3_is_written_only_when_needed(changes):
    plain = tr.Problem("9", rules={"r": tr.HitNoise(p=1, hits=20)})
    assert tomllib.loads(tr.dumps(plain))["version"] == 1
    assert tomllib.loads(tr.dumps(plain.replace(**changes)))["version"] == 3
    assert_comes_back(plain.replace(**changes))


@pytest.mark.parametrize("seed", range(40))
def test_any_problem_comes_back(seed):
    kinds = {"windows": seed % 2, "high_colours": seed % 3, "frequency": True}
    assert_comes_back(tiny_case(seed, 30, **kinds).problem)


@pytest.mark.parametrize(
    "palette",
    [
        ["#FFFFFF", "#20804080"],
        [*"A a#\"'\\\t\x7f\u00a0\u00e9\U0001f332\U000e0001"],
        {0: -1, 7: 2**32 - 1},
        {1: [["#000000", "#ffffff"], ["#ffffff", "#000000"]]},
    ],
)
def test_a_palette_comes_back(palette):
    assert_comes_back(tr.Problem("1", palette=palette, rules={"r": tr.Adjust()}))


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ('palette = ["#fff"]', "a colour such as"),
        ('palette = ["#ffffff", 3]', "make all its entries alike"),
        ('palette = [[["#ffffff", "#ffffff"]]]', "not a square"),
        ("palette = { 256 = 1 }", "from 0 to 255"),
        ("palette = []", "empty"),
        ("palette = [1.5]", "a whole number"),
        ('cover = "window"', 'or "windows"'),
        ("tiles = [{ pixels = [[1, 256]] }]", "256 in row 1 is not a pixel"),
        ('tiles = [{ pixels = [[1, "x"]] }]', "'x' in a list of numbers"),
        ("tiles = [{ pixels = [[1, 12], [3]] }]", "make the rows the same length"),
        ('tiles = [{ pixels = "1", frequency = -1 }]', "frequency must be a number from 0"),
        ('tiles = [{ pixels = "1", frequency = nan }]', "frequency must be a number from 0"),
        ('tiles = [{ pixels = "1", frequency = 0 }]', "give at least one a higher"),
        ('tiles = [{ pixels = "1+" }]\ncover = "windows"', "not a full box"),
        ('gaps = true\ncover = "windows"', "gaps has no meaning"),
    ],
)
def test_a_mistake_gets_its_line_and_cause(line, cause):
    tiles = "" if line.startswith("tiles") else 'tiles = [{ pixels = "1" }]'
    with pytest.raises(tr.InputError, match=cause) as error:
        tr.loads(f"\n{line}\n{tiles}")
    assert error.value.line == 2


@pytest.mark.parametrize(
    "text",
    [
        "tiles = [{ pixels = [[1, 2]] }, { pixels = '1' }, { pixels = [3], weight = 2 }]",
        "tiles = [{ pixels = [1, 2, ] }]",
        "description = '{ pixels = [7] }'\ntiles = [{ pixels = [1] }]",
        'description = "{ pixels = [7] }"\ntiles = [{ pixels = [1] }]',
        "# { pixels = [7] }\ntiles = [{ pixels = [1] }]",
        "other = { pixels = [7] }",
    ],
)
def test_the_fast_parser_equals_tomllib(text):
    assert fast_toml.parse(text) == tomllib.loads(text)


def test_windows_may_have_more_pixels_than_other_tiles():
    tiles = [tr.Tile(box) for box in np.random.default_rng(0).integers(256, size=(700, 5, 5))]
    text = tr.dumps(tr.Problem(tiles, cover="windows"))
    assert len(tr.loads(text).tileset.orientations) == text.count("\n  { pixels") == 700
    with pytest.raises(tr.InputError, match="limit"):
        tr.Problem(tiles)


def test_checkpoints_and_experiments_follow_the_problem(tmp_path):
    problem = tr.load("point").replace(palette=[".", "o"])
    settings = {"seed": 1, "steps": 1, "engine": "reference"}
    tr.run(problem, 3, checkpoint=tmp_path / "run.npz", **settings)
    tr.experiment(problem, 3, runs=1, out=tmp_path / "runs.csv", **settings)
    assert json.loads(np.load(tmp_path / "run.npz")["header"].tobytes())["version"] == 3
    assert json.loads((tmp_path / "runs.csv.json").read_text())["version"] == 3
    assert len(list(tr.load_experiment(tmp_path / "runs.csv").rows())) == 1
