"""The header of a Golly RLE file: the pattern's box, and the bounded grid that it lies on."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from tilerules.base.checks import quote
from tilerules.base.errors import InputError
from tilerules.files.patterns.blocks import check_cells
from tilerules.files.patterns.pattern_file import PatternFile
from tilerules.model.fields.grid import Field
from tilerules.model.lattice import Offset
from tilerules.model.problem import Boundary
from tilerules.model.values import HIGHEST_DIGIT

_NUMBER = r"\s*([0-9]{1,30})\s*"
_HEADER = re.compile(rf"x\s*={_NUMBER}[,;]?\s*y\s*={_NUMBER}[,;]?\s*(?:rule\s*=(.*))?", re.I)
_POSITION = re.compile(r"#CXRLE.*?\bPos\s*=\s*(-?[0-9]{1,30})\s*,\s*(-?[0-9]{1,30})", re.I)
_GRID = re.compile(rf"([TP]){_NUMBER}(?:,{_NUMBER})?,?")
_SURFACES = {"K": "a Klein bottle", "C": "a cross-surface", "S": "a sphere"}


@dataclass(frozen=True)
class Header:
    """The runs fill `box`, whose first cell lies at `corner` of a field of `shape`."""

    box: Offset
    shape: Offset
    corner: Offset = (0, 0)
    boundary: tuple[Boundary, ...] | None = None

    def pattern(self, cells: Field) -> PatternFile:
        """The whole field, given the cells of the box."""
        if self.shape != self.box:
            sides = zip(self.corner, self.box, self.shape, strict=True)
            cells = np.pad(cells, [(at, side - own - at) for at, own, side in sides])
        one_row = len(cells) == 1 and len(self.boundary or ()) < 2
        return PatternFile(cells[0] if one_row else cells, self.boundary)


def is_header(line: str) -> bool:
    return bool(_HEADER.fullmatch(line))


def parse_header(comments: list[str], line: str, measure: Callable[[], Offset]) -> Header:
    """From the header `line`, which may be empty, and the comments above it.

    Where no size is stated, `measure` gives the box that the runs need.
    """
    match = _HEADER.fullmatch(line)
    stated = (int(match[2]), int(match[1])) if match else (0, 0)
    rules = [comment for comment in comments if re.match(r"#r\s", comment)]
    rule = match[3] if match and match[3] else rules[0] if rules else ""
    places = [(int(at[2]), int(at[1])) for at in map(_POSITION.match, comments) if at]
    if all(stated):
        return place(stated, rule, places[-1] if places else tuple(-(n // 2) for n in stated))
    box = tuple(side or needed for side, needed in zip(stated, measure(), strict=True))
    return place(box, rule, places[-1] if places else None)


def place(box: Offset, rule: str, position: Offset | None) -> Header:
    """Puts the box on the rule's grid: at `position` from its middle, or else at its top left."""
    suffix = rule.partition(":")[2].strip().upper()
    kind, sides = _parse_grid(suffix) if suffix else ("P", (0, 0))
    position = position or tuple(-(side // 2) for side in sides)
    # A side of 0 is unbounded, and the field is then as large as the pattern.
    shape = tuple(side or own for side, own in zip(sides, box, strict=True))
    if not all(shape):
        raise InputError("the file holds no cells and gives no size; set x and y in its header")
    check_cells(shape[0] * shape[1])
    corner = tuple(side and side // 2 + at for side, at in zip(sides, position, strict=True))
    if not all(0 <= at <= side - own for at, side, own in zip(corner, shape, box, strict=True)):
        raise InputError(f"the pattern sticks out of the grid :{suffix}; correct x, y or Pos")
    edges: list[Boundary] = ["cyclic" if kind == "T" and side else "fixed" for side in sides]
    return Header(box, shape, corner, tuple(dict.fromkeys(edges)) if any(sides) else None)


def _parse_grid(suffix: str) -> tuple[str, Offset]:
    if match := _GRID.fullmatch(suffix):
        return match[1], (int(match[3] or match[2]), int(match[2]))
    twisted = suffix[0] == "T" and re.search(r"[0-9][-+*]", suffix)
    surface = "a twisted (shifted) torus" if twisted else _SURFACES.get(suffix[0])
    cause = f"is {surface}, which tilerules cannot represent" if surface else "is not understood"
    fix = "use a torus (:T30,20) or a plane (:P30,20)"
    raise InputError(f"the grid {quote(':' + suffix)} {cause}; {fix}")


def format_header(shape: Offset, boundary: tuple[Boundary, ...] | None, highest: int) -> str:
    """Golly needs a rule with enough states; under these, no cell is born and no 1 dies."""
    height, width = shape
    rule = f"012345678//{max(highest, HIGHEST_DIGIT) + 1}" if highest > 1 else "B/S012345678"
    if boundary and "cyclic" in boundary:
        # Golly's tube, with one side unbounded, is the nearest thing to mixed edges.
        rule += f":T{width * (boundary[-1] == 'cyclic')},{height * (boundary[0] == 'cyclic')}"
    elif boundary:
        rule += f":P{width},{height}"
    return f"x = {width}, y = {height}, rule = {rule}\n"
