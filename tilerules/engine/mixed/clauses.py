"""Running clauses from their tables. `engine/reference/cell.py` defines what they do.

A `cell` here is an index into the padded field.
"""

import numpy as np
from numpy.typing import NDArray

from tilerules.engine.dice import choice_stream, firing_stream
from tilerules.engine.jit.decorators import inline, routine
from tilerules.engine.jit.rolls import below, chance
from tilerules.engine.mixed.clause_tables import (
    ALL_HITS,
    FIRST_NEIGHBOURS,
    HOLDS,
    IF_NO,
    IF_YES,
    OWN_VALUE,
    SET_LAST,
    SET_START,
    SUBJECT,
    TO_MATCHED,
    TO_RANDOM,
)
from tilerules.engine.mixed.engine import ClauseBoard, ClauseState
from tilerules.engine.odds import THRESHOLD, Odds
from tilerules.engine.place.kernel.lookups import at, int64
from tilerules.engine.scalar.matching import matches

_firing_stream, _choice_stream = inline(firing_stream), inline(choice_stream)

_UNCOUNTED = -1


@inline
def set_with_ghosts(board: ClauseBoard, array: NDArray[np.uint8], cell: int, value: int) -> None:
    """A cell and its ghosts form a ring, in which each names the next as its `twin`."""
    array[at(cell)] = value
    ghost = board.scalar.twin[at(cell)]
    while ghost != cell:
        array[ghost] = value
        ghost = board.scalar.twin[ghost]


@inline
def forget_hits(padded: ClauseState) -> None:
    padded.hits[ALL_HITS] = _UNCOUNTED


@inline
def _hits(board: ClauseBoard, padded: ClauseState, cell: int, which: int) -> int:
    """The hits for one value, or ALL_HITS. They are counted when first asked for, if ever."""
    if padded.hits[ALL_HITS] == _UNCOUNTED:
        total, groups = 0, board.clauses.templates
        for value in range(len(groups)):
            found = matches(board.scalar, padded.field, cell, groups[value, 0], groups[value, 1])
            padded.hits[value], total = found, total + found
        padded.hits[ALL_HITS] = total
    hits: int = padded.hits[at(which)]
    return hits


@inline
def _count_neighbours(board: ClauseBoard, padded: ClauseState, cell: int, condition: int) -> int:
    tables, count = board.clauses, 0
    for pixel in range(tables.neighbours[condition, 0], tables.neighbours[condition, 1]):
        near = at(cell + board.scalar.offsets[at(pixel)])
        value, hits = padded.field[near], padded.stored_hits[near]
        count += tables.wanted_values[condition, value] & tables.wanted_hits[condition, hits]
    return count


@inline
def _holds(board: ClauseBoard, padded: ClauseState, cell: int, value: int, clause: int) -> bool:
    """Whether the clause's condition holds, if the cell has that value by now."""
    tests, test = board.clauses.tests, board.clauses.first_tests[clause]
    while test >= 0:
        subject, number = tests[test, SUBJECT], value
        if subject >= FIRST_NEIGHBOURS:
            number = _count_neighbours(board, padded, cell, subject - FIRST_NEIGHBOURS)
        elif subject != OWN_VALUE:
            number = _hits(board, padded, cell, subject)
        entry = tests[test, SET_START] + min(number, tests[test, SET_LAST])
        test = tests[test, IF_YES] if board.clauses.members[at(entry)] else tests[test, IF_NO]
    return bool(test == HOLDS)


@routine
def _draw_matched(board: ClauseBoard, padded: ClauseState, key: np.uint64, tick: int) -> int:
    """A random one of the values that have hits. The caller has counted hits and found some."""
    choices = 0
    for value in board.clauses.values:
        choices += int64(padded.hits[value] > 0)
    to_skip, drawn = below(choices, key, tick), -1
    while to_skip >= 0:
        drawn += 1
        to_skip -= int64(padded.hits[drawn] > 0)
    return drawn


@inline
def store_hits(board: ClauseBoard, padded: ClauseState, cell: int) -> None:
    if board.clauses.stored_cap:
        hits = min(_hits(board, padded, cell, ALL_HITS), board.clauses.stored_cap)
        set_with_ghosts(board, padded.stored_hits, cell, hits)


@inline
def run_clauses(
    board: ClauseBoard, padded: ClauseState, odds: Odds, cell: int, first: int, end: int, tick: int
) -> int:
    """The value that the clauses from `first` up to `end` give the cell. It is not yet written."""
    value: int = int64(padded.field[at(cell)])
    forget_hits(padded)
    for clause in range(first, first if board.pinned[at(cell)] else end):
        fires = chance(odds[clause, THRESHOLD], padded.keys[_firing_stream(clause)], tick)
        if fires and _holds(board, padded, cell, value, clause):
            target, key = board.clauses.targets[clause], padded.keys[_choice_stream(clause)]
            if target == TO_RANDOM:
                value = board.clauses.values[below(len(board.clauses.values), key, tick)]
            elif target != TO_MATCHED:
                value = target
            elif _hits(board, padded, cell, ALL_HITS):
                value = _draw_matched(board, padded, key, tick)
    store_hits(board, padded, cell)
    return value
