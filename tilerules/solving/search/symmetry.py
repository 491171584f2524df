"""Searching only the patterns that a few shifts, turns or mirrors leave unchanged."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tilerules.analysis.symmetry import Symmetries
from tilerules.base.work import Work
from tilerules.constraints import features
from tilerules.constraints.features import DeclinedError
from tilerules.constraints.layout import Layout, held_labels, orbit_labels
from tilerules.constraints.orbits import least_in_orbit
from tilerules.constraints.placements import Placements
from tilerules.engine.place.traits import Traits
from tilerules.solving.race import Race, decline_past
from tilerules.solving.search.tournament import MOST_PIXELS, Tournament, Version

SUPPORTED = frozenset(
    {
        *(features.FIXED_EDGES, features.MASK, features.PINS, features.OPTIONAL_CELLS),
        *(features.SIGHT, features.WEIGHTS, features.COUNTS, features.FORBIDDEN_TILES),
        *(features.INSIDE, features.COVER_LEVELS, features.SOLID),
        *(features.WINDOWS, features.ANY_GOAL),
    }
)

# The draws end after so many in a row gave nothing new. More would find rarer versions, slowly.
_MOST_REPEATS = 200
# A random shift tends to have a long orbit, which leaves few variables and few patterns. A power of
# it may have a shorter one. So a symmetry is applied one of these numbers of times.
_EXPONENTS = [1, 1, 2, 3, 4, 5]


class Power(NamedTuple):
    """A symmetry, as an index into `Symmetries.allowed`, applied `exponent` times."""

    symmetry: Sequence[int]
    exponent: int


def symmetry(race: Race, random: np.random.Generator) -> Work[None]:
    decline_past(race.pixels, MOST_PIXELS)
    symmetries = Symmetries.of(race.problem, race.grid)
    if np.count_nonzero(symmetries.allowed) <= 1:
        raise DeclinedError("no shift, turn or mirror leaves the problem unchanged")
    traits = Traits.of(race.constraints, walls=race.grid.walls is not None)
    tournament = Tournament(race, random, "symmetry", traits)
    yield from tournament.run(_random_quotients(race, symmetries, random))


def _random_quotients(
    race: Race, symmetries: Symmetries, random: np.random.Generator
) -> Iterator[Version | None]:
    """The field folded by one or two random symmetries, until new results become rare."""
    allowed, seen, repeats = np.argwhere(symmetries.allowed), set(), 0
    while repeats < _MOST_REPEATS:
        # The first is the identity.
        drawn = allowed[random.integers(1, len(allowed), size=random.integers(1, 3))]
        powers = [Power(each, int(random.choice(_EXPONENTS))) for each in drawn.tolist()]
        version = quotient(race, symmetries, powers)
        key = hash(tuple(version.labels().ravel().tolist()))
        repeats = repeats + 1 if key in seen else 0
        seen.add(key)
        yield None if repeats else version


def quotient(race: Race, symmetries: Symmetries, powers: Sequence[Power]) -> Version:
    """The patterns that all of `powers` leave unchanged: each orbit of cells is one variable."""
    permutations = [_power(symmetries.permutation(*each), times) for each, times in powers]
    labels = orbit_labels(race.grid, permutations)
    twins = _piece_orbits(race, symmetries, powers) if race.constraints.has_pieces else None
    return Version(Layout.of(race.constraints, race.grid, labels), lambda: labels, twins)


def _piece_orbits(race: Race, symmetries: Symmetries, powers: Sequence[Power]) -> NDArray[np.int32]:
    """A number for each shape on each cell, equal for the pieces that are images of each other."""
    grid, origin = race.grid, (0,) * len(race.grid.shape)
    layout = Layout.of(race.constraints, grid, held_labels(grid))
    placements = (Placements(shape, layout) for shape in race.constraints.shapes)
    fits = np.stack([each.over(each.possible, origin) & each.shape.chosen for each in placements])
    # A piece's number is `shape * cells + cell`.
    pieces, cells = np.flatnonzero(fits), fits[0].size
    laid, permutations = np.column_stack(np.divmod(pieces, cells)), []
    for each, times in powers:
        images = np.arange(fits.size)
        images[pieces] = symmetries.moved(laid, *each) @ [cells, 1]
        permutations.append(_power(images, times))
    return least_in_orbit(permutations, np.arange(fits.size, dtype=np.int32)).reshape(fits.shape)


def _power(permutation: NDArray[np.intp], exponent: int) -> NDArray[np.intp]:
    """The permutation applied so many times. An entry of -1, for no image, stays -1."""
    result = permutation
    for _ in range(exponent - 1):
        result = np.append(result, -1)[permutation]
    return result
