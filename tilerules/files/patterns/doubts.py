"""What a table's text leaves open, settled by the problem that it is read for."""

import warnings
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from tilerules.base.errors import InputWarning
from tilerules.files.patterns.pattern_file import Doubt, PatternFile
from tilerules.model.fields.grid import Field
from tilerules.model.values import HIGHEST_VALUE

NO_HEADINGS = "# no headings"

# Ordinary patterns often start 0, 1, so a shorter count is no cause for doubt.
_TELLING_LENGTH = 3
_WORDS: dict[Doubt, tuple[str, str]] = {
    "heading": ("row", "a heading"),
    "index": ("column", "an index"),
}


def settle(
    pattern: PatternFile,
    source: str,
    values: Collection[int] | None = None,
    dimensions: int | None = None,
) -> PatternFile:
    """The pattern as it is meant for a problem with these `values` and `dimensions`, if known."""
    field = pattern.field
    if "heading" in pattern.doubts and _numbers_the_rest(field, "heading", source, values):
        field = field[1:]
    if "index" in pattern.doubts and _numbers_the_rest(field.T, "index", source, values):
        field = field[:, 1:]
    one_axis = dimensions == 1 or (dimensions is None and "vector" in pattern.doubts)
    if one_axis and field.shape[1:] == (1,):
        field = field[:, 0]
    return replace(pattern, field=np.ascontiguousarray(field), doubts=())


def looks_numbered(field: Field) -> bool:
    """Whether a reader would doubt that the first row or column holds cells."""
    return any(_starts_with_count(rows, _TELLING_LENGTH) for rows in (field, field.T))


def _starts_with_count(rows: Field, shortest: int) -> bool:
    if rows.ndim != 2 or len(rows) < 2 or not shortest <= rows.shape[1] <= HIGHEST_VALUE + 1:
        return False
    first: list[int] = rows[0].tolist()
    return first[0] <= 1 and first == list(range(first[0], first[0] + len(first)))


def _numbers_the_rest(
    rows: Field, doubt: Doubt, source: str, values: Collection[int] | None
) -> bool:
    if not _starts_with_count(rows, 2):
        return False
    count, rest = rows[0].tolist(), set(np.unique(rows[1:]).tolist())
    if values is not None and rest <= set(values) and not set(count) <= set(values):
        return True
    if len(count) < _TELLING_LENGTH:
        return False
    line, label = _WORDS[doubt]
    question = f"the first {line} counts from {count[0]} to {count[-1]}, so it may be {label}"
    fix = f'remove it if so, or else put the line "{NO_HEADINGS}" at the top'
    # No refusal: release 0.1 wrote such cells in the very bytes in which pandas writes a heading.
    warnings.warn(InputWarning(f"{source}: {question}, but is read as cells; {fix}"), stacklevel=2)
    return False
