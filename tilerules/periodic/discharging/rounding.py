"""From charges in floating point to whole numbers that prove an exact fraction.

At the best charges many totals tie for the highest, and rounding alone lifts some of them above
it. So each total that is too high becomes an equation, and these are solved in fractions for
corrections to the rounded charges.
"""

import math
from fractions import Fraction
from functools import partial

import numpy as np

from tilerules.base import costs, limits
from tilerules.base.work import Work
from tilerules.periodic.discharging.equations import Equations
from tilerules.periodic.discharging.program import ChargeProgram, Charges, WholeCharges
from tilerules.periodic.proofs.kinds import DischargingProof

# Charges are rounded to multiples of one over these. The coarse grid gives shorter certificates,
# and the fine one succeeds more often. Both are divisible by small numbers.
_COARSE_GRID, _FINE_GRID = 12, 2520 * 2**20
# The errors that the floats are assumed to have, as parts of the spread; each gives one fraction
# to aim at. A larger error allows a simpler fraction, which is more often out of reach.
_ERRORS = (1e-8, 1e-6, 1e-4)
# Patterns within this part of the spread from the highest total are watched while correcting. With
# fewer it is faster, but the final check of all patterns fails more often.
_NEAR = 0.02
# The rounds of correction, and the equations that each may add. More succeed more often, and
# waste more on an aim that is out of reach. Smaller rounds add fewer needless equations.
_ROUNDS, _EQUATIONS_PER_ROUND = 200, 300
# Operations on fractions for one attempt, which trade time for success. The coarse grid gets
# few. An aim that the best pattern reaches gets many, since proving it ends the search.
_COARSE_OPERATIONS, _OPERATIONS, _FINAL_OPERATIONS = 2000, 20_000, 500_000
# A total is too high if it is over by this many steps of the grid. Less may be the floats' error.
_TOLERANCE = 1e-6


def exact_proof(
    program: ChargeProgram, solutions: list[Charges], reached: Fraction | None
) -> Work[DischargingProof]:
    """A proof of a simple fraction close to the highest total, or of `reached` if that is close.

    `reached` is the gain per cell of the best pattern. The `solutions` are tried in turn. If none
    can be made exact, the ceiling is rounded up a little.
    """
    totals = [program.totals(charges) for charges in solutions]
    best, unit = int(np.argmin([each.max() for each in totals])), program.window.scale
    highest, spread = Fraction(totals[best].max()) / unit, Fraction(program.spread, unit)
    for aim in _aims(highest, spread, reached):
        fine_operations = _FINAL_OPERATIONS if aim == reached else _OPERATIONS
        attempts = [(_COARSE_GRID, _COARSE_OPERATIONS), (_FINE_GRID, fine_operations)]
        for charges, own in zip(solutions, totals, strict=True):
            near = program.part(own >= own.max() - _NEAR * program.spread)
            for grid, operations in attempts:
                scale = (aim * unit).denominator * grid
                rounded = _rounded(charges, scale)
                found = yield from _corrected(near, rounded, scale, aim, operations)
                yield 3 * costs.SORTED_ELEMENT * program.charge_count
                if found and program.ceiling(*found) <= aim:
                    return DischargingProof(aim, partial(program.to_data, *found))
    rounded = _rounded(solutions[best], _FINE_GRID)
    ceiling = program.ceiling(rounded, _FINE_GRID)
    ceiling = simplest_between(ceiling, ceiling + spread * Fraction(_ERRORS[1]))
    return DischargingProof(ceiling, partial(program.to_data, rounded, _FINE_GRID))


def _aims(highest: Fraction, spread: Fraction, reached: Fraction | None) -> list[Fraction]:
    """The ceilings to try, the lowest first. None below `reached` can be true."""
    top = highest + spread * Fraction(_ERRORS[0])
    aims = {simplest_between(highest - spread * Fraction(error), top) for error in _ERRORS}
    if reached is not None and highest - reached < spread * _ERRORS[-1]:
        aims.add(reached)
    return sorted(aim for aim in aims if reached is None or aim >= reached)


def simplest_between(low: Fraction, high: Fraction) -> Fraction:
    """The fraction with the least denominator from `low` to `high`."""
    if math.ceil(low) <= high:
        return Fraction(math.ceil(low))
    whole = math.floor(low)
    return whole + 1 / simplest_between(1 / (high - whole), 1 / (low - whole))


def _rounded(charges: Charges, scale: int) -> WholeCharges:
    return np.array([round(charge * scale) for charge in charges.tolist()], dtype=object)


def _corrected(
    program: ChargeProgram, rounded: WholeCharges, scale: int, aim: Fraction, most_operations: int
) -> Work[tuple[WholeCharges, int] | None]:
    """Charges near `rounded` that leave no total above `aim`, with their scale; or None."""
    room = int(aim * program.window.scale * scale) - program.totals(rounded, scale)
    equations = Equations()
    # Only the corrections change, and they are small, so floats are enough to find what is over.
    rough_room, corrections = room.astype(np.float64), np.zeros(program.charge_count)
    for _ in range(_ROUNDS):
        yield costs.ARRAY_ROUND + costs.COMPUTED_ELEMENT * program.signs.size
        excess = program.net_charges(corrections) - rough_room
        over = np.flatnonzero(excess > _TOLERANCE)
        if not len(over):
            return _with_corrections(rounded, scale, equations.solution())
        worst_first = over[np.argsort(-excess[over], kind="stable")]
        for pattern in worst_first[:_EQUATIONS_PER_ROUND].tolist():
            before = equations.operations
            consistent = equations.add(program.coefficients(pattern), room[pattern])
            if not consistent or before > most_operations:
                return None
            yield costs.CALL + 4 * costs.PYTHON_ITEM * (equations.operations - before)
        for charge, value in equations.solution().items():
            corrections[charge] = value
    return None


def _with_corrections(
    rounded: WholeCharges, scale: int, corrections: dict[int, Fraction]
) -> tuple[WholeCharges, int] | None:
    """The sums, on a scale at which they are whole; None if that is too long for a certificate."""
    finer = math.lcm(*(value.denominator for value in corrections.values()))
    if finer > 10 ** (limits.PROOF_DIGITS // 2):
        return None
    charges = rounded * finer
    for charge, value in corrections.items():
        charges[charge] += int(value * finer)
    return charges, scale * finer
