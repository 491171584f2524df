"""Maps from pictures: their colours, their transparency and their scale."""

import struct
import zlib

import numpy as np
import pytest
from PIL import Image, ImageDraw

import tilerules as tr
from tests.files.plans import FOLDER, PLAN, WALLS, framed, read

BLACK, WHITE, CLEAR = (0, 0, 0, 255), (255, 255, 255, 255), (0, 0, 0, 0)
ROOM, PARTITION = np.s_[1:5, 1:5], np.s_[[1, 2, 4], 5]


def painted(wall=BLACK, floor=WHITE, part=None, colour=None, scale=1, margin=None):
    pixels = np.where(WALLS[..., None], np.uint8(wall), np.uint8(floor))
    if part is not None:
        pixels[part] = colour
    if margin is not None:
        pixels, inner = np.full((12, 16, 4), margin, np.uint8), pixels
        pixels[2:-2, 2:-2] = inner
    return Image.fromarray(pixels.repeat(scale, 0).repeat(scale, 1))


def grey(level):
    return (level, level, level, 255)


@pytest.mark.parametrize(
    ("name", "rows", "note"),
    [
        ("bad-exif.png", PLAN, ""),
        ("bad-profile.png", PLAN, ""),
        ("two-bit-transparent.png", PLAN, ""),
        ("blue-room.png", PLAN, "#4682b4 as floor"),
        ("grey-wall.png", PLAN, "--walls '#000000,#969696'"),
        ("white-on-transparent.png", PLAN, "transparent as walls"),
        ("unknown-grey.png", framed(PLAN, "-"), "#cdcdcd as outside"),
        ("ros.pgm", framed(PLAN, "-"), "#cdcdcd as outside"),
    ],
)
def test_pictures_that_people_have(name, rows, note):
    found, said = read(FOLDER / name)
    assert (found, note in said, bool(said)) == (rows, True, bool(note))


@pytest.mark.parametrize(
    ("image", "note"),
    [
        (painted(part=PARTITION, colour=grey(230)), "#e6e6e6 as floor"),
        (painted(part=ROOM, colour=grey(25)), "#191919 as walls"),
        (painted(WHITE, WHITE, ROOM, (70, 130, 180, 255)), "#4682b4 as walls"),
    ],
)
def test_only_black_and_white_are_read_without_a_note(image, note):
    assert note in read(image)[1]


@pytest.mark.parametrize("name", ["ten-pixels-a-cell.png", "plan.jpg", "really-jpeg.png"])
def test_an_enlarged_picture_keeps_its_size_until_cell_is_given(name):
    rows, note = read(FOLDER / name)
    assert (len(rows), "--cell 10" in note) == (80, True)
    assert read(FOLDER / name, cell=1) == (rows, "")
    assert read(FOLDER / name, cell=10) == (PLAN, "")


@pytest.mark.parametrize("suffix", ["bmp", "gif", "pgm", "pbm", "tif", "webp", "dat"])
def test_other_formats(tmp_path, suffix):
    path, image = tmp_path / f"plan.{suffix}", Image.fromarray(~WALLS)
    image = image if suffix == "pbm" else image.convert("L")
    image.save(path, "PNG" if suffix == "dat" else None, lossless=True)
    assert read(path) == (PLAN, "")


LOOKS = {
    "red room": ({"part": ROOM, "colour": (170, 30, 30, 255)}, PLAN),
    "yellow room": ({"part": ROOM, "colour": (250, 230, 90, 255)}, PLAN),
    "grey room": ({"part": ROOM, "colour": grey(180)}, PLAN),
    "grey wall": ({"part": PARTITION, "colour": grey(170)}, PLAN),
    "red wall": ({"part": PARTITION, "colour": (200, 0, 0, 255)}, PLAN),
    "navy walls": ({"wall": (0, 0, 90, 255), "part": ROOM, "colour": (0, 128, 0, 255)}, PLAN),
    "only grey walls": ({"wall": grey(160)}, PLAN),
    "dark floor": ({"floor": grey(100)}, PLAN),
    "unknown space": ({"floor": grey(254), "margin": grey(205)}, framed(PLAN, "-")),
    "grey margin": ({"margin": grey(150)}, framed(PLAN, "-")),
}


@pytest.mark.parametrize(("look", "rows"), LOOKS.values(), ids=LOOKS)
def test_colours_are_judged_by_their_shape_even_in_a_jpeg(tmp_path, look, rows):
    found, note = read(painted(**look))
    assert (found, "--walls" in note) == (rows, True)
    painted(**look, scale=10).convert("RGB").save(tmp_path / "plan.jpg", quality=85)
    found, note = read(tmp_path / "plan.jpg", cell=10)
    assert (found, "--walls" in note) == (rows, True)


@pytest.mark.parametrize(
    ("look", "rows"),
    [
        ({"floor": CLEAR}, PLAN),
        ({"wall": CLEAR}, PLAN),
        ({"wall": WHITE, "floor": CLEAR}, PLAN),
        ({"margin": CLEAR}, framed(PLAN, "-")),
        ({"floor": CLEAR, "margin": CLEAR}, framed(PLAN, ".")),
    ],
)
def test_transparency(look, rows):
    assert read(painted(**look))[0] == rows


def test_a_blurred_edge_is_no_grey_wall():
    image = painted(scale=9).convert("L").resize((72, 48), Image.Resampling.BILINEAR)
    rows, note = read(image, cell=1)
    assert (np.array([list(row) for row in rows]) == "#").tolist() == (
        np.array(image) < 128
    ).tolist()
    assert not note


def test_a_thin_grey_wall_is_found_beside_the_greys_of_a_label():
    image = Image.new("L", (200, 100), 255)
    pen = ImageDraw.Draw(image)
    pen.rectangle((0, 0, 199, 99), outline=0, width=2)
    pen.line((105, 2, 105, 97), 150)
    for level in range(20):
        pen.point((20 + level, 20), 10 * level)
    assert {row[10] for row in read(image, cell=10)[0]} == {"#"}


def test_labels_and_arrays_of_colours():
    assert read(Image.fromarray(WALLS.astype(np.uint8)))[0] == PLAN
    assert read(np.array(painted()) / 255) == (PLAN, "")


def test_the_legend_names_colours():
    blue, swapped = FOLDER / "blue-room.png", [r.translate({35: ".", 46: "#"}) for r in PLAN]
    assert read(blue, walls="black") == (PLAN, "")
    assert read(blue, walls="steelblue")[0][1] == "######.....#"
    assert read(blue, walls=0, optional="#4682B4") == (read(blue, optional="100..140")[0], "")
    assert read(FOLDER / "grey-wall.png", walls="black")[0][1] == "#..........#"
    assert read(painted(), walls="white") == (swapped, "")
    assert "has no 'red'" in read(blue, walls="red")[1]
    with pytest.raises(tr.InputError, match="'wood' is not a colour"):
        read(blue, walls="wood")


def png(width, height, depth, kind, rows=b"", clear=None):
    chunks = [(b"IHDR", struct.pack(">IIBBBBB", width, height, depth, kind, 0, 0, 0))]
    chunks += [(b"tRNS", struct.pack(f">{len(clear)}H", *clear))] if clear else []
    chunks += [(b"IDAT", zlib.compress(rows)), (b"IEND", b"")]
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(data)) + name + data + struct.pack(">I", zlib.crc32(name + data))
        for name, data in chunks
    )


@pytest.mark.parametrize(
    "data",
    [
        png(3, 1, 2, 0, b"\0" + bytes([0b00_01_11_00]), [1]),
        png(3, 1, 4, 0, b"\0\x03\xf0", [3]),
        # The wall differs from the transparent colour only in a low byte.
        png(3, 1, 16, 2, b"\0" + struct.pack(">9H", 9, 9, 8, 9, 9, 9, *[65535] * 3), [9, 9, 9]),
    ],
    ids=["2-bit grey", "4-bit grey", "16-bit colour"],
)
def test_a_transparent_colour_at_any_depth(tmp_path, data):
    (tmp_path / "p.png").write_bytes(data)
    assert read(tmp_path / "p.png")[0] == ["#.."]
    assert tr.load_pattern(tmp_path / "p.png").tolist() == [1, 0, 0]


def test_an_oversized_picture_is_refused_from_its_header_or_size(tmp_path):
    path = tmp_path / "p.png"
    path.write_bytes(png(5000, 5000, 8, 0))
    with pytest.raises(tr.InputError, match=r"25,000,000 cells, .* --cell"):
        read(path)
    path.write_bytes(png(10**5, 10**5, 8, 0))
    with pytest.raises(tr.InputError, match="10,000,000,000 pixels"):
        read(path, cell=100)
    with path.open("wb") as stream:
        stream.write(png(2, 2, 8, 0))
        stream.truncate(2**29 + 1)
    with pytest.raises(tr.InputError, match="512 MiB"):
        read(path)


def joined(rows, start):
    """The floor that can be reached from `start` across the sides of cells."""
    floor = {(y, x) for y, row in enumerate(rows) for x, sign in enumerate(row) if sign == "."}
    found, waiting = set(), [start]
    while waiting:
        y, x = cell = waiting.pop()
        if cell in floor and cell not in found:
            found.add(cell)
            waiting += [(y + 1, x), (y - 1, x), (y, x + 1), (y, x - 1)]
    return found


def test_scaling_down_keeps_a_wall_of_any_width_and_slope():
    random = np.random.default_rng(1)
    for _ in range(150):
        cell, width = int(random.integers(2, 11)), int(random.integers(1, 4))
        side = 12 * cell + int(random.integers(cell))
        image = Image.new("L", (side, side), 255)
        bends = random.integers(3 * cell, 9 * cell, 3).tolist()
        line = list(zip(bends, (0, side // 2, side), strict=True))
        ImageDraw.Draw(image).line(line, 0, width)
        turned = random.random() < 0.5
        rows, _ = read(image.transpose(Image.Transpose.TRANSPOSE) if turned else image, cell=cell)
        assert (11, 11) not in joined(rows, (0, 0)), (cell, width, line)
        assert rows[0][0] == rows[11][11] == "."


def test_scaling_down_keeps_a_door_in_a_wall_that_is_off_the_grid():
    pixels = np.pad(np.array(painted(scale=10).convert("L")), ((2, 0), (3, 0)))[:80, :120]
    assert read(Image.fromarray(pixels), cell=10)[0] == PLAN
