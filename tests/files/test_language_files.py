"""The keys of version 2, in problem files and in JSON patterns."""

import json
import tomllib
from pathlib import Path

import jsonschema
import numpy as np
import pytest
from hypothesis import given
from PIL import Image

import tilerules as tr
from tests.language import cases
from tilerules.files.problem_reader import problem_from_data
from tilerules.files.problem_writer import problem_to_data
from tilerules.files.schema import json_schema

RELEASED = Path(__file__).parents[1] / "data" / "released"
YARD = (RELEASED / "problem-2.toml").read_text(encoding="utf-8")
LAMP = '\n[[tiles]]\npixels = "+1+"\n'
SCHEMA = jsonschema.Draft202012Validator(json_schema())


@given(cases(30))
def test_any_problem_survives_as_text_and_as_data(case):
    text = tr.dumps(case.problem)
    assert tr.loads(text) == case.problem
    assert problem_from_data(json.loads(json.dumps(problem_to_data(case.problem)))) == case.problem
    SCHEMA.validate(tomllib.loads(text))


def test_a_problem_of_format_2_still_reads():
    problem = tr.load(RELEASED / "problem-2.toml")
    tiles = [
        tr.Tile("+11+", "rotate", weight=3, count=[1, 2]),
        tr.Tile("0/2", weight=-2),
        tr.Tile("0000", "rotate", count=0, inside=True),
    ]
    assert problem == tr.Problem(
        tiles,
        name="yard",
        description="Every key of version 2",
        boundary="fixed",
        goal="min",
        gaps=True,
        cover={0: [1, 2], 2: [1, 3]},
        solid=True,
        sight=True,
        map="..#./.?#0/-...",
    )
    assert tr.loads(tr.dumps(problem)).quiet == ("hull",)


def test_patterns_of_formats_1_and_2_still_read():
    first = tr.verify("point", RELEASED / "pattern-1.json")
    assert (first.valid, first.tiles) == (True, 4)
    second = tr.verify(RELEASED / "problem-2.toml", RELEASED / "pattern-2.json")
    assert (second.valid, second.tiles, second.score) == (True, 2, 1)


def test_a_released_problem_gives_the_data_that_it_did():
    saved = json.loads((RELEASED / "pattern-1.json").read_text())["problem"]
    assert problem_to_data(tr.load("point", boundary="fixed")) == saved
    assert problem_to_data(tr.load("sensor"))["version"] == 1


@pytest.mark.parametrize(
    ("tile", "settings", "version"),
    [
        (tr.Tile("010", weight=1), {"cover": {"min": 1}, "gaps": True}, 1),
        (tr.Tile("+10"), {}, 2),
        (tr.Tile("010", weight=2), {}, 2),
        (tr.Tile("010", count=1), {}, 2),
        (tr.Tile("010", inside=True), {}, 2),
        (tr.Tile("010"), {"cover": 1}, 2),
        (tr.Tile("010"), {"solid": True}, 2),
        (tr.Tile("010"), {"map": "..."}, 2),
        (tr.Tile("010"), {"sight": True, "dimensions": 2}, 2),
    ],
)
def test_the_lowest_version_is_written(tile, settings, version, tmp_path):
    problem = tr.Problem(tile, **settings)
    tr.save(tr.verify(problem, [0, 1, 0]), tmp_path / "p.json")
    assert tomllib.loads(tr.dumps(problem))["version"] == version
    assert json.loads((tmp_path / "p.json").read_text())["version"] == version


def test_a_json_pattern_keeps_its_pieces(tmp_path):
    for rows in ([[[0, 0], [0, 1]], [[1, 0], [1, 1]]], [[[0, 0], [1, 0]], [[0, 1], [1, 1]]]):
        pieces = [{"tile": 0, "cells": cells} for cells in rows]
        analysis = tr.verify("domino-tiling", np.ones((2, 2)), pieces=pieces)
        tr.save(analysis, tmp_path / "p.json")
        assert tr.verify("domino-tiling", tmp_path / "p.json").pieces == pieces


def test_a_map_is_a_drawing_or_a_file_beside_the_problem(tmp_path):
    (tmp_path / "plan.txt").write_text("  . . #\r\n  . # .\r\n", encoding="utf-16")
    Image.fromarray(np.uint8([[255, 230, 0], [255, 30, 255]])).save(tmp_path / "plan.png")
    for source in ("..# / .#.", "plan.txt", "plan.png"):
        (tmp_path / "p.toml").write_text(f'quiet = ["map-reading"]\nmap = "{source}"{LAMP}')
        assert tr.load(tmp_path / "p.toml").map.to_rows() == ["..#", ".#."]


def test_a_pattern_of_another_size_than_the_map_is_blamed():
    with pytest.raises(tr.InputError, match="the pattern is 1x2, but the map is 2x2"):
        tr.verify("knights", [[0, 1]], map=".. / .#")


def test_blank_lines_in_a_map_file_part_layers_only_in_3d(tmp_path):
    (tmp_path / "plan.txt").write_text("..\n\n.#\n")
    for dimensions, shape in ((2, (2, 2)), (3, (2, 1, 2))):
        lamp = tr.Problem("+1+", dimensions=dimensions)
        assert tr.load(lamp, map=tmp_path / "plan.txt").grid().shape == shape


def test_a_map_replaces_the_mask_the_size_and_the_pins():
    problem = tr.load("point").replace(size=7, mask="disc", pins={(3, 3): 1})
    mapped = tr.load(problem, map=".0 / -.")
    assert (mapped.grid().shape, mapped.grid().pins, mapped.size) == ((2, 2), {(0, 1): 0}, None)
    assert tr.load(mapped, mask="111").grid().pins == {}
    with pytest.raises(tr.InputError, match="only one"):
        tr.load(problem, map="..", mask="11")


@pytest.mark.parametrize("key", ["map", "mask"])
def test_text_can_name_no_file(key, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("plan.txt", "plan"):
        Path(name).write_text("111\n")
        with pytest.raises(tr.InputError) as error:
            tr.loads(f'\n{key} = "{name}"{LAMP}')
        assert (error.value.line, error.value.source) == (2, None)
    with pytest.raises(tr.InputError, match="limit"):
        tr.loads("#" * 2**25)


def test_a_schema_key_is_ignored():
    text = f'"$schema" = "problem.schema.json"{LAMP}'
    assert tr.loads(text) == tr.loads(LAMP)
    SCHEMA.validate(tomllib.loads(text))


@pytest.mark.parametrize(
    ("old", "new", "line", "message"),
    [
        ("{min = 1, max = 2}, 2", "{mn = 1}, 2", 7, "did you mean 'min'"),
        ("{0 = {min = 1, max = 2}, 2 = [1, 3]}", '"twice"', 7, "expected a count"),
        ("{0 = {min = 1, max = 2}, 2 = [1, 3]}", "{most = 2}", 7, "unknown key"),
        ("2 = [1, 3]", "min = 1", 7, "mixes a range"),
        ("2 = [1, 3]", "256 = 1", 7, "from 0 to 255"),
        ("solid = true", 'solid = "yes"', 8, "true or false"),
        ('"square"', '"hex"', 9, "square 2D"),
        ("sight = true", "weight = 2", 9, "belongs to a tile"),
        ("sight = true", "size = 9", 9, "the map is 3x4"),
        ("sight = true", 'mask = "disc"', 9, "stands in for the mask"),
        (".?#0", ".x#0", 14, "# (wall)"),
        (".?#0", ".?#", 14, "row 2 has 3"),
        (".?#0", ".?#5", 12, "no tile has"),
        ('"hull"', '"hul"', 17, "did you mean 'hull'"),
        ("weight = 3", "weight = 1.5", 21, "whole number"),
        ("weight = 3", "weight = 10_000_000", 21, "to 1,000,000"),
        ("count = 0", "count = -1", 37, "from 0"),
        ("inside = true", "solid = true", 38, "belongs to the whole problem"),
    ],
)
def test_a_mistake_gets_its_line_and_cause(old, new, line, message):
    with pytest.raises(tr.InputError) as error:
        tr.loads(YARD.replace(old, new, 1))
    assert (error.value.line, message in error.value.message) == (line, True), error.value
