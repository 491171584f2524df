"""Judging a pattern that a user hands in, as an array, a result or a file."""

import os
from collections.abc import Sequence
from typing import Any

from tilerules.analysis.cover import Analysis, analyse_pieces
from tilerules.base.errors import InputError, blaming
from tilerules.files.examples.matching import pattern_in_hand
from tilerules.files.library import ProblemSource, load
from tilerules.files.patterns import read_pattern
from tilerules.model.fields.pattern import as_pattern
from tilerules.model.problem import Pins


def verify(
    problem: ProblemSource,
    pattern: Any,
    *,
    boundary: str | Sequence[str] | None = None,
    mask: Any = None,
    pins: Pins | None = None,
    gaps: bool | None = None,
    map: Any = None,
    pieces: Any = None,
) -> Analysis:
    """Validity, tiles, score and cover of an array, a result or a pattern file, from the tiles.

    The boundary is the one given here, or else the one that the file states, or else the problem's.
    The `pieces` of a solid problem are those given here, or else those of the result or the file;
    without any, a way to split the field is searched for. If the problem has a palette, the
    pattern may also be an image in its colours, or lines of its characters.
    """
    chosen = load(problem, boundary=boundary, mask=mask, pins=pins, gaps=gaps, map=map)
    if pieces is not None and not chosen.solid:
        raise InputError("only a solid problem has pieces; leave them out, or set solid = true")
    if (field := pattern_in_hand(pattern, chosen)) is not None:
        return analyse_pieces(chosen, field, pieces)
    if not isinstance(pattern, str | os.PathLike):
        # A copy, so that the verdict stays true whatever the caller does to their array.
        field = as_pattern(pattern, chosen.dimensions).copy()
        own = getattr(pattern, "pieces", None) if chosen.solid else None
        return analyse_pieces(chosen, field, own if pieces is None else pieces)
    file = read_pattern(pattern, chosen)
    with blaming(pattern):
        chosen = load(chosen, boundary=boundary or file.boundary)
        return analyse_pieces(chosen, file.field, file.pieces if pieces is None else pieces)
