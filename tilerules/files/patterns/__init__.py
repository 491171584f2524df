"""Pattern files, by suffix. A format is a module with `read` and `write`, and a row in FORMATS."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

from tilerules.base.checks import quote
from tilerules.base.errors import InputError, blaming
from tilerules.files.atomic import PathLike, atomic_writer
from tilerules.files.examples.matching import pattern_through_palette
from tilerules.files.images import IMAGE_SUFFIXES
from tilerules.files.patterns import cells, life, npy, png, result_json, rle, table
from tilerules.files.patterns.blocks import TextFile
from tilerules.files.patterns.doubts import settle
from tilerules.files.patterns.pattern_file import PatternFile
from tilerules.files.patterns.rle_header import is_header
from tilerules.model.fields.grid import Field
from tilerules.model.problem import Problem
from tilerules.model.values import HIGHEST_VALUE

Reader = Callable[[PathLike], PatternFile]


@dataclass(frozen=True)
class Format:
    """A reader, a writer that gives the file in pieces, and the most that the format can hold."""

    read: Reader
    write: Callable[[PatternFile], Iterable[bytes]]
    dimensions: int = 3
    highest: int = HIGHEST_VALUE


def _text_reader(unmarked: Callable[[TextFile], PatternFile]) -> Reader:
    """Reads a file that names its own format as that, whatever its suffix."""

    def read(path: PathLike) -> PatternFile:
        text = TextFile(path)
        comments, (_, line) = text.opening()
        if is_header(line):
            return rle.read(text)
        return life.read(text) if life.is_marked(comments, line) else unmarked(text)

    return read


FORMATS = {
    ".txt": Format(_text_reader(table.read), table.write_text),
    ".csv": Format(_text_reader(table.read), table.write_csv),
    ".npy": Format(npy.read, npy.write),
    ".rle": Format(_text_reader(rle.read), rle.write, dimensions=2),
    ".cells": Format(_text_reader(cells.read), cells.write, dimensions=2, highest=1),
    ".json": Format(result_json.read, result_json.write),
}
READERS: dict[str, Reader] = {
    **{suffix: each.read for suffix, each in FORMATS.items()},
    **dict.fromkeys((".tsv", ".dat"), _text_reader(table.read)),
    **dict.fromkeys((".lif", ".life"), _text_reader(life.read)),
    **dict.fromkeys(IMAGE_SUFFIXES, png.read),
}


def suffix_of(path: PathLike, known: Iterable[str] = FORMATS) -> str:
    """The member of `known` that the file's name ends in, in any letter case."""
    suffix, choices = Path(path).suffix.lower(), list(known)
    if suffix not in choices:
        cause = f"{quote(suffix)} is not a known format" if suffix else "the name has no suffix"
        raise InputError(f"{cause}; use one of {', '.join(choices)}", source=str(path))
    return suffix


def read_cells(path: PathLike) -> PatternFile:
    """What the file holds, with its doubts still open."""
    reader = READERS[suffix_of(path, READERS)]
    with blaming(path):
        return reader(path)


def read_pattern(path: PathLike, problem: Problem | None = None) -> PatternFile:
    """The field in a pattern file, and what the file says of it. `problem` settles any doubt."""
    with blaming(path):
        if problem is not None and (field := pattern_through_palette(path, problem)) is not None:
            return PatternFile(field)
        pattern = read_cells(path)
        if problem is None:
            return settle(pattern, str(path))
        return settle(pattern, str(path), problem.values, problem.dimensions)


def load_pattern(path: PathLike) -> Field:
    """The uint8 array in a pattern file: .txt, .csv, .npy, .rle, .cells, .json, .lif or .png."""
    return read_pattern(path).field


def check_holds(path: PathLike, dimensions: int, highest: int) -> None:
    """Refuse a format that cannot hold that many axes, or values up to `highest`."""
    suffix = suffix_of(path)
    able = [
        name
        for name, each in FORMATS.items()
        if dimensions <= each.dimensions and highest <= each.highest
    ]
    if suffix not in able:
        what = "a 3D pattern" if dimensions > FORMATS[suffix].dimensions else "colours above 1"
        raise InputError(f"{suffix} cannot hold {what}; use {', '.join(able)}", source=str(path))


def write_pattern(pattern: PatternFile, path: PathLike) -> None:
    check_holds(path, pattern.field.ndim, int(pattern.field.max()))
    with atomic_writer(path) as stream:
        stream.writelines(FORMATS[suffix_of(path)].write(pattern))
