"""The pattern that a run starts from."""

import hashlib
import math
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from tilerules.analysis.cover import Analysis, analyse_pieces
from tilerules.base.checks import choose, fold
from tilerules.base.errors import InputError, blaming
from tilerules.constraints.ragged import Integers
from tilerules.files.examples.matching import pattern_in_hand
from tilerules.files.patterns import read_pattern
from tilerules.model.fields.grid import Field, Grid, format_size
from tilerules.model.fields.pattern import as_pattern
from tilerules.model.problem import Problem

NAMED_STARTS = ("random", "zeros", "ones")
_CHUNK_CELLS = 2**22


@dataclass(frozen=True, eq=False)
class Start:
    """One of NAMED_STARTS, or a `pattern` with the name of its file ("array" if it has none).

    `laid` are the pattern's pieces, if the problem is solid.
    """

    name: str
    pattern: Field | None = None
    laid: Integers | None = None

    @property
    def random(self) -> bool:
        return self.pattern is None and self.name == "random"

    @property
    def fingerprint(self) -> str:
        """Equal for equal starts, wherever their files lie."""
        if self.pattern is None:
            return self.name
        digest = hashlib.sha256(self.pattern.data)
        if self.laid is not None:
            digest.update(repr(sorted(self.laid.tolist())).encode())
        return f"pattern {digest.hexdigest()[:16]}"

    def check_size(self, shape: tuple[int, ...]) -> None:
        if self.pattern is not None and self.pattern.shape != shape:
            raise InputError(
                f"the start is {format_size(self.pattern.shape)}, but the size is "
                f"{format_size(shape)}; leave the size out to use the start's"
            )

    def field(self, grid: Grid, values: tuple[int, ...], seed: int) -> Field:
        if self.pattern is not None:
            return grid.constrain(self.pattern.copy())
        if self.random:
            return grid.constrain(
                _random_field(math.prod(grid.shape), values, seed).reshape(grid.shape)
            )
        return grid.constrain(np.full(grid.shape, values[self.name == "ones"], dtype=np.uint8))


def _random_field(cells: int, values: tuple[int, ...], seed: int) -> Field:
    """From PCG64's raw output, the one stream that numpy promises never to change."""
    generator = np.random.PCG64(seed)
    if len(values) == 2:
        field = np.unpackbits(generator.random_raw(-(-cells // 64)).view(np.uint8), count=cells)
        field *= values[1]
        return field
    field = np.empty(cells, dtype=np.uint8)
    for first in range(0, cells, _CHUNK_CELLS):
        chunk = field[first : first + _CHUNK_CELLS]
        picks = (generator.random_raw(len(chunk)) >> 32) * len(values) >> 32
        # numpy 2.0 takes no unsigned 64-bit indices.
        chunk[:] = np.take(values, picks.astype(np.intp))
    return field


def parse_start(init: Any, problem: Problem) -> Start:
    if isinstance(init, Start):
        return init
    if (matched := pattern_in_hand(init, problem)) is not None:
        return _drawn("array", matched, None, problem)
    if isinstance(init, str) and (fold(init) in NAMED_STARTS or not Path(init).suffix):
        return Start(choose("start", init, NAMED_STARTS))
    if not isinstance(init, str | os.PathLike):
        # Results and analyses bring their pieces along.
        field = init.field if isinstance(init, Analysis) else init
        return _drawn("array", field, getattr(init, "pieces", None), problem)
    file = read_pattern(init, problem)
    with blaming(init):
        return _drawn(str(init), file.field, file.pieces, problem)


def _drawn(name: str, pattern: Any, pieces: object, problem: Problem) -> Start:
    field = _checked(pattern, problem).copy()
    return Start(
        name, field, analyse_pieces(problem, field, pieces).laid if problem.solid else None
    )


def _checked(pattern: Any, problem: Problem) -> Field:
    field = as_pattern(pattern, problem.dimensions)
    for value in set(range(int(field.max()) + 1)) - set(problem.values):
        if (found := field == value).any():
            cell = [int(x) for x in np.unravel_index(found.argmax(), field.shape)]
            raise InputError(
                f"the start holds {value} at {cell}, which no tile has; "
                f"use only {', '.join(map(str, problem.values))}"
            )
    return field
