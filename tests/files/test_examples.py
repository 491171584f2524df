"""Examples in every form that people have them."""

import struct
import warnings
import zlib

import numpy as np
import pytest
from PIL import Image

import tilerules as tr
from tilerules.base import limits
from tilerules.files.examples.reading import read_example

CELLS = np.array([[0, 0, 1, 0], [0, 2, 1, 0], [0, 0, 1, 1]])
RGB = np.array([(250, 240, 230), (200, 0, 0), (0, 0, 90)], np.uint8)
CODES = ["#faf0e6", "#c80000", "#00005a"]
GREYS = ["#000000", "#555555", "#ffffff"]


def symbols(source, cell=None, dimensions=None):
    """What each cell stands for."""
    example = read_example(source, cell, dimensions)
    return np.vectorize(example.palette.by_value.get, otypes=[object])(example.field).tolist()


def drawn(entries):
    return np.array(entries, dtype=object)[CELLS].tolist()


def indexed():
    image = Image.fromarray(CELLS.astype(np.uint8))
    image.putpalette(RGB.tobytes())
    return image


def chunk(name, data):
    return struct.pack(">I", len(data)) + name + data + struct.pack(">I", zlib.crc32(name + data))


def png(width, height, depth, kind, rows, extra=b""):
    header = chunk(b"IHDR", struct.pack(">IIBBBBB", width, height, depth, kind, 0, 0, 0))
    data = chunk(b"IDAT", zlib.compress(b"".join(b"\0" + row for row in rows)))
    return b"\x89PNG\r\n\x1a\n" + header + extra + data + chunk(b"IEND", b"")


@pytest.mark.parametrize(
    ("name", "image", "options", "entries"),
    [
        *((f"a.{s}", Image.fromarray(RGB[CELLS]), {}, CODES) for s in ("PNG", "bmp", "tif", "ppm")),
        ("a.gif", indexed(), {}, CODES),
        ("a.png", indexed(), {"transparency": 1}, [CODES[0], "#00000000", CODES[2]]),
        ("a.png", indexed(), {"exif": b"Exif\0\0MM\0*nonsense"}, CODES),
        ("a.png", Image.fromarray(np.array([0, 85, 255], np.uint8)[CELLS]), {}, GREYS),
        ("a.png", Image.fromarray(np.array([0, 21845, 65535], np.uint16)[CELLS]), {}, GREYS),
        ("a.pgm", Image.fromarray(np.array([0, 21845, 65535], np.int32)[CELLS]), {}, GREYS),
        (
            "a.png",
            Image.fromarray(np.array([(1, 2, 3, 0), (9, 9, 9, 0), (1, 2, 3, 4)], np.uint8)[CELLS]),
            {},
            ["#00000000", "#00000000", "#01020304"],
        ),
    ],
)
def test_a_picture_keeps_its_colours(tmp_path, name, image, options, entries):
    image.save(tmp_path / name, **options)
    assert symbols(tmp_path / name) == drawn(entries)


@pytest.mark.parametrize("orientation", range(1, 9))
def test_a_picture_is_read_as_viewers_turn_it(tmp_path, orientation):
    from PIL import ImageOps

    exif = Image.Exif()
    exif[0x0112] = orientation
    indexed().save(tmp_path / "a.png", exif=exif)
    with Image.open(tmp_path / "a.png") as image:
        shown = np.asarray(ImageOps.exif_transpose(image).convert("RGB"))
    assert symbols(tmp_path / "a.png") == symbols(shown)


@pytest.mark.parametrize(
    ("data", "entries"),
    [
        (png(2, 1, 8, 0, [b"\0\xff"], chunk(b"iCCP", b"x\0\7")), ["#000000", "#ffffff"]),
        (png(2, 1, 2, 0, [b"\x70"], chunk(b"tRNS", b"\0\1")), ["#00000000", "#ffffff"]),
        (png(2, 1, 4, 0, [b"\x5f"], chunk(b"tRNS", b"\0\5")), ["#00000000", "#ffffff"]),
        (
            png(2, 1, 16, 2, [b"\x12\x34" * 3 + b"\xff" * 6], chunk(b"tRNS", b"\x12\x34" * 3)),
            ["#00000000", "#ffffff"],
        ),
    ],
)
def test_bad_profiles_and_rare_depths(tmp_path, data, entries):
    (tmp_path / "a.png").write_bytes(data)
    assert symbols(tmp_path / "a.png") == entries


@pytest.mark.parametrize("side", [3000, 10_000, 60_000])
def test_an_oversized_picture_is_refused_from_its_header(tmp_path, side):
    (tmp_path / "a.png").write_bytes(png(side, side, 8, 2, []))
    with pytest.raises(tr.InputError, match=r"a\.png: .*limit"):
        tr.learn(tmp_path / "a.png")


@pytest.mark.parametrize("shape", [(200, 200, 3), (200, 200)])
def test_a_photograph_is_refused(shape):
    photograph = Image.fromarray(np.random.default_rng(1).integers(256, size=shape, dtype=np.uint8))
    with pytest.raises(tr.InputError, match=r"as a photograph.*--cell"):
        tr.learn(photograph)


def test_256_colours_are_the_most():
    assert len(read_example(np.arange(256) - 9, None, None).palette.entries) == 256
    with pytest.raises(tr.InputError, match="more than 256"):
        tr.learn(np.arange(257))


def test_an_enlarged_picture_gets_a_hint_that_works():
    large = RGB[CELLS].repeat(6, axis=0).repeat(6, axis=1)
    with pytest.warns(tr.InputWarning, match="--cell 6"):
        read_example(large, None, None)
    assert np.array_equal(read_example(large, 6, None).field, CELLS)
    with pytest.raises(tr.InputError, match="24 pixels wide and 18 high"):
        tr.learn(large, cell=5)


def test_sprites_with_the_same_colours_are_different_values():
    sprites = np.array([[[0, 1], [0, 0]], [[0, 0], [1, 0]], [[1, 0], [0, 0]]])
    picture = RGB[np.block([[sprites[value] for value in row] for row in CELLS])]
    example = read_example(picture, 2, None)
    assert np.array_equal(example.field, CELLS)
    assert example.palette.by_value[1] == ((CODES[0], CODES[0]), (CODES[1], CODES[0]))
    with pytest.warns(tr.InputWarning, match="does not turn"):
        tr.learn(picture, 2, "all", wrap=True, cell=2)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_a_text_map_keeps_its_spaces(tmp_path, encoding, end):
    (tmp_path / "a.txt").write_bytes(end.join(["  #", " é#", "  ##", "", ""]).encode(encoding))
    assert symbols(tmp_path / "a.txt") == drawn([" ", "#", "é"])


@pytest.mark.parametrize(
    ("source", "dimensions", "expected"),
    [
        ("ab  \nba\n", None, [["a", "b"], ["b", "a"]]),
        ("a \nb \n", None, [["a", " "], ["b", " "]]),
        ("a b\n\nb\nb", None, [[*"a b"], [*"   "], [*"b  "], [*"b  "]]),
        ("ab\n\nba\n", None, [["a", "b"], ["b", "a"]]),
        ("ab\nba\n\naa\nbb\n", None, [[[*"ab"], [*"ba"]], [[*"aa"], [*"bb"]]]),
        ("ab\n\nba\n", 3, [[[*"ab"]], [[*"ba"]]]),
        ("abba\n", None, [*"abba"]),
        ("e\u0301\u2601\ufe0f\n", None, ["é", "\u2601"]),
        ("11 1\n1111", None, [[*"11 1"], [*"1111"]]),
        ("# saved by numpy\n1 2.0e+01\n-1 3", None, [[1, 20], [-1, 3]]),
        (["ab", "ba"], None, [["a", "b"], ["b", "a"]]),
        ([["a", "b"], ["b", "a"]], None, [["a", "b"], ["b", "a"]]),
        (np.array([["a", "b"], ["b", "a"]]), None, [["a", "b"], ["b", "a"]]),
        (RGB[CELLS], None, drawn(CODES)),
        (RGB[CELLS] / 255, None, drawn(CODES)),
        (RGB[CELLS].tolist(), 2, drawn(CODES)),
        (RGB[CELLS], 3, RGB[CELLS].tolist()),
        (RGB, 1, CODES),
        (np.ones((2, 2, 3), np.uint8), None, np.ones((2, 2, 3)).tolist()),
        (indexed(), None, drawn(CODES)),
    ],
)
def test_texts_and_arrays(source, dimensions, expected):
    assert symbols(source, dimensions=dimensions) == expected


def test_filling_short_rows_with_a_new_character_is_told():
    with pytest.warns(tr.InputWarning, match="filled with spaces"):
        assert symbols("aab\nab") == [[*"aab"], [*"ab "]]


@pytest.mark.parametrize(
    "text",
    [
        "-1,2147483653,7\n7,7,-1\n",
        "-1,2147483653,7,\r\n7,7,-1\r\n\r\n",
        '\ufeffsep=;\n"-1"; 2147483653;7.0\n7;7;-1\n;;\n',
        "# level 1\n-1\t2147483653\t7\n7\t7\t-1",
    ],
)
def test_tile_numbers_are_kept(tmp_path, text):
    (tmp_path / "a.csv").write_bytes(text.encode())
    assert symbols(tmp_path / "a.csv") == [[-1, 2147483653, 7], [7, 7, -1]]


def test_digits_and_arrays_keep_their_values(tmp_path):
    np.save(tmp_path / "a.npy", CELLS * 100)
    assert np.array_equal(read_example(tmp_path / "a.npy", None, None).field, CELLS * 100)
    assert read_example("377\n773", None, None).field.tolist() == [[3, 7, 7], [7, 7, 3]]
    tr.save(CELLS, tmp_path / "a.rle")
    assert tr.learn(tmp_path / "a.rle", wrap=True).tiles == tr.learn(CELLS, wrap=True).tiles


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.csv", b"1,2\n1,x\n", "line 2: column 2 holds 'x'"),
        ("a.csv", b"1,2,3\n1,,3\n", "line 2: column 2 is empty"),
        ("a.csv", b"1,2,3\n1,2\n", "line 2: it has 2 numbers, but line 1 has 3"),
        ("a.csv", b"1,2.5\n", "holds '2.5'"),
        ("a.csv", b"#DIV/0!,2\n1,2\n", "line 1: column 1 holds '#DIV/0!'"),
        ("a.csv", b"", "empty"),
        ("a.txt", b"\n\n", "empty"),
        ("a.png", b"not a picture", "not a whole picture"),
        ("a.npy", b"not an array", r"not a \.npy"),
        ("a.png", png(2, 1, 16, 0, [b"\0\0\0\1"]), "too close"),
    ],
)
def test_a_bad_file_is_named_with_its_fault(tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(tr.InputError, match=f"{name}.*{message}"):
        tr.learn(tmp_path / name)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (RGB[CELLS].tolist(), "a picture or a 3D example"),
        (CELLS / 2, r"\[0, 2\] holds 0.5"),
        ([[1, 2], [1]], "differ in length"),
        (None, "not an example"),
        (np.ones((2,) * 4), "1D, 2D or 3D"),
        (np.broadcast_to(0, (limits.EXAMPLE_CELLS + 1,)), "limit"),
        ("cave.png", "write cave alone"),
        ("caev", "choose a shipped example"),
    ],
)
def test_a_bad_source_is_refused(source, message):
    with pytest.raises(tr.InputError, match=message):
        tr.learn(source)


def test_a_problem_file_is_not_taken_for_an_example(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("mine.txt", "cave.toml"):
        tr.save_problem(tr.load("point"), name)
    assert tr.load("mine.txt") == tr.load("cave") == tr.load("point")
    (tmp_path / "line.txt").write_text('tiles = [{ pixels = "1" }]')
    assert not tr.load("line.txt").windows
    (tmp_path / "prose.txt").write_text("red tiles, red tiles, ")
    assert tr.load("prose.txt").windows


@pytest.mark.parametrize("read", [tr.learn, tr.load])
@pytest.mark.parametrize(("name", "fix"), [("a.tmx", "layer as CSV"), ("a.svg", "as PNG")])
def test_an_editors_own_file_is_not_read_as_a_text_map(tmp_path, read, name, fix):
    (tmp_path / name).write_text('<map>\n <tileset source="a"/>\n</map>\n')
    with pytest.raises(tr.InputError, match=f"{name}.*{fix}"):
        read(tmp_path / name)


def test_a_picture_with_a_legend_is_not_an_example(tmp_path):
    tr.save(["10", "00"], tmp_path / "a.png", problem="point")
    with pytest.raises(tr.InputError, match="picture of a pattern"):
        tr.learn(tmp_path / "a.png")


def test_a_small_photograph_gets_a_note():
    greys = np.random.default_rng(1).integers(64, size=(16, 16), dtype=np.uint8)
    with pytest.warns(tr.InputWarning, match="hardly a window twice"):
        tr.learn(Image.fromarray(greys), wrap=True)
    with warnings.catch_warnings(action="error"):
        tr.learn(Image.fromarray(np.tile(greys, (2, 1))), wrap=True)


def test_a_result_as_an_example_keeps_its_palette(tmp_path):
    problem = tr.learn(RGB[CELLS], wrap=True)
    result = tr.run(problem, size=8, seed=1)
    tr.save(result, tmp_path / "a.json")
    for example in (result, tmp_path / "a.json"):
        assert tr.learn(example, wrap=True).palette == problem.palette


@pytest.mark.parametrize(
    "example", [RGB[CELLS], indexed(), ["..#.", ".~#.", "..##"], "..#.\n.~#.\n..##"]
)
def test_an_example_in_hand_can_be_verified(example):
    problem = tr.learn(example, wrap=True)
    analysis = tr.verify(problem, example)
    assert analysis.valid
    assert np.array_equal(analysis.field, CELLS)
    assert np.array_equal(tr.verify(problem, ["0010", "0210", "0011"]).field, CELLS)


def test_a_map_of_spaces_keeps_its_size():
    problem = tr.load(tr.learn("ab\nba", wrap=True), map="     \n ab\n\n     \n")
    assert problem.map.shape == (4, 5)
    assert problem.grid((4, 5)).pins == {(1, 1): 0, (1, 2): 1}


def test_a_map_of_tile_numbers_may_be_a_text(tmp_path):
    (tmp_path / "map.txt").write_text("? 37 ?\n. ? -1\n")
    problem = tr.load(tr.learn([[-1, 37], [-1, -1]], wrap=True), map=tmp_path / "map.txt")
    assert problem.grid((2, 3)).pins == {(0, 1): 1, (1, 2): 0}
