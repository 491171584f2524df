"""The cellwise rule: a local search by single cells, which docs/derived-rules.md explains.

The figures were fitted on many tiles together. They are stated for a tile of 12 pixels with 3 in
its kernel, and scaled so that a larger tile is disturbed no more often than a small one.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Final

from tilerules.base.errors import InputError
from tilerules.model.numbers import Range
from tilerules.model.rules.cellwise_conditions import TileFacts
from tilerules.model.rules.conditions import Condition, Hits, Neighbours, State
from tilerules.model.rules.rule import Rule, Stage
from tilerules.model.rules.schedule import Probability, Schedule
from tilerules.model.rules.stages import Adjust, HitNoise
from tilerules.model.tiles.tileset import TileSet

CELLWISE_REDUCTION: Final = "full"

# The steps of a schedule. A longer one ends in a better pattern, but gets there later.
_CYCLE_STEPS = 1000
_LONG_CYCLE_STEPS = 2500
_SHORT_CYCLE_STEPS = 600
_WARMING_STEPS = 6000


@lru_cache(maxsize=64)
def derive_rule(tiles: TileSet, *, maximise: bool, gaps: bool) -> Rule:
    """Full templates accept exactly the valid patterns, whatever the tiles are."""
    builder = _StageBuilder(TileFacts(tiles), gaps)
    if maximise:
        stages = builder.packing()
    elif gaps or builder.facts.has_filler:
        stages = builder.emptying()
    elif builder.facts.kernel_size == 1:
        stages = builder.thinning_pixels()
    elif builder.facts.kernels_can_overlap:
        stages = builder.thinning_overlaps()
    else:
        stages = builder.thinning_shapes()
    tiles.templates(CELLWISE_REDUCTION)  # Refuses too many templates in its own words.
    try:
        return Rule([Adjust(), *stages], CELLWISE_REDUCTION)
    except InputError as error:
        # Its conditions have parts for each colour, and the number of parts has a limit.
        colours = len(tiles.values) - 1
        raise InputError(f"the cellwise rule cannot take {colours} colours; use place") from error


@dataclass(frozen=True)
class _StageBuilder:
    facts: TileFacts
    gaps: bool

    def packing(self) -> Iterator[Stage]:
        """As many tiles as possible: remove tiles, and fill the space again at once."""
        facts, per_tile = self.facts, 12 / self.facts.area
        # A pulse that starts at 1 clears all unplaced colour. With gaps, what is left is valid.
        decay = self._pulse(1, 0.002) if self.gaps else self._pulse(0.25, 0.005)
        yield from self._building(grow=1, seed=_rounded(2 * per_tile), decay=decay)
        if facts.kernel_size == 1:
            probe, invade, drop = 0.03, 0.1 * per_tile**0.4, 0.1
        else:
            probe, invade, drop = 0.2, 0.02 * per_tile, 0.05 / facts.kernel_size
        yield from self._repairing(probe=_rounded(probe * per_tile), press=0.05)
        yield from self._invading(self._annealing(invade))
        yield from self._crowding(self._annealing(0.001 * per_tile))
        yield _clearing("drop", self._annealing(drop), facts.placed)

    def thinning_pixels(self) -> Iterator[Stage]:
        """As few tiles as possible, for kernels of one pixel: adjust alone refills the gaps."""
        facts, per_tile = self.facts, 12 / self.facts.area
        cycle = partial(_cycle, steps=_SHORT_CYCLE_STEPS)
        yield from self._building(grow=0, seed=0, decay=0)
        yield from self._repairing(probe=_rounded(0.01 * per_tile), press=0)
        # These two grow as thinning ends; earlier they would only add to its noise.
        yield from self._invading(cycle(2e-5 * per_tile, 0.001 * per_tile))
        yield from self._crowding(cycle(3e-7 * per_tile, 0.3 * per_tile))
        if facts.kernels_can_overlap:
            yield _clearing("part", 0.04, facts.shared)
        hot, cold = _Falloff(1, 0.4, 13), _Falloff(0.16, 0.1, 48)
        yield from self._thinning(facts.placed, lambda share: cycle(hot(share), cold(share)))

    def thinning_shapes(self) -> Iterator[Stage]:
        """For larger kernels, eager building finds a valid pattern; it adds tiles, so it fades."""
        per_tile, size = 12 / self.facts.area, self.facts.kernel_size
        seed, decay = _once(2 * per_tile, 0.005 * per_tile), _once(0.12 / max(4, size), 0.48 / size)
        yield from self._building(_once(1, 0.5), seed, decay)
        yield from self._repairing(_once(0.4 * per_tile, 0.025 * per_tile), _once(0.07, 0.003))
        warm = _Falloff(0.25, 0.48, 7)
        yield from self._thinning(self.facts.settled, lambda s: _once(warm(s) / 10**5, warm(s)))

    def thinning_overlaps(self) -> Iterator[Stage]:
        """Where kernels overlap, adjust keeps extending them, so each cycle first resists that."""
        facts, per_tile = self.facts, 12 / self.facts.area
        decay = _cycle(0.6 / facts.kernel_size, 0.09 / facts.kernel_size)
        yield from self._building(grow=1, seed=_rounded(0.6 * per_tile), decay=decay)
        yield from self._repairing(probe=_rounded(0.2 * per_tile), press=_cycle(0.003, 0.07))
        if facts.kernel_steps:
            yield _clearing("curb", _cycle(1, 0.3), facts.extending)
        yield _clearing("part", _cycle(0.1, 1e-5), facts.shared)
        hot, cold = _Falloff(0.5, 0.35, 12), _Falloff(0.004, 0.13, 45)
        yield from self._thinning(facts.settled, lambda share: _cycle(hot(share), cold(share)))

    def emptying(self) -> Iterator[Stage]:
        """The empty field is valid, so the only tiles wanted are those that pins call for."""
        yield from self._building(grow=1, seed=0, decay=self._pulse(1, 0.003))
        yield from self._repairing(probe=0.01, press=0.01)
        needless = self.gaps and self.facts.kernel_size == 1
        yield _clearing("drop", 1 if needless else _cycle(1, 0.001, 100), self.facts.placed)

    def _building(
        self, grow: Probability, seed: Probability, decay: Probability
    ) -> Iterator[Stage]:
        """Colour vacant cells, and take that back at once where no tile has room."""
        facts = self.facts
        # A filler's hits must not keep tiles out.
        vacant = State(0) if facts.has_filler else State(0) & Hits(0)
        if facts.has_filler or facts.cell_can_lack_hits:
            if facts.kernel_steps:
                yield self._colouring("grow", grow, vacant & Neighbours(facts.kernel_steps))
            if seed and (facts.kernel_size > 1 or facts.has_filler):
                yield self._colouring("seed", seed, vacant)
            if (without_room := facts.without_room) is not None:
                yield _clearing("prune", 1, without_room)
            if facts.kernel_size > 1:
                yield _clearing("decay", decay, facts.unplaced)

    def _repairing(self, probe: Probability, press: Probability) -> Iterator[Stage]:
        """Start a kernel in a gap that is too small for it, and let it push its way out."""
        facts = self.facts
        if self.gaps or not facts.cell_can_lack_hits:
            return
        yield self._colouring("probe", probe, State(0) & Hits(0))
        if facts.kernel_steps and facts.has_hull:
            beside_unplaced = Neighbours(facts.kernel_steps, state=Range(min=1), hits=0)
            yield self._colouring("press", press, State(0) & Hits(value=0) & beside_unplaced)

    def _thinning(self, kernel: Condition, chance: Callable[[float], Schedule]) -> Iterator[Stage]:
        """Clear kernel pixels on which few cells depend, that is, few neighbours have one hit."""
        own_cells = self.facts.own_cells
        levels = {twelfths * len(own_cells) // 12 for twelfths in range(2, 10)}
        for most in sorted(levels) if own_cells else ():
            weak = Neighbours(own_cells, hits=1, count=Range(max=most))
            yield _clearing(f"thin{most}", chance(most / len(own_cells)), kernel & weak)

    def _invading(self, p: Probability) -> Iterator[Stage]:
        if self.facts.has_hull:
            yield self._colouring("invade", p, State(0) & Hits(1, value=0))

    def _crowding(self, p: Probability) -> Iterator[Stage]:
        if self.facts.hulls_can_overlap:
            yield self._colouring("crowd", p, State(0) & Hits(Range(min=2), value=0))

    def _colouring(self, name: str, p: Probability, when: Condition) -> Stage:
        colours = self.facts.colours
        return HitNoise(name=name, when=when, to="random" if colours[1:] else colours[0], p=p)

    def _annealing(self, start: float) -> Schedule:
        """Larger kernels need a longer cycle, which ends colder, to close the last gaps."""
        if self.facts.kernel_size == 1:
            return _cycle(start, start / 100)
        return _cycle(start, start / 2000, _LONG_CYCLE_STEPS)

    def _pulse(self, start: float, end: float) -> Schedule:
        """A short cycle that leaves a kernel just the time to grow."""
        size = self.facts.kernel_size / 3
        return _cycle(start, end / size, round(50 * size**0.5))


@dataclass(frozen=True)
class _Falloff:
    """The chance of thinning, by the share of its own cells that no other tile covers."""

    peak: float
    knee: float  # The chance is at its peak up to this share.
    decades: float  # Beyond it, it falls by so many powers of ten as the share grows by 1.

    def __call__(self, share: float) -> float:
        return max(1e-12, self.peak * math.pow(10, -self.decades * max(0, share - self.knee)))


def _clearing(name: str, p: Probability, when: Condition) -> Stage:
    return HitNoise(name=name, when=when, to=0, p=p)


def _cycle(start: float, end: float, steps: int = _CYCLE_STEPS) -> Schedule:
    return Schedule(_rounded(start), _rounded(end), steps, "geometric", repeat=True)


def _once(start: float, end: float) -> Schedule:
    """The warm-up. A large field can be valid all over only while it is cold, so that is first."""
    return Schedule(_rounded(start), _rounded(end), _WARMING_STEPS, "geometric")


def _rounded(p: float) -> float:
    return min(1.0, float(f"{p:.2g}"))
