"""What a certificate's proof shows, worked out from the tiles alone. See docs/density.md.

A *gain* is a weight, negated if the goal is min. Each kind of proof yields ceilings, and the gain
per cell of a valid pattern is at most the highest of them. If it yields none, no pattern is valid.
"""

import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from fractions import Fraction
from functools import cache, partial, reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tilerules.base import limits
from tilerules.files.certificates import CliqueTable, CoverTable, DischargingTable
from tilerules.model.cover import ANY_LEVEL
from tilerules.model.lattice import Offset, add, subtract
from tilerules.model.numbers import NumberSet
from tilerules.model.pixels import REACH
from tilerules.model.problem import Problem
from tilerules.model.tiles.tileset import Orientation
from tilerules.model.values import HIGHEST_DIGIT, HIGHEST_VALUE

Placement = tuple[int, Offset]
"""An orientation's number and its anchor. In a window, the number -1 stands for a cell."""

Patterns = NDArray[np.uint8]
"""Partly filled windows: a row for each of the first few variables, a column for each pattern."""

_CELL = -1
_ONCE = NumberSet(((1, 1),))
# Patterns that are handled at once, and the most that they may become when each is extended by
# every value. More save calls, and fewer save memory.
_AT_ONCE, _EXTENDED_AT_ONCE = 2**15, 2**19
# Array elements for listing a window. More would check larger windows, and refuse vast ones later.
_MOST_WORK = 2**37


class FlawError(Exception):
    """Why a certificate fails."""


def require(condition: bool, flaw: str) -> None:
    if not condition:
        raise FlawError(flaw)


class Terms:
    """A problem, with its orientations in the order in which a proof numbers them."""

    def __init__(self, problem: Problem, orientations: list[Orientation]) -> None:
        self.problem, self.orientations = problem, orientations
        self.sign = 1 if problem.goal == "max" else -1
        self.gains = [self.sign * each.weight for each in orientations]

    def placements(self, rows: list[list[int]], lowest: int = 0) -> list[Placement]:
        for row in rows:
            fits = len(row) == 1 + self.problem.dimensions and lowest <= row[0] < len(self.gains)
            require(fits, f"{row} in its proof is not a placement")
        listed = [(row[0], tuple(row[1:])) for row in rows]
        require(len(set(listed)) == len(listed), "its proof lists a placement twice")
        return listed


def ceilings(
    terms: Terms, proof: CoverTable | CliqueTable | DischargingTable
) -> Iterator[Fraction]:
    if isinstance(proof, CoverTable):
        return _by_cover(terms, proof)
    if isinstance(proof, CliqueTable):
        return _by_cliques(terms, proof)
    return _by_discharging(terms, proof)


def _by_cover(terms: Terms, proof: CoverTable) -> Iterator[Fraction]:
    """Every pixel hands its share to its cell, so the gain is at most what cells can receive."""
    problem, pixels, alone = terms.problem, Counter[int](), Counter[int]()
    parts: dict[int, Fraction] = defaultdict(lambda: Fraction(1))
    for each, gain in zip(terms.orientations, terms.gains, strict=True):
        values = [value for _, value in each.variant.pixels]
        needed = [value for value in values if value != REACH]
        if not each.forbidden:
            shares = sum(proof.kernel if value > 0 else proof.other for value in values)
            require(shares >= gain * proof.scale, "the shares of a tile fall short of its weight")
            pixels.update(values)
            alone.update(needed if len(needed) == 1 else [])
        elif len(set(needed)) == 1:
            # If n cells of one value are forbidden, then one cell in n has another.
            parts[needed[0]] = min(parts[needed[0]], 1 - Fraction(1, len(needed)))

    def receipts(value: int) -> Iterator[int]:
        others = pixels[REACH] + (pixels[0] if value == 0 else 0)
        on_colour = [1] if problem.solid else range(alone[value], pixels[value] + 1)
        for kernels in on_colour if value else [0]:
            for low, high in problem.allowed_levels(value).spans:
                fewest, most = max(0, low - kernels), min(others, high - kernels)
                for count in (fewest, most) if fewest <= most else ():
                    yield proof.kernel * kernels + proof.other * count

    richest = [(max(found), v) for v in problem.values if (found := set(receipts(v)))]
    total, left = Fraction(0), Fraction(1)
    for receipt, value in sorted(richest, reverse=True):
        part = min(left, parts[value])
        total, left = total + receipt * part, left - part
    if not left:
        yield total / proof.scale


def _by_cliques(terms: Terms, proof: CliqueTable) -> Iterator[Fraction]:
    """Each shift of a clique holds one placement at most, and each placement is in many shifts."""
    cliques = [terms.placements(rows) for rows in proof.cliques]
    _check_clashes(terms, [clique for clique in cliques if clique])
    times = Counter(orientation for clique in cliques for orientation, _ in clique)
    yield Fraction(0)
    for orientation, gain in enumerate(terms.gains):
        if gain > 0:
            require(times[orientation] > 0, "its cliques leave out a tile")
            yield Fraction(len(proof.cliques) * gain, times[orientation])


def _check_clashes(terms: Terms, cliques: list[list[Placement]]) -> None:
    """Every two placements of a clique have to disagree on a cell, or be pieces that share one."""
    flaw = "two placements of a clique can be present together"
    offsets = [at for each in terms.orientations for at, _ in each.variant.pixels]
    farthest = int(np.ptp(offsets))
    # An offset is packed into one number, whose digits run from -farthest to farthest.
    base = 2 * farthest + 1
    digits = base ** np.arange(terms.problem.dimensions)

    @cache
    def needs(orientation: int) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        rows = [(*at, value) for at, value in terms.orientations[orientation].variant.needs]
        table = np.array(rows, dtype=np.int64).reshape(-1, len(digits) + 1)
        return table[:, :-1] @ digits, table[:, -1]

    def clashes(a: int, b: int) -> NDArray[np.bool]:
        """True at the anchors where b cannot be added, if a is present at the origin."""
        (here, ours), (there, theirs) = needs(a), needs(b)
        pieces = terms.orientations[a].piece and terms.orientations[b].piece
        clash = (ours[:, None] != theirs) | (pieces & (theirs > 0))
        table = np.zeros(base ** len(digits), dtype=np.bool)
        table[(here[:, None] - there)[clash]] = True
        table[0] |= a == b
        return table

    # By orientation, and then by clique.
    anchors: dict[int, dict[int, NDArray[np.int64]]] = defaultdict(dict)
    for number, clique in enumerate(cliques):
        kinds, places = (np.array(column) for column in zip(*clique, strict=True))
        require(np.ptp(places, axis=0).max() <= farthest, flaw)
        for kind in np.unique(kinds).tolist():
            anchors[kind][number] = places[kinds == kind] @ digits
    for a, b in itertools.combinations_with_replacement(anchors, 2):
        if shared := anchors[a].keys() & anchors[b].keys():
            table = clashes(a, b)
            for ours, theirs in ((anchors[a][n], anchors[b][n]) for n in shared):
                step = 1 + _AT_ONCE // len(theirs)
                parts = (ours[first : first + step, None] for first in range(0, len(ours), step))
                require(all(table[theirs - part].all() for part in parts), flaw)


def _by_discharging(terms: Terms, proof: DischargingTable) -> Iterator[Fraction]:
    """Charges cancel over the plane, so the mean gain of a window is at most its highest total."""
    window = _Window(terms, terms.placements(proof.window, _CELL))
    copies = Counter(orientation for orientation, _ in window.index)
    weighty = {orientation: gain for orientation, gain in enumerate(terms.gains) if gain}
    require(all(copies[each] for each in weighty), "its window leaves out a tile")
    parts = math.lcm(*(copies[each] for each in weighty))
    gains = [weighty.get(each, 0) * parts // copies[each] for each, _ in window.index]
    require(sum(map(abs, gains)) < 2**62, "the gains of its window are past the limit")

    trades = []
    for table in proof.shifts:
        require(len(table.shift) == terms.problem.dimensions, f"{table.shift} is not a shift")
        moved = [window.index.get((n, add(at, tuple(table.shift)))) for n, at in window.index]
        ours = [number for number, image in enumerate(moved) if image is not None]
        require(bool(ours), f"its window has no overlap at the shift {table.shift}")
        charges = _charges_by_overlap(table.charges, terms.problem)
        trades += [
            (1, ours, charges),
            (-1, [image for image in moved if image is not None], charges),
        ]

    for patterns in window.patterns():
        totals = (np.array(gains) @ patterns).astype(object) * proof.scale
        for sign, rows, charges in trades:
            overlaps = np.ascontiguousarray(patterns[rows].T).view(f"V{len(rows)}").ravel().tolist()
            totals += np.array(list(map(charges.__getitem__, overlaps)), object) * (sign * parts)
        yield Fraction(totals.max(), proof.scale * parts)


def _charges_by_overlap(charges: dict[str, int], problem: Problem) -> dict[bytes, int]:
    """The charges by the values of their overlaps, a byte for each. A missing one is 0.

    Any table of charges gives a true bound, so a key that names no overlap needs no complaint.
    """
    found: dict[bytes, int] = defaultdict(int)
    numbers = {str(value): value for value in range(HIGHEST_VALUE + 1)}
    spaced = problem.values[-1] > HIGHEST_DIGIT
    for key, charge in charges.items():
        with suppress(KeyError):
            found[bytes(map(numbers.__getitem__, key.split(" ") if spaced else key))] = charge
    return found


class _Window:
    """Lists the ways to fill a window, less some that are part of no valid pattern."""

    def __init__(self, terms: Terms, variables: list[Placement]) -> None:
        self.terms, self.index = terms, {each: number for number, each in enumerate(variables)}
        cells = {at: number for (kind, at), number in self.index.items() if kind == _CELL}
        size = len(cells) * sum(len(each.variant.pixels) for each in terms.orientations)
        require(size <= limits.WINDOW_PIXELS, "its window is past the limit on size")
        # For each placement, the variables of the cells that it needs, with their values.
        self.needs: dict[Placement, list[tuple[int, int]]] = defaultdict(list)
        # For each cell, the placements with a pixel on it, and that pixel.
        covering: dict[int, list[tuple[Placement, int]]] = defaultdict(list)
        for (cell, number), (kind, each) in itertools.product(
            cells.items(), enumerate(terms.orientations)
        ):
            for offset, value in each.variant.pixels:
                covering[number].append(((kind, subtract(cell, offset)), value))
                if value != REACH:
                    self.needs[kind, subtract(cell, offset)].append((number, value))

        # Each test is run whenever one of the variables that it reads is filled in.
        self.tests: list[list[Callable[[Patterns], Any]]] = [[] for _ in variables]
        touching = {placement for pixels in covering.values() for placement, _ in pixels}
        for placement in sorted(touching.union(each for each in variables if each[0] != _CELL)):
            each = terms.orientations[placement[0]]
            if each.forbidden and len(self.needs[placement]) == len(each.variant.needs):
                last = max((number for number, _ in self.needs[placement]), default=0)
                self.tests[last].append(partial(self._absent, placement))
            if placement in self.index:
                self._watch([placement], partial(self._agrees, placement))
        for number, value in itertools.product(covering, terms.problem.values):
            allowed = [
                (p, v) for p, v in covering[number] if not terms.orientations[p[0]].forbidden
            ]
            demands = [(terms.problem.allowed_levels(value), (value, REACH))]
            if terms.problem.solid and value:
                demands.append((_ONCE, (value, value)))
            for levels, pixels in demands:
                if levels != ANY_LEVEL:
                    over = [placement for placement, pixel in allowed if pixel in pixels]
                    self._watch(over, partial(self._level, number, value, over, levels), number)
        self.work = 0

    def _watch(self, placements: list[Placement], test: Callable[..., Any], *more: int) -> None:
        read = {number for each in placements for number, _ in self.needs[each]}
        for number in read.union(more, (self.index[p] for p in placements if p in self.index)):
            self.tests[number].append(test)

    def _matches(self, placement: Placement, patterns: Patterns) -> tuple[Any, Any]:
        """Whether the cells so far make a placement certain, and whether they leave it possible."""
        each = self.terms.orientations[placement[0]]
        met = [patterns[n] == value for n, value in self.needs[placement] if n < len(patterns)]
        self.work += (1 + len(met)) * (patterns.shape[1] + _AT_ONCE // 2)
        possible = reduce(np.logical_and, met, np.True_)
        return possible & (len(met) == len(each.variant.needs) and not each.piece), possible

    def _absent(self, placement: Placement, patterns: Patterns) -> Any:
        return ~self._matches(placement, patterns)[0]

    def _agrees(self, placement: Placement, patterns: Patterns) -> Any:
        if self.index[placement] >= len(patterns):
            return True
        certain, possible = self._matches(placement, patterns)
        return np.where(patterns[self.index[placement]], possible, ~certain)

    def _level(
        self, cell: int, value: int, over: list[Placement], levels: NumberSet, patterns: Patterns
    ) -> Any:
        if cell >= len(patterns):
            return True
        fewest, most = np.zeros((2, patterns.shape[1]), dtype=np.int16)
        for placement in over:
            if (number := self.index.get(placement, len(patterns))) < len(patterns):
                certain = possible = patterns[number]
                self.work += patterns.shape[1] + _AT_ONCE // 2
            else:
                certain, possible = self._matches(placement, patterns)
            fewest += certain
            most += possible
        spans = ((most >= low) & (fewest <= high) for low, high in levels.spans if low <= len(over))
        return reduce(np.logical_or, spans, patterns[cell] != value)

    def patterns(self) -> Iterator[Patterns]:
        options = [self.terms.problem.values if n == _CELL else (0, 1) for n, _ in self.index]
        at_once = min(_AT_ONCE, _EXTENDED_AT_ONCE // len(self.terms.problem.values))
        stack, count = [np.zeros((0, 1), dtype=np.uint8)], 0
        while stack:
            patterns = stack.pop()
            if len(patterns) == len(options):
                count += patterns.shape[1]
                require(count <= limits.WINDOW_PATTERNS, "its window has too many patterns")
                yield patterns
                continue
            values = np.array(options[len(patterns)], dtype=np.uint8)
            patterns = np.vstack([np.tile(patterns, len(values)), values.repeat(patterns.shape[1])])
            self.work += 4 * patterns.size
            keep = np.ones(patterns.shape[1], dtype=np.bool)
            for test in self.tests[len(patterns) - 1]:
                keep &= test(patterns)
                require(self.work <= _MOST_WORK, "its window takes too long to list")
            patterns = patterns.compress(keep, axis=1)
            if patterns.shape[1]:
                stack += np.array_split(patterns, 1 + patterns.shape[1] // at_once, axis=1)
