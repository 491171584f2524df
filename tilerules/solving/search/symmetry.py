"""Searching only the patterns that a few shifts, turns or mirrors leave unchanged."""

from collections.abc import Iterator, Sequence

import numpy as np

from tilerules.analysis.symmetry import Symmetries
from tilerules.base.work import Work
from tilerules.constraints import features
from tilerules.constraints.layout import Layout, held_labels, orbit_labels
from tilerules.constraints.placements import Placements
from tilerules.constraints.ragged import Integers
from tilerules.engine.place.traits import Traits
from tilerules.model.fields.grid import Grid
from tilerules.solving.race import Race
from tilerules.solving.search.tournament import MOST_PIXELS, Tournament, Version

SUPPORTED = features.TABULATED

_MOST_REPEATS = 200

Power = tuple[Sequence[int], int]
"""A symmetry, as its turn and shift, and how many times it is applied."""


def symmetry(race: Race, random: np.random.Generator) -> Work[None]:
    if race.pixels > MOST_PIXELS:
        return
    symmetries = Symmetries.of(race.problem, race.grid)
    if np.count_nonzero(symmetries.allowed) > 1:
        traits = Traits.of(race.constraints, walls=race.grid.walls is not None)
        tournament = Tournament(race, random, "symmetry", traits)
        yield from tournament.hold(_quotients(race, symmetries, random))


def _quotients(
    race: Race, symmetries: Symmetries, random: np.random.Generator
) -> Iterator[Version | None]:
    """The field modulo one or two random symmetries, until new ones become rare."""
    members, seen, repeats = np.argwhere(symmetries.allowed), set(), 0
    while repeats < _MOST_REPEATS:
        drawn = members[random.integers(1, len(members), size=random.integers(1, 3))]
        # A random shift tends to have a long orbit; its powers give the milder symmetries.
        powers = [(member, int(random.choice([1, 1, 2, 3, 4, 5]))) for member in drawn.tolist()]
        version = quotient(race, symmetries, powers)
        key = hash(tuple(version.labels().ravel().tolist()))
        repeats = repeats + 1 if key in seen else 0
        seen.add(key)
        yield None if repeats else version


def quotient(race: Race, symmetries: Symmetries, powers: Sequence[Power]) -> Version:
    """The patterns that all of `powers` leave unchanged."""
    moves = [_power(symmetries.permutation(*member), times) for member, times in powers]
    labels = orbit_labels(race.grid, moves)
    twins = _twins(race, symmetries, powers) if race.constraints.has_pieces else None
    return Version(Layout.of(race.constraints, race.grid, labels), lambda: labels, twins)


def _twins(race: Race, symmetries: Symmetries, powers: Sequence[Power]) -> Integers:
    """A number for each shape on each cell, equal for the pieces that are images of each other."""
    grid, shapes = race.grid, race.constraints.shapes
    layout = Layout.of(race.constraints, grid, held_labels(grid))
    spread = [Placements(shape, layout) for shape in shapes]
    origin = (0,) * len(grid.shape)
    fits = np.stack([each.over(each.possible, origin) & each.shape.chosen for each in spread])
    pieces, moves = np.flatnonzero(fits), []
    laid = np.column_stack(np.divmod(pieces, fits[0].size))
    for member, times in powers:
        move = np.arange(fits.size)
        move[pieces] = symmetries.moved(laid, *member) @ [fits[0].size, 1]
        moves.append(_power(move, times))
    return orbit_labels(Grid((fits.size,), (False,), None, {}), moves).reshape(fits.shape)


def _power(permutation: Integers, exponent: int) -> Integers:
    result = permutation
    for _ in range(exponent - 1):
        result = np.append(result, -1)[permutation]
    return result
