"""PNG images as patterns, masks and maps."""

import numpy as np
import pytest
from PIL import Image, PngImagePlugin

import tilerules as tr
from tilerules.base import limits

DARK = np.array([[1, 0, 0, 1], [0, 0, 1, 1], [0, 0, 0, 0]], dtype=bool)


def painted(dark, light, dtype=np.uint8):
    return Image.fromarray(np.array([light, dark], dtype)[DARK.astype(int)])


def with_palette(*colours):
    image = painted(1, 0)
    image.putpalette([part for colour in colours for part in colour])
    return image


@pytest.mark.parametrize(
    ("image", "options"),
    [
        (Image.fromarray(~DARK), {}),
        (painted(127, 128), {}),
        (painted((0, 0, 200), (255, 255, 0)), {}),
        (painted((0, 0, 0, 255), (0, 0, 0, 0)), {}),
        (painted((0, 200), (0, 60)), {}),
        (painted(20_000, 50_000, np.uint16), {}),
        (painted(300, 7, np.uint16), {"transparency": 7}),
        (painted((9, 9, 9), (0, 0, 0)), {"transparency": (0, 0, 0)}),
        (with_palette((250, 250, 250), (90, 0, 0)), {}),
        (with_palette((0, 0, 0), (0, 0, 0)), {"transparency": 0}),
    ],
)
@pytest.mark.filterwarnings("ignore:plan.PNG is read as")
def test_dark_is_a_kernel_a_wall_and_outside_the_mask(tmp_path, image, options):
    path = tmp_path / "plan.PNG"
    image.save(path, **options)
    assert np.array_equal(tr.load_pattern(path), DARK)
    assert np.array_equal(tr.load("point", mask=path).grid().mask, ~DARK)
    assert tr.load("point", map=path).map.to_rows() == ["#..#", "..##", "...."]


def test_an_image_is_read_the_way_up_that_viewers_show_it(tmp_path):
    exif = Image.Exif()
    exif[0x0112] = 3  # The orientation: half a turn.
    painted(0, 255).save(tmp_path / "p.png", exif=exif)
    assert np.array_equal(tr.load_pattern(tmp_path / "p.png"), DARK[::-1, ::-1])


def our_mark():
    notes = PngImagePlugin.PngInfo()
    notes.add_text("Software", "tilerules")
    return notes


@pytest.mark.parametrize(
    ("image", "options", "message"),
    [
        (painted(1, 0), {}, "all are dark"),
        (painted(170, 255), {}, "all are light"),
        (painted(0, 255), {"save_all": True, "append_images": [painted(255, 0)]}, "animation"),
        (painted(0, 255), {"pnginfo": our_mark()}, "a picture of a pattern"),
    ],
)
def test_an_image_that_would_be_misread_is_refused(tmp_path, image, options, message):
    image.save(tmp_path / "p.png", **options)
    with pytest.raises(tr.InputError, match=f"p.png: .*{message}"):
        tr.load_pattern(tmp_path / "p.png")


def test_a_damaged_image_is_read_whole_or_refused(tmp_path):
    path = tmp_path / "p.png"
    painted(0, 255).save(path)
    whole = path.read_bytes()
    for at in range(len(whole)):
        for damaged in (whole[:at], whole[:at] + b"\xff" + whole[at + 1 :]):
            path.write_bytes(damaged)
            try:
                sound = np.array_equal(tr.load_pattern(path), DARK)
            except tr.InputError as error:
                sound = error.source == str(path)
            assert sound, at


def test_the_limit_on_pixels(tmp_path, monkeypatch):
    painted(0, 255).save(tmp_path / "p.png")
    monkeypatch.setattr(limits, "IMAGE_PIXELS", 11)
    with pytest.raises(tr.InputError, match="12 pixels, but the limit is 11"):
        tr.load("point", map=tmp_path / "p.png")
