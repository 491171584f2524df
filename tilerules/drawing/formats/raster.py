"""Arrangements as Pillow images."""

import contextlib
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFont

from tilerules.drawing.cells.cell_shape import CellShape
from tilerules.drawing.cells.panel import Look, Point
from tilerules.drawing.content.arrangement import Arrangement, PlacedPanel
from tilerules.drawing.palette import WHITE, ink_on

# Pillow draws hard edges and spaces small letters unevenly, so both are drawn large and reduced.
_OVERSIZE = 4


def render(arrangement: Arrangement) -> Image.Image:
    image = Image.new("RGB", (arrangement.width, arrangement.height), WHITE)
    for placed in arrangement.panels:
        _paste(image, placed)
    for text in arrangement.texts:
        image.paste(text.colour, (text.x, text.y - text.size), _lettering(text.words, text.size))
    return image


@lru_cache(maxsize=64)
def _lettering(words: str, size: int) -> Image.Image:
    """The words as a mask whose baseline lies `size` pixels down."""
    font = _font(size * _OVERSIZE, words.isascii())
    mask = Image.new("L", (int(font.getlength(words)) + size, 2 * size * _OVERSIZE))
    ImageDraw.Draw(mask).text((0, size * _OVERSIZE), words, 255, font, anchor="ls")
    return mask.reduce(_OVERSIZE)


def _paste(image: Image.Image, placed: PlacedPanel) -> None:
    """A row at a time, since rows of hexagons shift and interlock."""
    drawn = [_sprite(look, placed.shape) for look in placed.panel.looks]
    nothing = np.zeros((placed.shape.height, placed.shape.width, 4), dtype=np.uint8)
    sprites = np.stack([nothing, *drawn], axis=1)
    for index, row in enumerate(placed.panel.cells):
        strip = Image.fromarray(sprites.take(row, axis=1).reshape(len(sprites), -1, 4))
        image.paste(strip, placed.row_corner(index), strip)


@lru_cache(maxsize=512)
def _sprite(look: Look, shape: CellShape) -> NDArray[np.uint8]:
    size = (shape.width, shape.height)
    # A plain square is filled to its very edge, so that no seam shows between its neighbours.
    filled = not shape.hexagonal and (look.plain or look.pixels)
    ground = Image.new("RGBA", size, look.colour if shape.detailed else look.flat_colour)
    if filled and look.pixels:
        shrinks = shape.width < len(look.block)
        method = Image.Resampling.BOX if shrinks else Image.Resampling.NEAREST
        ground.paste(Image.fromarray(look.block).resize(size, method))
    if not shape.detailed:
        return np.asarray(ground)
    large_size = (shape.width * _OVERSIZE, shape.height * _OVERSIZE)
    large = (
        ground.resize(large_size, Image.Resampling.NEAREST)
        if filled
        else Image.new("RGBA", large_size)
    )
    draw = ImageDraw.Draw(large)

    def scaled(points: list[Point] | tuple[Point, ...], factor: float) -> list[Point]:
        x, y, factor = (large.width - 1) / 2, (large.height - 1) / 2, factor * _OVERSIZE
        return [(round(x + dx * factor), round(y + dy * factor)) for dx, dy in points]

    if not filled:
        edge = 1 if shape.width >= 14 else 0.5
        within = 1 - (2 * edge + 1 / _OVERSIZE) / shape.width
        draw.polygon(scaled(shape.corners, 1 + 0.5 / shape.width), look.edge_colour)
        draw.polygon(scaled(shape.corners, within), look.colour)
    for rim in look.rims:
        for strip in shape.strips(rim):
            draw.polygon(scaled(strip, 1), rim.colour)
    for lines, colour, thickness in shape.strokes(look):
        for line in lines:
            draw.line(scaled(line, shape.width), colour, round(thickness * _OVERSIZE), "curve")
    if look.label:
        font = _font(round(shape.font_size(look.label) * _OVERSIZE), look.label.isascii())
        middle = (large.width / 2, large.height / 2)
        draw.text(middle, look.label, ink_on(look.colour), font, anchor="mm")
    return np.asarray(large.reduce(_OVERSIZE))


@lru_cache(maxsize=32)
def _font(size: int, plain: bool) -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    """Pillow's own font looks the same everywhere, but has few letters beyond ASCII."""
    for name in () if plain else ("DejaVuSans.ttf", "Arial Unicode.ttf", "arial.ttf"):
        with contextlib.suppress(OSError):
            return ImageFont.truetype(name, size)
    return ImageFont.load_default(size)
