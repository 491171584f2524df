"""Sheets as the frames of an animated GIF."""

import dataclasses
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import BinaryIO

import numpy as np
from PIL import Image

from tilerules.drawing.cells.panel import Look, legend, looks_in
from tilerules.drawing.content.arrangement import Sheet, arrange
from tilerules.drawing.formats.raster import render
from tilerules.drawing.palette import INK, WHITE, Colour, edge_of, mix
from tilerules.drawing.style import Style

MOST_FRAMES = 120
SIDE = 512

_USUAL_SIDE = 520
_TABLE_SIZE = 256
_MOST_PIXELS = 2**27
_FRAME_MS, _FIRST_MS, _LAST_MS = 120, 800, 2500


def animate(sheets: Sequence[Sheet], style: Style, stream: BinaryIO) -> None:
    """All frames share a size, a legend and a colour table, so that nothing jumps or flickers."""
    looks = looks_in(panel for sheet in sheets for panel in sheet.panels)
    key = legend(looks)
    pictures = [arrange(dataclasses.replace(s, key=key), style, _USUAL_SIDE) for s in sheets]
    width, height = (
        max(each.width for each in pictures),
        max(each.height for each in pictures),
    )
    # Pillow keeps every frame until the end, so a large picture gets fewer.
    stride = -(-len(pictures) * width * height // _MOST_PIXELS)
    pictures = [*pictures[:-1:stride], pictures[-1]]
    frames = _in_colours(
        (render(dataclasses.replace(each, width=width, height=height)) for each in pictures),
        _colour_table(looks),
        exactly=any(look.plain for look in looks),
    )
    pauses = [_FRAME_MS] * len(pictures)
    pauses[0], pauses[-1] = _FIRST_MS, _LAST_MS
    next(frames).save(stream, "GIF", save_all=True, append_images=frames, duration=pauses, loop=0)


def _in_colours(
    images: Iterable[Image.Image], colours: list[Colour], *, exactly: bool
) -> Iterator[Image.Image]:
    """The images with only these colours.

    Pillow may replace a colour that is in the table by another that is close. `exactly` keeps it.
    """
    table = Image.new("P", (1, 1))
    table.putpalette([part for colour in colours for part in colour])
    # For each of the 2^24 colours, its place in the table counted from 1, or 0.
    places = np.zeros(2**24, dtype=np.uint16)
    places[np.array(colours) @ (1, 2**8, 2**16)] = range(1, len(colours) + 1)
    for image in images:
        frame = image.quantize(palette=table, dither=Image.Dither.NONE)
        if exactly:
            own = places[np.asarray(image.convert("RGBA")).view("<u4")[..., 0] % 2**24]
            frame.frombytes(np.where(own, own - 1, np.asarray(frame)).astype(np.uint8).tobytes())
        yield frame


def _colour_table(looks: Collection[Look]) -> list[Colour]:
    """The cells' own colours, then the blends that edges, marks and letters bring."""
    unmarked = {look.colour for look in looks if not look.mark}
    in_blocks = Counter(
        (r, g, b) for look in looks for r, g, b in look.block.reshape(-1, 3).tolist()
    )
    cells = sorted({colour for look in looks for colour in (look.colour, look.flat_colour)})
    rims = {rim.colour for look in looks for rim in look.rims}
    marks = sorted({look.colour_of(mark) for look in looks for mark in look.marks} | rims | {INK})
    fades = [mix(WHITE, colour, step / 8) for colour in marks for step in range(9)]
    blends = [mix(colour, other, 0.5) for colour in cells for other in (WHITE, *marks)]
    wanted = [*cells, *fades, *map(edge_of, cells), *blends]
    if in_blocks or len(cells) > _TABLE_SIZE // 2:
        # Not all will fit, and the finished pattern matters most.
        common = [colour for colour, _ in in_blocks.most_common(_TABLE_SIZE // 2)]
        wanted = [WHITE, *common, *sorted(unmarked), INK, *wanted]
    return list(dict.fromkeys(wanted))[:_TABLE_SIZE]
