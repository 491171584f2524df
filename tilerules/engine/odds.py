"""A program's probabilities as a table that kernels take, so that a sweep compiles once."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tilerules.engine.dice import PRECISION
from tilerules.model.program import Program
from tilerules.model.rules.schedule import outlook, probability_at

Odds = NDArray[np.uint64]

# The columns. The last two hold all ones or all zeros, to serve as a flag and as a bit mask.
THRESHOLD, MAY_FIRE, MAY_SKIP = range(3)

# The steps of a schedule that are worked out at once: more saves calls, and fewer saves memory.
_MOST_ROWS = 4096


def to_threshold(p: ArrayLike) -> NDArray[np.uint64]:
    return np.asarray(np.ceil(np.multiply(p, 2.0**PRECISION)), dtype=np.uint64)


class OddsTable:
    """Gives arrays indexed [step, clause, column]; a kernel stays on the last row once past it."""

    def __init__(self, program: Program) -> None:
        self._program = program
        self._constant = None if program.scheduled else self._rows(0, 1)

    def spans(self, start: int, length: int, per_step: int = 1) -> Iterator[tuple[int, Odds]]:
        """Splits `length` ticks from tick `start` on into parts, each with its own rows."""
        if self._constant is not None:
            yield length, self._constant
            return
        while True:
            part = min(length, _MOST_ROWS * per_step)
            yield part, self._rows(start // per_step, part // per_step + 2)
            start, length = start + part, length - part
            if not length:
                return

    def _rows(self, first_step: int, count: int) -> Odds:
        steps = np.arange(first_step, first_step + count)
        table = np.zeros((count, len(self._program.clauses), 3), dtype=np.uint64)
        for index, clause in enumerate(self._program.clauses):
            table[:, index, THRESHOLD] = to_threshold(probability_at(clause.p, steps))
            for column, possible in zip(
                (MAY_FIRE, MAY_SKIP), outlook(clause.p, steps), strict=True
            ):
                table[possible, index, column] = ~np.uint64(0)
        return table
