"""A pattern as a PNG like its example: the palette's colours or blocks, and nothing else."""

from typing import BinaryIO

import numpy as np
from PIL import Image
from PIL.PngImagePlugin import PngInfo

from tilerules.analysis.cover import Analysis
from tilerules.drawing.style import Style
from tilerules.files.examples.symbols import is_pictorial
from tilerules.files.examples.writing import CELL_SIZE_NOTE, check_picture_size, picture_of
from tilerules.model.problem import Problem
from tilerules.running.unfinished import UnfinishedAnalysis


def bare_cell_size(problem: Problem | None, style: Style) -> int | None:
    """The pixels along a cell of the bare picture; None if a PNG must be a sheet instead."""
    if problem is None or problem.palette is None or not is_pictorial(problem.palette):
        return None
    is_flat = problem.dimensions < 3 and problem.lattice == "square"
    explains = style.numbers or style.kernels_only or style.levels is not None
    if not is_flat or explains or style.periods or style.micro_steps:
        return None
    return style.cell_size or problem.palette.block_side


def write_bare(analysis: Analysis, side: int, style: Style, stream: BinaryIO) -> None:
    field, palette, invalid = analysis.field, analysis.problem.palette, None
    assert palette is not None
    check_picture_size(field.shape + style.repeat, side)
    opaque_cells = analysis.grid.mask
    if isinstance(analysis, UnfinishedAnalysis):
        # On a map, transparent cells are free. So a run can go on from this picture.
        filled = ~analysis.unfilled
        opaque_cells = filled if opaque_cells is None else opaque_cells & filled
    elif analysis.offending_count:
        invalid = np.zeros(field.shape, dtype=np.bool)
        for cells in analysis.offending_in_parts():
            invalid[tuple(cells.T)] = True
    pixels = picture_of(field, palette, side, invalid=invalid, mask=opaque_cells)
    image = Image.fromarray(np.tile(pixels, (*style.repeat, 1)))
    notes = PngInfo()
    if side != palette.block_side:
        notes.add_text(CELL_SIZE_NOTE, str(side))
    opaque = pixels[..., 3].min() == 255
    (image.convert("RGB") if opaque else image).save(stream, "PNG", pnginfo=notes)
