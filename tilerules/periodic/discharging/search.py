"""The search for better bounds: discharging on ever larger windows.

For each window it lists the patterns, sets up the linear program, solves that in floats, and rounds
the charges to an exact proof.
"""

import heapq
from collections.abc import Iterator
from fractions import Fraction
from functools import partial

import numpy as np

from tilerules.base import costs, limits
from tilerules.base.work import Work, as_long_as
from tilerules.periodic.discharging import outlines, simplex
from tilerules.periodic.discharging.descent import descend
from tilerules.periodic.discharging.outlines import Cells
from tilerules.periodic.discharging.patterns import list_patterns
from tilerules.periodic.discharging.program import ChargeProgram, Charges, build_program
from tilerules.periodic.discharging.rounding import exact_proof
from tilerules.periodic.discharging.window import ProofWindow
from tilerules.periodic.proofs.kinds import DischargingProof
from tilerules.periodic.record import Record

# A window has at least this many times the cells of the last in its family. More reaches large
# windows sooner, but may skip the smallest one that gives the proof.
_GROWTH = 1.04
# The search ends when so many families have grown too large. The others then mostly have too, and
# finding that out takes seconds for each.
_MOST_FAMILIES_ENDED = 2
# The least improvement that is worth rounding, as a part of the spread. Less may be float error.
_LEAST_PROGRESS = 1e-7
# With larger gains, floats could not hold a window's gain exactly.
_MOST_GAIN = 2**50


def tighten(record: Record) -> Work[None]:
    """Improve `record.bound`, until the record is settled or the windows are too large."""
    if not record.settled:
        yield from as_long_as(lambda: not record.settled, _try_windows(record))


def _try_windows(record: Record) -> Work[None]:
    """Try the outlines of all families, those with the fewest cells first."""
    plane = record.plane
    seen: set[bytes] = set()
    ended: set[int] = set()

    def growing(family: int, members: Iterator[Cells]) -> Iterator[tuple[int, Cells]]:
        size = 0
        for cells in members:
            if family in ended or len(cells) * plane.constraints.pixels > limits.WINDOW_PIXELS:
                return
            if len(cells) >= _GROWTH * size:
                size = len(cells)
                yield family, cells

    families = (growing(*each) for each in enumerate(outlines.families(plane)))
    for family, cells in heapq.merge(*families, key=lambda member: len(member[1])):
        if len(ended) == _MOST_FAMILIES_ENDED:
            return
        yield costs.CALL * len(plane.symmetries)
        if (signature := outlines.signature(plane, cells)) in seen:
            continue
        seen.add(signature)
        window = ProofWindow(plane, cells)
        yield 2 * costs.PYTHON_ITEM * len(cells) * len(plane.shapes)
        if len(window.variables) > limits.WINDOW_VARIABLES:
            ended.add(family)
        elif window.scale and sum(map(abs, window.gains)) < _MOST_GAIN:
            patterns = yield from list_patterns(window)
            if patterns is None:
                ended.add(family)
            else:
                program = yield from build_program(window, patterns)
                yield from discharge(record, program)


def discharge(record: Record, program: ChargeProgram) -> Work[None]:
    """Find the best charges of a program, and record what they prove."""
    # A ceiling this low says that no pattern is valid, so there is no need to go lower.
    impossible = Fraction(record.plane.least_gain - 1)
    if not len(program.patterns):
        no_charges = np.zeros(0, dtype=object)
        record.limit(DischargingProof(impossible, partial(program.to_data, no_charges, 1)))
        return
    floor = float(impossible * program.window.scale)
    useful = float(record.ceiling * program.window.scale) - _LEAST_PROGRESS * program.spread
    solutions = yield from _solutions(program, floor, useful)
    if any(program.totals(charges).max() < useful for charges in solutions):
        proof = yield from exact_proof(program, solutions, record.reached)
        record.limit(proof)


def _solutions(program: ChargeProgram, floor: float, useful: float) -> Work[list[Charges]]:
    """Good charges in floats: by the simplex method if the program is small, or else by descent."""
    if simplex.available() and len(program.patterns) <= simplex.MOST_PATTERNS:
        best = yield from simplex.solve(program, floor, useful)
        if best is not None:
            return [best]
    descended = yield from descend(program, floor, useful)
    if descended is None:
        return []
    # Both are kept: descent leaves few totals tied, which is easier to make exact, and the simplex
    # method is more precise.
    polished = (
        (yield from simplex.polish(program, descended, floor)) if simplex.available() else None
    )
    return [descended] if polished is None else [descended, polished]
