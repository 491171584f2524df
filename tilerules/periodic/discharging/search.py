"""The search for better bounds: discharging on ever larger windows."""

import heapq
from collections.abc import Iterator
from fractions import Fraction
from functools import partial

import numpy as np

from tilerules.base import limits
from tilerules.base.work import Work, as_long_as
from tilerules.constraints.ragged import Integers
from tilerules.periodic.discharging import outlines, simplex
from tilerules.periodic.discharging.descent import descend
from tilerules.periodic.discharging.program import Ledger, open_ledger
from tilerules.periodic.discharging.rounding import exact_proof
from tilerules.periodic.discharging.window import ProofWindow
from tilerules.periodic.proofs.kinds import DischargingProof
from tilerules.periodic.record import Record

_GROWTH = 1.04
_FAMILIES_ENDED = 2
_LEAST_PROGRESS = 1e-7


def tighten(record: Record) -> Work[None]:
    """Improve `record.bound`, until the record is settled or the windows are too large."""
    if not record.settled:
        yield from as_long_as(lambda: not record.settled, _try_windows(record))


def _try_windows(record: Record) -> Work[None]:
    """The outlines of all families, the fewest cells first, until those of two are too large."""
    plane = record.plane
    seen: set[bytes] = set()
    ended: set[int] = set()

    def members(number: int, family: Iterator[Integers]) -> Iterator[tuple[int, Integers]]:
        size = 0
        for cells in family:
            if number in ended or len(cells) * plane.constraints.pixels > limits.WINDOW_PIXELS:
                return
            if len(cells) >= _GROWTH * size:
                size = len(cells)
                yield number, cells

    families = (members(*each) for each in enumerate(outlines.families(plane)))
    for number, cells in heapq.merge(*families, key=lambda member: len(member[1])):
        if len(ended) == _FAMILIES_ENDED:
            return
        yield 2e-5 * len(plane.turns)
        if (signature := outlines.signature(plane, cells)) in seen:
            continue
        seen.add(signature)
        window = ProofWindow(plane, cells)
        yield 2e-6 * len(cells) * len(plane.shapes)
        if len(window.variables) > limits.WINDOW_VARIABLES:
            ended.add(number)
        elif window.scale and sum(map(abs, window.gains)) < 2**50:
            patterns = yield from window.patterns()
            if patterns is None:
                ended.add(number)
            else:
                yield from discharge(record, (yield from open_ledger(window, patterns)))


def discharge(record: Record, ledger: Ledger) -> Work[None]:
    """Find the best charges of a ledger, and record what they prove."""
    below_all = Fraction(record.plane.least_gain - 1)
    if not len(ledger.patterns):
        record.limit(DischargingProof(below_all, partial(ledger.to_data, np.zeros(0), 1)))
        return
    floor = float(below_all * ledger.window.scale)
    useful = float(record.ceiling * ledger.window.scale) - _LEAST_PROGRESS * ledger.spread
    solutions = []
    if simplex.available() and len(ledger.patterns) <= simplex.MOST_PATTERNS:
        solutions = [(yield from simplex.solve(ledger, floor, useful))]
    if all(charges is None for charges in solutions):
        solutions = [(yield from descend(ledger, floor, useful))]
        # Descent leaves few totals tied, which is easier to make exact; simplex is more precise.
        if simplex.available() and solutions[0] is not None:
            solutions.append((yield from simplex.polish(ledger, solutions[0], floor)))
    found = [charges for charges in solutions if charges is not None]
    if any(ledger.totals(charges).max() < useful for charges in found):
        record.limit((yield from exact_proof(ledger, found, record.reached)))
