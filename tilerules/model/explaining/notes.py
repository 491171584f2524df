"""Hints that a drawing probably means something other than what it says."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from tilerules.model.explaining.readings import READING_NOTES
from tilerules.model.explaining.statement import Stated
from tilerules.model.explaining.words import tile_in_words
from tilerules.model.tiles.tile import Tile


@dataclass(frozen=True)
class Note:
    """A hint that names the key to use. Its `name` in a problem's `quiet` turns it off."""

    name: str
    text: str


def _first(problem: Stated, test: Callable[[Tile], object]) -> str | None:
    tiles = problem.tiles
    return next((tile_in_words(i, len(tiles)) for i, tile in enumerate(tiles) if test(tile)), None)


def _overlap(problem: Stated) -> str | None:
    if problem.solid or not problem.tileset.kernels_can_overlap:
        return None
    return "kernels can overlap, and every match counts; for pieces that cannot, set solid = true"


def _hull(problem: Stated) -> str | None:
    if problem.goal != "min" or not problem.tileset.has_hull:
        return None
    return "a 0 keeps other kernels off its cell as well as covering it; to cover alone, draw +"


def _one_row(problem: Stated) -> str | None:
    turned = _first(problem, lambda tile: tile.symmetry in ("rotate", "all"))
    if problem.tileset.dimensions > 1 or not turned:
        return None
    return f"{turned} is one row, so the problem is 1D; to turn it in a plane, set dimensions = 2"


def _stick_out(problem: Stated) -> str | None:
    masked = problem.mask is not None or (problem.map and problem.map.mask is not None)

    def can_stick_out(tile: Tile) -> bool:
        if not tile.forbidden or tile.inside:
            return False
        zeros, kernel = np.argwhere(tile.pixels == 0), np.argwhere(tile.pixels > 0)
        if len(kernel) and not masked:
            # The kernel lies in the field, and so does all of the box around it.
            zeros = zeros[((zeros < kernel.min(axis=0)) | (zeros > kernel.max(axis=0))).any(axis=1)]
        return len(zeros) > 0

    loose = _first(problem, can_stick_out)
    if not loose or not (masked or "fixed" in problem.boundary):
        return None
    return (
        f"{loose} is forbidden even where its 0s stick out of the field; "
        "to forbid it only within, give it inside = true"
    )


def _cyclic_map(problem: Stated) -> str | None:
    if problem.map is None or "fixed" in problem.boundary:
        return None
    return 'the map wraps around at its edges; for a floor plan, set boundary = "fixed"'


def _filler_weight(problem: Stated) -> str | None:
    filler = _first(problem, lambda tile: max(tile.flat) <= 0 and tile.weight not in (0, 1))
    return filler and f"{filler} has no kernel, so its weight is ignored; draw a colour in it"


def _frequency(problem: Stated) -> str | None:
    if not problem.has_frequencies:
        return None
    if problem.goal != "any":
        return (
            f'the goal "{problem.goal}" ranks patterns by score, in which frequency has no say; '
            'set goal = "any", or use weight'
        )

    def has_share(tile: Tile) -> bool:
        return not tile.forbidden and (max(tile.flat) > 0 or not problem.solid)

    if idle := _first(problem, lambda tile: tile.frequency not in (0, 1) and not has_share(tile)):
        return f"{idle} is forbidden or is no piece, so its frequency is ignored; remove that key"
    if sum(map(has_share, problem.tiles)) == 1 and not problem.tileset.window:
        return (
            "a frequency is relative to those of the other tiles, and there is no other; "
            "remove it, or add a tile"
        )
    return None


NOTES: dict[str, Callable[[Stated], str | None]] = {
    **READING_NOTES,
    "one-row": _one_row,
    "overlap": _overlap,
    "hull": _hull,
    "stick-out": _stick_out,
    "cyclic-map": _cyclic_map,
    "filler-weight": _filler_weight,
    "frequency": _frequency,
}


# A window overlaps the others, lies wholly in the field, and can be turned only in its own box.
_NOT_FOR_WINDOWS = ("one-row", "overlap", "hull", "stick-out")


def notes_on(problem: Stated, quiet: tuple[str, ...]) -> list[Note]:
    if problem.tileset.window:
        quiet += _NOT_FOR_WINDOWS
    texts = {name: write(problem) for name, write in NOTES.items() if name not in quiet}
    return [Note(name, text) for name, text in texts.items() if text]
