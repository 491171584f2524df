"""Changes from the painted side, and what the controls read from a text."""

import base64
import tomllib

import numpy as np
import pytest

import tilerules as tr
from tilerules.files.library import shipped_problems
from tilerules.studio.document.editing import edited
from tilerules.studio.document.form import read
from tilerules.studio.document.gallery import decoded, entry_of
from tilerules.studio.requests import Decode, parse_request

TEXT = '''\
# About the file.
Goal = "max"  # As written.
size = 4

# About the first tile.
[[tiles]]
pixels = """
000
010
000
"""

# About the second tile.
[[tiles]]
pixels = "020"

# About the rule.
[rules.mine]
stages = [{ use = "adjust" }]  # The only one.
'''


def after(text, **change):
    request = parse_request({"ask": "read", "text": text, "name": "p", "change": change})
    return edited(text, request.change)


@pytest.mark.parametrize(
    ("change", "old", "new"),
    [
        ({"key": "goal", "value": "min"}, '"max"', '"min"'),
        ({"key": "size", "value": None}, "size = 4\n", ""),
        ({"key": "gaps", "value": None}, "", ""),
        ({"key": "cover", "value": {"min": 2}}, "size = 4\n", "size = 4\ncover = { min = 2 }\n"),
        ({"key": "weight", "value": -3, "tile": 1}, '"020"\n', '"020"\nweight = -3\n'),
        ({"change": "draw", "tile": 0, "rows": ["0+", "1#"]}, "000\n010\n000", "0+\n1#"),
        ({"change": "draw", "rows": ["3"]}, '"020"\n', '"020"\n\n[[tiles]]\npixels = "3"\n'),
        (
            {"change": "remove", "tile": 1},
            '# About the second tile.\n[[tiles]]\npixels = "020"\n\n',
            "",
        ),
        ({"change": "resize", "size": "5 X 6"}, "size = 4", 'size = "5x6"'),
    ],
)
def test_a_change_touches_nothing_else(change, old, new):
    assert after(TEXT, **{"change": "set"} | change) == TEXT.replace(old, new)


def test_removing_the_first_tile_keeps_the_others_comment_and_the_plane():
    text = after(TEXT, change="remove", tile=0)
    assert '# About the second tile.\n[[tiles]]\npixels = "020"' in text
    assert (len(tr.loads(text).tiles), tr.loads(text).dimensions) == (1, 2)


@pytest.mark.parametrize(
    ("change", "shape"),
    [
        ({"change": "paint", "cells": [[0, 2]], "sign": "."}, (2, 3)),
        ({"change": "resize", "size": "2"}, (2, 2)),
        ({"change": "resize", "size": "1x3"}, (1, 3)),
    ],
)
def test_a_problem_that_only_its_map_made_2d_stays_so(change, shape):
    text = after('map = "..# / ..."\n[[tiles]]\npixels = "11"\n', **change)
    assert tr.loads(text).grid().shape == shape


@pytest.mark.parametrize("name", shipped_problems())
def test_every_shipped_problem_keeps_its_comments_and_rules_through_edits(name):
    text = entry_of(name).text
    problem, tiles = tr.loads(text), len(tr.load(name).tiles)
    changed = after(
        after(text, change="draw", rows=["9"]), change="set", key="weight", value=5, tile=tiles
    )
    added = tr.loads(changed)
    assert (added.tiles, added.rules) == ((*problem.tiles, tr.Tile("9", weight=5)), problem.rules)
    assert after(changed, change="remove", tile=tiles) == text


@pytest.mark.parametrize(
    "text",
    [
        'tiles = [{ pixels = "010 / 000" }]',
        '[[tiles]]\n\u00a0pixels\u00a0=\u00a0"010 / 000"',
        "[[TILES]]\nPixels = [[0, 1, 0], [0, 0, 0]]\n[cover]\nmin = 1",
    ],
)
def test_other_ways_of_writing_toml_can_be_edited(text):
    text = after(text, change="set", key="count", value={"max": 2}, tile=0)
    text = after(text, change="draw", rows=["2", "2"])
    text = after(text, change="set", key="cover", value=2)
    problem = tr.loads(after(text, change="draw", rows=["1", "0"], tile=0))
    assert problem.tiles == (tr.Tile("1/0", count={"max": 2}), tr.Tile("2/2"))
    assert problem.cover.to_data() == 2


def test_painting_the_field_writes_a_map_that_takes_in_the_mask_and_the_pins():
    text = f'mask = "diamond"\npins = [{{ at = [1, 1], value = 2 }}]\n{TEXT}'
    for sign, cell in (("#", [0, 1]), ("?", [2, 2]), ("0", [3, 2])):
        text = after(text, change="paint", cells=[cell], sign=sign)
    data = tomllib.loads(text)
    assert data["map"].split() == ["-#.-", ".2..", "..?.", "-.0-"]
    assert not data.keys() & {"mask", "pins", "size"}
    resized = tomllib.loads(after(text, change="resize", size="2x5"))
    assert resized["map"].split() == ["-#.-.", ".2..."]


def test_clearing_the_last_mark_takes_the_map_away():
    walled = after(TEXT, change="paint", cells=[[0, 0]], sign="#")
    assert after(walled, change="paint", cells=[[0, 0]], sign=".") == TEXT


@pytest.mark.parametrize(
    ("text", "change", "message"),
    [
        ("size = ", {"change": "draw", "rows": ["1"]}, "not valid TOML"),
        (TEXT, {"change": "remove", "tile": 2}, "no tile 3"),
        (TEXT, {"change": "paint", "cells": [[4, 0]], "sign": "#"}, "not in the field"),
        (TEXT, {"change": "resize", "size": "257"}, "66,049 cells in the studio"),
        (TEXT, {"change": "resize", "size": "big"}, "not a size"),
        (TEXT, {"change": "draw", "rows": ['1"""']}, "refused"),
    ],
)
def test_a_change_that_cannot_be_made_says_why(text, change, message):
    with pytest.raises(tr.InputError, match=message):
        after(text, **change)


@pytest.mark.parametrize(
    ("old", "new", "line", "tile"),
    [
        ("\n010\n", "\n01x\n", 9, 0),
        ('"020"', '"###"', 15, 1),
        ('"max"', '"most"', 2, None),
        ('"adjust"', '"adjsut"', 19, None),
        ("size = 4", "size = ", 3, None),
    ],
)
def test_an_error_comes_with_its_line_and_its_tile(old, new, line, tile):
    error = read(TEXT.replace(old, new), "p")["error"]
    assert (error["line"], error["tile"]) == (line, tile)


def test_the_controls_follow_a_text_that_is_no_problem_yet():
    answer = read('goal = "MIN"\nsize = 1979-05-27\n[[tiles]]\npixels = "## / ##"', "p")
    assert "problem" not in answer
    assert (answer["form"]["goal"], answer["form"]["tiles"][0]["rows"]) == ("min", ["##", "##"])


def test_only_a_change_of_meaning_restarts_the_run():
    texts = (TEXT, TEXT.replace("About", "On"), TEXT.replace("size = 4", "size = 5"))
    first, commented, larger = (read(text, "p")["problem"]["fingerprint"] for text in texts)
    assert first == commented != larger


@pytest.mark.parametrize(("key", "drawing"), [("map", "..\n.#\n"), ("mask", "11\n10\n")])
def test_the_pages_text_reads_no_file_but_one_named_at_the_start_does(tmp_path, key, drawing):
    plan, file = tmp_path / "plan.txt", tmp_path / "p.toml"
    plan.write_text(drawing)
    file.write_text(f"# Mine.\n{key} = '{plan}'\n[[tiles]]\npixels = '1+ / ++'\n")
    assert "file" in read(file.read_text(), "p")["error"]["message"]
    with pytest.raises(tr.InputError, match="file"):
        after(file.read_text(), change="paint", cells=[[0, 0]], sign="?")
    opened = entry_of(str(file)).text
    assert opened.startswith("# Mine.\n")
    assert np.array_equal(tr.loads(opened).grid().mask, [[True, True], [True, False]])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_an_opened_file_reads_the_same_however_it_was_saved(encoding):
    text = f"# Caf\u00e9\n{TEXT}"
    content = base64.b64encode(text.replace("\n", "\r\n").encode(encoding))
    assert decoded(Decode(ask="decode", content=content, suffix=".txt")).text == text


@pytest.mark.parametrize(
    ("name", "stem"), [("../a b", "a-b"), ("--x; rm", "x-rm"), ("", "problem")]
)
def test_a_name_is_made_safe_for_a_download_and_a_command(name, stem):
    assert read(TEXT, name)["stem"] == stem
