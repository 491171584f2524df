"""Arrangements as SVG."""

import base64
import io
from collections.abc import Iterable, Iterator
from html import escape

import numpy as np
from PIL import Image

from tilerules.drawing.cells.cell_shape import CellShape
from tilerules.drawing.cells.panel import Look, Point
from tilerules.drawing.content.arrangement import Arrangement, PlacedPanel
from tilerules.drawing.palette import WHITE, css, ink_on
from tilerules.drawing.words import one_line

# Inkscape 1.2 follows only the older form of a link, `xlink:href`.
_NAMESPACES = 'xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink"'


def to_svg(arrangement: Arrangement, title: str) -> str:
    """Each look is defined once and used for each of its cells."""
    names: dict[tuple[Look, CellShape], str] = {}
    uses = [line for placed in arrangement.panels for line in _uses(placed, names)]
    size = f'width="{arrangement.width}" height="{arrangement.height}"'
    lines = [
        f'<svg {_NAMESPACES} {size} viewBox="0 0 {arrangement.width} {arrangement.height}" '
        'font-family="Helvetica, Arial, sans-serif" role="img">',
        f"<title>{escape(one_line(title))}</title>",
        "<defs>",
        *(f'<g id="{name}">{"".join(_cell(*key))}</g>' for key, name in names.items()),
        "</defs>",
        f'<rect {size} fill="{css(WHITE)}"/>',
        *uses,
        *(
            f'<text x="{text.x}" y="{text.y}" font-size="{text.size}" fill="{css(text.colour)}">'
            f"{escape(text.words)}</text>"
            for text in arrangement.texts
        ),
        "</svg>\n",
    ]
    return "\n".join(lines)


def _uses(placed: PlacedPanel, names: dict[tuple[Look, CellShape], str]) -> Iterator[str]:
    shape = placed.shape
    own = [names.setdefault((look, shape), f"c{len(names)}") for look in placed.panel.looks]
    for index, row in enumerate(placed.panel.cells):
        x, y = placed.row_corner(index)
        cells = "".join(
            f'<use xlink:href="#{own[row[column] - 1]}" x="{column * shape.width}"/>'
            for column in np.flatnonzero(row).tolist()
        )
        centre = f"{x + shape.width / 2:g} {y + shape.height / 2:g}"
        yield f'<g transform="translate({centre})">{cells}</g>'


def _cell(look: Look, shape: CellShape) -> Iterator[str]:
    outline = f'points="{_points(shape.corners, 1)}"'
    if look.pixels and not shape.hexagonal:
        yield _block(look, shape)
    elif look.plain or not shape.detailed:
        colour = look.colour if shape.detailed else look.flat_colour
        yield f'<polygon {outline} fill="{css(colour)}" shape-rendering="crispEdges"/>'
    else:
        yield f'<polygon {outline} fill="{css(look.colour)}" stroke="{css(look.edge_colour)}"/>'
    if not shape.detailed:
        return
    for rim in look.rims:
        path = "".join(f"M{_points(strip, 1)}Z" for strip in shape.strips(rim))
        # The stroke hides the cell's own edge, which would otherwise run through the outline.
        ink = css(rim.colour)
        yield f'<path d="{path}" fill="{ink}" stroke="{ink}" stroke-width="2"/>'
    for lines, colour, thickness in shape.strokes(look):
        path = "".join(f"M{_points(line, shape.width)}" for line in lines)
        pen = f'stroke="{css(colour)}" stroke-width="{thickness:.3g}"'
        yield f'<path d="{path}" fill="none" {pen}/>'
    if look.label:
        font = f'font-size="{shape.font_size(look.label):.3g}" fill="{css(ink_on(look.colour))}"'
        yield f'<text dy="0.35em" text-anchor="middle" {font}>{escape(look.label)}</text>'


def _block(look: Look, shape: CellShape) -> str:
    stream = io.BytesIO()
    Image.fromarray(look.block).save(stream, "PNG")
    source = f"data:image/png;base64,{base64.b64encode(stream.getvalue()).decode()}"
    corner, side = -shape.width / 2, shape.width
    box = f'x="{corner:g}" y="{corner:g}" width="{side}" height="{side}"'
    return f'<image {box} style="image-rendering:pixelated" xlink:href="{source}"/>'


def _points(points: Iterable[Point], factor: float) -> str:
    return " ".join(f"{round(x * factor, 2):g},{round(y * factor, 2):g}" for x, y in points)
