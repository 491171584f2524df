"""JSON in pieces, so that a huge field is never held as one string."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from tilerules.model.fields.grid import Field
from tilerules.model.pixels import fits_digits


def json_chunks(document: Any) -> Iterator[str]:
    """The text of `document`, in which uint8 arrays become lists of rows.

    A row is a string of digits or, if the array has a value above 9, a list of numbers.
    """
    yield from _chunks(document, "\n")
    yield "\n"


@dataclass(frozen=True)
class _Cells:
    """A field, or one of its layers or rows."""

    array: Field
    as_digits: bool


@dataclass(frozen=True)
class _OneLine:
    value: Any


def _chunks(value: Any, newline: str) -> Iterator[str]:
    if isinstance(value, np.ndarray) and value.dtype == np.uint8:
        value = _Cells(np.atleast_2d(value), fits_digits(value))
    if isinstance(value, _Cells) and value.array.ndim > 1:
        value = [_Cells(part, value.as_digits) for part in value.array]
    if _is_long_problem(value):
        value = value | {"tiles": [_OneLine(tile) for tile in value["tiles"]]}
    if isinstance(value, _Cells) and value.as_digits:
        yield f'"{(value.array + ord("0")).tobytes().decode()}"'
    elif isinstance(value, _Cells):
        yield json.dumps(value.array.tolist())
    elif isinstance(value, _OneLine):
        yield json.dumps(value.value)
    elif isinstance(value, dict) and "cells" in value and "tile" in value:
        yield json.dumps(value)  # A piece reads best on one line.
    elif isinstance(value, dict) and value:
        labelled = [(f"{json.dumps(str(key))}: ", item) for key, item in value.items()]
        yield from _block("{", labelled, "}", newline)
    elif isinstance(value, list | tuple) and not all(isinstance(x, int | float) for x in value):
        yield from _block("[", [("", item) for item in value], "]", newline)
    else:
        yield json.dumps(value, allow_nan=False)


def _block(opening: str, items: list[tuple[str, Any]], closing: str, newline: str) -> Iterator[str]:
    for index, (label, item) in enumerate(items):
        yield f"{',' if index else opening}{newline}  {label}"
        yield from _chunks(item, f"{newline}  ")
    yield newline + closing


def _is_long_problem(value: Any) -> bool:
    """From version 3 of its format on, a problem may have thousands of tiles."""
    match value:
        case {"version": int(version), "tiles": list()}:
            return version >= 3
    return False
