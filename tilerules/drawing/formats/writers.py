"""The picture formats. Each takes a ready sheet, or a pattern to show in its own way."""

from typing import BinaryIO

from PIL.PngImagePlugin import PngInfo

from tilerules.drawing.content import sheets
from tilerules.drawing.content.arrangement import Sheet, arrange
from tilerules.drawing.content.evolution import Progress, moments
from tilerules.drawing.content.exhibit import Exhibit
from tilerules.drawing.formats import gif
from tilerules.drawing.formats.bare import bare_cell_size, write_bare
from tilerules.drawing.formats.page import player_page, still_page
from tilerules.drawing.formats.raster import render
from tilerules.drawing.formats.svg import to_svg
from tilerules.drawing.style import Style

SVG_SIDE = 256

Content = Exhibit | Sheet


def write_png(content: Content, style: Style, stream: BinaryIO, report: Progress) -> None:
    if isinstance(content, Exhibit) and (side := bare_cell_size(content.problem, style)):
        write_bare(content.analysis, side, style, stream)
        return
    sheet = content if isinstance(content, Sheet) else sheets.whole_pattern_sheet(content, style)
    # By this, the reader of patterns tells a picture from a PNG with one pixel for each cell.
    credit = PngInfo()
    credit.add_text("Software", "tilerules")
    render(arrange(sheet, style)).save(stream, "PNG", pnginfo=credit)


def write_svg(content: Content, style: Style, stream: BinaryIO, report: Progress) -> None:
    if isinstance(content, Exhibit):
        content = sheets.pattern_sheet(content.analysis, content.remark, style, SVG_SIDE)
    stream.write(to_svg(arrange(content, style), content.title).encode())


def write_gif(content: Content, style: Style, stream: BinaryIO, report: Progress) -> None:
    if isinstance(content, Sheet):
        frames = [content]
    else:
        frames = [
            sheets.pattern_sheet(moment.analysis, moment.caption, style, gif.SIDE)
            for moment in moments(content, gif.MOST_FRAMES, report)
        ]
    gif.animate(frames, style, stream)


def write_html(content: Content, style: Style, stream: BinaryIO, report: Progress) -> None:
    if isinstance(content, Sheet):
        stream.write(still_page(content, style).encode())
    else:
        stream.write(player_page(content, style, report).encode())


WRITERS = {".png": write_png, ".svg": write_svg, ".gif": write_gif, ".html": write_html}
