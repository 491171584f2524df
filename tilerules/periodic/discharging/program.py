"""The linear program of discharging, folded by the symmetries of its window.

A window and its copy at some shift have some variables in common, whose values are their *overlap*.
Each overlap has a *charge*, which the one window receives and the other pays. A pattern's *total*
is its gain plus the charges that it receives, less those that it pays. Over the plane the charges
cancel, so the gain per cell is at most the highest total. The program is to make that low.
"""

import dataclasses
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from tilerules.base import costs
from tilerules.base.work import Work
from tilerules.files.certificates import overlap_keys
from tilerules.periodic.discharging.hashing import Keys, least_hashes, random_keys
from tilerules.periodic.discharging.window import ProofWindow

Charges = NDArray[np.float64]
WholeCharges = NDArray[np.object_]
"""Python's whole numbers, which cannot overflow. They come with a scale to divide them by."""

_Number = TypeVar("_Number", np.float64, np.int64, np.object_)

# Keys that are added up in one piece of work: more save calls, and fewer answer Ctrl-C sooner.
_KEYS_AT_ONCE = 2**22


@dataclass(frozen=True, eq=False)
class ChargeProgram:
    """`gains` are by pattern. `overlaps` and `signs` are by pattern and shift.

    `overlaps` says which charge applies. The sign is 1 if the pattern receives it, -1 if it pays
    it, and 0 if a symmetry swaps the two windows, so that the charge has to be 0.
    """

    window: ProofWindow
    patterns: NDArray[np.uint8]
    gains: NDArray[np.int64]
    overlaps: NDArray[np.int32]
    signs: NDArray[np.int8]
    charge_count: int

    @cached_property
    def spread(self) -> int:
        """The size of the differences between gains. Tolerances are given as parts of it."""
        return int(np.ptp(self.gains)) or self.window.scale

    def part(self, chosen: NDArray[np.bool]) -> "ChargeProgram":
        """The program with only the chosen patterns."""
        return dataclasses.replace(
            self,
            patterns=self.patterns[chosen],
            gains=self.gains[chosen],
            overlaps=self.overlaps[chosen],
            signs=self.signs[chosen],
        )

    def coefficients(self, pattern: int) -> dict[int, int]:
        """How many times one pattern receives each charge; a negative number if it pays."""
        times: dict[int, int] = {}
        charges, signs = self.overlaps[pattern].tolist(), self.signs[pattern].tolist()
        for charge, sign in zip(charges, signs, strict=True):
            times[charge] = times.get(charge, 0) + sign
        return {charge: number for charge, number in times.items() if number}

    def totals(self, charges: NDArray[_Number], scale: int = 1) -> NDArray[_Number]:
        """Each pattern's total. It and the charges are in units of 1 / (scale * window.scale)."""
        totals: NDArray[_Number] = self.gains.astype(charges.dtype) * scale
        for overlaps, signs in zip(self.overlaps.T, self.signs.T, strict=True):
            totals = totals + charges[overlaps] * signs
        return totals

    def net_charges(self, charges: Charges) -> NDArray[np.float64]:
        """What each pattern receives less what it pays: its total without its gain."""
        return self.totals(charges, scale=0)

    def ceiling(self, charges: WholeCharges, scale: int) -> Fraction:
        """What these charges prove, in exact arithmetic."""
        largest = max(map(abs, charges.tolist()), default=0) * self.signs.shape[1]
        if largest + (int(abs(self.gains).max()) + 1) * scale < 2**62:
            highest = self.totals(charges.astype(np.int64), scale).max()
        else:
            highest = self.totals(charges, scale).max()
        return Fraction(int(highest), scale * self.window.scale)

    def to_data(self, charges: WholeCharges, scale: int) -> dict[str, Any]:
        """The proof as a certificate holds it, with each charge written out for every symmetry."""
        window = self.window
        tables: dict[tuple[int, ...], dict[str, int]] = {}
        for column, shift in enumerate(window.shifts):
            # One pattern for each pair of a charge and one of the three signs.
            pairs = self.overlaps[:, column] * 3 + self.signs[:, column]
            _, rows = np.unique(pairs, return_index=True)
            amounts = charges[self.overlaps[rows, column]] * self.signs[rows, column]
            rows, amounts = rows[amounts != 0], amounts[amounts != 0]
            for matrix, images in window.symmetries if len(rows) else ():
                turned = matrix @ shift
                # The opposite shift has the same overlaps, seen from the other window.
                sign = 1 if turned.tolist() > (-turned).tolist() else -1
                columns = np.argsort(images)[window.shifted(turned) >= 0]
                overlaps = self.patterns[np.ix_(rows, columns)]
                keys = overlap_keys(overlaps, window.plane.constraints.values)
                table = tables.setdefault(tuple((sign * turned).tolist()), {})
                table.update(zip(keys, (sign * amounts).tolist(), strict=True))
        return {
            "window": [[layer - 1, *cell] for layer, cell in window.variables],
            "scale": scale * window.scale,
            "shifts": [
                {"shift": list(shift), "charges": dict(sorted(table.items()))}
                for shift, table in sorted(tables.items())
            ],
        }


def build_program(window: ProofWindow, patterns: NDArray[np.uint8]) -> Work[ChargeProgram]:
    """Overlaps are told apart by hashes. Two that collide share a charge, which spoils no proof.

    Each of the two windows hashes the overlap as it sees it. The lower hash names the charge, and
    the window that has it receives the charge.
    """
    keys = _hash_keys(window)
    names = np.empty((len(patterns), len(window.shifts)), dtype=np.uint64)
    signs = np.empty(names.shape, dtype=np.int8)
    gains = np.empty(len(patterns), dtype=np.int64)
    per_pattern = patterns.shape[1] + keys[0].size
    step = _KEYS_AT_ONCE // per_pattern + 1
    for part in (slice(start, start + step) for start in range(0, len(patterns), step)):
        ours, theirs = np.split(least_hashes(patterns[part], keys), 2, axis=1)
        names[part] = np.minimum(ours, theirs)
        signs[part] = (ours < theirs).astype(np.int8) - (ours > theirs)
        gains[part] = patterns[part] @ window.gains
        yield costs.SETUP + costs.LOOKUP * len(ours) * per_pattern
    distinct, numbers = np.unique(names.ravel(), return_inverse=True)
    yield costs.SORTED_ELEMENT * names.size
    overlaps = numbers.reshape(names.shape).astype(np.int32)
    return ChargeProgram(window, patterns, gains, overlaps, signs, charge_count=len(distinct))


def _hash_keys(window: ProofWindow) -> Keys:
    """Keys for `least_hashes`, with one way to hash for each symmetry.

    There is a group for each shift as this window sees the overlap, and then a group for each
    shift as the other window sees it.
    """
    width, shifts = len(window.variables), window.shifts
    number = {tuple(shift): index for index, shift in enumerate(shifts.tolist())}
    keys = random_keys(len(shifts), width + 1)
    table = np.zeros((width + 1, 2, len(shifts), len(window.symmetries)), dtype=np.uint64)
    for index, shift in enumerate(shifts):
        # The extra column, `width`, is for the key that every hash includes.
        there = np.append(window.shifted(shift), width)
        shared = np.flatnonzero(there >= 0)
        for way, symmetry in enumerate(window.symmetries):
            turned, images = symmetry.matrix @ shift, np.append(symmetry.images, width)
            table[shared, 0, index, way] = keys[number[tuple(turned)], images[shared]]
            table[shared, 1, index, way] = keys[number[tuple(-turned)], images[there[shared]]]
    return table.reshape(width + 1, 2 * len(shifts), len(window.symmetries))
