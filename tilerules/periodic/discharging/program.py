"""The linear program of discharging, folded by the symmetries of its window.

A window and its copy at some shift see the same *overlap*. Each overlap has a charge, which the one
window receives and the other pays. Over the plane these cancel, so the gain per cell is at most the
largest total of any window pattern: its gain plus the charges on its overlaps.
"""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from tilerules.base.work import Work
from tilerules.constraints.ragged import Integers
from tilerules.periodic.discharging.window import ProofWindow, least_hashes, random_keys

_PIECE_ENTRIES = 2**22


@dataclass(frozen=True, eq=False)
class Ledger:
    """By pattern and shift: which of the `size` charges applies, and with which sign."""

    window: ProofWindow
    patterns: Integers
    gains: Integers
    overlaps: Integers
    signs: Integers
    size: int

    @cached_property
    def spread(self) -> int:
        """The size of the differences between gains, by which precision is measured."""
        return int(np.ptp(self.gains)) or self.window.scale

    def part(self, rows: Integers) -> "Ledger":
        arrays = (self.patterns, self.gains, self.overlaps, self.signs)
        patterns, gains, overlaps, signs = (array[rows] for array in arrays)
        return Ledger(self.window, patterns, gains, overlaps, signs, self.size)

    def terms(self, row: int) -> dict[int, int]:
        """How many times one pattern receives each charge."""
        times: dict[int, int] = {}
        for charge, sign in zip(self.overlaps[row].tolist(), self.signs[row].tolist(), strict=True):
            times[charge] = times.get(charge, 0) + sign
        return {charge: number for charge, number in times.items() if number}

    def totals(self, charges: Integers, scale: int = 1) -> Integers:
        """Each pattern's total, in units of 1 / (`scale` * `window.scale`), as the charges are."""
        totals: Integers = self.gains.astype(charges.dtype) * scale
        for overlaps, signs in zip(self.overlaps.T, self.signs.T, strict=True):
            totals = totals + charges[overlaps] * signs
        return totals

    def ceiling(self, charges: Integers, scale: int) -> Fraction:
        """What whole-numbered charges prove."""
        largest = max(map(abs, charges.tolist()), default=0) * self.signs.shape[1]
        fits = largest + (int(abs(self.gains).max()) + 1) * scale < 2**62
        charges = charges.astype(np.int64 if fits else object)
        return Fraction(int(self.totals(charges, scale).max()), scale * self.window.scale)

    def to_data(self, charges: Integers, scale: int) -> dict[str, Any]:
        """The proof as a certificate holds it, with the symmetries unfolded."""
        window = self.window
        tables: dict[tuple[int, ...], dict[str, int]] = {}
        for column, shift in enumerate(window.shifts):
            _, rows = np.unique(self.overlaps[:, column] * 3 + self.signs[:, column], True)
            amounts = charges[self.overlaps[rows, column]] * self.signs[rows, column]
            rows, amounts = rows[amounts != 0], amounts[amounts != 0]
            for matrix, images in window.symmetries if len(rows) else ():
                turned = matrix @ shift
                # The opposite shift has the same overlaps, seen from the other window.
                sign = 1 if turned.tolist() > (-turned).tolist() else -1
                columns = np.argsort(images)[window.shifted(turned) >= 0]
                digits = np.ascontiguousarray(self.patterns[np.ix_(rows, columns)] + ord("0"))
                keys = digits.view(f"S{len(columns)}").ravel().astype(str).tolist()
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


def open_ledger(window: ProofWindow, patterns: Integers) -> Work[Ledger]:
    """Overlaps are told apart by hashes. Two that collide share a charge, which spoils no proof."""
    table = _overlap_keys(window)
    names = np.empty((len(patterns), len(window.shifts)), dtype=np.uint64)
    signs = np.empty(names.shape, dtype=np.int8)
    gains = np.empty(len(patterns), dtype=np.int64)
    step = _PIECE_ENTRIES // (patterns.shape[1] + table[0].size) + 1
    for part in (slice(start, start + step) for start in range(0, len(patterns), step)):
        ours, theirs = np.split(least_hashes(patterns[part], table), 2, axis=1)
        names[part] = np.minimum(ours, theirs)
        signs[part] = (ours < theirs).astype(np.int8) - (ours > theirs)
        gains[part] = patterns[part] @ window.gains
        yield 1e-3 + 4e-9 * len(ours) * (patterns.shape[1] + table[0].size)
    distinct, overlaps = np.unique(names.ravel(), return_inverse=True)
    yield 1e-7 * names.size
    numbers = overlaps.reshape(names.shape).astype(np.int32)
    return Ledger(window, patterns, gains, numbers, signs, len(distinct))


def _overlap_keys(window: ProofWindow) -> Integers:
    """Keys that hash each overlap under each symmetry: as we see it, and then as the other does."""
    width, shifts = len(window.variables), window.shifts
    number = {tuple(shift): index for index, shift in enumerate(shifts.tolist())}
    keys = random_keys(len(shifts), width + 1)
    table = np.zeros((width + 1, 2, len(shifts), len(window.symmetries)), dtype=np.uint64)
    for index, shift in enumerate(shifts):
        there = np.append(window.shifted(shift), width)
        shared = np.flatnonzero(there >= 0)
        for choice, (matrix, images) in enumerate(window.symmetries):
            turned, images = matrix @ shift, np.append(images, width)
            table[shared, 0, index, choice] = keys[number[tuple(turned)], images[shared]]
            table[shared, 1, index, choice] = keys[number[tuple(-turned)], images[there[shared]]]
    return table.reshape(width + 1, 2 * len(shifts), len(window.symmetries))
