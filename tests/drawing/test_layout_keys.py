"""Pictures of regions, broken limits, rewards, cut-off cells and tiles' names."""

import io
import json
import re
import xml.etree.ElementTree as ElementTree

import numpy as np
import pytest
from PIL import Image

import tilerules as tr
from tilerules.drawing.cells.painting import pattern_looks
from tilerules.drawing.palette import INK, PALETTES
from tilerules.drawing.save import to_bytes
from tilerules.drawing.style import Style
from tilerules.drawing.terminal.printing import pattern_lines

CELL = 50
RED = PALETTES["paper"].alert
ROD = tr.Tile("+1+", name="rod")


def judged(field, **keys):
    settings = {"gaps": True, "boundary": "fixed", "dimensions": np.ndim(field)}
    return tr.verify(tr.Problem(ROD, **settings | keys), field)


def looks_of(analysis, region=None, **style):
    whole = tuple(slice(0, side) for side in analysis.field.shape)
    cells, looks = pattern_looks(analysis, region or whole, Style(**style))
    return [looks[cell - 1] if cell else None for cell in cells.flat]


def rimmed(analysis, meaning):
    return [any(rim.meaning == meaning for rim in look.rims) for look in looks_of(analysis)]


def words_of(thing):
    return [each.text for each in ElementTree.fromstring(to_bytes(thing, ".svg")).iter()]


def test_a_border_runs_between_regions_and_is_red_round_one_with_a_wrong_total():
    limit = {"tiles": "rod", "each": "aabb..cc", "count": 1}
    data = to_bytes(
        judged([1, 0, 0, 1, 0, 0, 0, 0], limits=limit), ".png", bare=True, cell_size=CELL
    )
    middle = np.asarray(Image.open(io.BytesIO(data)).convert("RGB"))[CELL // 2]
    names = {INK: "|", RED: "!"}
    left_sides = "".join(names.get(tuple(middle[CELL * n + 1]), " ") for n in range(8))
    assert left_sides == "| |   ! "


@pytest.mark.parametrize("lattice", ["square", "hex"])
@pytest.mark.parametrize(("each", "axis"), [("row", 1), ("column", 0)])
def test_only_the_lines_with_a_wrong_total_are_outlined(lattice, each, axis):
    field = np.array([[1, 0, 0, 1], [0, 1, 0, 0], [0, 0, 0, 0]])
    analysis = judged(field, lattice=lattice, limits={"values": 1, "each": each, "count": 1})
    wrong = np.broadcast_to(field.sum(axis, keepdims=True) != 1, field.shape)
    assert rimmed(analysis, "limit broken") == wrong.ravel().tolist()
    assert not any(rimmed(analysis, "region"))
    assert any(words and words.endswith("1 broken limit") for words in words_of(analysis))


def test_in_3d_a_row_is_outlined_in_its_own_layer():
    field = np.array([[[1, 0], [0, 0]], [[0, 1], [1, 0]]])
    analysis = judged(field, limits={"values": 1, "each": "row", "count": 1})
    assert np.flatnonzero(rimmed(analysis, "limit broken")).tolist() == [2, 3]


def test_no_border_is_drawn_where_the_picture_is_cropped():
    limit = {"values": 1, "each": "aaaa/aaaa/aaaa/aaaa", "count": 0}
    analysis = judged(np.zeros((4, 4), int), limits=limit)
    assert not any(look.rims for look in looks_of(analysis, (slice(1, 3), slice(1, 3))))


def test_a_reward_shows_its_sign_its_size_and_whether_it_is_earned():
    analysis = judged([0, 1, 0, 0, 0, 0, 0], reward=[9, 1, -1, 0, 9, -9, 5], map="....?.-")
    *looks, outside = looks_of(analysis)
    assert outside is None
    assert [look.reward and look.reward.meaning for look in looks] == [
        *("reward earned", "reward earned", "penalty paid"),
        *(None, "reward not earned", "penalty avoided"),
    ]
    assert np.max(looks[0].reward.lines[0]) > 1.5 * np.max(looks[1].reward.lines[0])
    words = words_of(analysis)
    assert (words.count("reward earned"), "1 tile, score 10, valid" in words) == (1, True)
    line = re.sub(r"\x1b\[[\d;]*m", "", pattern_lines(analysis, Style(), (9, 80), True)[0])
    assert line.rstrip() == " * * !   o v"


def test_the_page_draws_a_reward_under_a_pin():
    page = to_bytes(judged([1], reward=2, pins={0: 1}), ".html").decode()
    data = json.loads(re.search(r'id="data"[^>]*>(.*?)</script>', page, re.DOTALL)[1])
    assert (data["measure"], [len(look["strokes"]) for look in data["looks"]]) == ("Score", [2])


def test_cut_off_cells_are_crossed_and_explained():
    analysis = judged([[1, 1, 0], [0, 0, 1]], connected=1)
    assert [bool(look.mark) for look in looks_of(analysis)] == [False] * 5 + [True]
    assert any("cell [1, 2] is cut off" in (words or "") for words in words_of(analysis))


def test_a_name_is_shown_as_text():
    name = "</text>&\x1b[0m\n<b>"
    tiles = [tr.Tile("11", name=name), tr.Tile("111", name="x" * 500)]
    problem = tr.Problem(tiles, solid=True, gaps=True, limits={"tiles": name, "count": 1})
    analysis = tr.verify(problem, [1, 1, 0, 1, 1, 1, 0])
    for thing in (problem, analysis):
        assert {"</text>& [0m <b>", "x" * 21 + "..."} <= set(words_of(thing))
    assert b"<b>" not in to_bytes(analysis, ".html")
    assert "<b>" not in problem._repr_html_()
