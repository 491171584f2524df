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
from tilerules.files.examples.values import PHOTOGRAPH
from tilerules.files.patterns import READERS, read_pattern
from tilerules.files.shipped import ExampleFile, shipped_examples
from tilerules.learning.dead_ends import warn_of_dead_ends
from tilerules.learning.example import Example, learn_problem
from tilerules.model.fields.grid import Size
from tilerules.model.palette import Palette, parse_palette
from tilerules.model.pixels import parse_drawing
from tilerules.model.problem import Problem

# Of the formats of patterns, those that the readers of examples do not read themselves.
_PATTERN_SUFFIXES = READERS.keys() - {".png", ".txt", ".dat", ".npy", *TABLE_SUFFIXES}
# A picture is taken for a photograph if it has more colours than this, and more than this share of
# its windows occur only once. Lower figures would also put the note on detailed drawings.
_PHOTOGRAPH_COLOURS, _PHOTOGRAPH_SHARE = 32, 0.9


def learn(
    example: Any,
    window: Size | None = None,
    symmetry: str | None = None,
    wrap: bool | None = None,
    cell: int | None = None,
    *,
    dimensions: int | None = None,
    name: str | None = None,
    connected: Any = None,
) -> Problem:
    """The problem whose patterns are like `example`: each window of theirs occurs in it.

    `example` is a picture, a text map, a CSV of tile numbers or a pattern file; the name of a
    shipped example; or an array, a Pillow image, lines of text or a result.

    `window` is the side of a window, 3 by default. `symmetry` adds turned or mirrored windows,
    and is "none" by default. With `wrap`, windows also cross the example's edges. `cell` reads
    each square of that many pixels as one cell. A shipped example has defaults of its own.
    `dimensions` settles whether a text or an array is 1D, 2D or 3D, where that is in doubt.

    `connected` names the colours, characters or tile numbers whose cells must all be joined, as in
    "#ffffff" or ".+". For several groups, give tables: `[{"values": ".", "diagonal": True}, ...]`.
    """
    return learn_with_example(
        example, window, symmetry, wrap, cell, dimensions=dimensions, name=name, connected=connected
    )[0]


def learn_with_example(
    example: Any,
    window: Size | None,
    symmetry: str | None,
    wrap: bool | None,
    cell: int | None,
    *,
    dimensions: int | None,
    name: str | None = None,
    connected: Any,
) -> tuple[Problem, Example]:
    """What `learn` gives, and the example as it was read."""
    file = _file_of(example)
    usual = file or ExampleFile(Path("example"))
    side = usual.cell if cell is None else whole_number("cell", cell, 1, limits.BLOCK_SIDE)
    axes = None if dimensions is None else whole_number("dimensions", dimensions, 1, 3)
    with blaming(file.path) if file else contextlib.nullcontext():
        source, palette = _source(example, file)
        read = _with_palette(read_example(source, side, axes), palette)
        problem = learn_problem(
            read,
            name=usual.path.stem if name is None else name,
            description=usual.description,
            window=usual.window if window is None else window,
            symmetry=usual.symmetry if symmetry is None else symmetry,
            wrap=usual.wrap if wrap is None else wrap,
            connected=connected,
        )
    _warn_of_unturned_blocks(problem)
    _warn_of_photograph(problem)
    warn_of_dead_ends(problem, stacklevel=4)
    return problem, read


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


def _source(example: Any, file: ExampleFile | None) -> tuple[Any, Palette | None]:
    """What `read_example` should read and, for a result or its JSON, its problem's palette."""
    if file is None:
        if isinstance(example, str) and _is_drawing(example):
            return parse_drawing(example), None
        problem = getattr(example, "problem", None)
        return example, problem.palette if isinstance(problem, Problem) else None
    suffix = file.path.suffix.lower()
    if suffix == ".toml":
        raise InputError("this is a problem, not an example; give a picture, a text or a CSV")
    if suffix not in _PATTERN_SUFFIXES:
        return file.path, None
    pattern = read_pattern(file.path)
    entries = pattern.problem.get("palette") if isinstance(pattern.problem, dict) else None
    return pattern.field, None if entries is None else parse_palette(entries)


def _with_palette(example: Example, palette: Palette | None) -> Example:
    """The example with each number replaced by its entry in `palette`, if all have one."""
    if palette is None:
        return example
    known: dict[Any, Any] = dict(palette.entries)
    entries = {value: known.get(number) for value, number in example.palette.entries}
    return example if None in entries.values() else Example(example.field, parse_palette(entries))


def _warn_of_photograph(problem: Problem) -> None:
    """A small photograph, or a drawing saved as JPEG, can be within every limit."""
    palette, frequencies = problem.palette, [tile.frequency for tile in problem.tiles]
    if palette is None or palette.kind != "colour" or len(palette.entries) <= _PHOTOGRAPH_COLOURS:
        return
    if frequencies.count(1) > _PHOTOGRAPH_SHARE * sum(frequencies):
        doubt = (
            f"the picture has {len(palette.entries)} colours and hardly a window twice, "
            "as a photograph or a JPEG has, so it can only be copied"
        )
        warnings.warn(InputWarning(f"{doubt}; {PHOTOGRAPH}"), stacklevel=4)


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
        warnings.warn(InputWarning(f"{doubt}; {fix}"), stacklevel=4)
