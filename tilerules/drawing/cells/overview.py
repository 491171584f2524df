"""A 2D field with more cells than a picture has pixels, averaged a slab at a time."""

import math
from collections.abc import Iterator

import numpy as np
from PIL import Image, ImageDraw

from tilerules.analysis.cover import Analysis
from tilerules.analysis.regions import Region
from tilerules.drawing.cells.painting import cell_looks
from tilerules.drawing.cells.panel import Look, Panel, legend
from tilerules.drawing.palette import WHITE
from tilerules.drawing.style import Style
from tilerules.model.lattice import Offset
from tilerules.running.unfinished import UnfinishedAnalysis

_SIDE = 2048
_MOST_DOTS = 10_000
_SLAB_CELLS = 2**19
_THINNEST_SLAB = 32


def overview(analysis: Analysis, style: Style) -> tuple[Panel, list[Look], int]:
    """The panel, its legend, and the side of the block of cells that each pixel stands for.

    Invalid cells count as the alert colour, so that regions of disorder show as a tint. Where they
    are few, each gets a dot, since a tint would hide them.
    """
    height, width = analysis.grid.shape
    block = math.ceil(max(height, width) / _SIDE)
    image = Image.new("RGB", (math.ceil(width / block), math.ceil(height / block)))
    seen: set[Look] = set()
    for rows, columns in _slabs(analysis.grid.shape, block):
        cells, looks = cell_looks(analysis, (rows, columns), style)
        seen.update(looks)
        colours = [(*colour, 0) for colour in (WHITE, *(look.flat_colour for look in looks))]
        pixels = np.array(colours, dtype=np.uint8).view(np.uint32).take(cells)
        slab = Image.frombuffer("RGBX", pixels.shape[::-1], pixels, "raw", "RGBX", 0, 1)
        image.paste(slab.reduce(block), (columns.start // block, rows.start // block))
    if 0 < analysis.offending_count <= _MOST_DOTS and not isinstance(analysis, UnfinishedAnalysis):
        draw = ImageDraw.Draw(image)
        for y, x in (analysis.offending // block).tolist():
            draw.rectangle((x - 2, y - 2, x + 2, y + 2), style.palette.alert)
    indexed = image.quantize(255, Image.Quantize.MAXCOVERAGE)
    table = np.reshape(indexed.getpalette() or [], (-1, 3)).tolist()
    shades = [Look(tuple(colour)) for colour in table]
    panel = Panel(np.asarray(indexed) + 1, shades, analysis.problem.lattice == "hex")
    return panel, legend(seen), block


def _slabs(shape: Offset, block: int) -> Iterator[Region]:
    """Regions of whole blocks, which divide the field along its longer axis."""
    axis = shape.index(max(shape))
    thickness = block * math.ceil(max(_THINNEST_SLAB, _SLAB_CELLS // shape[1 - axis]) / block)
    for start in range(0, shape[axis], thickness):
        part = slice(start, min(start + thickness, shape[axis]))
        yield (part, slice(0, shape[1])) if axis == 0 else (slice(0, shape[0]), part)
