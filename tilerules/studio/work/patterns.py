"""Patterns on their way to the page and back."""

import base64

import numpy as np

import tilerules as tr
from tilerules.analysis.cover import analyse
from tilerules.drawing.save import to_bytes
from tilerules.studio.requests import Answer, PackedPattern
from tilerules.studio.signs import from_signs, to_signs


def pattern_data(analysis: tr.Analysis) -> Answer:
    laid = None if analysis.laid is None else analysis.laid.ravel().tolist()
    return {"signs": to_signs(analysis.field), "laid": laid}


def judged(problem: tr.Problem, pattern: PackedPattern) -> tr.Analysis:
    grid, orientations = problem.grid(), problem.tileset.orientations
    field = from_signs(pattern.signs).astype(np.uint8)
    pieces = {index for index, each in enumerate(orientations) if each.piece}
    laid = pattern.laid or []
    known = (
        len(laid) % 2 == 0 and pieces >= set(laid[::2]) and max(laid[1::2], default=0) < field.size
    )
    if field.size != np.prod(grid.shape) or not known:
        raise tr.InputError("the pattern belongs to another problem; restart the run")
    return analyse(problem, field.reshape(grid.shape), grid, pattern.laid)


def file_data(thing: object, suffix: str, **style: object) -> str:
    """What `save` would write, in base 64."""
    return base64.b64encode(to_bytes(thing, suffix, **style)).decode()
