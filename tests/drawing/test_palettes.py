"""Patterns in their example's own terms: written, read back, drawn, and half painted as maps."""

import base64
import functools
import io
import re
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image

import tilerules as tr
from tilerules.drawing.cells.painting import cell_looks
from tilerules.drawing.cells.values import value_looks
from tilerules.drawing.save import to_bytes
from tilerules.drawing.style import Style
from tilerules.drawing.terminal.printing import pattern_lines
from tilerules.files.examples.reading import read_example
from tilerules.files.shipped import shipped_examples

pytestmark = pytest.mark.filterwarnings("ignore::tilerules.InputWarning")

PATHS = {name: example.path for name, example in shipped_examples().items()}
EVERY_VALUE = np.arange(256, dtype=np.uint8).reshape(16, 16)


@functools.cache
def itself(name):
    return tr.verify(name, PATHS[name])


def pixels(source):
    with Image.open(io.BytesIO(source) if isinstance(source, bytes) else source) as image:
        return np.array(image.convert("RGBA"))


def colours(source):
    return set(map(tuple, pixels(source).reshape(-1, 4).tolist()))


@pytest.mark.parametrize("name", ["town", "pipes"])
def test_a_png_is_the_bare_picture(name):
    assert np.array_equal(pixels(to_bytes(itself(name), ".png")), pixels(PATHS[name]))
    repeated = pixels(to_bytes(itself(name), ".png", repeat="2x3"))
    assert np.array_equal(repeated, np.tile(pixels(PATHS[name]), (2, 3, 1)))


@pytest.mark.parametrize("name", ["dungeon", "platforms"])
def test_text_has_the_same_characters_and_numbers(name):
    assert to_bytes(itself(name), PATHS[name].suffix).decode() == PATHS[name].read_text()


@pytest.mark.parametrize("name", ["town", "dungeon", "platforms"])
@pytest.mark.parametrize("suffix", [".txt", ".csv", ".npy", ".json"])
def test_every_format_reads_back(tmp_path, name, suffix):
    analysis = itself(name)
    tr.save(analysis, tmp_path / f"a{suffix}")
    assert np.array_equal(
        tr.verify(analysis.problem, tmp_path / f"a{suffix}").field, analysis.field
    )


@pytest.mark.parametrize("numbers", [[[1], [50], [50]], [[0, 1, 2], [2, 2, 2]], [-1, 500, -1]])
def test_a_table_of_any_shape_reads_back(tmp_path, numbers):
    problem, field = tr.learn(numbers, 1), read_example(numbers, None, None).field
    tr.save(field, tmp_path / "a.csv", problem=problem)
    assert np.loadtxt(tmp_path / "a.csv", delimiter=",").ravel().tolist() == [*np.ravel(numbers)]
    assert np.array_equal(tr.verify(problem, tmp_path / "a.csv").field, field)


@pytest.mark.parametrize(("name", "cell_size", "times"), [("cave", 5, 5), ("pipes", 14, 2)])
def test_a_scaled_picture_reads_back(tmp_path, name, cell_size, times):
    tr.save(itself(name), tmp_path / "a.png", cell_size=cell_size)
    large = pixels(PATHS[name]).repeat(times, axis=0).repeat(times, axis=1)
    assert np.array_equal(pixels(tmp_path / "a.png"), large)
    assert np.array_equal(tr.verify(name, tmp_path / "a.png").field, itself(name).field)


@pytest.mark.parametrize("name", ["cave", "pipes"])
def test_invalid_cells_are_faded_so_they_read_back_and_are_free_on_a_map(tmp_path, name):
    problem, field, path = tr.load(name), itself(name).field.copy(), tmp_path / "a.png"
    field[2:4, 2:4] = [[3, 0], [1, 3]]
    spoilt, side = tr.verify(problem, field), problem.palette.block_side
    tr.save(spoilt, path)
    assert spoilt.offending_count
    assert np.array_equal(np.argwhere(pixels(path)[::side, ::side, 3] < 128), spoilt.offending)
    assert np.array_equal(tr.verify(problem, path).field, field)
    pins = tr.load(problem, map=path).grid().pins
    assert set(np.ndindex(field.shape)) - set(pins) == set(map(tuple, spoilt.offending.tolist()))


def test_cells_outside_the_mask_are_transparent(tmp_path):
    problem, path = tr.load("cave", mask="disc"), tmp_path / "a.png"
    tr.save(np.zeros((9, 9)), path, problem=problem)
    assert np.array_equal(pixels(path)[..., 3] > 0, problem.grid(9).mask)
    assert tr.verify(problem, path).valid
    with pytest.raises(tr.InputError, match=r"x=0, y=0 is left blank.*--map"):
        tr.verify("cave", path)


@pytest.mark.parametrize("name", ["town", "pipes"])
def test_a_half_painted_picture_is_a_map(tmp_path, name):
    problem, painted = tr.load(name), pixels(PATHS[name])
    side, field = problem.palette.block_side, itself(name).field
    painted[3 * side :, :, 3] = 0
    Image.fromarray(painted).save(tmp_path / "half.png")
    (tmp_path / "p.toml").write_text('map = "half.png"\n' + tr.dumps(problem.replace(size=None)))
    wanted = dict(np.ndenumerate(field[:3]))
    assert tr.load(tmp_path / "p.toml").grid().pins == wanted
    for source in (tmp_path / "half.png", Image.fromarray(painted), painted):
        grid = tr.load(problem, map=source).grid()
        assert (grid.shape, grid.pins, grid.mask) == (field.shape, wanted, None)
    painted[side, 2 * side] = (1, 2, 3, 255)
    with pytest.raises(tr.InputError, match=f"at x={2 * side}, y={side} is.* not in the palette"):
        tr.load(problem, map=painted)


@pytest.mark.parametrize(
    ("name", "file", "text", "pinned"),
    [
        ("dungeon", "m.txt", "#.?\n? ", {(0, 0): "#", (0, 1): ".", (1, 1): " "}),
        ("platforms", "m.csv", "6,-1,-1\n-1,12,-1\n", {(0, 0): 6, (1, 1): 12}),
        ("platforms", "m.csv", "6,,?\n,-1,\n", {(0, 0): 6, (1, 1): -1}),
    ],
)
def test_a_half_written_text_is_a_map(tmp_path, name, file, text, pinned):
    (tmp_path / file).write_text(text)
    problem = tr.load(name, map=tmp_path / file)
    entries = {cell: problem.palette.by_value[v] for cell, v in problem.grid().pins.items()}
    assert (problem.grid().shape, entries) == ((2, 3), pinned)


def test_an_unknown_character_is_named():
    with pytest.raises(tr.InputError, match=r"row 2, column 3 is 'x'.*'\?' for a free cell"):
        tr.load("dungeon", map="???\n??x")


def test_a_value_with_no_entry_cannot_be_written(tmp_path):
    problem = tr.Problem([tr.Tile("1"), tr.Tile("2")], palette={1: "a"})
    with pytest.raises(tr.InputError, match="no entry for the value 2"):
        tr.save([[1, 2]], tmp_path / "a.txt", problem=problem)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["town", "pipes"])
def test_other_pictures_have_the_examples_colours_and_no_outlines(name):
    analysis, own = itself(name), colours(PATHS[name])
    assert colours(to_bytes(analysis, ".gif", bare=True)) == own
    shown = re.search(r"base64,([^\"]*)", analysis._repr_html_())[1]
    assert own <= colours(base64.b64decode(shown))
    svg = to_bytes(analysis, ".svg", bare=True).decode()
    found = {(*bytes.fromhex(code), 255) for code in re.findall(r'polygon[^>]*fill="#(\w+)', svg)}
    for block in re.findall(r"base64,([^\"]*)", svg):
        found |= colours(base64.b64decode(block))
    assert (found, "stroke" in svg) == (own, False)


def test_a_gif_tells_apart_many_close_colours():
    picture = np.stack([EVERY_VALUE % 16, EVERY_VALUE // 16, 0 * EVERY_VALUE], axis=-1)[:, :15]
    example = Image.fromarray(picture)
    problem = tr.learn(example, 1)
    analysis = tr.verify(problem, read_example(example, None, None).field)
    shown = pixels(to_bytes(analysis, ".gif", bare=True, cell_size=1))
    assert np.array_equal(shown[..., :3], picture)


def test_a_palettes_characters_stay_text():
    problem = tr.learn("<&\n&<", 2)
    svg = ElementTree.fromstring(to_bytes(tr.verify(problem, [[1, 0], [0, 1]]), ".svg"))
    assert {"<", "&"} <= {each.text for each in svg.iter()}


def test_the_terminal_shows_the_examples_terms(monkeypatch):
    monkeypatch.setenv("COLORTERM", "truecolor")

    def lines(name, colour):
        return pattern_lines(itself(name), Style(), (99, 200), colour)

    text = PATHS["dungeon"].read_text().splitlines()
    assert lines("dungeon", colour=True) == [line.rstrip() for line in text]
    table = PATHS["platforms"].read_text().splitlines()
    assert [",".join(line.split()) for line in lines("platforms", colour=False)] == table
    backgrounds = re.findall(r"48;2;(\d+);(\d+);(\d+)", "".join(lines("town", colour=True)))
    assert {(*map(int, parts), 255) for parts in backgrounds} == colours(PATHS["town"])


@pytest.mark.parametrize("cover", [None, "windows"])
def test_255_colours_with_no_palette_are_all_different(cover):
    tiles = [tr.Tile([value]) for value in range(256)]
    analysis = tr.verify(tr.Problem(tiles, dimensions=2, cover=cover), EVERY_VALUE)
    assert len(colours(to_bytes(analysis, ".png", bare=True, cell_size=1))) == 256
    printed = pattern_lines(analysis, Style(), (99, 200), colour=False)
    assert [list(map(int, line.split())) for line in printed] == EVERY_VALUE.tolist()


def test_a_pin_that_does_not_fit_keeps_its_colour_and_is_marked():
    problem = tr.learn(["ab", "ab"], window=2, wrap=True)
    field = np.array([[0, 1, 0, 1], [0, 0, 0, 1]], dtype=np.uint8)
    analysis = tr.verify(problem, field, pins={(1, 1): 0})
    cells, looks = cell_looks(analysis, np.s_[0:2, 0:4], Style())
    pin, free = looks[cells[1, 1] - 1], looks[cells[0, 0] - 1]
    assert (pin.mark.meaning, free.mark.meaning) == ("pinned and invalid", "invalid")
    assert pin.colour == value_looks(problem, Style())[0].colour
    assert (pin.label, free.label) == ("a", "")
