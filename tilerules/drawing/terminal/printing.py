"""Patterns as text: blocks of colour on a terminal, plain digits anywhere else."""

import codecs
import itertools
import os
import shutil
import string
import sys
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, TextIO

import numpy as np

from tilerules.analysis.cover import Analysis
from tilerules.drawing.cells.excerpt import Excerpt
from tilerules.drawing.cells.outlines import piece_cells
from tilerules.drawing.cells.panel import Indices, Panel
from tilerules.drawing.content.exhibit import exhibit_of
from tilerules.drawing.style import Style, parse_style
from tilerules.files.examples.symbols import is_pictorial
from tilerules.files.examples.writing import spelling
from tilerules.model.lattice import Offset, box
from tilerules.periodic.result import Density
from tilerules.running.unfinished import UnfinishedAnalysis

Room = tuple[int, int]

_SCROLL_LINES = 100
_PIPED_ROOM = (256, 512)
_PREVIEW_ROOM = (32, 96)
_LETTERS = string.ascii_letters


def print_pattern(pattern: Analysis | Density, **style: Any) -> None:
    """Draw a pattern on standard output, with the picture options of `save`."""
    room = (_SCROLL_LINES, shutil.get_terminal_size().columns)
    _print_within(room if sys.stdout.isatty() else _PIPED_ROOM, pattern, style)


def print_found(analysis: Analysis, *, saved: bool, **style: Any) -> None:
    """Print the pattern that a command has found, above its report.

    A learnt pattern is often large. Only a corner is shown if it is also `saved` to a file, or is
    a picture, which a terminal shows badly.
    """
    problem = analysis.problem
    if problem.windows and (saved or (problem.palette and is_pictorial(problem.palette))):
        lines, columns = _PREVIEW_ROOM
        _print_within((lines, min(columns, shutil.get_terminal_size().columns)), analysis, style)
    else:
        print_pattern(analysis, **style)


def _print_within(room: Room, pattern: Analysis | Density, style: dict[str, Any]) -> None:
    exhibit = exhibit_of(pattern)
    styled = exhibit.styled(parse_style(style))
    print("\n".join(pattern_lines(exhibit.analysis, styled, room, wants_colour(sys.stdout))))


def wants_colour(stream: TextIO) -> bool:
    declined = os.environ.get("NO_COLOR") or os.environ.get("TERM") == "dumb"
    return stream.isatty() and not declined and _has_blocks(stream)


def _has_blocks(stream: TextIO) -> bool:
    """Whether the stream can carry the half blocks that small cells are drawn with."""
    return codecs.lookup(stream.encoding or "ascii").name.startswith("utf")


def pattern_lines(analysis: Analysis, style: Style, room: Room, colour: bool) -> list[str]:
    """The pattern within `room` lines and columns, then its legend and what was left out."""
    palette = analysis.problem.palette
    # A text map is its own picture, unless there are faults to mark.
    faultless = analysis.valid or isinstance(analysis, UnfinishedAnalysis)
    is_text = palette is not None and palette.kind == "character" and faultless
    excerpt, lines = (_coloured if colour and not is_text else _digits)(analysis, style, room)
    hint = "; save a PNG to see more" if excerpt.cropped else ""
    return [*lines, f"({excerpt.note}{hint})"] if excerpt.note else lines


def _fit(analysis: Analysis, style: Style, room: Room, cell_width: int, abreast: bool) -> Excerpt:
    """Layers stand `abreast`, or one below the other."""
    shape, (rows, columns) = analysis.grid.shape, room
    if analysis.problem.lattice == "hex":
        # Every row is indented by one more column.
        height, width = Excerpt.within(analysis.grid, style, (1, *room)).whole
        rows = min(rows, height, max(1, columns // 3, columns - 2 * width))
        columns -= rows - 1
    within: Offset = (1, rows, max(1, columns // cell_width))
    if len(shape) == 3:
        _, height, width = Excerpt.within(analysis.grid, style, within).shown
        across = _abreast(width * cell_width, columns) if abreast else 1
        within = (across * max(1, rows // (height + 1)), *within[1:])
    return Excerpt.within(analysis.grid, style, within)


def _abreast(width: int, columns: int) -> int:
    return max(1, (columns + 2) // (max(width, len("layer 00")) + 2))


def _digits(analysis: Analysis, style: Style, room: Room) -> tuple[Excerpt, list[str]]:
    hexagonal = analysis.problem.lattice == "hex"
    signs = _signs(analysis)
    excerpt = _fit(analysis, style, room, len(signs[0]) + hexagonal, abreast=False)
    cells = analysis.field[excerpt.region].astype(np.int16) + 1
    if analysis.grid.mask is not None:
        cells *= analysis.grid.mask[excerpt.region] | (cells > 1)
    if isinstance(analysis, UnfinishedAnalysis):
        cells *= ~analysis.unfilled[excerpt.region]
    lines = _text(excerpt.layers(cells), signs, hexagonal)
    if analysis.problem.solid:
        letters = _lettered(piece_cells(analysis).numbers[excerpt.region]) + (cells > 0)
        lines += ["", "pieces:", *_text(excerpt.layers(letters), " ." + _LETTERS, hexagonal)]
    return excerpt, lines


def _signs(analysis: Analysis) -> list[str]:
    """The text for no cell, and then for each value from 0, all equally wide."""
    palette, highest = analysis.problem.palette, int(analysis.field.max())
    own = {} if palette is None or is_pictorial(palette) else spelling(palette)
    texts = [own.get(value, str(value)) for value in range(highest + 1)]
    texts = ["", *(text if text.isprintable() else "?" for text in texts)]
    width = max(map(len, texts))
    return [text.rjust(width + (width > 1)) for text in texts]


def _text(layers: list[Indices], signs: Sequence[str], hexagonal: bool) -> list[str]:
    symbols = np.array(list(signs))
    lines: list[str] = []
    for layer in layers:
        lines += [""] if lines else []
        for index, row in enumerate(symbols[layer].tolist()):
            lines.append((" " * index + " ".join(row) if hexagonal else "".join(row)).rstrip())
    return lines


def _lettered(pieces: Indices) -> Indices:
    """For each cell, its piece's letter counted from 1. Pieces that touch get different ones."""
    framed, touching = np.pad(pieces, 1), defaultdict(set)
    for corner in np.ndindex((3,) * pieces.ndim):
        beside = framed[box(corner, pieces.shape)]
        apart = beside != pieces
        for piece, other in zip(pieces[apart].tolist(), beside[apart].tolist(), strict=True):
            touching[piece].add(other)
    letters = np.zeros(pieces.max() + 1, dtype=np.uint8)
    in_turn = itertools.cycle(range(1, len(_LETTERS) + 1))
    for piece in dict.fromkeys(pieces[pieces > 0].tolist()):
        taken = set(letters[list(touching[piece])].tolist())
        offered = itertools.islice(in_turn, len(_LETTERS))
        letters[piece] = next((letter for letter in offered if letter not in taken), 1)
    return letters[pieces]


def _coloured(analysis: Analysis, style: Style, room: Room) -> tuple[Excerpt, list[str]]:
    from tilerules.drawing.cells.painting import pattern_panels
    from tilerules.drawing.terminal import ansi

    excerpt = _fit(analysis, style, room, 2, abreast=True)
    draw, cell_width = ansi.wide_cells, 2
    if excerpt.cropped and len(excerpt.shape) == 2 and analysis.problem.lattice != "hex":
        excerpt = _fit(analysis, style, (2 * room[0], room[1]), 1, abreast=True)
        draw, cell_width = ansi.half_cells, 1
    panels: list[Panel] = pattern_panels(analysis, excerpt, style)
    width = cell_width * panels[0].cells.shape[1]
    across = _abreast(width, room[1])
    lines: list[str] = []
    for first in range(0, len(panels), across):
        group = panels[first : first + across]
        gap = " " * (2 + max(0, len("layer 00") - width))
        if group[0].caption:
            lines.append("".join(p.caption.ljust(width + len(gap)) for p in group).rstrip())
        lines += map(gap.join, zip(*map(draw, group), strict=True))
    key = [] if style.bare else ansi.legend_lines(panels, room[1], flat=cell_width == 1)
    return excerpt, lines + key
