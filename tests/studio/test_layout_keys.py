"""A problem with `connected`, `cover-by`, `limits` and `reward` keeps them through every edit."""

import re
import tomllib

import pytest

import tilerules as tr
from tilerules.studio.document.editing import edited
from tilerules.studio.document.examples import learnt_text
from tilerules.studio.document.form import read
from tilerules.studio.document.gallery import entry_of
from tilerules.studio.requests import PageExample, Read, StartRun, StepRun, parse_request
from tilerules.studio.session import _read
from tilerules.studio.work.run import LiveRun

INLINE = """\
connected = 1
reward = [[1, 2, 3], [4, 5, -6]]
cover-by = { well = { 1 = { min = 1 } }, road = 1 }
limits = [
  { tiles = "well", count = 1 },
  { tiles = { well = 1, Road = -1 }, each = "row", counts = [0, { max = 2 }] },  # Balance.
  { tiles = ["road", "well"], each = "aab / .cb", counts = [1, 2, 3] },
]
tiles = [{ name = "well", pixels = "+1+" }, { name = "road", pixels = "2" }, { pixels = "0" }]
"""
IN_TABLES = '''\
connected = 1
reward = "1 2 3 / 4 5 -6"

[cover-by]
well = { 1 = { min = 1 } }
road = 1  # Balance.

[[limits]]
tiles = "well"
count = 1

[[limits]]
tiles = { well = 1, Road = -1 }
each = "row"
counts = [0, { max = 2 }]

[[limits]]
tiles = ["road", "well"]
each = """
aab
.cb
"""
counts = { a = 1, b = 2, c = 3 }

[[tiles]]
name = "well"
pixels = "+1+"

[[tiles]]
name = "road"
pixels = "2"

[[tiles]]
pixels = "0"
'''
either_style = pytest.mark.parametrize("text", [INLINE, IN_TABLES], ids=["inline", "in tables"])


def after(text, **change):
    request = parse_request({"ask": "read", "text": text, "name": "p", "change": change})
    return edited(text, request.change)


def layout_of(text):
    problem = tr.loads(text)
    problem.grid()
    return problem.connected, dict(problem.cover_by), problem.limits, problem.reward


@either_style
@pytest.mark.parametrize(
    "change",
    [
        {"change": "draw", "tile": 0, "rows": ["+1", "+#"]},
        {"change": "draw", "rows": ["3"]},
        {"change": "paint", "cells": [[1, 1]], "sign": "#"},
        {"change": "remove", "tile": 2},
        {"change": "resize", "size": "2x3"},
        {"change": "set", "key": "goal", "value": "min"},
        {"change": "set", "key": "name", "value": "lawn", "tile": 2},
    ],
)
def test_other_edits_leave_the_keys_as_they_are(text, change):
    assert layout_of(after(text, **change)) == layout_of(text)


@either_style
def test_a_new_name_is_used_wherever_the_old_one_was(text):
    renamed = after(text, change="set", key="name", value='A "Pump"', tile=0)
    assert "# Balance." in renamed
    expected = text.replace("well =", "'A \"Pump\"' =").replace('"well"', "'A \"Pump\"'")
    assert layout_of(renamed) == layout_of(expected)
    other_case = after(text, change="set", key="name", value="lane", tile=1)
    assert layout_of(other_case) == layout_of(re.sub("[Rr]oad", "lane", text))


@either_style
def test_a_name_that_another_tile_bears_too_stays_in_use(text):
    shared = after(text, change="set", key="name", value="well", tile=2)
    for change in ({"change": "remove"}, {"change": "set", "key": "name", "value": None}):
        assert layout_of(after(shared, tile=0, **change)) == layout_of(text)


@pytest.mark.parametrize(("name", "message"), [(None, "needs the name"), ("ROAD", "already")])
def test_a_renaming_that_would_lose_a_demand_is_refused(name, message):
    with pytest.raises(tr.InputError, match=message):
        after(INLINE, change="set", key="name", value=name, tile=0)


@either_style
def test_a_removed_tile_takes_only_its_own_demands_with_it(text):
    text = after(text, change="remove", tile=0)
    data = tomllib.loads(text)
    assert (data["cover-by"], data["connected"]) == ({"road": 1}, 1)
    assert [limit["tiles"] for limit in data["limits"]] == [{"Road": -1}, ["road"]]
    last = after(after(text, change="draw", rows=["1"]), change="remove", tile=0)
    assert layout_of(last)[1:3] == ({}, ())


@either_style
def test_resizing_cuts_or_extends_regions_counts_and_rewards(text):
    problem = tr.loads(after(text, change="resize", size="3x2"))
    assert problem.grid().shape == (3, 2)
    assert problem.reward.to_array().tolist() == [[1, 2], [4, 5], [0, 0]]
    _, by_row, by_region = (limit.to_data() for limit in problem.limits)
    assert by_row["counts"] == [0, {"max": 2}, {}]
    assert (by_region["each"], by_region["counts"]) == ("aa\n.c\n..\n", {"a": 1, "c": 3})
    assert tr.loads(after(text, change="resize", size="1x2")).grid().shape == (1, 2)


def test_in_3d_each_column_keeps_its_count_and_a_limit_keeps_a_region():
    limit = '{ values = 1, each = "column", counts = [1, 2, 3, 4] }'
    text = f'size = 2\ndimensions = 3\nlimits = [{limit}]\ntiles = [{{ pixels = "1" }}]'
    data = tomllib.loads(after(text, change="resize", size="2x1x3"))
    assert data["limits"][0]["counts"] == [1, 2, {"min": 0}, 3, 4, {"min": 0}]
    with pytest.raises(tr.InputError, match="no region"):
        after(INLINE.replace("aab", ".ab"), change="resize", size="1")


def test_the_controls_set_and_show_connected_and_a_uniform_reward():
    assert read(INLINE, "p")["form"]["reward"] == "?"
    text = after(IN_TABLES, change="set", key="reward", value=3)
    answer = read(after(text, change="set", key="connected", value=[1, 2]), "p")
    assert (answer["form"]["reward"], answer["form"]["connected"]) == (3, [1, 2])
    assert tr.loads(answer["text"]).connected[0].values == (1, 2)


def test_learning_again_keeps_the_keys():
    palette = {"1": "#ffffff", "2": "#000000"}
    example = PageExample(rows=["112", "122"], palette=palette, window=2, symmetry="all", wrap=True)
    keys = 'connected = 1\nreward = 2\nlimits = [{ values = 2, each = "row", count = 3 }]\n'
    before = keys + learnt_text(example, "p")
    again = learnt_text(example.model_copy(update={"rows": ["112", "121"]}), "p", before)
    assert layout_of(again) == layout_of(before)


@pytest.mark.parametrize(
    ("line", "content", "cause"),
    [
        ('map = "plan.txt"', "..\n.q\n", "'q'"),
        ('mask = "plan.txt"', "11\n1\n", "plan.txt"),
        ('map = "gone.txt"', "", "no such file"),
        ('reward = "plan.txt"', "1,2\n3,many\n", "many"),
        ('limits = [{ values = 1, count = 1, each = "gone.txt" }]', "", "no such file"),
        ('map = "plan.txt"', ("." * 300 + "\n") * 300, "cells in the studio"),
    ],
    ids=range(6),
)
def test_the_error_in_a_file_that_a_problem_names_is_shown(tmp_path, line, content, cause):
    (tmp_path / "plan.txt").write_text(content)
    (tmp_path / "p.toml").write_text(f"{line}\n[[tiles]]\npixels = '1+ / ++'\n")
    opened = entry_of(str(tmp_path / "p.toml"))
    error = _read(Read(ask="read", text=f"# Typed.\n{opened.text}", name="p"), opened)["error"]
    assert (cause in error["message"], error["line"]) == (True, 2)
    assert "none is read here" not in error["message"]


@pytest.mark.parametrize(
    "plan", ['map = { source = "plan.csv" }', '[map]\nsource = "plan.csv"'], ids=["inline", "table"]
)
def test_the_files_that_a_problem_names_are_drawn_into_its_text_with_their_notes(tmp_path, plan):
    limit = '{ values = 1, each = "zones.csv", counts = { west = 1, east = { max = 2 } } }'
    files = {
        "plan.csv": "0,0,0\n0,1,0\n",
        "people.csv": "10,0,-2\n7,0,30\n",
        "zones.csv": "west,west,east\nwest,-,east\n",
        "p.toml": f'reward = "people.csv"\nlimits = [{limit}]\n{plan}\n[[tiles]]\npixels = "+1+"\n',
    }
    for name, content in files.items():
        (tmp_path / name).write_text(content)
    opened = entry_of(str(tmp_path / "p.toml"))
    with pytest.warns(tr.InputWarning) as warned:
        assert tr.loads(opened.text, "p").replace(size=None) == tr.load(tmp_path / "p.toml")
    notes = _read(Read(ask="read", text=opened.text, name="p"), opened)["problem"]["notes"]
    assert notes[-1] == {"name": None, "text": str(warned[0].message)}
    assert "1 as walls" in notes[-1]["text"]


def test_a_tile_on_hexagons_is_shown_as_the_problem_reads_it():
    text = 'lattice = "hex"\n[[tiles]]\npixels = """\n11\n 11\n"""\n'
    assert read(text, "p")["form"]["tiles"][0]["rows"] == ["11", "11"]
    assert tr.loads(text).tiles[0].shape == (2, 2)


def test_a_run_at_rest_explains_cut_off_cells_broken_limits_and_rewards():
    text = """
    size = "2x3"
    dimensions = 2
    boundary = "fixed"
    gaps = true
    connected = 1
    reward = 5
    limits = [{ values = 1, each = "row", count = { max = 1 } }]
    tiles = [{ pixels = "1" }]
    """
    assert "cellwise" not in read(text, "p")["problem"]["rules"]
    run = LiveRun(StartRun(ask="start", text=text, name="p", origin={"signs": "101000"}))
    run.opening((400, 300), "live")
    frame = run.step(StepRun(ask="step", count=0))
    assert frame["shown"] == {
        "worth": "2 tiles, score 12",
        "faults": "1 invalid cell, 1 broken limit",
    }
    cut_off, limit = frame["reasons"]
    assert (cut_off.startswith("cell [0, 2] is cut off"), "2 in row 0" in limit) == (True, True)
    between, below = run.inspect((0, 1)), run.inspect((1, 1))
    assert between["why"] == "lies in row 0, where the total of 1s is 2, but must be 0 or 1"
    assert (below["why"], below["reward"]) == ("", 5)
