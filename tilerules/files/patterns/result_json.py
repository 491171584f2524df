"""Our JSON (.json): a field with its problem, or the saved output of a command's --json."""

import json
from collections.abc import Iterator
from typing import Any, get_args

import numpy as np

from tilerules.base import limits
from tilerules.base.checks import choose, quote
from tilerules.base.errors import InputError
from tilerules.files.atomic import PathLike
from tilerules.files.json_stream import json_chunks
from tilerules.files.patterns.pattern_file import PatternFile
from tilerules.files.patterns.rows import field_from_lines
from tilerules.files.text import read_text
from tilerules.model.fields.grid import Field
from tilerules.model.pixels import fits_digits
from tilerules.model.problem import Boundary
from tilerules.model.values import HIGHEST_VALUE

FORMAT = "tilerules-pattern"
VERSION = 3


def read(path: PathLike) -> PatternFile:
    document = parse_json(read_text(path, limits.PATTERN_FILE_BYTES))
    if not isinstance(document, dict):
        document = {"field": document}
    _check_version(document)
    if not document.get("field"):
        raise InputError('it has no "field"; give the JSON of a run, solve or verify that has one')
    problem = document.get("problem")
    if not isinstance(problem, dict | str | None):
        raise InputError(f'"problem" must be a name or a table, not {quote(problem)}')
    edges = (problem if isinstance(problem, dict) else document).get("boundary")
    details = {} if document.get("pieces") is None else {"pieces": document["pieces"]}
    return PatternFile(field_from_json(document["field"]), _boundary(edges), problem, details)


def parse_json(text: str) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        cause = f"not valid JSON ({error.msg}); is the file whole?"
        raise InputError(cause, line=error.lineno) from None
    except (ValueError, RecursionError):
        raise InputError(
            "its numbers or brackets are far too long; is it the right file?"
        ) from None


def _check_version(document: dict[str, Any]) -> None:
    if document.get("format", FORMAT) != FORMAT:
        raise InputError(f"its format is {quote(document['format'])}; give a {FORMAT} file")
    version = document.get("version", VERSION)
    if not isinstance(version, int | float):
        raise InputError(f'"version" must be a whole number, not {quote(version)}')
    if version > VERSION:
        raise InputError(f"format {version} is newer than this release reads; upgrade tilerules")


def _boundary(edges: Any) -> tuple[Boundary, ...] | None:
    listed = edges if isinstance(edges, list) else [] if edges is None else [edges]
    chosen = tuple(choose("boundary", edge, get_args(Boundary)) for edge in listed)
    return chosen[:1] if len(set(chosen)) == 1 else chosen or None


def _is_row(item: Any) -> bool:
    if isinstance(item, list):
        return all(isinstance(cell, int | float) for cell in item)
    return isinstance(item, str)


def field_from_json(rows: Any) -> Field:
    if _is_row(rows) or (isinstance(rows, list) and all(map(_is_row, rows))):
        return _layer([rows] if _is_row(rows) else rows)
    if not isinstance(rows, list) or not all(
        isinstance(layer, list) and all(map(_is_row, layer)) for layer in rows
    ):
        raise InputError('"field" must be a list of rows such as "010", or a list of such layers')
    layers = [np.atleast_2d(_layer(layer)) for layer in rows]
    if len({layer.shape for layer in layers}) > 1:
        raise InputError('the layers of "field" differ in size; make them the same')
    return np.stack(layers)


def _layer(rows: list[Any]) -> Field:
    return field_from_lines(enumerate(map(_line, rows), 1), unit="row")


def _line(row: str | list[float]) -> str | bytes:
    if isinstance(row, str):
        return row
    if strange := [cell for cell in row if cell not in range(HIGHEST_VALUE + 1)]:
        raise InputError(f'"field" holds {quote(strange[0])}; use the values 0 to {HIGHEST_VALUE}')
    return bytes(map(int, row))


def _lowest_version(pattern: PatternFile) -> int:
    """So that an older release refuses the file at once, and never drops a part of it."""
    of_problem = pattern.problem.get("version", 1) if isinstance(pattern.problem, dict) else 1
    if of_problem not in (1, 2) or not fits_digits(pattern.field):
        return 3
    return 2 if of_problem == 2 or pattern.pieces is not None else 1


def write(pattern: PatternFile) -> Iterator[bytes]:
    own = {"format": FORMAT, "version": _lowest_version(pattern), "problem": pattern.problem}
    details = {key: value for key, value in pattern.details.items() if key not in own}
    return map(str.encode, json_chunks(own | details | {"field": pattern.field}))
