"""Text maps: one character for each cell, spaces too, and an empty line between layers."""

import re
import unicodedata
import warnings

import numpy as np

from tilerules.base import limits
from tilerules.base.errors import InputError, InputWarning
from tilerules.files.examples.symbols import Symbols

# Marks that take no room: zero-width spaces, and those that ask for a character's emoji form.
_INVISIBLE = re.compile("[\u200b\ufe0e\ufe0f\ufeff]")


def read_characters(text: str, dimensions: int | None, padding: str | None = None) -> Symbols:
    """Short rows are filled with `padding`. Without one they get spaces, and perhaps a note."""
    lines = _INVISIBLE.sub("", unicodedata.normalize("NFC", text)).expandtabs().split("\n")
    layers = layers_of(_without_stray_blanks(lines), dimensions)
    rows = [row for layer in layers for row in layer]
    if not rows:
        raise InputError("the text is empty; draw rows of characters")
    width = max(map(len, rows))
    most = limits.FIELD_CELLS // 4  # A character takes four bytes, and a field's cell only one.
    limits.check_limit(len(rows) * width, most, "cells", "use a smaller text")
    if padding is None and min(map(len, rows)) < width and not any(" " in row for row in rows):
        doubt = "the rows differ in length, so the short ones are filled with spaces"
        fix = "if you do not mean that, make them equal and remove any title"
        warnings.warn(InputWarning(f"{doubt}; {fix}"), stacklevel=2)
    whole = "".join(row.ljust(width, padding or " ") for row in rows)
    codes = np.frombuffer(whole.encode("utf-32-le", "replace"), dtype="<u4")
    return Symbols("character", codes.reshape(len(layers), -1, width))


def layers_of(lines: list[str], dimensions: int | None) -> list[list[str]]:
    """Empty lines part the layers, if those are then equally high. Otherwise they are rows."""
    whole = "\n".join(lines).strip("\n")
    layers = [layer.split("\n") for layer in re.split("\n\n+", whole) if layer]
    heights = {len(layer) for layer in layers}
    if dimensions == 3:
        if len(heights) > 1:
            raise InputError(
                f"one layer has {min(heights)} rows and another {max(heights)}; "
                "make them equal, with an empty line between layers"
            )
        return layers
    if heights == {1} and " " not in whole:
        # Double-spaced text.
        return [[row for (row,) in layers]]
    if dimensions is None and len(heights) == 1 and heights != {1}:
        if len(layers) > 1 and len({len(row) for layer in layers for row in layer}) > 1:
            return [whole.split("\n")]
        return layers
    return [whole.split("\n")] if whole else []


def _without_stray_blanks(lines: list[str]) -> list[str]:
    """Blanks at the ends of lines are cells, unless the text is a full box only without them.

    A line of blanks that is as wide as that box is a row, so the text is then left as it is.
    """
    trimmed = [line.rstrip(" \u00a0") for line in lines]
    widths, trimmed_widths = (set(map(len, each)) - {0} for each in (lines, trimmed))
    if len(trimmed_widths) != 1 or len(widths) == 1:
        return lines
    (width,) = trimmed_widths
    has_blank_row = any(line.isspace() and len(line) >= width for line in lines)
    return lines if has_blank_row else trimmed
