"""`learn`: from an example, in any form that a user has it, to a problem."""

import contextlib
import os
import re
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from tilerules.base import limits
from tilerules.base.checks import fold, whole_number
from tilerules.base.errors import InputError, InputWarning, blaming
from tilerules.files.atomic import is_file
from tilerules.files.examples.reading import TABLE_SUFFIXES, read_example
from tilerules.files.examples.symbols import blocks_of
from tilerules.files.patterns import READERS, load_pattern
from tilerules.files.shipped import ExampleFile, shipped_examples
from tilerules.learning.dead_ends import warn_of_dead_ends
from tilerules.learning.example import learn_problem
from tilerules.model.fields.grid import Size
from tilerules.model.pixels import parse_drawing
from tilerules.model.problem import Problem

# Of the formats of patterns, those that the readers of examples do not read themselves.
_PATTERN_SUFFIXES = READERS.keys() - {".png", ".txt", ".dat", ".npy", *TABLE_SUFFIXES}


def learn(
    example: Any,
    window: Size | None = None,
    symmetry: str | None = None,
    wrap: bool | None = None,
    cell: int | None = None,
    *,
    dimensions: int | None = None,
    name: str | None = None,
) -> Problem:
    """The problem whose patterns are like `example`: each window of theirs occurs in it.

    `example` is a picture, a text map, a CSV of tile numbers or a pattern file; the name of a
    shipped example; or an array, a Pillow image or lines of text.

    `window` is the side of a window, 3 by default. `symmetry` adds turned or mirrored windows,
    and is "none" by default. With `wrap`, windows also cross the example's edges. `cell` reads
    each square of that many pixels as one cell. A shipped example has defaults of its own.
    `dimensions` settles whether a text or an array is 1D, 2D or 3D, where that is in doubt.
    """
    file = _file_of(example)
    usual = file or ExampleFile(Path("example"))
    side = usual.cell if cell is None else whole_number("cell", cell, 1, limits.BLOCK_SIDE)
    axes = None if dimensions is None else whole_number("dimensions", dimensions, 1, 3)
    with blaming(file.path) if file else contextlib.nullcontext():
        problem = learn_problem(
            read_example(_source(example, file), side, axes),
            name=usual.path.stem if name is None else name,
            description=usual.description,
            window=usual.window if window is None else window,
            symmetry=usual.symmetry if symmetry is None else symmetry,
            wrap=usual.wrap if wrap is None else wrap,
        )
    _warn_of_unturned_blocks(problem)
    warn_of_dead_ends(problem)
    return problem


def _file_of(example: Any) -> ExampleFile | None:
    """None if the example is in hand. A file of the user's goes before a shipped example."""
    if not isinstance(example, str | os.PathLike):
        return None
    if is_file(example):
        return ExampleFile(Path(example))
    if isinstance(example, str) and ("\n" in example or _is_drawing(example)):
        return None
    path, shipped = Path(example), shipped_examples()
    if isinstance(example, str) and fold(example) in shipped:
        return shipped[fold(example)]
    if fold(path.stem) in shipped:
        fix = f"check the path, or write {fold(path.stem)} alone for the shipped example"
        raise InputError(f"no such file; {fix}", source=str(path))
    if not path.suffix and path.name == example:
        fix = f"check the path, or choose a shipped example: {', '.join(shipped)}"
        raise InputError(f"no such file; {fix}", source=str(path))
    return ExampleFile(path)


def _is_drawing(text: str) -> bool:
    """Digits on one line, as a tile is drawn: "010 / 111"."""
    return re.fullmatch(r"[0-9]+( ?/ ?[0-9]+)*", text) is not None


def _source(example: Any, file: ExampleFile | None) -> Any:
    if file:
        suffix = file.path.suffix.lower()
        if suffix == ".toml":
            raise InputError("this is a problem, not an example; give a picture, a text or a CSV")
        return load_pattern(file.path) if suffix in _PATTERN_SUFFIXES else file.path
    return parse_drawing(example) if isinstance(example, str) and _is_drawing(example) else example


def _warn_of_unturned_blocks(problem: Problem) -> None:
    """A symmetry moves a window's cells, but does not turn the picture within a cell."""
    palette, symmetry = problem.palette, problem.tiles[0].symmetry
    if palette is None or palette.kind != "block":
        return
    blocks = blocks_of(palette)
    mirrored = symmetry in ("mirror", "all") and not np.array_equal(blocks, blocks[:, :, ::-1])
    turned = symmetry in ("rotate", "all") and not np.array_equal(
        blocks, np.rot90(blocks, 1, (1, 2))
    )
    if mirrored or turned:
        doubt = "the symmetry moves whole sprites, but does not turn or mirror their pixels"
        fix = "leave it out if a sprite must face one way"
        warnings.warn(InputWarning(f"{doubt}; {fix}"), stacklevel=3)
