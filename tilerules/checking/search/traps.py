"""Traps: fields from which no sequence of updates, however lucky, leads to a valid pattern."""

import numpy as np

from tilerules.checking.batches.field_batch import Chances, Flags
from tilerules.checking.batches.numbered_grid import Stack
from tilerules.checking.subject.sized_rule import SizedRule
from tilerules.engine.machine import non_cell_stage
from tilerules.model.fields.grid import Field

# All moves between the fields of a size are held in memory at once, so this bounds the memory.
MOST_MAPPED_FIELDS = 2**20
# The reference is slow, so it confirms only this many cells' worth of a trap's fields.
_CONFIRMED_CELLS = 1000


def first_trapped(sized: SizedRule, chances: Chances) -> Field | None:
    """Works back from the valid patterns through the moves between all fields of a tiny size."""
    values, free = sized.program.values, sized.numbered.free
    parts = [(batch.valid, batch.moves(chances)) for batch in sized.every_batch()]
    escapes: Flags = np.concatenate([valid for valid, _ in parts])
    moves = [np.concatenate([each[value][free] for _, each in parts], axis=1) for value in values]
    known = 0
    while known < (known := int(escapes.sum())) < len(escapes):
        for position in range(len(free)):
            # Fields are in counting order, so the middle axis is the value of this one cell.
            view = escapes.reshape(len(values) ** position, len(values), -1)
            for digit, move in enumerate(moves):
                view |= move[position].reshape(view.shape) & view[:, digit : digit + 1]
    if escapes.all():
        return None
    column = sized.numbered.stack([sized.grid.constrain(np.zeros(sized.shape, np.uint8))])[:, 0]
    column[free] = np.take(values, np.unravel_index(escapes.argmin(), (len(values),) * len(free)))
    return sized.numbered.field(column)


def trap_around(sized: SizedRule, start: Field, chances: Chances, most: int) -> set[bytes] | None:
    """All that `start` can become, if that is at most `most` fields and none of them is valid."""
    if non_cell_stage(sized.program):
        # Its moves are not mapped, so only running it tells.
        return None
    frontier = sized.numbered.stack([start])
    seen = {frontier.tobytes()}
    while frontier.size:
        fresh: set[bytes] = set()
        for batch in sized.batches(frontier):
            if batch.valid.any():
                return None
            for value, where in batch.moves(chances).items():
                cells, origins = np.nonzero(where)
                # Stale stored hits allow moves that are not seen here, unless nothing moves at all.
                if len(cells) > (0 if sized.program.stored_cap else most * sized.numbered.count):
                    return None
                for part in np.array_split(np.arange(len(cells)), 1 + len(cells) // 256):
                    moved = batch.stack.T[origins[part]]
                    moved[np.arange(len(part)), cells[part]] = value
                    fresh.update({row.tobytes() for row in moved} - seen)
                    if len(seen) + len(fresh) > most:
                        return None
        seen |= fresh
        frontier = _stack(sized, sorted(fresh))
    return seen


def confirmed(sized: SizedRule, trap: set[bytes], chances: Chances) -> bool:
    """Whether the reference agrees that the first fields are invalid and lead nowhere else."""
    numbered = sized.numbered
    for column in _stack(sized, sorted(trap)[: 1 + _CONFIRMED_CELLS // numbered.count]).T:
        field = numbered.field(column)
        if sized.analysis(field).valid:
            return False
        for cell, site in enumerate(sized.sites(field)):
            for value in site.outcomes(chances):
                moved = column.copy()
                moved[cell] = value
                if moved.tobytes() not in trap:
                    return False
    return True


def _stack(sized: SizedRule, fields: list[bytes]) -> Stack:
    return np.frombuffer(b"".join(fields), dtype=np.uint8).reshape(-1, sized.numbered.count).T
